#include <sys/wait.h>
#include <unistd.h>

#include <htslib/bgzf.h>

#include "base/memory.h"
#include "base/random.h"
#include "input/genotypes/pack/pack.h"
#include "support/file_limit.h"
#include "support/variant_listing.h"

#define HEADER                                                                                     \
    "##fileformat=VCFv4.2\n##INFO=<ID=L,Number=1,Type=String,Description=\"Label\">\n"             \
    "##FORMAT=<ID=GT,Number=1,Type=String,Description=\"Genotype\">\n"                             \
    "##FORMAT=<ID=DS,Number=A,Type=Float,Description=\"Dosage\">\n"                                \
    "##FORMAT=<ID=DP,Number=1,Type=Integer,Description=\"Depth\">\n"                               \
    "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT"

/* The released pack was made from this. */
static const char small_vcf[] =
    HEADER "\ta\tb\tc\n"
           "chr1\t10\trs1\tA\tC\t.\tPASS\tLL=x;L=lof\tGT:DP\t0/1:20\t./.:20\t1/1:20\n"
           "chr1\t20\t.\tG\tT,GA\t.\t.\tL\tGT:DP\t1/2:20\t0/0:20\t2|2:20\n"
           "chr1\t30\trs3\tT\tA\t.\tlow\t.\tGT:DP\t0/1:20\t0/0:20\t0/0:20\n"
           "chr1\t40\trs4\tT\tA\t.\t.\t.\tDS\t0.25\t0\t2\n"
           "chrX\t50\trs5\tC\tG\t.\tPASS\tL=syn\tGT:DP\t1:20\t0:20\t0/.:20\n";
static const char small_listing[] = "chr1\n"
                                    "10 rs1 A C 1/C [LL=x;L=lof] 1 . 2\n"
                                    "20 . G T 1/T,GA [L] 1 0 0\n"
                                    "20 . G GA 2/T,GA [L] 1 0 2\n"
                                    "30 rs3 T A 1/A [.] filtered\n"
                                    "40 rs4 T A 1/A [.] 0.25 0 2\n"
                                    "chrX\n"
                                    "50 rs5 C G 1/G [L=syn] 2h 0h .\n";

static const rs_genotype_options whole_info = {.info_tag = "*"};

/* Packs in regions of `step` bases, as the workers of a farm would. */
static rs_status write_pack(const char *vcf, const char *path, rs_genotype_options options,
                            int64_t step, bool finish)
{
    rs_status status = RS_OK;
    rs_genotypes *genotypes = NULL;
    rs_pack_writer *writer = NULL;
    rs_variants variants = {0};
    rs_buffer bytes = {0};
    options.info_tag = "*";
    options.as_written = true;
    RS_STEP(rs_genotypes_open(&genotypes, (rs_list){&vcf, 1}, &options));
    for (size_t contig = 0; contig < rs_genotypes_contigs(genotypes)->keys.count; contig++) {
        int64_t last = rs_genotypes_extent(genotypes, (int32_t)contig).end;
        for (int64_t start = 1; start <= last; start += step) {
            rs_interval region = {(int32_t)contig, start, start + step - 1};
            rs_variants_clear(&variants);
            RS_STEP(rs_genotypes_read(genotypes, &region, 1, RS_READ_CALLS, &variants));
            RS_STEP(rs_pack_encode(&variants, rs_genotypes_samples(genotypes)->count, &bytes));
        }
    }
    RS_STEP(rs_pack_writer_open(&writer, path, rs_pack_header_of(genotypes), &options));
    RS_STEP(rs_pack_writer_append(writer, (rs_cursor){bytes.data, bytes.size}));
    if (finish) {
        RS_STEP(rs_pack_writer_finish(writer, rs_genotypes_unsexed_calls(genotypes)));
    }
done:
    rs_pack_writer_free(writer);
    rs_buffer_free(&bytes);
    rs_variants_free(&variants);
    rs_genotypes_close(genotypes);
    return status;
}

static const char *small_pack(rs_genotype_options options, int64_t step, bool finish)
{
    const char *path = scratch_path("small.pack");
    assert_ok(write_pack(scratch_text("small.vcf", small_vcf), path, options, step, finish));
    return path;
}

/* It is kept gzipped, since most of so small a pack is the zeros that fill HDF5's chunks. */
static char *released_pack(size_t *size)
{
    static char bytes[1 << 18];
    BGZF *file = bgzf_open("tests/data/version-1.pack.gz", "r");
    assert_that(file != NULL, "cannot open the released pack");
    *size = (size_t)bgzf_read(file, bytes, sizeof bytes);
    assert_int_equal(bgzf_close(file), 0);
    assert_in_range(*size, 1, sizeof bytes - 1);
    return bytes;
}

static void the_released_version_still_opens(void **state)
{
    (void)state;
    rs_source *pack = NULL;
    size_t size = 0;
    const char *bytes = released_pack(&size);
    assert_ok(rs_source_open(&pack, scratch_bytes("released.pack", bytes, size), &whole_info));
    assert_int_equal(pack->samples.count, 3);
    assert_string_equal(pack->samples.name[2], "c");
    assert_string_equal(pack->info_header,
                        "##INFO=<ID=L,Number=1,Type=String,Description=\"Label\">\n");
    assert_int_equal(pack->unsexed_calls, 1);
    assert_source_lists(pack, RS_READ_CALLS, small_listing);
    pack->operations->close(pack);
}

static void add_random_record(rs_buffer *vcf, const char *chrom, int position, size_t n_samples,
                              rs_random *random)
{
    static const char *const infos[] = {".", "L=lof", "LL=1;L=a,b;M", "M;L"};
    static const char *const calls[] = {"0/1", "1|1", "./.", "0", "1", ".", "1/2", "2/2"};
    bool two = rs_random_below(random, 5) == 0, dosages = !two && rs_random_below(random, 6) == 0;
    uint64_t rarity = 1 + rs_random_below(random, 200), haploid_every = rs_random_below(random, 3);
    bool filtered = rs_random_below(random, 10) == 0;
    assert_ok(rs_buffer_printf(vcf, "%s\t%d\tv%zu\tA\t%s\t.\t%s\t%s\t%s", chrom, position,
                               vcf->size, two ? "C,AT" : "G", filtered ? "low" : "PASS",
                               infos[rs_random_below(random, 4)], dosages ? "DS" : "GT"));
    for (size_t i = 0; i < n_samples; i++) {
        const char *call = dosages ? "0" : chrom[0] == 'X' && i % 3 < haploid_every ? "0" : "0/0";
        if (rs_random_below(random, rarity) != 0) {
            assert_ok(rs_buffer_printf(vcf, "\t%s", call));
        } else if (dosages) {
            assert_ok(rs_buffer_printf(vcf, "\t%.3f", 2 * rs_random_uniform(random)));
        } else {
            assert_ok(rs_buffer_printf(vcf, "\t%s", calls[rs_random_below(random, two ? 8 : 6)]));
        }
    }
    assert_ok(rs_buffer_printf(vcf, "\n"));
}

/* Positions advance by 0 or 1, so chunks end in the middle of a position. */
static const char *random_vcf(size_t n_samples, int records, rs_random *random)
{
    rs_buffer vcf = {0};
    assert_ok(rs_buffer_printf(&vcf, HEADER));
    for (size_t i = 0; i < n_samples; i++) {
        assert_ok(rs_buffer_printf(&vcf, "\ts%zu", i));
    }
    assert_ok(rs_buffer_printf(&vcf, "\n"));
    for (int contig = 0; contig < 2; contig++) {
        for (int i = 0, position = 5; i < records; i++) {
            position += rs_random_below(random, 3) == 0;
            add_random_record(&vcf, contig == 0 ? "2" : "X", position, n_samples, random);
        }
    }
    const char *path = scratch_bytes("random.vcf", vcf.data, vcf.size);
    rs_buffer_free(&vcf);
    return path;
}

static void compare_regions(rs_source *const source[2], int64_t span, rs_random *random)
{
    rs_variants variants = {0};
    rs_buffer text[2] = {0};
    for (int query = 0; query < 12; query++) {
        rs_interval parts[2] = {{query % 2, 1, 1}, {query % 2, 2, 2 * span}};
        for (int64_t i = 0, end = 0; query >= 2 && i < 2; end = parts[i++].end) {
            parts[i].start = end + 1 + (int64_t)rs_random_below(random, span / 2);
            parts[i].end = parts[i].start + (int64_t)rs_random_below(random, span / 8 + 1);
        }
        rs_read_depth depth = query % 3 == 2 ? RS_READ_SITES : RS_READ_CALLS;
        for (int k = 0; k < 2; k++) {
            rs_variants_clear(&variants);
            assert_ok(source[k]->operations->read(source[k], parts, 2, depth, &variants));
            text[k].size = 0;
            list_variants(&variants, depth == RS_READ_CALLS ? source[k]->samples.count : 0,
                          &text[k]);
        }
        assert_true(query >= 2 || variants.count > 0);
        assert_string_equal(text[0].data, text[1].data);
    }
    rs_buffer_free(&text[0]);
    rs_buffer_free(&text[1]);
    rs_variants_free(&variants);
}

static void a_pack_reads_as_its_original(void **state)
{
    (void)state;
    const struct {
        size_t samples;
        int records, step;
        const char *tag;
    } cases[] = {{1, 40, 3, "L"},   {64, 60, 1000, NULL}, {5, 2500, 100000, "*"},
                 {9, 1500, 1, "L"}, {129, 200, 7, "M"},   {9000, 60, 1000, "*"}};
    for (size_t i = 0; i < RS_LENGTH(cases); i++) {
        rs_random random = rs_random_stream(1, "pack", i);
        const char *vcf = random_vcf(cases[i].samples, cases[i].records, &random);
        const char *path = scratch_path("random.pack");
        assert_ok(write_pack(vcf, path, whole_info, cases[i].step, true));
        const rs_genotype_options options = {.info_tag = cases[i].tag};
        rs_source *source[2] = {0};
        assert_ok(rs_vcf_open(&source[0], vcf, &options));
        assert_ok(rs_source_open(&source[1], path, &options));
        compare_regions(source, 10 + cases[i].records / 3, &random);
        source[0]->operations->close(source[0]);
        source[1]->operations->close(source[1]);
    }
}

static uint64_t fingerprint_of(const char *path)
{
    rs_source *pack = NULL;
    uint64_t digest = 0;
    assert_ok(rs_source_open(&pack, path, &whole_info));
    assert_ok(pack->operations->fingerprint(pack, &digest));
    assert_close(pack->operations->cost(pack, (rs_interval){0, 1, 100}).variants, 5, 1e-12);
    pack->operations->close(pack);
    return digest;
}

static void the_fingerprint_follows_the_content(void **state)
{
    (void)state;
    uint64_t digest = fingerprint_of(small_pack(whole_info, 100, true));
    assert_true(fingerprint_of(small_pack(whole_info, 7, true)) == digest);
    assert_true(fingerprint_of(small_pack((rs_genotype_options){.min_dp = 30}, 100, true)) !=
                digest);
}

static void options_and_sexes_must_agree(void **state)
{
    (void)state;
    const char *path = small_pack((rs_genotype_options){.min_dp = 10}, 100, true);
    rs_source *pack = NULL;
    assert_fails(rs_source_open(&pack, path, &(rs_genotype_options){.min_dp = 5}), RS_BAD_INPUT,
                 "packed with --min-dp 10");
    assert_fails(rs_source_open(&pack, path, &(rs_genotype_options){.min_gq = 5}), RS_BAD_INPUT,
                 "packed without --min-gq");
    assert_fails(rs_source_open(&pack, path, &(rs_genotype_options){.dosage = "DS"}), RS_BAD_INPUT,
                 "packed without --dosage");
    assert_ok(rs_source_open(&pack, path, &(rs_genotype_options){.min_dp = 10}));
    const bool male[] = {true, true, true};
    rs_buffer text = {0};
    pack->male = male;
    assert_fails(list_source(pack, RS_READ_CALLS, &text), RS_BAD_INPUT, "--sex-column");
    rs_buffer_free(&text);
    pack->operations->close(pack);
    assert_fails(rs_source_open(&pack, small_pack(whole_info, 100, false), &whole_info),
                 RS_BAD_INPUT, "incomplete");
}

static void regions_must_be_whole_and_in_order(void **state)
{
    (void)state;
    const char *vcf = scratch_text("small.vcf", small_vcf);
    rs_genotypes *genotypes = NULL;
    rs_pack_writer *writer = NULL;
    rs_variants variants = {0};
    rs_buffer bytes = {0};
    assert_ok(rs_genotypes_open(&genotypes, (rs_list){&vcf, 1}, &whole_info));
    assert_ok(rs_genotypes_read(genotypes, &(rs_interval){0, 1, 99}, 1, RS_READ_CALLS, &variants));
    assert_ok(rs_pack_encode(&variants, 3, &bytes));
    assert_ok(rs_pack_writer_open(&writer, scratch_path("order.pack"), rs_pack_header_of(genotypes),
                                  &whole_info));
    const rs_cursor region = {bytes.data, bytes.size};
    bytes.data[bytes.size - 1] ^= 1;
    assert_fails(rs_pack_writer_append(writer, region), RS_BAD_INPUT, "damaged");
    bytes.data[bytes.size - 1] ^= 1;
    assert_ok(rs_pack_writer_append(writer, region));
    assert_fails(rs_pack_writer_append(writer, region), RS_BAD_INPUT, "genome order");
    rs_pack_writer_free(writer);
    rs_buffer_free(&bytes);
    rs_variants_free(&variants);
    rs_genotypes_close(genotypes);
}

/* Whether the pack is refused. One that is not must read as the whole one does. */
static bool is_refused(const char *bytes, size_t size)
{
    rs_source *pack = NULL;
    rs_buffer text = {0};
    rs_status status =
        rs_source_open(&pack, scratch_bytes("damaged.pack", bytes, size), &whole_info);
    if (status == RS_OK) {
        status = list_source(pack, RS_READ_CALLS, &text);
        pack->operations->close(pack);
    }
    if (status == RS_OK) {
        assert_string_equal(text.data, small_listing);
    } else {
        assert_that(strstr(rs_error_message(), "damaged.pack"), "%s", rs_error_message());
    }
    rs_buffer_free(&text);
    return status != RS_OK;
}

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>

/* HDF5 does not free all that it has read of a damaged file. */
__attribute__((visibility("default"))) const char *__lsan_default_suppressions(void)
{
    return "leak:libhdf5";
}
#endif

static void damage_is_never_misread(void **state)
{
    (void)state;
    size_t size = 0, refused = 0;
    char *bytes = released_pack(&size);
    assert_false(is_refused(bytes, size));
    assert_true(is_refused(bytes, size - 1));
    for (size_t i = 0, seen = 0; i < size; i++) {
        if (bytes[i] != 0 && seen++ % 11 == 0) {
            bytes[i] ^= 4;
            refused += is_refused(bytes, size);
            bytes[i] ^= 4;
        }
    }
    assert_true(refused > 50);
}

/* In a child, since HDF5 keeps the handle of a file that it could not close. */
static void a_full_disk_is_an_error(void **state)
{
    (void)state;
    const char *vcf = scratch_text("small.vcf", small_vcf), *path = scratch_path("full.pack");
    for (rlim_t limit = 1000; limit < 200000; limit *= 3) {
        pid_t child = fork();
        if (child == 0) {
            limit_file_size(limit);
            bool failed = write_pack(vcf, path, whole_info, 100, true) == RS_IO_ERROR;
            _exit(failed && strstr(rs_error_message(), "full.pack") &&
                          strstr(rs_error_message(), "File too large")
                      ? 0
                      : 1);
        }
        int outcome = -1;
        assert_int_equal(waitpid(child, &outcome, 0), child);
        assert_int_equal(outcome, 0);
        rs_source *pack = NULL;
        assert_fails(rs_source_open(&pack, path, &whole_info), RS_BAD_INPUT, "full.pack");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_released_version_still_opens),
                                       cmocka_unit_test(a_pack_reads_as_its_original),
                                       cmocka_unit_test(the_fingerprint_follows_the_content),
                                       cmocka_unit_test(options_and_sexes_must_agree),
                                       cmocka_unit_test(regions_must_be_whole_and_in_order),
                                       cmocka_unit_test(a_full_disk_is_an_error),
                                       cmocka_unit_test(damage_is_never_misread)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
