"""Every form of sets, labels and weights, and the restrictions to some sets."""
import gzip

import numpy as np
import pytest

from support.program import refusal, run, table
from .study import IMPACTS, LABELS, PLACE, assert_same, compressed, lines


def transcripts(gene):
    """As in genePred: one with both exons, and one with the first alone."""
    (a, b), (c, d) = gene.ranges("exons")
    (first, _), (_, last) = gene.ranges("coding")
    chrom = "chr" + gene.chrom
    return [[f"NM_{a}", chrom, "+", a - 1, b, first - 1, b, 1, f"{a - 1},", f"{b},"],
            [f"NM_{c}", chrom, "+", a - 1, d, first - 1, last, 2, f"{a - 1},{c - 1},", f"{b},{d},"]]


def refflat(gene):
    return [[gene.name, *row] for row in transcripts(gene)]


def genepred(gene):
    return [[*row, 0, gene.name, "cmpl", "cmpl", "0," * row[7]] for row in transcripts(gene)]


def genepred_with_bin(gene):
    return [[585, *row] for row in genepred(gene)]


def plain_genepred(gene):
    return [[gene.name, *transcripts(gene)[1][1:]]]


def features(gene, kind, region, attributes):
    return [[gene.chrom, "test", kind, first, last, ".", "+", ".", attributes]
            for first, last in gene.ranges(region)]


def gtf(gene):
    attributes = f'gene_id "G{gene.start}"; transcript_id "T{gene.start}"; gene_name "{gene.name}";'
    return [row for kind, region in [("transcript", "span"), ("exon", "exons"), ("CDS", "coding")]
            for row in features(gene, kind, region, attributes)]


def gff3(gene):
    return [*features(gene, "gene", "span", f"ID=G{gene.start};Name={gene.name}"),
            *features(gene, "mRNA", "span", f"ID=T{gene.start};Parent=G{gene.start}"),
            *features(gene, "exon", "exons", f"Parent=T{gene.start}"),
            *features(gene, "CDS", "coding", f"Parent=T{gene.start}")]


def ranges(gene):
    return [[gene.name, ",".join(f"{gene.chrom}:{a}-{b}" for a, b in gene.ranges())]]


def epacts(gene):
    return [[gene.name, *(f"{gene.chrom}:{v.position}_{v.ref}/{v.alt}" for v in gene.members())]]


def raremetal(gene):
    return [[gene.name, *("chr" + v.name for v in reversed(gene.members()))]]


def padded_alleles(gene):
    return [[gene.name, *(f"{gene.chrom}:{v.position}:{v.ref}GG:{v.alt}GG"
                          for v in gene.members())]]


def saige(gene):
    return [" ".join([gene.name, "var", *(v.name for v in gene.members())]),
            " ".join([gene.name, "anno", *(v.label for v in gene.members())])]


def saige_with_ids(gene):
    return [" ".join([gene.name, "var", *(v.id for v in gene.members())]), saige(gene)[1]]


def regenie(gene):
    return [f"{gene.name} {gene.chrom} {gene.start} " + ",".join(v.id for v in gene.members())]


def setid(gene):
    return [[gene.name, v.id] for v in gene.members()]


GENE_MODELS = [refflat, genepred, genepred_with_bin, plain_genepred, gtf, gff3]
LISTS = [ranges, epacts, raremetal, padded_alleles, saige, saige_with_ids, regenie, setid]


def set_rows(study, form):
    return [row for gene in reversed(study.cohort.genes) for row in form(gene)]


@pytest.mark.parametrize("form", GENE_MODELS + LISTS)
def test_every_form_gives_the_same_results(study, form):
    text = lines(set_rows(study, form))
    bare = dict(pad=0, overlap="pos")
    assert_same(study.scan(sets=study.write("sets.bed", text), **bare), study.clean)
    windows = gzip.compress(text.replace("\n", "\r\n").encode("utf-16"))
    assert_same(study.scan(sets=study.write("sets.txt", windows), **bare), study.clean)


@pytest.mark.parametrize("region", ["exons", "span"])
def test_other_parts_of_gene_models(study, region):
    expected = study.scan(sets=study.write("bed", study.cohort.bed(region)))
    assert [(r["n_variants"], r["mac"]) for r in expected[::6]] == [
        study.cohort.count(gene.members(region), "ldl", 0.05) for gene in study.cohort.genes]
    for form in GENE_MODELS:
        path = study.write("sets", set_rows(study, form))
        assert_same(study.scan(sets=path, region=region, pad=0, overlap="pos"), expected)


def test_ids_are_found_in_plink_files_and_packs(study):
    path = study.write("sets", set_rows(study, regenie))
    run("pack", geno=study.options["geno"], out=study.folder / "a.pack")
    for geno in (study.cohort.plink(study.folder / "cohort"), study.folder / "a.pack"):
        assert_same(study.scan(geno=geno, sets=path), study.clean, ignore=["chrom"])


def test_a_pathway_overlaps_genes_on_several_chromosomes(study):
    genes = study.cohort.genes[1::3]
    members = [v for gene in genes for v in gene.members()]
    bed = study.cohort.bed()
    bed += [[*row[:3], "PATH"] for row in bed if row[3] in [gene.name for gene in genes]]
    rows = study.scan(sets=study.write("bed", bed))
    assert_same([row for row in rows if row["set"] != "PATH"], study.clean)
    pathway = [row for row in rows if row["set"] == "PATH"]
    assert (pathway[0]["n_variants"], pathway[0]["mac"]) == study.cohort.count(members, "ldl", 0.05)
    assert_same(study.scan(sets=study.write("ids", [["PATH", v.id] for v in members])), pathway)


@pytest.mark.parametrize("absent", ["rs0", "1:7:A:C"])
def test_what_was_found_is_reported(study, absent):
    names = [v.id if absent == "rs0" else v.name for v in study.cohort.genes[0].members()]
    rows = study.scan(sets=study.write("ids", [*(["A", name] for name in names), ["B", absent]]))
    assert "1 of 2 sets have variants" in study.messages
    assert f"{len(names)} of {len(names) + 1} listed variants" in study.messages
    assert {row["status"] for row in rows if row["set"] == "B"} == {"no_variants"}


@pytest.mark.parametrize("dry_run", [False, True])
@pytest.mark.parametrize("text, theirs", [
    ("CM000663.2\t0\t5000\tA\n", "CM000663.2"), ("1\t7000\t8000\tA\n", "1:7001-8000"),
    ("A exm123\nA exm124\n", "exm123"), ("A 1:1021:G:T\n", "1:1021:G:T")])
def test_no_match_shows_a_name_from_each_side(study, text, theirs, dry_run):
    message = refusal("scan", **study.given(sets=study.write("sets", text), dry_run=dry_run))
    assert theirs in message and "1:1000:A:C" in message
    assert not (study.folder / "out.h5").exists()


MASKS = {"lof": LABELS[:1], "coding": LABELS[:2], "silent": LABELS[2:]}
LIMITS = [0.01, 0.05, 0.5]


@pytest.fixture(scope="module")
def single_scans(clean_study):
    """Each mask and limit from a scan of its own, whose sets list just the mask's variants."""
    rows = []
    for mask, labels in MASKS.items():
        sets = [[gene.name, *(v.name for v in gene.members() if v.label in labels)]
                for gene in clean_study.cohort.genes]
        for limit in LIMITS:
            found = clean_study.scan(sets=clean_study.write("single", sets), max_maf=limit)
            rows += [dict(row, mask=mask) for row in found]
    return rows


def assert_crossed(study, expected, **options):
    def order(row):
        return [row[key] for key in ("set", "trait", "mask", "max_maf", "test")]
    if "masks" not in options:
        options.setdefault("mask", [f"{name}={','.join(of)}" for name, of in MASKS.items()])
    rows = study.scan(max_maf=",".join(map(str, LIMITS)), **options)
    assert_same(sorted(rows, key=order), sorted(expected, key=order), ignore=PLACE, rel=1e-9)


@pytest.mark.parametrize("row", [
    lambda v: [v.name, v.label], lambda v: [v.id, v.gene.name, v.label],
    lambda v: [v.id, v.gene.name, f"domain{v.position % 2}", v.label]],
    ids=["plain", "regenie", "domains"])
def test_masks_from_a_file_equal_single_scans(study, single_scans, row):
    assert_crossed(study, single_scans,
                   annotations=study.write("a", map(row, study.cohort.variants)),
                   masks=study.write("m", [[name, ",".join(of)] for name, of in MASKS.items()]))


def test_masks_from_saige_rows_equal_single_scans(study, single_scans):
    assert_crossed(study, single_scans, sets=study.write("s", set_rows(study, saige)))


def vep(v):
    """The fields are in an unusual order, and a neighbouring gene has an entry too."""
    allele = "-" if len(v.ref) > 1 else v.alt
    return (f"{allele}|OTHER|HIGH|stop_gained,"
            f"{allele}|{v.gene.name}|{IMPACTS[v.label]}|{v.label}&splice_region_variant")


def snpeff(v):
    return (f"{v.alt}|stop_gained|HIGH|OTHER|G0,"
            f"{v.alt}|{v.label}|{IMPACTS[v.label]}|{v.gene.name}|G1")


@pytest.mark.parametrize("tag, value, description", [
    ("CSQ", vep, "Consequence annotations from Ensembl VEP. Format: Allele|SYMBOL|IMPACT|"
                 "Consequence"),
    ("ANN", snpeff, "Functional annotations: 'Allele | Annotation | Annotation_Impact | Gene_Name "
                    "| Gene_ID' "),
    ("KIND", lambda v: v.label, "A label")], ids=["vep", "snpeff", "plain"])
def test_masks_from_info_equal_single_scans(study, single_scans, tag, value, description):
    cohort = study.cohort
    header = ['##INFO=<ID=DB,Number=0,Type=Flag,Description="">',
              f'##INFO=<ID={tag},Number=.,Type=String,Description="{description}">']
    text = cohort.vcf([cohort.record(v, info=f"DB;{tag}={value(v)}") for v in cohort.variants],
                      header=header)
    vcf, pack = compressed(study.folder / "a.vcf.gz", text), study.folder / "a.pack"
    run("pack", geno=compressed(study.folder / "a.bcf", text, "csi"), out=pack)
    assert_crossed(study, single_scans, geno=vcf, annotations="INFO/" + tag)
    impacts = {"mask": ["lof=HIGH", "coding=HIGH,MODERATE", "silent=LOW"]} if tag != "KIND" else {}
    assert_crossed(study, single_scans, geno=pack, annotations="INFO/" + tag, **impacts)


def test_masks_that_match_nothing_show_a_label_from_each_side(study):
    path = study.write("a", [[v.id, "pLoF"] for v in study.cohort.variants])
    message = refusal("scan", **study.given(annotations=path, mask="lof=LoF"))
    assert '"LoF"' in message and '"pLoF"' in message


def test_each_form_of_weights_gives_the_weighted_burden(study):
    cohort = study.cohort
    rows = study.scan(weights=study.write("w", [[v.id, v.weight] for v in cohort.variants]),
                      covariates="age", max_maf=0.5)
    used = cohort.analysed("ldl")
    y, age = (np.array(cohort.columns[name])[used].astype(float) for name in ("ldl", "age"))
    burden = 0
    for v in cohort.genes[0].members():
        dosage = v.dosage[used]
        burden += v.weight * np.where(dosage < 0, dosage[dosage >= 0].mean(), dosage)
    slope = np.linalg.lstsq(np.column_stack([burden, age, np.ones_like(y)]), y, rcond=None)[0][0]
    assert (rows[0]["test"], rows[0]["beta"]) == ("burden", pytest.approx(slope, rel=1e-9))

    by_set = study.write("w", [[v.name, v.gene.name, v.weight] for v in cohort.variants])
    assert_same(study.scan(weights=by_set, covariates="age", max_maf=0.5), rows)
    sets = study.write("s", set_rows(study, lambda gene: [
        *saige(gene), " ".join([gene.name, "weight", *(str(v.weight) for v in gene.members())])]))
    assert_same(study.scan(sets=sets, covariates="age", max_maf=0.5), rows)
    assert_same(study.scan(sets=sets, weights="beta:1,25"), study.clean)


@pytest.mark.parametrize("options, kept", [
    (dict(only_sets="JKL,ABC2"), "ABC2 JKL"), (dict(only_regions="chr1"), "ABC1 ABC2"),
    (dict(only_regions="23,1:1280-40020"), "ABC1 JKL"),
    (dict(only_regions="1:1281-40021"), "ABC2"),
    (dict(only_regions="1", only_sets="ABC1,DEF"), "ABC1"),
    (dict(only_sets="@names"), "DEF GHI"), (dict(only_regions="@regions"), "DEF")])
def test_restrictions_keep_whole_sets(study, options, kept):
    study.write("names", "GHI\r\nDEF\r\n")
    study.write("regions", [["chr2", 16400, 16500], ["10", 5280, 6000]])
    assert_same(study.scan(cwd=study.folder, **options),
                [row for row in study.clean if row["set"] in kept.split()])
    assert len(table(study.folder / "out.h5", "sets")) == len(kept.split())


@pytest.mark.parametrize("option, item", [("only_sets", "ABC3"), ("only_regions", "7")])
def test_a_restriction_that_matches_nothing_is_refused(study, option, item):
    message = refusal("scan", **study.given(**{option: item}))
    assert "--" + option.replace("_", "-") in message and f'"{item}"' in message
