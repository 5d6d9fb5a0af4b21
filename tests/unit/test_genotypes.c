/* How calls are read, how files are joined, and what is refused. */
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/limits.h"
#include "base/memory.h"
#include "support/testing.h"
#include "support/vcf_files.h"

static const rs_genotype_options defaults;
static const char *description;

static rs_status read_with(const char *path, rs_genotype_options options, const bool *male)
{
    return describe_files((rs_list){&path, 1}, options, male, &description);
}

static rs_status read_file(const char *path)
{
    return read_with(path, defaults, NULL);
}

static rs_status read_plain(const char *records)
{
    return read_file(vcf_file("plain", vcf_text(records), VCF_PLAIN, 0));
}

static void expect(const char *records, rs_genotype_options options, const bool *male,
                   const char *expected)
{
    for (vcf_form form = 0; form < (int)N_VCF_FORMS; form++) {
        assert_ok(read_with(vcf_file("small", vcf_text(records), form, 50), options, male));
        assert_string_equal(description, expected);
    }
}

static void expect_refusal(const char *records, rs_genotype_options options, const char *message)
{
    for (vcf_form form = VCF_BGZF; form <= BCF_BGZF; form++) {
        assert_fails(read_with(vcf_file("bad", vcf_text(records), form, 50), options, NULL),
                     RS_BAD_INPUT, message);
    }
}

static void each_real_alt_allele_is_a_variant(void **state)
{
    (void)state;
    expect(
        "a b c\n1 5 . A C,*,G,<NON_REF> . PASS . GT 1/3 2|2 3/3\n1 6 . A . . . . GT 0/0 0/0 0/0\n"
        "1 7 . A T,G . low . GT 0/1 0/0 0/0\n1 8 . A T . . . GT . ./. 1\n",
        defaults, NULL,
        "1:5 A>C 1 0 0\n1:5 A>G 1 0 2\n1:7 A>T filtered\n1:7 A>G filtered\n1:8 A>T . . 2h\n");
    expect("a b\n", defaults, NULL, "");
}

static void half_calls_are_haploid_only_in_males_on_x(void **state)
{
    (void)state;
    const char *records = "a b c\n1 5 . A C . . . GT 0/. 1/. 1/.\nX 5 . A C . . . GT 0/. ./1 1/.\n";
    expect(records, defaults, (bool[]){true, true, false}, "1:5 A>C . . .\nX:5 A>C 0h 2h .\n");
    expect(records, defaults, NULL, "1:5 A>C . . .\nX:5 A>C . . .\nunsexed 3\n");
}

static void dosages_are_read_on_request_or_without_gt(void **state)
{
    (void)state;
    const char *records = "a b c\n1 5 . A C,G . . . GT:DS 0/1:0.9,1e-2 1:0.75,0 0/0:.\n"
                          "1 6 . A C . . . DS 0.000 2.001 .\n1 7 . A C . . . GT 0/1 0/0 0/0\n";
    expect(records, (rs_genotype_options){.dosage = "DS"}, NULL,
           "1:5 A>C 0.9 1.5h .\n1:5 A>G 0.01 0h .\n1:6 A>C 0 2 .\n1:7 A>C 1 0 0\n");
    expect(records, defaults, NULL,
           "1:5 A>C 1 2h 0\n1:5 A>G 0 0h 0\n1:6 A>C 0 2 .\n1:7 A>C 1 0 0\n");
}

static void weak_calls_become_missing(void **state)
{
    (void)state;
    expect("a b c d e\n1 5 . A C . . . GT:DP:GQ 0/0:9:99 0/1:10:20 0/1:50:19 1/1:.:. 0/1\n",
           (rs_genotype_options){.min_dp = 10, .min_gq = 20}, NULL, "1:5 A>C . 1 . 2 1\n");
}

static void calls_that_fail_ft_become_missing(void **state)
{
    (void)state;
    const char *records =
        "a b c d e f\n1 5 . A C . . . GT:FT:GQ 0/0:low:9 0|0:PASS:9 0/1:low;odd:9 "
        "0/1:.:9 0/0 0:odd\n";
    const char *low[] = {"low"}, *any[] = {"any"};
    expect(records, defaults, NULL, "1:5 A>C . 0 . 1 0 .\n");
    expect(records, (rs_genotype_options){.call_filters = {low, 1}}, NULL, "1:5 A>C 0 0 . 1 0 .\n");
    expect(records, (rs_genotype_options){.call_filters = {any, 1}}, NULL,
           "1:5 A>C 0 0 1 1 0 0h\n");
}

static void chosen_filters_pass(void **state)
{
    (void)state;
    const char *records = "a\n1 5 . A C . low . GT 0/1\n1 6 . A C . low;odd . GT 0/1\n";
    const char *low[] = {"low"}, *any[] = {"any"};
    expect(records, (rs_genotype_options){.filters = {low, 1}}, NULL,
           "1:5 A>C 1\n1:6 A>C filtered\n");
    expect(records, (rs_genotype_options){.filters = {any, 1}}, NULL, "1:5 A>C 1\n1:6 A>C 1\n");
}

static void local_alleles_are_looked_up(void **state)
{
    (void)state;
    const char *expected = "1:5 A>C 0 0 1 .\n1:5 A>G 0 1 0 .\n1:5 A>T 0 0 1 .\n";
    expect("a b c d\n1 5 . A C,G,T . . . LGT:LAA 0/0:. 0/1:2 1|2:1,3 ./.\n", defaults, NULL,
           expected);
    expect("a b c d\n1 5 . A C,G,T . . . LA:LGT 0:0/0 0,2:0/1 0,1,3:1|2 .:./.\n", defaults, NULL,
           expected);
    expect("a b\n1 5 . A C,G . . . GT:LAA:LAD 0/2:2:9,1 0/2:1,2:9,1,9\n",
           (rs_genotype_options){.min_ab = 0.2}, NULL, "1:5 A>C 0 0\n1:5 A>G . 1\n");
    expect_refusal("a\n1 5 . A C,G . . . LGT:LAA 0/2:2\n", defaults, "which LAA does not list");
    expect_refusal("a\n1 5 . A C . . . LGT 0/1\n", defaults, "no LAA");
}

static void odd_and_half_calls_follow_the_choice(void **state)
{
    (void)state;
    const char *records = "a b c d\n1 5 . A C,G . . . GT ./1 0/. 0/1/2 ./.\n";
    expect(records, defaults, NULL, "1:5 A>C . . . .\n1:5 A>G . . . .\n");
    expect(records, (rs_genotype_options){.half_calls = RS_HALF_REFERENCE}, NULL,
           "1:5 A>C 1 0 . .\n1:5 A>G 0 0 . .\n");
    expect(records, (rs_genotype_options){.half_calls = RS_HALF_HAPLOID}, NULL,
           "1:5 A>C 2h 0h . .\n1:5 A>G 0h 0h . .\n");
}

static void depth_and_balance_have_limits_for_each_allele(void **state)
{
    (void)state;
    expect("a b c d\n1 5 . A C,AT . . . GT:AD 0/0:6,0,0 0/0:8,0,0 0/2:4,0,5 0/1:.\n",
           (rs_genotype_options){.min_dp = 7, .min_indel_dp = 10}, NULL,
           "1:5 A>C . 0 0 1\n1:5 A>AT . . . 0\n");
    expect(
        "a b c d e\n1 5 . A C,AT . . . GT:AD 0/1:8,2,0 0/1:9,2,0 0/2:8,0,2 1/2:0,9,1 1/1:9,1,0\n",
        (rs_genotype_options){.min_ab = 0.2, .min_indel_ab = 0.3}, NULL,
        "1:5 A>C 1 . 0 1 2\n1:5 A>AT 0 0 . . 0\n");
    /* The binomial test gives 0.00098 for 11 reads to none, 0.00195 for 10, and 0.00091 for 19
     * to 3. */
    expect("a b c d\n1 5 . A C . . . GT:AD 0/1:11,0 0/1:10,0 0/1:3,19 0/1:4,19\n",
           (rs_genotype_options){.min_ab_p = 0.001}, NULL, "1:5 A>C . 1 . 1\n");
}

static void records_give_one_variant_for_each_identity(void **state)
{
    (void)state;
    expect("a b c\n1 100 . ACT A,ACG,GCT . . . GT 0/1 0/2 0/3\n1 101 . C T . . . GT 0/1 0/0 0/0\n"
           "1 102 . T G . . . GT 0/1 ./. ./.\n1 200 . A C . low . GT 0/1 0/1 0/1\n"
           "1 200 . AT CT . . . GT 0/0 1/1 0/0\n1 300 . A <DEL> . . . GT 0/1 0/0 0/0\n"
           "1 300 . A <DEL> . . . GT 0/0 0/1 0/0\n",
           defaults, NULL,
           "1:100 ACT>A 1 0 0\n1:100 A>G 0 0 1\n1:101 C>T 1 0 0\n1:102 T>G 1 1 0\n1:200 A>C 0 2 0\n"
           "1:300 A><DEL> 1 0 0\n1:300 A><DEL> 0 1 0\n");
}

static void known_males_are_haploid_outside_the_pars(void **state)
{
    (void)state;
    const char *records =
        "a b c d\nX 100000 . A C . . . GT 1/1 0/1 0/0 1/1\n"
        "X 155000000 . A C . . . GT 1/1 0/1 0/0 1/1\nY 7000000 . A C . . . GT 1/1 0/1 0/0 ./.\n";
    const bool male[] = {true, true, true, false};
    expect(records, defaults, male,
           "X:100000 A>C 2 1 0 2\nX:155000000 A>C 2 1 0 2\nY:7000000 A>C 2h . 0h .\n");
    expect(records, (rs_genotype_options){.par = "hg38"}, male,
           "X:100000 A>C 2 1 0 2\nX:155000000 A>C 2h . 0h 2\nY:7000000 A>C 2h . 0h .\n");
    expect(records, (rs_genotype_options){.par = "150000000-160000000,1-5"}, male,
           "X:100000 A>C 2h . 0h 2\nX:155000000 A>C 2 1 0 2\nY:7000000 A>C 2h . 0h .\n");
    expect(records, (rs_genotype_options){.ploidy = RS_PLOIDY_AS_WRITTEN}, male,
           "X:100000 A>C 2 1 0 2\nX:155000000 A>C 2 1 0 2\nY:7000000 A>C 2 1 0 .\n");
    expect_refusal(records, (rs_genotype_options){.par = "5-1"}, "--par: expected b37");
}

static void chromosomes_have_many_spellings(void **state)
{
    (void)state;
    static const char *const same[][2] = {
        {"09", "chr9"},        {"NC_000001.11", "1"},   {"NC_000023.10", "chrX"},
        {"NC_060948.1", "24"}, {"NC_012920.1", "chrM"}, {"0X", "par2"},
        {"XY", "23"}};
    for (size_t i = 0; i < RS_LENGTH(same); i++) {
        assert_int_equal(rs_contig_compare(same[i][0], same[i][1]), 0);
    }
    assert_int_not_equal(rs_contig_compare("NC_000067.7", "1"), 0);
    rs_contigs contigs = {0};
    int32_t contig = 0;
    assert_ok(rs_contigs_add_own(&contigs, "23", &contig));
    assert_int_equal(rs_contigs_find(&contigs, "chrX"), 0);
    assert_ok(rs_contigs_add_own(&contigs, "29", &contig));
    assert_int_equal(rs_contigs_find(&contigs, "chrX"), -1);
    assert_int_equal(rs_contigs_find(&contigs, "chr23"), 0);
    rs_contigs_free(&contigs);
}

static void info_values_are_carried(void **state)
{
    (void)state;
    const char *records = "a\n1 5 . A C . . AF=0.25;DB;A=x=y GT 0/0\n1 6 . A C . . . GT 0/0\n";
    expect(records, (rs_genotype_options){.info_tag = "A"}, NULL, "1:5 A>C [x=y] 0\n1:6 A>C 0\n");
    expect(records, (rs_genotype_options){.info_tag = "DB"}, NULL, "1:5 A>C [] 0\n1:6 A>C 0\n");
    expect(records, (rs_genotype_options){.info_tag = "*"}, NULL,
           "1:5 A>C [AF=0.25;DB;A=x=y] 0\n1:6 A>C [.] 0\n");
}

static void bad_records_are_refused_with_their_place(void **state)
{
    (void)state;
    expect_refusal("a b\n1 5 . A C . . . GT 0/2 0/0\n", defaults,
                   "record at 1:5: sample a: the call names allele 2");
    expect_refusal("a\n1 5 . A C . . . DS 2.5\n", defaults, "dosage 2.5 is outside 0 to 2");
    expect_refusal("a\n1 5 . A C . . . DS -1\n", defaults, "dosage -1 is outside 0 to 2");
    expect_refusal("a\nX 5 . A C . . . GT:DS 1:2\n", (rs_genotype_options){.dosage = "DS"},
                   "range of a haploid call");
    expect_refusal("a\n1 5 . A C,G . . . DS 1\n", defaults, "one value for each ALT");
    expect_refusal("a\n1 5 . A C . . . DS 1,0\n", defaults, "one value for each ALT");
    expect_refusal("a\n1 5 . A C . . . DP 1\n", defaults, "neither GT nor DS");
    expect_refusal("a\n1 5 . A C . . . GT 0\n1 4 . A C . . . GT 0\n", defaults,
                   "not sorted: 1:4 comes after 1:5");
    expect_refusal("a\n1 5 . A C . . . GT 0\n2 4 . A C . . . GT 0\n1 6 . A C . . . GT 0\n",
                   defaults, "chromosome 1 comes again");
    expect_refusal("a\n", (rs_genotype_options){.dosage = "D"},
                   "--dosage needs the FORMAT field D");
}

static void bad_text_is_refused(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"a b\n1 5 . A C . . . GT 0/0\n", "1:5: the line has 1 sample columns"},
        {"a b\n1 5 . A C . . . GT 0/0 0/0 0/1\n", "the line has 3 sample columns"},
        {"a b\n1 5 . A C . . . GT  0/0\n", "sample a: the column is empty"},
        {"a b\n1 5 . A C . . . GT 0/0 A/C\n", "\"A/C\" is not a genotype"},
        {"a b\n1 5 . A C . . . GT 0/0 0/\n", "\"0/\" is not a genotype"},
        {"a b\n1 5 . A C . . . DS 0 1x\n", "\"1x\" is not a number"},
        {"a b\n1 5 . A C . . . GT 0/0 0", "looks truncated"},
        {"a b\n1 5 . A C, . . . GT 0/0 0/0\n", "empty allele"},
        {"a b\n1 5 . A C\n", "before its QUAL column"},
        {"a b\n1 5e3 . A C . . . GT 0/0 0/0\n", "record 1: POS is \"5e3\""},
        {"a b\n##fileformat=VCFv4.2\n", "bcftools concat"},
        {"a a\n", "line 25: sample a comes twice"},
        {"a \n", "sample 2 has no name"}};
    for (size_t i = 0; i < RS_LENGTH(cases); i++) {
        assert_fails(read_plain(cases[i][0]), RS_BAD_INPUT, cases[i][1]);
    }
    const char *bare = scratch_text("bare", "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT"
                                            "\ta\n\n1\t5\t.\tA\tC\t.\t.\t.\tGT\t|0|1\n\n");
    assert_ok(read_file(bare));
    assert_string_equal(description, "1:5 A>C 1\n");
    assert_fails(read_with(bare, (rs_genotype_options){.min_dp = 1}, NULL), RS_BAD_INPUT,
                 "--min-dp needs");
    assert_fails(read_with(bare, (rs_genotype_options){.min_gq = 1}, NULL), RS_BAD_INPUT,
                 "--min-gq needs");
}

/* Records from position `first` on, in which the second sample has `call`. */
static const char *long_file(const char *name, vcf_form form, int first, int count,
                             const char *call)
{
    rs_buffer text = {0};
    assert_ok(rs_buffer_printf(&text, "a b\n"));
    for (int i = 0; i < count; i++) {
        assert_ok(rs_buffer_printf(&text, "1 %d . A C . . . GT 0/1 %s\n", first + 1000 * i, call));
    }
    const char *path = vcf_file(name, vcf_text(text.data), form, 400);
    rs_buffer_free(&text);
    return path;
}

static void a_sample_of_filler_is_missing(void **state)
{
    (void)state;
    assert_ok(read_file(long_file("filler", VCF_TBI, 1, 8, "6/6")));
    assert_non_null(strstr(description, "1:7001 A>C 1 .\n"));
    assert_fails(read_file(long_file("filler", VCF_TBI, 1, 7, "6/6")), RS_BAD_INPUT, "allele 6");
}

static void rewrite(const char *path, const char *bytes, size_t size)
{
    scratch_bytes(strrchr(path, '/') + 1, bytes, size);
}

static uint64_t fingerprint(const char *path)
{
    rs_genotypes *genotypes = NULL;
    uint64_t digest = 0;
    assert_ok(rs_genotypes_open(&genotypes, (rs_list){&path, 1}, &defaults));
    assert_ok(rs_genotypes_fingerprint(genotypes, 0, &digest));
    rs_genotypes_close(genotypes);
    return digest;
}

static void damage_is_never_an_early_end(void **state)
{
    (void)state;
    for (vcf_form form = 0; form <= VCF_GZIP; form++) {
        const char *path = long_file("damaged", form, 1, 200, "0/0");
        rs_buffer bytes = file_bytes(path);
        uint64_t digest = fingerprint(path);
        for (size_t cut = 1; cut < bytes.size / 2; cut = 3 * cut + (cut == 9)) {
            rewrite(path, bytes.data, bytes.size - cut);
            assert_fails(read_file(path), RS_BAD_INPUT, "truncated");
        }
        /* The CRC ends four bytes before the next block, or before the end of a gzip file. */
        char *next = memmem(bytes.data + bytes.size / 2, bytes.size / 2, bytes.data, 16);
        (next != NULL ? next : bytes.data + bytes.size)[-5] ^= 1;
        rewrite(path, bytes.data, bytes.size);
        assert_fails(read_file(path), RS_BAD_INPUT, "damaged");
        assert_true(form > BCF_CSI || fingerprint(path) == digest);
        assert_true(fingerprint(long_file("damaged", form, 1, 200, "0/1")) != digest);
        rs_buffer_free(&bytes);
    }
}

static void an_index_is_judged_by_its_age_and_fit(void **state)
{
    (void)state;
    for (vcf_form form = 0; form <= BCF_CSI; form++) {
        char index_path[4096];
        const char *path = long_file("stale", form, 100000, 100, "0/0");
        snprintf(index_path, sizeof index_path, "%s.%s", path, form == VCF_TBI ? "tbi" : "csi");
        rs_buffer index = file_bytes(index_path);
        assert_int_equal(utimensat(AT_FDCWD, index_path, (struct timespec[2]){0}, 0), 0);
        assert_fails(read_file(path), RS_BAD_INPUT, "is older than the file");
        assert_int_equal(utimensat(AT_FDCWD, index_path, NULL, 0), 0);
        assert_ok(read_file(path));
        static const int changes[][2] = {{100000, 101}, {100000, 99}, {500000, 100}, {100000, 0}};
        for (size_t i = 0; i < RS_LENGTH(changes); i++) {
            long_file("stale", form, changes[i][0], changes[i][1], "0/0");
            rewrite(index_path, index.data, index.size);
            assert_fails(read_file(path), RS_BAD_INPUT, "is stale");
        }
        rewrite(index_path, index.data, index.size / 2);
        assert_fails(read_file(path), RS_BAD_INPUT, "rebuild it with");
        rs_buffer_free(&index);
    }
}

static rs_status join(const char *first, const char *second, const bool *male)
{
    const char *paths[2];
    paths[0] = vcf_file("first", vcf_text(first), VCF_TBI, 500);
    paths[1] = vcf_file("second", vcf_text(second), BCF_CSI, 500);
    return describe_files((rs_list){paths, 2}, defaults, male, &description);
}

static void files_join_in_genome_order(void **state)
{
    (void)state;
    assert_ok(
        join("a b c d\n10 1 . A C . . . GT 0/1 0/0 0/0 0/0\n"
             "1 5 . A C . . . GT 0/1 0/0 0/0 0/0\n1 9 . A C . . . GT 0/0 0/1 0/0 0/0\n",
             "d a b c\nX 3 . A C . . . GT 1/. 0/0 0 0\nchr1 2 . A C . . . GT 1/1 0/1 0/0 0/0\n"
             "chr1 5 . A G . . . GT ./. 0/0 0/0 0/1\n2 1 . A C . . . GT 0/0 0/0 0/1 0/0\n",
             (bool[]){false, true, true, true}));
    assert_string_equal(description, "1:2 A>C 1 0 0 2\n1:5 A>C 1 0 0 0\n1:5 A>G 0 0 1 .\n"
                                     "1:9 A>C 0 1 0 0\n2:1 A>C 0 1 0 0\n10:1 A>C 1 0 0 0\n"
                                     "X:3 A>C 0 0h 0h 2h\n");
}

static void files_that_do_not_fit_together_are_refused(void **state)
{
    (void)state;
    assert_fails(join("a b\n", "a c\n", NULL), RS_BAD_INPUT, "c is in");
    assert_fails(join("a b\n", "a\n", NULL), RS_BAD_INPUT, "b is in");
    assert_fails(join("a\n", "a b\n", NULL), RS_BAD_INPUT, "b is in");
    assert_fails(join("a\n1 5 . A C . . . GT 0/1\n", "a\nchr1 5 . A G,C . . . GT 0/1\n", NULL),
                 RS_BAD_INPUT, "chr1:5 A>C is also in");
    const char *path = long_file("twice", VCF_TBI, 1, 1, "0/0");
    assert_fails(
        describe_files((rs_list){(const char *[]){path, path}, 2}, defaults, NULL, &description),
        RS_BAD_INPUT, "the same file");
}

static void other_forms_get_advice(void **state)
{
    (void)state;
    static const char *const cases[][3] = {
        {"a", "0123456789abcdefbgen", "does not start as a BGEN"},
        {"b", "\x6c\x1b\x15", "plink2 --pfile"},
        {"c", "BZh9", "bzip2 -dc"},
        {"d.ped", "1 1 0 0 1 1 A A\n", "--make-bed"},
        {"e", "", "it is empty"},
        {"f", "IID\ttrait\n", "expected the header line of a VCF"},
        {"g", "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n", "no samples"}};
    for (size_t i = 0; i < RS_LENGTH(cases); i++) {
        assert_fails(read_file(scratch_text(cases[i][0], cases[i][1])), RS_BAD_INPUT, cases[i][2]);
    }
    assert_fails(read_file(scratch_path("absent")), RS_BAD_INPUT, "No such file");
    assert_fails(read_file(scratch_path("scheme://absent")), RS_BAD_INPUT, "only local files");
    assert_fails(read_file(scratch_path(".")), RS_BAD_INPUT, "not a regular file");
}

static void limits_are_given(void **state)
{
    (void)state;
    char *names = NULL;
    assert_ok(RS_NEW(names, RS_MAX_SAMPLES + 1));
    memset(names, '\t', RS_MAX_SAMPLES);
    assert_fails(read_plain(names), RS_BAD_INPUT, "2000001 samples, and the limit is 2000000");
    free(names);
    const char *path = long_file("huge", VCF_PLAIN, 1, 1, "0/0");
    assert_int_equal(truncate(path, (off_t)5 << 30), 0); /* a hole, which takes no space */
    assert_fails(read_file(path), RS_BAD_INPUT, "needs an index; make one with: bgzip");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_real_alt_allele_is_a_variant),
        cmocka_unit_test(half_calls_are_haploid_only_in_males_on_x),
        cmocka_unit_test(dosages_are_read_on_request_or_without_gt),
        cmocka_unit_test(weak_calls_become_missing),
        cmocka_unit_test(calls_that_fail_ft_become_missing),
        cmocka_unit_test(chosen_filters_pass),
        cmocka_unit_test(local_alleles_are_looked_up),
        cmocka_unit_test(odd_and_half_calls_follow_the_choice),
        cmocka_unit_test(depth_and_balance_have_limits_for_each_allele),
        cmocka_unit_test(records_give_one_variant_for_each_identity),
        cmocka_unit_test(known_males_are_haploid_outside_the_pars),
        cmocka_unit_test(chromosomes_have_many_spellings),
        cmocka_unit_test(info_values_are_carried),
        cmocka_unit_test(bad_records_are_refused_with_their_place),
        cmocka_unit_test(bad_text_is_refused),
        cmocka_unit_test(a_sample_of_filler_is_missing),
        cmocka_unit_test(damage_is_never_an_early_end),
        cmocka_unit_test(an_index_is_judged_by_its_age_and_fit),
        cmocka_unit_test(files_join_in_genome_order),
        cmocka_unit_test(files_that_do_not_fit_together_are_refused),
        cmocka_unit_test(other_forms_get_advice),
        cmocka_unit_test(limits_are_given)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
