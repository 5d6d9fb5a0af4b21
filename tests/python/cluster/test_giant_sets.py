"""Sets that all ranks test together, against the same sets on one rank."""
import signal
import subprocess

import pytest

from support.program import MPI_ENVIRONMENT, MPIRUN, RARESCAN, command, run, table
from support.running import ending, n_saved, ranks_of, send, started


def cohort(folder, **sizes):
    run("synth", out=folder / "c", covariates=3, traits=2, planted=1, **sizes)
    return dict(geno=folder / "c.vcf.gz", sets=folder / "c.sets.bed", pheno=folder / "c.traits.tsv",
                covariates="c1,c2,c3", calibration="none")


def assert_agree(path, serial):
    rows, expected = table(path), table(serial)
    assert len(rows) == len(expected)
    for row, twin in zip(rows, expected):
        for name, value in twin.items():
            assert row[name] == (pytest.approx(value, rel=1e-8, abs=0, nan_ok=True)
                                 if isinstance(value, float) else value), (name, twin)


@pytest.fixture(scope="module", name="study")
def scan_on_one_rank(tmp_path_factory):
    """Subsets of hundreds of variants, of a few and of none; q2 has its own samples."""
    folder = tmp_path_factory.mktemp("giant")
    options = cohort(folder, samples=1500, genes=3, variants=250)
    with open(options["sets"], "r+") as sets:
        chrom, start, *_ = sets.read().split()
        for length in 1, 40, 100, 600:
            sets.write(f"{chrom}\t{start}\t{int(start) + length}\tSHORT{length}\n")
    lines = [line.split("\t") for line in options["pheno"].read_text().splitlines()]
    for line in lines[1::7]:
        line[lines[0].index("q2")] = "NA"
    options["pheno"].write_text("".join("\t".join(line) + "\n" for line in lines))
    options.update(trait="q1,q2,case", annotations="INFO/LABEL", max_maf="0.001,0.05",
                   mask=["lof=lof", "all=lof,missense,synonymous"])
    run("scan", **options, out=folder / "serial.h5", giant_set=1)
    rows = table(folder / "serial.h5")
    assert {0, 1} < {row["n_variants"] for row in rows}
    assert max(row["neglog10p"] for row in rows if row["status"] == "ok") > 20
    return options, folder / "serial.h5"


@pytest.mark.parametrize("ranks", [2, 3, 4])
def test_all_ranks_together_agree_with_one(study, tmp_path, ranks):
    options, serial = study
    done = run("scan", **options, out=tmp_path / "out.h5", giant_set=1, ranks=ranks)
    n_giants = sum(row["n_in_masks"] > 1 for row in table(serial, "sets"))
    assert f"too big for one rank: {n_giants}, which all {ranks} ranks" in done.stderr
    assert_agree(tmp_path / "out.h5", serial)


@pytest.mark.parametrize("changes", [
    {"tests": "burden"}, {"collapse_mac": 3, "weights": "flat"},
    {"calibration": "moments", "trait": "case"}, {"calibration": "saddlepoint"},
    {"tests": "vt,tmax,cast,cmc,c-alpha,skat,single,acatv,gene", "kernel": "ibs"},
    {"tests": "vt,skato,erec", "resample": 100}])
def test_options_reach_a_giant_set(study, tmp_path, changes):
    options = {**study[0], **changes}
    run("scan", **options, out=tmp_path / "serial.h5")
    done = run("scan", **options, out=tmp_path / "out.h5", giant_set=50, ranks=2)
    assert "too big for one rank: 3," in done.stderr
    assert_agree(tmp_path / "out.h5", tmp_path / "serial.h5")


def test_a_signal_stops_the_run_between_giant_sets(study, tmp_path):
    options, serial = study
    out = tmp_path / "out.h5"
    with started(command("scan", **options, out=out, giant_set=1, ranks=2)) as process:
        assert any("too big for one rank" in line for line in process.stderr)
        send(ranks_of(process)[1], signal.SIGUSR1)
        assert ending(process)[0] == 3
    assert 0 < n_saved(out) < len(table(serial, "sets"))
    run("scan", **options, out=out, resume=True)
    assert_agree(out, serial)


def test_a_set_past_a_ranks_memory_goes_to_all_ranks(tmp_path):
    """V alone takes 650 MB, and a rank may have 600 MB for everything."""
    if b"__asan_init" in RARESCAN.read_bytes():
        pytest.skip("AddressSanitizer cannot run under a memory limit")
    options = dict(cohort(tmp_path, samples=1000, genes=1, variants=9000), trait="q1",
                   tests="skat", collapse_mac=30, max_maf=0.5)
    with open(options["sets"], "r+") as sets:
        chrom, start, *_ = sets.read().split()
        sets.write(f"{chrom}\t{start}\t{int(start) + 1000}\tSMALL\n")

    def limited(out, launcher):
        line = [*launcher, "prlimit", "--data=600000000", *command("scan", **options, out=out)]
        return subprocess.run(line, env=MPI_ENVIRONMENT, capture_output=True, text=True,
                              timeout=300, check=True).stderr

    assert "out_of_memory" in limited(tmp_path / "alone.h5", [])
    assert {row["set"]: row["status"] for row in table(tmp_path / "alone.h5")} == {
        "GENE1": "out_of_memory", "SMALL": "ok"}
    assert "too big for one rank: 1," in limited(tmp_path / "out.h5", [*MPIRUN, "-n", "4"])
    run("scan", **options, out=tmp_path / "serial.h5")
    assert_agree(tmp_path / "out.h5", tmp_path / "serial.h5")
