"""Results, saved scores and packs with a flipped bit or a lost end are refused, or read as before.

RARESCAN_DAMAGES sets how many are tried in all.
"""
import os
import random
import re
import shutil
import subprocess

import h5py
import pytest

from support.program import command, refusal, run

N_DAMAGES = int(os.environ.get("RARESCAN_DAMAGES", 240))
SCAN = dict(sets="c.sets.bed", pheno="c.traits.tsv", trait="q1", max_maf=0.125, calibration="none")
OUT = dict(out="out.h5", force=True)
# For each format, commands that between them read all of the file `given`.
READERS = {
    "results.h5": [command("merge", "given", **OUT), command("view", "given"),
                   command("view", "given", info=True)],
    "scores.h5": [command("meta", "given", max_maf=0.125, **OUT), command("merge", "given", **OUT)],
    "c.pack": [command("scan", geno="given", **SCAN, **OUT)]}


@pytest.fixture(scope="module", name="folder")
def make_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("damage")
    run("synth", out="c", samples=100, genes=4, variants=12, cwd=folder)
    run("pack", geno="c.vcf.gz", out="c.pack", cwd=folder)
    run("scan", geno="c.pack", **SCAN, out="results.h5", cwd=folder)
    run("scan", geno="c.pack", **SCAN, save_scores=True, out="scores.h5", cwd=folder)
    return folder


def content(path):
    found = {}

    def add(name, item):
        found[name] = repr(sorted(pair for pair in item.attrs.items()
                                  if pair[0] != "text_checksums"))
        if isinstance(item, h5py.Dataset):
            found[name] = item[()].tobytes()

    with h5py.File(path) as file:
        add("/", file)
        file.visititems(add)
    return found


def outcome(folder, line, data):
    """What a command gives for these bytes, or None when it refuses them in one line."""
    (folder / "given").write_bytes(data)
    done = subprocess.run(line, cwd=folder, capture_output=True, timeout=60)
    assert all(said.startswith(b"rarescan: ") for said in done.stderr.splitlines()), done.stderr
    if done.returncode == 0:
        return content(folder / "out.h5") if "--force" in line else done.stdout
    assert done.returncode == 2 and re.search(b"error: .*given", done.stderr), done
    return None


def damages(data, rng, count):
    """Much of a small file is padding, so a third of the flips go to bytes in use, and a third to
    the heaps of text, which HDF5 itself does not check."""
    in_use = [at for at, byte in enumerate(data) if byte != 0]
    in_heaps = [at for heap in re.finditer(b"GCOL", data)
                for at in range(heap.start(), heap.start() + 1500)]
    for _ in range(count):
        at = rng.choice(rng.choice([range(len(data)), in_use, in_heaps]))
        if rng.random() < 0.1:
            yield f"cut at {at}", data[:at]
        else:
            bit = rng.randrange(8)
            yield f"bit {bit} of {at}", data[:at] + bytes([data[at] ^ 1 << bit]) + data[at + 1:]


@pytest.mark.parametrize("name", READERS)
def test_damage_is_refused_or_harmless(folder, name):
    data, rng, count = (folder / name).read_bytes(), random.Random(name), -(-N_DAMAGES // 3)
    readers = [(line, outcome(folder, line, data)) for line in READERS[name]]
    assert all(sound for _, sound in readers)
    n_refused = 0
    for what, damaged in damages(data, rng, count):
        line, sound = rng.choice(readers)
        found = outcome(folder, line, damaged)
        assert found is None or found == sound, f"{what} changes what {line[1]} gives"
        n_refused += found is None
    print(f"{name}: {n_refused} of {count} were refused, and the rest harmless")
    assert n_refused > count / 4


def test_a_changed_option_is_noticed(folder, tmp_path):
    data = (folder / "results.h5").read_bytes()
    (tmp_path / "x.h5").write_bytes(data.replace(b"0.125", b"0.525"))
    assert "damaged" in refusal("view", tmp_path / "x.h5", info=True)


def test_a_file_that_hdf5_has_copied_or_annotated_is_not_damaged(folder, tmp_path):
    copy, noted = tmp_path / "copy.h5", shutil.copy(folder / "results.h5", tmp_path)
    subprocess.run(["h5repack", folder / "results.h5", copy], check=True)
    with h5py.File(noted, "r+") as file:
        file.attrs["note"] = "for the second paper"
        file.attrs["command"] = "withheld"
    for path in copy, noted:
        assert run("view", path).stdout == run("view", folder / "results.h5").stdout


def test_hdf5_prints_nothing_when_a_scan_meets_damage_midway(tmp_path):
    run("synth", out="c", samples=2000, genes=60, format="pack", cwd=tmp_path)
    data = bytearray((tmp_path / "c.pack").read_bytes())
    with h5py.File(tmp_path / "c.pack") as file:
        data[file["calls"].id.get_chunk_info(0).byte_offset + 2000] ^= 1
    assert outcome(tmp_path, READERS["c.pack"][0], data) is None
