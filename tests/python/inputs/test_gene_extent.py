"""How far a gene reaches, and genes that share a name."""
import pytest

from support.program import table
from .annotated import vep_line

# The coding exons are 1001-1100 and 1401-1500.
REFFLAT = [["GA", "t1", "1", "+", 900, 1600, 1000, 1500, 2, "900,1400,", "1100,1600,"]]
BED = [["1", 1000, 1100, "GA"], ["1", 1400, 1500, "GA"]]


@pytest.fixture
def spliced(annotated):
    annotated.add_vcf([vep_line()],
                      "1 1050 C T CSQ=T|stop_gained|HIGH|GA",
                      "1 1102 T A CSQ=A|splice_donor_variant|HIGH|GA",
                      "1 1103 A G CSQ=G|splice_region_variant|LOW|GA",
                      "1 1250 C G CSQ=G|stop_gained|HIGH|GA",
                      "1 1260 C G CSQ=G|stop_gained|HIGH|GB",
                      "1 1399 A C CSQ=C|splice_acceptor_variant|HIGH|GA")
    return annotated


def test_splice_sites_are_in_a_gene_and_labelled_outsiders_are_counted(spliced):
    options = dict(sets=spliced.write("genes", REFFLAT), annotations="INFO/CSQ", mask="lof=HIGH")
    assert spliced.scan_with_pack(**options) == {("GA", "lof"): "1050T 1102A 1399C"}
    assert "1 variants have a mask's label for a gene, but lie outside" in spliced.messages
    assert table(spliced.out, "sets")[0]["first_outside"] == "1:1250:C:G"

    assert spliced.scan(pad=0, overlap="pos", **options) == {("GA", "lof"): "1050T"}
    assert table(spliced.out, "sets")[0]["n_outside"] == 3
    assert spliced.scan(region="span", **options) == {("GA", "lof"): "1050T 1102A 1250G 1399C"}
    assert "outside" not in spliced.messages


def test_other_regions_are_padded_only_on_request(spliced):
    bed = spliced.write("bed", BED)
    assert spliced.scan(sets=bed) == {("GA", "all"): "1050T"}
    assert spliced.scan(sets=bed, pad=3) == {("GA", "all"): "1050T 1102A 1103G 1399C"}
    assert "--pad widens the regions" in spliced.refusal(windows=100, pad=2)
    assert "--pad widens" in spliced.refusal(sets=spliced.write("s", "GA 1:1050:C:T\n"), pad=2)


def test_a_variant_lies_where_its_changed_bases_do(annotated):
    annotated.add_vcf([], "1 1100 GT G .",            # only its anchor is in the first exon
                      "1 1340 " + "A" * 62 + " A .",  # a long deletion that takes the first base
                      "1 1398 CAG C .",               # this one stops short
                      "1 1399 AGC AGT .",             # padded, and at 1401 when trimmed
                      "1 1400 G GTT .", "1 1400 GCC G .")
    genes, bed = annotated.write("genes", REFFLAT), annotated.write("bed", BED)
    by_bases = {("GA", "all"): "1340A 1399AGT 1400GTT 1400G"}
    assert annotated.scan_with_pack(sets=genes, pad=0) == by_bases
    assert annotated.scan(sets=bed, overlap="variant") == by_bases
    assert annotated.scan(sets=bed) == {("GA", "all"): "1100G 1399AGT"}


def gtf_row(chrom, start, gene_id):
    return [chrom, "test", "CDS", start, start + 99, ".", "+", "0",
            f'gene_id "{gene_id}"; transcript_id "t{chrom}{start}"; gene_name "TWIN";']


def refflat_row(chrom, start, _):
    return ["TWIN", f"t{chrom}{start}", chrom, "+", start - 1, start + 99, start - 1, start + 99, 1,
            f"{start - 1},", f"{start + 99},"]


@pytest.mark.parametrize("row, names", [(gtf_row, ["TWIN", "TWIN(g2)", "TWIN(g3)"]),
                                        (refflat_row, ["TWIN", "TWIN(1:900001)", "TWIN(2:101)"])])
def test_genes_that_share_a_name_are_tested_apart(annotated, row, names):
    annotated.add_vcf([vep_line()], *(f"{place} A C CSQ=C|stop_gained|HIGH|TWIN"
                                      for place in ("1 150", "1 550", "1 900050", "2 160")))
    genes = annotated.write("genes", [row("1", 101, "g1"), row("1", 501, "g1"),
                                      row("1", 900001, "g2"), row("2", 101, "g3")])
    found = annotated.scan_with_pack(sets=genes, annotations="INFO/CSQ", mask="lof=HIGH")
    assert found == {(name, "lof"): variants
                     for name, variants in zip(names, ["150C 550C", "900050C", "160C"])}
    assert "genes that have the name of an earlier gene: 2" in annotated.messages
