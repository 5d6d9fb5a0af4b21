"""Three nodes on one machine: network namespaces with their own host names, joined by a bridge.

The bridge lies in a fourth namespace, and none of them has a route to anywhere else. Each lasts as
long as the processes in it, so nothing is left behind.
"""
import contextlib
import os
import re
import shutil
import signal
import subprocess
from pathlib import Path

from support.running import ENVIRONMENT, send

NETWORK = "10.201.5"
PATH = os.environ["PATH"] + ":/usr/sbin:/sbin"

# mpirun calls this in place of ssh, with an address and a command.
AGENT = """#!/bin/sh
read -r holder <"$(dirname "$0")/$1"
shift
exec nsenter --target="$holder" --net --uts sh -c "$*"
"""


def reason_to_skip():
    if os.geteuid() != 0:
        return "only root can make the network namespaces that stand for nodes"
    missing = [name for name in ("ip", "unshare", "nsenter") if not shutil.which(name, path=PATH)]
    if missing:
        return f"{', '.join(missing)} not installed"
    probe = ["unshare", "--net", "--uts", "ip", "link", "add", "switch", "type", "bridge"]
    if subprocess.run(probe, capture_output=True, env={"PATH": PATH}).returncode != 0:
        return "this machine does not allow network namespaces with a bridge"
    return None


class Nodes:
    """Node 0 is the switch, and nodes 1 to 3 compute."""

    def __init__(self, folder):
        self.folder, self.holders = folder, []
        self.environment = dict(ENVIRONMENT, PATH=PATH, TMPDIR=str(folder))

    def start(self):
        for node in range(4):
            holder = subprocess.Popen(
                ["unshare", "--net", "--uts", "sh", "-c",
                 f"hostname node{node} && ip link set lo up && echo ready && exec cat"],
                stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=self.environment)
            self.holders.append(holder)
            assert holder.stdout.readline() == b"ready\n"
        self.run(0, "ip link add switch type bridge && ip link set switch up")
        for node in 1, 2, 3:
            pid, address = self.holders[node].pid, f"{NETWORK}.{node}"
            self.run(0, f"ip link add port{node} type veth peer name eth0 netns {pid} && "
                        f"ip link set port{node} master switch up")
            self.run(node, f"ip address add {address}/24 dev eth0 && ip link set eth0 up")
            (self.folder / address).write_text(f"{pid}\n")
        (self.folder / "agent").write_text(AGENT)
        (self.folder / "agent").chmod(0o755)

    def enter(self, node):
        return ["nsenter", f"--target={self.holders[node].pid}", "--net", "--uts"]

    def run(self, node, script):
        subprocess.run([*self.enter(node), "sh", "-c", script], env=self.environment, check=True)

    def mpirun(self, ranks_on_node):
        """The start of a command line that runs on node 1 and fills the nodes in order."""
        settings = {"plm_rsh_agent": self.folder / "agent", "plm_rsh_no_tree_spawn": 1,
                    "routed": "direct", "pml": "ob1", "btl": "self,vader,tcp",
                    "mpi_yield_when_idle": 1, "btl_tcp_if_include": f"{NETWORK}.0/24",
                    "oob_tcp_if_include": f"{NETWORK}.0/24"}
        hosts = ",".join(f"{NETWORK}.{node}:{ranks_on_node}" for node in (1, 2, 3))
        return [*self.enter(1), "mpirun", "--host", hosts, "--bind-to", "none",
                *(str(word) for pair in settings.items() for word in ("--mca", *pair))]

    def cut_link(self, node):
        self.run(0, f"ip link set port{node} down")

    def processes(self):
        """The ids of those in these namespaces, and so of none but our own."""
        ours = {os.readlink(f"/proc/{holder.pid}/ns/net") for holder in self.holders}
        found = []
        for process in Path("/proc").glob("[0-9]*"):
            with contextlib.suppress(OSError):
                if os.readlink(process / "ns/net") in ours:
                    found.append(int(process.name))
        return found

    def ranks(self):
        """The process id of each rank."""
        ranks = {}
        for pid in self.processes():
            with contextlib.suppress(OSError):
                environment = b"\0" + Path(f"/proc/{pid}/environ").read_bytes()
                if found := re.search(rb"\0OMPI_COMM_WORLD_RANK=(\d+)", environment):
                    ranks[int(found[1])] = pid
        return ranks

    def stop(self):
        for pid in self.processes():
            send(pid, signal.SIGKILL)
        for holder in self.holders:
            holder.communicate()
