"""`power` against a table of every genotype and trait value, against `simulate`, and as a tool."""
import csv

import numpy as np
import pytest

from support import program
from dense import power as dense
from support.simulating import simulate

MAF, PATTERN = np.array([0.01, 0.02, 0.03]), np.array([1, 1, -0.5])
VARIANTS = dict(frequencies=",".join(map(str, MAF)), effect_pattern=",".join(map(str, PATTERN)),
                max_maf=0.5, alpha=0.001)
REGIONS = dict(sequence_length=50000, pool_size=4000, causal=0.5, protective=0.2, max_maf=0.03,
               alpha=0.01)


def power(**options):
    return list(csv.DictReader(program.run("power", **options).stdout.splitlines(), delimiter="\t"))


def by_test(**options):
    return {row["test"]: float(row["power"]) for row in power(**options)}


def quantitative():
    return dict(distribution="normal"), 0.25, dense.people(MAF, 0.25 * PATTERN, "normal", 0.5)


def case_control():
    *table, chance = dense.people(MAF, 0.5 * PATTERN, "binary", 0.5, intercept=-3)
    return dict(intercept=-3, case_share=0.4), 0.5, (*table, dense.cases_and_controls(chance, 0.4))


def extremes():
    *table, chance = dense.people(MAF, 0.14 * PATTERN, "normal", 0.5)
    return (dict(distribution="normal", model="extremes", tails="0.1,0.15"), 0.14,
            (*table, dense.tails(chance, 0.1, 0.15)))


@pytest.mark.parametrize("design", [quantitative, case_control, extremes])
def test_score_tests_agree_with_their_twin(design):
    options, size, table = design()
    found = by_test(samples=5000, effect_size=size, covariate="normal:0.5", calibration="none",
                    **VARIANTS, **options)
    assert 0.2 < found["skato"] < 0.9
    assert found == pytest.approx(dense.score_tests(*table, 5000, 0.001), abs=0.02)


@pytest.mark.parametrize("family, size", [("normal", 0.3), ("cauchy", 0.38), ("binary", 0.55)])
def test_gsu_agrees_with_its_twin(family, size):
    G, _, _, chance = dense.people(MAF, size * PATTERN, family)
    found = by_test(samples=4000, effect_size=size, distribution=family, tests="gsu", **VARIANTS,
                    **(dict(intercept=0, case_share=0) if family == "binary" else {}))
    assert 0.2 < found["gsu"] < 0.9
    assert found["gsu"] == pytest.approx(dense.gsu(G, chance, 4000, 0.001), abs=0.03)


@pytest.mark.parametrize("options", [
    dict(distribution="normal", effect_size=0.7), dict(effect_size=1.2, calibration="none"),
    dict(distribution="normal", effect_size=0.4, model="extremes", tails=0.1, calibration="none"),
    dict(traits="normal,cauchy", effect_size=1.8, tests="gsu", samples=250)])
def test_random_regions_agree_with_simulate(tmp_path, options):
    options = {"samples": 600, **REGIONS, **options}
    rates = {row["test"]: row["rate"]
             for row in simulate(tmp_path / "rates.h5", replicates=1000, **options)}
    assert 0.15 < max(rates.values()) < 0.9
    assert by_test(regions=1000, **options) == pytest.approx(rates, abs=0.05)


def test_the_sample_size_has_the_wanted_power():
    options = dict(distribution="normal", effect_size=0.7, regions=100, **REGIONS)
    rows = power(power="0.5,0.8", **options)
    assert len(rows) == 6
    for row in rows:
        n, wanted = int(row["samples"]), float(row["wanted"])
        enough, fewer = power(samples=f"{n},{int(0.9 * n)}", tests=row["test"], **options)
        assert float(fewer["power"]) < wanted <= float(enough["power"]) == float(row["power"])


def test_a_power_out_of_reach():
    done = program.run("power", power=0.9, tests="burden", distribution="normal", effect_size=1,
                       regions=10, columns="samples", **{**VARIANTS, "effect_pattern": "0,0,1",
                                                         "max_maf": 0.015})
    assert done.stdout.split() == ["samples", "NA"] and "even with 2000000 samples" in done.stderr


@pytest.mark.parametrize("options, words", [
    (dict(tests="vt"), "for vt, use simulate"), (dict(effect_size=0), "give --effect-size"),
    (dict(distribution="cauchy"), "no formula for a t or Cauchy trait"),
    (dict(distribution="survival", model="cox"), "no formula for --distribution survival"),
    (dict(distribution="normal", covariate="burden:0.3"), "a burden --covariate"),
    (dict(samples=100, case_share=0.01), "at least 500"), (dict(alpha=0.5), "levels up to 0.25"),
    (dict(samples=100.5), "not a whole number")])
def test_refusals(options, words):
    assert words in program.refusal("power", **{"effect_size": 1, **VARIANTS, **options})
