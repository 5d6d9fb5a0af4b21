"""Several studies in `simulate`: their effects, and the p-values that `meta` would give."""
import numpy as np
import pytest
from scipy import stats

from support.program import refusal, run, table
from support.simulating import (assert_counts_follow, draw_blocks, simulate, slopes, write_sets,
                                write_table, write_vcf)


def study_effects(maf, **options):
    """By replicate, study and variant, over the size. They are so large that noise is nothing."""
    blocks = draw_blocks(studies="40,50,60", distribution="normal", effect_size=100, rare_maf=0.5,
                         frequencies=",".join(map(str, maf)), replicates=200, **options)
    assert [len(block["traits"][0]["columns"][0]) for block in blocks] == [40, 50, 60] * 200
    return np.reshape([slopes(block) for block in blocks], (200, 3, len(maf))) / 100


def assert_normal(values, sd):
    assert stats.kstest(np.ravel(values / sd), "norm").pvalue > 1e-3


def test_a_studys_effects_deviate_together_and_take_its_factor():
    effects = study_effects([0.3, 0.4, 0.5], effect_pattern="1,0,-2", heterogeneity=0.5,
                            study_effects="1,-1,0")
    assert effects == pytest.approx(effects[..., :1] * [1, 0, -2], abs=0.03)
    assert effects[:, 2] == pytest.approx(0, abs=0.02)
    assert_normal(effects[:, :2, 0] - [1, -1], 0.5)
    assert_normal(effects[:, 0, 0] + effects[:, 1, 0], 0.5 * 2 ** 0.5)


def test_each_variant_may_deviate_by_itself():
    maf = np.array([0.12, 0.15])
    effects = study_effects(maf, effect_shape="beta-normal", heterogeneity=2,
                            heterogeneity_by="variant") / (1 - maf) ** 12
    assert_normal(effects.mean(axis=1), (1 + 4 / 3) ** 0.5)
    assert_normal(np.diff(effects[:, 0] - effects[:, 1]), 4)


def test_the_beta_shape_follows_the_usual_weights():
    effects = study_effects([0.1, 0.12], effect_shape="beta")
    assert effects.mean(axis=(0, 1)) == pytest.approx(stats.beta(1, 25).pdf([0.1, 0.12]) / 25,
                                                      abs=1e-3)


@pytest.mark.parametrize("design, analysis", [
    (dict(distribution="normal", effect_size=0.5, heterogeneity=1), dict(groups="a,b,a")),
    (dict(case_share=0.2), dict(collapse_mac=3)),
    (dict(case_share=0.2), dict(calibration="none"))])
def test_p_values_are_those_of_meta_on_scans_of_the_same_data(tmp_path, design, analysis):
    """The fourth variant is near the frequency limit, and on either side of it in some studies."""
    sizes, analysis = [60, 80, 100], dict(analysis, max_maf=0.1)
    options = dict(design, **analysis, studies="60,80,100", covariate="normal:0.5", replicates=3,
                   frequencies="0.003,0.02,0.04,0.1,0.4")
    geno, sets, pheno, out = (tmp_path / name for name in ("g.vcf.gz", "s.bed", "t.tsv", "m.h5"))
    write_sets(sets, [0])
    blocks = draw_blocks(**options)
    p = {test: [] for test in ("burden", "skat", "skato", "fe-vc", "het-skat", "minp")}
    for first in range(0, len(blocks), len(sizes)):
        for k, n in enumerate(sizes):
            write_vcf(geno, blocks[first + k]["sets"], n)
            write_table(pheno, "yx", blocks[first + k]["traits"][0]["columns"])
            run("scan", geno=geno, sets=sets, pheno=pheno, trait="y", covariates="x", force=True,
                tests="burden", calibration="saddlepoint", save_scores=True,
                out=tmp_path / f"{k}.h5")
        run("meta", *(tmp_path / f"{k}.h5" for k in range(len(sizes))), tests=",".join(p),
            seed=blocks[first]["traits"][0]["seed"], out=out, force=True, **analysis)
        for row in table(out):
            p[row["test"]].append(row["p"])
    assert_counts_follow(tmp_path / "a.h5", p, **options)


THREE = dict(studies="100,150,200", frequencies="0.02,0.03,0.05", max_maf=0.2, rare_maf=0.1,
             distribution="normal")


def test_fixed_and_random_effects_hold_their_size(tmp_path):
    rates = simulate(tmp_path / "a.h5", **THREE, tests="burden,re-burden,het-skat", alpha=0.1,
                     replicates=3000, sets_per_trait=10, traits_per_set=4, draws=1000)
    assert [row["rate"] for row in rates] == pytest.approx([0.1] * 3, abs=0.02)


def test_only_random_effects_find_effects_that_cancel(tmp_path):
    fixed, random = simulate(tmp_path / "a.h5", **THREE, tests="burden,re-burden", alpha=0.01,
                             replicates=100, effect_size=0.8, study_effects="2,0,-1", draws=1000)
    assert fixed["rate"] < 0.15 and random["rate"] > 0.9


@pytest.mark.parametrize("options, cause", [
    (dict(studies="100,150.5"), "as a whole number"),
    (dict(study_effects="1,0"), "a value for each of --studies"),
    (dict(groups="a,b"), "expected 3 labels"),
    (dict(tests="wuseq"), "a meta-analysis has no test named 'wuseq'"),
    (dict(calibration="moments"), "a meta-analysis lacks"),
    (dict(absent="missing"), "lists every variant"),
    (dict(traits="t,t", distribution=None), "does not go with --traits"),
    (dict(studies=None, heterogeneity=1), "--heterogeneity needs --studies"),
    (dict(studies=None, groups="a"), "need --studies")])
def test_refusals(tmp_path, options, cause):
    assert cause in refusal("simulate", **{**THREE, **options}, out=tmp_path / "a.h5")
