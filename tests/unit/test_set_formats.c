/* One cohort's sets in every form, and the faults of each form. */
#include "support/testing.h"

#include "base/memory.h"
#include "support/set_fixture.h"

static const char *cohort;

/* A is at 1:101-400, with exons 101-200 and 301-400 and coding sequence 151-350. There is a variant
 * on each side of every boundary. B is at 2:11-20. */
static int write_cohort(void **state)
{
    (void)state;
    cohort = scratch_sites("cohort.vcf.gz", "",
                           "1 100 v100 A C . . .\n1 101 v101 A C . . .\n1 150 v150 A C . . .\n"
                           "1 151 v151 A C . . .\n1 200 v200 A C . . .\n1 201 v201 A C . . .\n"
                           "1 300 v300 A C . . .\n1 301 v301 A C . . .\n1 350 v350 A C . . .\n"
                           "1 351 v351 A C . . .\n1 400 v400 A C . . .\n1 401 v401 A C . . .\n"
                           "2 15 v15 G T . . .\n");
    return 0;
}

#define CODING "A[151C,200C,301C,350C] B[15T]"
#define SPLICED "A[150C,151C,200C,201C,300C,301C,350C,351C] B[15T]"
#define UNPADDED .has_pad = true
#define EXONS "A[101C,150C,151C,200C,301C,350C,351C,400C] B[15T]"
#define SPAN "A[101C,150C,151C,200C,201C,300C,301C,350C,351C,400C] B[15T]"
#define A_CORE "tA\tchr1\t+\t100\t400\t150\t350\t2\t100,300,\t200,400,"
#define B_CORE "tB\tchr2\t-\t10\t20\t10\t20\t1\t10,\t20,"
#define GTF_A "\t.\t+\t.\tgene_id \"g1\"; transcript_id \"t1\"; gene_name \"A\";\n"

static const char *const gene_models[][2] = {
    {"refFlat", "B\t" B_CORE "\nA\t" A_CORE "\n"},
    {"genePred,", A_CORE "\t0\tA\tcmpl\tcmpl\t0,0,\n" B_CORE "\t0\tB\tcmpl\tcmpl\t0,\n"},
    {"genePred with bin", "#bin\tname\n585\t" A_CORE "\t0\tA\tcmpl\tcmpl\t0,0,\n"
                          "585\t" B_CORE "\t0\tB\tcmpl\tcmpl\t0,\n"},
    {"GTF", "1\ts\texon\t101\t200" GTF_A "1\ts\texon\t301\t400" GTF_A "1\ts\tCDS\t151\t200" GTF_A
            "1\ts\tCDS\t301\t347" GTF_A "1\ts\tstop_codon\t348\t350" GTF_A
            "2\ts\tCDS\t11\t20\t.\t-\t0\tgene_id \"B\"; transcript_id \"t2\";\n"},
    {"GFF3", "##gff-version 3\n1\ts\tchromosome\t1\t999\t.\t.\t.\tID=chromosome:1\n"
             "1\ts\texon\t101\t200\t.\t+\t.\tParent=t1\n1\ts\texon\t301\t400\t.\t+\t.\tParent=t1\n"
             "1\ts\tCDS\t151\t200\t.\t+\t0\tID=c;Parent=t1\n"
             "1\ts\tCDS\t301\t350\t.\t+\t0\tID=c;Parent=t1\n"
             "1\ts\tmRNA\t101\t400\t.\t+\t.\tID=t1;Parent=g1;Name=A-201\n"
             "1\ts\tgene\t90\t410\t.\t+\t.\tID=g1;Name=A\n###\n"
             "2\ts\tgene\t11\t20\t.\t-\t.\tID=B\n2\ts\tCDS\t11\t20\t.\t-\t0\tParent=B\n"
             "##FASTA\n>1\nACGT\n"}};

static const char *const plain_forms[][2] = {
    {"BED", "track name=x\nchr2\t10\t20\tB\nchr1\t300\t350\tA\t0\t+\nchr1\t150\t200\tA\n"},
    {"ranges", "A\t1:151-200,1:301-350\nB\tchr2:11-20\n"},
    {"group file", "A\t1:151_A/C\t1:200_A/C_rs1\tchr1:301:A:C\t1-350-A-C\nB\t2_15_G_T_b38\n"},
    {"SAIGE", "A\tvar\t1:151:A:C\tv200\tv301\tv350\nA\tanno\tx\tx\ty\ty\nB\tvar\tv15\n"},
    {"regenie", "A\t1\t151\tv151,v200,v301,v350,v151\nB\t2\t15\tv15\n"},
    {"SetID", "A\tv350\nB\tv15\nA\tv151\nA\tv200\nA\tv301\n"}};

/* Saves a file with tabs as a spreadsheet does: quoted where needed, padded, and with CRLF. */
static const char *resave(const char *text, char separator, const char *title)
{
    rs_buffer saved = {0};
    assert_ok(rs_buffer_printf(&saved, "\xef\xbb\xbf%s", title));
    for (size_t n = 0; *text != '\0'; text += n + 1) {
        n = strcspn(text, "\t\n");
        const char *quote = strcspn(text, ",;\"") < n ? "\"" : "";
        assert_ok(rs_buffer_printf(&saved, "%s", quote));
        for (size_t i = 0; i < n; i++) {
            assert_ok(rs_buffer_printf(&saved, "%c%s", text[i], text[i] == '"' ? "\"" : ""));
        }
        bool pad = text[n] == '\n' && text[0] != '#';
        assert_ok(rs_buffer_printf(&saved, "%s%.*s%s", quote, text[n] == '\t' || pad, &separator,
                                   text[n] == '\n' ? "\r\n" : ""));
    }
    const char *path = scratch_text("saved.csv", saved.data);
    rs_buffer_free(&saved);
    return path;
}

static void check_form(const char *const form[2])
{
    assert_members(cohort, CODING, SET_FILE(form[1]), UNPADDED);
    assert_logged(form[0]);
    assert_logged("2 of 2 sets");
    for (const char *separator = ",;\t"; *separator != '\0'; separator++) {
        assert_members(cohort, CODING, .path = resave(form[1], *separator, ""), UNPADDED);
        assert_members(cohort, CODING, .path = resave(form[1], *separator, "Our gene sets\r\n\r\n"),
                       UNPADDED);
        assert_logged("for a title");
    }
}

static void every_form_gives_the_same_members(void **state)
{
    (void)state;
    for (size_t i = 0; i < RS_LENGTH(plain_forms); i++) {
        check_form(plain_forms[i]);
    }
    for (size_t i = 0; i < RS_LENGTH(gene_models); i++) {
        check_form(gene_models[i]);
        assert_members(cohort, EXONS, SET_FILE(gene_models[i][1]), .region = RS_REGION_EXONS,
                       UNPADDED);
        assert_members(cohort, SPLICED, SET_FILE(gene_models[i][1]));
        assert_members(cohort, SPAN, SET_FILE(gene_models[i][1]), .region = RS_REGION_SPAN);
    }
}

static void untidy_files_give_the_same_members(void **state)
{
    (void)state;
    static const char *const files[] = {
        "A 1:151-200 1:301-350\n\n# remark\nB   2:11-20  \n",
        "A\tv151\nA v200\nA \t v301\nA\tv350\nB\tv15\n",
        "SetID SNP\nA v151\nA v200\nA v301\nA v350\nB v15\n",
        "My sets\nSet,Variant\nA,v151\nA,v200\nA,v301\nA,v350\nB,v15\n",
        "chrom;start;end;name\n1;150;200;A\n1;300;350;A\n2;10;20;B\n",
        "\"A 1 151 v151,v200,v301,v350\"\nB 2 15 v15\n",
        "A 1 151 v151,v200,v301,v350\nB 2 15 v15,,,\n",
        "1 150.0 2e+02 A\n1 3e+02 3.50E+02 A\n2 10 20 B\n",
        "A,1,151,v151,v200,v301,v350\nB,2,15,v15,,,\n",
        "A\t1:151:A:C 1:200:A:C 1:301:A:C 1:350:A:C\nB\t2:15:G:T\n"};
    for (size_t i = 0; i < RS_LENGTH(files); i++) {
        assert_members(cohort, CODING, SET_FILE(files[i]));
    }
}

static void lookalike_forms_are_told_apart(void **state)
{
    (void)state;
    assert_members(cohort, "B[15T]", SET_FILE("2 10 20 B\n"));
    assert_members(cohort, "CHRM1[15T]", SET_FILE("CHRM1 2 20 v15\n"));
    assert_members(cohort, "7[151C,200C]", SET_FILE("7 1 151 v151,v200\n"));
    assert_members(cohort, "2:11-20[15T]", SET_FILE("chr2 10 20\n"));
    assert_members(cohort, "tB[15T]", SET_FILE(B_CORE "\n"));
    assert_members(cohort, "my gene[15T]", SET_FILE("2\t10\t20\tmy gene\n"));
}

static void a_gene_is_the_union_of_its_transcripts(void **state)
{
    (void)state;
    const char *file = "A\tt1\t1\t+\t100\t150\t150\t150\t1\t100,\t150,\n"
                       "A\tt2\t1\t+\t350\t400\t400\t400\t1\t350,\t400,\nB\t" B_CORE "\n";
    assert_members(cohort, "A[101C,150C,351C,400C] B[15T]", SET_FILE(file),
                   .region = RS_REGION_SPAN);
    assert_members(cohort, "A[] B[15T]", SET_FILE(file));
    assert_logged("no coding sequence: 1");
}

static void names_that_became_dates_get_a_warning(void **state)
{
    (void)state;
    assert_members(cohort, "2-Sep[15T] 2024-03-01[15T] SEPT2[15T]",
                   SET_FILE("2-Sep v15\n2024-03-01 v15\nSEPT2 v15\n"));
    assert_logged("look like dates: 2");
}

static void faults_name_the_line_and_the_cause(void **state)
{
    (void)state;
    static const char *const faults[][2] = {
        {"# only a remark\n", "has no sets"},
        {"one two three\n", "line 1: no form of set file"},
        {"1 100 200 A\n1 1.5E+07 200 A\n", "line 2: \"1.5E+07\" is not a position"},
        {"1 -5 200 A\n1 100 200 A\n", "line 1: \"-5\" is not a position"},
        {"1 100 99999999999999999999 A\n1 100 200 A\n", "line 1: \"9999"},
        {"1\t50 100\t50 200\tA\n", "line 1: \"50 100\" is not a position"},
        {"1;5.000;6.000;A\n", "line 1: \"5.000\" is not a position"},
        {"1 200 100 A\n", "line 1: the start 200 is after the end 100"},
        {"1 100 200 A\n1 100\n", "line 2: too few fields (2) for BED"},
        {"1,100,200,A\n1,100,200,\n", "line 2: the set has no name"},
        {"1,100,200,A\n,100,200,A\n", "line 2: the chromosome is empty"},
        {"1,100,200,\"A\n", "line 1: a quote is not closed"},
        {"A 1:100-200\nB 1:300-200\n", "line 2: \"1:300-200\" is not a range"},
        {"A 1:100-200,1:300-\n", "\"1:300-\" is not a range"},
        {"A v1\nA v2\nB 1:1-5\n", "line 3: a range among"},
        {"A v1\nA v2 0.5\n", "line 2: 3 fields in a SKAT SetID"},
        {"A\ttA\t1\t+\t100\t400\t150\t350\t2\t100300\t200400\n", "do not give 2 exons"},
        {"A\ttA\t1\t+\t100\t400\t150\t350\t2\t100,300,\t200,\n", "do not give 2 exons"},
        {"1\ts\texon\t1\t9\t.\t+\t.\tnote \"x\";\n", "no gene_id"},
        {"1\ts\texon\t1\t9\t.\t+\t.\tParent=t\n", "line 1: no row has the ID \"t\""},
        {"1\ts\tmRNA\t1\t9\t.\t+\t.\tID=a;Parent=b\n1\ts\tmRNA\t1\t9\t.\t+\t.\tID=b;Parent=a\n",
         "form a loop"},
        {"A var v1 v2\nA anno x\n", "line 2: the anno row of A has 1 values for 2"},
        {"A anno x\nA var v1\n", "line 1: the anno row of A has 1 values for 0"},
        {"A var v1\nA var v2\n", "line 2: a second var row"},
        {"A,var,v1,v2\nA,anno,,x\n", "line 2: field 3 must hold one value"},
        {"A var v1\nA weight 1\nA label x\n", "line 3: the second field is \"label\""},
        {"A var v1\nA weight 1\nB var v2\n", "B has no weight row"},
        {"A 7:1-9\n", "\"A\" at 7:1-9, and the genotypes have 1:100:A:C"},
        {"A rs1\n", "\"rs1\", and the genotypes have 1:100:A:C with the ID \"v100\""}};
    for (size_t i = 0; i < RS_LENGTH(faults); i++) {
        assert_refused(cohort, faults[i][1], SET_FILE(faults[i][0]));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_form_gives_the_same_members),
                                       cmocka_unit_test(untidy_files_give_the_same_members),
                                       cmocka_unit_test(lookalike_forms_are_told_apart),
                                       cmocka_unit_test(a_gene_is_the_union_of_its_transcripts),
                                       cmocka_unit_test(names_that_became_dates_get_a_warning),
                                       cmocka_unit_test(faults_name_the_line_and_the_cause)};
    return cmocka_run_group_tests(tests, write_cohort, NULL);
}
