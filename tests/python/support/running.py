"""A small scan, and the means to watch and disturb a run while it lasts."""
import contextlib
import fcntl
import os
import re
import signal
import struct
import subprocess
import time
from pathlib import Path

from support.program import MPI_ENVIRONMENT, command, run

# mpirun would wait a second between its SIGTERM and its SIGKILL to the ranks that survive.
ENVIRONMENT = dict(MPI_ENVIRONMENT, OMPI_MCA_odls_base_sigkill_timeout="0")
SIGNATURE = b"rarescan-journal 1\n"


class Study:
    """A cohort, the options that scan it, and what an undisturbed run gives."""

    def __init__(self, folder, variants=130, n_sets=300):
        self.folder, self.n_sets = folder, n_sets
        run("synth", out=folder / "c", samples=2000, genes=self.n_sets, variants=variants,
            covariates=2, traits=2, planted=2)
        self.options = dict(geno=folder / "c.vcf.gz", sets=folder / "c.sets.bed",
                            pheno=folder / "c.traits.tsv", trait="q1,q2,case", covariates="c1,c2",
                            calibration="none")
        self.whole = folder / "whole.h5"
        # A run removes its journal at the end, but not a second name for it.
        (folder / "kept").touch()
        os.link(folder / "kept", journal_of(self.whole))
        self.scan(self.whole)
        self.journal = (folder / "kept").read_bytes()
        self.printed = printed(self.whole)

    def scan(self, out, **changes):
        return run("scan", **{**self.options, "out": out, **changes})

    def command(self, out, **changes):
        return command("scan", **{**self.options, "out": out, **changes})

    def interrupted(self, out):
        """Leaves what a run would that was killed halfway through a write."""
        journal_of(out).write_bytes(self.journal[:len(self.journal) * 2 // 3])
        return n_saved(out)

    def finish(self, out, **changes):
        """Resumes, and checks that only what was missing is done, with the undisturbed result."""
        wait_until(lambda: not is_locked(out), "the last run has died")
        saved = n_saved(out)
        messages = self.scan(out, resume=True, **changes).stderr
        assert saved == 0 or f"resuming: {saved} of {self.n_sets} sets are done" in messages
        assert printed(out) == self.printed
        assert sorted(out.parent.glob(out.name + "*")) == [out]


def journal_of(out):
    return Path(f"{out}.journal")


def is_locked(out):
    """mpirun may return while a rank that it has killed is still dying."""
    try:
        with journal_of(out).open("rb") as journal:
            fcntl.flock(journal, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    except FileNotFoundError:
        pass
    return False


def records(journal):
    """The first item, the count of items and the end of each record that is all there."""
    at = len(SIGNATURE)
    while at + 32 <= len(journal):
        first, count, size, _ = struct.unpack_from("<4Q", journal, at)
        at += 32 + size
        if at <= len(journal):
            yield first, count, at


def n_saved(out):
    try:
        return sum(count for _, count, _ in records(journal_of(out).read_bytes()))
    except FileNotFoundError:
        return 0


def printed(out):
    """What `view` prints of a file that must be whole."""
    done = run("view", out)
    assert done.stderr == ""
    return done.stdout


def wait_until(condition, what, pause=0.001):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting until {what}"
        time.sleep(pause)
    return found


def ranks_of(process):
    """The process id of each rank that mpirun has started and that still lives."""
    ranks = {}
    for listing in Path(f"/proc/{process.pid}/task").glob("*/children"):
        with contextlib.suppress(FileNotFoundError, ProcessLookupError):
            for child in listing.read_text().split():
                found = re.search(rb"\0OMPI_COMM_WORLD_RANK=(\d+)",
                                  b"\0" + Path(f"/proc/{child}/environ").read_bytes())
                if found:
                    ranks[int(found[1])] = int(child)
    return ranks


def send(pid, number):
    with contextlib.suppress(ProcessLookupError):
        os.kill(pid, number)


def wait_for_pending(pid, number):
    """Waits until a signal has reached a process that is held still."""
    def is_pending():
        mask = re.search(r"ShdPnd:\s(\w+)", Path(f"/proc/{pid}/status").read_text())[1]
        return int(mask, 16) >> (number - 1) & 1

    wait_until(is_pending, f"{number.name} arrives", pause=0.05)


@contextlib.contextmanager
def started(line, **arguments):
    """A process that does not outlive the test, and nor do its ranks."""
    arguments = {"stderr": subprocess.PIPE, "env": ENVIRONMENT, **arguments}
    with subprocess.Popen(line, stdin=subprocess.DEVNULL, text=True, **arguments) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                for pid in ranks_of(process).values():
                    send(pid, signal.SIGKILL)
                process.kill()


@contextlib.contextmanager
def paused_midway(process, out):
    """Holds the run still from when it has saved its first work, and gives its ranks."""
    wait_until(lambda: n_saved(out) > 0, "some work is saved")
    ranks = ranks_of(process) or {0: process.pid}
    for pid in ranks.values():
        send(pid, signal.SIGSTOP)
    for pid in ranks.values():
        wait_until(lambda: "State:\tT" in Path(f"/proc/{pid}/status").read_text(), "it stops")
    yield ranks
    for pid in ranks.values():
        send(pid, signal.SIGCONT)


def ending(process):
    """The exit status and the messages."""
    messages = process.communicate(timeout=120)[1]
    return process.returncode, messages
