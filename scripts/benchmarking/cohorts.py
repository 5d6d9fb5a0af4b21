"""Makes the inputs, in the current folder, and the commands that scan them."""
import csv
import subprocess
import sys
from pathlib import Path
from typing import Iterable

from .timing import Case

Row = dict[str, str]

STANDARD: dict[str, object] = dict(samples=50000, genes=200, variants=115, covariates=10, traits=10,
                                   prevalence=0.02)
BIOBANK: dict[str, object] = dict(samples=400000, genes=20, variants=600, covariates=30, traits=20,
                                  binary_traits=20, prevalence=0.05, missing_calls=0.0016,
                                  missing_traits=0.055, format="pack")
COHORTS: dict[str, dict[str, object]] = {
    "biobank": dict(BIOBANK, format="bcf"),
    "phenome": dict(BIOBANK, traits=500, binary_traits=500),
    "biobank-exome": dict(BIOBANK, genes=2000, traits=1, binary_traits=0),
    "standard": {},
    "bcf": dict(format="bcf"),
    "gatk": dict(fields="gatk", genes=20),  # all 200 would take 3 GB, and 20 minutes to make
    "long": dict(genes=2000),
    "n50000": dict(genes=100, format="pack"),
    "n150000": dict(genes=100, samples=150000, format="pack"),
    "n500000": dict(genes=100, samples=500000, format="pack"),
    "relatives": dict(samples=400000, genes=1000, traits=1, missing_calls=0.0016, format="pack"),
    "relatives-bcf": dict(samples=400000, genes=20, traits=1, format="bcf"),
    "small": dict(samples=1000, genes=2000, variants=50, covariates=2, prevalence=0.5),
    "sequenced": dict(samples=2000, format="pack"),
    "unsequenced": dict(samples=100000, genes=1, format="pack"),
    "exome": dict(genes=20000, planted=20, format="pack"),
    "consortium": dict(samples=10000, genes=20000, variants=50, covariates=2, traits=1, planted=20,
                       format="pack"),
}


def flags(options: dict[str, object]) -> list[str]:
    return [f"--{key.replace('_', '-')}={value}" for key, value in options.items()]


def covariates_of(cohort: str) -> str:
    count = int(str({**STANDARD, **COHORTS[cohort]}["covariates"]))
    return ",".join(f"c{k + 1}" for k in range(count))


def write_table(path: str, rows: Iterable[Row]) -> str:
    with open(path, "w") as file:
        for number, row in enumerate(rows):
            if number == 0:
                print(*row, sep="\t", file=file)
            print(*row.values(), sep="\t", file=file)
    return path


def write_pack(program: str, genotypes: str, path: str) -> None:
    subprocess.run([program, "pack", "--resume", "--force", f"--out={path}", f"--geno={genotypes}"],
                   check=True, capture_output=True)


class Bench:
    def __init__(self, program: str, earlier: str | None = None) -> None:
        self.program, self.earlier = program, earlier

    def genotypes(self, cohort: str) -> str:
        path = f"{cohort}.{COHORTS[cohort].get('format', 'vcf.gz')}"
        if not Path(path).exists():
            print(f"Making {path}", file=sys.stderr)
            subprocess.run([self.program, "synth", "--force", f"--out={cohort}",
                            *flags({**STANDARD, **COHORTS[cohort]})], check=True)
        return path

    def pack(self, cohort: str) -> str:
        path = cohort + ".pack"
        if self.genotypes(cohort) != path:
            write_pack(self.program, self.genotypes(cohort), path)
        return path

    def traits(self, cohort: str) -> Iterable[Row]:
        self.genotypes(cohort)
        with open(f"{cohort}.traits.tsv") as file:
            yield from csv.DictReader(file, delimiter="\t")

    def scan(self, cohort: str, packed: bool = False, **options: object) -> list[str]:
        geno = self.pack(cohort) if packed else self.genotypes(cohort)
        return [self.program, "scan", "--force", *flags({
            "geno": geno, "sets": f"{cohort}.sets.bed", "pheno": f"{cohort}.traits.tsv",
            "trait": "q1", "covariates": covariates_of(cohort), "out": "results.h5", **options})]

    def view(self, path: str, **options: object) -> list[Row]:
        printed = subprocess.run([self.program, "view", path, *flags(options)], check=True,
                                 capture_output=True, text=True).stdout
        return list(csv.DictReader(printed.splitlines(), delimiter="\t"))

    def beside_earlier(self, label: str, command: list[str], target: float | None) -> list[Case]:
        if self.earlier is None:
            return [Case(label, command)]
        before = Case(f"{label}, earlier build", [self.earlier, *command[1:]])
        for place, word in enumerate(command):
            if word.startswith("--geno=") and word.endswith(".pack"):  # it may not read ours
                cohort = word.removeprefix("--geno=").removesuffix(".pack")
                write_pack(self.earlier, self.genotypes(cohort), f"{cohort}.earlier.pack")
                before.command[place] = f"--geno={cohort}.earlier.pack"
        return [before, Case(label, command, before, target)]

    def inflate(self, cohort: str, label: str) -> Case:
        return Case(f"`bgzip -t`, {label}", ["bgzip", "-t", self.genotypes(cohort)])
