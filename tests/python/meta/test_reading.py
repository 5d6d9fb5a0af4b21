"""The files of RAREMETALWORKER, rvtests and MASS give back the U and V that they were made from."""
import gzip
import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from meta.score_formats import Study, compress, edit, random_study, read, refusal

WINDOW = 30000
DIGITS = 2e-5  # six are printed, and a variance is the square of what is printed
DIALECTS = ["RAREMETALWORKER", "rvtests"]


def spread_sites(count, seed=0):
    """Two chromosomes, on which one position in four has several ALT alleles."""
    rng = np.random.default_rng(seed)
    sites = []
    for chrom in ["chr2", "chrX"]:
        for position in np.cumsum(rng.integers(1, 2000, count)).tolist():
            sites += [(chrom, position, "A", alt) for alt in "CGT"[:rng.choice([1] * 6 + [2, 3])]]
    return sites


@pytest.fixture(scope="module")
def large():
    return random_study(1, spread_sites(250))


@pytest.fixture(scope="module")
def small():
    return random_study(2, [("1", 100 * k, "A", "C") for k in range(1, 10)])


def check(study, found, chosen, window=np.inf):
    chrom, position, ref, alt = np.array([study.sites[j] for j in chosen]).T
    position = position.astype(int)
    near = (chrom[:, None] == chrom) & (abs(position[:, None] - position) <= window)
    G = study.G[:, chosen]
    for key, expected in dict(chrom=chrom, position=position, alt_count=np.nansum(G, 0),
                              n_alleles=2 * (G >= 0).sum(0), n_homozygotes=(G == 2).sum(0)).items():
        assert_array_equal(found.column(key), expected, key)
    if found.variants[0]["id"] is None:
        assert_array_equal([found.column("ref"), found.column("alt")], [ref, alt])
    assert_allclose(found.column("call_rate"), (G >= 0).mean(0), DIGITS)
    assert_allclose(found.column("score"), study.U[chosen], DIGITS)
    assert_allclose(found.column("variance"), study.V[chosen, chosen], DIGITS)
    assert_allclose(found.V, near * study.V[np.ix_(chosen, chosen)], DIGITS)


def check_regions(study, path):
    """Regions in no order, of which some are wider than the window, and some have two parts."""
    rng = np.random.default_rng(3)
    queries = [[("2", 1, 5000), ("23", 230000, 10**9)]]
    for start in rng.integers(1, 200000, 12).tolist():
        chrom, end = rng.choice(["2", "X"]), start + int(rng.integers(5000, 2 * WINDOW))
        queries += [[(chrom, start, end)], [(chrom, start, start + 4000), (chrom, end, end + 4000)]]
    about, *answers = read(path, *(",".join("{}:{}-{}".format(*part) for part in query)
                                   for query in queries))
    for query, found in zip(queries, answers):
        check(study, found,
              [j for j, site in enumerate(study.sites) for chrom, start, end in query
               if site[0] == "chr" + chrom.replace("23", "X") and start <= site[1] <= end], WINDOW)
    return about


@pytest.mark.parametrize("dialect", DIALECTS)
def test_any_compression_and_index(large, tmp_path, dialect):
    plain = large.write(tmp_path, dialect, WINDOW)
    about = check_regions(large, plain[0])
    assert (about["form"], about["n_samples"]) == (dialect, large.n) and np.isnan(about["n_cases"])
    for tool, index in [("gzip", None), ("bgzip", None), ("bgzip", "tbi"), ("bgzip", "csi")]:
        (folder := tmp_path / f"{tool}{index}").mkdir()
        scores, _ = (compress(folder / shutil.copy(path, folder), tool, index) for path in plain)
        assert check_regions(large, scores)["digest"] == about["digest"]


@pytest.mark.parametrize("encoding, ending", [("utf-16", "\r\n"), ("utf-8-sig", "\r\n"),
                                              ("utf-8", "\r")])
def test_any_encoding_and_line_ending(large, tmp_path, encoding, ending):
    paths = large.write(tmp_path, window=WINDOW)
    digest = check_regions(large, paths[0])["digest"]
    for path in paths:
        path.write_bytes(path.read_text().replace("\n", ending).encode(encoding))
    assert check_regions(large, paths[0])["digest"] == digest


def test_a_binary_trait_of_rvtests(tmp_path):
    study = random_study(4, spread_sites(250), binary=True)
    assert check_regions(study, study.write(tmp_path, "rvtests", WINDOW)[0])["n_cases"] == sum(
        study.y)


def test_an_index_of_an_earlier_file_does_not_mislead(large, tmp_path):
    other = compress(large.write(tmp_path, window=WINDOW // 3)[1], index="tbi")
    scores, covariances = large.write(tmp_path, window=WINDOW)
    assert compress(covariances) == other
    check_regions(large, scores)
    other.with_name(other.name + ".tbi").write_text("no index")
    check_regions(large, scores)


def test_naming_the_covariances(small, tmp_path):
    scores, covariances = small.write(tmp_path)
    moved = covariances.rename(tmp_path / "a,b")
    assert f"no covariance file {covariances} beside it" in refusal(scores)
    check(small, read(f"{scores},{moved}", "1:1-900")[1], range(9))
    assert "SCORES,COVARIANCES" in refusal(scores.rename(tmp_path / "plain"))
    assert "holds covariances; name the score file" in refusal(moved)
    assert f"cannot open {tmp_path}/none" in refusal(f"{tmp_path}/plain,{tmp_path}/none")


def test_retyped_and_joined_files(small, tmp_path):
    for path in (paths := small.write(tmp_path, "rvtests")):
        lines = path.read_text().replace("\t", "  ").splitlines()
        path.write_text("\ufeff" + "\r\n".join(lines[:7] + [""] + lines[:4] + lines[7:]))
    check(small, read(paths[0], "1:1-900")[1], range(9))


def test_a_pair_that_is_not_listed_within_the_window_is_unknown(small, tmp_path):
    scores, covariances = small.write(tmp_path, window=400)
    rows = [line.split("\t") for line in covariances.read_text().splitlines()]
    assert rows[3][2] == "200,300,500,600,"
    rows[3][2:] = [",".join(field.split(",")[0:3:2]) for field in rows[3][2:]]
    covariances.write_text("".join("\t".join(row) + "\n" for row in rows))
    V = read(scores, "1:1-900")[1].V
    assert np.argwhere(np.isnan(np.triu(V))).tolist() == [[1, 2], [1, 5]]
    assert V[1, 6] == 0 and V[1, 4] == pytest.approx(small.V[1, 4], DIGITS)


def test_rows_taken_out_of_the_score_file(tmp_path):
    """The allele that is left at a shared position cannot be told from the one that went."""
    study = random_study(5, [("1", 10, "A", "C"), ("1", 20, "A", "C"), ("1", 20, "A", "G"),
                             ("1", 25, "A", "C"), ("1", 30, "A", "C"), ("1", 40, "A", "C")])
    scores, _ = study.write(tmp_path)
    lines = scores.read_text().splitlines(keepends=True)
    scores.write_text("".join(lines[:5] + [lines[6], lines[9]]))
    expected = study.V[np.ix_([0, 2, 5], [0, 2, 5])]
    expected[[0, 1, 1, 2], [1, 0, 2, 1]] = np.nan
    assert_allclose(read(scores, "1:1-99")[1].V, expected, DIGITS)


@pytest.mark.parametrize("fields, expected", [
    ("A C 300 0.01 0.01 6 1 NA 0 0 0", dict(n_alleles=600, alt_count=6)),  # dosages
    ("A C 300 0.0111111 0.0111111 5 1 1 295 5 0", dict(n_alleles=450, alt_count=5)),  # X
    ("A C,G 300 0.01 0.01 6 1 1 294 6 0", dict(alt="C")),
    ("A  300 1 1 600 1 1 0 0 300", dict(ref="A", alt=None, alt_count=0, n_alleles=600))])
def test_counts_and_alleles(small, tmp_path, fields, expected):
    scores, _ = small.write(tmp_path)
    edit(scores, "\t".join(map(str, small.score_row(3, False)[1:-4])),
         "\t".join(["400", *fields.split(" ")]))
    variant, = read(scores, "1:400")[1].variants
    assert {key: variant[key] for key in expected} == expected


def test_rounding_error_of_rvtests_spoils_one_variant(tmp_path):
    """Its single-precision sums cancel when nearly everyone is homozygous for ALT."""
    base = random_study(6, [("1", k, "A", "C") for k in (1, 2, 3)], binary=True)
    base.G[:, 1] = 2 - (np.arange(base.n) == 0)
    study = Study(base.sites, base.G, base.y, binary=True)
    scores, covariances = study.write(tmp_path, "rvtests")
    edit(covariances, f"\t{study.V[1, 1] / study.n:g},", f"\t{1.1 * study.V[1, 1] / study.n:g},")
    study.V[[0, 1, 1, 2], [1, 0, 2, 1]] = np.nan
    assert_allclose(read(scores, "1:1-3")[1].V, study.V, DIGITS)


@pytest.mark.parametrize("which, old, new, message", [
    (0, "##AnalyzedSamples=300\n", "", "line 4: a row comes before ##AnalyzedSamples"),
    (0, "##AnalyzedSamples=300", "##AnalyzedSamples=307", "not of one study and trait"),
    (0, "##AnalyzedSamples=300", "##AnalyzedSamples=200", "impossible for 200 samples"),
    (0, "\n1\t500", "\n##AnalyzedSamples=299\n1\t500", "line 9: this part has 299 samples"),
    (0, "U_STAT", "U", "line 4: there is no column U_STAT"),
    (0, "\t500\tA\tC", "\t500\tA", "line 9: the row has 16 fields under 17"),
    (0, "\t500\tA\tC", "\t50\tA\tC", "line 9: the rows are not in order"),
    (0, "1\t500\tA\tC", "2\t500\tA\tC", "line 10: the rows are not in order"),
    (0, "\t500\tA\tC\t300", "\t500\tA\tC\t3o0", 'N_INFORMATIVE cannot be "3o0"'),
    (0, "\t500\tA", "\t500\t\0", "line 9: a zero byte"),
    (1, "MARKERS_IN_WINDOW", "EXP", "--newFormat"),
    (1, "#CHROM", "##AnalyzedSamples=299\n#CHROM", "it is of another study"),
    (1, "#CHROM", "CHR", "is not a covariance file"),
    (1, "\t500,600,", "\t500,", "line 6: the row does not have one value for each position"),
    (1, "\t500,600,700", "\t500,700,600", "positions are not numbers in order"),
    (1, "\t500\t500,", "\t501\t501,", "has no row for 1:500"),
    (1, ",-0.000", ",-1.000", "a correlation is beyond 1"),
    (1, ",-0.000", ",-0.0x0", "a covariance is not a number")])
def test_damage_is_refused(small, tmp_path, which, old, new, message):
    paths = small.write(tmp_path)
    edit(paths[which], old, new)
    assert message in (said := refusal(paths[0], "1:1-900")) and str(paths[which]) in said


@pytest.mark.parametrize("dialect", DIALECTS)
def test_covariances_of_another_study_are_refused(small, tmp_path, dialect):
    (tmp_path / "other").mkdir()
    other = random_study(7, small.sites).write(tmp_path / "other", dialect)[1]
    assert "not of one study and trait" in refusal(f"{small.write(tmp_path, dialect)[0]},{other}")


@pytest.mark.parametrize("which", [0, 1])
def test_truncation_is_refused_at_once(large, tmp_path, which):
    paths = large.write(tmp_path, window=WINDOW)
    text = paths[which].read_bytes()
    blocks = compress(paths[which]).read_bytes()
    paths[which].with_name(paths[which].name + ".gz").unlink()
    for cut in [text[:text.index(b"\nchrX") + 1], text[:text.rindex(b"\n", 0, -2000) + 1],
                text[:-25], blocks[:-28], blocks[:len(blocks) // 2], gzip.compress(text, 1)[:-9]]:
        paths[which].write_bytes(cut)
        assert "truncated" in (said := refusal(paths[0])) and str(paths[which]) in said


GENES = {"A": [0, 1, 2, 3, 4], "B": [4, 6, 5], "C": [8]}


@pytest.mark.parametrize("shape", ["full", "triangle", "padded"])
def test_mass(small, tmp_path, shape):
    path = small.write_mass(tmp_path / "study.txt", GENES, shape)
    about, *genes, absent, region = read(compress(path, "gzip"), *GENES, "D", "chr1:300-600")
    assert (about["form"], about["n_samples"]) == ("MASS", small.n) and absent.variants == []
    for found, chosen in zip(genes, GENES.values()):
        check(small, found, chosen)
    expected = small.V[2:6, 2:6].copy()
    expected[[0, 3], [3, 0]] = np.nan  # they share no gene
    assert region.column("id").tolist() == ["1:300", "1:400", "1:500", "1:600"]
    assert_allclose(region.V, expected, DIGITS)


def test_mass_with_plain_ids(small, tmp_path):
    edit(path := small.write_mass(tmp_path / "study.txt", GENES), "\t1:", "\trs", -1)
    _, gene, region = read(path, "C", "1:1-900")
    assert [gene.variants[0][key] for key in ("id", "chrom", "position")] == ["rs900", None, 0]
    assert region.variants == []


@pytest.mark.parametrize("change, message", [
    (lambda rows: rows[1:], "is not a file of scores"),
    (lambda rows: rows[:1], "has no variants"),
    (lambda rows: rows[:8], "gene B has 2 rows, but 3 columns of V"),
    (lambda rows: rows[:-1] + [rows[-1][:-2]], "line 10: the file is truncated"),
    (lambda rows: rows + rows[1:6], "line 11: gene A comes twice"),
    (lambda rows: rows + ["#Samples = 5\n"], "each study needs a file of its own"),
    (lambda rows: rows[:2] + [rows[2][:-1] + "\t0\n"] + rows[3:], "row 2 of gene A has 6 values"),
    (lambda rows: [rows[0], rows[2], rows[1]] + rows[3:], "symmetric|impossible"),
    (lambda rows: ["#Samples = 30\n"] + rows[1:], "impossible for 30 samples")])
def test_damage_to_mass_is_refused(small, tmp_path, change, message):
    path = small.write_mass(tmp_path / "study.txt", GENES)
    path.write_text("".join(change(path.read_text().splitlines(keepends=True))))
    assert any(part in refusal(path, *GENES) for part in message.split("|"))
