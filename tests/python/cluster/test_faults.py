"""Real processes that are killed, signalled, or starved of disk, and are then resumed."""
import random
import resource
import shlex
import shutil
import signal
import subprocess
from pathlib import Path

import h5py
import pytest

from support.program import BUILD, MPIRUN, refusal, run, table
from support.running import (Study, ending, journal_of, n_saved, paused_midway, printed, ranks_of,
                             send, started, wait_for_pending, wait_until)


@pytest.fixture(scope="module", name="study")
def make_study(tmp_path_factory):
    return Study(tmp_path_factory.mktemp("study"))


def assert_partial(study, out):
    """`view` gives the rows of the saved sets and no others, and says that they are not all."""
    done = run("view", out)
    saved, rows = n_saved(out), done.stdout.splitlines()
    assert f"is partial: its run has done {saved} of {study.n_sets} sets" in done.stderr
    assert len(rows) == 1 + 9 * saved and set(rows) <= set(study.printed.splitlines())
    if out.exists():
        with h5py.File(out) as file:
            assert file.attrs["complete"] == 0


def has_reached(study, out, moment):
    """Below 0 the run is still preparing, and from 1 on it is writing the file."""
    try:
        return journal_of(out).stat().st_size >= min(moment, 1) * len(study.journal)
    except FileNotFoundError:
        return out.exists()


@pytest.mark.parametrize("victim", [0, 1], ids=["master", "worker"])
def test_kill_at_20_moments(tmp_path, victim):
    """The moments span the run. If it outruns too many of the kills, early ones are added."""
    study = Study(tmp_path, variants=60)
    moments, n_midway = random.Random(victim), 0
    for trial in range(80):
        if trial >= 20 and n_midway >= 8:
            break
        place = (trial + moments.random()) / 20 if trial < 20 else moments.uniform(0.1, 0.3)
        out, moment = tmp_path / f"{trial:02}.h5", -0.1 + 1.2 * place
        with started(study.command(out, ranks=2)) as process:
            wait_until(lambda: has_reached(study, out, moment), "the moment comes")
            if pid := ranks_of(process).get(victim):
                send(pid, signal.SIGKILL)
            status, _ = ending(process)
        if 0 < n_saved(out) < study.n_sets:
            n_midway += 1
            assert status != 0
            assert_partial(study, out)
        study.finish(out, ranks=3 if trial % 10 == 5 else 1)
    assert n_midway >= 8


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_kill_repeats_little_finished_work(tmp_path, ranks):
    """An item takes at least 10 ms and a batch 6 s, so counts of items bound the time."""
    out, log = tmp_path / "out.h5", tmp_path / "log"
    line = [BUILD / "tests" / "slow_job", out, log, "1200"]
    log.touch()
    with started([*(MPIRUN + ["-n", str(ranks)] if ranks > 1 else []), *line, "10"]) as process:
        wait_until(lambda: len(log.read_text().split()) >= 240 * min(ranks, 2), "work is done")
        send(ranks_of(process).get(0, process.pid), signal.SIGKILL)
        ending(process)
    subprocess.run([*line, "0"], check=True)
    assert [row["item"] for row in table(out)] == list(range(1200))
    repeated = len(log.read_text().split()) - 1200
    assert 0 <= repeated <= 102 * min(ranks, 2)


@pytest.mark.parametrize("number, ranks, receivers", [
    (signal.SIGTERM, 1, [0]), (signal.SIGUSR1, 1, [0]), (signal.SIGINT, 1, [0]),
    (signal.SIGTERM, 3, [0, 1, 2]), (signal.SIGTERM, 3, [2]), (signal.SIGUSR1, 3, [0])])
def test_a_signal_stops_the_run_with_status_3(study, tmp_path, number, ranks, receivers):
    out = tmp_path / "out.h5"
    with started(study.command(out, ranks=ranks)) as process:
        with paused_midway(process, out) as pids:
            before = n_saved(out)
            for rank in receivers:
                send(pids[rank], number)
        status, messages = ending(process)
    assert status == 3 and before <= n_saved(out) < study.n_sets
    assert messages.count(f"{n_saved(out)} of 300 sets are saved: add --resume to go on") == 1
    assert_partial(study, out)
    assert len(table(out)) == 9 * n_saved(out)
    study.finish(out, ranks=2 if receivers == [2] else 1)


def test_mpirun_passes_on_sigusr1(study, tmp_path):
    out = tmp_path / "out.h5"
    with started(study.command(out, ranks=2)) as process:
        with paused_midway(process, out) as pids:
            process.send_signal(signal.SIGUSR1)
            wait_for_pending(pids[1], signal.SIGUSR1)
        assert ending(process)[0] == 3
    study.finish(out)


def test_a_running_file_is_partial_and_has_one_writer(study, tmp_path):
    out = tmp_path / "out.h5"
    with started(study.command(out)) as process:
        with paused_midway(process, out):
            assert_partial(study, out)
            for options in {}, {"force": True}, {"resume": True, "ranks": 2}:
                assert "another run is writing" in refusal("scan", **study.options, out=out,
                                                           **options)
            assert "another run is writing" in refusal("merge", study.whole, out=out, force=True)
        assert ending(process)[0] == 0
    assert printed(out) == study.printed


def test_a_killed_replacement_leaves_the_old_results(study, tmp_path):
    out = tmp_path / "out.h5"
    study.scan(out, tests="burden")
    old = out.read_bytes()
    with started(study.command(out, force=True)) as process, paused_midway(process, out):
        process.kill()
    assert out.read_bytes() == old
    assert "is from an earlier run" in run("view", out).stderr
    study.finish(out)


@pytest.mark.parametrize("share", [0, 0.002, 0.1, 0.6])
def test_a_file_size_limit_is_a_failed_write(study, tmp_path, share):
    out, limit = tmp_path / "out.h5", int(share * len(study.journal))
    with started(study.command(out), preexec_fn=lambda: resource.setrlimit(
            resource.RLIMIT_FSIZE, (limit, limit))) as process:
        status, messages = ending(process)
    assert status == 1 and "File too large" in messages
    assert n_saved(out) > 0 or share < 0.5
    assert n_saved(out) < study.n_sets
    study.finish(out)


def test_a_size_limit_on_the_results_file_leaves_the_journal_whole(study, tmp_path):
    out, limit = tmp_path / "out.h5", study.whole.stat().st_size // 2
    journal_of(out).write_bytes(study.journal)
    with started(study.command(out, resume=True), preexec_fn=lambda: resource.setrlimit(
            resource.RLIMIT_FSIZE, (limit, limit))) as process:
        status, messages = ending(process)
    assert status == 1 and "File too large" in messages
    assert n_saved(out) == study.n_sets
    study.finish(out)


@pytest.mark.parametrize("ranks, share", [(1, 0.05), (1, 0.7), (2, 0.7), (1, 1.1), (2, 1.1)])
def test_a_full_disk(study, tmp_path, ranks, share):
    """The disk is a small file system that only this test's processes can see. Its size is a share
    of the journal's, and the last have room for that but not for the results."""
    disk, private = tmp_path / "disk", ["unshare", "--map-root-user", "--mount", "sh", "-c"]
    disk.mkdir()
    mount = f"mount -t tmpfs -o size={int(share * len(study.journal))} none disk"
    if subprocess.run([*private, mount], cwd=tmp_path, capture_output=True).returncode != 0:
        pytest.skip("this account cannot mount a private file system")
    scan = shlex.join(study.command(disk / "out.h5", ranks=ranks))
    # In there any account seems to be root, and Open MPI would take root's folder in /tmp.
    scan = f"TMPDIR=$PWD {scan}"
    with started([*private, f"{mount} && {scan}; status=$?; cp -R disk/. .; exit $status"],
                 cwd=tmp_path) as process:
        status, messages = ending(process)
    assert status == 1 and messages.count("No space left on device") == 1
    out = tmp_path / "out.h5"
    assert (n_saved(out) > 0) == (share > 0.5) and (n_saved(out) == study.n_sets) == (share > 1)
    if n_saved(out) > 0:
        assert "add --resume" in messages
        assert_partial(study, out)
    study.finish(out)


@pytest.mark.parametrize("ranks", [1, 3])
def test_an_unreadable_block_stops_the_run_until_it_is_repaired(study, tmp_path, ranks):
    out, geno = tmp_path / "out.h5", tmp_path / "copy.vcf.gz"
    good = study.options["geno"].read_bytes()
    at = len(good) * 9 // 10
    geno.write_bytes(good[:at] + bytes(512) + good[at + 512:])
    shutil.copy(f"{study.options['geno']}.tbi", f"{geno}.tbi")
    message = refusal("scan", **{**study.options, "geno": geno}, out=out, ranks=ranks)
    assert "copy.vcf.gz" in message and "block" in message and "add --resume" in message
    assert 0 < n_saved(out) < study.n_sets
    assert_partial(study, out)
    geno.write_bytes(good)
    Path(f"{geno}.tbi").touch()
    study.finish(out, geno=geno)
