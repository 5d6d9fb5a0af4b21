"""Reading at the scale of a biobank: its formats, its many files, and its results."""
import os
import shutil
import subprocess
from pathlib import Path

from .cohorts import Bench
from .peers import pgen, regenie_command
from .timing import Case
from .workloads import masked_scan

BGZF_END = 28  # the bytes of the empty block that ends a file


def driver(bench: Bench, name: str) -> str:
    """One of the programs that the target `tests` builds."""
    return str(Path(bench.program).with_name("tests") / name)


def pgen_and_bgen(bench: Bench) -> list[Case]:
    """One trait of the biobank cohort from each format, and regenie too if it is on PATH."""
    cohort = "biobank"

    def scan(**options: object) -> list[str]:
        return bench.scan(cohort, True, collapse_mac=10, **options)

    pack = Case("Pack", scan())
    cases = [pack, Case("PGEN", scan(geno=pgen(bench, cohort) + ".pgen"), pack, 1.5)]
    theirs = [(cases[-1], ["--pgen", cohort])]
    for name, version in ("zlib", "bgen-1.2"), ("zstd", "bgen-1.3"):
        if not Path(f"{name}.sample").exists():
            subprocess.run(["plink2", "--pfile", cohort, "--export", version, "bits=8", "ref-first",
                            "--out", name], check=True, capture_output=True)
        floor = Case(f"Decompressing alone, {name}",
                     [driver(bench, "inflate_bgen"), f"{name}.bgen"])
        cases += [floor, Case(f"BGEN, {name}", scan(geno=f"{name}.bgen"), floor, 1.3)]
        theirs.append((cases[-1], f"--bgen {name}.bgen --sample {name}.sample --ref-first".split()))
    if shutil.which("regenie"):
        common = [*regenie_command(bench, cohort), *"--qt --phenoColList q1 --out regenie".split()]
        cases += [Case(f"regenie, {ours.label}", common + genotypes, ours)
                  for ours, genotypes in theirs]
    return cases


def results(bench: Bench) -> list[Case]:
    """4,500 traits by 824 genes by 27 rows, in the likeness of a real scan. It takes 4 GB."""
    subprocess.run(masked_scan(bench, "standard", trait="q1,q2,q3,case", out="real.h5"),
                   check=True, capture_output=True)
    if not Path("large.h5").exists():
        subprocess.run([driver(bench, "enlarge_results"), "real.h5", "large.draft", "4500", "824"],
                       check=True)
        os.rename("large.draft", "large.h5")
    size = Path("real.h5").stat().st_size / len(bench.view("real.h5", columns="set"))
    view = [bench.program, "view", "large.h5"]
    return [Case("`view --set`, 121,500 rows", [*view, "--set=GENE400"],
                 remark=lambda: f"the file of a real scan has {size:.1f} bytes for each row"),
            Case("`view --trait`, 22,248 rows", [*view, "--trait=trait2000"]),
            Case("`report`", [bench.program, "report", "large.h5", "--force", "--out=large.html"])]


def bgzip(text: str) -> bytes:
    return subprocess.run(["bgzip"], input=text.encode(), capture_output=True, check=True).stdout


def files(bench: Bench) -> list[Case]:
    """2,000 variants of the standard cohort's samples, in one VCF and in a file each."""
    names = [row["IID"] for row in bench.traits("standard")]
    paths = [Path(f"blocks/{k}.vcf.gz") for k in range(2000)]
    if not Path("blocks.txt").exists():
        Path("blocks").mkdir(exist_ok=True)
        header = bgzip("##fileformat=VCFv4.2\n" + "\t".join(
            ["#CHROM", *"POS ID REF ALT QUAL FILTER INFO FORMAT".split(), *names]) + "\n")
        records = [bgzip(f"1\t{20000 * k + 1}\t.\tA\tC\t.\t.\t.\tGT" + "\t0/0" * k + "\t0/1" * 9 +
                         "\t0/0" * (len(names) - k - 9) + "\n") for k in range(len(paths))]
        for path, record in zip(paths, records):
            path.write_bytes(header[:-BGZF_END] + record)
        Path("blocks.vcf.gz").write_bytes(
            b"".join(part[:-BGZF_END] for part in [header, *records]) + header[-BGZF_END:])
        Path("blocks.bed").write_text("".join(f"1\t{k * 200000}\t{(k + 1) * 200000}\tG{k}\n"
                                              for k in range(len(paths) // 10)))
        Path("blocks.txt").write_text("".join(f"{path}\n" for path in paths))
    one = Case("One VCF", bench.scan("standard", geno="blocks.vcf.gz", sets="blocks.bed"))
    return [one, Case("2,000 files", bench.scan("standard", geno="@blocks.txt", sets="blocks.bed"),
                      one)]
