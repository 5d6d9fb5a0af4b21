"""rarescan against bgzip and against itself. Each function gives the cases of one table."""
import math
import random
import subprocess
from pathlib import Path

from .cohorts import Bench, Row, write_table
from .peers import TEN_TRAITS
from .timing import MPIRUN, Case


def masked_scan(bench: Bench, cohort: str, **options: object) -> list[str]:
    return bench.scan(cohort, True, annotations="INFO/LABEL", max_maf="0.0001,0.001,0.01",
                      **options) + [
        "--mask=lof=lof", "--mask=coding=lof,missense", "--mask=all=lof,missense,synonymous"]


def formats(bench: Bench) -> list[Case]:
    cases = []
    for cohort, label, target in [("standard", "VCF", 1.5), ("bcf", "BCF", 1.5),
                                  ("gatk", "GATK-style VCF, 20 genes", 2)]:
        floor = bench.inflate(cohort, label)
        cases += [floor, Case(label, bench.scan(cohort), floor, target)]
    labelled = bench.scan("standard", annotations="standard.annotations.txt", mask="a=lof,missense")
    return [*cases, Case("VCF, with a mask", labelled, cases[0], 1.5)]


def packs(bench: Bench) -> list[Case]:
    floor = bench.inflate("standard", "VCF")
    one = Case("Pack, one trait", bench.scan("standard", True), floor, 0.35)
    return [floor, one,
            Case("Pack, ten traits", bench.scan("standard", True, trait=TEN_TRAITS), floor, 1.7),
            Case("Pack, a 2% binary trait", bench.scan("standard", True, trait="case"), floor, 0.7),
            Case("Pack, three masks by three limits", masked_scan(bench, "standard"), one, 4)]


def earlier(bench: Bench) -> list[Case]:
    """What calibration, effects and the checks of the inputs cost."""
    table = write_table("skewed.tsv", (dict(row, skewed=f"{math.exp(float(row['q1']) / 2):.5f}")
                                       for row in bench.traits("standard")))
    cases = []
    for label, command, target in [
            ("Pack, a normal trait", bench.scan("standard", True, pheno=table), 1.1),
            ("Pack, a 2% binary trait", bench.scan("standard", True, trait="case"), None),
            ("VCF", bench.scan("standard"), 1.1), ("BCF", bench.scan("bcf"), 1.1)]:
        cases += bench.beside_earlier(label, command, target)
    normal = next(case for case in cases if case.label == "Pack, a normal trait")
    return [*cases, Case("Pack, a log-normal trait",
                         bench.scan("standard", True, pheno=table, trait="skewed"), normal, 3)]


def exome(bench: Bench) -> list[Case]:
    return [Case("A quantitative trait", MPIRUN + masked_scan(bench, "exome")),
            Case("A 2% binary trait", MPIRUN + masked_scan(bench, "exome", trait="case")),
            Case("Two quantitative traits",
                 MPIRUN + masked_scan(bench, "exome", trait="q1,q2", out="exome.h5")),
            Case("`report` of their 1,080,000 rows, one rank",
                 [bench.program, "report", "exome.h5", "--force", "--out=exome.html"])]


def ranks(bench: Bench) -> list[Case]:
    alone = Case("2,000 genes, one rank", bench.scan("long"))
    return [alone, Case("2,000 genes, two ranks", MPIRUN + bench.scan("long"), alone, 1 / 1.8)]


def samples(bench: Bench) -> list[Case]:
    first = Case("Pack, 100 genes, 50,000 samples", bench.scan("n50000"))
    return [first] + [Case(f"Pack, 100 genes, {n:,} samples", bench.scan(f"n{n}"), first)
                      for n in (150000, 500000)]


def phred_table(bench: Bench, count: int) -> str:
    """Scores whose ranks are uniform, as the PHRED scale makes them."""
    bench.genotypes("standard")
    rng, lines = random.Random(1), Path("standard.annotations.txt").read_text().splitlines()
    return write_table("phred.tsv", (
        {"variant": line.split()[0],
         **{f"a{k}": f"{rng.expovariate(math.log(10) / 10):.2f}" for k in range(count)}}
        for line in lines))


def tests(bench: Bench) -> list[Case]:
    def scan(name: str, **options: object) -> list[str]:
        return bench.scan("standard", True, tests=name, **options)

    skat = Case("`skat`", scan("skat"))
    return [skat, Case("`skato`", scan("skato"), skat), Case("`vt`", scan("vt"), skat),
            Case("`staar`, ten annotations", scan("staar", phred=phred_table(bench, 10)), skat, 10),
            Case("`wuseq`", scan("wuseq"), skat, 2),
            Case("`gsu`, three traits", scan("gsu", trait="q1,q2,q3"), skat, 20)]


def with_designs(number: int, row: Row) -> Row:
    """A trait with no value from -1 to 1, times with about 20% events, and families of four."""
    value = float(row["q1"])
    return dict(row, tails=f"{value + math.copysign(1, value):.5f}", time=f"{math.exp(value):.5g}",
                event=str(int(float(row["q2"]) > 0.94)), family=str(number // 4))


def models(bench: Bench) -> list[Case]:
    table = write_table("designs.tsv", (with_designs(*numbered)
                                        for numbered in enumerate(bench.traits("standard"))))

    def scan(**options: object) -> list[str]:
        return bench.scan("standard", True, pheno=table, **options)

    linear = Case("`linear`", scan())
    return [linear] + [Case(label, command, linear, 3) for label, command in [
        ("`extremes`", scan(model="extremes", trait="tails", cutoffs="-1,1")),
        ("`cox`", scan(model="cox", trait="time", event="event")),
        ("`gee`, quantitative", scan(model="gee", family="family")),
        ("`gee`, binary", scan(model="gee", family="family", trait="case"))]]


def cohort(bench: Bench) -> list[Case]:
    """The genotyped samples' names go to the 1,000 lowest and highest of 100,000."""
    names = [row["IID"] for row in bench.traits("sequenced")]
    primary = [float(row["q1"]) for row in bench.traits("unsequenced")]
    order = sorted(range(len(primary)), key=primary.__getitem__)
    chosen = dict(zip(order[:1000] + order[-1000:], names))
    table = write_table("cohort.tsv", (
        dict(row, IID=chosen.get(number, f"U{number}"), sign=str(int(float(row["q3"]) > 0)))
        for number, row in enumerate(bench.traits("unsequenced"))))
    return [Case(label, bench.scan("sequenced", pheno=table, model="cohort", primary="q1",
                                   trait=trait))
            for label, trait in [("Primary trait", "q1"), ("Quantitative secondary trait", "q2"),
                                 ("Binary secondary trait", "sign")]]


def meta(bench: Bench) -> list[Case]:
    """Five studies of 2,000 samples. The first is scanned afresh, to time the saving of scores."""
    names = [row["IID"] for row in bench.traits("consortium")]
    scans = []
    for k in range(5):
        Path(f"study{k}.txt").write_text("".join(name + "\n" for name in names[k::5]))
        scans.append(bench.scan("consortium", keep=f"study{k}.txt", out=f"study{k}.h5",
                                max_maf=0.05, save_scores="yes"))
        if k > 0 and not Path(f"study{k}.h5").exists():
            subprocess.run(scans[k], check=True, capture_output=True)
    combine = [*MPIRUN, bench.program, "meta", *(f"study{k}.h5" for k in range(5)), "--force",
               "--max-maf=0.05", "--out=meta.h5"]
    return [Case("One study's `scan --save-scores`, one rank", scans[0]),
            Case("`burden`, `skat` and `skato`", combine),
            Case("`re-burden`, `re-vt`, `re-vc` and `re-vc-o`",
                 [*combine, "--tests=re-burden,re-vt,re-vc,re-vc-o"])]
