#include "support/source_fuzzing.h"

#include "support/testing.h"

enum { MOST_PLACES = 64 };

bool take_scratch_file(const char *name, const uint8_t **data, size_t *size)
{
    const uint8_t *end = memchr(*data, '\f', *size);
    if (end != NULL) {
        scratch_bytes(name, *data, end - *data);
        *size -= end + 1 - *data;
        *data = end + 1;
    }
    return end != NULL;
}

static void read_and_check(rs_source *source, rs_interval interval, rs_variants *block)
{
    rs_variants_clear(block);
    if (source->operations->read(source, &interval, 1, RS_READ_CALLS, block) != RS_OK) {
        return;
    }
    for (size_t i = 0; i < block->count; i++) {
        for (size_t k = 0; k < block->variant[i].n_calls; k++) {
            const rs_call *call = &block->call[block->variant[i].first_call + k];
            assert_that(call->sample < source->samples.count &&
                            (k == 0 || call[-1].sample < call->sample) &&
                            (isnan(call->dosage) || (call->dosage >= 0 && call->dosage <= 2)),
                        "sample %d has the dosage %g", call->sample, call->dosage);
        }
    }
}

void exercise_source(rs_source *source)
{
    rs_variants block = {0};
    uint64_t digest = 0;
    assert_ok(source->operations->fingerprint(source, &digest));
    for (size_t contig = 0; contig < source->contigs.count; contig++) {
        rs_interval all = source->operations->extent(source, (int32_t)contig);
        assert_that(source->operations->cost(source, all).seconds >= 0, "a negative cost");
        read_and_check(source, all, &block);
        for (int64_t at = all.end; at >= all.start && at > all.end - MOST_PLACES; at--) {
            read_and_check(source, (rs_interval){all.contig, at, at}, &block);
        }
    }
    rs_variants_free(&block);
    source->operations->close(source);
}
