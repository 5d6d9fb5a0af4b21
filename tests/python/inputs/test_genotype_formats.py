"""One cohort in every form of genotypes gives the same results, and a broken file gives none."""
import gzip
import os
import subprocess
from dataclasses import replace
from itertools import groupby

import h5py
import numpy as np
import pytest

from support.program import refusal, run, table
from .study import MISSING, assert_same, compressed


def indexed(study, records, name="form.vcf.gz", **header):
    return compressed(study.folder / name, study.cohort.vcf(records, **header),
                      "csi" if name.endswith(".bcf") else "tbi")


def phased(cohort):
    return [cohort.record(v, cohort.calls(v, missing=".", joint="|")) for v in cohort.variants]


def half_calls(cohort):
    halves = {"0": "0/.", "1": "./1", ".": "./."}
    return [cohort.record(v, [halves.get(call, call) for call in cohort.calls(v, missing="0/.")])
            for v in cohort.variants]


def gatk_fields(cohort):
    return [cohort.record(v, [call if "." in call else call + ":20,3:23:60" for call in
                              cohort.calls(v)], "GT:AD:DP:GQ") for v in cohort.variants]


def weak_calls(cohort):
    """Each missing call is a carrier with too little depth or quality."""
    return [cohort.record(v, [("1/1:9:99", "1/1:99:19")[i % 2] if "." in call else call + ":10:20"
                              for i, call in enumerate(cohort.calls(v))], "GT:DP:GQ")
            for v in cohort.variants]


def dosages_alone(cohort):
    """Only GT can say who is haploid, so X keeps its calls."""
    return [cohort.record(v) if v.gene.chrom == "X" else
            cohort.record(v, [["0", "1.0", "2.000", "."][d] for d in v.dosage], "DS")
            for v in cohort.variants]


def dosages_beside_wrong_calls(cohort):
    return [cohort.record(v, [("0:" if haploid else "0/0:") +
                              ("." if d == MISSING else str(d / (1 + haploid)))
                              for d, haploid in zip(v.dosage, cohort.haploid(v.gene))], "GT:DS")
            for v in cohort.variants]


def multi_allelic(cohort):
    records = []
    for _, (first, *others) in groupby(cohort.variants, lambda v: v.position):
        calls = cohort.calls(first)
        for other in others:
            calls = [second.replace("1", "3") if "1" in second else call
                     for call, second in zip(calls, cohort.calls(other))]
            first = replace(first, ref="AT", alt="CT,*,A", id=f"{first.id};{other.id}")
        records.append(cohort.record(first, calls))
    return records


def with_failed_records(cohort):
    return [record for v in cohort.variants for record in
            (cohort.record(replace(v, alt="G", id="."), passed="low"),
             cohort.record(v, passed="."))]


RECORDS = [(phased, {}), (half_calls, {}), (gatk_fields, {}), (dosages_alone, {}),
           (weak_calls, dict(min_dp=10, min_gq=20)), (multi_allelic, {}),
           (dosages_beside_wrong_calls, dict(dosage="DS")), (with_failed_records, {})]


def test_the_clean_scan_counts_what_the_cohort_holds(study):
    cohort = study.cohort
    assert [(r["set"], r["trait"], r["n_samples"], r["n_variants"], r["mac"], r["status"])
            for r in study.clean if r["test"] == "skato"] == [
        (gene.name, trait, cohort.analysed(trait).sum(),
         *cohort.count(gene.members(), trait, 0.05), "ok")
        for gene in cohort.genes for trait in ("ldl", "ill")]


@pytest.mark.parametrize("name, index", [
    ("a.vcf.gz", "csi"), ("a.vcf.gz", None), ("a.bcf", "csi"), ("a.bcf", None), ("a.txt", "tbi")])
def test_compressed_files(study, name, index):
    path = compressed(study.folder / name, study.cohort.vcf(), index)
    assert_same(study.scan(geno=path), study.clean)


@pytest.mark.parametrize("encode", [
    str.encode, lambda text: gzip.compress(text.encode()),
    lambda text: text.replace("\n", "\r\n").encode()], ids=["text", "gzip", "crlf"])
def test_files_that_cannot_have_an_index(study, encode):
    assert_same(study.scan(geno=study.write("a.bcf", encode(study.cohort.vcf()))), study.clean)


@pytest.mark.parametrize("name", ["form.vcf.gz", "form.bcf"])
@pytest.mark.parametrize("records, options", RECORDS, ids=[r.__name__ for r, _ in RECORDS])
def test_records_and_their_packs(study, records, options, name):
    path = indexed(study, records(study.cohort), name)
    assert_same(study.scan(geno=path, **options), study.clean)
    run("pack", geno=path, pheno=study.options["pheno"], out=study.folder / "a.pack", **options)
    assert_same(study.scan(geno=study.folder / "a.pack"), study.clean)


def test_failed_records_are_counted(study):
    study.scan(geno=indexed(study, with_failed_records(study.cohort)))
    counts = [len(gene.members()) for gene in study.cohort.genes]
    assert [row["n_failed_filter"] for row in table(study.folder / "out.h5", "sets")] == counts
    assert f"{sum(counts)} more failed FILTER" in study.messages


def test_a_multi_allelic_record_answers_to_its_trimmed_names(study):
    sets = [[gene.name, *(v.name for v in gene.members())] for gene in study.cohort.genes]
    rows = study.scan(geno=indexed(study, multi_allelic(study.cohort)), sets=study.write("s", sets))
    assert_same(rows, study.clean)


def test_ref_may_be_the_minor_allele(study):
    swapped = [replace(v, ref=v.alt, alt=v.ref, dosage=np.array([2, 1, 0, MISSING])[v.dosage])
               for v in study.cohort.variants]
    rows = study.scan(geno=indexed(study, map(study.cohort.record, swapped)))
    assert_same(rows, study.clean, rel=1e-12)


@pytest.mark.parametrize("spell", ["chr{}".format, lambda chrom: chrom.replace("X", "23")])
def test_other_names_of_chromosomes(study, spell):
    records = [[spell(chrom), *rest] for chrom, *rest in half_calls(study.cohort)]
    rows = study.scan(geno=indexed(study, records))
    assert_same(rows, [dict(row, chrom=spell(row["chrom"])) for row in study.clean])


def test_mt_and_chrm_are_one_chromosome(study):
    cohort = study.cohort
    records = [["chrM", *cohort.record(v)[1:]] for v in cohort.genes[0].variants]
    rows = study.scan(geno=indexed(study, records),
                      sets=study.write("s", [["MT", *row[1:]] for row in cohort.bed()[:2]]))
    assert_same(rows, [dict(row, chrom="chrM") for row in study.clean if row["set"] == "ABC1"])


def test_samples_named_fid_iid(study):
    families = [f"F{i // 3}" for i in range(len(study.cohort.ids))]
    path = indexed(study, None, ids=[f"{f}_{i}" for f, i in zip(families, study.cohort.ids)])
    assert_same(study.scan(geno=path, pheno=study.write("t", study.cohort.rows(FID=families))),
                study.clean)


def test_plink_and_its_pack(study):
    path = study.cohort.plink(study.folder / "cohort")
    expected = [dict(row, chrom=row["chrom"].replace("X", "23")) for row in study.clean]
    assert_same(study.scan(geno=path), expected)
    run("pack", geno=path, out=study.folder / "a.pack")
    assert_same(study.scan(geno=study.folder / "a.pack"), expected)


def split_by_chromosome(study):
    """Of both forms and out of order. All but the first have their samples reversed."""
    paths = []
    for chrom in ("2", "X", "1", "10"):
        step = -1 if paths else 1
        records = [r[:9] + r[9:][::step] for r in half_calls(study.cohort) if r[0] == chrom]
        paths.append(indexed(study, records, chrom + (".bcf", ".vcf.gz")[len(paths) % 2],
                             ids=study.cohort.ids[::step]))
    return paths


def test_files_split_by_chromosome(study):
    assert_same(study.scan(geno=split_by_chromosome(study)), study.clean)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_pack_of_several_files(study, ranks):
    path = study.folder / "a.pack"
    run("pack", geno=split_by_chromosome(study), pheno=study.options["pheno"], out=path,
        ranks=ranks)
    assert_same(study.scan(geno=path, ranks=ranks), study.clean)


def test_half_calls_on_x_need_sexes(study):
    path = indexed(study, half_calls(study.cohort))
    rows = study.scan(geno=path, pheno=study.write("t", study.cohort.rows(sex=None)))
    assert {row["status"] for row in rows if row["chrom"] == "X"} == {"no_variants"}
    assert "--sex-column" in study.messages
    pack = study.folder / "a.pack"
    assert "--sex-column" in run("pack", geno=path, out=pack).stderr
    assert "sexes" in refusal("scan", **study.given(geno=pack))


def test_a_pack_refuses_other_limits_on_calls(study):
    pack = study.folder / "a.pack"
    run("pack", geno=indexed(study, weak_calls(study.cohort)), min_dp=10, out=pack)
    assert "--min-dp" in refusal("scan", **study.given(geno=pack, min_dp=11))
    assert "--force" in refusal("pack", geno=study.options["geno"], out=pack)


def cut_short(data):
    return data[:len(data) * 2 // 3]


def flip_a_bit(data):
    return data[:-60] + bytes([data[-60] ^ 4]) + data[-59:]


@pytest.mark.parametrize("command", ["scan", "pack"])
@pytest.mark.parametrize("name", ["form.vcf.gz", "form.bcf"])
@pytest.mark.parametrize("spoil, cause", [(cut_short, "truncated"), (flip_a_bit, "damaged")])
def test_damage_is_never_an_early_end(study, command, name, spoil, cause):
    path = indexed(study, None, name)
    study.write(name, spoil(path.read_bytes()))
    os.utime(path, (0, 0))
    out = study.folder / "out.h5"
    message = refusal(command, **(study.given(geno=path) if command == "scan" else
                                  dict(geno=path, out=out)))
    assert str(path) in message and cause in message and "restore" in message
    if out.exists():
        with h5py.File(out) as file:
            assert not file.attrs["complete"]


def test_other_forms_that_are_cut_short(study):
    text = study.cohort.vcf().encode()
    run("pack", geno=study.options["geno"], out=study.folder / "a.pack")
    for path in (study.write("a.vcf", text), study.write("a.gz", gzip.compress(text)),
                 study.cohort.plink(study.folder / "cohort"), study.folder / "a.pack"):
        path.write_bytes(cut_short(path.read_bytes()))
        message = refusal("scan", **study.given(geno=path))
        assert str(path) in message and "truncated" in message


@pytest.mark.parametrize("name, index", [("form.vcf.gz", ".tbi"), ("form.bcf", ".csi")])
def test_the_advice_for_an_old_index_works(study, name, index):
    path = indexed(study, None, name)
    os.utime(f"{path}{index}", (0, 0))
    message = refusal("scan", **study.given(geno=path))
    assert "is older than" in message
    subprocess.run(message.split("with: ")[1].split(" (or")[0].split(), check=True)
    assert_same(study.scan(geno=path), study.clean)
