"""--condition, and the least p-value of each study's own test, against dense twins."""
import numpy as np
import pytest

from support import program
from support.agreement import assert_agrees
from support.cohorts import rare_genotypes, variant_name
from support.consortia import meta, saved_study, swapped
from dense import scan as dense

N = 300


@pytest.fixture(scope="module", name="studies")
def make_studies(tmp_path_factory):
    """The rare variants lie mostly on a common one, which alone acts. The last is a copy of it."""
    rng, folder, studies = np.random.default_rng(3), tmp_path_factory.mktemp("condition"), []
    for name, edit in ("a", None), ("b", swapped):
        common = rng.binomial(2, 0.2, N)
        G = rare_genotypes(rng, N, 6, most=0.03)
        G[:, :4] = (rng.random((N, 4)) < 0.1) * (common[:, None] > 0)
        genes = dict(near=np.column_stack([common, G, common]), far=rare_genotypes(rng, N, 4))
        columns = dict(y=0.8 * common + rng.normal(size=N), age=rng.normal(size=N))
        studies.append(saved_study(folder / name, genes, columns, edit, calibration="none",
                                   weights="flat", max_maf=0.1, tests="vt,skat,skato"))
    return studies


def test_each_study_is_adjusted_for_a_variant_of_the_set(studies, tmp_path):
    U, V = 0, 0
    for study in studies:
        G, X = study.genes["near"], study.design("age")
        model = dense.linear(study.columns["y"], X)
        model.X = np.column_stack([X, G[:, 0]])
        own = model.scores(G[:, 1:-1])
        U, V = U + own[0], V + own[1]
    options = dict(weights="flat", max_maf=0.1)
    plain = meta(tmp_path / "plain.h5", *studies, **options)
    rows = meta(tmp_path / "meta.h5", *studies, **options,
                condition=f"{variant_name(0, 0)},chr{variant_name(0, 7)}")
    for row in rows[:3]:
        assert_agrees(row, dense.tests_of(U, V, np.ones(6))[row["test"]])
    assert plain[0]["p"] < rows[0]["p"] / 10
    assert [row["p"] for row in rows[3:]] == [row["p"] for row in plain[3:]]
    counts = [row["n_conditioned"] for row in program.table(tmp_path / "meta.h5", "alignment")]
    assert counts == [2, 2, 0, 0]


def test_a_variant_that_the_condition_explains_adds_nothing(studies, tmp_path):
    rows = [meta(tmp_path / "meta.h5", *studies, weights="flat", max_maf=limit,
                 condition=variant_name(0, 0))[1] for limit in (0.1, 0.5)]
    assert rows[1]["n_variants"] == rows[0]["n_variants"] + 1
    assert rows[1]["p"] == pytest.approx(rows[0]["p"])


def test_a_variant_that_was_not_saved_gets_a_warning(studies, tmp_path):
    log = program.run("meta", *(study.out for study in studies), out=tmp_path / "meta.h5",
                      condition="rs404").stderr
    assert "warning: --condition: a has no scores for some of those variants" in log


def test_minp_is_the_least_of_the_studies_own_tests(studies, tmp_path):
    rows = meta(tmp_path / "meta.h5", *studies, weights="flat", max_maf=0.1,
                tests="minp-vt,minp-skat,minp-skato")
    alone = meta(tmp_path / "meta.h5", studies[0], weights="flat", max_maf=0.1, tests="minp-vt")
    assert [row["p"] for row in alone] == pytest.approx(
        [row["p"] for row in studies[0].rows[::3]], rel=0.05)
    for row, *own in zip(rows, studies[0].rows, studies[1].rows, strict=True):
        assert row["test"] == "minp-" + own[0]["test"] and row["method"] == "bonferroni"
        if row["test"] != "minp-vt":  # whose thresholds are the pooled frequencies
            assert row["p"] == pytest.approx(min(2 * own[0]["p"], 2 * own[1]["p"], 1))
