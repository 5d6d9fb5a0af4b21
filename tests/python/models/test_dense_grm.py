"""A dense GRM, which all the ranks fit together."""
import numpy as np
import pytest

from dense import mixed, scan as dense
from support import program, relatives
from support.agreement import assert_agrees

SCAN = dict(model="mixed", covariates="age", max_maf=0.2, tests="burden,skat")


def results(cohort, **options):
    rows = cohort.scan(**{**SCAN, **options})
    models = program.table(cohort.out, "null_models")
    return [row["p"] for row in rows] + [model["kinship_variance"] for model in models]


@pytest.mark.parametrize("ranks, name, options", [
    (1, "a.grm.bin", {}), (2, "a.rel.bin", {}), (3, "a.grm.bin", dict(variance_groups="site")),
    (4, "a.grm.bin", {})])
def test_it_agrees_with_the_sparse_route(related, tmp_path, ranks, name, options):
    """The traits share a decomposition, fail, fall back, and have other samples, in that order."""
    options = dict(options, trait="y,uneven,separated,case,unlike,partial")
    order = np.random.default_rng(ranks).permutation(len(related.K))
    grm = relatives.write_grm(tmp_path / name, related.K, order)
    assert results(related, grm=grm, ranks=ranks, **options) == \
        pytest.approx(results(related, grm=related.grm, **options), rel=1e-5, nan_ok=True)


def test_a_matrix_from_markers(related, tmp_path):
    """It is singular, and has negative entries and no zeros."""
    rng = np.random.default_rng(1)
    markers = (np.linalg.cholesky(related.K) @ rng.normal(size=(len(related.K), 300)))
    markers -= markers.mean(0)
    K = markers @ markers.T / 300
    grm = relatives.write_grm(tmp_path / "a.grm.bin", K)
    log = program.run("scan", **related.options(**SCAN, trait="y,uneven", grm=grm,
                                                calibration="none")).stderr
    assert log.count("decomposing") == 1
    twin = mixed.linear(related.columns["y"], related.design("age"), K)
    variants = dense.variants(related.genes["g0"], max_maf=0.2)
    expected = dense.tests_of(*twin.scores(variants.G), variants.weight)
    for row in program.table(related.out)[:2]:
        assert_agrees(row, dict(neglog10p=expected[row["test"]]["neglog10p"]), 1e-4)


def test_an_entry_that_is_no_number_names_its_samples(related, tmp_path):
    K = related.K.copy()
    K[70, 3] = np.nan
    options = related.options(**SCAN, trait="y", grm=relatives.write_grm(tmp_path / "a.grm.bin", K))
    assert 'no number for "S00003" and "S00070"' in program.refusal("scan", ranks=2, **options)
