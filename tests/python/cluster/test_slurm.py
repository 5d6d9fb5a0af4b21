"""The batch scripts, submitted to a real SLURM."""
import signal
import tempfile
from pathlib import Path

import pytest

from support.program import BUILD, ROOT, run
from support.running import Study, n_saved, printed, send, wait_for_pending, wait_until
from support.slurm_cluster import Cluster, reason_to_skip

SCRIPTS = ROOT / "slurm"


@pytest.fixture(scope="module", name="cluster")
def start_cluster():
    if reason := reason_to_skip():
        pytest.skip(reason)
    # munged wants its socket in a folder that all can enter, which pytest's are not.
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        Path(folder).chmod(0o711)
        cluster = Cluster(Path(folder), BUILD)
        try:
            cluster.start()
            yield cluster
        finally:
            cluster.stop()


@pytest.fixture(scope="module", name="study")
def make_study(cluster, tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("study"))
    keys = [f"{key} = {value}\n" for key, value in study.options.items()]
    (study.folder / "scan.ini").write_text("".join(keys))
    return study


def hold_until_warned(cluster, job, out):
    """Makes a short run outlast its time: its ranks stand still until the warning reaches them."""
    wait_until(lambda: n_saved(out) > 0, "some work is saved")
    ranks = cluster.processes_named("rarescan")
    for pid in ranks:
        send(pid, signal.SIGSTOP)
    try:
        # The script asks to be warned 120 s before its limit, and SLURM looks every 30 s.
        cluster.run("scontrol", "update", f"JobId={job}", "TimeLimit=2")
        for pid in ranks:
            wait_for_pending(pid, signal.SIGUSR1)
    finally:
        for pid in ranks:
            send(pid, signal.SIGCONT)
    return len(ranks)


def test_a_scan_is_warned_requeued_and_resumed(cluster, study, tmp_path):
    out = tmp_path / "out.h5"
    job = cluster.submit(tmp_path, "--ntasks=2", SCRIPTS / "scan.sbatch", study.folder / "scan.ini",
                         "--out", out)
    assert hold_until_warned(cluster, job, out) == 2
    wait_until(lambda: cluster.describe(job)["JobState"] == "PENDING", "it is requeued", pause=0.1)
    saved = n_saved(out)
    assert 0 < saved < study.n_sets and "is partial" in run("view", out).stderr
    cluster.run("scontrol", "update", f"JobId={job}", "TimeLimit=60")
    ended = cluster.wait_for_end(job)
    log = (tmp_path / f"slurm-{job}.out").read_text()
    assert (ended["JobState"], ended["Restarts"]) == ("COMPLETED", "1"), log
    assert f"resuming: {saved} of" in log and "from 2 workers" in log
    assert printed(out) == study.printed


def hold_ranks(cluster, out):
    wait_until(lambda: n_saved(out) > 0, "some work is saved")
    ranks = cluster.processes_named("rarescan")
    for pid in ranks:
        send(pid, signal.SIGSTOP)
    return ranks


def test_a_scan_that_is_preempted_with_grace_time_is_finished_later(cluster, study, tmp_path):
    out = tmp_path / "out.h5"
    job = cluster.submit(tmp_path, "--ntasks=2", SCRIPTS / "scan.sbatch", study.folder / "scan.ini",
                         "--out", out)
    ranks = hold_ranks(cluster, out)
    cluster.submit(tmp_path, "--partition=urgent", "--ntasks=8", "--wrap=true")
    # SLURM wakes the tasks itself, before it signals them.
    assert len(ranks) == 2
    ended = cluster.wait_for_end(job)
    log = (tmp_path / f"slurm-{job}.out").read_text()
    assert (ended["JobState"], ended["Restarts"]) == ("COMPLETED", "1"), log
    assert ended["PreemptTime"] == "None"  # or a later failure would be taken for a preemption
    assert "the job is preempted" in log and printed(out) == study.printed


def test_a_job_with_a_frozen_rank_completes(cluster, study, tmp_path):
    out = tmp_path / "out.h5"
    job = cluster.submit(tmp_path, "--ntasks=2", "--export=ALL,RARESCAN_PATIENCE=3",
                         SCRIPTS / "scan.sbatch", study.folder / "scan.ini", "--out", out)
    for pid in hold_ranks(cluster, out):
        if b"\0SLURM_PROCID=0\0" in Path(f"/proc/{pid}/environ").read_bytes():
            send(pid, signal.SIGCONT)
    ended = cluster.wait_for_end(job)
    log = (tmp_path / f"slurm-{job}.out").read_text()
    assert (ended["JobState"], ended["Restarts"]) == ("COMPLETED", "0"), log
    assert "rank 1 on localhost has been silent" in log and printed(out) == study.printed


def test_an_array_of_shards_is_merged(cluster, study, tmp_path):
    array = cluster.submit(tmp_path, "--array=1-3", SCRIPTS / "shard.sbatch",
                           study.folder / "scan.ini", "ldl", 3)
    job = cluster.submit(tmp_path, f"--dependency=afterok:{array}", SCRIPTS / "merge.sbatch",
                         "ldl", 3)
    assert cluster.wait_for_end(job)["JobState"] == "COMPLETED"
    assert printed(tmp_path / "ldl.h5") == study.printed


def test_a_simulation_runs_from_its_config(cluster, tmp_path):
    config = tmp_path / "null.ini"
    config.write_text("samples = 200\nfrequencies = 0.01, 0.02\nmax-maf = 0.5\nreplicates = 2000\n"
                      "sets-per-trait = 20\ndistribution = normal\n")
    job = cluster.submit(tmp_path, "--ntasks=2", SCRIPTS / "simulate.sbatch", config, "--out=a.h5")
    run("simulate", config=config, out=tmp_path / "b.h5")
    assert cluster.wait_for_end(job)["JobState"] == "COMPLETED"
    assert printed(tmp_path / "a.h5") == printed(tmp_path / "b.h5")


def test_a_meta_analysis_runs_from_its_config(cluster, study, tmp_path):
    study.scan(tmp_path / "saved.h5", trait="q1", only_sets="GENE1,GENE2", save_scores=True)
    config = tmp_path / "meta.ini"
    config.write_text("tests = skato, re-burden\n")
    job = cluster.submit(tmp_path, "--ntasks=2", SCRIPTS / "meta.sbatch", config, "saved.h5",
                         "--out=a.h5")
    run("meta", tmp_path / "saved.h5", config=config, out=tmp_path / "b.h5")
    assert cluster.wait_for_end(job)["JobState"] == "COMPLETED"
    assert printed(tmp_path / "a.h5") == printed(tmp_path / "b.h5")


def test_bad_input_fails_the_job_without_a_requeue(cluster, study, tmp_path):
    job = cluster.submit(tmp_path, "--ntasks=1", SCRIPTS / "scan.sbatch", study.folder / "scan.ini",
                         "--out=out.h5", "--trait=absent")
    ended = cluster.wait_for_end(job)
    assert (ended["JobState"], ended["ExitCode"], ended["Restarts"]) == ("FAILED", "2:0", "0")
    assert "absent" in (tmp_path / f"slurm-{job}.out").read_text()
