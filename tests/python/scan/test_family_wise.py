"""--family-wise against permutations of a dense scan."""
import re

import numpy as np
import pytest
from scipy import stats

from dense.scan import linear, logistic
from inputs.spelled import IDS, N, Spelled, column, hets, record
from support.program import refusal, run, table

RNG = np.random.default_rng(8)
CARRIERS = [RNG.choice(N, 14, replace=False) for _ in range(12)]
AGE = RNG.normal(size=N).round(3)
TRAITS = dict(y=(AGE + RNG.normal(size=N)).round(3), ill=1 * (AGE + RNG.logistic(size=N) > 0.5))
# Each set shares all but one of its variants with the next.
SETS = [["1", k, k + 6, f"W{k}"] for k in range(7)]
BURDENS = np.array([sum(column(*c) for c in CARRIERS[k:k + 6]) for k in range(7)]).T


@pytest.fixture
def study(tmp_path):
    study = Spelled(tmp_path)
    geno = study.genotypes([record("1", k, "A", "C", hets(*c)) for k, c in enumerate(CARRIERS, 1)])
    pheno = study.write("t.tsv", [["IID", "age", *TRAITS], *zip(IDS, AGE, *TRAITS.values())])
    study.options = study.given(geno, SETS, pheno=pheno, covariates="age")
    return study


def dense_least_p(name, X, rng):
    fit = linear if name == "y" else logistic
    real = fit(TRAITS[name], X)
    copy = (rng.permutation(real.residual) if name == "y" else
            rng.permutation(real.y) if X.shape[1] == 1 else 1 * (rng.random(N) < real.probability))
    scores, covariance = fit(copy, X).scores(BURDENS)
    return stats.chi2.sf((scores ** 2 / np.diag(covariance)).max(), 1)


@pytest.mark.parametrize("name, covariates", [("y", "age"), ("ill", "age"), ("ill", None)])
def test_least_p_values_have_the_distribution_of_dense_permutations(study, name, covariates):
    messages = run("scan", **{**study.options, "trait": name, "covariates": covariates},
                   family_wise=1999).stderr
    rows = table(study.out, "permutations")
    assert [(row["permutation"], row["family_size"]) for row in rows] == [
        (k, len(SETS)) for k in range(1, 2000)]
    X = np.column_stack([np.ones(N), AGE][:1 + bool(covariates)])
    rng = np.random.default_rng(1)
    least = np.sort([row["p"] for row in rows])
    dense = [dense_least_p(name, X, rng) for _ in range(1500)]
    assert stats.ks_2samp(least.round(6), np.round(dense, 6)).pvalue > 0.001
    threshold = float(re.search(r"test burden: p < (\S+) has", messages)[1])
    assert threshold == pytest.approx(least[99], rel=1e-3)
    assert 0.05 / len(SETS) < threshold < 0.05


def test_copies_depend_on_neither_ranks_nor_other_traits(study):
    options = {**study.options, "tests": "burden,skat", "calibration": None, "family_wise": 30}
    run("scan", **{**options, "trait": "ill,y"}, ranks=2)
    both = [row for row in table(study.out, "permutations") if row["trait"] == "y"]
    run("scan", **options)
    alone = table(study.out, "permutations")
    assert [row["p"] for row in alone] == pytest.approx([row["p"] for row in both], rel=1e-9)
    assert len(alone) == 90
    for burden, skat, together in zip(*[iter(alone)] * 3):
        assert (together["test"], together["p"]) == ("all", min(burden["p"], skat["p"]))


@pytest.mark.parametrize("change, words", [
    (dict(model="gee", family="IID"), "unrelated samples"), (dict(tests="wuseq"), "wuseq"),
    (dict(save_scores=True), "--save-scores"), (dict(max_maf=1e-6), "no set could be tested")])
def test_what_cannot_be_permuted_is_refused(study, change, words):
    assert words in refusal("scan", **{**study.options, **change}, family_wise=19)
