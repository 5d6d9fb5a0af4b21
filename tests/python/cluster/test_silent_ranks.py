"""Ranks that freeze, and ranks that are only slow, on one machine."""
import signal
import subprocess
import time

import pytest

from support.program import BUILD, MPIRUN, table
from support.running import (ENVIRONMENT, Study, ending, n_saved, paused_midway, ranks_of, send,
                             started, wait_until)

IMPATIENT = dict(ENVIRONMENT, RARESCAN_PATIENCE="3")


@pytest.fixture(scope="module", name="study")
def make_study(tmp_path_factory):
    return Study(tmp_path_factory.mktemp("study"), variants=60, n_sets=1500)


def slow_job(folder, ranks, n_items, milliseconds):
    (folder / "items").touch()
    return [*MPIRUN, "-n", str(ranks), BUILD / "tests" / "slow_job", folder / "out.h5",
            folder / "items", str(n_items), str(milliseconds)]


def wait_for_items(folder, count):
    wait_until(lambda: len((folder / "items").read_text().split()) >= count, "work is done", 0.01)


def test_the_work_of_a_frozen_rank_is_done_by_the_others(study, tmp_path):
    """Some sets are put off until the end, where those that remain take them together."""
    out, options = tmp_path / "out.h5", dict(giant_set=80)
    with started(study.command(out, ranks=3, **options), env=IMPATIENT) as process:
        with paused_midway(process, out) as pids:
            del pids[1]
        status, messages = ending(process)
    assert status == 0 and messages.count("warning: rank 1 on ") == 1, messages
    assert "which all 2 ranks now take together" in messages
    assert sorted(tmp_path.iterdir()) == [out]
    found, expected = table(out), table(study.whole)
    assert [row["set"] for row in found] == [row["set"] for row in expected]
    assert [row["p"] for row in found] == pytest.approx([row["p"] for row in expected], rel=1e-6)


def test_a_signal_stops_a_run_that_has_a_frozen_rank(study, tmp_path):
    """Leaving each variant out is slow, so work is sure to be left when the signal comes."""
    out = tmp_path / "out.h5"
    with started(study.command(out, ranks=2, leave_one_out=True), env=IMPATIENT) as process:
        with paused_midway(process, out) as pids:
            del pids[1]
            send(pids[0], signal.SIGUSR1)
        status, messages = ending(process)
    assert status == 3 and "rank 1 on " in messages and "add --resume" in messages, messages
    assert 0 < n_saved(out) < study.n_sets


def test_a_frozen_master_is_named_by_its_neighbour(study, tmp_path):
    out = tmp_path / "out.h5"
    with started(study.command(out, ranks=2), env=IMPATIENT) as process:
        with paused_midway(process, out) as pids:
            del pids[0]
        status, messages = ending(process)
    assert status == 3 and "rank 0 on " in messages and 0 < n_saved(out) < study.n_sets
    study.finish(out)


def test_a_rank_that_freezes_in_a_step_of_all_ranks_stops_the_run(study, tmp_path):
    out, log = tmp_path / "out.h5", tmp_path / "log"
    with open(log, "w") as messages, started(study.command(out, ranks=2, giant_set=1),
                                             env=IMPATIENT, stderr=messages) as process:
        wait_until(lambda: "now take together" in log.read_text(), "the giant sets begin")
        send(ranks_of(process)[1], signal.SIGSTOP)
        assert ending(process)[0] == 3
    assert "rank 1 on " in log.read_text() and "cannot go on without it" in log.read_text()
    assert "already complete" not in study.scan(out, resume=True).stderr
    assert len(table(out)) == len(table(study.whole))


def test_a_rank_that_wakes_is_taken_back_and_no_item_is_saved_twice(tmp_path):
    log = tmp_path / "log"
    with open(log, "w") as messages, started(slow_job(tmp_path, 2, 700, 10), env=IMPATIENT,
                                             stderr=messages) as process:
        wait_for_items(tmp_path, 20)
        pids = ranks_of(process)
        send(pids[1], signal.SIGSTOP)
        wait_until(lambda: "has been silent" in log.read_text(), "it is missed", 0.01)
        send(pids[1], signal.SIGCONT)
        assert ending(process)[0] == 0
    assert "answers again" in log.read_text() and "MPI_ABORT" not in log.read_text()
    assert [row["item"] for row in table(tmp_path / "out.h5")] == list(range(700))


def test_neither_a_slow_item_nor_a_suspended_job_is_silence(tmp_path):
    with started(slow_job(tmp_path, 2, 2, 9000), env=IMPATIENT) as process:
        wait_until((tmp_path / "out.h5").exists, "the work begins", 0.01)
        for number in signal.SIGSTOP, signal.SIGCONT:
            for pid in ranks_of(process).values():
                send(pid, number)
            time.sleep(5 if number == signal.SIGSTOP else 0)
        status, messages = ending(process)
    assert status == 0 and "from 2 workers" in messages and "silent" not in messages


def test_a_patience_that_is_no_time_is_refused(study, tmp_path):
    done = subprocess.run(study.command(tmp_path / "out.h5", ranks=2), capture_output=True,
                          text=True, env=dict(ENVIRONMENT, RARESCAN_PATIENCE="soon"))
    assert done.returncode == 2 and "RARESCAN_PATIENCE is 'soon'" in done.stderr
