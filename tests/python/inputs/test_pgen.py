"""PLINK 2 files give the calls and the results of the VCF that they were made from."""
import gzip

import numpy as np
import pytest

from support.program import refusal, run, table
from .binary_files import assert_same_calls, decoded, plink2, write_pgen, write_vcf, zstd
from .study import assert_same, write


def random_haplotypes(rng, n, n_alts, earlier):
    """Of the shapes that make plink2 choose each type of record. -1 is missing."""
    if earlier is not None and earlier.max() <= n_alts and rng.random() < 0.3:
        pairs = earlier.copy()
        if earlier.max() == 1 and rng.random() < 0.5:
            pairs = np.where(pairs < 0, pairs, 1 - pairs)
        pairs[rng.integers(n, size=2)] = rng.integers(n_alts + 1, size=(2, 2))
        return pairs
    carriers = rng.random((n, 2)) < rng.choice([0, 1 / n, 0.005, 0.03, 0.1, 0.5, 0.995])
    alts = np.where(rng.random((n, 2)) < rng.choice([0.02, 0.5, 1]),
                    rng.integers(1, n_alts + 1, (n, 2)), 1)
    pairs = carriers * alts
    pairs[rng.random(n) < rng.choice([0, 0, 0.003, 0.1, 0.99])] = -1
    return pairs


def random_records(rng, n, m):
    records, expected, pairs = [], {}, None
    for position in range(1, m + 1):
        n_alts = rng.choice([1, 1, 1, 1, 1, 2, 3, 4, 5, 6, 16, 17, 18, 100])
        alleles = ["A" + "C" * k for k in range(n_alts + 1)]
        pairs = random_haplotypes(rng, n, n_alts, pairs)
        joints = np.where(rng.random(n) < rng.choice([0, 0.5, 1]), "|", "/").tolist()
        records.append((position, alleles, ["./." if a < 0 else f"{a}{joint}{b}"
                                            for (a, b), joint in zip(pairs.tolist(), joints)]))
        for k in range(1, n_alts + 1):
            expected[position, "A", alleles[k]] = np.where(pairs[:, 0] < 0, np.nan,
                                                           (pairs == k).sum(1))
    return records, expected


def converted(vcf, *words):
    plink2("--vcf", vcf, *words, "--out", vcf.with_suffix(""))
    return vcf.with_suffix(".pgen")


def record_types(path):
    content = path.read_bytes()
    assert content[11] & 4, "the types take four bits"
    return set(content[20:20 + int.from_bytes(content[3:7], "little")])


@pytest.mark.parametrize("n, m", [(1, 30), (255, 100), (256, 100), (257, 100), (1500, 250)])
def test_random_calls(tmp_path, n, m):
    records, expected = random_records(np.random.default_rng(n), n, m)
    path = converted(write_vcf(tmp_path / "a.vcf", n, records), "--make-pgen")
    assert_same_calls(decoded(path)[1], expected)
    if n == 1500:
        assert {kind & 7 for kind in record_types(path)} == {0, 1, 2, 3, 4, 6, 7}
        assert {kind & 0x18 for kind in record_types(path)} == {0, 0x08, 0x10, 0x18}


@pytest.mark.parametrize("n, m", [(65536, 6), (70001, 12), (24, 66000)])
def test_many_samples_or_variants_scan_as_their_vcf(tmp_path, n, m):
    """Past 65,536, sample numbers take three bytes, and the header has a second block."""
    rng = np.random.default_rng(m)
    G = rng.binomial(2, rng.choice([0.001, 0.01, 0.1, 0.3], (m, 1)), (m, n))
    G[rng.random((m, n)) < 0.002] = 3
    G[1::3] = G[0::3]
    calls = np.array(["0/0", "0/1", "1/1", "./."], dtype=object)[G].tolist()
    vcf = write_vcf(tmp_path / "a.vcf", n, [(j + 1, "AC", row) for j, row in enumerate(calls)])
    plink2("--vcf", vcf, "--make-pgen", "vzs", "--export", "bgen-1.3", "bits=8", "ref-first",
           "id-paste=iid", "--out", tmp_path / "a")
    options = dict(
        sets=write(tmp_path / "sets", [[1, max(end - 20, 0), end, f"G{end}"]
                                       for end in sorted({1, 5, min(m, 65546), m // 2, m})]),
        pheno=write(tmp_path / "traits", ["IID\ty", *(f"s{i}\t{rng.normal():.3f}"
                                                      for i in range(n))]),
        trait="y", max_maf=0.5, tests="burden,skat", calibration="none", force=True,
        out=tmp_path / "out.h5")
    scans = []
    for suffix in ".vcf", ".pgen", ".bgen":
        run("scan", geno=vcf.with_suffix(suffix), **options)
        scans.append(table(options["out"]))
    assert_same(scans[1], scans[0])
    assert_same(scans[2], scans[0])


def random_dosages(rng, m, n):
    G = rng.binomial(2, 0.1, (m, n)).astype(float)
    G = np.where(rng.random((m, n)) < rng.choice([0, 0.01, 0.3, 1], (m, 1)),
                 np.round(rng.uniform(0, 2, (m, n)), 3), G)
    return np.where(rng.random((m, n)) < rng.choice([0, 0.05], (m, 1)), np.nan, G)


def by_name(dosages):
    return {(j + 1, "A", "C"): row for j, row in enumerate(dosages)}


def test_random_dosages(tmp_path):
    """Some have phase, and some are too far from a whole number to have a call."""
    rng = np.random.default_rng(2)
    G = random_dosages(rng, 60, 400)
    vcf = write_vcf(tmp_path / "a.vcf", 400, [
        (j + 1, "AC", ["./.:." if g != g else ["0/0", "0/1", "1/1"][round(g)].replace(
            "/", "/|"[j % 2]) + f":{g}" for g in row]) for j, row in enumerate(G)], "GT:DS")
    path = converted(vcf, "dosage=DS", "--make-pgen")
    assert {kind & 0x70 for kind in record_types(path)} >= {0x20, 0x30, 0x60, 0x70}
    assert_same_calls(decoded(path)[1], by_name(G), 2 ** -14)


@pytest.mark.parametrize("mode", [1, 2, 3, 4, 0x10, 0x11, 0x20, 0x21])
def test_modes_that_other_programs_write(tmp_path, mode):
    G = random_dosages(np.random.default_rng(mode), 9, 37)
    path = write_pgen(tmp_path / "a", G, mode)
    assert_same_calls(decoded(path)[1], by_name(G if mode > 2 else np.round(G)), 2 ** -14)
    if mode < 0x10:  # plink2 reads these too, which checks our writer
        plink2("--pfile", tmp_path / "a", "--make-pgen", "--out", tmp_path / "b")
        assert_same_calls(decoded(tmp_path / "b.pgen")[1], decoded(path)[1])


def test_phased_dosages(tmp_path):
    halves = np.round(np.random.default_rng(3).random((4, 30, 2)), 2)
    vcf = write_vcf(tmp_path / "a.vcf", 30, [
        (j + 1, "AC", [f"{round(a)}|{round(b)}:{a},{b}" for a, b in row])
        for j, row in enumerate(halves)], "GT:HDS")
    write(vcf, vcf.read_text().replace("ID=DS,Number=A", "ID=HDS,Number=2"))
    path = converted(vcf, "dosage=HDS", "--make-pgen")
    assert all(kind & 0x80 for kind in record_types(path))
    assert_same_calls(decoded(path)[1], by_name(halves.sum(2)), 2 ** -13)


@pytest.fixture
def pgen(study):
    return converted(study.write("a.vcf", study.cohort.vcf()), "--make-pgen")


def test_the_study_and_its_pack(study, pgen):
    for name in "a.pgen", "a", "a.pvar", "a.psam":
        assert_same(study.scan(geno=study.folder / name), study.clean)
    run("pack", geno=pgen, out=study.folder / "a.pack")
    assert_same(study.scan(geno=study.folder / "a.pack"), study.clean)
    assert "300" in run("scan", **study.given(geno=pgen, dry_run=True)).stdout


def test_sexes_come_from_the_psam(study, pgen):
    cohort = study.cohort
    study.write("a.psam", [["#FID", "IID", "SEX"],
                           *([0, i, 2 - male] for i, male in zip(cohort.ids, cohort.male))])
    assert_same(study.scan(geno=pgen, pheno=study.write("t", cohort.rows(sex=None))), study.clean)


@pytest.mark.parametrize("name, encode", [
    ("a.pvar.zst", lambda text: zstd(text[:700]) + zstd(text[700:])), ("a.pvar.gz", gzip.compress),
    ("a.pvar", lambda text: text.replace(b"\t", b"  ").replace(b"\n", b"\r\n\n"))])
def test_forms_of_the_pvar(study, pgen, name, encode):
    text = pgen.with_suffix(".pvar").read_bytes()
    pgen.with_suffix(".pvar").unlink()
    study.write(name, encode(text))
    assert_same(study.scan(geno=pgen), study.clean)


def test_a_pvar_too_large_to_keep_in_memory(tmp_path):
    G = random_dosages(np.random.default_rng(4), 1200, 5)
    path = write_pgen(tmp_path / "a", G, 3)
    noise = np.random.default_rng(5).bytes
    path.with_suffix(".pvar").unlink()
    write(tmp_path / "a.pvar.zst", zstd(b"#CHROM POS ID REF ALT\n" + "".join(
        f"1 {j + 1} {noise(5000).hex()} A C\n" for j in range(1200)).encode()))
    assert_same_calls(decoded(path)[1], by_name(G), 2 ** -14)


def test_unsorted_variants(tmp_path):
    rng = np.random.default_rng(6)
    G, places = random_dosages(rng, 700, 6), rng.permutation(700) + 1
    path = write_pgen(tmp_path / "a", G, 3)
    write(tmp_path / "a.pvar", [[1, ".", 0, place, "C", "A"] for place in places])
    assert_same_calls(decoded(path)[1], by_name(G[np.argsort(places)]), 2 ** -14)


@pytest.mark.parametrize("compression", [[], ["vzs"]])
def test_filters_and_labels_of_the_pvar(study, compression):
    cohort = study.cohort
    vcf = study.write("a.vcf", cohort.vcf(
        [cohort.record(v, info=f"AC=1;CSQ={v.alt}|{v.label}|{v.gene.name}",
                       passed="low" if k % 5 == 0 else "PASS")
         for k, v in enumerate(cohort.variants)],
        header=['##INFO=<ID=CSQ,Number=.,Type=String,Description="Format: Allele|Consequence|'
                'SYMBOL">']))
    path = converted(vcf, "--make-pgen", *compression)
    for filters in None, "low":
        options = dict(annotations="INFO/CSQ", mask="m=missense_variant", filters=filters)
        assert_same(study.scan(geno=path, **options), study.scan(geno=vcf, **options))


def without_last_line(content):
    return content[:content.rindex(b"\n", 0, -1) + 1]


@pytest.mark.parametrize("suffix, damage, message", [
    (".pgen", lambda content: content[:-9], "truncated"),
    (".pgen", lambda content: content[:3] + b"\xff\xff\xff\x7f" + content[7:], "truncated"),
    (".pgen", lambda content: content[:2] + b"\x05" + content[3:], "--make-pgen"),
    (".pvar", without_last_line, "do not belong together"),
    (".psam", without_last_line, "299 samples"),
    (".pvar", lambda content: zstd(content)[:-9], "truncated"),
    (".psam", None, "a.psam beside it")])
def test_damage_is_explained(study, pgen, suffix, damage, message):
    path = pgen.with_suffix(suffix)
    if damage:
        write(path, damage(path.read_bytes()))
    else:
        path.unlink()
    said = refusal("scan", **study.given(geno=pgen))
    assert message in said and path.name in said


def test_a_resume_notices_other_calls(study, pgen):
    study.scan(geno=pgen)
    options = study.given(geno=pgen, force=None, resume=True)
    run("scan", **options)
    converted(study.write("a.vcf", study.cohort.vcf().replace("0/1", "1/1", 1)), "--make-pgen")
    assert "--geno" in refusal("scan", **options)


def test_simulations_draw_from_either_format(tmp_path):
    G = np.random.default_rng(7).binomial(2, 0.02, (40, 200))
    vcf = write_vcf(tmp_path / "a.vcf", 200, [(j + 1, "AC", [["0/0", "0/1", "1/1"][g] for g in row])
                                              for j, row in enumerate(G)])
    converted(vcf, "--make-pgen", "--export", "bgen-1.2", "ref-first")
    rates = []
    for suffix in ".vcf", ".pgen", ".bgen":
        run("simulate", haplotypes=vcf.with_suffix(suffix), samples=100, region_length=20,
            replicates=200, tests="burden", alpha=0.2, out=tmp_path / "out.h5", force=True)
        rates.append(run("view", tmp_path / "out.h5").stdout)
    assert "burden" in rates[0] and rates[1] == rates[2] == rates[0]
