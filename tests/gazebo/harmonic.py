"""A running Gazebo Harmonic: its topics and its services."""

import contextlib
import json
import os
import signal
import subprocess
import xml.etree.ElementTree as xml

from planned import process

# Gazebo's own environment, without the libraries of ROS.
ACTIVATE = 'for file in "$CONDA_PREFIX"/etc/conda/activate.d/*.sh; do . "$file"; done; exec "$@"'


class Gazebo:
    def __init__(self, folder):
        prefix = os.environ["PROXCOV_GAZEBO"]
        self.environment = {
            "CONDA_PREFIX": prefix,
            "PATH": f"{prefix}/bin:/usr/bin:/bin",
            "HOME": str(folder),
            "GZ_IP": "127.0.0.1",
        }

    def words(self, *words):
        return ["bash", "-c", ACTIVATE, "bash", *map(str, words)]

    @contextlib.contextmanager
    def running(self, command, topics):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
        with (
            process(self.words(*command), signal.SIGKILL, env=self.environment) as self.server,
            subprocess.Popen(self.words("relay", *topics), env=self.environment, **pipes) as relay,
        ):
            self.relay = relay
            try:
                yield self
            finally:
                relay.kill()

    def receive(self):
        """The next message's topic and fields. Those that are zero are left out."""
        topic, text = self.relay.stdout.readline().split(" ", 1)
        return topic, json.loads(text)

    def drive(self, topic, speed, turn_rate):
        twist = {"linear": {"x": speed}, "angular": {"z": turn_rate}}
        self.relay.stdin.write(f"{topic} {json.dumps(twist)}\n")

    def ask(self, service, kind, request):
        """Does not wait, since the fleet must be served meanwhile."""
        types = ["--reqtype", f"gz.msgs.{kind}", "--reptype", "gz.msgs.Boolean"]
        words = ["gz", "service", "-s", f"/world/coverage/{service}", *types, "--timeout", 60000]
        return subprocess.Popen(self.words(*words, "--req", request), env=self.environment)

    def watching(self, topic):
        """A sensor renders only while someone subscribes."""
        words = self.words("gz", "topic", "--echo", "--num", 3, "--topic", topic)
        return process(words, signal.SIGKILL, env=self.environment, stdout=subprocess.DEVNULL)

    def create(self, model):
        text = f'<sdf version="1.7">{xml.tostring(model, encoding="unicode")}</sdf>'
        return self.ask("create", "EntityFactory", f"sdf: {json.dumps(text)}")

    def remove(self, name):
        return self.ask("remove", "Entity", f'name: "{name}", type: MODEL')

    def reset(self):
        return self.ask("control", "WorldControl", "reset: {all: true}")
