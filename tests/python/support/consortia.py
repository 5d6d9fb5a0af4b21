"""Small studies that have been scanned with --save-scores."""
import subprocess

from support import program
from support.cohorts import Cohort


def saved_study(folder, genes, columns, edit=None, header=(), **options):
    """`edit` may change the fields of each VCF record, or drop it by giving None. `header` has
    further lines for the edited file."""
    folder.mkdir(parents=True)
    cohort = Cohort(folder, genes, columns)
    cohort.out = folder.with_suffix(".h5")
    if edit is not None:
        path = folder / "cohort.vcf"
        lines = subprocess.run(["bgzip", "-dc", cohort.files["geno"]], capture_output=True,
                               text=True, check=True).stdout.splitlines()
        lines[1:1] = header
        records = (edit(line.split("\t")) for line in lines if line[0] != "#")
        path.write_text("".join(line + "\n" for line in lines if line[0] == "#" and
                                not line.startswith("##contig"))
                        + "".join("\t".join(fields) + "\n" for fields in records if fields))
        subprocess.run(["bgzip", "-f", path], check=True)
        subprocess.run(["tabix", "-f", cohort.files["geno"]], check=True)
    cohort.rows = cohort.scan(**{"trait": "y", "covariates": "age", "max_maf": 0.05,
                                 "save_scores": True, **options})
    return cohort


def swapped(fields):
    turned = {"0/0": "1/1", "1/1": "0/0"}
    return [*fields[:3], fields[4], fields[3], *fields[5:9],
            *(turned.get(call, call) for call in fields[9:])]


def meta(out, *studies, **options):
    """The rows of the results, at full precision."""
    program.run("meta", *(getattr(study, "out", study) for study in studies),
                **{"out": out, "force": True, "max_maf": 0.05, **options})
    return program.table(out)
