#include "support/vcf_fuzzing.h"

#include <math.h>
#include <string.h>

#include "base/fingerprint.h"
#include "base/memory.h"
#include "input/genotypes/vcf/reader.h"

static void require(bool condition)
{
    if (!condition) {
        abort();
    }
}

static uint64_t digest_variants(const rs_variants *variants, size_t n_samples)
{
    uint64_t digest = variants->count;
    for (size_t i = 0; i < variants->count; i++) {
        const rs_variant *variant = &variants->variant[i];
        digest = rs_fingerprint_bytes(digest, variant->alt, strlen(variant->alt));
        digest = rs_fingerprint_bytes(digest, variant->haploid, variant->haploid ? 8 : 0);
        for (size_t k = 0; k < variant->n_calls; k++) {
            const rs_call *call = &variants->call[variant->first_call + k];
            require(call->sample < n_samples && (k == 0 || call[-1].sample < call->sample));
            require(isnan(call->dosage) || (call->dosage >= 0 && call->dosage <= 2));
            digest = rs_fingerprint_bytes(digest, call, sizeof *call);
        }
    }
    return digest;
}

static uint64_t read_all(const rs_buffer *file, unsigned choice, const rs_vcf_scanner *scanner,
                         size_t block)
{
    static const char *const tags[] = {NULL, "*", "AF", "DB"};
    rs_genotype_options options = {.dosage = choice & 1 ? "DS" : NULL,
                                   .min_dp = choice & 2 ? 10 : 0,
                                   .min_gq = choice & 4 ? 20 : 0,
                                   .min_indel_dp = choice & 64 ? 15 : 0,
                                   .min_ab = choice & 32 ? 0.2 : 0,
                                   .min_ab_p = choice & 32 ? 0.01 : 0,
                                   .half_calls = (int)(choice % 3),
                                   .info_tag = tags[choice / 8 % 4]};
    bool male[64] = {true, false, true};
    rs_vcf_reader reader = {0};
    rs_names samples = {0};
    rs_variants variants = {0};
    require(rs_stream_open_memory(&reader.stream, file->data, file->size, block) == RS_OK);
    require(rs_vcf_reader_start(&reader, &options, &samples) == RS_OK);
    reader.scanner = scanner;
    reader.calls.male = male;
    rs_read_depth depth = choice & 128 ? RS_READ_SITES : RS_READ_CALLS;
    rs_status status = RS_OK;
    while (status == RS_OK && (status = reader.syntax->locate(&reader)) == RS_OK &&
           !reader.at_end) {
        status = rs_vcf_reader_take(&reader, NULL, 0, depth, &variants);
    }
    uint64_t digest = digest_variants(&variants, samples.count) + status;
    rs_variants_free(&variants);
    rs_vcf_reader_free(&reader);
    rs_names_free(&samples);
    return digest;
}

void fuzz_records(const void *header, size_t header_size, const uint8_t *data, size_t size)
{
    if (size == 0) {
        return;
    }
    rs_buffer file = {0};
    require(rs_buffer_append(&file, header, header_size) == RS_OK);
    require(rs_buffer_append(&file, data + 1, size - 1) == RS_OK);
    size_t count = 0;
    const rs_vcf_scanner *scanners = rs_scanners(&count);
    uint64_t expected = read_all(&file, data[0], &scanners[count - 1], 1 + size % 13);
    for (size_t i = 0; i < count; i++) {
        require(read_all(&file, data[0], &scanners[i], 4096 >> (2 * i)) == expected);
    }
    rs_buffer_free(&file);
}
