"""The example files of other programs run as they are. They are not ours to ship, so these tests
look for them beside the checkout, or in RARESCAN_DATA."""
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from support.program import ROOT, run, table
from .study import assert_same, write

DATA = Path(os.environ.get("RARESCAN_DATA", ROOT.parent / "shared/data"))
pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason=f"{DATA} is absent")


@pytest.fixture
def scan(tmp_path):
    """Works on a copy, in which no index is older than its file."""
    def scan(folder, **options):
        for name in ("chr22", f"formats/{folder}"):
            for path in sorted((DATA / name).iterdir()):
                if path.is_file() and not (tmp_path / path.name).exists():
                    copy = shutil.copyfile if path.suffix in (".tbi", ".csi") else os.symlink
                    copy(path, tmp_path / path.name)
        run("scan", cwd=tmp_path, out="out.h5", force=True,
            **{"tests": "burden,skat", "max_maf": 0.5, "calibration": "none", **options})
        rows = table(tmp_path / "out.h5")
        assert any(row["status"] == "ok" for row in rows)
        return rows, table(tmp_path / "out.h5", "sets")
    return scan


def total(sets, column):
    return sum(row[column] for row in sets)


def test_regenie(scan):
    options = dict(geno="example_3chr.bed", sets="example_3chr.setlist", covar="covariates.txt",
                   masks="example_3chr.masks", trait="Y1,Y2")
    rows, sets = scan("regenie", annotations="example_3chr.annotations",
                      pheno="phenotype_bin_wNA.txt", **options)
    assert (total(sets, "n_listed"), total(sets, "n_listed_found")) == (73, 70)
    assert {row["n_samples"] for row in rows} == {450, 500}
    scan("regenie", annotations="example_3chr.annotationsV2", pheno="phenotype.txt", **options)


@pytest.mark.parametrize("name", ["example_3chr.aaf", "example_3chr.afreq"])
def test_frequency_files_of_the_same_cohort_change_nothing(scan, name):
    options = dict(geno="example_3chr.bed", sets="example_3chr.setlist", pheno="phenotype.txt",
                   trait="Y1", max_maf="0.0505,0.2005")
    rows, sets = scan("regenie", frequencies=DATA / "formats/aaf" / name, **options)
    assert total(sets, "n_with_frequency") == total(sets, "n_in_masks")
    assert_same(rows, scan("regenie", **options)[0])


def test_saige(scan):
    options = dict(geno="genotype_100markers.vcf.gz", trait="y_binary,y_quantitative",
                   pheno="pheno_1000samples.txt_withdosages_withBothTraitTypes.txt",
                   covariates="x1,x2", mask=["lof=lof", "all=lof,missense"],
                   only_sets="GENE1,GENE2")
    rows, sets = scan("saige", sets="group_new_snpid.txt", **options)
    assert total(sets, "n_listed_found") == 100
    assert_same(scan("saige", sets="group_new_chrposa1a2.txt", **options)[0], rows)
    weighted = scan("saige", sets="group_new_chrposa1a2_withWeights.txt", **options)[0]
    assert weighted[0]["mac"] == rows[0]["mac"] and weighted[0]["p"] != rows[0]["p"]


def test_skat(scan):
    rows, sets = scan("skat", geno="Example1.bed", sets="Example1.SetID", pheno="Example1.fam",
                      trait="PHENO", covar="Example1.Cov", weights="Example1_Weight.txt")
    assert (len(sets), total(sets, "n_found"), rows[0]["n_samples"]) == (10, 984, 1000)


def test_rvtests(scan):
    options = dict(geno="example.vcf.gz", sets="setFile", pheno="pheno")
    rows = scan("rvtests", trait="y1,y4", **options)[0]
    assert {(row["n_samples"], row["n_variants"]) for row in rows} == {(9, 3)}
    assert scan("rvtests", trait="y1", covar="covar.missing", **options)[0][0]["n_samples"] == 6


@pytest.mark.parametrize("sets, n_sets, options, n_samples", [
    ("exons.grp", 54, dict(pheno="1000G_dummy_pheno.ped", trait="QT,DISEASE"), 493),
    ("genes.refFlat.txt", 37, dict(pheno="EUR_subset.pheno.covars", trait="PHENO"), 356),
    ("genes.genePredExt.txt", 35, dict(pheno="expression.tsv", trait="gPC1"), 358)])
def test_plink_tables_and_gene_models(scan, sets, n_sets, options, n_samples):
    rows, found = scan("plink", geno="genotypes.vcf.gz", sets=sets, max_maf=0.01, **options)
    assert (len(found), rows[0]["n_samples"]) == (n_sets, n_samples)


@pytest.mark.parametrize("name, options", [
    ("chrX_halfmissing.1kg.vcf.gz", {}), ("chrX_haploid.G6PD.3202.vcf.gz", {}),
    ("ds.CFH.1kg_phase1.vcf.gz", dict(dosage="DS")), ("ds_only.geuvadis.373.vcf.gz", {}),
    ("gatk_exome_multiallelic_missing.vcf.gz", dict(min_dp=5, min_gq=10)),
    ("slivar_csq_ann.vcf", dict(annotations="INFO/CSQ", mask="a=intron_variant", max_missing=0.5)),
    ("slivar_csq_ann.vcf", dict(annotations="INFO/ANN", mask="a=MODIFIER", max_missing=0.5))])
def test_vcf_files_have_the_variants_that_bcftools_finds(scan, tmp_path, name, options):
    def query(*words):
        return subprocess.run(["bcftools", "query", *words, DATA / "formats/vcf" / name],
                              capture_output=True, text=True, check=True).stdout.splitlines()
    pheno = write(tmp_path / "y", [["IID", "y"], *([i, k % 7] for k, i in enumerate(query("-l")))])
    sets = scan("vcf", geno=name, windows=20000, pheno=pheno, trait="y", **options)[1]
    records = map(str.split, query("-f", "%FILTER %ALT\n"))
    passed = [state in ("PASS", ".") for state, alts in records
              for alt in alts.split(",") if alt not in (".", "*")]
    assert total(sets, "n_found") == sum(passed)
