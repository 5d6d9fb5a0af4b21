"""The table and the warning for calls that cases and controls lack at different rates."""
import numpy as np
import pytest
from scipy import stats

from support import program
from support.cohorts import Cohort, rare_genotypes

N = 1200
ILL = 1 * (np.arange(N) % 3 == 0)


@pytest.fixture(scope="module", name="cohort")
def uneven_coverage(tmp_path_factory):
    rng = np.random.default_rng(9)
    genes = {name: rare_genotypes(rng, N, 20, missing=0.02) for name in ("EVEN", "UNEVEN")}
    genes["UNEVEN"][(ILL == 1) & (rng.random(N) < 0.15), :12] = np.nan
    return Cohort(tmp_path_factory.mktemp("missingness"), genes,
                  dict(ill=ILL, other=rng.integers(2, size=N), y=ILL + rng.normal(size=N)))


@pytest.mark.parametrize("resample", [None, 16], ids=["unlisted", "listed"])
def test_uneven_coverage_is_reported(cohort, resample):
    log = program.run("scan", **cohort.options(trait="other,ill,y", max_maf=0.5, tests="burden",
                                               resample=resample)).stderr
    assert "warning: missingness differs between cases and controls in 1 tests" in log
    row, = program.table(cohort.out, "missingness")
    assert (row["trait"], row["set"], row["n_variants"]) == ("ill", "UNEVEN", 12)
    p, missing = min(((stats.chi2_contingency(
        np.histogram2d(ILL, missing, 2)[0], lambda_="log-likelihood")[1], missing)
        for missing in np.isnan(cohort.genes["UNEVEN"]).T * 1), key=lambda pair: pair[0])
    assert [row["p"], row["case_missing"], row["control_missing"]] == pytest.approx(
        [20 * p, missing[ILL == 1].mean(), missing[ILL == 0].mean()], rel=1e-6, abs=0)


def test_even_coverage_is_not(cohort):
    log = program.run("scan", **cohort.options(trait="ill", only_sets="EVEN")).stderr
    assert "differs" not in log and program.table(cohort.out, "missingness") == []
