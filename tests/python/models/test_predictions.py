"""--predictions: regenie's polygenic predictions, which differ by chromosome."""
import gzip
import subprocess

import numpy as np
import pytest

from dense import mixed, scan as dense
from support import program
from support.agreement import assert_agrees
from support.cohorts import Cohort, rare_genotypes, sample_name

N = 300
CHROMOSOMES = dict(first="1", again="1", seventh="chr7", sexed="X")
ROWS = dict(first=0, again=0, seventh=6, sexed=22)


def loco_text(values, ids=None):
    """As regenie writes it: in another order, with a space at the end of each line."""
    ids = ids or [f"fam_{i % 7}_{sample_name(i)}" for i in range(N)]
    lines = [["FID_IID", "other_other", *ids[::-1]]]
    lines += [[k + 1, 0, *row[::-1]] for k, row in enumerate(values.tolist())]
    return "".join(" ".join(map(str, line)).replace("nan", "NA") + " \n" for line in lines)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    rng, folder = np.random.default_rng(8), tmp_path_factory.mktemp("predictions")
    polygenic, age = rng.normal(size=N), rng.normal(size=N)
    loco = 0.5 * polygenic + 0.2 * rng.normal(size=(23, N))
    loco[:, :4] = np.nan
    cohort = Cohort(folder, {name: rare_genotypes(rng, N, 8, 0.1, 0.02) for name in CHROMOSOMES},
                    dict(age=age, y=10 + age + 3 * (polygenic + rng.normal(size=N)),
                         site=np.arange(N) % 2, unlisted=rng.normal(size=N),
                         case=1 * (age + polygenic + rng.normal(size=N) > 0.5)))
    lines = gzip.decompress(cohort.files["geno"].read_bytes()).decode().splitlines()
    lines[1] = "\n".join(f"##contig=<ID={name}>" for name in ("1", "chr7", "X"))
    places = np.repeat(list(CHROMOSOMES.values()), 8)
    lines[4:] = [chrom + line[1:] for chrom, line in zip(places, lines[4:])]
    (folder / "cohort.vcf").write_text("\n".join(lines) + "\n")
    subprocess.run(f"bgzip -f {folder}/cohort.vcf && tabix -f {folder}/cohort.vcf.gz", shell=True,
                   check=True)
    sets = cohort.files["sets"].read_text().splitlines(True)
    cohort.files["sets"].write_text("".join(chrom + line[1:]
                                            for chrom, line in zip(CHROMOSOMES.values(), sets)))
    (folder / "step 1").mkdir()
    (folder / "step 1/fit_1.loco").write_text(loco_text(loco))
    (folder / "step 1/fit_2.loco.gz").write_bytes(gzip.compress(loco_text(2 * loco).encode()))
    (folder / "step 1/fit_pred.list").write_text(
        f"y fit_1.loco\nunused absent.loco\ncase {folder}/step 1/fit_2.loco.gz\n")
    cohort.loco = loco
    cohort.files.update(predictions=folder / "step 1/fit_pred.list", covariates="age", max_maf=0.2,
                        tests="burden,skat")
    return cohort


def twin(study, trait, row, transform=lambda y: y, groups=None):
    y, X, prediction = study.columns[trait][4:], study.design("age")[4:], study.loco[row, 4:]
    if trait == "case":
        return dense.logistic(y, X, offset=2 * prediction)
    y = transform(y)
    left = y - prediction / np.sqrt(dense.linear(y, X).weight)
    return dense.linear(left, X) if groups is None else mixed.linear(left, X, groups=groups[4:])


@pytest.mark.parametrize("traits, options, ranks", [
    ("y,case", {}, 1), ("y,case", {}, 2), ("y", dict(inverse_normal=True), 1),
    ("y", dict(variance_groups="site"), 1)])
def test_each_chromosome_has_its_own_model(study, traits, options, ranks):
    rows = study.scan(trait=traits, calibration="none", ranks=ranks, **options)
    assert len(rows) == 8 * len(traits.split(","))
    transform = dense.normal_scores if "inverse_normal" in options else lambda y: y
    for row in rows:
        model = twin(study, row["trait"], ROWS[row["set"]], transform,
                     study.columns.get(options.get("variance_groups")))
        variants = dense.variants(study.genes[row["set"]][4:], max_maf=0.2)
        expected = dense.tests_of(*model.scores(variants.G), variants.weight)[row["test"]]
        assert_agrees(row, {key: expected[key] for key in ("neglog10p", "statistic")}, 1e-5)


@pytest.mark.parametrize("trait", ["y", "case"])
def test_saved_scores_have_the_predictions(study, tmp_path, trait):
    rows = study.scan(trait=trait, calibration="none", save_scores=True)
    program.run("meta", study.out, out=tmp_path / "meta.h5", max_maf=0.2, calibration="none",
                tests="burden,skat")
    assert [row["p"] for row in program.table(tmp_path / "meta.h5")] == \
        pytest.approx([row["p"] for row in rows], rel=1e-5)


def test_batches_of_traits_change_nothing(study):
    def scan(**options):
        log = program.run("scan", **study.options(trait="y,case", only_regions="7,X", **options))
        return [program.view(study.out, table=name) for name in ("results", "null_models")], log

    divided, log = scan(memory="1M")
    assert "taken in 2 batches" in log.stderr and divided == scan()[0]


def test_a_trait_that_the_list_lacks_stops_no_other(study):
    log = program.run("scan", **study.options(trait="unlisted,case,y")).stderr
    assert "fit_pred.list lists no predictions for it" in log
    assert 'trait y: 4 samples, such as "S00000", have no predictions' in log
    assert "trait y: the predictions explain" in log
    assert all((row["status"] == "ok") == (row["trait"] != "unlisted")
               for row in program.table(study.out))


def with_file(study, folder, text, **options):
    (folder / "a.loco").write_text(text)
    (folder / "a_pred.list").write_text("y a.loco\n")
    return study.options(**{"trait": "y", "predictions": folder / "a_pred.list", **options})


def test_predictions_of_another_trait_get_a_warning(study, tmp_path):
    log = program.run("scan", **with_file(study, tmp_path, loco_text(-study.loco))).stderr
    assert "warning: trait y: the predictions add" in log


def test_a_chromosome_that_the_predictions_lack(study, tmp_path):
    options = with_file(study, tmp_path, loco_text(study.loco[:22]))
    assert "no predictions for chromosome X" in program.refusal("scan", **options)
    program.run("scan", only_regions="1,7", **options)


@pytest.mark.parametrize("spoil, words", [
    (lambda text: text[:-200], "may be cut short"),
    (lambda text: text.replace("_S0", "_P0"), '"other_other", is FID_IID for a genotyped sample'),
    (lambda text: text.replace("other_other", "b_S00009"), 'could be the sample "S00009"'),
    (lambda text: text.replace("\n1 ", "\n0 "), "this is a .prs file"),
    (lambda text: text.replace("\n2 ", "\n1 "), "a second row for chromosome 1"),
    (lambda text: text.replace(" NA", " x", 1), '"x" of sample "S00003" is not a number'),
    (lambda text: text.replace("\n7 0 ", "\n7 0 NA ").replace(" NA \n8", " \n8"), "has NA here"),
    (lambda text: text[text.index("\n") + 1:], "is not a .loco file")])
def test_bad_files(study, tmp_path, spoil, words):
    options = with_file(study, tmp_path, spoil(loco_text(study.loco)))
    assert words in program.refusal("scan", **options)


@pytest.mark.parametrize("text, options, words", [
    ("y gone.loco\n", {}, "there is no file gone.loco"),
    ("y a.loco\ny a.loco\n", {}, "the trait y is listed twice"),
    ("FID_IID 1_1 2_2\n", {}, "give --predictions the list of such files"),
    ("y a.loco\n", dict(model="probit"), "--predictions needs --model auto|linear|logistic"),
    ("y a.loco\n", dict(tests="wuseq"), "cannot use --predictions")])
def test_refusals(study, tmp_path, text, options, words):
    options = with_file(study, tmp_path, loco_text(study.loco), **options)
    options["predictions"].write_text(text)
    assert words in program.refusal("scan", **options)
