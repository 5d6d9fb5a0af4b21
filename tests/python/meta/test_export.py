"""What `export` writes holds the study's U and V, as the other programs will read them."""
import gzip
import resource
import subprocess

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support import program
from meta.score_formats import Study, random_study, read

DIGITS = 2e-7
SITES = ([("1", 100 * k, "A", "C") for k in range(1, 6)] + [("1", 600, "A", alt) for alt in "CGT"]
         + [("1", 700, "AT", "A"), ("1", 800, "A", "C"), ("1", 10**7, "A", "C")]
         + [("2", 100 * k, "A", "C") for k in range(1, 4)])
# They overlap, nest, share one allele of a position, and span chromosomes.
GENES = dict(A=[0, 1, 2, 3, 4, 5, 6], B=[4, 7, 8, 9], C=[1, 2], D=[11, 12], path=[0, 8, 10, 13])
SUFFIXES = [f".singlevar.{kind}.txt.gz{index}" for kind in ["cov", "score"]
            for index in ["", ".tbi"]]


@pytest.fixture(scope="module")
def study():
    base = random_study(8, SITES)
    base.G[:, [2, 8]] = 2 - base.G[:, [2, 8]]  # REF is the minor allele
    return Study(SITES, base.G, base.y)


@pytest.fixture(scope="module")
def saved(study, tmp_path_factory):
    return study.scan(tmp_path_factory.mktemp("saved"), GENES)


def export(saved, out, form, **options):
    return program.run("export", saved, format=form, out=out, **options).stderr


def rows_of(path):
    text = gzip.decompress(path.read_bytes()).decode()
    return [line.split("\t") for line in text.splitlines() if not line.startswith("#")]


def test_raremetal_and_back(study, saved, tmp_path):
    said = export(saved, tmp_path / "ours", "raremetal")
    assert "1 positions have several variants" in said and "1 sets span chromosomes" in said
    assert sorted(path.name for path in tmp_path.iterdir()) == ["ours" + end for end in SUFFIXES]
    about, found = read(tmp_path / "ours.singlevar.score.txt.gz", "1:1-99999999,2:1-999")
    assert (about["n_samples"], about["trait"]) == (study.n, "y")
    order = [SITES.index(tuple(variant[key] for key in ["chrom", "position", "ref", "alt"]))
             for variant in found.variants]
    assert sorted(order) == list(range(len(SITES)))
    expected = np.where(np.outer(study.varies, study.varies), np.nan, 0)
    for gene in GENES.values():
        expected[np.ix_(gene, gene)] = study.V[np.ix_(gene, gene)]
    expected[:11, 11:] = expected[11:, :11] = 0
    assert_allclose(found.V, expected[np.ix_(order, order)], DIGITS, 1e-14)
    assert_allclose(found.column("score"), study.U[order], DIGITS)
    G = study.G[:, order]
    assert_allclose([found.column(key) for key in ["alt_count", "n_alleles", "n_homozygotes"]],
                    [np.nansum(G, 0), 2 * (G >= 0).sum(0), (G == 2).sum(0)], 0)


def test_raremetal_keeps_a_matching_pair_of_a_shared_position(study, saved, tmp_path):
    """It takes the first score, the last row of covariances, and the first entry of a row."""
    export(saved, tmp_path / "ours", "raremetal")
    score = next(row for row in rows_of(tmp_path / ("ours" + SUFFIXES[2])) if row[1] == "600")
    j = SITES.index(("1", 600, "A", score[3]))
    assert j == 5 + np.argmax(np.nansum(study.G[:, 5:8], 0))
    rows = {row[1]: row for row in rows_of(tmp_path / ("ours" + SUFFIXES[0])) if row[0] == "1"}
    for i, position in [(j, "600"), (4, "500")]:
        positions, values = (field.split(",") for field in rows[position][2:])
        assert float(values[positions.index("600")]) * study.n == pytest.approx(study.V[i, j])


def test_tabix_finds_the_rows(saved, tmp_path):
    export(saved, tmp_path / "ours", "raremetal")
    for path in tmp_path.glob("*.gz"):
        found = subprocess.run(["tabix", path, "2:200-300"], capture_output=True, text=True).stdout
        assert [line.split("\t") for line in found.splitlines()] == rows_of(path)[-2:]


def test_mass_and_back(study, saved, tmp_path):
    export(saved, tmp_path / "ours.txt", "mass")
    export(tmp_path / "ours.txt", tmp_path / "again.gz", "mass")
    text = (tmp_path / "ours.txt").read_text()
    assert text.startswith(f"#Samples = {study.n}\n")
    assert gzip.decompress((tmp_path / "again.gz").read_bytes()).decode() == text
    sign = np.where(np.nanmean(study.G, 0) > 1, -1, 1)
    minor, V = np.where(sign < 0, 2 - study.G, study.G), np.outer(sign, sign) * study.V
    for gene, found in zip(GENES.values(), read(tmp_path / "ours.txt", *GENES)[1:]):
        assert found.column("id").tolist() == [study.name(j) for j in gene]
        assert_allclose(found.column("score"), (sign * study.U)[gene], DIGITS)
        assert_allclose(found.V, V[np.ix_(gene, gene)], DIGITS, 1e-14)
        assert_allclose([found.column("alt_count"), found.column("n_homozygotes")],
                        [np.nansum(minor, 0)[gene], (minor == 2).sum(0)[gene]], 0)
    assert "lacks them" in program.refusal("export", tmp_path / "ours.txt", format="raremetal",
                                           out=tmp_path / "none")


@pytest.mark.parametrize("naming, first", [("position", "1:100"), ("id", "rs0")])
def test_names_in_mass(saved, tmp_path, naming, first):
    export(saved, tmp_path / "ours.gz", "mass", variant_names=naming)
    assert next(row for row in rows_of(tmp_path / "ours.gz") if row[0] == "A")[1] == first


def test_dosages_and_haploid_calls_keep_their_frequencies(tmp_path):
    calls = {"1": [f"0/0:{d}" for d in [0.2, 0.1] + [0] * 18], "X": ["1:1", "0/1:1"] + ["0:0"] * 18}
    (tmp_path / "g.vcf").write_text(
        '##fileformat=VCFv4.2\n##FORMAT=<ID=DS,Number=A,Type=Float,Description="Dosage">\n'
        + "".join("\t".join(row) + "\n" for row in [
            "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT".split() + [f"s{i}" for i in range(20)],
            *([chrom, *"5 . A C . . . GT:DS".split(), *calls[chrom]] for chrom in calls)]))
    (tmp_path / "y.tsv").write_text("IID y\n" + "".join(f"s{i} {i * i % 7}\n" for i in range(20)))
    program.run("scan", geno="g.vcf", dosage="DS", pheno="y.tsv", trait="y", windows=10,
                max_maf=0.5, save_scores=True, out="s.h5", cwd=tmp_path)
    export(tmp_path / "s.h5", tmp_path / "ours", "raremetal")
    export(tmp_path / "s.h5", tmp_path / "ours.txt", "mass")
    scores = tmp_path / ("ours" + SUFFIXES[2])
    assert [row[10:13] for row in rows_of(scores)] == [["19", "1", "0"], ["16", "4", "0"]]
    for path in [scores, tmp_path / "ours.txt"]:
        found = read(path, "1:5,X:5")[1]
        assert_allclose(found.column("alt_count") / found.column("n_alleles"), [0.3 / 40, 2 / 21],
                        DIGITS)


def test_traits_and_cases(tmp_path):
    study = random_study(9, SITES, binary=True)
    study.y[30:] = 0
    saved = study.scan(tmp_path, GENES, trait="y,z")
    assert "--trait" in program.refusal("export", saved, format="mass", out=tmp_path / "none")
    assert "no calibration" in export(saved, tmp_path / "ours", "raremetal", trait="z")
    about, = read(tmp_path / ("ours" + SUFFIXES[2]))
    assert (about["trait"], about["n_cases"]) == ("z", sum(study.y))


def test_nothing_is_replaced_without_force(saved, tmp_path):
    (index := tmp_path / ("ours" + SUFFIXES[1])).write_text("mine")
    assert "--force" in program.refusal("export", saved, format="raremetal", out=tmp_path / "ours")
    assert list(tmp_path.iterdir()) == [index] and index.read_text() == "mine"
    export(saved, tmp_path / "ours", "raremetal", force=True)
    assert index.read_bytes() != b"mine"
    assert "input" in program.refusal("export", saved, format="mass", out=saved, force=True)


@pytest.mark.parametrize("form", ["raremetal", "mass"])
def test_a_full_disk_leaves_what_was_there(saved, tmp_path, form):
    export(saved, tmp_path / "ours", form)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    done = subprocess.run(
        program.command("export", saved, format=form, out=tmp_path / "ours", force=True),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (300, 300)), text=True,
        capture_output=True)
    assert done.returncode == 1 and "cannot write" in done.stderr and "too large" in done.stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_from_one_program_to_another(study, saved, tmp_path):
    scores, _ = study.write(tmp_path, "rvtests")
    assert "give --sets" in program.refusal("export", scores, format="mass", out=tmp_path / "none")
    genes = dict(near=[0, 6, 7, 9], far=[1, 10])
    groups = study.write_groups(tmp_path, genes)
    export(scores, tmp_path / "theirs.txt", "mass", sets=groups)
    _, near, far = read(tmp_path / "theirs.txt", *genes)
    assert_allclose(near.V, study.V[np.ix_(genes["near"], genes["near"])], 1e-5)
    assert_allclose(far.V, np.diag(study.V[[1, 10], [1, 10]]), 1e-5)
    # The scan had 0 with 6, and 7 with 9, but not all four together.
    assert "1 sets were left out" in export(saved, tmp_path / "ours.txt", "mass", sets=groups)
