"""Reading at the scale of a biobank: its formats, its many files, and its results."""
import os
import subprocess
from pathlib import Path

from .cohorts import Bench
from .timing import Case
from .workloads import masked_scan


def driver(bench: Bench, name: str) -> str:
    """One of the programs that the target `tests` builds."""
    return str(Path(bench.program).with_name("tests") / name)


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


def files(bench: Bench) -> list[Case]:
    """The standard cohort whole, and cut into 1,000 files."""
    whole = bench.genotypes("standard")
    if not Path("blocks.txt").exists():
        Path("blocks").mkdir(exist_ok=True)
        subprocess.run(f"""set -e -o pipefail
            tabix -H {whole} > header.txt
            size=$((($(bcftools index -n {whole}) + 999) / 1000))
            bgzip -dc {whole} | grep -v '^#' | split -a 4 -d -l $size --filter '
                cat header.txt - | bgzip > $FILE.vcf.gz && tabix $FILE.vcf.gz' - blocks/
            ls blocks/*.vcf.gz > blocks.txt""", shell=True, executable="bash", check=True)
    one = Case("One VCF", bench.scan("standard"))
    count = len(Path("blocks.txt").read_text().split())
    return [one, Case(f"The same in {count:,} files", bench.scan("standard", geno="@blocks.txt"),
                      one)]
