"""What --save-scores stores, under every null model, and how a bad file is refused."""
import gzip
import shutil

import h5py
import numpy as np
import pytest
from scipy import special

from support import program
from support.cohorts import rare_genotypes, sample_name
from support.consortia import meta, saved_study
from dense import fixed_effects
from dense import scan as dense

N = 400
DATA = program.ROOT / "tests" / "data"


def draw_study():
    rng = np.random.default_rng(5)
    genes = {"rare": rare_genotypes(rng, N, 9, missing=0.02),
             "mixed": np.column_stack([rare_genotypes(rng, N, 3), np.zeros(N),
                                       rng.binomial(2, 0.7, N), rng.choice([0, 2], N),
                                       rare_genotypes(rng, N, 1, missing=0.5)])}
    age, noise = rng.normal(size=(2, N))
    y = 0.5 * age + noise + np.nan_to_num(genes["rare"]).sum(1)
    return genes, dict(age=age, y=y, ill=rng.binomial(1, special.expit(y - 1)),
                       tails=np.where(abs(y) > 0.5, y, np.nan), time=rng.exponential(np.exp(-y)),
                       second=np.where(abs(y) > 0.5, y + rng.normal(size=N), np.nan),
                       event=rng.binomial(1, 0.7, N), family=np.arange(N) // 4)


@pytest.fixture(scope="module", name="study")
def make_study(tmp_path_factory):
    return saved_study(tmp_path_factory.mktemp("saved") / "study", *draw_study(), max_maf=0.01)


@pytest.fixture(name="copy")
def copy_study(study, tmp_path):
    return shutil.copy(study.out, tmp_path / "copy.h5")


def test_every_variant_is_saved(study):
    G = study.genes["mixed"]
    rows = program.table(study.out, "scores")[-G.shape[1]:]
    U, V = dense.linear(study.columns["y"], study.design("age")).scores(
        np.where(np.isnan(G), np.nanmean(G, 0), G))
    for j, row in enumerate(rows):
        calls = G[~np.isnan(G[:, j]), j]
        assert [row[key] for key in ("n_alleles", "alt_count", "n_homozygotes", "call_rate",
                                     "score", "variance")] == pytest.approx(
            [2 * len(calls), calls.sum(), (calls == 2).sum(), len(calls) / N, U[j], V[j, j]])
        assert row["hwe_p"] == pytest.approx(fixed_effects.hardy_weinberg_p(calls), rel=1e-8, abs=0)
    varying = np.delete(np.delete(V, 3, 0), 3, 1)[np.tril_indices(6, -1)]
    stored = [row["covariance"] for row in program.table(study.out, "score_covariances")]
    assert np.allclose(stored[-len(varying):], varying)


def test_saving_leaves_the_results_alone(study, tmp_path):
    study.scan(trait="y", covariates="age", out=tmp_path / "plain.h5")
    assert program.view(tmp_path / "plain.h5") == program.view(study.out)


def test_no_sample_is_named(tmp_path):
    genes, columns = draw_study()
    study = saved_study(tmp_path / "study", genes, columns, trait="tails")
    assert sample_name(0)[:3].encode() not in study.out.read_bytes()
    with h5py.File(study.out) as file:
        assert all(len(column) < 100 for table in file.values() for column in table.values())


@pytest.mark.parametrize("options", [
    dict(trait="ill"), dict(trait="ill", model="probit"),
    dict(trait="time", model="cox", event="event"),
    dict(trait="tails", model="extremes", cutoffs="-0.5,0.5"),
    dict(trait="y", model="gee", family="family"), dict(trait="ill", model="gee", family="family"),
    dict(trait="y", model="cohort", primary="y", keep=True),
    dict(trait="second", model="cohort", primary="y", keep=True),
    dict(trait="y", condition="1:100041:A:C")],
    ids=lambda options: "-".join(map(str, options.values())))
def test_one_study_equals_its_scan_under_every_model(tmp_path, options):
    genes, columns = draw_study()
    if "keep" in options:
        options = dict(options, keep=tmp_path / "sequenced.txt")
        options["keep"].write_text("".join(
            sample_name(i) + "\n" for i in np.flatnonzero(abs(columns["y"]) > 0.5)))
    study = saved_study(tmp_path / "study", genes, columns, calibration="none", **options)
    rows = meta(tmp_path / "meta.h5", study)
    assert len(rows) == 6
    for row, scanned in zip(rows, study.rows):
        assert row["status"] == "ok"
        for key in "n_samples", "n_variants", "mac", "statistic", "neglog10p", "beta", "se":
            assert row[key] == pytest.approx(scanned[key], rel=1e-8, nan_ok=True)


def test_long_alleles_and_labels_survive(tmp_path):
    def lengthen(fields):
        label = "lof" if int(fields[1]) % 20 == 1 else "x" * 200
        return [*fields[:2], "+", "A", "A" + "CG" * int(fields[1][-2:]), ".", "PASS",
                f"KIND={label}", *fields[8:]]

    study = saved_study(tmp_path / "study", *draw_study(), lengthen, tests="single")
    meta(tmp_path / "meta.h5", study, tests="single")
    found, scanned = (program.view(path, table="variants", columns="position,id,ref,alt,p")
                      for path in (tmp_path / "meta.h5", study.out))
    assert found == scanned and max(len(row["alt"]) for row in found) > 128
    with h5py.File(study.out) as file:
        assert file["scores/alt"].dtype.itemsize <= 33


def test_ranks_and_shards_save_the_same(study, tmp_path):
    options = dict(trait="y", covariates="age", save_scores=True)
    study.scan(out=tmp_path / "ranks.h5", ranks=2, giant_set=3, **options)
    for i in 1, 2:
        study.scan(out=tmp_path / f"{i}.h5", shard=f"{i}/2", **options)
    program.run("merge", tmp_path / "1.h5", tmp_path / "2.h5", out=tmp_path / "merged.h5")
    for name in "ranks.h5", "merged.h5":
        sets = program.table(tmp_path / name, "score_sets")
        assert sets == program.table(study.out, "score_sets")
    assert meta(tmp_path / "meta.h5", tmp_path / "merged.h5")[0]["status"] == "ok"
    assert "one shard" in program.refusal("meta", tmp_path / "1.h5", out=tmp_path / "no.h5")


def test_recessive_scores_are_not_saved(study):
    assert "needs --inheritance additive" in program.refusal(
        "scan", **study.options(trait="y", save_scores=True, inheritance="recessive"))


def refusal(path):
    message = program.refusal("meta", path, out=path.with_name("meta.h5"), max_maf=0.5)
    assert path.name in message
    return message


@pytest.mark.parametrize("key, value, words", [
    ("scores_version", "3", "is too new"), ("format_version", 3, "is too new"),
    ("scores_version", "0", "is damaged"), ("complete", 0, "is incomplete"),
    ("scores_version", None, "holds no scores")])
def test_a_file_that_cannot_serve(copy, key, value, words):
    with h5py.File(copy, "r+") as file:
        del file.attrs[key]
        if value is not None:
            file.attrs[key] = value
    assert words in refusal(copy)


@pytest.mark.parametrize("column", ["scores/score", "scores/position", "scores/alt_count",
                                    "score_covariances/covariance", "score_sets/n_variants",
                                    "null_models/n_samples"])
def test_an_edited_number_is_noticed(copy, column):
    with h5py.File(copy, "r+") as file:
        file[column][0] += 1
    assert "is damaged" in refusal(copy)


def test_a_cut_or_spoilt_file_is_refused(copy):
    whole = copy.read_bytes()
    copy.write_bytes(whole[:-100])
    refusal(copy)
    copy.write_bytes(whole)
    with h5py.File(copy) as file:
        chunk = file["score_covariances/covariance"].id.get_chunk_info(0)
    for filler in b"\0", b"\x55":
        copy.write_bytes(whole[:chunk.byte_offset] + filler * chunk.size
                         + whole[chunk.byte_offset + chunk.size:])
        refusal(copy)


def test_scores_of_version_2_keep_their_residuals(tmp_path):
    """Never write the fixture again. Its trait is skewed."""
    path = tmp_path / "old.h5"
    path.write_bytes(gzip.decompress((DATA / "scores-version-2.h5.gz").read_bytes()))
    scanned = program.table(path)
    assert sum(row["n_samples"] for row in program.table(path, "score_residuals")) == N
    for row, twin in zip(meta(tmp_path / "meta.h5", path, tests="burden"), scanned, strict=True):
        assert row["method"] == twin["method"] != "asymptotic"
        assert row["p"] == pytest.approx(twin["p"], rel=0.3)


def test_scores_of_version_1_open_whole(tmp_path):
    """Never write the fixture again."""
    path = tmp_path / "old.h5"
    path.write_bytes(gzip.decompress((DATA / "scores-version-1.h5.gz").read_bytes()))
    meta(tmp_path / "meta.h5", path, max_maf=0.5, tests="burden,skat,single", calibration="none")
    columns = "set,test,n_samples,n_variants,mac,p,best"
    assert program.run("view", tmp_path / "meta.h5", columns=columns).stdout == (
        DATA / "scores-version-1.tsv").read_text()
