"""The shortcuts that only large sets and large studies take, against the dense twins."""
import numpy as np
import pytest
from scipy import special

from support import program
from support.agreement import assert_agrees
from support.cohorts import Cohort, rare_genotypes
from dense import burden_family as family
from dense import scan as dense


def neglog10(log_p):
    return dict(neglog10p=-np.squeeze(log_p) / np.log(10))


@pytest.mark.parametrize("trait", ["q", "ill"])
def test_a_large_set_is_tested_without_its_matrix(tmp_path, trait):
    rng = np.random.default_rng(1)
    n = 300
    G, age = rare_genotypes(rng, n, 1100, missing=0.01), rng.normal(size=n)
    cohort = Cohort(tmp_path, {"large": G}, dict(
        age=age, q=age + rng.normal(size=n), ill=rng.binomial(1, special.expit(age))))
    burden, acatv, single = cohort.scan(trait=trait, covariates="age", max_maf=0.2,
                                        tests="burden,acatv,single", calibration="none")
    model = (dense.linear if trait == "q" else dense.logistic)(cohort.columns[trait],
                                                               cohort.design("age"))
    found = dense.variants(G, 0.2)
    assert burden["n_variants"] == single["n_variants"] == 1100
    assert_agrees(burden, neglog10(family.log_p_of(model, found.G @ found.weight[:, None])))
    called = np.where(np.isnan(G), 0, found.G)
    rare = called.sum(0) <= 10
    parts = np.column_stack([found.G[:, ~rare], found.G[:, rare] @ found.weight[rare]])
    shares = family.acatv_parts(called, found.weight, found.maf)[1]
    assert acatv["p"] == pytest.approx(
        family.cauchy(np.exp(family.log_p_of(model, parts)), shares), rel=1e-6)


def test_a_large_binary_study_starts_from_a_sample_and_ends_at_the_same_fit(tmp_path):
    rng = np.random.default_rng(2)
    n = 40000
    G, age = rare_genotypes(rng, n, 3), rng.normal(size=n)
    cohort = Cohort(tmp_path, {"gene": G},
                    dict(age=age, ill=rng.binomial(1, special.expit(age - 4.5))))
    rows = cohort.scan(trait="ill", covariates="age", max_maf=0.2, calibration="none")
    model = dense.logistic(cohort.columns["ill"], cohort.design("age"))
    found = dense.variants(G, 0.2)
    assert [row["beta"] for row in program.table(cohort.out, "coefficients")] == pytest.approx(
        model.estimate, rel=1e-7)
    expected = dense.tests_of(*model.scores(found.G), found.weight)
    for row in rows:
        assert_agrees(row, expected[row["test"]])
