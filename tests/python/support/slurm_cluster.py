"""A SLURM cluster of one node, with its own configuration, key and daemons.

It lives in a network namespace of its own, where the only device is the loopback. srun and PMIx
listen on every address that they find, and there they find no other.
"""
import contextlib
import os
import shutil
import subprocess
from pathlib import Path

from support.running import wait_until

PROGRAMS = ["munged", "slurmctld", "slurmd", "sbatch", "ip", "unshare", "nsenter"]
PATH = os.environ["PATH"] + ":/usr/sbin:/sbin"
NAMESPACES = ["--net", "--uts"]

CONFIGURATION = """
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket={folder}/munge.socket,cred_expire=5
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=pmix
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
KillWait=5
NodeName=localhost NodeAddr=127.0.0.1 CPUs=8 RealMemory=64000
PreemptType=preempt/partition_prio
PreemptMode=REQUEUE
PartitionName=all Nodes=localhost Default=YES GraceTime=120
PartitionName=urgent Nodes=localhost PriorityTier=2
"""


def reason_to_skip():
    if os.geteuid() != 0:
        return "only root can start SLURM's daemons"
    missing = [name for name in PROGRAMS if not shutil.which(name, path=PATH)]
    if missing:
        return f"{', '.join(missing)} not installed"
    if subprocess.run(["unshare", *NAMESPACES, "true"], capture_output=True).returncode != 0:
        return "this machine does not allow the network namespace that keeps SLURM private"
    return None


class Cluster:
    def __init__(self, folder, programs):
        self.folder = folder
        self.processes = []
        self.answering = False
        inherited = {name: value for name, value in os.environ.items()
                     if not name.startswith(("SLURM", "SBATCH", "SQUEUE", "SCANCEL"))}
        self.environment = dict(inherited, SLURM_CONF=str(folder / "slurm.conf"),
                                PATH=f"{programs}:{PATH}")

    def start(self):
        folder = self.folder
        (folder / "slurm.conf").write_text(CONFIGURATION.format(folder=folder))
        (folder / "munge.key").touch(0o600)
        (folder / "munge.key").write_bytes(os.urandom(128))
        (folder / "state").mkdir()
        (folder / "spool").mkdir()
        self._make_namespaces()
        self._start_daemon("munged", "--foreground", f"--socket={folder}/munge.socket",
                           *(f"--{name}-file={folder}/munge.{name}"
                             for name in ("key", "pid", "seed", "log")))
        self._wait_for_daemons((folder / "munge.socket").exists, "munged listens")
        self._start_daemon("slurmctld", "-D")
        self._start_daemon("slurmd", "-D")
        self._wait_for_daemons(lambda: self.run("sinfo", "-h", "-o", "%T", check=False) == "idle",
                               "the node is up")
        self.answering = True

    def _wait_for_daemons(self, condition, what):
        def ready():
            assert all(process.poll() is None for process in self.processes), "".join(
                log.read_text() for log in self.folder.glob("*.out"))
            return condition()

        wait_until(ready, what, pause=0.1)

    def _make_namespaces(self):
        # The resolver refuses IPv4 while 127.0.0.1 is the only address, hence the second.
        setup = ("hostname localhost && ip link set lo up && "
                 "ip address add 127.0.0.2/8 dev lo && echo ready && exec cat")
        holder = subprocess.Popen(["unshare", *NAMESPACES, "sh", "-c", setup], env=self.environment,
                                  stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.processes.append(holder)
        assert holder.stdout.readline() == b"ready\n"
        self.enter = ["nsenter", f"--target={holder.pid}", *NAMESPACES]

    def _start_daemon(self, name, *options):
        with open(self.folder / f"{name}.out", "w") as log:
            self.processes.append(subprocess.Popen([*self.enter, name, *options], stdout=log,
                                                   stderr=log, env=self.environment))

    def run(self, *command, cwd=None, check=True):
        done = subprocess.run([*self.enter, *map(str, command)], env=self.environment, cwd=cwd,
                              text=True, capture_output=True, timeout=60)
        assert done.returncode == 0 or not check, done.stderr
        return done.stdout.strip()

    def submit(self, folder, *arguments):
        return self.run("sbatch", "--parsable", *arguments, cwd=folder)

    def describe(self, job):
        words = self.run("scontrol", "--oneliner", "show", "job", job).split()
        return dict(word.split("=", 1) for word in words if "=" in word)

    def processes_named(self, name):
        """The ids of those in this cluster's namespace, and so of none but its own jobs."""
        ours = os.readlink(f"/proc/{self.processes[0].pid}/ns/net")
        found = []
        for process in Path("/proc").glob("[0-9]*"):
            with contextlib.suppress(OSError):
                if (os.readlink(process / "ns/net") == ours
                        and (process / "comm").read_text() == name + "\n"):
                    found.append(int(process.name))
        return found

    def wait_for_end(self, job):
        wait_until(lambda: not self.run("squeue", "-h", "--jobs", job), f"job {job} ends",
                   pause=0.2)
        return self.describe(job)

    def stop(self):
        try:
            if self.answering:
                self.run("scancel", "--user=root")
                wait_until(lambda: not self.run("squeue", "-h"), "the queue is empty", pause=0.2)
        finally:
            for process in reversed(self.processes):
                process.terminate()
                try:
                    process.communicate(timeout=15)
                except subprocess.TimeoutExpired:
                    process.kill()
                    process.communicate()
