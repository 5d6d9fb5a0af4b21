"""Input past a limit is refused under a cap on memory, and the message gives the limit."""
import gzip
import os
import re
import resource
import subprocess

import pytest

from support.program import command, table
from .study import SANITIZED, compressed

pytestmark = pytest.mark.skipif(SANITIZED, reason="the sanitizers need the whole address space")


def capped(megabytes, **options):
    """The exit status and the messages. A run that spins is ended by its limit on CPU time."""
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (megabytes << 20,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
    environment = {key: value for key, value in os.environ.items() if "THREADS" not in key}
    done = subprocess.run(command("scan", **options), preexec_fn=limit, env=environment,
                          capture_output=True, text=True, timeout=300)
    return done.returncode, done.stderr


def assert_refused(study, limit, **changes):
    status, messages = capped(400, **study.given(**changes))
    assert status == 2 and re.search(rf"error: .*limit.* {limit}\b", messages), messages


def test_samples(study):
    ids = list(map(str, range(2_000_001)))
    assert_refused(study, 2000000, geno=study.write("a.vcf", study.cohort.vcf([], ids)))
    study.cohort.plink(study.folder / "a")
    study.write("a.fam", " 0 0 0 0\n".join(f"0 {i}" for i in ids) + " 0 0 0 0\n")
    assert_refused(study, 2000000, geno=study.folder / "a.bed")


def test_traits_covariates_and_masks(study):
    traits = study.write("traits.txt", [[f"t{k}"] for k in range(100_001)])
    assert_refused(study, 100000, trait=f"@{traits}")
    assert_refused(study, 1000, covariates=",".join(f"c{k}" for k in range(1001)))
    assert_refused(study, 64, mask=[f"m{k}=lof" for k in range(65)])


def test_categories(study):
    names = [f"c{k}" for k in range(4)]
    pheno = study.write("t", study.cohort.rows(
        **dict.fromkeys(names, ["x" + i for i in study.cohort.ids])))
    assert_refused(study, 1000, pheno=pheno, covariates=",".join(names))


@pytest.fixture(scope="module")
def crowded(clean_study):
    """100,001 singletons on chromosome 1."""
    calls = "\t".join(["0/1"] + ["0/0"] * 11)
    text = clean_study.cohort.vcf([], clean_study.cohort.ids[:12]) + "".join(
        f"1\t{k + 1}\t.\tA\tC\t.\t.\t.\tGT\t{calls}\n" for k in range(100_001))
    return dict(geno=compressed(clean_study.folder / "crowded.vcf.gz", text), trait="ldl",
                covariates=None)


def test_variants_in_a_set(study, crowded):
    assert_refused(study, 100000, sets=study.write("s", [[1, 0, 100_001, "A"]]), **crowded)


def test_a_set_past_the_limit_is_refused_before_its_calls_are_read(study, crowded):
    text = gzip.decompress(crowded["geno"].read_bytes()).decode()
    geno = compressed(study.folder / "bad.vcf.gz", text.replace("\t0/1\t", "\tbad\t", 1))
    assert_refused(study, 100000, sets=study.write("s", [[1, 0, 100_001, "A"]]),
                   **dict(crowded, geno=geno))


def test_sets_that_are_too_large_stop_no_other(study, crowded):
    sets = study.write("s", [[1, 0, 5, "small"], [1, 0, 20_000, "large"], [1, 0, 100_001, "past"]])
    status, messages = capped(400, **study.given(sets=sets, **crowded))
    assert status == 0 and "the limit is 100000" in messages and "--dry-run" in messages
    assert [row["status"] for row in table(study.folder / "out.h5")[::3]] == [
        "ok", "out_of_memory", "too_many_variants"]


def test_a_table_that_would_not_fit_says_what_it_needs(study):
    names = [f"t{k}" for k in range(10000)]
    site = "1\t1100\t.\tA\tC\t.\t.\t.\tGT" + "\t0/1" * 20000 + "\n"
    status, messages = capped(400, **study.given(
        geno=study.write("a.vcf", study.cohort.vcf([], list(map(str, range(20000)))) + site),
        pheno=study.write("t", [["IID", *names], ["1"] * 10001]), trait=",".join(names),
        covariates=None, tests="gsu"))
    assert status != 0 and "needs 1.6 GB" in messages


def test_no_cap_makes_a_scan_hang(study):
    outcomes = [capped(megabytes, **study.given()) for megabytes in (160, 200, 230, 260, 500)]
    assert outcomes[0][0] == 1 and "ulimit" in outcomes[0][1]
    assert outcomes[-1][0] == 0
    assert {status for status, _ in outcomes} == {0, 1}
