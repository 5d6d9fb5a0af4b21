"""The null models of study designs, against their dense twins."""
import numpy as np
import pytest

from support import program
from support.agreement import assert_agrees
from support.cohorts import Cohort, rare_genotypes, sample_name
from dense import designs, scan as dense

PLAIN = dict(covariates="age,sex", max_maf=0.1, calibration="none")


def draw(seed, n):
    rng = np.random.default_rng(seed)
    genes = {"null": rare_genotypes(rng, n, 9, most=0.07, missing=0.01),
             "risky": rare_genotypes(rng, n, 8, most=0.07)}
    columns = dict(age=50 + 8 * rng.normal(size=n), sex=rng.binomial(1, 0.5, n))
    risk = (columns["age"] - 50) / 16 + 0.4 * columns["sex"] + 0.7 * genes["risky"].sum(1)
    return rng, genes, columns, risk


def assert_scans_as(cohort, scores, kept=slice(None), tolerance=None, **options):
    rows = cohort.scan(**{**PLAIN, **options})
    for k, G in enumerate(cohort.genes.values()):
        variants = dense.variants(G[kept], 0.1)
        expected = dense.tests_of(*scores(variants.G), variants.weight)
        for row in rows[3 * k:3 * k + 3]:
            assert_agrees(row, expected[row["test"]], tolerance)
    return rows


def assert_coefficients(cohort, estimate, standard_error, first=0):
    rows = program.table(cohort.out, "coefficients")[first:]
    assert [row["beta"] for row in rows] == pytest.approx(estimate, rel=1e-6)
    assert [row["se"] for row in rows] == pytest.approx(standard_error, rel=1e-6)


@pytest.fixture(scope="module")
def survival(tmp_path_factory):
    rng, genes, columns, risk = draw(1, 300)
    onset, end = rng.exponential(np.exp(-risk)), rng.uniform(0, 1.5, 300)
    columns.update(time=np.minimum(onset, end), event=1 * (onset < end),
                   ill=1 * (risk + rng.normal(size=300) > 1.3))
    columns.update(year=np.ceil(5 * columns["time"]), status=columns["event"] + 1)
    return Cohort(tmp_path_factory.mktemp("survival"), genes, columns)


def test_probit(survival):
    model = designs.probit(survival.columns["ill"], survival.design("age", "sex"))
    assert_scans_as(survival, model.scores, trait="ill", model="probit")
    assert_coefficients(survival, model.estimate, model.standard_errors())


@pytest.mark.parametrize("time, event", [("time", "event"), ("year", "status")])
def test_cox(survival, time, event):
    model = designs.cox(survival.columns[time], survival.columns["event"],
                        survival.design("age", "sex")[:, 1:])
    rows = assert_scans_as(survival, model.scores, trait=time, model="cox", event=event)
    assert rows[0]["method"] == "asymptotic(calibration=none)"
    assert_coefficients(survival, model.estimate, model.standard_error, first=1)


def test_cox_takes_ties_as_efron_does(survival):
    model = designs.cox(survival.columns["year"], survival.columns["event"],
                        survival.design("age", "sex")[:, 1:], efron=True)
    rows = survival.scan(**{**PLAIN, "calibration": "auto"}, trait="year", model="cox",
                         event="event", collapse_mac=0, tests="burden")
    assert_coefficients(survival, model.estimate, model.standard_error, first=1)
    for row, G in zip(rows, survival.genes.values()):
        variants = dense.variants(G, 0.1)
        (U,), ((V,),) = model.scores(variants.G @ variants.weight[:, None])
        assert row["statistic"] == pytest.approx(U * U / V, rel=1e-6)


@pytest.fixture(scope="module")
def tails(tmp_path_factory):
    rng, genes, columns, risk = draw(2, 900)
    y = 100 + 3 * (risk + rng.normal(size=900))
    low, high = 98 + columns["sex"], 103.0 + 2 * columns["sex"]
    columns.update(y=y, low=low, high=high, both=np.where((y < 98) | (y > 104), y, np.nan),
                   upper=np.where(y > 102, y, np.nan), lower=np.where(y < 101, y, np.nan),
                   strata=np.where((y < low) | (y > high), y, np.nan))
    return Cohort(tmp_path_factory.mktemp("tails"), genes, columns)


@pytest.mark.parametrize("trait, cutoffs", [("both", "98,104"), ("upper", "-inf,102"),
                                            ("lower", "101,"), ("strata", "low,high")])
def test_extremes(tails, trait, cutoffs):
    y = tails.columns[trait]
    kept = ~np.isnan(y)
    low, high = (tails.columns[text][kept] if text in tails.columns else float(text or "inf")
                 for text in cutoffs.split(","))
    model = designs.Extremes(y[kept], tails.design("age", "sex")[kept], low, high)
    assert_scans_as(tails, model.scores, kept, trait=trait, model="extremes", cutoffs=cutoffs)
    assert_coefficients(tails, model.estimate, model.standard_error)
    assert program.table(tails.out, "null_models")[0]["residual_variance"] == pytest.approx(
        model.variance)


def test_extremes_referred_to_their_own_residuals(tails):
    kept = ~np.isnan(tails.columns["both"])
    X, options = tails.design("age", "sex")[kept], dict(trait="both", model="extremes",
                                                        cutoffs="98,104", permute=True)
    truncated = designs.Extremes(tails.columns["both"][kept], X, 98, 104)
    residual = truncated.scores(np.eye(len(X)))[0]
    model = dense.linear(residual / truncated.weight.mean(), X)
    assert_scans_as(tails, model.scores, kept, **options)
    assert_coefficients(tails, truncated.estimate, truncated.standard_error)
    assert {row["method"] for row in tails.scan(**PLAIN, **options, resample=16)} == {"permutation"}
    assert "either" in program.refusal("scan", **tails.options(**options, dichotomize=True))


def test_dichotomized_extremes_are_cases_and_controls(tails):
    y = tails.columns["strata"]
    kept = ~np.isnan(y)
    model = dense.logistic(1 * (y > tails.columns["high"])[kept], tails.design("age")[kept])
    assert_scans_as(tails, model.scores, kept, trait="strata", model="extremes",
                    cutoffs="low,high", dichotomize=True, covariates="age")


@pytest.fixture(scope="module")
def chosen(tmp_path_factory):
    """The first 150 of 400 were chosen by `first`. Some of the rest have no genotypes at all."""
    rng, genes, columns, risk = draw(3, 400)
    noise = rng.normal(size=400)
    columns.update(first=10 + 2 * (risk + noise),
                   second=0.3 * columns["sex"] + 0.6 * noise + rng.normal(size=400))
    columns["ill"] = 1.0 * (columns["second"] > 0.5)
    order = np.argsort(-np.abs(columns["first"] - 11))
    columns = {name: np.where((np.arange(400) < 150) | (name == "first"), column[order], np.nan)
               for name, column in columns.items()}
    columns["later"] = np.where(np.arange(400) < 110, columns["second"], np.nan)
    columns["dose"] = np.where(np.arange(400) < 120, rng.normal(size=400), np.nan)
    return Cohort(tmp_path_factory.mktemp("chosen"),
                  {name: G[order[:200]] for name, G in genes.items()}, columns)


def test_primary_trait(chosen):
    y = chosen.columns["first"]
    model = designs.Primary(y[:150], chosen.design("age", "sex")[:150], y[150:])
    assert_scans_as(chosen, model.scores, slice(150), trait="first", model="cohort",
                    primary="first")
    assert_coefficients(chosen, model.estimate, np.sqrt(np.diag(model.covariance())))


@pytest.mark.parametrize("trait, term",
                         [("second", "burden"), ("second", "split"), ("ill", "split")])
def test_secondary_trait(chosen, trait, term):
    first, X = chosen.columns["first"], chosen.design("age", "sex")[:150]
    assert all(dense.variants(G[:150], 0.5).maf.max() <= 0.1 for G in chosen.genes.values())
    assert_scans_as(chosen, lambda G: designs.secondary_scores(
        chosen.columns[trait][:150], X, first[:150], first[150:], G, term == "split"),
        slice(150), 1e-4, trait=trait, model="cohort", primary="first", primary_term=term)


def test_a_secondary_trait_is_calibrated_as_its_refitted_model_needs(chosen, tmp_path):
    carries = np.r_[np.nansum(next(iter(chosen.genes.values())), 1) > 0, np.zeros(200)]
    value = chosen.columns["second"] + 2.5 * carries
    rare = np.where(np.isnan(value), np.nan, value > 2)
    cohort = Cohort(tmp_path, chosen.genes, dict(chosen.columns, skewed=np.exp(value), rare=rare))
    for trait in "skewed", "rare":
        default, plain = (cohort.scan(trait=trait, model="cohort", primary="first", tests="skat",
                                      max_maf=0.2, calibration=calibration)[0]
                          for calibration in ("auto", "none"))
        assert default["method"] == "tilted-resampling", default
        assert plain["method"].startswith("asymptotic")
        assert default["p"] > 2 * plain["p"]


@pytest.mark.parametrize("trait, n", [("later", 110), ("ill", 120)])
def test_sequenced_people_who_lack_the_secondary_trait_or_its_covariate(chosen, trait, n):
    first = chosen.columns["first"]
    options = dict(PLAIN, trait=trait, model="cohort", primary="first", covariates="age,sex,dose",
                   primary_covariates="sex,age", tests="burden", weights="flat", max_maf=0.5)
    for row, G in zip(chosen.scan(**options), chosen.genes.values()):
        G = G[:150, np.nansum(G[:n], 0) > 0]
        analysed, sequenced = (dense.variants(part, 0.5, 1).G for part in (G[:n], G))
        U, V = designs.secondary_scores(
            chosen.columns[trait][:n], chosen.design("age", "sex", "dose")[:n], first[:150],
            first[150:], analysed, True, (chosen.design("age", "sex")[:150], sequenced))
        assert row["n_samples"] == n
        assert row["statistic"] == pytest.approx(U.sum() ** 2 / V.sum(), rel=1e-4)
    assert "ag is not among" in program.refusal(
        "scan", **chosen.options(**{**options, "primary_covariates": "ag"}))


# Two grandparents, their two children, a spouse, two grandchildren, and a child of the siblings.
FATHER, MOTHER = [-1, -1, 0, 0, -1, 2, 2, 2], [-1, -1, 1, 1, -1, 4, 4, 3]


@pytest.fixture(scope="module")
def families(tmp_path_factory):
    """Samples are in random order, and some members of the pedigrees are not among them."""
    rng, genes, columns, risk = draw(4, 240)
    person = rng.permutation(320)[:240]
    family, role = np.divmod(person, 8)
    kinship = (family[:, None] == family) * designs.kinship(FATHER, MOTHER)[np.ix_(role, role)]
    for G in genes.values():
        G[:, :3] = G[:, :3] + G[np.argsort(kinship, 1)[:, -2], :3]
        np.minimum(G, 2, out=G)
    y = (1.5 * risk + np.linalg.cholesky(2 * kinship) @ rng.normal(size=240)
         + 0.6 * rng.normal(size=40)[family] + 1.0 * rng.normal(size=240))
    columns.update(y=y, ill=1 * (y > 1.5), family=[f"F{f}" for f in family])
    cohort = Cohort(tmp_path_factory.mktemp("families"), genes, columns)
    name = {p: sample_name(i) for i, p in enumerate(person)}

    def called(f, r):
        return "0" if r < 0 else name.get(8 * f + r, f"absent{r}")

    (cohort.folder / "study.fam").write_text("".join(
        f"F{f} {called(f, r)} {called(f, FATHER[r])} {called(f, MOTHER[r])} 0 -9\n"
        for f in range(40) for r in reversed(range(8))))
    (cohort.folder / "study.kin0").write_text("#IID1\tIID2\tNSNP\tKINSHIP\n" + "".join(
        f"{sample_name(a)}\t{sample_name(b)}\t100\t{kinship[a, b]}\n"
        for a, b in zip(*np.nonzero(np.triu(kinship)))))
    cohort.family, cohort.relationship = family, 2 * kinship
    return cohort


@pytest.mark.parametrize("trait, correlation, source, pooled", [
    ("y", "independent", None, False), ("y", "exchangeable", None, False),
    ("y", "kinship", "pedigree", False), ("ill", "exchangeable", None, False),
    ("ill", "kinship", "kinship", False), ("y", "independent", None, True),
    ("y", "exchangeable", "pedigree", True), ("y", "kinship", "kinship", True)])
def test_gee(families, trait, correlation, source, pooled):
    model = designs.Gee(families.columns[trait], families.design("age", "sex"), families.family,
                        correlation, families.relationship if source else None, pooled)
    files = {source: families.folder / ("study.fam" if source == "pedigree" else "study.kin0")}
    rows = assert_scans_as(families, model.scores, trait=trait, model="gee", family="family",
                           correlation=correlation, calibration="auto" if pooled else "none",
                           **files if source else {})
    assert rows[0]["method"] == ("pooled-" if source else "blended-") * pooled + "sandwich"
    assert_coefficients(families, model.estimate, model.standard_error)


def assert_saddlepoint(cohort, burden_p, kept=slice(None), method="saddlepoint", **options):
    row = cohort.scan(**{**PLAIN, "calibration": "saddlepoint", **options}, collapse_mac=0)[3]
    variants = dense.variants(cohort.genes["risky"][kept], 0.1)
    assert row["method"] == method and row["statistic"] > 4
    assert row["p"] == pytest.approx(burden_p(variants.G @ variants.weight), rel=1e-5)


def independent_p(g, adjusted, weight, laws, scores):
    (U,), ((V,),) = scores(g[:, None])
    carries, (value, chance) = g > 0, laws
    return designs.saddlepoint_p((adjusted[:, None] * value)[carries], chance[carries],
                                 V - (weight * adjusted**2)[carries].sum(), U)


def binary_laws(p, slope=1):
    return (slope * np.array([-p, 1 - p])).T, np.column_stack([1 - p, p])


def probit_with_laws(cohort):
    model = designs.probit(cohort.columns["ill"], cohort.design("age", "sex"))
    return model, binary_laws(model.probability, model.residual / (model.y - model.probability))


def test_probit_saddlepoint(survival):
    model, laws = probit_with_laws(survival)
    assert_saddlepoint(survival, lambda g: independent_p(
        g, model.adjusted(g[:, None])[:, 0], model.weight, laws, model.scores),
        trait="ill", model="probit")


@pytest.mark.parametrize("trait", ["time", "year"])
def test_cox_saddlepoint_and_bootstrap(survival, trait):
    time, event = survival.columns[trait], survival.columns["event"]
    Z = survival.design("age", "sex")[:, 1:]
    model = designs.cox(time, event, Z, efron=True)
    risk = np.exp(Z @ model.estimate)
    share = risk * designs.at_risk(time, event, efron=True)
    share /= share.sum(1, keepdims=True)
    hazard = share.sum(0)
    cross = hazard[:, None] * Z - share.T @ share @ Z

    def burden_p(g):
        fitted = cross @ np.linalg.solve(Z.T @ cross, cross.T @ g) / np.maximum(hazard, 1e-300)
        value, chance = designs.survival_laws(time, event, risk)
        return independent_p(g * (hazard > 0), g - hazard @ g / hazard.sum() - fitted, hazard,
                             (value, chance), model.scores)

    assert_saddlepoint(survival, burden_p, trait=trait, model="cox", event="event",
                       calibration="auto")
    null = dense.variants(survival.genes["null"], 0.1)
    rows = [survival.scan(**{**PLAIN, "calibration": "auto"}, trait=trait, model="cox",
                          event="event", tests="burden", collapse_mac=0, resample=1000,
                          seed=seed)[0] for seed in range(3)]
    assert rows[0]["method"] == "bootstrap"
    assert np.mean([row["p"] for row in rows]) == pytest.approx(burden_p(null.G @ null.weight),
                                                                abs=0.03)


def extremes_with_laws(tails, trait, low, high):
    kept = ~np.isnan(tails.columns[trait])
    model = designs.Extremes(tails.columns[trait][kept], tails.design("age", "sex")[kept], low,
                             high)
    e, chance = model.law()
    return model, kept, ((e - (e * chance).sum(1, keepdims=True)) / model.variance, chance)


@pytest.mark.parametrize("trait, low, high", [("both", 98, 104), ("upper", -np.inf, 102)])
def test_extremes_saddlepoint(tails, trait, low, high):
    model, kept, laws = extremes_with_laws(tails, trait, low, high)
    assert_saddlepoint(tails, lambda g: independent_p(
        g, model.adjusted(g[:, None])[:, 0], model.weight, laws, model.scores),
        kept, trait=trait, model="extremes", cutoffs=f"{low},{high}")


def test_binary_gee_takes_the_saddlepoint_by_default(families):
    model = designs.Gee(families.columns["ill"], families.design("age", "sex"), families.family,
                        "exchangeable")

    def burden_p(g):
        (U,), ((V,),) = model.scores(g[:, None])
        kin = np.isin(families.family, families.family[g > 0])
        a, (value, chance) = (model.filter.T @ model.adjusted(g))[kin], binary_laws(model.mean[kin])
        pooled = a @ model.covariance[np.ix_(kin, kin)] @ a
        plain = ((model.member @ (kin * model.adjusted(g) * model.residual)) ** 2).sum()
        variance = pooled + model.plain_share(g[:, None]) * (plain - pooled)
        a *= np.sqrt(max(variance, pooled) / (a**2 @ chance.prod(1)))
        return designs.saddlepoint_p(a[:, None] * value, chance, max(V - variance, 1e-9), U)

    assert_saddlepoint(families, burden_p, method="blended-sandwich+saddlepoint", trait="ill",
                       model="gee", family="family", calibration="auto")


def test_a_primary_trait_from_one_tail_takes_the_saddlepoint(tmp_path):
    rng, genes, columns, risk = draw(6, 500)
    y = risk + rng.normal(size=500)
    kept = y > np.sort(y)[330]
    cohort = Cohort(tmp_path, genes, dict(columns, y=y, age=np.where(kept, columns["age"], np.nan)))
    options = dict(trait="y", model="cohort", primary="y", tests="burden")
    plain = cohort.scan(**PLAIN, **options)[1]
    row = cohort.scan(**{**PLAIN, "calibration": "auto"}, **options, collapse_mac=0)[1]
    assert row["method"] == "saddlepoint" and row["statistic"] == plain["statistic"] > 4
    variants = dense.variants(genes["risky"][kept], 0.1)
    g = (variants.G @ variants.weight)[variants.G.any(1)]
    model = designs.Primary(y[kept], cohort.design("age", "sex")[kept], y[~kept])
    residual = np.prod(model.posterior(), 0).sum(0)
    terms = np.outer(g, residual / residual.std()) * np.sqrt(0.95 / (g @ g))
    assert row["p"] == pytest.approx(designs.saddlepoint_p(
        terms, np.full(terms.shape, 1 / kept.sum()), 0.05, row["statistic"] ** 0.5), rel=1e-4)


@pytest.mark.parametrize("study, options, method", [
    ("tails", dict(trait="both", model="extremes", cutoffs="98,104"), "bootstrap"),
    ("chosen", dict(trait="second", model="cohort", primary="first"), "permutation"),
    ("chosen", dict(trait="ill", model="cohort", primary="first"), "bootstrap")])
def test_resampling_finds_the_variance_of_the_model(request, study, options, method):
    """The burdens have so many carriers that they are close to normal."""
    cohort, options = request.getfixturevalue(study), dict(PLAIN, tests="burden", **options)
    expected = cohort.scan(**options)[0]
    rows = [cohort.scan(**options, resample=1000, seed=seed)[0] for seed in range(4)]
    assert {row["method"] for row in rows} == {method}
    assert np.mean([row["p"] for row in rows]) == pytest.approx(expected["p"], abs=0.04)


def assert_moments(cohort, model, laws, kept=slice(None), /, **options):
    """Against a simulation of its own, so the two agree only within their noise."""
    row = cohort.scan(covariates="age,sex", max_maf=0.01, tests="skat", calibration="moments",
                      **options)[1]
    variants = dense.variants(cohort.genes["risky"][kept], 0.01)
    (U, V), w, rng = model.scores(variants.G), variants.weight, np.random.default_rng(0)
    drawn = np.array([rng.choice(value, 40000, p=chance) for value, chance in zip(*laws)])
    Q = (((model.adjusted(variants.G) * w).T @ drawn) ** 2).sum(0)
    assert row["method"] == "moments"
    assert row["p"] == pytest.approx(designs.moments_p(w**2 @ U**2, w**2 @ np.diag(V), Q), rel=0.06)


def test_probit_takes_the_moments(survival):
    assert_moments(survival, *probit_with_laws(survival), trait="ill", model="probit")


def test_extremes_take_the_moments(tails):
    model, kept, laws = extremes_with_laws(tails, "both", 98, 104)
    assert_moments(tails, model, laws, kept, trait="both", model="extremes", cutoffs="98,104")


def test_variants_too_common_to_test_still_act_on_the_primary_trait(chosen):
    first, X = chosen.columns["first"], chosen.design("age", "sex")[:150]
    every = dense.variants(chosen.genes["risky"][:150], 0.5)
    U, V = designs.secondary_scores(chosen.columns["second"][:150], X, first[:150], first[150:],
                                    every.G, True)
    rare = every.maf <= 0.02
    assert 0 < rare.sum() < len(rare)
    row = chosen.scan(**{**PLAIN, "max_maf": 0.02}, trait="second", model="cohort",
                      primary="first")[3]
    assert_agrees(row, dense.tests_of(U[rare], V[np.ix_(rare, rare)], every.weight[rare])["burden"],
                  1e-4)


@pytest.mark.parametrize("study, options", [
    ("survival", dict(trait="year", model="cox", event="event")),
    ("families", dict(trait="y,ill", model="gee", family="family")),
    ("chosen", dict(trait="first,second,ill", model="cohort", primary="first"))])
def test_a_set_spread_over_ranks_gets_the_same_terms(request, study, options):
    cohort = request.getfixturevalue(study)
    alone = cohort.scan(**PLAIN, **options)
    spread = cohort.scan(**PLAIN, **options, ranks=2, giant_set=1)
    assert [row["p"] for row in spread] == pytest.approx([row["p"] for row in alone], rel=1e-6)
