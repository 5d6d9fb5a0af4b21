"""The shortcuts that only large sets and large studies take, against the dense twins."""
import gzip

import numpy as np
import pytest
from scipy import special

from support import program
from support.agreement import assert_agrees
from support.cohorts import Cohort, rare_genotypes
from dense import burden_family as family
from dense import scan as dense


def neglog10(log_p):
    return dict(neglog10p=-np.squeeze(log_p) / np.log(10))


@pytest.mark.parametrize("trait", ["q", "ill"])
def test_a_large_set_is_tested_without_its_matrix(tmp_path, trait):
    rng = np.random.default_rng(1)
    n = 300
    G, age = rare_genotypes(rng, n, 1100, missing=0.01), rng.normal(size=n)
    cohort = Cohort(tmp_path, {"large": G}, dict(
        age=age, q=age + rng.normal(size=n), ill=rng.binomial(1, special.expit(age))))
    burden, acatv, single = cohort.scan(trait=trait, covariates="age", max_maf=0.2,
                                        tests="burden,acatv,single", calibration="none")
    model = (dense.linear if trait == "q" else dense.logistic)(cohort.columns[trait],
                                                               cohort.design("age"))
    found = dense.variants(G, 0.2)
    assert burden["n_variants"] == single["n_variants"] == 1100
    assert_agrees(burden, neglog10(family.log_p_of(model, found.G @ found.weight[:, None])))
    called = np.where(np.isnan(G), 0, found.G)
    rare = called.sum(0) <= 10
    parts = np.column_stack([found.G[:, ~rare], found.G[:, rare] @ found.weight[rare]])
    shares = family.acatv_parts(called, found.weight, found.maf)[1]
    assert acatv["p"] == pytest.approx(
        family.cauchy(np.exp(family.log_p_of(model, parts)), shares), rel=1e-6)


def test_a_large_binary_study_starts_from_a_sample_and_ends_at_the_same_fit(tmp_path):
    rng = np.random.default_rng(2)
    n = 40000
    G, age = rare_genotypes(rng, n, 3), rng.normal(size=n)
    cohort = Cohort(tmp_path, {"gene": G},
                    dict(age=age, ill=rng.binomial(1, special.expit(age - 4.5))))
    rows = cohort.scan(trait="ill", covariates="age", max_maf=0.2, calibration="none")
    model = dense.logistic(cohort.columns["ill"], cohort.design("age"))
    found = dense.variants(G, 0.2)
    assert [row["beta"] for row in program.table(cohort.out, "coefficients")] == pytest.approx(
        model.estimate, rel=1e-7)
    expected = dense.tests_of(*model.scores(found.G), found.weight)
    for row in rows:
        assert_agrees(row, expected[row["test"]])


@pytest.fixture(scope="module", name="biobank")
def make_biobank(tmp_path_factory):
    """Calls go missing in runs, traits lack different samples, and some samples lack a covariate.
    `few` has under half the samples, and `women` makes a covariate constant."""
    rng = np.random.default_rng(3)
    n = 900

    def gene(m):
        G = rare_genotypes(rng, n, m)
        for first in range(0, m, 12):
            thin = (rng.random((n, 1)) < 0.12) & (rng.random((n, m)) < 0.5)
            G[:, first:first + 12][thin[:, first:first + 12]] = np.nan
        return G

    def lacking(values, share):
        return np.where(rng.random(n) < share, np.nan, values)

    genes = {"runs": gene(40), "complete": rare_genotypes(rng, n, 9),
             "flipped": np.column_stack([2 - gene(5), gene(7), rng.binomial(2, 0.4, n)]),
             "hardly_any": rare_genotypes(rng, n, 70, missing=0.0003)}
    age, sex, pc = lacking(rng.normal(50, 10, n), 0.03), rng.integers(2, size=n), rng.normal(size=n)
    columns = dict(age=age, sex=sex, pc=pc, whole=pc + rng.normal(size=n),
                   most=lacking(pc + rng.normal(size=n), 0.1),
                   few=lacking(pc + rng.normal(size=n), 0.65),
                   women=np.where(sex == 0, rng.normal(size=n), np.nan),
                   ill=lacking(rng.binomial(1, special.expit(pc - 1)), 0.05),
                   sick=rng.binomial(1, 0.3, n))
    return Cohort(tmp_path_factory.mktemp("biobank"), genes, columns)


TRAITS = ["whole", "ill", "most", "few", "women", "sick"]


@pytest.mark.parametrize("collapse_mac", [0, 6])
def test_traits_that_share_covariates_and_missing_calls(biobank, collapse_mac):
    rows = biobank.scan(trait=",".join(TRAITS), covariates="age,sex,pc", max_maf=0.03,
                        calibration="none", collapse_mac=collapse_mac)
    assert [row["trait"] for row in rows[::3]] == TRAITS * len(biobank.genes)
    for trait in TRAITS:
        y = biobank.columns[trait]
        kept = ~np.isnan(y + biobank.columns["age"])
        X = biobank.design("age", "pc", *["sex"] * (trait != "women"))
        model = (dense.logistic if trait in ("ill", "sick") else dense.linear)(y[kept], X[kept])
        for name, G in biobank.genes.items():
            found = dense.variants(G[kept], 0.03, collapse_mac=collapse_mac)
            expected = dense.tests_of(*model.scores(found.G), found.weight)
            for row in rows:
                if (row["trait"], row["set"]) == (trait, name):
                    assert (row["n_variants"], row["mac"]) == (found.n_variants, found.mac)
                    assert_agrees(row, expected[row["test"]])


def test_the_effect_of_a_sum_with_unlisted_missing_calls(biobank):
    y, G = biobank.columns["most"], biobank.genes["runs"]
    kept = ~np.isnan(y + biobank.columns["age"])
    row, = biobank.scan(trait="most", covariates="age,pc", max_maf=0.03, tests="burden",
                        only_sets="runs", collapse_mac=6, calibration="none")
    X = np.column_stack([biobank.design("age", "pc")[kept], dense.variants(G[kept], 0.03).G.sum(1)])
    model = dense.linear(y[kept], X)
    assert [row["effect"], row["effect_se"]] == pytest.approx(
        [model.estimate[-1], model.standard_errors()[-1]], rel=1e-7)


@pytest.mark.parametrize("options", [
    dict(tests="vt,cast,cmc,single,acatv,skat", kernel="ibs", collapse_mac=4),
    dict(tests="burden,skat", inheritance="dominant", collapse_mac=4)], ids=["codings", "dominant"])
def test_unlisted_missing_calls_give_what_listed_ones_do(biobank, options):
    """A test of similarity makes the scan list them, and give each trait its own covariates."""
    options = dict(options, trait="most,ill", covariates="age,sex,pc", max_maf=0.5,
                   calibration="none")
    unlisted = biobank.scan(**options)
    listed = biobank.scan(**dict(options, tests=options["tests"] + ",wuseq"))
    assert [row["p"] for row in unlisted] == pytest.approx(
        [row["p"] for row in listed if row["test"] != "wuseq"], rel=1e-7)


def test_synth_makes_the_same_missing_calls_in_every_format_and_changes_nothing_else(tmp_path):
    sizes = dict(samples=2000, genes=3, variants=120, covariates=1, traits=4)
    program.run("synth", out=tmp_path / "whole", **sizes, format="pack")
    rows = []
    for name, suffix in dict(vcf="vcf.gz", bcf="bcf", pack="pack").items():
        program.run("synth", out=tmp_path / name, **sizes, format=name, missing_calls=0.02,
                    missing_traits=0.2, binary_traits=3, prevalence=0.1)
        program.run("scan", geno=tmp_path / f"{name}.{suffix}", sets=tmp_path / "vcf.sets.bed",
                    pheno=tmp_path / "vcf.traits.tsv", trait="q1", out=tmp_path / f"{name}.h5")
        rows.append(repr(program.table(tmp_path / f"{name}.h5")))
    assert rows[0] == rows[1] == rows[2]
    with gzip.open(tmp_path / "vcf.vcf.gz", "rt") as file:
        missing = np.array([[call[:3] == "./." for call in line.split("\t")[9:]]
                            for line in file if line[0] != "#"])
    assert 0.002 < missing.mean() < 0.1
    assert (missing[1:] & missing[:-1]).sum() == pytest.approx(missing.sum() / 2, rel=0.1)
    whole, lacking = (np.genfromtxt(tmp_path / f"{name}.traits.tsv", skip_header=1)[:, 1:]
                      for name in ("whole", "vcf"))
    gaps = np.isnan(lacking[:, :6])
    assert (lacking[:, :6] == whole)[~gaps].all() and not gaps[:, [0, 5]].any()
    assert ((0.02 < gaps[:, 1:5].mean(0)) & (gaps[:, 1:5].mean(0) < 0.4)).all()
    assert ((0.001 < lacking[:, 6:].mean(0)) & (lacking[:, 6:].mean(0) < 0.12)).all()
