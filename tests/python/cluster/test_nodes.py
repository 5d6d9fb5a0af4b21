"""Runs across three nodes, which are network namespaces of this machine."""
import contextlib
import signal

import pytest

from support.nodes import Nodes, reason_to_skip
from support.running import Study, ending, n_saved, printed, send, started, wait_until


@pytest.fixture(scope="module", name="study")
def make_study(tmp_path_factory):
    if reason := reason_to_skip():
        pytest.skip(reason)
    return Study(tmp_path_factory.mktemp("study"), variants=60, n_sets=1500)


@pytest.fixture(name="nodes")
def start_nodes(study, tmp_path_factory):
    nodes = Nodes(tmp_path_factory.mktemp("nodes"))
    try:
        nodes.start()
        yield nodes
    finally:
        nodes.stop()


@contextlib.contextmanager
def scan_held_midway(nodes, study, out, disturb):
    """Calls `disturb` with the ranks while all stand still, and then wakes those left in it."""
    line = [*nodes.mpirun(2), "-x", "RARESCAN_PATIENCE=4", "-n", "6", *study.command(out)]
    with started(line, env=nodes.environment) as process:
        ranks = wait_until(lambda: len(found := nodes.ranks()) == 6 and found, "all start", 0.01)
        wait_until(lambda: n_saved(out) > 0, "some work is saved")
        for pid in ranks.values():
            send(pid, signal.SIGSTOP)
        assert n_saved(out) < study.n_sets
        disturb(ranks)
        for pid in ranks.values():
            send(pid, signal.SIGCONT)
        yield process


def test_three_nodes_give_the_results_of_one_rank(nodes, study, tmp_path):
    out = tmp_path / "out.h5"
    with started([*nodes.mpirun(2), "-n", "6", *study.command(out)],
                 env=nodes.environment) as process:
        status, messages = ending(process)
    assert status == 0 and "from 6 workers" in messages and "warning: rank" not in messages
    assert printed(out) == study.printed


def test_a_frozen_rank_on_another_node_is_left_behind(nodes, study, tmp_path):
    out = tmp_path / "out.h5"
    with scan_held_midway(nodes, study, out, lambda ranks: ranks.pop(3)) as process:
        status, messages = ending(process)
    assert status == 0 and "rank 3 on node2 has been silent" in messages
    assert printed(out) == study.printed


def test_a_node_whose_link_is_cut_is_left_behind(nodes, study, tmp_path):
    """mpirun has to be interrupted, since it waits for the node, so its status says nothing."""
    out = tmp_path / "out.h5"
    with scan_held_midway(nodes, study, out, lambda ranks: nodes.cut_link(3)) as process:
        messages = ending(process)[1]
    assert all(f"rank {rank} on node3 has been silent" in messages for rank in (4, 5))
    assert printed(out) == study.printed and sorted(tmp_path.iterdir()) == [out]
