/* Random VCF and BCF files: calls against htslib's parser, and regions against a plain filter. */
#include <htslib/vcf.h>

#include "base/memory.h"
#include "base/random.h"
#include "input/genotypes/vcf/vcf.h"
#include "support/testing.h"
#include "support/vcf_files.h"

enum { MOST_SAMPLES = 400 };

#define PRINT(...) assert_ok(rs_buffer_printf(text, __VA_ARGS__))

static int below(rs_random *random, int bound)
{
    return (int)rs_random_below(random, (uint64_t)bound);
}

static void print_samples(rs_buffer *text, int n_samples, const char *ending)
{
    for (int i = 0; i < n_samples; i++) {
        PRINT("s%d%s", i, i + 1 < n_samples ? " " : ending);
    }
}

static void print_record(rs_buffer *text, rs_random *random, int n_samples, const char *ending)
{
    static const char *const formats[] = {"GT", "GT", "GT:DP:GQ", "DP:GT"};
    static const int alt_counts[] = {1, 1, 1, 1, 1, 2, 3, 12, 70}; /* 70 needs 16 bits in BCF */
    int format = below(random, 4), n_alts = alt_counts[below(random, RS_LENGTH(alt_counts))];
    int rarity = 2 << below(random, 9), males = below(random, 4), phasing = below(random, 3);
    for (int i = 0; i < n_alts; i++) {
        PRINT("%sC%d", i > 0 ? "," : "", i);
    }
    PRINT(" . . . %s", formats[format]);
    for (int i = 0; i < n_samples; i++) {
        bool haploid = (males == 3 || (males == 2 && i * i % 7 < 2)) != !below(random, 8 * rarity);
        PRINT(format == 3 ? " %d:" : " ", below(random, 30));
        for (int k = 0; k < 2 - haploid; k++) {
            int allele = below(random, rarity) > 0 ? 0 : below(random, n_alts + 2) - 1;
            PRINT("%s", k == 0 ? "" : (phasing == 2 ? below(random, 2) : phasing) ? "|" : "/");
            PRINT(allele < 0 ? "." : "%d", allele);
        }
        for (int k = 0; format == 2 && k < 2 && (i == 0 || below(random, 10) > 0); k++) {
            PRINT(below(random, 10) == 0 ? ":." : ":%d", below(random, 1 << below(random, 18)));
        }
    }
    PRINT("%s", ending);
}

static bool is_below(bcf_hdr_t *header, bcf1_t *record, const char *tag, int sample, int64_t limit)
{
    int32_t *values = NULL, room = 0;
    bool below_limit = limit > 0 && bcf_get_format_int32(header, record, tag, &values, &room) > 0 &&
                       values[sample] > bcf_int32_vector_end && values[sample] < limit;
    free(values);
    return below_limit;
}

static rs_call expected_call(const int32_t *codes, int ploidy, int allele)
{
    rs_call call = {.haploid = ploidy == 1 || codes[1] == bcf_int32_vector_end};
    for (int k = 0; k < 2 - call.haploid; k++) {
        int copies = (bcf_gt_allele(codes[k]) == allele) * (1 + call.haploid);
        call.dosage += bcf_gt_is_missing(codes[k]) ? NAN : (float)copies;
    }
    return call;
}

static void compare_with_htslib(const char *path, const rs_variants *variants,
                                const rs_genotype_options *options)
{
    htsFile *file = hts_open(path, "r");
    bcf_hdr_t *header = file != NULL ? bcf_hdr_read(file) : NULL;
    assert_that(header != NULL, "htslib cannot read the header of %s", path);
    bcf1_t *record = bcf_init();
    int32_t *codes = NULL, room = 0, n_samples = bcf_hdr_nsamples(header);
    size_t index = 0;
    while (bcf_read(file, header, record) == 0) {
        int ploidy = bcf_get_genotypes(header, record, &codes, &room) / n_samples;
        assert_that(ploidy > 0, "htslib finds no calls in %s", path);
        bool weak[MOST_SAMPLES] = {false};
        for (int i = 0; i < n_samples; i++) {
            weak[i] = is_below(header, record, "DP", i, options->min_dp) ||
                      is_below(header, record, "GQ", i, options->min_gq);
        }
        assert_int_equal(bcf_unpack(record, BCF_UN_STR), 0);
        for (int allele = 1; allele < record->n_allele; allele++, index++) {
            rs_call calls[MOST_SAMPLES];
            assert_that(index < variants->count, "too few variants");
            assert_int_equal(variants->variant[index].position, record->pos + 1);
            assert_int_equal(variants->variant[index].allele, allele);
            assert_string_equal(variants->variant[index].alt, record->d.allele[allele]);
            expand_calls(variants, index, (size_t)n_samples, calls);
            for (int i = 0; i < n_samples; i++) {
                rs_call call = expected_call(codes + i * ploidy, ploidy, allele);
                assert_that(weak[i] || isnan(call.dosage) ? isnan(calls[i].dosage)
                                                          : calls[i].dosage == call.dosage &&
                                                                calls[i].haploid == call.haploid,
                            "position %ld, allele %d, sample %d", (long)record->pos + 1, allele, i);
            }
        }
    }
    assert_int_equal(index, variants->count);
    free(codes);
    bcf_destroy(record);
    bcf_hdr_destroy(header);
    hts_close(file);
}

static void check_every_scanner(const char *path, rs_genotype_options options)
{
    size_t n_scanners = 0;
    const rs_vcf_scanner *scanners = rs_scanners(&n_scanners);
    rs_source *source = NULL;
    rs_variants variants = {0};
    assert_ok(rs_vcf_open(&source, path, &options));
    for (size_t i = 0; i < n_scanners; i++) {
        ((rs_vcf_source *)source)->reader.scanner = &scanners[i];
        rs_variants_clear(&variants);
        assert_ok(source->operations->read(source, &(rs_interval){0, 1, INT64_MAX}, 1,
                                           RS_READ_CALLS, &variants));
        compare_with_htslib(path, &variants, &options);
    }
    rs_variants_free(&variants);
    source->operations->close(source);
}

static void calls_agree_with_htslib(void **state)
{
    (void)state;
    rs_buffer *text = &(rs_buffer){0};
    for (int trial = 0; trial < 10 * N_VCF_FORMS; trial++) {
        rs_random random = rs_random_stream(1, "calls", (uint64_t)trial);
        int n_samples = 1 + below(&random, trial % 3 == 0 ? 8 : MOST_SAMPLES);
        const char *ending = trial % 4 == 1 ? "\r\n" : "\n";
        text->size = 0;
        print_samples(text, n_samples, ending);
        for (int i = 0; i < 20; i++) {
            PRINT("1 %d . A ", 1 + i / 2 * 5000);
            print_record(text, &random, n_samples, ending);
        }
        size_t block = (size_t)n_samples / 4 + (7U << below(&random, 12));
        const char *path = vcf_file("calls", vcf_text(text->data), trial % N_VCF_FORMS, block);
        check_every_scanner(path, trial % 5 == 4 ? (rs_genotype_options){.min_dp = 8, .min_gq = 200}
                                                 : (rs_genotype_options){0});
    }
    rs_buffer_free(text);
}

static void bcf_calls_may_take_32_bits(void **state)
{
    (void)state;
    rs_buffer *text = &(rs_buffer){0};
    PRINT("a b c d\n1 5 . A C");
    for (int i = 1; i < 17000; i++) {
        PRINT(",C%d", i);
    }
    PRINT(" . . . GT 0/17000 16999 ./. 0|0\n");
    check_every_scanner(vcf_file("wide", vcf_text(text->data), BCF_CSI, 60000),
                        (rs_genotype_options){0});
    rs_buffer_free(text);
}

enum { N_RECORDS = 1500, PER_CONTIG = N_RECORDS / 3 };

/* Clusters of records with gaps of every size, some sharing a position, some long deletions. */
static rs_source *open_scattered(vcf_form form, int64_t *position)
{
    static const char *const contigs[] = {"1", "2", "X"};
    rs_random random = rs_random_stream(1, "positions", form);
    rs_buffer *text = &(rs_buffer){0};
    print_samples(text, 2, "\n");
    for (int i = 0; i < N_RECORDS; i++) {
        int step = below(&random, below(&random, 25) == 0 ? 1 << below(&random, 23) : 300);
        position[i] = (i % PER_CONTIG > 0 ? position[i - 1] : 1) + (i % 9 == 4 ? 0 : step);
        int length = below(&random, 30) == 0 ? 1 << below(&random, 22) : 0;
        PRINT("%s %ld %d A C . . END=%ld GT 0/1 0/0\n", contigs[i / PER_CONTIG], (long)position[i],
              i, (long)position[i] + length);
    }
    rs_source *source = NULL;
    assert_ok(rs_vcf_open(&source, vcf_file("scattered", vcf_text(text->data), form, 200),
                          &(rs_genotype_options){0}));
    rs_buffer_free(text);
    return source;
}

static void check_region(rs_source *source, const int64_t *position, rs_interval interval,
                         rs_read_depth depth)
{
    rs_variants variants = {0};
    size_t found = 0;
    assert_ok(source->operations->read(source, &interval, 1, depth, &variants));
    for (int i = interval.contig * PER_CONTIG; i < (interval.contig + 1) * PER_CONTIG; i++) {
        if (position[i] >= interval.start && position[i] <= interval.end) {
            assert_that(found < variants.count, "record %d is missing", i);
            assert_int_equal(strtol(variants.variant[found++].id, NULL, 10), i);
        }
    }
    assert_int_equal(found, variants.count);
    assert_int_equal(variants.n_calls, depth == RS_READ_CALLS ? found : 0);
    rs_variants_free(&variants);
}

static void regions_hold_the_records_whose_position_is_in_them(void **state)
{
    (void)state;
    static int64_t position[N_RECORDS];
    for (vcf_form form = 0; form < (int)N_VCF_FORMS; form++) {
        rs_source *source = open_scattered(form, position);
        rs_random random = rs_random_stream(1, "regions", form);
        for (int trial = 0, i = 0; trial < 400; trial++) {
            i = (i + below(&random, trial % 4 == 0 ? N_RECORDS : 8)) % N_RECORDS;
            rs_interval interval = {i / PER_CONTIG, position[i] + below(&random, 3) - 1, 0};
            interval.end = interval.start + below(&random, 1 << below(&random, 18));
            check_region(source, position, interval, trial % 3 ? RS_READ_CALLS : RS_READ_SITES);
            rs_interval extent = source->operations->extent(source, interval.contig);
            assert_in_range(position[i], extent.start, extent.end);
        }
        source->operations->close(source);
    }
}

static void no_block_is_inflated_twice(void **state)
{
    (void)state;
    static int64_t position[N_RECORDS];
    for (vcf_form form = 0; form <= BCF_BGZF; form++) {
        rs_source *source = open_scattered(form, position);
        rs_stream *stream = &((rs_vcf_source *)source)->reader.stream;
        stream->inflated = 0;
        for (int32_t contig = 0; contig < 3; contig++) {
            check_region(source, position, (rs_interval){contig, 1, INT64_MAX}, RS_READ_CALLS);
        }
        uint64_t in_one_pass = stream->inflated;
        stream->inflated = 0;
        for (int i = 0; i < N_RECORDS; i++) {
            if (i == 0 || position[i] != position[i - 1]) {
                rs_interval site = {i / PER_CONTIG, position[i], position[i]};
                check_region(source, position, site, RS_READ_CALLS);
            }
        }
        assert_in_range(stream->inflated, in_one_pass, in_one_pass + 1);
        rs_stream whole = {0};
        assert_ok(rs_stream_open(&whole, source->path));
        assert_ok(rs_stream_want(&whole, SIZE_MAX));
        assert_in_range(stream->inflated, 200, whole.inflated);
        rs_stream_close(&whole);

        stream->inflated = 0;
        check_region(source, position, (rs_interval){0, position[0], position[0]}, RS_READ_CALLS);
        check_region(source, position, (rs_interval){2, position[1000], position[1000]},
                     RS_READ_CALLS);
        assert_in_range(stream->inflated, 1, 8);
        source->operations->close(source);
    }
}

static void costs_add_up_to_the_whole(void **state)
{
    (void)state;
    static int64_t position[N_RECORDS];
    for (vcf_form form = 0; form < (int)N_VCF_FORMS; form++) {
        rs_source *source = open_scattered(form, position);
        rs_read_cost whole = source->operations->cost(source, (rs_interval){1, 1, INT64_MAX});
        double seconds = 0;
        for (int64_t start = 1; start <= source->operations->extent(source, 1).end; start += 5000) {
            seconds +=
                source->operations->cost(source, (rs_interval){1, start, start + 4999}).seconds;
        }
        assert_close(whole.variants, PER_CONTIG, 1e-9);
        assert_true(whole.seconds > 0);
        assert_close(seconds, whole.seconds, 0.05);
        source->operations->close(source);
    }
}

static void haploid_samples_share_a_map(void **state)
{
    (void)state;
    rs_buffer *text = &(rs_buffer){0};
    print_samples(text, 300, "\n");
    for (int record = 0; record < 20; record++) {
        PRINT("X %d . A C . . . GT", 1 + record);
        for (int i = 0; i < 300; i++) {
            PRINT(i == record ? " ." : record >= 10 || i % 3 == 0 ? " 0" : " 0/0");
        }
        PRINT("\n");
    }
    for (vcf_form form = VCF_CSI; form <= BCF_CSI; form++) {
        rs_source *source = NULL;
        rs_variants variants = {0};
        assert_ok(rs_vcf_open(&source, vcf_file("maps", vcf_text(text->data), form, 60000),
                              &(rs_genotype_options){0}));
        assert_ok(source->operations->read(source, &(rs_interval){0, 1, 20}, 1, RS_READ_CALLS,
                                           &variants));
        for (size_t i = 0; i < 20; i++) {
            assert_non_null(variants.variant[i].haploid);
            assert_ptr_equal(variants.variant[i].haploid, variants.variant[i / 10 * 10].haploid);
            assert_in_range(variants.variant[i].n_calls, 1, 2);
        }
        rs_variants_free(&variants);
        source->operations->close(source);
    }
    rs_buffer_free(text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(calls_agree_with_htslib),
        cmocka_unit_test(bcf_calls_may_take_32_bits),
        cmocka_unit_test(regions_hold_the_records_whose_position_is_in_them),
        cmocka_unit_test(no_block_is_inflated_twice),
        cmocka_unit_test(costs_add_up_to_the_whole),
        cmocka_unit_test(haploid_samples_share_a_map)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
