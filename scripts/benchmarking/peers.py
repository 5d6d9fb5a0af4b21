"""rarescan beside regenie and R SKAT, when those are installed."""
import csv
import shutil
import subprocess
import sys
from pathlib import Path

from .cohorts import Bench, covariates_of, write_table
from .timing import Case

TEN_TRAITS = ",".join(f"q{k + 1}" for k in range(10))


def pgen(bench: Bench, cohort: str) -> str:
    """Gives the prefix."""
    source = bench.genotypes(cohort)
    if not Path(f"{cohort}.pgen").exists():
        subprocess.run(["plink2", "--bcf" if source.endswith(".bcf") else "--vcf", source,
                        "--double-id", "--make-pgen", "--out", cohort], check=True,
                       capture_output=True)
    return cohort


def members_of(cohort: str) -> dict[str, list[str]]:
    members: dict[str, list[str]] = {}
    for line in Path(f"{cohort}.annotations.txt").read_text().splitlines():
        variant, gene, _ = line.split()
        members.setdefault(gene, []).append(variant)
    return members


def regenie_command(bench: Bench, cohort: str, masks: str = "all lof,missense,synonymous\n",
                    limits: str = "0.01") -> list[str]:
    """All but the genotypes, the traits and the output."""
    table = write_table(f"{cohort}.regenie.tsv", ({"FID": row["IID"], **row}
                                                  for row in bench.traits(cohort)))
    Path(f"{cohort}.regenie.sets").write_text("".join(
        f"{gene} {' '.join(variants[0].split(':')[:2])} {','.join(variants)}\n"
        for gene, variants in members_of(cohort).items()))
    Path("regenie.masks").write_text(masks)
    return (f"regenie --phenoFile {table} --covarFile {table} --set-list {cohort}.regenie.sets "
            f"--covarColList {covariates_of(cohort)} --anno-file {cohort}.annotations.txt "
            f"--mask-def regenie.masks --step 2 --ignore-pred --aaf-bins {limits} "
            "--vc-maxAAF 0.01 --vc-tests skato --minMAC 1 --bsize 400 --threads 1").split()


def compare_skat(bench: Bench) -> str:
    """Shows that the two were asked the same question."""
    ours = {row["set"]: float(row["neglog10p"])
            for row in bench.view("regenie-one.h5", test="skat")}
    with open("regenie-one_q1.regenie") as file:
        rows = csv.DictReader((line for line in file if line[0] != "#"), delimiter=" ")
        gaps = [abs(float(row["LOG10P"]) - ours[row["ID"].split(".")[0]])
                for row in rows if row["TEST"] == "ADD-SKAT"]
    return f"SKAT's -log10 p differs from regenie's by at most {max(gaps):.1g} in {len(gaps)} genes"


def regenie(bench: Bench) -> list[Case]:
    if not (shutil.which("regenie") and shutil.which("plink2")):
        print("regenie is not timed: it and plink2 must be on PATH.", file=sys.stderr)
        return []
    common = [*regenie_command(bench, "standard"), "--pgen", pgen(bench, "standard")]
    cases = []
    for name, label, traits, model in [("one", "one trait", "q1", ["--qt"]),
                                       ("ten", "ten traits", TEN_TRAITS, ["--qt"]),
                                       ("binary", "a 2% binary trait", "case", ["--bt", "--spa"])]:
        theirs = Case(f"regenie, {label}",
                      [*common, *model, "--phenoColList", traits, "--out", f"regenie-{name}"])
        ours = bench.scan("standard", True, trait=traits, collapse_mac=10, out=f"regenie-{name}.h5")
        cases += [theirs, Case(f"Pack, {label}", ours, theirs, None if name == "binary" else 0.01)]
    cases[1].remark = lambda: compare_skat(bench)
    return cases + [Case("VCF, one trait", bench.scan("standard", collapse_mac=10), cases[0])]


def time_skat(cohort: str, trait: str, max_maf: float, genes: int, scaled_to: int) -> list[str]:
    return ["Rscript", str(Path(__file__).with_name("time_skat.R")), cohort, trait,
            covariates_of(cohort), str(max_maf), str(genes), str(scaled_to)]


def skat(bench: Bench) -> list[Case]:
    """R SKAT does a few genes, and its time to start and to fit the null model is left out."""
    small = Case("Adjusted SKAT-O, 1,000 samples, 2,000 genes",
                 bench.scan("small", trait="case", tests="skato", max_maf=0.05))
    large = Case("SKAT-O, standard cohort, VCF", bench.scan("standard", tests="skato"))
    if shutil.which("Rscript") is None or subprocess.run(
            ["Rscript", "-e", "library(SKAT)"], capture_output=True).returncode != 0:
        print("R SKAT is not installed, so it is not timed.", file=sys.stderr)
        return [small, large]
    small.baseline = Case("R SKAT, adjusted, scaled to 2,000 genes",
                          time_skat("small", "case", 0.05, 20, 2000))
    small.target = 1 / 200
    large.baseline = Case("R SKAT, scaled to 200 genes", time_skat("standard", "q1", 0.01, 10, 200))
    return [small.baseline, small, large.baseline, large]
