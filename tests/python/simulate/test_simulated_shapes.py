"""Skewed, tied and discrete traits in `simulate`, unequal variances, and missing calls."""
import numpy as np
import pytest
from scipy import stats

from support.program import refusal
from support.simulating import draw_blocks, genotypes_of, write_vcf

COMMON = dict(frequencies="0.2,0.3,0.4,0.5", rare_maf=0.5, max_maf=0.5, replicates=1)
N = 20000


def columns(**options):
    [block] = draw_blocks(**{**COMMON, "samples": N, **options})
    return np.array(block["traits"][0]["columns"]), block["sets"][0]


def zero_inflated(y):
    return 0.6 + 0.4 * stats.lognorm(1.2).cdf(y)


@pytest.mark.parametrize("design", [{}, dict(children=2)])
@pytest.mark.parametrize("options, cdf, points", [
    (dict(distribution="lognormal"), stats.lognorm(0.5).cdf, [0.4, 1, 3]),
    (dict(distribution="zero-inflated", zeros=0.6, sigma=1.2), zero_inflated, [0, 0.3, 1, 9]),
    (dict(distribution="poisson"), stats.poisson(0.5).cdf, [0, 1, 2, 3]),
    (dict(distribution="poisson", mean_count=100), stats.poisson(100).cdf, [80, 100, 120]),
    (dict(distribution="ordinal", level_shares="0.1,0.6,0.2,0.1"),
     lambda y: np.array([0, 0.1, 0.7, 0.9, 1])[y], [0, 1, 2, 3, 4])])
def test_each_trait_has_its_distribution(options, cdf, points, design):
    (y,), _ = columns(**options, **design)
    share = cdf(np.array(points))
    found = np.mean(y[:, None] <= points, axis=0)
    assert (abs(found - share) <= 4 * np.sqrt(share * (1 - share) / N)).all()


@pytest.mark.parametrize("additive", [False, True])
@pytest.mark.parametrize("choice", [dict(distribution="lognormal"),
                                    dict(traits="lognormal,normal", trait_correlation=0.5)])
def test_effects_and_spread_act_on_the_stated_scale(additive, choice):
    values, variants = columns(**choice, sigma=0.7, additive=additive, effect_size=0.5,
                               covariate="normal:0.8", sd_slopes=0.4)
    y, x = values[0], values[-1]
    eta, sd = 0.5 * genotypes_of(variants, N).sum(axis=1) + 0.8 * x, np.exp(0.4 * x)
    z = np.log((y - eta) / sd) / 0.7 if additive else (np.log(y) / 0.7 - eta) / sd
    assert stats.kstest(z, "norm").pvalue > 1e-3


def test_a_group_has_its_own_spread(tmp_path):
    write_vcf(tmp_path / "pool.vcf.gz", [[{"0": 1}, {"7": 1}]], 10)
    (tmp_path / "groups.tsv").write_text(
        "sample\tpop\n" + "".join(f"s{i}\t{'AB'[i // 5]}\n" for i in range(10)))
    [block] = draw_blocks(haplotypes=tmp_path / "pool.vcf.gz", ancestry=tmp_path / "groups.tsv",
                          ancestry_column="pop", ancestry_sd="B=1.5", distribution="normal",
                          samples=N, replicates=1)
    y = np.reshape(block["traits"][0]["columns"][0], (2, -1))
    assert y.std(axis=1) == pytest.approx([1, 1.5], rel=0.03)


@pytest.mark.parametrize("unit", ["call", "set"])
@pytest.mark.parametrize("shares", [(0.1,), (0.02, 0.3), (0.2, 0)])
def test_calls_are_lost_at_their_shares_whatever_the_genotype(unit, shares):
    (y,), variants = columns(missing_calls=",".join(map(str, shares)), missing_by=unit)
    assert all(list(map(int, calls)) == sorted(map(int, calls)) for calls in variants)
    g = genotypes_of(variants, N)
    lost = np.isnan(g)
    assert [lost[y == 0].mean(), lost[y == 1].mean()] == pytest.approx(
        [shares[0], shares[-1]], abs=0.015)
    assert (lost.all(axis=1) == lost.any(axis=1)).all() == (unit == "set")
    assert np.nanmean(g, axis=0) == pytest.approx([0.4, 0.6, 0.8, 1], abs=0.02)


@pytest.mark.parametrize("options, cause", [
    (dict(sigma=1), "--sigma needs"),
    (dict(zeros=0.5, distribution="lognormal"), "--zeros needs"),
    (dict(mean_count=2), "--mean-count needs"),
    (dict(level_shares="0.5,0.3,0.2"), "--level-shares needs"),
    (dict(distribution="ordinal", level_shares="0.5,0.3,0.3"), "add up to 1"),
    (dict(additive=True), "--additive needs"),
    (dict(sd_slopes=0.2), "a value for each --covariate"),
    (dict(sd_slopes=0.2, covariate="normal:0", distribution="binary"), "do not go with a binary"),
    (dict(ancestry_sd="A=2"), "--ancestry-sd needs --ancestry"),
    (dict(distribution="poisson", tails=0.1), "--tails needs"),
    (dict(missing_calls="0.1,0.2"), "needs a binary trait"),
    (dict(missing_calls="0.1,0.2,0.3"), "expected SHARE or CONTROLS,CASES"),
    (dict(missing_by="set"), "needs --missing-calls")])
def test_refusals(tmp_path, options, cause):
    options = {**COMMON, "distribution": "normal", "out": tmp_path / "a.h5", **options}
    assert cause in refusal("simulate", **options)


def test_power_leaves_such_traits_to_simulate():
    assert "use simulate" in refusal("power", frequencies=0.01, effect_size=1, tests="gsu",
                                     traits="normal,lognormal")
