"""Batches without cases, or without controls, add nothing and cost nothing."""
import numpy as np
import pytest

from dense import designs, scan as dense
from support import program
from support.agreement import assert_agrees
from support.cohorts import Cohort, rare_genotypes

N = 900


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    """Batches 0 to 5 are mixed, 6 has only cases, and the others have only controls."""
    rng = np.random.default_rng(5)
    batch = np.arange(N) % 15
    genes = {"risky": rare_genotypes(rng, N, 10, most=0.05),
             "aside": rare_genotypes(rng, N, 3) * (batch[:, None] > 5)}
    age = rng.normal(size=N)
    ill = rng.random(N) < 0.1 + 0.05 * (age > 0) + 0.3 * genes["risky"].sum(1)
    return Cohort(tmp_path_factory.mktemp("batches"), genes,
                  dict(batch=[f"b{k}" for k in batch], age=age,
                       ill=1 * np.where(batch > 5, batch == 6, ill)))


OPTIONS = dict(trait="ill", covariates="batch,age", max_maf=0.5, weights="flat", collapse_mac=0)


@pytest.mark.parametrize("name, twin", [("logistic", dense.logistic), ("probit", designs.probit)])
def test_the_scores_are_those_of_the_mixed_batches(cohort, name, twin):
    log = program.run("scan", **cohort.options(**OPTIONS, model=name, calibration="none")).stderr
    assert "give the status of 60 cases and 480 controls" in log
    batch = np.arange(N) % 15
    kept = batch <= 5
    X = np.column_stack([batch[:, None] == np.arange(6), cohort.columns["age"]])
    G = cohort.genes["risky"][kept]
    expected = dense.tests_of(*twin(cohort.columns["ill"][kept], X[kept]).scores(G), np.ones(10))
    rows = program.table(cohort.out)
    for row in rows[:3]:
        assert_agrees(row, expected[row["test"]])
    assert [row["status"] for row in rows[3:]] == ["no_variance"] * 3


@pytest.mark.parametrize("options", [dict(calibration="saddlepoint"), dict(calibration="moments"),
                                     dict(resample=20000)], ids=str)
def test_calibrated_p_values_are_those_without_the_other_batches(cohort, options):
    keep = cohort.folder / "keep.txt"
    keep.write_text("".join(f"S{i:05}\n" for i in range(N) if i % 15 <= 5))
    p = [[row["p"] for row in cohort.scan(**OPTIONS, **options, only_sets="risky", keep=kept)]
         for kept in (None, keep)]
    assert np.log(p[0]) == pytest.approx(np.log(p[1]), rel=0.12)
