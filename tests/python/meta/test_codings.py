"""Codings that are no sum of the variants' counts: carrying a variant, or any of a subset's."""
import numpy as np
import pytest
from scipy import stats

from dense import scan as dense
from support import program
from support.agreement import assert_agrees
from support.cohorts import rare_genotypes
from support.consortia import meta, saved_study

WIDE = dict(max_maf=0.3, calibration="none")


def draw_study(k, n=400):
    """Many samples carry several variants, or two copies of one."""
    rng = np.random.default_rng(k)
    genes = {"crowded": rng.binomial(2, np.r_[np.full(4, 0.12), np.full(5, 0.01)], (n, 9)),
             "lacking": rare_genotypes(rng, n, 5) * (k != 1)}
    age = rng.normal(size=n)
    y = age + (0.5 - 0.4 * k) * genes["crowded"].any(1) + rng.normal(size=n)
    return genes, dict(age=age, y=y, ill=1 * (y > 2))


def studies_in(folder, **options):
    return [saved_study(folder / f"study{k}", *draw_study(k), **{**WIDE, **options})
            for k in range(3)]


@pytest.fixture(scope="module", name="additive")
def additive_studies(tmp_path_factory):
    return studies_in(tmp_path_factory.mktemp("additive"), max_maf="0.05,0.3")


@pytest.fixture(scope="module", name="dominant")
def dominant_studies(tmp_path_factory):
    return studies_in(tmp_path_factory.mktemp("dominant"), inheritance="dominant")


def scores_of(study, G):
    return dense.linear(study.columns["y"], study.design("age")).scores(1.0 * G)


def test_cast_sums_the_scores_of_carrying_any_variant(additive, tmp_path):
    rows = meta(tmp_path / "meta.h5", *additive, tests="cast,re-cast,burden", weights="flat",
                max_maf="0.3,0.05", calibration="none")
    assert len(rows) == 12
    for row in rows:
        genes = [study.genes[row["set"]] for study in additive]
        u, v = np.array([[part.item() for part in scores_of(
            study, G[:, G.mean(0) / 2 <= row["max_maf"]].any(1, keepdims=True))]
            for study, G in zip(additive, genes)]).T
        square = u.sum() ** 2 / v.sum()
        if row["test"] == "cast":
            assert (row["statistic"], row["beta"], row["p"]) == pytest.approx(
                (square, u.sum() / v.sum(), stats.chi2.sf(square, 1)))
        elif row["test"] == "re-cast":
            assert row["statistic"] == pytest.approx(square + (u @ u - v.sum()) ** 2 / (2 * v @ v))
        elif (row["set"], row["max_maf"]) == ("crowded", 0.3):
            assert row["statistic"] != pytest.approx(square, rel=0.05)


@pytest.mark.parametrize("options, test", [({}, "cast"), (dict(inheritance="dominant"), "skat")])
def test_one_study_with_few_cases_is_calibrated_as_its_scan(tmp_path, options, test):
    study = saved_study(tmp_path / "study", *draw_study(0, 1500), trait="ill", tests=test,
                        max_maf=0.3, **options)
    row = meta(tmp_path / "meta.h5", study, tests=test, max_maf=0.3)[0]
    assert row["method"] == study.rows[0]["method"] != "asymptotic"
    assert row["p"] == pytest.approx(study.rows[0]["p"], rel=0.3)
    assert row["mac"] == study.rows[0]["mac"]


def test_dominant_scores(dominant, tmp_path):
    for row in meta(tmp_path / "meta.h5", *dominant, **WIDE):
        genes = [study.genes[row["set"]] for study in dominant]
        U, V = map(sum, zip(*(scores_of(study, G > 0) for study, G in zip(dominant, genes))))
        weight = stats.beta.pdf(np.vstack(genes).mean(0) / 2, 1, 25)
        assert_agrees(row, dense.tests_of(U, V, weight)[row["test"]])
        assert row["mac"] == np.count_nonzero(genes)


def test_a_dominant_score_of_the_other_allele_is_left_out(tmp_path):
    rng = np.random.default_rng(4)
    large, small = (saved_study(tmp_path / f"of{n}", dict(g=rng.binomial(2, frequency, (n, 1))),
                                dict(age=rng.normal(size=n), y=rng.normal(size=n)),
                                inheritance="dominant", **WIDE)
                    for n, frequency in [(900, 0.1), (60, 0.8)])
    row, = meta(tmp_path / "meta.h5", large, small, tests="burden", **WIDE)
    assert row["n_studies"] == 1 and row["p"] == pytest.approx(large.rows[0]["p"])


def test_scores_that_do_not_answer_the_question_are_refused(additive, dominant, tmp_path):
    def refusal(*studies, **options):
        return program.refusal("meta", *(study.out for study in studies), out=tmp_path / "m.h5",
                               **{"max_maf": 0.3, **options})

    hidden = saved_study(tmp_path / "hidden", *draw_study(0), save_min_mac=3, **WIDE)
    assert "none for the mask all at --max-maf 0.1" in refusal(*additive, tests="cast", max_maf=0.1)
    assert "without --save-min-mac" in refusal(hidden, tests="cast")
    assert "must be given to the scans" in refusal(*additive, tests="cast", windows=1000)
    assert "with one --inheritance" in refusal(additive[0], dominant[1])
    assert "give --condition to the scans" in refusal(*dominant, condition="1:1:A:C")
    assert "has dominant scores" in program.refusal("export", dominant[0].out, format="mass",
                                                    out=tmp_path / "x")


def test_weights_for_heterogeneity_reach_only_the_random_effects(additive, tmp_path):
    def statistics(**options):
        rows = meta(tmp_path / "meta.h5", *additive, tests="skat,re-vc,re-cmc", **WIDE,
                    only_sets="crowded", cmc_maf=0.05, **options)
        return np.array([row["statistic"] for row in rows])

    usual = statistics()
    assert statistics(het_weights="beta:1,25") == pytest.approx(usual)
    assert list(np.isclose(statistics(het_weights="flat"), usual)) == [True, False, False]
    assert "--het-weights cubic: expected" in program.refusal(
        "meta", additive[0].out, tests="re-vc", het_weights="cubic", out=tmp_path / "m.h5")
