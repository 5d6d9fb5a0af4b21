"""What rarescan makes of the launcher that started it, and of its share of the job's memory."""
import re
import resource
import shlex
import subprocess

import pytest

from support.program import MPIRUN, RARESCAN, command, run
from support.running import ENVIRONMENT


@pytest.fixture(scope="module", name="folder")
def make_small_scan(tmp_path_factory):
    folder = tmp_path_factory.mktemp("small")
    run("synth", out=folder / "c", samples=200, genes=3, variants=20)
    run("scan", **options_in(folder), out=folder / "done.h5")
    return folder


def options_in(folder):
    return dict(geno=folder / "c.vcf.gz", sets=folder / "c.sets.bed",
                pheno=folder / "c.traits.tsv", trait="q1")


def launch(line, cwd=None, **variables):
    return subprocess.run(list(map(str, line)), cwd=cwd, env=dict(ENVIRONMENT, **variables),
                          stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=120)


@pytest.mark.parametrize("typed_in", [0, 1])
def test_serial_commands_work_in_one_task_of_a_step(folder, tmp_path, typed_in):
    """The other task never starts MPI, so a command that did would wait for ever."""
    done = folder / "done.h5"
    lines = [command("view", done), command("report", done, out="r.html"), [RARESCAN, "--version"],
             command("merge", done, out="m.h5"), command("scan", help=True),
             command("synth", out="s", samples=50, genes=1)]
    tasks = ["until test -e ended; do sleep 0.05; done"] * 2
    tasks[typed_in] = " && ".join(shlex.join(map(str, line)) for line in lines) + "; touch ended"
    ended = launch([*MPIRUN, "-n", 1, "sh", "-c", tasks[0], ":", "-n", 1, "sh", "-c", tasks[1]],
                   cwd=tmp_path)
    assert ended.returncode == 0 and ended.stdout.startswith(run("view", done).stdout)
    assert {"r.html", "m.h5", "s.vcf.gz"} <= {path.name for path in tmp_path.iterdir()}


def test_a_serial_command_that_is_launched_on_several_ranks_runs_once(folder, tmp_path):
    assert run("view", folder / "done.h5", ranks=3).stdout == run("view", folder / "done.h5").stdout
    merged = run("merge", folder / "done.h5", out=tmp_path / "m.h5", ranks=3)
    assert merged.stderr.count("wrote") == 1


@pytest.mark.parametrize("in_job", [{}, {"SLURM_STEP_NUM_TASKS": "1"}])
def test_a_rank_of_another_mpis_launcher_does_not_run_alone(folder, tmp_path, in_job):
    ended = launch(command("scan", **options_in(folder), out=tmp_path / "out.h5"), PMI_RANK="1",
                   PMI_SIZE="3", OMPI_MCA_btl="self", OMPI_MCA_oob_tcp_if_include="lo", **in_job)
    assert ended.returncode == 2 and "the launcher started 3 ranks, but MPI finds 1" in ended.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["report", "synth", "merge"])
def test_a_file_size_limit_fails_a_serial_command_cleanly(folder, tmp_path, name):
    words = [] if name == "synth" else [folder / "done.h5"]
    ended = subprocess.run(command(name, *words, out="out"), cwd=tmp_path, capture_output=True,
                           text=True, preexec_fn=lambda: resource.setrlimit(
                               resource.RLIMIT_FSIZE, (8192, 8192)))
    assert ended.returncode == 1 and "File too large" in ended.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_control_groups_limit_is_divided_among_its_ranks(tmp_path, ranks):
    """The limit is a file in a private mount. The coalescent would need far more."""
    private = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
    limit = ("mount -t tmpfs none /sys/fs/cgroup && cd /sys/fs/cgroup && mkdir memory && "
             "echo 360000000 | tee memory.max >memory/memory.limit_in_bytes && cd \"$OLDPWD\"")
    if launch([*private, limit]).returncode != 0:
        pytest.skip("this account cannot mount a private file system")
    line = command("simulate", ranks=ranks, pool_size=1000000, replicates=1, out="out.h5")
    ended = launch([*private, f"{limit} && TMPDIR=$PWD {shlex.join(line)}"], cwd=tmp_path)
    found = re.search(r"and ([\d.]+) MB is available", ended.stderr)
    assert found and 360 / ranks - 80 < float(found[1]) < 360 / ranks, ended.stderr
