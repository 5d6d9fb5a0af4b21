"""The rules of quality control, the lists of variants, and the table of what they removed."""
import gzip
from fractions import Fraction
from math import factorial

import pytest

from support.program import refusal, run, table
from .spelled import IDS, MALES, N, assert_burden, column, hets, record
from .study import lines

WEAK_CALLS = {0: "0/1:PASS:15,15:99", 1: "0/1:low:15,15:99", 2: "0/1:PASS:3,3:99",
              3: "0/1:PASS:15,15:7", 4: "0/1:PASS:34,6:99", 5: "./1:PASS:15,15:99",
              6: "0/0:low:30,0:99"}


@pytest.mark.parametrize("reading, removed", [
    ({}, dict(call_filter=[1, 6], half_call=[5])),
    (dict(call_filters="low", half_calls="reference"), {}),
    (dict(call_filters="any", min_dp=7, min_gq=20, min_ab=0.2),
     dict(depth=[2], quality=[3], allele_balance=[4], half_call=[5])),
    (dict(call_filters="any", half_calls="reference", min_ab_p=1e-3), dict(allele_balance=[4]))])
def test_each_rule_of_calls_is_counted(spelled, reading, removed):
    geno = spelled.genotypes([record("1", 10, "A", "C", WEAK_CALLS, others="0/0:.:30,0:99",
                                     keys="GT:FT:AD:GQ")], **reading)
    missing = sum(removed.values(), [])
    rows = spelled.scan(geno, **reading)
    assert_burden(rows["G"], [column(*set(range(6)) - set(missing), missing=missing)])
    assert spelled.removed() == {rule: (1, len(calls)) for rule, calls in removed.items()}


@pytest.mark.parametrize("filters, kept", [(None, [1]), ("low", [1, 2]), ("any", [1, 2, 3])])
def test_chosen_values_of_filter_pass(spelled, filters, kept):
    geno = spelled.genotypes([record("1", k, "A", "C", hets(k), passed=word) for k, word in
                              enumerate(["PASS", "low", "low;vqsr"], 1)], filters=filters)
    assert_burden(spelled.scan(geno, filters=filters)["G"], list(map(column, kept)))
    assert spelled.removed() == ({"filter": (3 - len(kept), -1)} if len(kept) < 3 else {})
    assert table(spelled.out, "sets")[0]["n_failed_filter"] == 3 - len(kept)


def hardy_weinberg_p(n, n_hets, n_homs):
    rare = n_hets + 2 * n_homs
    chance = {h: Fraction(2 ** h, factorial(h) * factorial((rare - h) // 2) *
                          factorial(n - (rare + h) // 2)) for h in range(rare % 2, rare + 1, 2)}
    return float(sum(c for c in chance.values() if c <= chance[n_hets]) / sum(chance.values()))


@pytest.mark.parametrize("chrom, kept, n, n_hets, n_homs", [
    ("1", N, N - 2, 6, 4), ("1", N // 2, N // 2 - 2, 6, 3), ("X", N, N // 2 - 1, 3, 2)])
def test_hardy_weinberg_is_exact_among_the_eligible_diploids(vcf, chrom, kept, n, n_hets, n_homs):
    calls = {**hets(*range(6)), **dict.fromkeys([10, 11, 13, N - 2], "1/1"), 20: "./.", 21: "./."}
    geno = vcf.genotypes([record(chrom, 5000000, "A", "C", calls),
                          record(chrom, 5000001, "A", "C", hets(31))])
    options = dict(keep=vcf.write("keep.txt", IDS[:kept]), ploidy="written")
    for factor, n_variants in (0.9999, 2), (1.0001, 1):
        rows = vcf.scan(geno, [[chrom, 0, 6000000, "G"]], **options,
                        min_hwe=factor * hardy_weinberg_p(n, n_hets, n_homs))
        assert rows["G"]["n_variants"] == n_variants
    assert vcf.removed() == {"hwe": (1, -1)}


def test_hardy_weinberg_spares_x_when_the_sexes_are_unknown(vcf):
    geno = vcf.genotypes([record("X", 5000000, "A", "C", dict.fromkeys(MALES[:5], "1/1"))])
    pheno = vcf.write("unsexed.tsv", [["IID", "y"], *zip(IDS, range(N))])
    rows = vcf.scan(geno, [["X", 0, 6000000, "G"]], pheno=pheno, min_hwe=0.01)
    assert rows["G"]["n_variants"] == 1
    assert "warning: --min-hwe does not test X" in vcf.messages


SITES = [record("chr1", 100, "A", "C", hets(1), id="rs1"),
         record("chr1", 200, "GT", "G,GA", {2: "0/1", 3: "0/2"}),
         record("chr1", 300, "T", "G", hets(4), id="CALLER:chr1:300:T:G")]
LISTS = {
    "ids": ("rs1\nCALLER:chr1:300:T:G\n", {1, 4}),
    "names": ("1:201:T:A\n1_100_A_C\n", {1, 3}),
    "padded name": ("chr1:200:GT:GA\n", {3}),
    "name with swapped alleles": ("1:100:C:A\n", {1}),
    "name of another allele": ("1:100:A:G\n1:300:T:G\n", {4}),
    "ids in a row": ("chr1:200:GT:G rs1\n", {1, 2}),
    "ids with scores": ("ID,score\r\nrs1,0.25\r\nrs9,3\r\n", {1}),
    "ranges": ("1:100-200\n", {1, 2}),
    "positions": ("CHROM\tPOS\n1\t300\n", {4}),
    "bed": ("track name=repeats\nchr1\t100\t201\nchrUn\t0\t5\n", {2, 3}),
    "bed with names": ("1 99 100 a 0 +\n", {1}),
    "interval list": ("@HD\tVN:1.6\n@SQ\tSN:chr1\tLN:999\nchr1\t100\t200\t+\t.\n", {1, 2}),
    "sites": ("##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\n1\t200\t.\tGT\tG,GA\n", {2, 3}),
    "columns": ("chr pos ref alt\n1 200 GT G\n", {2}),
    "columns in another order": ("Alt\tNote\tRef\tPOS\tChr\nG\tseen twice\tGT\t200\t1\n", {2}),
    "ids among other columns": ("CHROM GENPOS ID A1\n1 300 rs1 C\n", {1}),
    "bim": ("1\t.\t0\t200\tG\tGT\n1\trs1\t0\t7\tC\tA\n", {1, 2})}


@pytest.mark.parametrize("text, listed", LISTS.values(), ids=LISTS)
def test_a_list_keeps_or_removes_just_its_variants(vcf, text, listed):
    geno, path = vcf.genotypes(SITES), vcf.write("list.txt", text)
    for option, kept in ("extract", listed), ("exclude", {1, 2, 3, 4} - listed):
        assert_burden(vcf.scan(geno, **{option: path})["G"], list(map(column, kept)))
        assert vcf.removed() == {option: (4 - len(kept), -1)}
        assert table(vcf.out, "sets")[0]["n_failed_filter"] == 0


def test_lists_add_up_and_hold_for_windows_and_dry_runs(spelled):
    geno = spelled.genotypes(SITES)
    lists = dict(extract=[spelled.write("a.txt", "rs1\n"),
                          spelled.write("b.gz", gzip.compress(b"1:150-250\n"))],
                 exclude=spelled.write("c.txt", "1:201:T:A\n"))
    rows = spelled.scan(geno, None, windows="200,100", **lists)
    assert [row["n_variants"] for row in rows.values()] == [2, 1]
    report = run("scan", **spelled.given(geno, dry_run=True, **lists)).stdout
    assert "variants in sets\t2\n" in report


def test_a_list_that_does_not_meet_the_genotypes_is_noticed(vcf):
    geno, other = vcf.genotypes(SITES), vcf.write("other.txt", "rs77\n2:100:A:C\n")
    assert "leave none of the 4 variants" in refusal("scan", **vcf.given(geno, extract=other))
    vcf.scan(geno, exclude=other)
    assert "warning: --exclude removed no variant" in vcf.messages


@pytest.mark.parametrize("rows, words", [
    ([["1", 5, 9], ["1", 200, 100]], "line 2: the region holds no base"),
    ([["1", "1,000", "A", "C"]], '"1,000" follows a chromosome, but is not a position'),
    ([["1", "1 200", "A", "C"]], '"200" follows a position'),
    ([["CHROM", "POS", "REF", "ALT"]], "has no variants or regions"),
    ([["ALT", "REF", "POS", "CHROM"], ["C", "A", 5]], "3 fields, and the header has 4"),
    ([["1", 5, "end"]], '"end" follows a position'), ([], "has no variants or regions")])
def test_a_broken_list_is_refused(vcf, rows, words):
    path = vcf.write("list.txt", lines(rows))
    assert words in refusal("scan", **vcf.given(vcf.genotypes(SITES), extract=path))
