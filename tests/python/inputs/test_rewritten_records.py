"""One cohort gives the same results whether its records are joined or split, padded or trimmed,
and written once or twice."""
from dataclasses import dataclass

import numpy as np
import pytest

from .spelled import N, assert_burden, column, record
from .study import assert_same


@dataclass
class Site:
    position: int
    ref: str
    alts: list
    haplotypes: np.ndarray  # N x 2 numbers of alleles
    missing: np.ndarray

    def record(self, position, ref, alts, haplotypes):
        calls = {i: "./." if i in self.missing else f"{a}/{b}"
                 for i, (a, b) in enumerate(haplotypes)}
        return record("1", position, ref, ",".join(alts), calls)

    def joined(self):
        return [self.record(self.position, self.ref, self.alts, self.haplotypes)]

    def split(self, reshape=lambda *change: change):
        changes = [reshape(self.position, self.ref, alt) for alt in self.alts]
        return [self.record(position, ref, [alt], 1 * (self.haplotypes == k))
                for k, (position, ref, alt) in enumerate(changes, 1)]

    def columns(self):
        return [sum(column(i, missing=self.missing) for i in np.nonzero(self.haplotypes == k)[0])
                for k in range(1, len(self.alts) + 1)]


def trimmed(position, ref, alt):
    while min(len(ref), len(alt)) > 1 and ref[-1] == alt[-1]:
        ref, alt = ref[:-1], alt[:-1]
    while min(len(ref), len(alt)) > 1 and ref[0] == alt[0]:
        position, ref, alt = position + 1, ref[1:], alt[1:]
    return position, ref, alt


def draw_site(rng, position, commonest):
    """In repeats, trimming turns one allele into the spelling of another."""
    ref = "C" + "".join(rng.choice(list("TTTA"), rng.integers(0, 5)))
    alts = set()
    for _ in range(rng.integers(1, 5)):
        at = rng.integers(len(ref))
        alts.add(rng.choice([ref[:at] + "G" + ref[at + 1:], ref[:at + 1] + ref[at + 2:],
                             ref[:at + 1], ref[:at + 1] + "T" + ref[at + 1:]]))
    alts = list(rng.permutation(sorted(alts - {ref}) or [ref + "A"]))
    alleles = np.repeat(np.arange(len(alts)) + 1, rng.integers(1, 5, len(alts)))
    haplotypes = np.full(2 * N, commonest)
    haplotypes[rng.choice(2 * N - 8, len(alleles), replace=False)] = np.where(
        alleles == commonest, 0, alleles)
    return Site(position, ref, alts, haplotypes.reshape(N, 2), np.arange(N - rng.integers(4), N))


WRITINGS = [
    Site.split, lambda site: site.split(trimmed),
    lambda site: site.split(lambda position, ref, alt: (position, ref + "GA", alt + "GA")),
    lambda site: site.joined() + site.split(trimmed)]


@pytest.mark.parametrize("seed", [1, 2])
def test_the_writing_of_records_changes_no_result(spelled, seed):
    rng = np.random.default_rng(seed)
    genes = {f"G{g}": draw_site(rng, 50 * g + 20, commonest=int(g % 4 == 0)) for g in range(60)}

    def scan(writing, name="joined"):
        records = sorted((r for site in genes.values() for r in writing(site)), key=lambda r: r[1])
        return spelled.scan(spelled.genotypes(records, name),
                            [["1", 50 * g, 50 * g + 49, gene] for g, gene in enumerate(genes)])

    joined = scan(Site.joined)
    for gene, site in genes.items():
        if site.haplotypes[-1, 0] == 0:
            assert_burden(joined[gene], site.columns())
    for k, writing in enumerate(WRITINGS):
        assert_same(list(scan(writing, f"way{k}").values()), list(joined.values()), rel=1e-9)
