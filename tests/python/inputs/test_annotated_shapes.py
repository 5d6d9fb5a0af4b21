"""One cohort gives the same masks, or says that it is in doubt, whether its records are joined or
split, padded or trimmed, and annotated before or after bcftools has split them."""
import subprocess
from dataclasses import dataclass

import numpy as np
import pytest

from support.program import table
from .annotated import N_SAMPLES, info_line, vcf_text, vep_line
from .study import compressed

N_GENES, SPACING = 150, 60
TERMS = ["stop_gained", "missense_variant", "synonymous_variant", "frameshift_variant",
         "inframe_insertion", "inframe_deletion"]


@dataclass
class Record:
    gene: str
    position: int
    ref: str
    alts: list
    terms: list
    alleles: np.ndarray  # of each sample

    def split(self):
        return [Record(self.gene, self.position, self.ref, [alt], [term], 1 * (self.alleles == k))
                for k, (alt, term) in enumerate(zip(self.alts, self.terms), 1)]

    def trimmed(self):
        position, ref, (alt,) = self.position, self.ref, self.alts
        while min(len(ref), len(alt)) > 1 and ref[-1] == alt[-1]:
            ref, alt = ref[:-1], alt[:-1]
        while min(len(ref), len(alt)) > 1 and ref[0] == alt[0]:
            position, ref, alt = position + 1, ref[1:], alt[1:]
        return Record(self.gene, position, ref, [alt], self.terms, self.alleles)


def draw_record(rng, genome, gene):
    """Up to four alleles at one site. Bases come in runs, so indels are spelt much alike."""
    position = gene * SPACING + SPACING // 2
    ref = genome[position - 1:position - 1 + rng.choice([1, 1, 2, 3, 4, 5])]
    terms = {}
    for _ in range(rng.integers(1, 5)):
        kind, at = rng.integers(3), rng.integers(len(ref))
        if kind == 0:
            alt = ref[:at] + rng.choice([b for b in "ACGT" if b != ref[at]]) + ref[at + 1:]
            terms[alt] = rng.choice(TERMS[:3])
        elif kind == 1 and at > 0:
            terms[ref[0] + ref[1 + at:]] = "frameshift_variant" if at % 3 else "inframe_deletion"
        else:
            added = "".join(rng.choice([ref[-1], ref[-1], "C"], rng.integers(1, 5)))
            terms[ref[0] + added + ref[1:]] = TERMS[3 + (len(added) == 3)]
    alleles = np.zeros(N_SAMPLES, int)
    for k in range(len(terms)):
        alleles[2 ** k:2 ** (k + 1)] = k + 1
    return Record(f"G{gene}", position, ref, list(terms), list(terms.values()), alleles)


def vep_alleles(record):
    """VEP drops the first base when there is an indel and all the alleles share that base."""
    alleles = [record.ref, *record.alts]
    drops = len({len(a) for a in alleles}) > 1 and len({a[0] for a in alleles}) == 1
    return [alt[drops:] or "-" for alt in record.alts]


def vep(record):
    return "CSQ=" + ",".join(f"{allele}|{term}|{record.gene}|{k}" for k, (allele, term)
                             in enumerate(zip(vep_alleles(record), record.terms), 1))


def minimal_vep(record):
    """With --minimal, each allele is trimmed alone."""
    return "CSQ=" + ",".join(
        f"{vep_alleles(part.trimmed())[0]}|{part.terms[0]}|{record.gene}|{k}"
        for k, part in enumerate(record.split(), 1))


def snpeff(record):
    return "ANN=" + ",".join(f"{alt}|{term}||{record.gene}"
                             for alt, term in zip(record.alts, record.terms))


def annovar(record):
    return ";".join(f"ANNOVAR_DATE=2020;Func={term};Change={record.position}{record.ref}>{alt};"
                    "ALLELE_END" for alt, term in zip(record.alts, record.terms))


ANNOTATORS = {
    "vep": ("CSQ", vep, [vep_line("Allele|Consequence|SYMBOL|Other")]),
    "numbered": ("CSQ", vep, [vep_line("Allele|Consequence|SYMBOL|ALLELE_NUM")]),
    "minimal": ("CSQ", minimal_vep, [vep_line("Allele|Consequence|SYMBOL|ALLELE_NUM")]),
    "snpeff": ("ANN", snpeff,
               [info_line("ANN", "'Allele | Annotation | Annotation_Impact | Gene_Name'")]),
    "annovar": ("Func", annovar, [info_line("ANNOVAR_DATE", number=1), info_line("Func"),
                                  info_line("Change"), info_line("ALLELE_END", "", 0, "Flag")])}


@pytest.mark.parametrize("annotator", ANNOTATORS)
def test_the_shape_of_the_records_does_not_change_the_masks(annotated, annotator):
    rng = np.random.default_rng([1, len(annotator)])
    genome = "".join("ACGT"[k] * int(rng.integers(1, 5)) for k in rng.integers(4, size=9000))
    fasta = annotated.write("genome.fa", [">1", genome])
    joined = [draw_record(rng, genome, gene) for gene in range(N_GENES)]
    split = [part for record in joined for part in record.split()]
    expected = {(r.gene, term): sum(2 ** k for k, own in enumerate(r.terms) if own == term)
                for r in joined for term in TERMS}
    tag, annotate, header = ANNOTATORS[annotator]
    sets = annotated.write("bed", [["1", g * SPACING, (g + 1) * SPACING, f"G{g}"]
                                   for g in range(N_GENES)])

    def genes_in_doubt(records, *then):
        text = vcf_text(header, [("1", r.position, r.ref, ",".join(r.alts), annotate(r), r.alleles)
                                 for r in sorted(records, key=lambda r: r.position)])
        if then:
            text = subprocess.run(["bcftools", "norm", *then], input=text, text=True, check=True,
                                  capture_output=True).stdout
        annotated.scan(geno=compressed(annotated.folder / "a.vcf.gz", text), sets=sets,
                       annotations="INFO/" + tag, mask=[f"{term}={term}" for term in TERMS])
        doubted = {row["set"] for row in table(annotated.out, "sets") if row["n_unclear"] > 0}
        assert ("are in doubt" in annotated.messages) == bool(doubted)
        wrong = {row["set"] for row in table(annotated.out)
                 if row["mac"] != expected[row["set"], row["mask"]]} - doubted
        assert not wrong, then
        return len(doubted)

    for records in (joined, split, [record.trimmed() for record in split]):
        assert genes_in_doubt(records) == 0
    # bcftools keeps only the first of ANNOVAR's blocks. Other entries can mostly be told apart.
    padded, moved = (0.8, 0.8) if annotator == "annovar" else (0.2, 0.4)
    assert genes_in_doubt(joined, "-m-") <= padded * N_GENES
    assert genes_in_doubt(joined, "-m-", "-f", fasta) <= moved * N_GENES
