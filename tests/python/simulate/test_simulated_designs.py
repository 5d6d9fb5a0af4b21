"""The designs of `simulate`: each model holds its size on its own, and the naive ones do not."""
import pytest

from support import program

BASE = dict(frequencies="0.01,0.02,0.03,0.04", max_maf=0.2, samples=200, alpha=0.05,
            covariate="normal:0.5", tests="burden", distribution="normal")
FAMILIES = dict(children=3, heritability=0.8, replicates=4000, sets_per_trait=25)
SECONDARY = dict(tails=0.1, secondary="normal", secondary_correlation=0.7, effect_size=0.8,
                 rare_maf=0.05, replicates=600)


@pytest.fixture
def rate(tmp_path):
    def simulate(**options):
        program.run("simulate", **{**BASE, **options}, out=tmp_path / "rates.h5", force=True)
        (row,) = program.view(tmp_path / "rates.h5")
        assert row["failed"] == "0"
        return float(row["rate"])
    return simulate


@pytest.mark.parametrize("options", [
    dict(model="cox", distribution="survival", event_share=0.3, time_step=0.02),
    dict(model="extremes", tails="0.05,0.15", calibration="saddlepoint"),
    dict(model="cohort", tails=0.1),
    dict(FAMILIES, model="mixed"),
    dict(FAMILIES, model="mixed", distribution="binary", prevalence=0.3, case_share=0),
    dict(FAMILIES, model="gee"),
    dict(FAMILIES, model="gee", distribution="binary", prevalence=0.3, case_share=0)],
    ids=["cox", "extremes", "primary", "mixed", "binary mixed", "gee", "binary gee"])
def test_size(rate, options):
    assert rate(**{"replicates": 4000, "sets_per_trait": 25, **options}) == pytest.approx(0.05,
                                                                                          abs=0.015)


def test_few_events_keep_skat_at_its_size(rate):
    """The scores lie on steps, so draws whose steps are a little too short make p too small."""
    found = rate(model="cox", distribution="survival", event_share=0.03, samples=400, tests="skat",
                 frequencies=",".join(["0.002", "0.004"] * 6), alpha=0.005, replicates=40000,
                 sets_per_trait=200)
    assert 0.003 < found < 0.006


def test_ignoring_families_is_liberal(rate):
    assert rate(**FAMILIES, model="linear") > 0.09


def test_only_the_cohort_model_tells_a_secondary_trait_from_the_primary(rate):
    assert rate(**SECONDARY, model="cohort") == pytest.approx(0.05, abs=0.027)
    assert rate(**SECONDARY, model="linear") > 0.2
    assert rate(**SECONDARY, model="linear", adjust_primary=True) > 0.2
    assert rate(**{**SECONDARY, "replicates": 50}, model="cohort", secondary_effect=0.8) > 0.8


def test_continuous_extremes_beat_dichotomized_ones_and_those_a_random_sample(rate):
    power = dict(effect_size=0.3, rare_maf=0.05, replicates=600, calibration="none", alpha=0.001)
    tails = dict(power, model="extremes", tails=0.25)
    assert rate(**tails) > rate(**tails, dichotomize=True) > rate(**power)


@pytest.mark.parametrize("options, words", [
    (dict(model="cox"), "need each other"),
    (dict(model="extremes"), "need --tails"),
    (dict(model="gee"), "needs --children"),
    (dict(tails=0.5), "leave some of the cohort unsampled"),
    (dict(secondary="binary"), "--secondary needs --tails"),
    (dict(children=2, distribution="binary"), "--case-share 0"),
    (dict(heritability=0.5), "need --children")])
def test_refusals(tmp_path, options, words):
    assert words in program.refusal("simulate", **{**BASE, **options}, out=tmp_path / "rates.h5")
