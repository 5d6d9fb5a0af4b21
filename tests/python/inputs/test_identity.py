"""Which variants a call set holds and who carries them, from a VCF, a BCF and a pack."""
import gzip

import numpy as np
import pytest

from support.program import ROOT, refusal, run, table
from .spelled import FEMALES, IDS, MALES, N, TRAIT, assert_burden, column, hets, record
from .study import write


def test_a_padded_allele_answers_to_its_trimmed_name(spelled):
    geno = spelled.genotypes([record("1", 40, "GCA", "G,GCT", {3: "0/1", 8: "0/2", 9: "2/2"})])
    rows = spelled.scan(geno, [["SNV", "1:42:A:T"], ["PADDED", "1:40:GCA:GCT"],
                               ["DELETION", "1:40:GCA:G"]])
    for name in "SNV", "PADDED":
        assert_burden(rows[name], [column(8, 9) + column(9)])
    assert_burden(rows["DELETION"], [column(3)])


def test_a_repeated_variant_counts_once(spelled):
    geno = spelled.genotypes([record("1", 70, "TG", "TA", hets(1, 2)),
                              record("1", 71, "G", "A", hets(2, 5)),
                              record("1", 71, "G", "C", hets(7))])
    assert_burden(spelled.scan(geno)["G"], [column(1, 2, 5), column(7)])
    assert spelled.removed() == {"duplicate": (1, -1)}
    assert "warning: 1 records repeat a variant" in spelled.messages


def test_an_id_that_spells_an_allele_names_only_that_allele(spelled):
    geno = spelled.genotypes([record("chr1", 55, "T", "A,G", {4: "0/1", 6: "0/2", 11: "0/2"},
                                     id="CALLER:chr1:55:T:A;CALLER:chr1:55:T:G")])
    assert_burden(spelled.scan(geno, [["G", "CALLER:chr1:55:T:G"]])["G"], [column(6, 11)])


@pytest.mark.parametrize("carriers_of_ref", [(), (20, 21)])
def test_only_true_copies_of_a_minor_ref_are_tested(spelled, carriers_of_ref):
    calls = {2: "1/2", 3: "1/2", **hets(*carriers_of_ref)}
    rows = spelled.scan(spelled.genotypes([record("1", 90, "C", "G,T", calls, others="1/1")]))
    assert_burden(rows["G"], [column(2, 3)] + [column(*carriers_of_ref)] * bool(carriers_of_ref))


def test_a_spanning_deletion_in_plink_is_no_variant(spelled):
    geno = spelled.plink([("1", 10, "ATT", "A", column(1, 4)), ("1", 11, "T", "*", column(1, 4)),
                          ("1", 11, "T", "G", column(9))])
    assert_burden(spelled.scan(geno)["G"], [column(1, 4), column(9)])


@pytest.mark.parametrize("name, position", [("PAR1", 300000), ("XY", 300000), ("PAR2", 155800000)])
def test_pseudo_autosomal_regions_are_diploid_parts_of_x(spelled, name, position):
    geno = spelled.plink([(name, position, "A", "G", column(0, 1, 2)),
                          ("X", 5000000, "A", "G", column(4, copies=2))])
    rows = spelled.scan(geno, [["chrX", 0, 156000000, "G"]])
    assert_burden(rows["G"], [column(0, 1, 2), column(4, copies=2)], mac=4)


def test_other_species_keep_their_autosomes(spelled):
    names = ["23", "24", "26", "31", "X"]
    geno = spelled.genotypes([record(name, 50, "A", "C", hets(2 * k + 1))
                              for k, name in enumerate(names)])
    rows = spelled.scan(geno, [[name, 0, 99, "G" + name] for name in names])
    for k, name in enumerate(names):
        assert_burden(rows["G" + name], [column(2 * k + 1)])


@pytest.mark.parametrize("written, listed", [
    ("07", "chr7"), ("7", "07"), ("NC_000007.14", "7"), ("chrM", "MT"),
    ("HLA-A*02:01:01", "HLA-A*02:01:01")])
def test_a_chromosome_has_many_spellings(spelled, written, listed):
    geno = spelled.genotypes([record(written, 50, "A", "C", hets(3, 5))])
    assert_burden(spelled.scan(geno, [["G", f"{listed}:50_A/C"]])["G"], [column(3, 5)])


@pytest.mark.parametrize("females", [".", "./.", "0/0"])
def test_females_have_no_y_to_miss(spelled, females):
    calls = {**dict.fromkeys(FEMALES, females), 2: "1", 6: "1"}
    poorly_called = {**calls, **dict.fromkeys(MALES[-7:], ".")}
    geno = spelled.genotypes([record("Y", 7000000, "A", "C", calls, others="0"),
                              record("Y", 7000009, "A", "C", poorly_called, others="0")])
    rows = spelled.scan(geno, [["Y", 0, 8000000, "G"]])
    assert_burden(rows["G"], [column(2, 6, copies=2, missing=FEMALES)], mac=2)
    assert spelled.removed() == {"max_missing": (1, -1)}


def test_known_males_are_haploid_on_x_however_they_are_written(spelled):
    geno = spelled.genotypes([record("X", 9000000, "A", "C", {0: "1/1", 1: "0/1", 2: "0/1"})])
    sets = [["X", 0, 9900000, "G"]]
    alleles = column(0, copies=2) + column(1)
    assert_burden(spelled.scan(geno, sets, ploidy="written")["G"], [alleles + column(2)])
    alleles[2] = alleles.sum() / (N - 1)
    assert_burden(spelled.scan(geno, sets)["G"], [alleles], mac=2)
    assert spelled.removed() == {"haploid_heterozygote": (1, 1)}


def test_a_polyploid_call_is_missing(spelled):
    geno = spelled.genotypes([record("MT", 73, "A", "G,T", {3: "0/1/2", 4: "0/1"})])
    assert_burden(spelled.scan(geno, [["MT", 0, 99, "G"]])["G"], [column(4, missing=[3])])
    assert "more than two alleles" in spelled.messages


def test_local_alleles_stand_in_for_gt(spelled):
    geno = spelled.genotypes([record("1", 30, "A", "C,G,T", {1: "0/1:3", 2: "1/2:1,3"},
                                     others="0/0:.", keys="LGT:LAA")])
    rows = spelled.scan(geno, [["C", "1:30:A:C"], ["T", "1:30:A:T"]])
    assert_burden(rows["C"], [column(2)])
    assert_burden(rows["T"], [column(1, 2)])


@pytest.mark.parametrize("way", ["filter", "exclude", "monomorphic"])
def test_a_site_that_one_study_left_out_is_missing_there(spelled, way):
    anchor = record("1", 10, "A", "C", hets(1))
    second = {"filter": [record("1", 20, "G", "T", hets(5), passed="vqsr")],
              "exclude": [record("1", 20, "G", "T", hets(5))], "monomorphic": []}[way]
    exclude = spelled.write("exclude.txt", "1:20:G:T\n") if way == "exclude" else None
    studies = [spelled.folder / "first.h5", spelled.folder / "second.h5"]
    for out, records, lists in zip(studies, ([record("1", 20, "G", "T", hets(2, 3, 4))], second),
                                   (None, exclude)):
        geno = spelled.genotypes([anchor, *records], out.stem)
        run("scan", **spelled.given(geno, out=out, save_scores=True, exclude=lists))
    for order in studies, studies[::-1]:
        run("meta", *order, tests="single", max_maf=0.2, out=spelled.out, force=True)
        assert [row["maf"] for row in table(spelled.out, "variants")] == pytest.approx(
            np.array([2, 3 if way == "monomorphic" else 6]) / (4 * N))


def unzipped_pack(folder, version):
    packed = (ROOT / "tests/data" / f"version-{version}.pack.gz").read_bytes()
    return write(folder / "kept.pack", gzip.decompress(packed))


def test_a_pack_of_version_2_opens_with_its_sexes_and_reasons(vcf):
    """It was made with --min-gq 20 from one record on X: 1/1 in a male, 0/1 in a female, and 0/1 in
    two more females, of whom one failed FT and one has a GQ of 5."""
    pheno = vcf.write("unsexed.tsv", [["IID", "y"], *zip(IDS, TRAIT)])
    rows = vcf.scan(unzipped_pack(vcf.folder, 2), [["X", 0, 9000000, "G"]], pheno=pheno)
    alleles = column(0, copies=2) + column(1)
    alleles[[3, 5]] = 3 / (N - 2)
    assert_burden(rows["G"], [alleles], mac=2)
    assert vcf.removed() == {"call_filter": (1, 1), "quality": (1, 1)}
    assert "was packed with --min-gq 20" in vcf.messages


def test_a_pack_of_version_1_says_that_it_lost_ft(vcf):
    given = vcf.given(unzipped_pack(vcf.folder, 1), max_maf=0.5,
                      pheno=vcf.write("three.tsv", "IID y\na 0.5\nb 1.5\nc 4\n"))
    assert "kept the calls that failed FORMAT/FT" in run("scan", **given).stderr
    assert table(vcf.out)[0]["n_variants"] == 3
    assert "pack again" in refusal("scan", **given, call_filters="low")
