"""--dry-run: its counts, and that its memory is enough."""
import subprocess

import pytest

from support.program import command, run
from .study import SANITIZED, compressed


def report(**options):
    printed = run("scan", dry_run=True, **options).stdout
    return dict(line.split("\t") for line in printed.splitlines())


def test_the_counts_are_those_of_the_cohort(study):
    cohort = study.cohort
    members = [v for gene in cohort.genes for v in gene.members()]
    lof = [sum(v.label == "stop_gained" for v in gene.members()) for gene in cohort.genes]
    sets = [*([v.gene.name, v.id] for v in members), ["ABC1", "rs0"], ["NONE", "rs00"]]
    found = report(**study.given(
        sets=study.write("s", sets), mask="lof=stop_gained",
        annotations=study.write("a", [[v.id, v.label] for v in members])))
    cases = sum(ill == "1" for ill, used in zip(cohort.columns["ill"], cohort.analysed("ill"))
                if used)
    assert found.pop("memory for each rank").endswith(" MB")
    assert found == {
        "genotyped samples": "300", "trait ldl": "298 samples",
        "trait ill": f"299 samples, {cases} cases", "sets": "6", "sets with variants": "5",
        "variants in sets": str(len(members)), "variants in masks": str(sum(lof)),
        "listed variants": str(len(members) + 2),
        "listed variants found": str(len(members)), "sets read for this report": "5",
        "variants in the largest set": str(max(lof))}
    assert not (study.folder / "out.h5").exists()


def test_several_ranks_report_once_and_need_no_output(study):
    done = run("scan", dry_run=True, ranks=2, **study.given(out=None))
    assert done.stdout.count("sets with variants\t5\n") == 1


def test_many_windows_are_sampled(study):
    early = study.cohort.genes[0].variants[0]
    records = [["X", *study.cohort.record(early)[1:]],
               *map(study.cohort.record, study.cohort.genes[-1].variants)]
    geno = compressed(study.folder / "a.vcf.gz", study.cohort.vcf(records))
    found = report(**study.given(geno=geno, sets=None, windows="400,4"))
    assert int(found["sets read for this report"]) < int(found["sets"])
    about, count = found["variants in sets"].split()
    assert (about, int(count)) == ("about", pytest.approx(100 * len(records), rel=0.05))


@pytest.mark.skipif(SANITIZED, reason="the sanitizers take memory of their own")
@pytest.mark.parametrize("cohort, options", [
    (dict(samples=2000, genes=1, variants=3000), dict(trait="q1", tests="burden", max_maf=0.1)),
    (dict(samples=3000, genes=1, variants=2500), dict(trait="q1", tests="skat", collapse_mac=5)),
    (dict(samples=50000, genes=1, variants=1000, missing_calls=0.02, missing_traits=0.1, traits=2),
     dict(trait="q1,q2,case", collapse_mac=10)),
    (dict(samples=100000, genes=2, variants=30), dict(trait="q1,case", covariates="c1,c2,c3")),
    (dict(samples=100, genes=2, variants=5, traits=3000),
     dict(trait=",".join(f"q{k + 1}" for k in range(3000)), tests="burden",
          max_maf=",".join(str(k / 100) for k in range(1, 41)))),
    (dict(samples=15000, genes=1, variants=20, traits=3), dict(trait="q1,q2,q3", tests="gsu")),
    (dict(samples=3000, genes=1, variants=900),
     dict(trait="q1", tests="wuseq", similarity="distance", max_maf=0.1)),
    (dict(samples=2000, genes=1, variants=2500, traits=3),
     dict(trait="q1,q2,q3", tests="burden", max_maf=0.0003, save_scores=True))],
    ids=["a large set", "its matrix", "missing calls", "many samples", "many rows", "joint traits",
         "many patterns", "scores"])
def test_the_memory_covers_the_real_peak(tmp_path, cohort, options):
    run("synth", out=tmp_path / "a", covariates=3, format="pack", **cohort)
    options = dict(options, geno=tmp_path / "a.pack", sets=tmp_path / "a.sets.bed",
                   pheno=tmp_path / "a.traits.tsv", out=tmp_path / "a.h5")
    asked = 1e6 * float(report(**options)["memory for each rank"].removesuffix(" MB"))
    timed = subprocess.run(["time", "-f", "%M", *command("scan", **options)], check=True,
                           capture_output=True, text=True)
    peak = 1024 * int(timed.stderr.split()[-1])
    assert peak <= asked <= 1.5 * peak
