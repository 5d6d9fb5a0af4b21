"""The ScaLAPACK solver against numpy and the serial path, on grids of several shapes."""
import json
import subprocess

import numpy as np
import pytest

from support.program import MPI_ENVIRONMENT, MPIRUN
from support.quadratic_driver import DRIVERS, ask_family

ORDERS = [1, 2, 3, 5, 33, 150]
REPEATED, NOT_FINITE, OVERFLOWING = 70, 40, 200000
SOLVED = [*ORDERS, REPEATED]
JOBS = [("values", NOT_FINITE), ("values", OVERFLOWING), ("values", 0)] + [
    (job, order) for job in ("values", "vectors", "quadratic") for order in SOLVED]


def covariance(order):
    if order == REPEATED:
        return np.diag(1.0 + np.arange(order) % 3) / (3 * order)
    root = np.random.default_rng(order).normal(0.05, 1, (order, order // 2 + 1))
    C = root @ root.T / (1.5 * (root**2).sum())
    if order == NOT_FINITE:
        C[-1, -1] = np.nan
    return C


@pytest.fixture(scope="module", params=[1, 2, 3, 4, 7], name="answers")
def run_all_jobs(request, tmp_path_factory):
    """For each job, the answers of all ranks."""
    folder = tmp_path_factory.mktemp("distributed")
    for order in [*SOLVED, NOT_FINITE]:
        covariance(order).tofile(folder / f"{order}.bin")
    subprocess.run([*MPIRUN, "-n", str(request.param), DRIVERS / "distributed", folder,
                    *(str(word) for job in JOBS for word in job)],
                   env=MPI_ENVIRONMENT, check=True, timeout=300)
    lines = [(folder / f"{rank}.jsonl").read_text().splitlines() for rank in range(request.param)]
    return {job: [json.loads(rank[i]) for rank in lines] for i, job in enumerate(JOBS)}


def common(ranks, key):
    assert all(rank[key] == ranks[0][key] for rank in ranks)
    return ranks[0][key]


@pytest.mark.parametrize("job", ["values", "vectors"])
def test_eigenvalues_match_numpy(answers, job):
    for order in SOLVED:
        expected = np.linalg.eigvalsh(covariance(order))
        assert common(answers[job, order], "error") == ""
        assert common(answers[job, order], "values") == pytest.approx(expected, abs=1e-13)


def test_eigenvectors_are_orthonormal_and_rebuild_the_matrix(answers):
    for order in SOLVED:
        vectors = np.zeros((order, order))
        for rank in answers["vectors", order]:
            shape = len(rank["rows"]), len(rank["columns"])
            block = np.reshape(rank["vectors"], shape, "F")
            vectors[np.ix_(rank["rows"], rank["columns"])] += block
        values = common(answers["vectors", order], "values")
        assert np.abs(vectors.T @ vectors - np.eye(order)).max() < 1e-12
        assert np.abs(vectors * values @ vectors.T - covariance(order)).max() < 1e-13


def test_family_matches_the_serial_path(answers):
    for order in SOLVED:
        serial = ask_family(covariance(order), *(("tail", k, 1) for k in range(11)),
                            ("minimum", -20))
        assert common(answers["quadratic", order], "log_p") == pytest.approx(serial, abs=1e-8)


def test_ranks_share_the_entries_evenly(answers):
    ranks = answers["values", 150]
    entries = [len(rank["rows"]) * len(rank["columns"]) for rank in ranks]
    assert sum(entries) == 150**2
    assert max(entries) < 1.4 * 150**2 / len(ranks)
    assert common(answers["values", OVERFLOWING], "bytes") == pytest.approx(
        8 * OVERFLOWING**2 / len(ranks), rel=0.03)


def test_every_rank_learns_of_a_failure(answers):
    assert "row 40, column 40" in common(answers["values", NOT_FINITE], "error")
    assert "32-bit indices" in common(answers["values", OVERFLOWING], "error")
    assert "at least one row" in common(answers["values", 0], "error")


def test_a_matrix_beyond_the_memory_limit_is_refused(tmp_path):
    if b"__asan_init" in (DRIVERS / "distributed").read_bytes():
        pytest.skip("AddressSanitizer cannot run under a memory limit")
    limited = ["prlimit", f"--as={4 << 30}", DRIVERS / "distributed", tmp_path, "values", "60000"]
    subprocess.run([*MPIRUN, "-n", "2", *limited], env=MPI_ENVIRONMENT, check=True, timeout=300)
    ranks = [json.loads((tmp_path / f"{rank}.jsonl").read_text()) for rank in range(2)]
    assert "order 60000 needs" in common(ranks, "error")
