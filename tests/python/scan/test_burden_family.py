"""The tests beyond burden, SKAT and SKAT-O, and the options that they share, against twins."""
import gzip
import subprocess

import numpy as np
import pytest
from scipy import special, stats

from support import program
from support.cohorts import Cohort, rare_genotypes, variant_name
from dense import burden_family as family, effects, quadratic, scan as dense

N = 500
ANALYTIC = "burden,skat,skato,vt,tmax,cast,cmc,c-alpha,single,acatv,acato,gene"
OPTIONS = dict(covariates="age,sex", max_maf=0.2)
# The huge effect skews the residuals of q, and the twins take its scores as normal.
NORMAL = dict(OPTIONS, trait="q", calibration="none")


def close(value):
    return pytest.approx(value, rel=1e-6, abs=0)


@pytest.fixture(scope="module", name="cohort")
def three_genes(tmp_path_factory):
    """Genes with no effect, a small one and a huge one. Each has a pair of variants in linkage."""
    rng = np.random.default_rng(11)
    genes = {name: rare_genotypes(rng, N, 14, most=0.03) for name in ["NULL", "WEAK", "STRONG"]}
    for G in genes.values():
        G[:, 0] = rng.binomial(2, 0.15, N)
        G[:, 1] = rng.binomial(G[:, 0].astype(int), 0.6)
    age, sex = rng.normal(size=N), rng.integers(2, size=N)
    liability = (0.5 * age + 0.5 * genes["WEAK"][:, 2:].sum(1) + 3 * genes["STRONG"][:, 1:].sum(1)
                 + rng.normal(size=N))
    return Cohort(tmp_path_factory.mktemp("family"), genes,
                  dict(q=liability, ill=1 * (liability > 3), age=age, sex=sex))


def model_of(cohort, trait, *further):
    X = np.column_stack([cohort.design("age", "sex"), *further])
    return (dense.linear if trait == "q" else dense.logistic)(cohort.columns[trait], X)


def by_gene(cohort, **options):
    """Each gene's genotypes, with its rows by test."""
    rows = cohort.scan(**{**(NORMAL if options["trait"] == "q" else OPTIONS), **options})
    return [(G, {row["test"]: row for row in rows if row["set"] == name})
            for name, G in cohort.genes.items()]


def assert_best(row, model, columns, alternative, calibrated):
    """The row has the effect of the best column, whose place and log p-value are returned."""
    log_p = family.log_p_of(model, columns, alternative, calibrated)
    best = log_p.argmin()
    U, V = model.scores(columns[:, [best]])
    if calibrated:
        fitted = effects.firth(model.y, model.X, columns[:, best], interval=False)
        assert (row["beta"], row["se"]) == pytest.approx(list(fitted.values()),
                                                         abs=0.05 * fitted["effect_se"])
    else:
        assert (row["beta"], row["se"]) == (close(U[0] / V[0, 0]), close(V[0, 0] ** -0.5))
    z = abs(U[0]) / V[0, 0] ** 0.5
    assert row["statistic"] == close(z if row.get("test") in ("vt", "tmax", "vt-tmax") else z * z)
    assert row["alternative"] == alternative
    return best, log_p[best]


def assert_maximum(row, model, columns, log_least, alternative):
    R = family.correlation(model, columns)
    if log_least > -1e-9:
        assert row["p"] == close(1)
        return
    assert row["p_se"] <= 0.01 * row["p"] and row["draws"] > 0
    if log_least > np.log(1e-3):
        p, error = family.maximum_tail(R, log_least, alternative)
        assert row["p"] == pytest.approx(p, abs=4 * np.hypot(error, row["p_se"]))
    elif len(R) == 2 and alternative == "two-sided":
        assert row["p"] == pytest.approx(np.exp(family.pair_log_tail(R[0, 1], log_least)),
                                         rel=0.01, abs=0)
    else:
        assert log_least < np.log(row["p"]) <= log_least + np.log(len(R)) + 1e-6


@pytest.mark.parametrize("trait, adjustment, alternative", [
    ("q", "none", "two-sided"), ("q", "none", "greater"), ("q", "none", "less"),
    ("ill", "none", "two-sided"), ("ill", "moments", "two-sided"), ("ill", "moments", "greater")])
def test_the_tests_of_weighted_sums(cohort, trait, adjustment, alternative):
    model, calibrated = model_of(cohort, trait), adjustment == "moments"
    for number, (G, rows) in enumerate(by_gene(
            cohort, trait=trait, tests="burden,vt,tmax,cast,single", calibration=adjustment,
            alternative=alternative)):
        found = dense.variants(G, 0.2)
        thresholds, burdens = family.threshold_burdens(G, found.maf)
        columns = dict(burden=G @ found.weight[:, None], cast=family.pooled(G, found.maf, 1) * 1.0,
                       single=G, vt=burdens, tmax=family.weighted_burdens(G))
        if calibrated and alternative == "two-sided":
            del columns["burden"]  # which is by the moments
        for test, tried in columns.items():
            row = rows[test]
            best, log_least = assert_best(row, model, tried, alternative, calibrated)
            assert calibrated == (row["method"] == "saddlepoint") or test == "single"
            if test in ("vt", "tmax"):
                assert_maximum(row, model, tried, log_least, alternative)
            else:
                rivals = family.n_rivals(model, tried, log_least) if calibrated else tried.shape[1]
                assert row["p"] == close(min(1, rivals * np.exp(log_least)))
            if test == "vt":
                assert row["threshold"] == close(thresholds[best])
            assert row["best"] == {"tmax": ["flat", "madsen-browning"][best % 2],
                                   "single": variant_name(number, best)}.get(test, "")


def test_single_does_not_pay_for_variants_that_are_too_rare_to_compete(tmp_path):
    rng = np.random.default_rng(12)
    G = np.eye(N, 12)
    G[:, :2] = rng.binomial(1, 0.04, (N, 2))
    liability = 2 * G[:, 0] + rng.normal(size=N)
    study = Cohort(tmp_path, {"G": G}, dict(skewed=np.exp(liability / 2), ill=1 * (liability > 1)))
    for trait in "skewed", "ill":
        for calibration, rivals in ("auto", 2), ("none", 12):
            row, = study.scan(trait=trait, tests="single", max_maf=0.2, calibration=calibration)
            least = min(variant["p"] for variant in program.table(study.out, "variants"))
            assert least < 1e-4 and row["p"] == pytest.approx(rivals * least, rel=0.15)


def test_vt_can_pass_over_small_counts_and_tmax_take_other_weights(cohort):
    model, families = model_of(cohort, "q"), ["beta:1,25", "flat", "logistic:0.01,300"]
    for G, rows in by_gene(cohort, trait="q", tests="vt,tmax", vt_min_mac=30,
                           tmax_weights=families):
        for test, tried in [("vt", family.threshold_burdens(G, G.mean(0) / 2, 30)[1]),
                            ("tmax", family.weighted_burdens(G, families))]:
            log_least = assert_best(rows[test], model, tried, "two-sided", False)[1]
            assert_maximum(rows[test], model, tried, log_least, "two-sided")
    assert by_gene(cohort, trait="q", tests="vt", vt_min_mac=1e4)[0][1]["vt"]["status"] == (
        "below_min_mac")


def test_thresholds_under_given_weights_and_under_several(cohort):
    model, families = model_of(cohort, "q"), ["beta:1,5", "madsen-browning"]
    for G, rows in by_gene(cohort, trait="q", tests="vt,vt-tmax", weights=families[0],
                           tmax_weights=families, calibration="none"):
        thresholds = np.unique(G.mean(0) / 2)
        for test, tried in [("vt", families[:1]), ("vt-tmax", families)]:
            burdens = family.weighted_threshold_burdens(G, G.mean(0) / 2, tried)
            best, log_least = assert_best(rows[test], model, burdens, "two-sided", False)
            assert_maximum(rows[test], model, burdens, log_least, "two-sided")
            assert rows[test]["threshold"] == close(thresholds[best % len(thresholds)])
        assert rows["vt-tmax"]["best"] == families[best // len(thresholds)]


def test_vt_takes_collapsed_variants_at_the_frequency_of_the_commonest(cohort):
    model = model_of(cohort, "ill")
    for G, rows in by_gene(cohort, trait="ill", tests="vt,single", collapse_mac=10):
        found = dense.variants(G, 0.2, collapse_mac=10)
        found.maf[-1] = max(mac for mac in G.sum(0) if mac <= 10) / (2 * N)
        thresholds, burdens = family.threshold_burdens(found.G, found.maf)
        best, log_least = assert_best(rows["vt"], model, burdens, "two-sided", True)
        assert rows["vt"]["threshold"] == close(thresholds[best])
        assert_maximum(rows["vt"], model, burdens, log_least, "two-sided")
        assert_best(rows["single"], model, G, "two-sided", True)


@pytest.mark.parametrize("trait", ["q", "ill"])
def test_cmc_and_acatv(cohort, trait):
    model = model_of(cohort, trait)
    for G, rows in by_gene(cohort, trait=trait, tests="cmc,acatv", cmc_maf=0.02):
        found = dense.variants(G, 0.2)
        columns = family.pooled(G, found.maf, 0.02)
        statistic, df = family.cmc(model, columns)
        assert rows["cmc"]["statistic"] == close(statistic)
        if trait == "q":
            assert rows["cmc"]["p"] == close(stats.chi2.sf(statistic, df))
        else:
            assert rows["cmc"]["p"] == close(np.exp(family.calibrated_cmc_log_p(model, columns)))
        parts, shares = family.acatv_parts(G, found.weight, found.maf)
        p = np.exp(family.log_p_of(model, parts, calibrated=trait == "ill"))
        assert rows["acatv"]["p"] == close(family.cauchy(p, shares))


def test_variants_that_repeat_others_add_nothing(tmp_path, cohort):
    G = cohort.genes["WEAK"][:, :5]
    repeats = Cohort(tmp_path, {"WEAK": G[:, [0, 1, 2, 3, 4, 0, 1]]}, cohort.columns)
    cmc, vt = repeats.scan(tests="cmc,vt", cmc_maf=0, **NORMAL)
    statistic, df = family.cmc(model_of(cohort, "q"), G)
    assert (df, cmc["statistic"]) == (5, close(statistic))
    assert cmc["p"] == close(stats.chi2.sf(statistic, df)) and vt["status"] == "ok"


@pytest.mark.parametrize("trait, adjustment", [
    ("q", "auto"), ("ill", "moments"), ("ill", "saddlepoint")])
def test_c_alpha_is_skat_with_flat_weights(cohort, trait, adjustment):
    options = dict(trait=trait, calibration=adjustment, **OPTIONS)
    for row, twin in zip(cohort.scan(tests="c-alpha", **options),
                         cohort.scan(tests="skat", weights="flat", **options)):
        assert (row["p"], row["method"]) == (twin["p"], twin["method"])


def test_the_ibs_kernel_in_full(cohort):
    model = model_of(cohort, "q")
    for G, rows in by_gene(cohort, trait="q", tests="skat", kernel="ibs", weights="beta:1,3"):
        F = family.ibs_factor(model, G, dense.variants(G, 0.2, weights="beta:1,3").weight)
        U, V = model.scores(F)
        assert rows["skat"]["statistic"] == close(U @ U)
        assert rows["skat"]["p"] == close(np.exp(quadratic.rho_log_p(U, V, 0)))


def test_the_ibs_kernel_takes_the_small_sample_adjustment(tmp_path, cohort):
    """It is the linear kernel of [g >= 1] and [g = 2], whose adjustment has its own twin."""
    split = Cohort(tmp_path, {name: np.hstack([G >= 1, G == 2]) * 1
                              for name, G in cohort.genes.items()}, cohort.columns)
    options = dict(OPTIONS, trait="ill", tests="skat", weights="flat", calibration="moments")
    rows = cohort.scan(kernel="ibs", **options)
    for row, twin, linear in zip(rows, split.scan(**options), cohort.scan(**options)):
        assert row["method"] == "moments"
        assert row["p"] == pytest.approx(twin["p"], rel=1e-3, abs=0)
        assert row["statistic"] == close(twin["statistic"]) != linear["statistic"]


@pytest.mark.parametrize("inheritance", ["dominant", "recessive"])
def test_inheritance_codes_the_minor_allele_and_keeps_its_frequency(tmp_path, cohort, inheritance):
    rng = np.random.default_rng(12)
    minor = rng.binomial(2, [0.002, 0.01, 0.1, 0.15, 0.12], (N, 5)).astype(float)
    minor[rng.random(minor.shape) < 0.03] = np.nan
    alt = np.where([0, 0, 0, 1, 0], 2 - minor, minor)
    rows = Cohort(tmp_path, {"G": alt}, cohort.columns).scan(inheritance=inheritance, **NORMAL)
    coded = np.minimum(minor, 1) if inheritance == "dominant" else np.maximum(minor - 1, 0)
    kept = np.nansum(coded, 0) > 0
    G = np.where(np.isnan(coded), np.nanmean(coded, 0), coded)[:, kept]
    expected = dense.tests_of(*model_of(cohort, "q").scores(G),
                              dense.variants(alt, 0.2).weight[kept])
    assert kept.sum() == (5 if inheritance == "dominant" else 3)
    for row in rows:
        assert (row["n_variants"], row["mac"]) == (kept.sum(), np.nansum(coded))
        assert row["neglog10p"] == pytest.approx(expected[row["test"]]["neglog10p"], rel=1e-3)


def test_acato_combines_a_subsets_tests_and_gene_the_distinct_subsets(cohort):
    rows = cohort.scan(trait="q", covariates="age,sex", tests="gene,burden,acato,skat,vt",
                       max_maf="0.0001,0.01,0.2,0.3")
    for name in cohort.genes:
        mine = [row for row in rows if row["set"] == name]
        parts = {limit: [row["p"] for row in mine if row["max_maf"] == limit
                         and row["test"] != "acato"] for limit in (0.01, 0.2)}
        acato = [row for row in mine if row["test"] == "acato"]
        assert acato[0]["status"] == "no_variants"
        assert [row["p"] for row in acato[1:]] == [close(family.cauchy(parts[limit]))
                                                   for limit in (0.01, 0.2, 0.2)]
        gene, = [row for row in mine if row["test"] == "gene"]
        assert gene["p"] == close(family.cauchy(parts[0.01] + parts[0.2]))
        assert gene["mask"] == "" and np.isnan(gene["max_maf"])


def test_a_combination_named_alone_brings_its_usual_parts(cohort):
    assert list(by_gene(cohort, trait="q", tests="acato")[0][1]) == ["acato", "burden", "skat",
                                                                     "acatv"]


def test_p_values_below_the_least_double_are_searched_and_combined(tmp_path):
    rng = np.random.default_rng(13)
    G = rng.binomial(2, [0.002, 0.005, 0.008], (4000, 3))
    columns = dict(q=20 * G.sum(1) + rng.normal(size=4000))
    rows = Cohort(tmp_path, {"G": G}, columns).scan(trait="q", max_maf=0.1, calibration="none",
                                                    tests="burden,vt,cmc,acato")
    log10 = np.array([row["neglog10p"] for row in rows])
    assert log10.min() > 700
    assert log10[1] == pytest.approx(-(np.log(6) + stats.norm.logsf(rows[1]["statistic"]))
                                     / np.log(10), abs=1e-3)
    assert log10[3] == close((special.logsumexp(log10[:3] * np.log(10)) - np.log(3)) / np.log(10))


def test_the_table_of_single_variants(tmp_path, cohort):
    minor = cohort.genes["STRONG"]
    flipped = Cohort(tmp_path, {"G": np.where(np.arange(14) == 1, 2 - minor, minor)},
                     cohort.columns)
    for trait in "q", "ill":
        flipped.scan(tests="single", **(NORMAL if trait == "q" else dict(OPTIONS, trait=trait)))
        rows = program.table(flipped.out, "variants")
        assert [row["id"] for row in rows] == [variant_name(0, j) for j in range(14)]
        assert "".join(row["minor_allele"] for row in rows) == "CA" + "C" * 12
        for row, g in zip(rows, minor.T):
            log_p = assert_best(row, model_of(cohort, trait), g[:, None], "two-sided",
                                trait == "ill")[1]
            assert (row["p"], row["mac"]) == (close(np.exp(log_p)), g.sum())


def test_only_a_scan_that_needs_them_has_further_columns(cohort):
    def columns(**options):
        cohort.scan(trait="q", **options)
        return list(program.view(cohort.out)[0])

    usual = columns()
    further = ["alternative", "draws", "p_se", "threshold", "best"]
    assert not set(further) & set(usual)
    for options in dict(tests="vt"), dict(resample=10), dict(details=True):
        assert columns(**options) == [*usual[:18], *further, *usual[18:]]


def test_conditioning_makes_covariates_of_variants(tmp_path, cohort):
    strong, names = cohort.genes["STRONG"], tmp_path / "names.txt"
    names.write_text("chr" + variant_name(2, 5) + "\n")
    model = model_of(cohort, "q", strong[:, 1], strong[:, 5])
    for G, rows in by_gene(cohort, trait="q", condition=f"{variant_name(2, 1)},@{names}"):
        found = dense.variants(np.delete(G, [1, 5], 1) if G is strong else G, 0.2)
        for test, twin in dense.tests_of(*model.scores(found.G), found.weight).items():
            assert rows[test]["n_variants"] == found.n_variants
            assert rows[test]["neglog10p"] == pytest.approx(twin["neglog10p"], rel=1e-3)
    assert [row["term"] for row in program.table(cohort.out, "coefficients")][-2:] == [
        variant_name(2, 1), variant_name(2, 5)]


def test_a_variant_to_condition_on_is_found_by_id_or_refused(tmp_path, cohort):
    G = cohort.genes["WEAK"].copy()
    G[:30, 0] = np.nan
    named = Cohort(tmp_path, {"G": G}, cohort.columns)
    text = gzip.decompress(named.files["geno"].read_bytes()).decode()
    for j, new in {0: "rs1\tA\tC\t.\tPASS", 2: "rs2\tA\tC\t.\tPASS", 3: "rs2\tA\tC\t.\tPASS",
                   4: "rs4\tA\tC\t.\tLowQual"}.items():
        text = text.replace(variant_name(0, j) + "\tA\tC\t.\tPASS", new)
    named.files["geno"].write_bytes(subprocess.check_output(["bgzip"], input=text.encode()))
    subprocess.run(["tabix", "-f", named.files["geno"]], check=True)
    row, = named.scan(tests="burden", condition="rs1", ranks=2, **NORMAL)
    model = model_of(cohort, "q", np.where(np.isnan(G[:, 0]), np.nanmean(G[:, 0]), G[:, 0]))
    found = dense.variants(np.delete(G, [0, 4], 1), 0.2)
    assert row["p"] == close(np.exp(family.log_p_of(model, found.G @ found.weight[:, None])[0]))
    for name, message in [("rs2", "matches both 1:21:A:C and 1:31:A:C"), ("rs4", "failed FILTER"),
                          ("rs3", "is not in the genotypes"), ("1:1:A:G", "is not in the"),
                          ("7:1:A:C", "is not in the")]:
        assert program.refusal("scan", **named.options(trait="q", condition=name)).startswith(
            f'--condition: "{name}" {message}')


@pytest.mark.parametrize("trait, adjustment", [("q", "none"), ("ill", "moments")])
def test_leaving_one_out_is_testing_the_set_without_it(tmp_path, cohort, trait, adjustment):
    G = cohort.genes["WEAK"]
    options = dict(trait=trait, covariates="age,sex", max_maf="0.01,0.2", collapse_mac=10,
                   tests="burden,skato,cast,gene", calibration=adjustment)
    cohort.scan(leave_one_out=True, only_sets="WEAK", **options)
    rows = program.table(cohort.out, "leave_one_out")
    without = Cohort(tmp_path, {variant_name(1, j): np.delete(G, j, 1) for j in range(14)},
                     cohort.columns).scan(**options)
    maf = {variant_name(1, j): g.mean() / 2 for j, g in enumerate(G.T)}
    expected = [row for row in without if not maf[row["set"]] > row["max_maf"]]
    assert len(rows) == len(expected) < len(without)
    for row, twin in zip(rows, expected):
        assert (row["left_out"], row["test"], row["n_variants"], row["p"]) == (
            twin["set"], twin["test"], twin["n_variants"], close(twin["p"]))


def test_a_set_too_large_to_leave_each_out_says_so(tmp_path):
    rng = np.random.default_rng(16)
    large = Cohort(tmp_path, {"G": rare_genotypes(rng, 40, 1001)}, dict(q=rng.normal(size=40)))
    row, = large.scan(trait="q", tests="burden", max_maf=0.5, leave_one_out=True)
    assert row["status"] == "ok"
    assert [row["status"] for row in program.table(large.out, "leave_one_out")] == [
        "too_many_variants"] * 1001


@pytest.mark.parametrize("options", [
    dict(calibration="none"), dict(calibration="moments", alternative="less"),
    dict(calibration="saddlepoint", kernel="ibs"), dict(calibration="saddlepoint", covariates="x"),
    dict(resample=200, tests=ANALYTIC + ",erec,han-pan,mb-rank"),
    dict(resample=200, tests=ANALYTIC + ",erec,han-pan", covariates="x", trait="ill,q")], ids=str)
def test_every_p_value_is_one_or_has_a_reason(edges, options):
    rows = edges.scan(**{"trait": "ill", "tests": ANALYTIC, "max_maf": 0.5, **options})
    for row in rows + program.table(edges.out, "variants"):
        if row["set"] == "everyone" or (row["set"] == "x" and "covariates" in options):
            assert row["status"] == "no_variance" and np.isnan(row["p"]), row
        else:
            assert row["status"] == "ok" and 0 < row["p"] <= 1, row
            assert np.isfinite(row["neglog10p"]) and row["method"], row


@pytest.fixture(scope="module", name="edges")
def counts_around_the_collapsing(tmp_path_factory):
    """Variants alone and together, carried by cases only, controls only, or both."""
    n, rng = 600, np.random.default_rng(14)
    ill, x = 1 * (np.arange(n) < 40), 1 * (np.arange(n) % 7 == 0)
    genes = {"everyone": np.ones((n, 1)), "x": x[:, None]}
    for who, first in [("cases", 0), ("controls", 100), ("both", 25)]:
        place = np.arange(n)[:, None] - first - [0, 1, 10, 20]
        G = 1 * ((place >= 0) & (place < [1, 9, 10, 11]))
        genes.update({f"{who}{g.sum()}": g[:, None] for g in G.T}, **{who: G})
        genes[f"{who}-singletons"] = np.eye(n)[:, first:first + 20]
        genes[f"{who}-twice"] = 2 * G[:, [1, 1]]
    return Cohort(tmp_path_factory.mktemp("edges"), genes, dict(ill=ill, x=x, q=rng.normal(size=n)))


def test_draws_for_a_subset_do_not_depend_on_the_rest_of_the_run(tmp_path):
    rng = np.random.default_rng(15)
    G, ill = rng.binomial(2, [0.1, 0.01, 0.02, 0.1, 0.01, 0.02], (800, 6)), np.arange(800) < 60
    G[:6, 1] = 1
    cohort = Cohort(tmp_path, {"G": G}, dict(ill=1 * ill, q=rng.normal(size=800)))

    def p_values(**options):
        rows = cohort.scan(calibration="saddlepoint", details=True, **options)
        return [row["p"] for row in rows if row["trait"] == "ill" and row["max_maf"] == 0.03
                and row["test"] in ("skat", "vt") and row["draws"] > 0 and row["p_se"] > 0]

    alone = p_values(trait="ill", tests="skat,vt", max_maf=0.03)
    assert len(alone) == 2
    assert alone == close(p_values(trait="q,ill", tests="cmc,skat,tmax,vt", max_maf="0.2,0.03"))


@pytest.mark.parametrize("options", [dict(calibration="saddlepoint"),
                                     dict(leave_one_out=True, tests="burden,vt"),
                                     dict(resample=500, tests=ANALYTIC + ",erec,han-pan")], ids=str)
def test_three_ranks_print_what_one_does(cohort, options):
    def printed(ranks):
        cohort.scan(**{**OPTIONS, "trait": "q,ill", "tests": ANALYTIC, **options}, ranks=ranks)
        return [program.run("view", cohort.out, table=name).stdout
                for name in ["results", "variants", "leave_one_out"]]

    assert printed(1) == printed(3)
