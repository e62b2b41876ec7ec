"""Hosts that are network namespaces, each of which lasts as long as a process of ours.

A host reaches the others over the bridge `air`, which may be slow and lossy. It reaches the test's
own namespace over the bridge `hub`, which stands for each robot's wires and is neither.
"""

import json
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

HUB = "10.77.0.1"

SEND_TIMES = """
import socket, sys, time
out = socket.socket(type=socket.SOCK_DGRAM)
for _ in range(30):
    out.sendto(str(time.monotonic()).encode(), (sys.argv[1], 7000))
    time.sleep(0.03)
"""
PRINT_AGES = """
import socket, time
inbox = socket.socket(type=socket.SOCK_DGRAM)
inbox.bind(("", 7000))
inbox.settimeout(10)
print(flush=True)
for _ in range(30):
    sent = float(inbox.recv(100))
    print(time.monotonic() - sent)
"""


def run(*command, feed=None):
    done = subprocess.run(command, input=feed, capture_output=True, text=True, check=False)
    assert done.returncode == 0, f"{command}: {done.stderr}"
    return done.stdout


def ip(*lines, enter=()):
    run(*enter, "ip", "-batch", "-", feed="\n".join(lines))


def keep(*command):
    """Starts a program that ends when its input closes, so that it cannot outlive the test."""
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)


def bridge(name):
    return f"link add name {name} up type bridge mcast_snooping 0"


def attach(device, master, is_isolated=False):
    """A bridge passes nothing from one isolated port to another."""
    isolate = [f"link set {device} type bridge_slave isolated on"] if is_isolated else []
    return [f"link set {device} master {master}", *isolate, f"link set {device} up"]


class Host:
    def __init__(self, number, delay, jitter, folder):
        self.address = f"10.77.0.{10 + number}"
        keeper = keep("unshare", "--net", "sh", "-c", "echo && exec cat")
        assert keeper.stdout.readline(), "unshare failed"
        self.processes = [keeper]
        self.enter = ["nsenter", f"--net=/proc/{keeper.pid}/ns/net"]
        self.port, fork, wire, plug, radio, aerial = (
            f"{name}{number}" for name in ("port", "fork", "wire", "plug", "radio", "aerial")
        )
        self.radio, self.devices = radio, [fork, wire, radio]
        ip(
            bridge(fork),
            f"link add name {self.port} type veth peer name eth0 netns {keeper.pid}",
            f"link add name {wire} type veth peer name {plug}",
        )
        if delay:
            # A packet passes the sender's filter and the receiver's.
            self.join_slowly(radio, aerial, f"{delay / 2}+{jitter / 2}", folder / radio)
            self.devices.append(aerial)
        else:
            ip(f"link add name {radio} type veth peer name {aerial}")
        ip(
            *attach(self.port, fork),
            *attach(wire, fork, is_isolated=True),
            *attach(radio, fork, is_isolated=True),
            *attach(plug, "hub", is_isolated=True),
            *attach(aerial, "air"),
        )
        address = f"address add {self.address}/24 dev eth0"
        ip(address, "link set lo up", "link set eth0 up", enter=self.enter)

    def join_slowly(self, near, far, delay, switch):
        """Joins two new devices by wirefilter, since not every kernel has netem."""
        ip(f"tuntap add {near} mode tap", f"tuntap add {far} mode tap")
        self.processes.append(keep("vde_switch", "--hub", "--tap", near, "--sock", switch))
        while not (switch / "ctl").exists():
            assert self.processes[-1].poll() is None, "vde_switch failed"
            time.sleep(0.01)
        self.processes.append(keep("wirefilter", "-v", f"{switch}:tap://{far}", "-d", delay))

    def delays_to(self, other):
        """The milliseconds that each of some packets takes. None may be lost."""
        with keep(*other.enter, sys.executable, "-Ic", PRINT_AGES) as receiver:
            assert receiver.stdout.readline(), "the receiver failed"
            run(*self.enter, sys.executable, "-Ic", SEND_TIMES, other.address)
            ages = [1000 * float(line) for line in receiver.stdout]
        assert receiver.returncode == 0, "packets were lost"
        return ages

    def lose(self, percents):
        """From now on, drops this percentage of the packets from each of these hosts."""
        rules = "".join(
            f"ip saddr {host.address} numgen random mod 100 <= {percent - 1} counter drop\n"
            for host, percent in percents.items()
        )
        chain = f"chain input {{\ntype filter hook input priority 0\n{rules}}}\n"
        run(*self.enter, "nft", "-f", "-", feed=f"flush ruleset\ntable ip lossy {{\n{chain}}}\n")

    def dropped(self):
        """The packets dropped since the last `lose`."""
        entries = json.loads(run(*self.enter, "nft", "--json", "list", "ruleset"))["nftables"]
        parts = [part for entry in entries for part in entry.get("rule", {}).get("expr", [])]
        return sum(part["counter"]["packets"] for part in parts if "counter" in part)

    def sent(self):
        """The Ethernet frames, and their bytes, that it has sent towards the other hosts."""
        (device,) = json.loads(run("ip", "-json", "-stats", "link", "show", self.radio))
        return device["stats64"]["tx"]["packets"], device["stats64"]["tx"]["bytes"]

    def close(self):
        # The kernel would remove the port with the namespace, but only some time later.
        ip(f"link delete {self.port}")
        for process in reversed(self.processes):
            process.communicate()
        ip(*(f"link delete {device}" for device in self.devices))


class Network:
    """Between two hosts a packet takes `delay` milliseconds, give or take `jitter`."""

    def __init__(self, count, delay=0, jitter=0):
        devices = [name for _, name in socket.if_nameindex()]
        assert devices == ["lo"], "this is not a network of its own: run scripts/test-hosts"
        # Otherwise every device would send IPv6's own packets, which would count as the hosts'.
        ipv6 = Path("/proc/sys/net/ipv6/conf/default/disable_ipv6")
        if ipv6.exists():
            ipv6.write_text("1")
        ip(bridge("air"), bridge("hub"), f"address add {HUB}/24 dev hub")
        # Not pytest's folder, whose path may be too long for a socket.
        self.folder = tempfile.TemporaryDirectory()
        self.hosts = [Host(it, delay, jitter, Path(self.folder.name)) for it in range(count)]

    def set_loss(self, percent, cut_off=None):
        for host in self.hosts:
            others = (other for other in self.hosts if other is not host)
            host.lose({other: 100 if cut_off in (host, other) else percent for other in others})

    def close(self):
        for host in self.hosts:
            host.close()
        ip("link delete hub", "link delete air")
        self.folder.cleanup()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()
