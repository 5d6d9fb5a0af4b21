#include <stdio.h>
#include <unistd.h>

#include "base/log.h"
#include "base/memory.h"
#include "base/random.h"
#include "support/testing.h"
#include "support/variant_listing.h"
#include "support/vcf_files.h"

#define MAGIC "\x6c\x1b\x01"
#define FAM "f a 0 0 1 -9\nf b 0 0 1 -9\r\n\nf\tc\t0\t0\t2\t-9\n"
#define BIM "1 v 0 5 T C\n"

static const rs_genotype_options plain = {0};
static char last_message[RS_MESSAGE_SIZE];

static void keep_message(rs_log_level level, const char *message)
{
    (void)level;
    snprintf(last_message, sizeof last_message, "%s", message);
}

/* No row of these tests holds a zero byte. */
static rs_status open_files(rs_source **source, const char *fam, const char *bim, const char *bed)
{
    scratch_text("cohort.fam", fam);
    scratch_text("cohort.bim", bim);
    last_message[0] = '\0';
    return rs_plink_open(source, scratch_text("cohort.bed", bed), &plain);
}

static void assert_files_read(const char *bim, const char *bed, const char *expected)
{
    scratch_text("cohort.fam", FAM);
    scratch_text("cohort.bim", bim);
    const char *path = scratch_text("cohort.bed", bed), *text = NULL;
    assert_ok(describe_files((rs_list){&path, 1}, plain, NULL, &text));
    assert_string_equal(text, expected);
}

static void ploidy_follows_sex_and_chromosome(void **state)
{
    (void)state;
    /* 0x28 is two copies of A1, then two heterozygotes; 0x1f is two of none, then a missing call */
    assert_files_read("23 x2 0 1e+05 T C\n25 par 0 7 T C\n23 x1 0 9 T C\n24 y 0 1 T C\n"
                      "26 m 0 1 T C\n26 gone 0 -2 T C\n26 star 0 3 * C\n",
                      MAGIC "\x28\x28\x1f\x28\x28\x28\x28",
                      "23:7 C>T 2 1 1\n23:9 C>T 0h 0h .\n23:100000 C>T 2h . 1\n24:1 C>T 2h . .\n"
                      "26:1 C>T 2h . .\n26:2 C>T filtered\n");
    assert_files_read("PAR1 a 0 1 T C\nX b 0 20000 T C\nXY c 0 30000 T C\n", MAGIC "\x28\x28\x28",
                      "X:1 C>T 2 1 1\nX:20000 C>T 2h . 1\nX:30000 C>T 2 1 1\n");
    assert_files_read("X a 0 20000 T C\nX b 0 3000000 T C\n", MAGIC "\x28\x28",
                      "X:20000 C>T 2 1 1\nX:3000000 C>T 2h . 1\n");
    assert_files_read("23 a 0 1 T C\n29 b 0 1 T C\n", MAGIC "\x28\x28",
                      "23:1 C>T 2 1 1\n29:1 C>T 2 1 1\n");
    assert_files_read("23 a 0 1 T C\n25 b 0 30000000 T C\n", MAGIC "\x28\x28",
                      "23:1 C>T 2 1 1\n25:30000000 C>T 2 1 1\n");
}

static void repeated_iids_take_their_family(void **state)
{
    (void)state;
    rs_source *source = NULL;
    assert_ok(open_files(&source, "f 01 0 0 0 0\ng 01 0 0 0 0\n", BIM, MAGIC "\x0f"));
    assert_string_equal(source->samples.name[0], "f_01");
    assert_string_equal(source->samples.name[1], "g_01");
    source->operations->close(source);
    assert_ok(rs_source_open(&source, scratch_path("cohort"), &plain));
    source->operations->close(source);
    assert_ok(rs_source_open(&source, scratch_path("cohort.bim"), &plain));
    source->operations->close(source);
}

static void bad_files_are_explained(void **state)
{
    (void)state;
    const char *const cases[][4] = {
        {FAM, BIM, "\x6c\x1b\x02\x3f", "not a PLINK 1"},
        {FAM, BIM, "\x6c", "truncated"},
        {FAM, BIM, MAGIC, "has 3 bytes, but 1 variants and 3 samples need 4"},
        {FAM, BIM, MAGIC "\x3f\x3f", "has 5 bytes"},
        {FAM, "1 v 5 T C\n", MAGIC "\x3f", "cohort.bim, line 1: 5 fields"},
        {FAM, BIM "1 w 0 5.5 T C\n", MAGIC "\x3f\x3f", "line 2: the position \"5.5\""},
        {FAM, "\n", MAGIC, "no variants"},
        {"\n", BIM, MAGIC, "no samples"},
        {FAM "f a 0 0 1 -9\n", BIM, MAGIC "\x3f", "line 5: the sample f_a is listed twice"}};
    rs_source *source = NULL;
    for (size_t i = 0; i < RS_LENGTH(cases); i++) {
        assert_fails(open_files(&source, cases[i][0], cases[i][1], cases[i][2]), RS_BAD_INPUT,
                     cases[i][3]);
        assert_null(source);
    }
    assert_fails(rs_source_open(&source, scratch_bytes("old.bed", "\x6c\x1b", 3), &plain),
                 RS_BAD_INPUT, "sample-major");
    const char *alone = scratch_text("alone.bed", MAGIC);
    assert_fails(rs_source_open(&source, alone, &plain), RS_BAD_INPUT, "alone.fam beside it");
    assert_fails(rs_source_open(&source, alone, &(rs_genotype_options){.min_gq = 20}), RS_BAD_INPUT,
                 "calls alone");
    assert_ok(open_files(&source, FAM, BIM, MAGIC "\xff"));
    assert_non_null(strstr(last_message, "more than the 3 samples"));
    source->operations->close(source);
}

/* One variant on an autosome and one on X, in both forms. */
static void write_both_forms(size_t n_samples, rs_random *random)
{
    static const char *const calls[2][4] = {{"1/1", "./.", "0/1", "0/0"}, {"1", ".", ".", "0"}};
    rs_buffer vcf = {0}, fam = {0};
    char bed[128] = MAGIC;
    assert_ok(rs_buffer_printf(&vcf, "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\t"
                                     "FILTER\tINFO\tFORMAT"));
    for (size_t i = 0; i < n_samples; i++) {
        assert_ok(rs_buffer_printf(&vcf, "\ts%zu", i));
        assert_ok(rs_buffer_printf(&fam, "0 s%zu 0 0 %zu -9\n", i, i % 3));
    }
    size_t row_size = (n_samples + 3) / 4;
    for (size_t row = 0; row < 2; row++) {
        assert_ok(rs_buffer_printf(&vcf, "\n%c\t5\tv\tC\tT\t.\t.\t.\tGT", "1X"[row]));
        for (size_t i = 0; i < n_samples; i++) {
            uint64_t code = rs_random_below(random, 8);
            code = RS_MIN(code, 3);
            bed[3 + row * row_size + i / 4] |= (char)(code << 2 * (i % 4));
            assert_ok(rs_buffer_printf(&vcf, "\t%s", calls[row == 1 && i % 3 == 1][code]));
        }
    }
    assert_ok(rs_buffer_printf(&vcf, "\n"));
    scratch_text("both.vcf", vcf.data);
    scratch_text("both.fam", fam.data);
    scratch_text("both.bim", BIM "X v 0 5 T C\n");
    scratch_bytes("both.bed", bed, 3 + 2 * row_size);
    rs_buffer_free(&vcf);
    rs_buffer_free(&fam);
}

static void calls_equal_the_vcf_at_every_width(void **state)
{
    (void)state;
    uint64_t previous = 0;
    for (size_t n_samples = 1; n_samples <= 130; n_samples++) {
        rs_random random = rs_random_stream(1, "plink", n_samples);
        write_both_forms(n_samples, &random);
        rs_source *plink = NULL;
        rs_buffer expected = {0};
        const char *paths[] = {scratch_path("both.vcf"), scratch_path("both.bed")}, *text = NULL;
        uint64_t digest = 0;
        assert_ok(rs_source_open(&plink, scratch_path("both.bed"), &plain));
        assert_ok(describe_files((rs_list){paths, 1}, plain, NULL, &text));
        assert_ok(rs_buffer_printf(&expected, "%s", text));
        assert_ok(describe_files((rs_list){paths + 1, 1}, plain, NULL, &text));
        assert_string_equal(text, expected.data);
        assert_source_lists(plink, RS_READ_SITES, "1\n5 v C T 1/T [none]\nX\n5 v C T 1/T [none]\n");
        assert_ok(plink->operations->fingerprint(plink, &digest));
        assert_true(digest != previous);
        previous = digest;
        rs_buffer_free(&expected);
        plink->operations->close(plink);
    }
}

static void other_programs_examples_open(void **state)
{
    (void)state;
    const struct {
        const char *path;
        size_t samples, variants;
    } examples[] = {{"../shared/data/formats/regenie/example_3chr.bed", 500, 500},
                    {"../shared/data/formats/skat/Example1.bed", 1000, 984}};
    for (size_t i = 0; i < RS_LENGTH(examples); i++) {
        if (access(examples[i].path, R_OK) != 0) {
            print_message("skipped: %s is absent\n", examples[i].path);
            skip();
        }
        rs_source *source = NULL;
        rs_variants variants = {0};
        assert_ok(rs_source_open(&source, examples[i].path, &plain));
        for (size_t contig = 0; contig < source->contigs.count; contig++) {
            rs_interval all = source->operations->extent(source, (int32_t)contig);
            assert_ok(source->operations->read(source, &all, 1, RS_READ_CALLS, &variants));
        }
        assert_int_equal(source->samples.count, examples[i].samples);
        assert_int_equal(variants.count, examples[i].variants);
        rs_variants_free(&variants);
        source->operations->close(source);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(ploidy_follows_sex_and_chromosome),
                                       cmocka_unit_test(repeated_iids_take_their_family),
                                       cmocka_unit_test(bad_files_are_explained),
                                       cmocka_unit_test(calls_equal_the_vcf_at_every_width),
                                       cmocka_unit_test(other_programs_examples_open)};
    rs_log_to(keep_message);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
