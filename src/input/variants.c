#include "input/variants.h"

#include <string.h>

#include "base/memory.h"

size_t rs_variants_find(const rs_variants *variants, int32_t contig, int64_t position)
{
    size_t low = 0, high = variants->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        const rs_variant *variant = &variants->variant[middle];
        if (variant->contig < contig ||
            (variant->contig == contig && variant->position < position)) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

static rs_status copy_text(const char **text, rs_arena *storage)
{
    return *text != NULL ? rs_arena_string(storage, *text, strlen(*text), text) : RS_OK;
}

static rs_status copy_storage(rs_variant *variant, size_t count, size_t n_samples,
                              rs_arena *storage)
{
    size_t n_words = (n_samples + 63) / 64;
    const uint64_t *map = NULL;
    uint64_t *copy = NULL;
    for (rs_variant *it = variant; it < variant + count; it++) {
        const char **texts[] = {&it->id,   &it->ref,        &it->alt,       &it->alts,
                                &it->info, &it->record.ref, &it->record.alt};
        for (size_t k = 0; k < RS_LENGTH(texts); k++) {
            RS_TRY(copy_text(texts[k], storage));
        }
        if (it->haploid != NULL && it->haploid != map) {
            map = it->haploid;
            RS_TRY(RS_TAKE(storage, copy, n_words));
            memcpy(copy, map, n_words * sizeof *copy);
        }
        it->haploid = it->haploid != NULL ? copy : NULL;
    }
    return RS_OK;
}

/* The calls of several files are not in the order of their variants, so they cannot be moved down
 * in place. */
static rs_status copy_calls(rs_variants *kept, const rs_call *call)
{
    for (rs_variant *it = kept->variant; it < kept->variant + kept->count; it++) {
        if (it->n_calls > 0) {
            RS_TRY(RS_RESERVE(kept->call, kept->call_capacity, kept->n_calls + it->n_calls));
            memcpy(kept->call + kept->n_calls, call + it->first_call, it->n_calls * sizeof *call);
        }
        it->first_call = kept->n_calls;
        kept->n_calls += it->n_calls;
    }
    return RS_OK;
}

rs_status rs_variants_keep_from(rs_variants *variants, size_t first, size_t n_samples)
{
    if (first == variants->count) {
        rs_variants_clear(variants);
        return RS_OK;
    }
    rs_variants old = *variants;
    *variants =
        (rs_variants){.variant = old.variant, .count = old.count - first, .capacity = old.capacity};
    memmove(old.variant, old.variant + first, variants->count * sizeof *old.variant);
    rs_status status = RS_OK;
    RS_STEP(copy_storage(variants->variant, variants->count, n_samples, &variants->storage));
    RS_STEP(copy_calls(variants, old.call));
done:
    if (status != RS_OK) {
        rs_variants_clear(variants);
    }
    free(old.call);
    rs_arena_free(&old.storage);
    return status;
}

void rs_variants_clear(rs_variants *variants)
{
    variants->tail = (rs_interval){0};
    variants->count = 0;
    variants->n_calls = 0;
    rs_arena_clear(&variants->storage);
}

void rs_variants_free(rs_variants *variants)
{
    free(variants->variant);
    free(variants->call);
    rs_arena_free(&variants->storage);
    *variants = (rs_variants){0};
}
