"""scripts/isolated where it can have no network namespace, next to a robot that seeks it out.

The "machine" and the "robot" are two namespaces of this test, joined by a cable.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ISOLATED = Path(__file__).resolve().parents[2] / "scripts/isolated"
MACHINE, ROBOT = "192.0.2.1", "192.0.2.2"

# Joins the domain given, waits for a line, then says whether it has found its peer.
NODE = """
import os, sys, time, rclpy
me, peer = sys.argv[1:3]
print(os.environ["ROS_DOMAIN_ID"], flush=True)
rclpy.init(args=["", "--ros-args", "--disable-external-lib-logs"])
node = rclpy.create_node(me)
print("up", flush=True)
end = time.monotonic() + float(input())
while peer not in node.get_node_names() and time.monotonic() < end:
    time.sleep(0.1)
print(peer in node.get_node_names(), flush=True)
input()
"""

PROFILE = f"""<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
<participant profile_name="mine" is_default_profile="true"><rtps><builtin><initialPeersList>
<locator><udpv4><address>{ROBOT}</address></udpv4></locator>
</initialPeersList></builtin></rtps></participant></profiles>"""


class Host:
    def __init__(self):
        self.processes = []
        self.holder = self.spawn(["unshare", "-n", "sh", "-c", "echo up; read _"])
        if not self.holder.stdout.readline():
            pytest.skip("this user cannot make network namespaces")
        self.enter = ["nsenter", f"--net=/proc/{self.holder.pid}/ns/net"]
        self.ip("link set lo up")

    def spawn(self, command, **options):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        self.processes.append(subprocess.Popen(command, **pipes, **options))
        return self.processes[-1]

    def ip(self, words):
        subprocess.run([*self.enter, "ip", *words.split()], check=True)

    def node(self, names, variables, wrapper=(), cwd=None):
        """The running node, and its domain."""
        ours = ("FAST", "ROS_DOMAIN", "ROS_AUTO", "SKIP_DEFAULT")
        plain = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
        command = [*self.enter, *wrapper, sys.executable, "-c", NODE, *names]
        process = self.spawn(command, env=plain | variables, cwd=cwd)
        domain = process.stdout.readline().strip()
        assert process.stdout.readline() == "up\n"
        return process, domain

    def packets_received(self):
        """UDP datagrams that came in, whether or not a socket took them."""
        lines = Path(f"/proc/{self.holder.pid}/net/snmp").read_text().splitlines()
        counts = [line for line in lines if line.startswith("Udp:")][1].split()
        return int(counts[1]) + int(counts[2])


@pytest.fixture
def hosts():
    if not all(map(shutil.which, ["ip", "unshare", "nsenter"])):
        pytest.skip("needs iproute2 and util-linux")
    machine, robot = Host(), Host()
    machine.ip(f"link add cable type veth peer name cable netns {robot.holder.pid}")
    for host, address in [(machine, MACHINE), (robot, ROBOT)]:
        host.ip(f"address add {address}/24 dev cable")
        host.ip("link set cable up")
    yield machine, robot
    for process in machine.processes + robot.processes:
        process.kill()
        process.communicate()


def finds_peer(process, seconds):
    print(seconds, file=process.stdin, flush=True)
    return {"True\n": True, "False\n": False}[process.stdout.readline()]


def test_no_setting_of_the_user_leads_to_a_robot(hosts, tmp_path):
    machine, robot = hosts
    (tmp_path / "DEFAULT_FASTRTPS_PROFILES.xml").write_text(PROFILE)
    (tmp_path / "unshare").symlink_to(shutil.which("false"))
    user = {
        "PATH": f"{tmp_path}:{os.environ['PATH']}",
        "ROS_DOMAIN_ID": "60",
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET",
        "ROS_STATIC_PEERS": ROBOT,
        "FASTRTPS_DEFAULT_PROFILES_FILE": str(tmp_path / "DEFAULT_FASTRTPS_PROFILES.xml"),
    }
    server = {"ROS_DISCOVERY_SERVER": f"{ROBOT}:11811"}
    test, domain = machine.node(["test", "robot"], user | server, [ISOLATED], cwd=tmp_path)
    assert domain != "60"
    assert os.readlink(f"/proc/{test.pid}/ns/net") == os.readlink(
        f"/proc/{machine.holder.pid}/ns/net"
    )
    with pytest.raises(subprocess.TimeoutExpired):
        test.wait(1)
    assert robot.packets_received() == 0

    # The worst case: a robot that happens to use that very domain, and calls this machine.
    base, _ = robot.node(["robot", "test"], {"ROS_DOMAIN_ID": domain, "ROS_STATIC_PEERS": MACHINE})
    # The cable works: without the script, the same settings find the robot.
    control, _ = machine.node(["control", "robot"], user | {"ROS_DOMAIN_ID": domain})
    assert finds_peer(control, 90)
    assert not finds_peer(test, 4)
    assert not finds_peer(base, 0)
