"""Runs the built program as a user would, alone or on several ranks of this machine."""
import csv
import os
import subprocess
from pathlib import Path

import h5py

ROOT = Path(__file__).resolve().parents[3]
BUILD = Path(os.environ.get("RARESCAN_BUILD", ROOT / "build"))
RARESCAN = BUILD / "rarescan"
DATA = Path(os.environ.get("RARESCAN_DATA", ROOT.parent / "shared/data"))  # it may be absent

MPIRUN = ("mpirun --oversubscribe --bind-to none --mca btl self,vader --mca pml ob1 "
          "--mca oob_tcp_if_include lo --mca mpi_yield_when_idle 1").split()
# Open MPI does not free all that it allocates.
MPI_ENVIRONMENT = dict(os.environ, OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1",
                       OPENBLAS_NUM_THREADS="1", ASAN_OPTIONS="detect_leaks=0")


def command(name, *words, ranks=1, **options):
    """`max_maf=0.05` gives --max-maf=0.05; True gives a flag, a list repeats, None leaves out."""
    line = [str(RARESCAN), name, *map(str, words)]
    for key, given in options.items():
        flag = "--" + key.replace("_", "-")
        for value in given if isinstance(given, list) else [given]:
            if value is not None and value is not False:
                line.append(flag if value is True else f"{flag}={value}")
    return line if ranks == 1 else [*MPIRUN, "-n", str(ranks), *line]


def run(name, *words, status=0, ranks=1, cwd=None, timeout=300, **options):
    done = subprocess.run(command(name, *words, ranks=ranks, **options), cwd=cwd, timeout=timeout,
                          env=MPI_ENVIRONMENT if ranks > 1 else None, capture_output=True,
                          text=True)
    assert done.returncode == status, done.stderr
    return done


def refusal(name, *words, status=2, **options):
    """The one error message of a run that must fail."""
    errors = [line for line in run(name, *words, status=status, **options).stderr.splitlines()
              if line.startswith("rarescan: error: ")]
    assert len(errors) == 1, errors
    return errors[0].removeprefix("rarescan: error: ")


def view(path, **options):
    """What `view` prints, as a dict of text for each row."""
    return list(csv.DictReader(run("view", path, **options).stdout.splitlines(), delimiter="\t"))


def table(path, name="results"):
    """A table at full precision, as a dict for each row."""
    with h5py.File(path) as file:
        columns = {key: (data.asstr() if data.dtype.kind == "S" else data)[()].tolist()
                   for key, data in file[name].items()}
    return [dict(zip(columns, row)) for row in zip(*columns.values())]
