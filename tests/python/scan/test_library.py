"""The shared library, called as a user's program would call it, against the dense formulas."""
import ctypes
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

from dense import quadratic as dense
from support.program import BUILD

PATH = BUILD / "librarescan.so"
OK, BAD_INPUT, NO_VARIANCE = 0, 1, 2
TESTS = ["burden", "skat", "skato"]


@pytest.fixture(scope="module", name="library")
def load_library():
    library = ctypes.CDLL(os.fspath(PATH))
    library.rarescan_error_message.restype = ctypes.c_char_p
    return library


def pointer(values):
    return None if values is None else np.array(values, dtype=float).ctypes


def run_test(library, name, scores, covariance, weights=None):
    """The status, and the statistic, -log10 p, beta and se."""
    result = np.zeros(4)
    status = getattr(library, f"rarescan_{name}")(
        ctypes.c_size_t(len(scores)), pointer(scores), pointer(covariance), pointer(weights),
        result.ctypes)
    return status, result


def tail(library, weights, df, q):
    result = np.zeros(1)
    status = library.rarescan_mixture_tail(ctypes.c_size_t(len(weights)), pointer(weights),
                                           pointer(df), ctypes.c_double(q), result.ctypes)
    return status, result[0]


def study(m, rank):
    random = np.random.default_rng(m)
    root = random.normal(0.2, 1, (m, rank))
    return root @ random.normal(0, 2, rank), root @ root.T, random.uniform(1, 25, m)


@pytest.mark.parametrize("m, rank", [(1, 1), (4, 9), (12, 5)])
def test_tests_match_the_dense_formulas(library, m, rank):
    U, V, w = study(m, rank)
    S, C = w * U, V * np.outer(w, w)
    least = min(dense.rho_log_p(S, C, rho) for rho in dense.GRID)
    z2 = S.sum() ** 2 / C.sum()
    expected = {
        "burden": [z2, -np.log10(stats.chi2.sf(z2, 1)), S.sum() / C.sum(), C.sum() ** -0.5],
        "skat": [S @ S, -dense.rho_log_p(S, C, 0) / np.log(10), np.nan, np.nan],
        "skato": [-least / np.log(10), -dense.skato_log_p(S, C) / np.log(10), np.nan, np.nan]}
    for name in TESTS:
        for status, result in run_test(library, name, U, V, w), run_test(library, name, S, C):
            assert status == OK
            assert result == pytest.approx(expected[name], rel=1e-6, nan_ok=True)


def test_a_singular_covariance_printed_with_six_digits_is_accepted(library):
    U, V, w = study(60, 5)
    status, result = run_test(library, "skat", U, np.char.mod("%.6g", V).astype(float), w)
    assert status == OK
    assert result[1] == pytest.approx(run_test(library, "skat", U, V, w)[1][1], rel=1e-4)


def test_mixture_tail_matches_closed_forms(library):
    assert tail(library, [2, 2, 2], None, 30) == pytest.approx(
        (OK, -np.log10(stats.chi2.sf(15, 3))))
    # The difference of two exponentials, each of mean 2, at a p-value that would underflow.
    assert tail(library, [1, -1], [2, 2], 4000) == pytest.approx(
        (OK, (2000 + np.log(2)) / np.log(10)))


@pytest.mark.parametrize("scores, covariance, weights, expected, words", [
    ([], [], None, BAD_INPUT, "m is 0"),
    ([1], None, None, BAD_INPUT, "covariance is NULL"),
    ([1, np.nan], np.eye(2), None, BAD_INPUT, "scores[1]"),
    ([1, 1], np.eye(2), [np.inf, 1], BAD_INPUT, "weights[0]"),
    ([1, 1], [[1, 0], [0, -1]], None, BAD_INPUT, "variance of -1"),
    ([1, 1], [[1, 0], [0, 0]], None, BAD_INPUT, "variance of 0"),
    ([1, 1], [[1, 0], [0.5, 1]], None, BAD_INPUT, "not symmetric"),
    ([1, 1], [[1, 2], [2, 1]], None, BAD_INPUT, "beyond 1"),
    ([1, 1, 1], 1.9 * np.eye(3) - 0.9, None, BAD_INPUT, "positive semi-definite"),
    ([1, 1], np.eye(2), [1e200, 1], BAD_INPUT, "overflows"),
    ([1, 1], np.eye(2), [0, 0], NO_VARIANCE, "no variance"),
    ([0], [0], None, NO_VARIANCE, "no variance")])
def test_bad_scores_give_a_cause_and_no_number(library, scores, covariance, weights, expected,
                                               words):
    for name in TESTS:
        status, result = run_test(library, name, scores, covariance, weights)
        assert status == expected and np.isnan(result).all()
        assert words in library.rarescan_error_message().decode()


@pytest.mark.parametrize("weights, df, q", [([np.nan], None, 1), ([1], [0], 1), ([1], [1], np.nan)])
def test_a_bad_mixture_gives_no_number(library, weights, df, q):
    status, result = tail(library, weights, df, q)
    assert status == BAD_INPUT and np.isnan(result)


def test_threads_do_not_disturb_each_other(library):
    def skato(m):
        return run_test(library, "skato", *study(m, 8))[1][1]

    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(skato, range(2, 26))) == [skato(m) for m in range(2, 26)]


def test_only_the_public_functions_are_exported_and_mpi_is_not_needed():
    symbols = subprocess.check_output(["nm", "-D", "--defined-only", "-j", PATH], text=True).split()
    assert sorted(symbols) == sorted(
        f"rarescan_{name}" for name in [*TESTS, "error_message", "mixture_tail", "version"])
    needed = subprocess.check_output(["ldd", PATH], text=True)
    assert "libgsl" in needed and "libmpi" not in needed and "libhdf5" not in needed
