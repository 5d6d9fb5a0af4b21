"""Times commands, and prints their ratios."""
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from typing import Callable

MPIRUN = "mpirun -n 2 --mca btl self,vader --mca pml ob1 --mca oob_tcp_if_include lo".split()
ENVIRONMENT = dict(os.environ, OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1",
                   OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")

# A command that takes longer is run only once.
LONG_SECONDS = 15

# One that takes less gets so many times the turns, since noise is a larger share of it.
SHORT_SECONDS, SHORT_RUNS = 0.6, 5


@dataclass
class Case:
    label: str
    command: list[str]
    baseline: "Case | None" = None
    target: float | None = None  # the greatest ratio to the baseline that is wanted
    remark: Callable[[], str] | None = None  # on the files that it left, for under the table
    seconds: float = float("inf")
    megabytes: float = 0


def measure(case: Case) -> None:
    """Anything but mpirun gets one core. An R script prints the time that counts for it."""
    if LONG_SECONDS < case.seconds < float("inf"):
        return
    cores = os.sched_getaffinity(0)
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        os.sched_setaffinity(0, cores if case.command[0] == "mpirun" else {max(cores)})
        start = time.perf_counter()
        process = subprocess.Popen(case.command, stdout=output, stderr=errors, env=ENVIRONMENT)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        os.sched_setaffinity(0, cores)
        output.seek(0)
        errors.seek(0)
        if status != 0:
            sys.exit(f"{' '.join(case.command)} failed:\n{errors.read()}")
        case.seconds = min(case.seconds,
                           float(output.read()) if case.command[0] == "Rscript" else seconds)
    case.megabytes = max(case.megabytes, usage.ru_maxrss * 1024 / 1e6)


def spelt(ratio: float) -> str:
    return f"1/{1 / ratio:,.0f}" if ratio < 0.02 else f"{ratio:#.3g}"


def print_table(name: str, cases: list[Case]) -> None:
    print(f"\n{name}:\n\n| Run | Seconds | Peak MB | Ratio | To |\n" + "|---" * 5 + "|")
    missed = []
    for case in cases:
        ratio = against = ""
        if case.baseline is not None:
            value = case.seconds / case.baseline.seconds
            ratio, against = spelt(value), case.baseline.label
            if case.target is not None and value > case.target:
                missed.append(f"{case.label}: the ratio is over its target of {spelt(case.target)}")
        memory = f"{case.megabytes:.0f}" if case.command[0] != "bgzip" else ""
        print(f"| {case.label} | {case.seconds:.2f} | {memory} | {ratio} | {against} |")
    for line in missed:
        print(f"\n{line}")
    for case in cases:
        if case.remark is not None:
            print(f"\n{case.label}: {case.remark()}")
    sys.stdout.flush()
