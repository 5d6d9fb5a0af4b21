"""One cohort gives the same masks whether its records are joined or split, padded or trimmed, and
annotated before or after they were split. Where a label cannot be recovered, the scan says so."""
from dataclasses import dataclass

import numpy as np
import pytest

from support.program import table
from .spelled import N, Spelled, assert_burden, record

IMPACTS = ["HIGH", "MODERATE", "LOW"]


@dataclass
class Site:
    position: int
    ref: str
    alts: list
    impacts: list
    haplotypes: np.ndarray  # N x 2 numbers of alleles

    def counts(self, k):
        return (self.haplotypes == k + 1).sum(1).astype(float)


def trimmed(position, ref, alt):
    while min(len(ref), len(alt)) > 1 and ref[-1] == alt[-1]:
        ref, alt = ref[:-1], alt[:-1]
    while min(len(ref), len(alt)) > 1 and ref[0] == alt[0]:
        position, ref, alt = position + 1, ref[1:], alt[1:]
    return position, ref, alt


def draw_site(rng, position):
    """In repeats, trimming turns one allele into the spelling of another."""
    ref = "C" + "".join(rng.choice(list("TTTA"), rng.integers(0, 5)))
    alts = set()
    for _ in range(rng.integers(1, 5)):
        at = rng.integers(len(ref))
        alts.add(rng.choice([ref[:at] + "G" + ref[at + 1:], ref[:at + 1] + ref[at + 2:],
                             ref[:at + 1], ref[:at + 1] + "T" + ref[at + 1:]]))
    alts = list(rng.permutation(sorted(alts - {ref}) or [ref + "A"]))
    haplotypes = np.zeros(2 * N, int)
    alleles = np.repeat(np.arange(len(alts)) + 1, rng.integers(1, 5, len(alts)))
    haplotypes[rng.choice(2 * N, len(alleles), replace=False)] = alleles
    return Site(position, ref, alts, list(rng.choice(IMPACTS, len(alts))), haplotypes.reshape(N, 2))


def annotation(ref, alts, impacts, gene, numbered):
    """VEP drops the first base when the record has an indel and all its alleles share that base."""
    drop = any(len(alt) != len(ref) for alt in alts) and all(alt[0] == ref[0] for alt in alts)
    return "CSQ=" + ",".join(
        "|".join([alt[drop:] or "-", "some_variant", impact, gene] + [str(k + 1)] * numbered)
        for k, (alt, impact) in enumerate(zip(alts, impacts)))


def records_of(site, gene, numbered, split, trim, early):
    info = annotation(site.ref, site.alts, site.impacts, gene, numbered)
    if not split:
        calls = {i: f"{a}/{b}" for i, (a, b) in enumerate(site.haplotypes)}
        yield record("1", site.position, site.ref, ",".join(site.alts), calls, info=info)
    for k, alt in enumerate(site.alts if split else []):
        change = (site.position, site.ref, alt)
        position, ref, alt = trimmed(*change) if trim else change
        calls = {i: ["0/0", "0/1", "1/1"][int(count)] for i, count in enumerate(site.counts(k))}
        yield record("1", position, ref, alt, calls, info=info if early else
                     annotation(ref, [alt], [site.impacts[k]], gene, numbered))


@pytest.mark.parametrize("seed, form, numbered", [(1, "vcf", False), (2, "bcf", True),
                                                  (3, "pack", False), (4, "vcf", True)])
@pytest.mark.parametrize("split, trim, early", [
    (False, False, True), (True, False, False), (True, True, False), (True, False, True),
    (True, True, True)])
def test_the_writing_of_records_changes_no_mask(tmp_path, seed, form, numbered, split, trim, early):
    rng = np.random.default_rng(seed)
    genes = {f"G{g}": draw_site(rng, 5000 * g + 20) for g in range(150)}
    records = sorted((r for gene, site in genes.items()
                      for r in records_of(site, gene, numbered, split, trim, early)),
                     key=lambda r: r[1])
    study = Spelled(tmp_path, form)
    geno = study.genotypes(records, header=[
        '##INFO=<ID=CSQ,Number=.,Type=String,Description="Consequence annotations from Ensembl '
        f'VEP. Format: Allele|Consequence|IMPACT|SYMBOL{"|ALLELE_NUM" * numbered}">'])
    study.scan(geno, [["1", 5000 * g, 5000 * g + 99, gene] for g, gene in enumerate(genes)],
               annotations="INFO/CSQ", mask=[f"{impact}={impact}" for impact in IMPACTS])

    doubted = {row["set"] for row in table(study.out, "sets") if row["n_unclear"] > 0}
    assert ("are in doubt" in study.messages) == bool(doubted)
    joint = {gene for gene, site in genes.items() if len(site.alts) > 1}
    assert doubted < joint if split and early else not doubted
    rows = [row for row in table(study.out) if row["set"] not in doubted]
    assert len(rows) == len(IMPACTS) * (len(genes) - len(doubted))
    for row in rows:
        site = genes[row["set"]]
        columns = [site.counts(k) for k, impact in enumerate(site.impacts) if impact == row["mask"]]
        if columns:
            assert_burden(row, columns)
        else:
            assert row["status"] == "no_variants"
