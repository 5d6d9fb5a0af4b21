"""Quantitative traits whose residuals are not normal, against permutation and exact answers."""
import numpy as np
import pytest

from support import program
from support.agreement import TILTED_TOLERANCE
from support.cohorts import Cohort, rare_genotypes
from dense import scan as dense, skewed

N = 2000
NOISES = {
    "log-normal": lambda rng: rng.lognormal(0, 0.6, N),
    "heavy tails": lambda rng: rng.standard_t(4, N),
    "zeros": lambda rng: (rng.random(N) < 0.2) * rng.lognormal(0, 0.7, N),
    "counts": lambda rng: rng.poisson(0.5, N) * 1.0,
    "three levels": lambda rng: rng.choice(3, N, p=[0.85, 0.1, 0.05]) * 1.0}


def planted(rng, y, ranks):
    """Six variants of two to five carriers. The first has the samples of these ranks in y."""
    G = np.zeros((N, 6))
    for j, mac in enumerate([4, 2, 3, 3, 5, 2]):
        G[rng.choice(np.argsort(y)[N // 4:-N // 4], mac, replace=False), j] = 1
    G[np.flatnonzero(G[:, 0])[:len(ranks)], 0] = 0
    G[np.argsort(-y)[ranks], 0] = 1
    G[G[:, 4] > 0, 5] = 1
    return G


@pytest.mark.parametrize("noise, ranks", [
    ("log-normal", [0, 400]), ("log-normal", [3, 9]), ("heavy tails", [1, 8]), ("zeros", [2, 10]),
    ("counts", [0, 20, 60]), ("three levels", [0, 1, 150])], ids=str)
def test_small_p_values_are_those_of_permutation(tmp_path, noise, ranks):
    rng, count = np.random.default_rng(3), 200000
    y, age = NOISES[noise](rng), rng.normal(size=N)
    G = planted(rng, y, ranks)
    cohort = Cohort(tmp_path, dict(gene=G, alone=G[:, :1]), dict(y=y + age, age=age))
    rows = cohort.scan(trait="y", covariates="age", weights="flat")
    model = dense.linear(y + age, cohort.design("age"))
    for k, genotypes in enumerate(cohort.genes.values()):
        expected = skewed.permuted_tests(model, genotypes, np.ones(genotypes.shape[1]), rng, count)
        for row in rows[3 * k:3 * k + 3]:
            p = expected[row["test"]]
            error = np.hypot(TILTED_TOLERANCE, 3 / np.sqrt(p * count))
            assert p > 0.02 or row["p"] == pytest.approx(p, rel=error), row
    assert rows[1]["method"] == "tilted-resampling"
    plain = cohort.scan(trait="y", covariates="age", weights="flat", calibration="none")
    assert plain[4]["method"] == "asymptotic" and plain[4]["p"] < rows[4]["p"] / 10


@pytest.mark.parametrize("noise", ["counts", "three levels"])
def test_a_sum_of_many_residuals_has_the_empirical_saddlepoint(tmp_path, noise):
    rng = np.random.default_rng(4)
    y, g = NOISES[noise](rng), rng.binomial(1, 0.2, N)
    while np.corrcoef(y, g)[0, 1] * np.sqrt(N) < 3.4:
        y[rng.choice(np.flatnonzero(g))] = 2
    cohort = Cohort(tmp_path, dict(gene=g[:, None]), dict(y=y))
    row, = cohort.scan(trait="y", tests="burden", max_maf=0.2)
    assert row["method"] == "empirical-saddlepoint" and row["p"] < 0.002
    expected = skewed.empirical_log_p(dense.linear(y, cohort.design()), g)
    assert np.log(row["p"]) == pytest.approx(expected, abs=0.03)


def test_two_carriers_have_the_tail_of_all_pairs(tmp_path):
    y = NOISES["log-normal"](np.random.default_rng(5))
    order, pairs = np.argsort(-y), np.add.outer(y, y)[np.triu_indices(N, 1)]
    ranks = [(2, 5), (4, 15), (10, 40)]
    genes = {f"{a}_{b}": np.isin(np.arange(N), order[[a, b]])[:, None] * 1 for a, b in ranks}
    rows = Cohort(tmp_path, genes, dict(y=y)).scan(trait="y", tests="burden")
    for row, (a, b) in zip(rows, ranks):
        exact = np.mean(pairs >= y[order[a]] + y[order[b]])
        assert row["p"] == pytest.approx(exact, rel=TILTED_TOLERANCE)


def test_each_group_keeps_its_own_shape(tmp_path):
    """Counts with a small mean are far more skewed than those with a large one."""
    rng, group = np.random.default_rng(9), np.arange(N) % 2
    y = rng.poisson(np.where(group, 4, 0.1)) * 1.0
    few, G = np.flatnonzero(group == 0), np.zeros((N, 1))
    G[[*few[y[few] == 1][:3], *few[y[few] == 0][:2]]] = 1
    row, = Cohort(tmp_path, dict(gene=G), dict(y=y, group=group)).scan(
        trait="y", covariates="group", tests="burden")
    sums = rng.choice(y[few], (400000, 5)).sum(1)
    assert np.mean(sums > 3) < row["p"] < np.mean(sums >= 3)


def test_carriers_of_one_variant_keep_their_own_variances(tmp_path):
    """An outlier counts for most when it falls on the carrier with the widest residuals."""
    rng, x = np.random.default_rng(10), np.linspace(-1.5, 1.5, N)
    z, G = rng.standard_t(5, N), np.zeros((N, 2))
    G[[100, 200, 300, 400, 500, 600, 700, 1950], 0] = G[[150, 250], 1] = 1
    z[1950], z[100:800:100] = np.sort(z[1500:])[-3], 0
    rows = Cohort(tmp_path, dict(gene=G), dict(y=z * np.exp(x / 2), x=x)).scan(
        trait="y", covariates="x", tests="burden,skat", weights="flat")
    assert rows[1]["method"] == "tilted-resampling"
    assert rows[1]["p"] == pytest.approx(rows[0]["p"], rel=0.4) and rows[1]["p"] > 2 / 500


def test_a_normal_trait_keeps_its_p_values(tmp_path):
    rng = np.random.default_rng(6)
    G = rare_genotypes(rng, N, 12, most=0.004)
    cohort = Cohort(tmp_path, dict(gene=G), dict(y=rng.normal(size=N) + 0.5 * G.sum(1)))
    options = dict(trait="y", tests="burden,skat,skato,vt,acatv")
    cohort.scan(**options)
    cohort.scan(calibration="none", out=tmp_path / "plain.h5", **options)
    assert program.view(cohort.out) == program.view(tmp_path / "plain.h5")


def test_one_wild_value_is_no_discovery(tmp_path):
    """Whoever has it is one in N, whichever test finds them."""
    rng = np.random.default_rng(7)
    y, G = rng.normal(size=N), rare_genotypes(rng, N, 8, most=0.002)
    y[np.flatnonzero(G[:, 0])[0]] = 14
    cohort = Cohort(tmp_path, dict(gene=G), dict(y=y))
    options = dict(trait="y", tests="burden,skat,skato,vt,acatv,acato,single")
    assert min(row["p"] for row in cohort.scan(**options)) > 0.3 / N
    assert min(row["p"] for row in cohort.scan(calibration="none", **options)) < 1e-10


def test_the_unit_of_the_trait_does_not_matter(tmp_path):
    rng = np.random.default_rng(8)
    y = NOISES["log-normal"](rng)
    cohort = Cohort(tmp_path, dict(gene=planted(rng, y, [1, 6])), dict(y=y, z=1e-6 * y - 3))
    rows = cohort.scan(trait="y,z")
    assert [row["p"] for row in rows[3:]] == pytest.approx([row["p"] for row in rows[:3]], rel=0.02)
