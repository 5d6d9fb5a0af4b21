"""A cohort in many files, or in files whose samples differ a little."""
import resource
import subprocess

import numpy as np
import pytest

from support.program import command, refusal, run, table
from .binary_files import plink2
from .study import assert_same, compressed


def part(study, name, variants, order):
    cohort = study.cohort
    records = [cohort.record(v, np.array(cohort.calls(v))[order].tolist()) for v in variants]
    return study.write(name, cohort.vcf(records, [cohort.ids[i] for i in order]))


def blocks(study, order_of):
    """A file for every two variants, so a gene lies in more files than are kept open."""
    variants = study.cohort.variants
    return [part(study, f"b{k}.vcf", variants[k:k + 2], order_of(k))
            for k in range(0, len(variants), 2)]


def test_many_files_need_few_descriptors(study):
    rng = np.random.default_rng(1)
    paths = blocks(study, lambda k: rng.permutation(300) if k % 3 == 1 else np.arange(300))
    paths[3] = compressed(study.folder / "b.bcf", paths[3].read_text(), "csi")
    plink2("--vcf", paths[4], "--make-pgen", "--out", study.folder / "b")
    paths[4] = study.folder / "b.pgen"
    assert len(paths) > 60
    listed = study.write("list", ["# blocks", "", *(f" {path.name} " for path in paths[1:])])
    options = study.given(geno=[paths[0], f"@{listed}"])
    subprocess.run(command("scan", **options), check=True, capture_output=True,
                   preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (40, 40)))
    assert_same(table(options["out"]), study.clean)
    run("pack", geno=options["geno"], out=study.folder / "a.pack", ranks=2)
    assert_same(study.scan(geno=study.folder / "a.pack"), study.clean)


@pytest.mark.parametrize("many", [False, True])
def test_only_the_samples_of_every_file_are_used(study, many):
    cohort = study.cohort
    orders = [np.delete(np.arange(300), [7, 20]), np.delete(np.arange(300), [20, 299, 0])[::-1],
              np.arange(300)]
    paths = (blocks(study, lambda k: orders[k % 3]) if many else
             [part(study, f"{k}.vcf", cohort.variants[k::3], orders[k]) for k in range(3)])
    kept = study.write("kept", [i for k, i in enumerate(cohort.ids) if k not in (0, 7, 20, 299)])
    expected = study.scan(keep=kept)
    assert_same(study.scan(geno=paths), expected, rel=1e-9)
    assert "only the 296 that are in all of them are used, and 4 of" in study.messages


def test_files_of_other_samples_are_refused(study):
    variants = study.cohort.variants
    paths = [part(study, "a.vcf", variants[:9], np.arange(300)),
             part(study, "b.vcf", variants[9:], np.arange(250))]
    assert "only 250 of 300 are in all of them: 00250 is in" in refusal(
        "scan", **study.given(geno=paths))


def test_a_pattern_names_several_files(study):
    for k in range(3):
        part(study, f"part{k}.vcf", study.cohort.variants[k::3], np.arange(300))
    assert_same(study.scan(geno=study.folder / "part*.vcf"), study.clean, rel=1e-9)
    assert "no file matches" in refusal("scan", **study.given(geno=study.folder / "part*.bcf"))


def test_bad_lists(study):
    own = part(study, "a.vcf", study.cohort.variants, np.arange(300))
    for lines, options, message in [([], {}, "lists no files"), (["b.vcf"], {}, "open b.vcf"),
                                    ([str(own), "a.vcf"], {}, "the same file"),
                                    (["a.vcf"], dict(out=own), "is also the --geno file")]:
        geno = f"@{study.write('list', lines)}"
        assert message in refusal("scan", **study.given(geno=geno, **options))


def test_a_resume_notices_a_change_in_any_listed_file(study):
    paths = blocks(study, lambda k: np.arange(300))
    options = study.given(geno=f"@{study.write('list', list(map(str, paths)))}", force=None,
                          resume=True)
    run("scan", **options)
    run("scan", **options)
    paths[40].write_text(paths[40].read_text().replace("0/0", "0/1", 1))
    assert "--geno" in refusal("scan", **options)
