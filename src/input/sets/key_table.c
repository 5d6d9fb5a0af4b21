#include "input/sets/key_table.h"

#include <htslib/khash.h>

/* The keys are digests already. */
#define low_bits(key) ((khint_t)(key))

/* NOLINTNEXTLINE: the analyser cannot follow khash's flag arrays */
KHASH_INIT(keys, uint64_t, uint64_t, 1, low_bits, kh_int64_hash_equal)

rs_status rs_key_table_put(rs_key_table *table, uint64_t key, uint64_t **value)
{
    if (table->lookup == NULL && (table->lookup = kh_init(keys)) == NULL) {
        return rs_fail(RS_NO_MEMORY, "out of memory for a table of variants");
    }
    khash_t(keys) *lookup = table->lookup;
    int outcome = -1;
    khint_t slot = table->count < INT32_MAX / 2 ? kh_put(keys, lookup, key, &outcome) : 0;
    if (outcome < 0) {
        return rs_fail(RS_NO_MEMORY, "out of memory for a table of %zu variants", table->count);
    }
    *value = &kh_value(lookup, slot);
    if (outcome > 0) {
        **value = 0;
        table->count++;
    }
    return RS_OK;
}

uint64_t *rs_key_table_find(const rs_key_table *table, uint64_t key)
{
    const khash_t(keys) *lookup = table->lookup;
    if (lookup == NULL) {
        return NULL;
    }
    khint_t slot = kh_get(keys, lookup, key);
    return slot != kh_end(lookup) ? &kh_value(lookup, slot) : NULL;
}

void rs_key_table_free(rs_key_table *table)
{
    kh_destroy(keys, table->lookup);
    *table = (rs_key_table){0};
}
