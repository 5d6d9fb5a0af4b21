"""Studies with few cases keep their calibration through their saved scores."""
import numpy as np
import pytest

from support import program
from support.cohorts import rare_genotypes
from support.consortia import meta, saved_study
from support.simulating import simulate

TRAITS = [f"y{k}" for k in range(12)]


@pytest.fixture(scope="module", name="study")
def make_study(tmp_path_factory):
    """Each gene's variants share carriers, whose risks differ widely."""
    rng, n, genes = np.random.default_rng(1), 2500, {}
    for name in range(12):
        genes[f"G{name}"] = G = rare_genotypes(rng, n, 8, most=0.004)
        G[:, 1::2] = np.maximum(G[:, 1::2] * (rng.random((n, 4)) < 0.3), G[:, ::2])
    age = rng.normal(size=n)
    traits = {name: (rng.random(n) < 1 / (1 + np.exp(4 - 0.8 * age))) * 1 for name in TRAITS}
    return saved_study(tmp_path_factory.mktemp("few") / "cases", genes, dict(age=age, **traits),
                       trait=",".join(TRAITS), tests="burden,skat,single", collapse_mac=0)


def log_ratios(study, out, table, **options):
    meta(out, study, tests="burden,skat,single", collapse_mac=0, **options)
    pairs = zip(program.table(study.out, table), program.table(out, table), strict=True)
    return np.log([ours["p"] / scans["p"] for scans, ours in pairs if scans["p"] < 0.05])


@pytest.mark.parametrize("table", ["results", "variants"])
def test_one_study_is_near_its_scan(study, tmp_path, table):
    ratios = log_ratios(study, tmp_path / "meta.h5", table)
    assert len(ratios) >= 10 and abs(np.median(ratios)) < np.log(1.3)
    assert np.log(0.5) < ratios.min() and ratios.max() < np.log(3)
    assert log_ratios(study, tmp_path / "meta.h5", table, calibration="none").min() < np.log(0.05)


def test_every_test_keeps_its_size(tmp_path):
    options = dict(studies="1500,2000,2500", case_share=0.02, alpha=0.01, replicates=4000,
                   frequencies=",".join(map(str, np.geomspace(5e-4, 5e-3, 10))), draws=1e4,
                   covariate="normal:0.5", sets_per_trait=200,
                   tests="skat,fe-vc,re-burden,re-vt,re-vc,het-skat,het-skato")
    for row in simulate(tmp_path / "rates.h5", **options):
        assert 0.004 < row["rate"] < 0.015, row
    for row in simulate(tmp_path / "rates.h5", calibration="none", **options):
        assert row["rate"] > 0.015, row
