#include "input/variants.h"

#include <stdlib.h>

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

void rs_variants_clear(rs_variants *variants)
{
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
