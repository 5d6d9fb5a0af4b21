"""No changed option or input passes as the same: between ranks, at a resume, or in a merge."""
import gzip
import os
import re
import shutil
import socket
import subprocess

import h5py
import numpy as np
import pytest

from support.program import MPIRUN, MPI_ENVIRONMENT, ROOT, command, refusal, run
from support.running import ending, journal_of, printed, started

SCAN = dict(geno="g.bed", sets="sets.bed", pheno="t.tsv", trait="y", max_maf=0.5,
            tests="burden", calibration="none")
SIMULATE = dict(frequencies="0.1,0.2", max_maf=0.5, replicates=20, tests="burden")
N_SAMPLES, N_VARIANTS = 4000, 10000  # a .bed of three pieces, of which 4 MB are sampled


def write_tables(folder, n_samples):
    rows = "".join(f"S{i}\t{i * i % 17}\t{i % 3}\n" for i in range(n_samples))
    (folder / "t.tsv").write_text("IID\ty\tage\n" + rows)
    (folder / "sets.bed").write_text("1\t0\t10\tA\n1\t10\t30\tB\n")


def write_vcf(path, n_samples, n_variants):
    header = ["##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT",
              *(f"S{i}" for i in range(n_samples))]
    lines = [[f"1\t{j + 1}\t.\tA\tG\t.\t.\t.\tGT",
              *("0/1" if i % 13 == j % 13 else "0/0" for i in range(n_samples))]
             for j in range(n_variants)]
    path.write_text("".join("\t".join(line) + "\n" for line in [header, *lines]))


def store_uncompressed(folder):
    """A changed call then moves no block, so the size and the index stay as they were."""
    with open(folder / "g.vcf.gz", "wb") as packed:
        subprocess.run(["bgzip", "-l", "0", "-c", folder / "g.vcf"], stdout=packed, check=True)
    subprocess.run(["tabix", "-f", folder / "g.vcf.gz"], check=True)


@pytest.fixture(scope="module", name="original")
def write_study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    write_tables(folder, N_SAMPLES)
    (folder / "g.fam").write_text("".join(f"S{i} S{i} 0 0 0 -9\n" for i in range(N_SAMPLES)))
    (folder / "g.bim").write_text("".join(f"1 v{j} 0 {j + 1} G A\n" for j in range(N_VARIANTS)))
    calls = np.where(np.random.default_rng(1).random(N_VARIANTS * N_SAMPLES // 4) < 0.1, 254, 255)
    (folder / "g.bed").write_bytes(b"\x6c\x1b\x01" + calls.astype(np.uint8).tobytes())
    write_vcf(folder / "g.vcf", N_SAMPLES, 300)
    store_uncompressed(folder)
    (folder / "sets.txt").write_text("A\n")
    (folder / "r.grm.id").write_text("".join(f"S{i}\tS{i}\n" for i in range(N_SAMPLES)))
    (folder / "r.grm.sp").write_text("".join(f"{i} {i} 1\n" + f"{i} {i - 1} 0.5\n" * (i % 2)
                                             for i in range(N_SAMPLES)))
    return folder


@pytest.fixture(name="copy")
def copy_study(original, tmp_path):
    return shutil.copytree(original, tmp_path / "copy")


def replace(path, old, new, start=0):
    """Changes the first such bytes from `start` on, and puts the time of modification back."""
    before, data = path.stat(), path.read_bytes()
    assert old in data[start:]
    path.write_bytes(data[:start] + data[start:].replace(old, new, 1))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def change_a_call(folder, geno):
    if geno == "g.bed":
        replace(folder / geno, b"\xff", b"\xfe", start=20000)
    else:
        replace(folder / "g.vcf", b"0/0", b"0/1", start=200000)
        index = (folder / "g.vcf.gz.tbi").read_bytes()
        store_uncompressed(folder)
        assert (folder / "g.vcf.gz.tbi").read_bytes() == index


def launch(out, *ranks):
    """Each rank is a folder and a command line."""
    line = [word for folder, own in ranks
            for word in (":", "-n", "1", "--wdir", folder, *own, f"--out={out}")]
    return subprocess.run([*MPIRUN, *line[1:]], env=MPI_ENVIRONMENT, capture_output=True, text=True,
                          timeout=120)


def disagreement(out, *ranks):
    """What the last rank is said to differ in."""
    done = launch(out, *ranks)
    [error] = re.findall("^rarescan: error: (.*)", done.stderr, re.M)
    culprit = f"rank {len(ranks) - 1} on {socket.gethostname()}: "
    assert done.returncode == 2 and error.startswith(culprit), done.stderr
    assert not list(out.parent.glob(out.name + "*"))
    return error.removeprefix(culprit)


def test_ranks_with_other_arguments_are_refused(original, tmp_path):
    other = command("scan", **{**SCAN, "max_maf": 0.4}, covariates="age", shard="2/2", dry_run=True)
    message = disagreement(tmp_path / "out.h5", (original, command("scan", **SCAN)),
                           (original, other))
    assert "--max-maf is 0.4 here, but 0.5 on rank 0" in message
    assert all(f"--{name} here, but not given on rank 0" in message
               for name in ("covariates is age", "shard is 2/2", "dry-run is true"))
    assert "the command is pack here, but scan" in disagreement(
        tmp_path / "out.h5", (original, command("scan", **SCAN)),
        (original, command("pack", geno="g.bed")))


def test_a_rank_with_stale_or_missing_tables_is_refused(original, copy, tmp_path):
    replace(copy / "t.tsv", b"\t16\t", b"\t15\t")
    replace(copy / "sets.txt", b"A", b"B")
    (copy / "sets.bed").unlink()
    line = command("scan", **SCAN, only_sets="@sets.txt")
    message = disagreement(tmp_path / "out.h5", (original, line), (original, line), (copy, line))
    assert "the --pheno file t.tsv differs from that of rank 0" in message
    assert "the --only-sets file @sets.txt differs" in message
    assert "the --sets file sets.bed is missing here" in message


@pytest.mark.parametrize("name, geno", [("scan", "g.bed"), ("pack", "g.vcf.gz")])
def test_a_rank_with_one_other_call_is_refused(original, copy, tmp_path, name, geno):
    change_a_call(copy, geno)
    line = command(name, **{**(SCAN if name == "scan" else {}), "geno": geno})
    assert f"the --geno file {geno} differs" in disagreement(
        tmp_path / "out.h5", (original, line), (original, line), (copy, line))


def test_damage_that_only_one_rank_meets_names_that_rank(original, copy, tmp_path):
    """The block keeps its checksum, so the copies pass as one. Every rank reads a giant set."""
    replace(copy / "g.vcf.gz", b"0/0", b"0/1", start=400000)
    line = command("scan", **{**SCAN, "geno": "g.vcf.gz", "tests": "skat"}, giant_set=1)
    done = launch(tmp_path / "out.h5", (original, line), (copy, line))
    assert done.returncode == 2 and re.search(r"error: rank 1 on .*g.vcf.gz.*damaged", done.stderr)


def test_the_ranks_of_meta_and_simulate_are_compared(original, copy, tmp_path):
    run("scan", **SCAN, save_scores=True, out=copy / "s.h5", cwd=original)
    run("scan", **SCAN, covariates="age", save_scores=True, out=tmp_path / "s.h5", cwd=original)
    line = command("meta", "s.h5", max_maf=0.5)
    assert "a study's file differs" in disagreement(tmp_path / "out.h5", (copy, line),
                                                    (tmp_path, line))
    for folder, size in (copy, 100), (tmp_path, 200):
        (folder / "s.ini").write_text(f"[first]\nsamples = {size}\n")
    line = command("simulate", **SIMULATE, config="s.ini")
    message = disagreement(tmp_path / "out.h5", (copy, line), (tmp_path, line))
    assert "--scenario.1.samples is 200" in message


def test_ranks_may_have_their_own_copies_under_other_names(original, copy, tmp_path):
    """However the ranks share the reading, the fingerprints are those of one rank."""
    own = command("scan", **{**SCAN, "geno": copy / "g", "pheno": copy / "t.tsv"})
    usual, out = (original, command("scan", **SCAN)), tmp_path / "out.h5"
    done = launch(out, usual, (copy, own), usual)
    assert done.returncode == 0, done.stderr
    assert "already complete" in run("scan", **SCAN, out=out, resume=True, cwd=original).stderr
    run("scan", **SCAN, out="one.h5", cwd=copy)
    assert printed(out) == printed(copy / "one.h5")


@pytest.mark.parametrize("geno", ["g.bed", "g.vcf.gz"])
def test_one_changed_call_stops_a_resume_and_a_merge(copy, geno):
    options = dict(SCAN, geno=geno, cwd=copy)
    run("scan", **options, shard="1/2", out="1.h5")
    change_a_call(copy, geno)
    run("scan", **options, shard="2/2", out="2.h5")
    with h5py.File(copy / "1.h5") as first, h5py.File(copy / "2.h5") as second:
        assert first.attrs["input.geno"] == second.attrs["input.geno"], "sampling should miss it"
    assert "the --geno file has changed" in refusal("scan", **options, shard="1/2", out="1.h5",
                                                    resume=True)
    assert "the --geno file has changed" in refusal("merge", "1.h5", "2.h5", out="m.h5", cwd=copy)


def test_a_file_that_no_option_names_counts_too(copy):
    options = dict(SCAN, model="mixed", grm="r.grm.sp", out="out.h5", cwd=copy)
    run("scan", **options)
    replace(copy / "r.grm.id", b"S1\tS1\nS2\tS2\n", b"S2\tS2\nS1\tS1\n")
    assert "a further file of the null model has changed" in refusal("scan", **options, resume=True)


def test_a_file_above_the_limit_is_known_by_its_time(original, copy, tmp_path):
    options = dict(SCAN, fingerprint_limit=0.005, out=tmp_path / "out.h5", resume=True)
    run("scan", **options, cwd=original)
    assert "already complete" in run("scan", **options, cwd=copy).stderr
    (copy / "t.tsv").touch()
    assert "already complete" in run("scan", **options, cwd=copy).stderr
    (copy / "g.bed").touch()
    assert "copy it with cp -p" in refusal("scan", **options, cwd=copy)


def test_an_input_that_is_modified_during_the_run_is_named(copy):
    """The run waits at a pipe, which it opens after it has taken the fingerprints."""
    os.mkfifo(copy / "pipe.bed")
    line = command("scan", **{**SCAN, "sets": "pipe.bed"}, out="out.h5")
    with started(line, cwd=copy) as process:
        with open(copy / "pipe.bed", "w") as pipe:
            (copy / "g.bed").touch()
            pipe.write((copy / "sets.bed").read_text())
        status, messages = ending(process)
    assert status == 0 and messages.count("was modified") == 1
    assert "warning: g.bed was modified during the run" in messages


def test_every_option_that_names_a_file_is_an_input(copy):
    """An --out that is an input is refused before the option's value is used."""
    n_tried = 0
    for name, needed in ("scan", SCAN), ("pack", {"geno": "g.bed"}), ("meta", {}), ("simulate", {}):
        usage = run(name, "--help").stdout
        for option in set(re.findall(r"^  --([\w-]+) \S*FILE", usage, re.M)) - {"out", "config"}:
            given = {**needed, option.replace("-", "_"): "sets.txt"}
            message = refusal(name, **given, out="sets.txt", cwd=copy)
            assert f"is also the --{option} file" in message
            n_tried += 1
    assert n_tried > 15


@pytest.fixture(name="released")
def unpack_released_scan(tmp_path):
    """The options with which release 0.1.0 made the file, from these very inputs."""
    write_tables(tmp_path, 60)
    write_vcf(tmp_path / "g.vcf", 60, 30)
    data = (ROOT / "tests/data/resume-version-1.h5.gz").read_bytes()
    (tmp_path / "old.h5").write_bytes(gzip.decompress(data))
    return dict(geno="g.vcf", sets="sets.bed", pheno="t.tsv", trait="y", covariates="age",
                max_maf=0.5, out="old.h5", resume=True, cwd=tmp_path)


def test_a_complete_file_of_an_earlier_release_is_complete(released, tmp_path):
    before = (tmp_path / "old.h5").read_bytes()
    messages = run("scan", **released).stderr
    assert "already complete" in messages and "made by version 0.1.0" in messages
    assert (tmp_path / "old.h5").read_bytes() == before


def test_only_given_options_are_held_against_an_earlier_release(released, tmp_path):
    start = "version 0.1.0 of rarescan made it: "
    assert refusal("scan", **{**released, "covariates": None}).endswith(
        start + "--covariates was age and is now not given")
    assert refusal("scan", **released, seed=2).endswith(start + "--seed was 1 and is now 2")
    replace(tmp_path / "g.vcf", b"0/0", b"0/1")
    assert refusal("scan", **released).endswith(start + "the --geno file has changed")


def test_an_unfinished_run_of_an_earlier_release_names_its_version(released, tmp_path):
    shutil.copy(ROOT / "tests/fuzz/corpus/journal/scan", journal_of(tmp_path / "old.h5"))
    message = refusal("scan", **released)
    assert "version 0.1.0 of rarescan began the run" in message and " was " not in message
