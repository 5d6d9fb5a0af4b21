/* A map from the keys of variant names to 64-bit values. */
#ifndef RS_INPUT_SETS_KEY_TABLE_H
#define RS_INPUT_SETS_KEY_TABLE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

typedef struct {
    void *lookup;
    size_t count;
} rs_key_table;

/* Points at the value of `key` until the next call. A new key has the value 0, and `count` grows.
 */
rs_status rs_key_table_put(rs_key_table *table, uint64_t key, uint64_t **value);

/* NULL when the key is not there. */
uint64_t *rs_key_table_find(const rs_key_table *table, uint64_t key);

void rs_key_table_free(rs_key_table *table);

#endif
