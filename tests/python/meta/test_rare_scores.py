"""Saved scores with the rarest variants pooled or withheld."""
import numpy as np
import pytest
from scipy import special

from dense import scan as dense
from support import program
from support.cohorts import rare_genotypes
from support.consortia import meta, saved_study

N, LEAST = 2000, 5


@pytest.fixture(scope="module", name="drawn")
def draw():
    rng = np.random.default_rng(41)
    G = rare_genotypes(rng, N, 30, most=0.004)
    age = rng.normal(size=N)
    y = rng.binomial(1, special.expit(age - 2.5 + 1.5 * G.sum(1)))
    G[:, :2] = 0
    G[[np.flatnonzero((y == value) & (G.sum(1) == 0))[-1] for value in (0, 1)], [0, 1]] = 1
    lone = np.zeros((N, 1))
    lone[y.argmax()] = 1
    flipped = np.where(np.arange(30) == np.argmin(G.sum(0)), 2 - G, G)
    return G, {"gene": flipped, "lone": lone}, dict(y=y, age=age)


def saved(folder, drawn, **options):
    return saved_study(folder, *drawn[1:], **options)


def test_a_scan_says_that_scores_are_personal(drawn, tmp_path):
    study = saved(tmp_path / "study", drawn)
    options = study.options(trait="y", save_scores=True)
    assert "--save-min-mac" in program.run("scan", **options).stderr
    assert "--save-min-mac N" not in program.run("scan", **options, save_min_mac=LEAST).stderr
    assert "--save-scores" in program.refusal("scan", **study.options(trait="y", save_min_mac=5))


def test_the_file_is_the_same_whichever_rare_carrier_is_the_case(drawn, tmp_path):
    """Two carriers of different singletons exchange their traits and covariates."""
    G, genes, columns = drawn
    pair = G[:, :2].argmax(0)
    order = np.arange(N)
    order[pair] = pair[::-1]
    exchanged = G, genes, {name: column[order] for name, column in columns.items()}

    def numbers(name, data, **options):
        study = saved(tmp_path / name, data, **options)
        tables = program.run("view", study.out, info=True).stdout.split("table\t")[1:]
        return [value for table in tables for row in program.table(study.out, table.strip())
                for key, value in row.items()
                if not isinstance(value, str) and "check" not in key and "digest" not in key]

    same = dict(rel=1e-6, abs=1e-9, nan_ok=True)
    assert numbers("a", drawn) != pytest.approx(numbers("b", exchanged), **same)
    assert numbers("c", drawn, save_min_mac=LEAST) == pytest.approx(
        numbers("d", exchanged, save_min_mac=LEAST), **same)


@pytest.mark.parametrize("treatment", ["pool", "withhold"])
def test_meta_tests_what_is_left(drawn, tmp_path, treatment):
    G, _, columns = drawn
    study = saved(tmp_path / "study", drawn, save_min_mac=LEAST, save_rare=treatment)
    assert study.rows == []
    rows = meta(tmp_path / "meta.h5", study, weights="flat", calibration="none")
    rare = G.sum(0) < LEAST
    shares = np.outer(G[:, rare].sum(1), G[:, rare].sum(0) / G[:, rare].sum())
    G = np.column_stack([G[:, ~rare], *([shares] if treatment == "pool" else [])])
    U, V = dense.logistic(columns["y"], study.design("age")).scores(G)
    expected = dense.tests_of(U, V, np.ones(len(U)))
    for row in rows[:3]:
        assert row["neglog10p"] == pytest.approx(expected[row["test"]]["neglog10p"], rel=1e-4)
    assert {row["status"] for row in rows[3:]} == {"no_variance"}


def test_pooling_keeps_the_calibrated_burden_and_its_odds_ratio(drawn, tmp_path):
    pooled = saved(tmp_path / "pooled", drawn, save_min_mac=LEAST)
    rows = [meta(tmp_path / "meta.h5", study, tests="burden")[0]
            for study in (pooled, saved(tmp_path / "whole", drawn))]
    # The saddlepoint now knows only the pool's risks, and not those of each variant.
    assert rows[0]["neglog10p"] == pytest.approx(rows[1]["neglog10p"], rel=0.05)
    for key in "effect", "effect_low", "case_carriers":
        assert rows[0][key] == pytest.approx(rows[1][key], rel=0.03)
    assert "pooled" in program.refusal("meta", pooled.out, tests="single", out=tmp_path / "x.h5")
