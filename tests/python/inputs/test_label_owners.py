"""A label belongs to one allele and one gene."""
import pytest

from support.program import run, table
from .annotated import info_line, vep_line

IMPACTS = dict(annotations="INFO/CSQ", mask=["lof=HIGH", "mild=MODERATE"])


@pytest.fixture
def gene(annotated):
    return annotated.write("gene.bed", [["1", 0, 1000, "GA"]])


def test_a_gene_does_not_take_its_neighbours_picked_entry(annotated):
    annotated.add_vcf([vep_line()], "1 40 G A CSQ=A|stop_gained|HIGH|GB",
                      "1 70 G T CSQ=T|stop_gained|HIGH|GA", "1 90 G C CSQ=C|stop_gained|HIGH|GB")
    sets = annotated.write("bed", [["1", 0, 100, "GA"], ["1", 0, 80, "GB"], ["1", 0, 99, "PATH"]])
    assert annotated.scan_with_pack(sets=sets, annotations="INFO/CSQ", mask="lof=HIGH") == {
        ("GA", "lof"): "70T", ("GB", "lof"): "40A", ("PATH", "lof"): "40A 70T 90C"}
    assert "in PATH, 1:40:G:A takes the labels of every gene" in annotated.messages


def test_a_stale_allele_number_gives_no_label(annotated, gene):
    picked = "CSQ=G|stop_gained|HIGH|GA|1"
    both = "CSQ=A|missense_variant|MODERATE|GA|1,C|stop_gained|HIGH|GA|2"
    annotated.add_vcf([vep_line("Allele|Consequence|IMPACT|SYMBOL|ALLELE_NUM")],
                      f"1 10 T G {picked}", f"1 10 T C {picked}",
                      f"1 20 G A {both}", f"1 20 G C {both}")
    assert annotated.scan_with_pack(sets=gene, **IMPACTS) == {
        ("GA", "lof"): "10G 20C", ("GA", "mild"): "20A"}
    assert "1:10:T:C has entries for other alleles only" in annotated.messages


def test_indels_that_were_split_and_trimmed_keep_their_own_entries(annotated, gene):
    entries = ("CSQ=-|inframe_deletion|MODERATE|GA,AA|frameshift_variant|HIGH|GA,"
               "AAAAA|frameshift_variant|HIGH|GA")  # of GAAA > G,GAA,GAAAAA
    annotated.add_vcf([vep_line()], f"1 30 GAAA G {entries}", f"1 30 GA G {entries}",
                      f"1 30 G GAA {entries}")
    annotated.names = ["del3", "del1", "ins2"]
    assert annotated.scan_with_pack(sets=gene, **IMPACTS) == {
        ("GA", "lof"): "del1 ins2", ("GA", "mild"): "del3"}
    assert "warning" not in annotated.messages


def test_an_allele_that_cannot_be_told_is_counted_and_left_out(annotated, gene):
    annotated.add_vcf([vep_line()], "1 5 C T CSQ=T|stop_gained|HIGH|GA",
                      "1 30 G GA CSQ=AC|frameshift_variant|HIGH|GA,ATC|coding_variant|MODERATE|GA")
    assert annotated.scan(sets=gene, **IMPACTS) == {("GA", "lof"): "5T", ("GA", "mild"): ""}
    assert "split after it was annotated" in annotated.messages
    assert table(annotated.out, "sets")[0]["n_unclear"] == 1


def annovar(*effects):
    return ";".join(f"ANNOVAR_DATE=2020;Gene.refGene={gene};ExonicFunc.refGene={effect};ALLELE_END"
                    for gene, effect in effects)


def test_annovar_has_a_block_for_each_allele(annotated, gene):
    blocks = annovar(("GA", "synonymous_SNV"), ("GA", "stopgain"))
    annotated.add_vcf([info_line("ANNOVAR_DATE", number=1), info_line("Gene.refGene"),
                       info_line("ExonicFunc.refGene"), info_line("ALLELE_END", "", 0, "Flag")],
                      f"1 10 C A,G {blocks}", f"1 20 C T {annovar(('GB', 'stopgain'))}",
                      f"1 30 C A {blocks}")
    found = annotated.scan_with_pack(sets=gene, annotations="INFO/ExonicFunc.refGene",
                                     mask=["lof=stopgain", "silent=synonymous_SNV"])
    assert found == {("GA", "lof"): "10G", ("GA", "silent"): "10A"}
    assert "1:30:C:A has ANNOVAR's tags for other alleles" in annotated.messages


@pytest.fixture
def two_layouts(annotated):
    annotated.add_vcf([vep_line("Allele|Consequence|IMPACT|SYMBOL|CADD")],
                      "1 10 AT A,GT CSQ=A|frameshift_variant|HIGH|GA|30,"
                      "GT|missense_variant|MODERATE|GA|10")
    annotated.add_vcf([vep_line("CADD|SYMBOL|IMPACT|Allele|Consequence")],
                      "2 20 C G CSQ=5|GB|HIGH|G|stop_gained",
                      "2 30 C T CSQ=25|GB|MODERATE|T|missense_variant")
    return annotated.write("bed", [["1", 0, 100, "GA"], ["2", 0, 100, "GB"]])


BY_IMPACT = {("GA", "lof"): "10A", ("GA", "mild"): "10GT", ("GB", "lof"): "20G",
             ("GB", "mild"): "30T"}


def test_each_file_is_read_by_its_own_header(annotated, two_layouts):
    assert annotated.scan_with_pack(sets=two_layouts, **IMPACTS) == BY_IMPACT


def test_saved_scores_keep_each_alleles_own_entries(annotated, two_layouts):
    annotated.scan(sets=two_layouts, save_scores=True, **IMPACTS)
    out = annotated.folder / "meta.h5"
    options = dict(tests="burden", max_maf=0.5, out=out, force=True)
    run("meta", annotated.out, **IMPACTS, **options)
    assert annotated.members(out) == BY_IMPACT
    run("meta", annotated.out, label="high: CADD > 20", **options)
    assert annotated.members(out) == {("GA", "high"): "10A", ("GB", "high"): "30T"}
