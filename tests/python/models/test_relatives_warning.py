"""The warning for relatives that the model ignores."""
import numpy as np
import pytest

from support import program, relatives
from support.cohorts import Cohort, sample_name

N = 600


def make(folder, parents):
    """The sets span 6 Mb."""
    rng = np.random.default_rng(3)
    genes = {f"g{k}": relatives.inherit(rng, parents, 20, 0.003) for k in range(60)}
    return Cohort(folder, genes, dict(y=rng.normal(size=N), pair=np.arange(N) // 2))


@pytest.fixture(scope="module")
def strangers(tmp_path_factory):
    return make(tmp_path_factory.mktemp("strangers"), [None] * N)


def log_of(cohort, **options):
    return program.run("scan", **cohort.options(trait="y", tests="burden", **options)).stderr


def test_shared_alleles_show_relatives(tmp_path):
    cohort = make(tmp_path, relatives.sibships(N // 4, 2))
    assert "warning: shared rare alleles suggest" in log_of(cohort)
    assert "warning" not in log_of(cohort, model="mixed", family="pair")
    (tmp_path / "parents.txt").write_text("".join(
        f"{sample_name(i)}\n" for i in range(N) if i % 4 < 2))
    assert "warning" not in log_of(cohort, keep=tmp_path / "parents.txt")


@pytest.mark.parametrize("column, family, count", [
    ("FID", lambda i: i // 3 + 1 if i < 90 else 0, 90), ("family", lambda i: f"f{i // 2}", N),
    ("FID", lambda i: i // 2 if i < 40 else i, 0), ("FID", lambda i: f"population{i % 5}", 0)])
def test_family_ids_in_a_table(strangers, tmp_path, column, family, count):
    (tmp_path / "a.tsv").write_text(f"{column} IID y\n" + "".join(
        f"{family(i)} {sample_name(i)} {y}\n" for i, y in enumerate(strangers.columns["y"])))
    log = log_of(strangers, pheno=tmp_path / "a.tsv")
    assert f"{count} of the {N} samples share a family ID" in log if count else "warning" not in log


def test_family_ids_of_the_genotypes(strangers, tmp_path):
    (tmp_path / "a.fam").write_text("".join(f"f{i // 2} {sample_name(i)} 0 0 0 -9\n"
                                            for i in range(N)))
    (tmp_path / "a.bim").write_text("1 v 0 11 C A\n")
    (tmp_path / "a.bed").write_bytes(b"\x6c\x1b\x01\xfe" + b"\xff" * (N // 4 - 1))
    assert "600 samples share a family ID" in log_of(strangers, geno=tmp_path / "a.bed")
