/* Labels, masks and weights. */
#include "support/testing.h"

#include <stdio.h>

#include "support/set_fixture.h"

static const char *cohort;

static int write_cohort(void **state)
{
    (void)state;
    cohort =
        scratch_sites("cohort.vcf.gz",
                      "##INFO=<ID=CLASS,Number=A,Type=String,Description=\"a, b\">\n"
                      "##INFO=<ID=ALL,Number=R,Type=String,Description=\"\">\n"
                      "##INFO=<ID=DB,Number=0,Type=Flag,Description=\"\">\n",
                      "1 1 v1 A C . . CLASS=lof;DB\n1 2 v2 A C,G . . CLASS=.,mis;ALL=lof,mis,x\n");
    return 0;
}

#define SETS SET_FILE("A 1:1-2\nB 1:1-1\n")
#define MASKS .masks = STRINGS("L=lof", "LM=lof,mis")
#define LABELS(text) .annotations = scratch_text("labels.txt", text)
#define WEIGHTS(text) .weights_path = scratch_text("weights.txt", text)

static void files_label_variants(void **state)
{
    (void)state;
    const char *by_set = "B[1C/2] A[1C/3,2C/0,2G/2]";
    assert_members(cohort, by_set, SETS, MASKS,
                   LABELS("v1 A lof\nv1 B mis\n1:2:A:G A mis\nv2 Z lof\n"));
    assert_members(cohort, by_set, SETS, LABELS("v1;A;d1;lof\nv1;B;d1;mis\n1:2:A:G;A;d2;mis\n"),
                   .masks_path = scratch_text("masks.txt", "Mask,Labels\nL,lof\nLM,\"lof,mis\"\n"));
    assert_members(cohort, "B[1C/3] A[1C/3,2C/2,2G/2]", SETS, MASKS,
                   LABELS("variant\tlabel\nv1\tx&lof\nv2\tmis\n"));
    assert_members(cohort, "A[1C/3,2G/2]", SET_FILE("A var v1 1:2:A:G\nA anno lof mis\n"), MASKS);
    assert_members(cohort, "B[1C/0] A[1C/0,2C/1,2G/1]", SETS, LABELS("v1 x\n"),
                   .masks = STRINGS("N=NULL"));
    assert_members(cohort, "1:1-1[1C/3]", .window = 1, .only_regions = STRINGS("1:1"), MASKS,
                   LABELS("v1 A lof\n"));
    assert_logged("warning: the label \"mis\" of the mask LM is not among the annotations");
}

static void untidy_annotations_get_warnings(void **state)
{
    (void)state;
    assert_members(cohort, "B[1C/3] A[1C/3,2C/0,2G/0]", SETS, MASKS,
                   LABELS("Our variant classes\nv1 lof\nv2 LoF\n"));
    assert_logged("down to line 1 for a title");
    assert_logged("the label \"LoF\" is in no mask, though \"lof\" is");
}

static void plain_tags_label_each_allele(void **state)
{
    (void)state;
    assert_members(cohort, "B[1C/3] A[1C/3,2C/0,2G/2]", SETS, MASKS, .annotations = "INFO/CLASS");
    assert_members(cohort, "B[1C/0] A[1C/0,2C/2,2G/0]", SETS, MASKS, .annotations = "INFO/ALL");
    assert_members(cohort, "B[1C/1] A[1C/1,2C/0,2G/0]", SETS, .masks = STRINGS("known=DB"),
                   .annotations = "INFO/DB");
}

static void check_consequences(const char *format, const char *site, const char *set,
                               const char *expected)
{
    char header[512], sites[512], sets[64];
    snprintf(header, sizeof header, "##INFO=<ID=CSQ,Number=.,Type=String,Description=\"%s\">\n",
             format);
    snprintf(sites, sizeof sites, "1 5 . %s\n", site);
    snprintf(sets, sizeof sets, "%s 1:5-5\n", set);
    assert_members(scratch_sites("csq.vcf.gz", header, sites), expected, SET_FILE(sets),
                   .annotations = "INFO/CSQ",
                   .masks = STRINGS("a=stop_gained", "b=intron_variant", "c=HIGH"));
}

static void consequences_keep_to_their_allele_and_gene(void **state)
{
    (void)state;
    const char *vep = "From VEP. Format: Allele|Consequence|IMPACT|SYMBOL|Gene";
    const char *genes = "A C . . CSQ=C|x&stop_gained|HIGH|G|ENSG1.4,C|intron_variant||H|ENSG2";
    check_consequences(vep, genes, "G", "G[5C/5]");
    check_consequences(vep, genes, "ENSG2.7", "ENSG2.7[5C/2]");
    check_consequences(vep, genes, "Q(ENSG1)", "Q(ENSG1)[5C/5]");
    check_consequences(vep, genes, "pathway", "pathway[5C/7]");
    check_consequences(vep, "A C,G . . CSQ=C|stop_gained||G|,G|stop_gained||H|", "G",
                       "G[5C/1,5G/0]");
    check_consequences(vep, "A AA,AAA . . CSQ=A|stop_gained|||,AA|intron_variant|||", "G",
                       "G[5AA/1,5AAA/2]");
    check_consequences(vep, "A AA,AAA . . CSQ=AA|intron_variant|||", "G", "G[5AA/0,5AAA/2]");
    check_consequences(vep, "AT A . . CSQ=-|stop_gained|||", "G", "G[5A/1]");
    check_consequences(vep, "A C,AT . . CSQ=C|stop_gained|||,AT|intron_variant|||", "G",
                       "G[5C/1,5AT/2]");
    check_consequences(vep, "A AT . . CSQ=C|stop_gained|||,AT|intron_variant|||", "G", "G[5AT/2]");
    const char *numbered = "Format: Consequence|Allele|ALLELE_NUM";
    check_consequences(numbered, "ATT AT,A . . CSQ=stop_gained|-|2,intron_variant|-|1", "G",
                       "G[5A/2,5A/1]");
    check_consequences(numbered, "A G . . CSQ=stop_gained|C|1,intron_variant|G|2", "G", "G[5G/2]");
    check_consequences(
        "Functional annotations: 'Allele | Annotation | Annotation_Impact | Gene_Name' ",
        "A AA,AAA . . CSQ=AA|stop_gained|HIGH|G,AAA|intron_variant||G,AAA|x|HIGH|H", "G",
        "G[5AA/5,5AAA/2]");
    check_consequences("Format: Consequence|Gene", "A C,G . . CSQ=stop_gained|G", "G",
                       "G[5C/1,5G/1]");
    assert_logged("has no Allele field");
    assert_logged("the label \"HIGH\" of the mask c is not");
}

static void faulty_masks_and_labels_are_refused(void **state)
{
    (void)state;
    assert_refused(cohort, "masks need labels", SETS, MASKS);
    assert_refused(cohort, "--mask lof: write NAME=LABEL", SETS, .masks = STRINGS("lof"));
    assert_refused(cohort, "the mask M has no labels", SETS, .masks = STRINGS("M=,"));
    assert_refused(cohort, "two masks named L", SETS, MASKS,
                   .masks_path = scratch_text("m", "L x\n"));
    assert_refused(cohort, "no such tag (it has CLASS, ALL, DB)", SETS, MASKS,
                   .annotations = "INFO/CSQ");
    assert_refused(cohort, "line 2: the row does not have the 3", SETS, MASKS,
                   LABELS("v1 A lof\nv2 mis\nv2 B mis\n"));
    assert_refused(cohort, "--weights-col 3 is not a column after the label", SETS, MASKS,
                   LABELS("v1 A lof 0.5\n"), .weights_column = 3);
    assert_refused(cohort, "it has \"Z\" where", SETS, MASKS, LABELS("v1 Z lof\n"));
    assert_refused(cohort, "has no annotations", SETS, MASKS, LABELS("\n"));
    rs_buffer many = {0};
    for (int i = 0; i < 64; i++) {
        assert_ok(rs_buffer_printf(&many, "M%d l%d\n", i, i));
    }
    assert_members(cohort, "A[1C/8000000000000000]", SET_FILE("A v1\n"), LABELS("v1 l63\n"),
                   .masks_path = scratch_text("m", many.data));
    assert_ok(rs_buffer_printf(&many, "M64 x\n"));
    assert_refused(cohort, "line 65: the limit is 64 masks", SETS,
                   .masks_path = scratch_text("m", many.data));
    rs_buffer_free(&many);
}

static void labels_that_match_nothing_are_explained(void **state)
{
    (void)state;
    rs_genotypes *genotypes = NULL;
    rs_sets *sets = NULL;
    rs_set_options options = {SETS, MASKS, LABELS("rs5 LoF\n")};
    assert_ok(rs_genotypes_open(&genotypes, (rs_list){&cohort, 1}, &(rs_genotype_options){0}));
    assert_ok(load_sets(&sets, &options, genotypes));
    assert_fails(rs_sets_explain_no_labels(sets, genotypes), RS_BAD_INPUT,
                 "\"lof\", the annotations give labels such as \"LoF\" to \"rs5\", and the "
                 "genotypes have 1:1:A:C with the ID \"v1\"");
    rs_sets_free(sets);
    rs_genotypes_close(genotypes);
}

static void every_member_has_its_weight(void **state)
{
    (void)state;
    assert_members(cohort, "B[1C*0.5] A[1C*0.5,2C*2,2G*0]", SETS,
                   WEIGHTS("SNP;CADD\nv1;0,5\nv2;2\n1:2:A:G;0\nv2;2,0\n"));
    assert_members(cohort, "B[1C*3] A[1C*1]", SETS, WEIGHTS("v1 A 1\nv1 B 3\n"));
    assert_logged("warning: variants with no weight are left out, such as 1:2:A:C of A");
    const char *regenie = "v1 A lof 0.5 4\nv1 B mis 1 5\nv2 A mis 2 6\n";
    assert_members(cohort, "B[1C/2*5] A[1C/3*4,2C/2*6,2G/2*6]", SETS, MASKS, LABELS(regenie),
                   .weights_column = 5);
    assert_members(cohort, "B[1C/2] A[1C/3,2C/2,2G/2]", SETS, MASKS, LABELS(regenie));
    assert_logged("the numbers after the labels are not used; --weights-col 4");
    assert_members(cohort, "B[] A[1C/3*7]", SETS, MASKS, LABELS("v1 A d1 lof 7\n"),
                   .weights_column = 5);
    const char *saige = "A var v1 1:2:A:G\nA weight 7 8\n";
    assert_members(cohort, "A[1C*7,2G*8]", SET_FILE(saige));
    assert_members(cohort, "A[1C*1,2G*2]", SET_FILE(saige), WEIGHTS("v1 1\nv2 2\n"));
    assert_refused(cohort, "line 1: the weight \"-1\"", SETS, WEIGHTS("v1 -1\n"));
    assert_refused(cohort, "line 1: the weight \"NA\"", SETS, WEIGHTS("v1 NA\nv2 1\n"));
    assert_refused(cohort, "line 1: the weight \"inf\"", SETS, WEIGHTS("v1 inf\nv2 1\n"));
    assert_refused(cohort, "line 2: the weight \"1e999\"", SETS, WEIGHTS("v2 1\nv1 1e999\n"));
    assert_refused(cohort, "line 2: a variant gets the weight 2 after", SETS,
                   WEIGHTS("v1 1\nv1 2\n"));
    assert_refused(cohort, "line 2: 3 fields", SETS, WEIGHTS("v1 1\nv2 A 2\n"));
    assert_refused(cohort, "decimal comma", SETS, WEIGHTS("v1,0,5\nv2,0,7\n"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(files_label_variants),
                                       cmocka_unit_test(untidy_annotations_get_warnings),
                                       cmocka_unit_test(plain_tags_label_each_allele),
                                       cmocka_unit_test(consequences_keep_to_their_allele_and_gene),
                                       cmocka_unit_test(faulty_masks_and_labels_are_refused),
                                       cmocka_unit_test(labels_that_match_nothing_are_explained),
                                       cmocka_unit_test(every_member_has_its_weight)};
    return cmocka_run_group_tests(tests, write_cohort, NULL);
}
