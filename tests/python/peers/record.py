"""Prints values.tsv anew. From tests/python, with PLINK 2 on the path:

    python3 -m peers.record RSCRIPT REGENIE > peers/values.tsv
"""
import csv
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from peers import cohort as study
from support.cohorts import variant_name

REGENIE = (f"--step 2 --ignore-pred --bed c --phenoFile p.tsv --covarFile p.tsv --covarColList "
           f"{','.join(study.COVARIATES)} --anno-file anno --set-list sets --mask-def masks "
           f"--aaf-bins {study.MAX_MAF} --bsize 100 --threads 1 --minMAC 1 --out r")
VC = f"--vc-tests skat,skato --vc-maxAAF {study.MAX_MAF}"
SETTINGS = {("height", "plain"): f"--qt {VC} --vc-MACthr 0",
            ("height", "collapsed"): f"--qt {VC} --vc-MACthr 10",
            ("height", "flat"): "--qt --build-mask sum",
            ("ill", "plain"): f"--bt {VC} --vc-MACthr 0",
            ("ill", "flat"): "--bt --build-mask sum",
            ("ill", "firth"): "--bt --build-mask sum --firth --pThresh 0.9999"}


def output_of(folder, *words):
    return subprocess.run(words, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout


def write_for_regenie(cohort, folder):
    output_of(folder, *"plink2 --vcf cohort.vcf.gz --double-id --make-bed --out c".split())
    header, *rows = (folder / "traits.tsv").read_text().splitlines(True)
    (folder / "p.tsv").write_text(
        "FID\t" + header + "".join(f"{row.split()[0]}\t{row}" for row in rows))
    names = {gene: [variant_name(k, j) for j in range(G.shape[1])]
             for k, (gene, G) in enumerate(cohort.genes.items())}
    (folder / "anno").write_text(
        "".join(f"{name} {gene} any\n" for gene in names for name in names[gene]))
    (folder / "sets").write_text("".join(f"{gene} 1 {own[0].split(':')[1]} {','.join(own)}\n"
                                         for gene, own in names.items()))
    (folder / "masks").write_text("all any\n")


def record_regenie(regenie, folder):
    name = "regenie " + output_of(folder, regenie, "--version").strip().removeprefix("v")
    for (trait, setting), options in SETTINGS.items():
        output_of(folder, regenie, *f"{REGENIE} --phenoCol {trait} {options}".split())
        lines = (folder / f"r_{trait}.regenie").read_text().splitlines()[1:]
        for row in csv.DictReader(lines, delimiter=" "):
            gene, _, limit = row["ID"].split(".", 2)
            test = row["TEST"].removeprefix("ADD").lstrip("-").lower() or "burden"
            if limit != str(study.MAX_MAF) or (test == "burden") != ("sum" in options):
                continue
            values = dict(p=f"{10 ** -float(row['LOG10P']):.6g}")
            if setting == "firth" or (trait, setting) == ("height", "flat"):
                values = dict(effect=row["BETA"], **({} if setting == "firth" else values))
            for column, value in values.items():
                print(name, trait, gene, setting, test, column, value, sep="\t")


def main():
    rscript, regenie = sys.argv[1:]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        cohort = study.write(folder)
        for gene, G in cohort.genes.items():
            np.savetxt(folder / f"{gene}.txt", G, "%d")
        print("program\ttrait\tset\tsetting\ttest\tcolumn\tvalue")
        print(output_of(folder, rscript, Path(__file__).with_name("skat.R"), *cohort.genes), end="")
        write_for_regenie(cohort, folder)
        record_regenie(regenie, folder)


if __name__ == "__main__":
    main()
