"""--label and --transcripts, from the command line to the results."""
import pytest

from support.program import ROOT, table
from .annotated import info_line, vep_line

FIELDS = "Allele|Consequence|SYMBOL|CANONICAL|MANE_SELECT|LoF|REVEL"
RULES = ['lof: LoF == "HC"', 'damaging: Consequence == "missense_variant" && REVEL >= 0.773',
         'other: Consequence == "missense_variant"']


@pytest.fixture
def gene(annotated):
    annotated.add_vcf(
        [vep_line(FIELDS), info_line("AF_out", number="A", kind="Float")],
        "1 10 C T AF_out=0.2;CSQ=T|stop_gained|GA|||HC|,T|missense_variant|GA|YES|||0.9,"
        "T|missense_variant|GA||NM_1||0.1",
        "1 20 C A,G AF_out=0,0.3;CSQ=A|missense_variant|GA|YES|NM_1||0.2&0.773,"
        "G|missense_variant|GA|YES|NM_1||",
        "1 30 C T CSQ=T|missense_variant|GA|YES|NM_1||,T|intron_variant|GA||||0.99,"
        "T|stop_gained|GB|YES|NM_2|HC|")
    return annotated.write("gene.bed", [["1", 0, 1000, "GA"]])


def by_mask(found):
    return {mask: variants for (_, mask), variants in found.items()}


@pytest.mark.parametrize("transcripts, lof, damaging, other", [
    (None, "10T", "20A", "20G 30T"), ("canonical", "", "10T 20A", "20G 30T"),
    ("mane", "", "20A", "10T 20G 30T"), ("!CANONICAL", "10T", "", "")])
def test_the_first_rule_that_one_transcript_meets_wins(annotated, gene, transcripts, lof, damaging,
                                                       other):
    found = annotated.scan_with_pack(sets=gene, label=RULES, transcripts=transcripts)
    assert by_mask(found) == dict(lof=lof, damaging=damaging, other=other)


def test_masks_join_labels(annotated, gene):
    found = annotated.scan(sets=gene, label=RULES[:2], mask=["both=lof,damaging", "rest=NULL"])
    assert by_mask(found) == dict(both="10T 20A", rest="20G 30T")


def test_transcripts_limit_plain_consequences_too(annotated, gene):
    options = dict(sets=gene, annotations="INFO/CSQ", mask=["a=stop_gained", "b=missense_variant"])
    assert by_mask(annotated.scan(**options))["a"] == "10T"
    assert by_mask(annotated.scan(transcripts="canonical", **options))["a"] == ""


def test_a_rule_joins_entries_tags_and_a_table(annotated, gene):
    scores = annotated.write("scores.tsv", [
        ["#CHROM", "POS", "REF", "ALT", "Gene", "am"], ["chr1", 10, "C", "T", "GA", 0.9],
        ["chr1", 20, "C", "A", "GA", 0.8], ["chr1", 20, "C", "G", "GA", 0.1],
        ["chr1", 30, "C", "T", "GB", 0.9]])
    rule = 'hit: am > 0.5 && !(AF_out > 0.1) && Consequence =~ "^missense"'
    assert by_mask(annotated.scan(sets=gene, annotations=scores, label=rule)) == dict(hit="20A")


@pytest.mark.parametrize("options, words", [
    (dict(label="a: REVEL > 0.5 && CAD > 20"),
     ["character 19", "no field CAD", "CSQ has Allele, Consequence", "INFO has CSQ, AF_out"]),
    (dict(label="a: LoF == HC"), ["no field HC", "text needs quotes"]),
    (dict(label="a: (REVEL > 0.5"), ["at its end", "parenthesis"]),
    (dict(label="REVEL > 0.5"), ["NAME: EXPRESSION"]),
    (dict(transcripts="mane"), ["--transcripts needs"])])
def test_a_bad_expression_is_refused_with_its_place(annotated, gene, options, words):
    message = annotated.refusal(sets=gene, **options)
    assert all(word in message for word in words), message


def test_slips_that_parse_get_a_warning(annotated, gene):
    annotated.scan(sets=gene, label=['a: Consequence == "missense"', "b: LoF > 1", "c: REVEL > 0"])
    assert '"missense" is not a usual consequence' in annotated.messages
    assert 'has "HC" where --label needs a number' in annotated.messages


def test_the_brava_config_gives_that_consortiums_masks(annotated):
    def site(position, terms, lof="", revel="", cadd="", af="", splice=0, other=""):
        return (f"1 {position} C T CSQ=T|{terms}|GA|protein_coding|YES||{lof}|{revel}|{cadd}|{af}"
                f"{other};SpliceAI=T|GA|0|0|{splice}|0,T|GB|0.9|0|0|0")
    annotated.add_vcf(
        [vep_line("Allele|Consequence|SYMBOL|BIOTYPE|CANONICAL|MANE_SELECT|LoF|REVEL_score|"
                  "CADD_phred|MAX_AF"),
         info_line("SpliceAI", "Format: ALLELE|SYMBOL|DS_AG|DS_AL|DS_DG|DS_DL")],
        site(110, "stop_gained", "HC", af=0.01), site(120, "stop_gained", "HC", af=0.011),
        site(130, "stop_gained", "LC"), site(140, "missense_variant", revel=".&0.773"),
        site(150, "stop_lost", cadd=28.1), site(160, "missense_variant", revel=0.772, cadd=28),
        site(170, "synonymous_variant", cadd=40, other=",T|stop_gained|GA|protein_coding|||HC|||"),
        site(450, "intron_variant", splice=0.2), site(460, "intron_variant", splice=0.19))
    options = dict(config=ROOT / "configs/brava.ini", sets=annotated.write(
        "genes", [["GA", "t", "1", "+", 100, 900, 100, 900, 2, "100,800,", "200,900,"]]))
    assert list(annotated.scan(**options).values()) == [
        "110T", "130T 140T 150T 450T", "160T", "170T", "110T 130T 140T 150T 450T",
        "110T 130T 140T 150T 160T 170T 450T"]
    assert "warning" not in annotated.messages
    annotated.scan(max_maf=None, **options)
    assert [row["max_maf"] for row in table(annotated.out)] == [0.0001, 0.001, 0.01] * 6


def test_the_brava_config_goes_by_popmax_where_it_can(annotated):
    populations = "|".join(f"gnomAD_{name}_AF" for name in "AFR AMR EAS FIN NFE SAS".split())
    annotated.add_vcf([vep_line(f"Allele|Consequence|LoF|MAX_AF|{populations}")],
                      "1 10 C T CSQ=T|stop_gained|HC|0.03||||0.03|0.001|",
                      "1 20 C T CSQ=T|stop_gained|HC|0.02|0||0.02|||")
    found = annotated.scan(config=ROOT / "configs/brava.ini",
                           sets=annotated.write("bed", [["1", 0, 100, "GA"]]))
    assert found["GA", "pLoF"] == "10T"
    assert "no field for either(REVEL, " in annotated.messages
