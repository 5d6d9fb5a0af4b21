"""The mixed models against their dense twins, and with the other options of a scan."""
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse import linalg

from dense import mixed, scan as dense
from support import program, relatives
from support.agreement import assert_agrees
from support.cohorts import Cohort, rare_genotypes, sample_name, variant_name

PLAIN = dict(covariates="age", max_maf=0.2, calibration="none", tests="burden,skat")


def scan(cohort, **options):
    rows = cohort.scan(**{**PLAIN, "model": "mixed", **options})
    return rows, program.table(cohort.out, "null_models")[0]


def check_rows(rows, cohort, model, kept=slice(None), collapse_mac=0):
    assert len(rows) >= 2 * len(cohort.genes)
    expected = {}
    for name, G in cohort.genes.items():
        variants = dense.variants(G[kept], max_maf=0.2, collapse_mac=collapse_mac)
        expected[name] = dense.tests_of(*model.scores(variants.G), variants.weight)
    for row in rows:
        columns = ["neglog10p", "statistic"]
        assert_agrees(row, {key: expected[row["set"]][row["test"]][key] for key in columns}, 1e-4)


@pytest.mark.parametrize("trait", ["y", "partial"])
def test_linear_model(related, trait):
    y = related.columns[trait]
    kept = np.flatnonzero(~np.isnan(y))
    twin = mixed.linear(y[kept], related.design("age")[kept], related.K[np.ix_(kept, kept)])
    rows, model = scan(related, trait=trait, grm=related.grm, tests="burden,skat,skato")
    check_rows(rows, related, twin, kept)
    assert [model["residual_variance"], model["kinship_variance"], model["heritability"]] == \
        pytest.approx([*twin.variances, twin.variances[1] / twin.variances.sum()], rel=1e-5)
    terms = program.table(related.out, "coefficients")
    assert [term["beta"] for term in terms] == pytest.approx(twin.estimate, rel=1e-5)
    assert [term["se"] for term in terms] == pytest.approx(twin.standard_error, rel=1e-5)


@pytest.mark.parametrize("collapse_mac", [0, 15])
def test_sums_of_variants_with_missing_calls(related, collapse_mac):
    twin = mixed.linear(related.columns["y"], related.design("age"), related.K)
    rows, _ = scan(related, trait="y", grm=related.grm, collapse_mac=collapse_mac)
    check_rows(rows, related, twin, collapse_mac=collapse_mac)
    for row in rows:
        count = dense.variants(related.genes[row["set"]], max_maf=0.2).G.sum(1, keepdims=True)
        (score,), ((variance,),) = twin.scores(count)
        assert (row["effect"], row["effect_se"]) == pytest.approx(
            (score / variance, variance ** -0.5), rel=1e-4)


def test_logistic_model(related):
    twin = mixed.logistic(related.columns["case"], related.design("age"), related.K)
    rows, model = scan(related, trait="case", grm=related.grm)
    check_rows(rows, related, twin)
    assert model["kinship_variance"] == pytest.approx(twin.variances[0], rel=1e-4)
    assert model["fit"] == "pql" and np.isnan(model["heritability"])


def test_the_saddlepoint_has_the_variance_of_related_carriers(related, tmp_path):
    y, family = related.columns["case"], np.array(related.columns["family"])
    cases = np.bincount(family, y)[:40]
    g = 1.0 * np.isin(family, np.argsort(cases, kind="stable")[-8:])
    rows, _ = scan(Cohort(tmp_path, dict(gene=g[:, None]), related.columns), trait="case",
                   grm=related.grm, calibration=None, tests="burden")
    expected = mixed.saddlepoint_log_p(mixed.logistic(y, related.design("age"), related.K), y, g)
    assert expected < np.log(0.02) and np.log(rows[0]["p"]) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("with_kinship", [True, False])
def test_variance_groups(related, with_kinship):
    site = related.columns["site"]
    twin = mixed.linear(related.columns["uneven"], related.design("age"),
                        related.K if with_kinship else None, site)
    options = dict(grm=related.grm) if with_kinship else dict(model=None)
    rows, model = scan(related, trait="uneven", variance_groups="site", **options)
    check_rows(rows, related, twin)
    found = dict(pair.split("=") for pair in model["group_variances"].split(","))
    assert [float(found[label]) for label in dict.fromkeys(site)] == \
        pytest.approx(twin.variances[:2], rel=1e-5)


@pytest.mark.parametrize("source", ["a.mtx", "a.grm.gz", "a.rel", "pedigree", "kinship", "family"])
def test_each_source_of_kinship(related, tmp_path, source):
    K, family = related.K.copy(), np.array(related.columns["family"])
    if source == "pedigree":
        options = dict(pedigree=relatives.write_pedigree(tmp_path / "a.fam", related.parents))
    elif source == "kinship":
        options = dict(kinship=relatives.write_pairs(tmp_path / "a.kin0", K))
        np.fill_diagonal(K, 1)
    elif source == "family":
        options, K = dict(family="family"), 1.0 * (family[:, None] == family)
    else:
        options = dict(grm=relatives.write_grm(tmp_path / source, K, np.arange(len(K))[::-1]))
    rows, model = scan(related, trait="y", **options)
    check_rows(rows, related, mixed.linear(related.columns["y"], related.design("age"), K))
    assert np.isnan(model["heritability"]) == (source == "family")


def test_conditioning(related):
    g = related.genes["g0"][:, 0]
    X = np.column_stack([related.design("age"), np.where(np.isnan(g), np.nanmean(g), g)])
    rows, _ = scan(related, trait="y", grm=related.grm, condition=variant_name(0, 0))
    variants = dense.variants(related.genes["g0"][:, 1:], max_maf=0.2)
    twin = mixed.linear(related.columns["y"], X, related.K)
    assert_agrees(rows[1], dense.tests_of(*twin.scores(variants.G), variants.weight)["skat"], 1e-4)


def p_values(rows):
    return {(row["trait"], row["set"], row["test"]): row["p"] for row in rows}


@pytest.mark.parametrize("trait", ["y", "case"])
def test_saved_scores_give_the_same_tests(related, tmp_path, trait):
    rows, _ = scan(related, trait=trait, grm=related.grm, save_scores=True)
    program.run("meta", related.out, out=tmp_path / "meta.h5", max_maf=0.2, calibration="none",
                tests="burden,skat")
    assert p_values(program.table(tmp_path / "meta.h5")) == pytest.approx(p_values(rows), rel=1e-5)


def test_traits_do_not_affect_each_other_even_if_one_fails(related):
    options = dict(grm=related.grm, calibration=None,
                   tests="burden,skat,skato,acatv,acato,vt,tmax,cast,cmc,single")
    together, _ = scan(related, trait="separated,y,case,partial", ranks=2, memory="1M", **options)
    assert "separate the cases" in program.table(related.out, "null_models")[0]["status"]
    assert all((row["status"] == "ok") == (row["trait"] != "separated") for row in together)
    for trait in "case", "partial":
        alone = p_values(scan(related, trait=trait, **options)[0])
        assert {key: p_values(together)[key] for key in alone} == pytest.approx(alone, rel=1e-9)


def test_a_variance_at_zero_gives_the_plain_model(related):
    rows, model = scan(related, trait="unlike", grm=related.grm)
    assert (model["fit"], model["kinship_variance"], model["heritability"]) == \
        ("least-squares", 0, 0)
    assert p_values(rows) == pytest.approx(p_values(scan(related, trait="unlike", model=None)[0]))


@pytest.mark.parametrize("flaw", ["duplicate", "cutoff"])
def test_a_singular_or_slightly_indefinite_matrix_is_used_as_it_is(related, tmp_path, flaw):
    K = related.K.copy()
    if flaw == "duplicate":
        first, second = np.flatnonzero((K != 0).sum(0) == 1)[:2]
        K[first, second] = K[second, first] = 1
    else:
        K[K < 0.07] = 0
    assert -1 < np.linalg.eigvalsh(K)[0] < 1e-12
    rows, _ = scan(related, trait="y", grm=relatives.write_grm(tmp_path / "a.grm.sp", K))
    check_rows(rows, related, mixed.linear(related.columns["y"], related.design("age"), K))


def test_a_giant_component_is_screened_and_then_exact(tmp_path):
    """Each person is related to the next and to two others nearby. Carriers come in runs, as if by
    descent. The twin takes the fitted variances, and checks that their score is zero."""
    rng, n = np.random.default_rng(2), 4400
    first = np.tile(np.arange(n - 40), 3)
    second = first + np.concatenate([np.ones(n - 40, int), rng.integers(2, 20, n - 40),
                                     rng.integers(20, 40, n - 40)])
    K = sparse.coo_matrix((np.full(len(first), 0.125), (first, second)), (n, n))
    K = (K + K.T + sparse.eye(n)).tocsc()
    (tmp_path / "pairs.txt").write_text("".join(
        f"{sample_name(i)} {sample_name(j)} 0.0625\n" for i, j in zip(first, second)))
    seeds = {name: rare_genotypes(rng, n, 70, 0.003) for name in ("null", "causal")}
    genes = {name: np.where(rng.random(G.shape) < 0.001, np.nan, np.minimum(
        sum(np.roll(G, step, 0) for step in range(4)), 1)) for name, G in seeds.items()}
    noise = rng.normal(size=n)
    y = noise + 0.4 * (K @ noise - noise) + 0.25 * np.nansum(genes["causal"], 1)
    cohort = Cohort(tmp_path, genes, dict(y=y, age=rng.normal(size=n)))
    rows, model = scan(cohort, trait="y", kinship=tmp_path / "pairs.txt", save_scores=True)
    program.run("meta", cohort.out, out=tmp_path / "meta.h5", max_maf=0.2, calibration="none",
                tests="burden,skat")
    saved = p_values(program.table(tmp_path / "meta.h5"))

    X = cohort.design("age")
    solve = linalg.splu(model["residual_variance"] * sparse.eye(n, format="csc")
                        + model["kinship_variance"] * K).solve

    def project(Z):
        return solve(Z - X @ np.linalg.solve(X.T @ solve(X), solve(X).T @ Z))

    r = project(y)
    trace = sum(np.trace(project(np.eye(n, 400, -start)), -start) for start in range(0, n, 400))
    assert [r @ r, r @ y] == pytest.approx([trace, n - 2], rel=1e-5)
    for row in rows:
        variants = dense.variants(genes[row["set"]], max_maf=0.2)
        G = variants.G
        exact = 10 ** -dense.tests_of(G.T @ r, G.T @ project(G),
                                      variants.weight)[row["test"]]["neglog10p"]
        assert saved["y", row["set"], row["test"]] == pytest.approx(exact, rel=1e-5, abs=0)
        assert (exact < 1e-3) == (row["set"] == "causal")
        error = abs(row["p"] / exact - 1)
        screened = dict(burden=0.01, skat=0.03)[row["test"]]
        count = G.sum(1)
        assert row["effect_se"] == pytest.approx((count @ project(count)) ** -0.5,
                                                 rel=1e-6 if row["set"] == "causal" else 0.01)
        assert error < 1e-6 if row["set"] == "causal" else 1e-6 < error < screened
