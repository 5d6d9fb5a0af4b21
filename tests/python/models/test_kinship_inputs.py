"""What a scan says of kinship that is wrong, and the files of other programs."""
import numpy as np
import pytest

from support import program, relatives

SAIGE = program.DATA / "formats/saige"


def options(cohort, **given):
    return cohort.options(**{"model": "mixed", "trait": "y", "covariates": "age", **given})


@pytest.mark.parametrize("name", ["a.grm.sp", "a.mtx", "a.grm.bin"])
def test_kinship_where_twice_the_kinship_is_meant(related, tmp_path, name):
    grm = relatives.write_grm(tmp_path / name, related.K / 2)
    assert "needs twice the kinship" in program.refusal("scan", **options(related, grm=grm))


def test_twice_the_kinship_where_kinship_is_meant(related, tmp_path):
    pairs = relatives.write_pairs(tmp_path / "a.kin0", 2 * np.minimum(related.K, 0.5))
    log = program.run("scan", **options(related, kinship=pairs)).stderr
    assert "its values are twice what they should be" in log


@pytest.mark.parametrize("option, name, ids", [("grm", "a.grm.sp", "a.grm.id"),
                                               ("kinship", "a.kin0", "a.kin0")])
def test_ids_that_do_not_match_are_shown(related, tmp_path, option, name, ids):
    (relatives.write_grm if option == "grm" else relatives.write_pairs)(tmp_path / name, related.K)
    (tmp_path / ids).write_text((tmp_path / ids).read_text().replace("S0", "P0"))
    message = program.refusal("scan", **options(related, **{option: tmp_path / name}))
    assert '"P00' in message and '"S00000"' in message


def test_samples_that_the_matrix_lacks_are_left_out(related, tmp_path):
    grm = relatives.write_grm(tmp_path / "a.grm.sp", related.K, np.arange(3, len(related.K)))
    log = program.run("scan", **options(related, grm=grm)).stderr
    assert '3 samples with a trait, such as "S00000", are not in' in log
    assert program.table(related.out)[0]["n_samples"] == len(related.K) - 3


def test_a_pair_may_be_listed_twice_only_with_one_value(related, tmp_path):
    pairs = tmp_path / "pairs.txt"
    pairs.write_text("S00001 S00002 0.25\nS00002 S00001 0.25\n")
    program.run("scan", **options(related, kinship=pairs))
    pairs.write_text("S00001 S00002 0.25\nS00002 S00001 0.125\n")
    assert '"S00001" and "S00002" twice, with kinships of 0.125 and 0.25' in \
        program.refusal("scan", **options(related, kinship=pairs))


@pytest.mark.parametrize("name", ["a.grm.sp", "a.grm.bin"])
def test_a_matrix_far_from_positive_definite_gets_a_remedy(related, tmp_path, name):
    K = np.eye(len(related.K))
    K[:50, 50:100] = K[50:100, :50] = 0.06
    grm = relatives.write_grm(tmp_path / name, K)
    message = program.refusal("scan", **options(related, grm=grm))
    assert "too far from positive definite" in message and "adjusted for ancestry" in message


@pytest.mark.parametrize("name", ["a.grm.sp", "a.mtx", "a.rel", "a.grm.bin", "a.rel.bin"])
def test_a_matrix_that_is_cut_short(related, tmp_path, name):
    grm = relatives.write_grm(tmp_path / name, related.K)
    part = grm.read_bytes()[:grm.stat().st_size * 4 // 5]
    grm.write_bytes(part if name.endswith("bin") else part[:part.rindex(b"\n") + 1])
    assert "cut short" in program.refusal("scan", **options(related, grm=grm))


@pytest.mark.parametrize("given, words", [
    (dict(), "needs one of --grm"),
    (dict(family="family", kinship="traits.tsv"), "needs just one of"),
    (dict(grm="traits.tsv"), "a table of pairs goes to --kinship"),
    (dict(model=None, grm="study.grm.sp"), "--grm needs --model mixed"),
    (dict(family="family", trait="case", variance_groups="site"), "needs a quantitative trait"),
    (dict(family="family", resample=1000), "--resample does not apply")])
def test_refusals(related, given, words):
    assert words in program.refusal("scan", cwd=related.folder, **options(related, **given))


@pytest.mark.skipif(not SAIGE.is_dir(), reason=f"{SAIGE} is absent")
@pytest.mark.parametrize("trait", ["y_quantitative", "y_binary"])
def test_saiges_example_runs_as_it_is(tmp_path, trait):
    program.run("scan", geno=SAIGE / "genotype_100markers.vcf.gz", trait=trait, covariates="x1,x2",
                sets=SAIGE / "group_new_chrposa1a2.txt", pheno=next(SAIGE.glob("pheno_*")),
                model="mixed", grm=next(SAIGE.glob("*.mtx")), max_maf=0.5, out=tmp_path / "a.h5")
    assert {row["set"] for row in program.table(tmp_path / "a.h5") if row["status"] == "ok"} \
        == {"GENE1", "GENE2"}
    (model,) = program.table(tmp_path / "a.h5", "null_models")
    assert model["n_samples"] == 1000 and model["kinship_variance"] > 0
