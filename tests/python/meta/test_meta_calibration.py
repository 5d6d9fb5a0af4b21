"""Studies with few cases or a skewed trait keep their calibration through their saved scores."""
import numpy as np
import pytest

from support import program
from support.agreement import TILTED_TOLERANCE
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
    assert len(ratios) >= 10 and abs(np.median(ratios)) < np.log(1.15)
    assert abs(ratios).max() < np.log(1.6) and np.mean(abs(ratios) < np.log(1.3)) > 0.9
    assert log_ratios(study, tmp_path / "meta.h5", table, calibration="none").min() < np.log(0.05)


@pytest.fixture(scope="module", name="parts")
def make_parts(tmp_path_factory):
    """A skewed trait in one cohort, whole and as two studies. Each gene has some high values."""
    rng, n, folder = np.random.default_rng(2), 2000, tmp_path_factory.mktemp("skewed")
    y, age = rng.lognormal(0, 0.5, n), rng.normal(size=n)
    genes = {f"G{k}": rare_genotypes(rng, n, 6, most=0.0008) for k in range(6)}
    for k, G in enumerate(genes.values()):
        G[np.argsort(-y)[[k + 2, 5 * k + 20]], 0] = 1
    return [saved_study(folder / name, {gene: G[part] for gene, G in genes.items()},
                        dict(y=y[part], age=age[part]), weights="flat")
            for name, part in dict(whole=slice(n), a=slice(800), b=slice(800, n)).items()]


def test_a_skewed_study_is_near_its_scan(parts, tmp_path):
    rows = meta(tmp_path / "meta.h5", parts[0], weights="flat")
    assert [row["p"] for row in rows] == pytest.approx([row["p"] for row in parts[0].rows],
                                                       rel=TILTED_TOLERANCE * np.sqrt(2))
    assert "tilted-resampling" in {row["method"] for row in rows}


def test_skewed_studies_are_near_their_pooled_scan(parts, tmp_path):
    """Each study has its own variance and outliers, so only the order of magnitude is the same."""
    def errors(**options):
        rows = meta(tmp_path / "meta.h5", *parts[1:], weights="flat", **options)
        return [row["neglog10p"] - whole["neglog10p"] for row, whole in zip(rows, parts[0].rows)]

    assert abs(np.mean(errors())) < 0.15 and max(errors()) < 0.5
    assert max(errors(calibration="none")) > 1


def test_every_test_keeps_its_size(tmp_path):
    options = dict(studies="1500,2000,2500", case_share=0.02, alpha=0.01, replicates=4000,
                   frequencies=",".join(map(str, np.geomspace(5e-4, 5e-3, 10))), draws=1e4,
                   covariate="normal:0.5", sets_per_trait=200,
                   tests="skat,fe-vc,re-burden,re-vt,re-vc,het-skat,het-skato")
    for row in simulate(tmp_path / "rates.h5", **options):
        assert 0.004 < row["rate"] < 0.015, row
    for row in simulate(tmp_path / "rates.h5", calibration="none", **options):
        assert row["rate"] > 0.015, row
