"""The mixture tail and exact SKAT-O against their dense twins and against simulation."""
import numpy as np
import pytest
from scipy import optimize

from dense import quadratic as dense
from support.quadratic_driver import ask, ask_family


def roots():
    """Matrices G, for covariances GG'."""
    random = np.random.default_rng(7)
    full = random.normal(size=(8, 8))
    counts = np.minimum(np.floor(random.random(105) ** (-1 / 0.6)), 1000)
    return {
        "one variant": np.array([[1.5]]),
        "two variants": np.array([[1, 0], [0.4, 2]]),
        "general": full,
        "identity": np.eye(20),
        "gene": np.diag(np.sqrt(counts)) + random.normal(0, 0.01, (105, 105)),
        "rank one": full[:, :1],
        "nearly rank one": full * ([1] + [1e-3] * 7),
        "rank two": full[:, :2],
        "dominant eigenvalue": full * ([10] + [1] * 7),
        "all identical": full[[0] * 5],
        "some identical": full[[0, 0, 1, 1, 1, 2]],
        "zero rows": full * np.array([0, 1, 1, 0, 1, 1, 1, 0])[:, None],
        "constant burden": full - full.mean(0),
        "nearly constant burden": full - 0.999 * full.mean(0),
        "graded": full * 10.0 ** -np.arange(8)[:, None],
        "tiny": full[:4] * 1e-140,
        "huge": full[:4] * 1e140,
    }


ROOTS = roots()


def statistic(S, rho):
    return (1 - rho) * (S * S).sum(0) + rho * S.sum(0) ** 2


def test_mixture_matches_the_twin():
    random = np.random.default_rng(1)
    cases = []
    for i in range(150):
        m = random.integers(1, 30)
        weights = 10 ** random.uniform(-6, 0, m) * np.where(random.random(m) < i % 3 / 3, -1, 1)
        spread = np.linalg.norm(weights) * 10 ** random.uniform(-1, 2.5)
        cases.append((weights, weights.sum() + spread * random.normal() if i % 7 else 0.0))
    found = ask(*(("mixture", len(w), w, np.ones(len(w)), q) for w, q in cases))
    assert found == pytest.approx([dense.mixture_log_tail(w, q) for w, q in cases], abs=1e-8)


@pytest.mark.parametrize("q", [-3, 0, 0.5, 40, 1500])
def test_twin_matches_a_closed_form(q):
    """The difference of two chi-squares on two degrees of freedom is a Laplace variable."""
    expected = np.log(0.5) - q / 2 if q >= 0 else np.log1p(-0.5 * np.exp(q / 2))
    assert dense.mixture_log_tail([1, 1, -1, -1], q) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("name", [*ROOTS, "large"])
def test_each_rho_matches_the_twin(name):
    random = np.random.default_rng(2)
    G = ROOTS[name] if name in ROOTS else random.normal(size=(270, 200))
    C = G @ G.T
    for size in (0.3, 1, 25):
        S = size * G @ random.normal(size=G.shape[1])
        found = ask_family(C, *(("tail", k, statistic(S, k / 10)) for k in (0, 1, 5, 9, 10)))
        expected = [dense.rho_log_p(S, C, k / 10) for k in (0, 1, 5, 9, 10)]
        assert found == pytest.approx(expected, abs=1e-7, rel=1e-10)


@pytest.mark.parametrize("name", ROOTS)
def test_skato_matches_the_twin(name):
    C = ROOTS[name] @ ROOTS[name].T
    levels = np.array([-0.02, -1.5, -14, -800])
    found = ask_family(C, *(("minimum", level) for level in levels))
    assert found == pytest.approx([dense.minimum_log_tail(C, x) for x in levels], abs=1e-5)


@pytest.mark.parametrize("name", ROOTS)
def test_skato_keeps_its_bounds_and_its_order(name):
    levels = np.append(-np.logspace(7, -9, 49), 0)
    found = ask_family(ROOTS[name] @ ROOTS[name].T, *(("minimum", level) for level in levels))
    assert np.all(found >= levels)
    assert np.all(found <= np.minimum(0, levels + np.log(11)))
    # Closer to T = 1, neighbouring p-values differ by less than the error of the integral.
    assert np.all(np.diff(found[levels < -1e-4]) > 0)


def test_skato_of_two_variants_matches_the_polar_integral():
    """In two dimensions the chance of passing the nearest ellipse, at radius r, is exp(-r^2/2)."""
    G = ROOTS["two variants"]
    angle = np.linspace(0, np.pi, 20000, endpoint=False)
    forms = statistic(G @ [np.cos(angle), np.sin(angle)], dense.GRID[:, None])

    def log_chance(squared_radius):
        least = squared_radius.min()
        return np.log(np.exp((least - squared_radius) / 2).mean()) - least / 2

    for level in (-3.0, -690.0):
        radii = [optimize.brentq(lambda q: log_chance(q / form) - level, 1, 1e5) / form
                 for form in forms]
        expected = log_chance(np.min(radii, axis=0))
        assert ask_family(G @ G.T, ("minimum", level))[0] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("name", ["two variants", "general", "identity", "some identical"])
def test_skato_matches_simulation(name):
    G, draws = ROOTS[name], 200000
    S = G @ np.random.default_rng(3).normal(size=(G.shape[1], draws))
    forms = statistic(S, dense.GRID[:, None])
    for level in (0.3, 0.02):
        rate = (forms > np.quantile(forms, 1 - level, axis=1)[:, None]).any(0).mean()
        p = np.exp(ask_family(G @ G.T, ("minimum", np.log(level)))[0])
        assert rate == pytest.approx(p, abs=4 * np.sqrt(p * (1 - p) / draws))
