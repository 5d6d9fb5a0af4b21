"""Carriers, fitted effects and their intervals, under every model and in a meta-analysis."""
import math

import numpy as np
import pytest
from scipy import optimize, special, stats

from dense import effects as dense
from dense import quadratic
from dense import scan as dense_scan
from support import program
from support.cohorts import Cohort, rare_genotypes

ODDS_RATIOS = 1, 3, 10, 30
COVARIATES = "group,x1,x2,x3"
BOUNDS = "effect", "effect_low", "effect_high"


def carried_by(people, n, m=4):
    """A gene whose variants these people carry in turn."""
    G = np.zeros((n, m), int)
    G[people, np.arange(len(people)) % m] = 1
    return G


def covariates(rng, n):
    """The columns, and what they add to a predictor."""
    columns = dict(group=1 * (rng.random(n) < 0.3), x1=rng.normal(size=n), x2=rng.normal(size=n),
                   x3=rng.normal(size=n))
    return columns, 0.8 * columns["group"] + 0.6 * columns["x1"] - 0.4 * columns["x2"]


def by_key(rows):
    return {(row["trait"], row["set"], row["test"]): row for row in rows}


def assert_close(row, expected, tolerance):
    assert {key: row[key] for key in expected} == pytest.approx(expected, abs=tolerance)


@pytest.fixture(scope="module", name="cohort")
def make_cohort(tmp_path_factory):
    """About 1% cases. Carriers are commoner in the group that is more at risk."""
    rng, n = np.random.default_rng(21), 6000
    columns, predictor = covariates(rng, n)
    chance = np.exp(columns["group"]) / np.exp(columns["group"]).sum()
    genes = {f"of{count}": carried_by(rng.choice(n, count, replace=False, p=chance), n)
             for count in (8, 40, 200)}
    for name, G in genes.items():
        for ratio in ODDS_RATIOS:
            risk = special.expit(predictor - 5.1 + math.log(ratio) * G.sum(1))
            columns[f"{name}_{ratio}"] = rng.binomial(1, risk)
    genes["mixed"] = rare_genotypes(rng, n, 12, most=0.05, missing=0.01)
    genes["cases"] = carried_by(np.flatnonzero(columns["of8_1"])[:5], n)
    burden = np.nansum(genes["mixed"], 1)
    columns["height"] = 170 + 3 * predictor + 2 * burden + rng.normal(0, 5, n)
    columns["common"] = rng.binomial(1, special.expit(predictor - 1 + 0.4 * burden))
    onset = rng.exponential(np.exp(3 - predictor - 2 * genes["of40"].sum(1)))
    end = rng.uniform(0, 1, n)
    columns.update(time=np.minimum(onset, end), event=1 * (onset < end))
    return Cohort(tmp_path_factory.mktemp("effects"), genes, columns)


def scan(cohort, **options):
    return by_key(cohort.scan(**{"covariates": COVARIATES, "max_maf": 0.1, "collapse_mac": 0,
                                 "tests": "burden", **options}))


def design(cohort):
    return cohort.design(*COVARIATES.split(","))


def alleles(cohort, name):
    return dense_scan.variants(cohort.genes[name], max_maf=0.1).G.sum(1)


def test_odds_ratios_and_bounds_are_within_five_percent_of_a_full_firth_fit(cohort):
    pairs = [(f"{name}_{ratio}", name) for name in ("of8", "of40", "of200")
             for ratio in ODDS_RATIOS] + [("of8_1", "cases"), ("common", "mixed")]
    rows = scan(cohort, trait=",".join(dict(pairs)))
    for trait, name in pairs:
        expected = dense.firth(cohort.columns[trait], design(cohort), alleles(cohort, name))
        assert_close(rows[trait, name, "burden"], expected, math.log(1.05))
    assert rows["of8_1", "cases", "burden"]["control_carriers"] == 0


def test_beta_is_fitted_on_the_weighted_scale_unless_the_calibration_is_none(cohort):
    y, X = cohort.columns["of40_10"], design(cohort)
    variants = dense_scan.variants(cohort.genes["of40"], max_maf=0.1)
    expected = dense.firth(y, X, variants.G @ variants.weight / 25, interval=False)
    row = scan(cohort, trait="of40_10")["of40_10", "of40", "burden"]
    assert [25 * row["beta"], 25 * row["se"]] == pytest.approx(list(expected.values()), rel=0.02)
    plain = scan(cohort, trait="of40_10", calibration="none")["of40_10", "of40", "burden"]
    U, V = dense_scan.logistic(y, X).scores((variants.G @ variants.weight)[:, None])
    assert plain["beta"] == pytest.approx(U[0] / V[0, 0])
    assert plain["effect"] == row["effect"]


def test_the_effect_ignores_the_weights_the_collapsing_and_the_test(cohort):
    first = scan(cohort, trait="common")["common", "mixed", "burden"]
    other = scan(cohort, trait="common", weights="flat", collapse_mac=10, tests="skat")
    assert_close(other["common", "mixed", "skat"], {key: first[key] for key in BOUNDS}, 1e-9)
    rare = (np.nansum(cohort.genes["mixed"], 0) <= 10).sum()
    assert (first["n_ultra_rare"], other["common", "mixed", "skat"]["n_ultra_rare"]) == (0, rare)


def counts_of(G, case):
    most, copies = np.nanmax(np.nan_to_num(G), 1), np.nansum(G, 1)
    return dict(carriers=(most > 0).sum(), case_carriers=(most > 0) @ case,
                control_carriers=(most > 0) @ (1 - case), homozygotes=(most > 1).sum(),
                case_homozygotes=(most > 1) @ case, case_mac=copies @ case,
                control_mac=copies @ (1 - case))


def test_people_count_once_and_missing_calls_never(cohort):
    G, y = cohort.genes["mixed"], cohort.columns["common"]
    expected = counts_of(G, y)
    assert expected["homozygotes"] > 0
    assert expected["carriers"] + expected["homozygotes"] < np.nansum(G)
    assert_close(scan(cohort, trait="common")["common", "mixed", "burden"], expected, 0)
    compared = scan(cohort, trait="height", tests="wuseq", only_sets="mixed")
    assert compared["height", "mixed", "wuseq"]["carriers"] == expected["carriers"]


def test_single_variants_have_the_same_columns(cohort):
    scan(cohort, trait="common", tests="single", only_sets="mixed")
    y, G = cohort.columns["common"], cohort.genes["mixed"]
    imputed = dense_scan.variants(G, max_maf=0.1).G
    for j, row in enumerate(program.table(cohort.out, "variants")):
        assert_close(row, counts_of(G[:, [j]], y), 0)
        assert row["call_rate"] == pytest.approx(1 - np.isnan(G[:, j]).mean())
        assert row["score"] ** 2 / row["score_variance"] == pytest.approx(row["statistic"])
        expected = dense.firth(y, design(cohort), imputed[:, j], interval=False)
        assert_close(row, {**expected, "beta": expected["effect"]}, math.log(1.05))
    assert j == G.shape[1] - 1


def test_a_quantitative_effect_is_that_of_least_squares(cohort):
    rows = scan(cohort, trait="height", calibration="none")
    for name in cohort.genes:
        expected = dense.least_squares(cohort.columns["height"], design(cohort),
                                       alleles(cohort, name))
        assert_close(rows["height", name, "burden"], expected, 1e-6)
        assert rows["height", name, "burden"]["case_carriers"] == -1


def test_hazard_ratios_are_within_five_percent_of_a_penalised_cox_fit(cohort):
    rows = scan(cohort, trait="time", model="cox", event="event")
    for name in "of8", "of40", "of200":
        expected = dense.firth_cox(cohort.columns["time"], cohort.columns["event"],
                                   design(cohort)[:, 1:], alleles(cohort, name))
        assert_close(rows["time", name, "burden"], expected, math.log(1.05))
        assert_close(rows["time", name, "burden"],
                     counts_of(cohort.genes[name], cohort.columns["event"]), 0)


def test_a_probit_scan_gives_odds_ratios_and_a_beta_of_liability(cohort):
    y, X = cohort.columns["of40_10"], np.column_stack([design(cohort), alleles(cohort, "of40")])
    row = scan(cohort, trait="of40_10", model="probit", weights="flat")["of40_10", "of40", "burden"]
    assert_close(row, dense.firth(y, X[:, :-1], X[:, -1]), 0.1)

    def penalised_loss(beta):
        z = X @ beta
        weight = np.exp(2 * stats.norm.logpdf(z) - stats.norm.logcdf(z) - stats.norm.logsf(z))
        return (-stats.norm.logcdf((2 * y - 1) * z).sum()
                - np.linalg.slogdet(X.T @ (weight[:, None] * X))[1] / 2)

    probit = optimize.minimize(penalised_loss, np.zeros(X.shape[1]))
    assert row["beta"] == pytest.approx(probit.x[-1], rel=0.1)


def test_rho_is_where_the_least_p_value_lies(cohort):
    rows = scan(cohort, trait="height", tests="skat,skato", calibration="none")
    model = dense_scan.linear(cohort.columns["height"], design(cohort))
    for name in cohort.genes:
        variants = dense_scan.variants(cohort.genes[name], max_maf=0.1)
        U, V = model.scores(variants.G * variants.weight)
        log_p = [quadratic.rho_log_p(U, V, rho) for rho in quadratic.GRID]
        assert rows["height", name, "skato"]["rho"] == pytest.approx(
            quadratic.GRID[np.argmin(log_p)])
        assert math.isnan(rows["height", name, "skat"]["rho"])
    assert len({row["rho"] for key, row in rows.items() if key[2] == "skato"}) > 1


def test_a_meta_analysis_pools_the_odds_ratios(cohort, tmp_path):
    n, traits = len(design(cohort)), ["of40_10", "of200_3", "of200_10", "of8_1"]
    study = np.arange(n) % 2
    for k in range(2):
        (tmp_path / "keep").write_text("".join(f"S{i:05}\n" for i in np.flatnonzero(study == k)))
        last = scan(cohort, trait=",".join(traits), keep=tmp_path / "keep", save_scores=True,
                    out=tmp_path / f"{k}.h5")
    program.run("meta", tmp_path / "0.h5", tmp_path / "1.h5", out=tmp_path / "meta.h5",
                tests="burden,single", weights="flat", max_maf=0.1)
    rows = by_key(program.table(tmp_path / "meta.h5"))
    own = {(row["trait"], row["set"]): row
           for row in program.table(tmp_path / "meta.h5", "effects")}
    X = np.column_stack([design(cohort), study[:, None] * design(cohort)])
    for trait in traits:
        name, y = trait.split("_")[0], cohort.columns[trait]
        row, expected = rows[trait, name, "burden"], dense.firth(y, X, alleles(cohort, name))
        assert_close(row, {**expected, "beta": expected["effect"]}, math.log(1.12))
        counts = counts_of(cohort.genes[name], y)
        assert_close(row, {key: counts[key] for key in ("carriers", "case_carriers")}, 0)
        assert_close(own[trait, name], {key: last[trait, name, "burden"][key] for key in BOUNDS},
                     math.log(1.2))
    variants = program.table(tmp_path / "meta.h5", "variants")
    assert all(row["effect_low"] < row["beta"] < row["effect_high"] for row in variants)


def share_covered(rows, truth):
    return np.mean([row["effect_low"] <= truth <= row["effect_high"] for row in rows])


def replicates(folder, rng, genotypes, columns, draw, count, **options):
    """The rows of one gene for `count` traits."""
    traits = {f"y{k}": draw(rng) for k in range(count)}
    study = Cohort(folder, {"gene": genotypes}, {**columns, **traits})
    return study.scan(trait=",".join(traits), tests="burden", max_maf=0.1, **options)


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("model", ["gee", "mixed"])
def test_intervals_allow_for_relatives(tmp_path, model, binary):
    """Whole families carry the variants, so an interval for unrelated people would cover 80%."""
    rng, n = np.random.default_rng(5), 1200
    family = np.arange(n) // 4
    G = carried_by(np.flatnonzero(family < 25), n)

    def draw(rng):
        value = 1.5 * rng.normal(size=n // 4)[family] + rng.normal(size=n)
        return 1 * (value > 1) if binary else value + G.sum(1)

    rows = replicates(tmp_path, rng, G, {"family": family}, draw, 150, model=model, family="family")
    assert 0.9 <= share_covered(rows, 0 if binary else 1) <= 0.99


def test_an_effect_in_extreme_samples_is_that_in_the_population(tmp_path):
    rng, n = np.random.default_rng(6), 1000
    G = carried_by(np.arange(60), n)

    def draw(rng):
        value = G.sum(1)[:, None] + rng.normal(size=(n, 200))
        return value[np.arange(n), np.argmax(np.abs(value) > 1.3, 1)]

    rows = replicates(tmp_path, rng, G, {}, draw, 100, model="extremes", cutoffs="-1.3,1.3",
                      calibration="none")
    assert np.mean([row["effect"] for row in rows]) == pytest.approx(1, abs=0.06)
    assert share_covered(rows, 1) >= 0.89
