"""A mixed model beside SAIGE-GENE+, when its two scripts are on PATH."""
import shutil
import subprocess
import sys
from pathlib import Path

from .cohorts import Bench, covariates_of, write_table
from .peers import members_of, pgen
from .relatives import familial, siblings
from .timing import Case

COHORT, GRM = "relatives-bcf", "families.mtx"
STEPS = "step1_fitNULLGLMM.R", "step2_SPAtests.R"


def write_grm(names: list[str]) -> None:
    entries = [*((k, k, 1.0) for k in range(len(names))),
               *((b, a, 2 * kinship) for a, b, kinship in siblings())]
    Path(GRM).write_text("%%MatrixMarket matrix coordinate real symmetric\n"
                         f"{len(names)} {len(names)} {len(entries)}\n"
                         + "".join(f"{i + 1} {j + 1} {value}\n" for i, j, value in entries))
    Path(f"{GRM}.sampleIDs.txt").write_text("".join(name + "\n" for name in names))


def write_groups(count: int) -> str:
    path = f"saige{count}.groups"
    Path(path).write_text("".join(
        f"{gene} var {' '.join(variants)}\n{gene} anno{' all' * len(variants)}\n"
        for gene, variants in list(members_of(COHORT).items())[:count]))
    return path


def saige(bench: Bench) -> list[Case]:
    if not all(map(shutil.which, (*STEPS, "plink2"))):
        print(f"SAIGE is not timed: {', '.join(STEPS)} and plink2 must be on PATH.",
              file=sys.stderr)
        return []
    table = write_table("saige.tsv", familial(bench, COHORT))
    write_grm([row["IID"] for row in bench.traits(COHORT)])
    if not Path("saige.bed").exists():
        subprocess.run(["plink2", "--pfile", pgen(bench, COHORT), "--set-all-var-ids", "@:#:$r:$a",
                        "--make-bed", "--out", "saige"], check=True, capture_output=True)
    shared = f"--sparseGRMFile={GRM} --sparseGRMSampleIDFile={GRM}.sampleIDs.txt --LOCO=FALSE"
    fit = (f"{STEPS[0]} {shared} --useSparseGRMtoFitNULL=TRUE --plinkFile=saige --nThreads=1 "
           f"--phenoFile={table} --phenoCol=value --covarColList={covariates_of(COHORT)} "
           "--traitType=quantitative --isCateVarianceRatio=TRUE --outputPrefix=saige "
           "--useSparseGRMforVarRatio=TRUE --IsOverwriteVarianceRatioFile=TRUE")
    test = (f"{STEPS[1]} {shared} --bedFile=saige.bed --bimFile=saige.bim --famFile=saige.fam "
            "--GMMATmodelFile=saige.rda --varianceRatioFile=saige.varianceRatio.txt "
            "--annotation_in_groupTest=all --maxMAF_in_groupTest=0.01 --is_fastTest=TRUE "
            "--SAIGEOutputFile=saige.txt --groupFile=")
    ours = bench.scan(COHORT, True, pheno=table, trait="value", model="mixed", grm=GRM,
                      collapse_mac=10)
    return [Case("SAIGE, step 1", fit.split()),
            Case("SAIGE, step 2, one gene", (test + write_groups(1)).split()),
            Case("SAIGE, step 2, 20 genes", (test + write_groups(20)).split()),
            Case("rarescan, the fit and one gene", [*ours, "--only-sets=GENE1"]),
            Case("rarescan, the fit and 20 genes", ours)]
