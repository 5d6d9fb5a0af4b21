/* G by rows. */
#include <math.h>

#include "model/carriers.h"

rs_status rs_carrier_rows_build(rs_carrier_rows *rows, const rs_carriers *carriers, uint32_t *slot,
                                rs_arena *arena)
{
    size_t total = carriers->n_carriers;
    rows->count = 0;
    RS_TRY(RS_TAKE(arena, rows->sample, total));
    RS_TRY(RS_TAKE(arena, rows->start, total + 2));
    RS_TRY(RS_TAKE(arena, rows->column, total));
    RS_TRY(RS_TAKE(arena, rows->value, total));
    RS_TRY(RS_TAKE(arena, rows->of_carrier, total));

    /* A counting sort. Row r has slot r + 1; its length goes to start[r + 2], so that after the
     * sums start[r + 1] is where it begins, and after the filling where it ends. */
    size_t *start = rows->start;
    start[0] = start[1] = 0;
    for (size_t i = 0; i < total; i++) {
        uint32_t sample = carriers->carrier[i].sample;
        if (slot[sample] == 0) {
            rows->sample[rows->count++] = sample;
            slot[sample] = (uint32_t)rows->count;
            start[rows->count + 1] = 0;
        }
        rows->of_carrier[i] = slot[sample] - 1;
        start[slot[sample] + 1]++;
    }
    for (size_t r = 0; r < rows->count; r++) {
        start[r + 2] += start[r + 1];
    }
    for (size_t j = 0; j < carriers->m; j++) {
        const rs_carrier *carrier = carriers->carrier + carriers->allele[j].first;
        const uint32_t *row = rows->of_carrier + carriers->allele[j].first;
        for (size_t i = 0; i < carriers->allele[j].n_carriers; i++) {
            size_t place = start[row[i] + 1]++;
            rows->column[place] = (uint32_t)j;
            rows->value[place] = carrier[i].count;
        }
    }
    for (size_t r = 0; r < rows->count; r++) {
        slot[rows->sample[r]] = 0;
    }
    return RS_OK;
}

static uint64_t hash_row(const rs_carrier_rows *rows, size_t r)
{
    uint64_t hash = 0;
    for (size_t e = rows->start[r]; e < rows->start[r + 1]; e++) {
        hash = (hash + 2 * (uint64_t)rows->column[e] + (rows->value[e] > 1) + 1) *
               UINT64_C(0x9e3779b97f4a7c15);
        hash ^= hash >> 32;
    }
    return hash;
}

static bool are_same_rows(const rs_carrier_rows *rows, size_t r, size_t s)
{
    size_t a = rows->start[r], b = rows->start[s], length = rows->start[r + 1] - a;
    bool same = length == rows->start[s + 1] - b;
    for (size_t e = 0; e < length && same; e++) {
        double x = rows->value[a + e], y = rows->value[b + e];
        same = rows->column[a + e] == rows->column[b + e] && (x == y || (isnan(x) && isnan(y)));
    }
    return same;
}

rs_status rs_carrier_rows_group(const rs_carrier_rows *rows, uint32_t *kind, uint32_t *example,
                                size_t *n_kinds, rs_arena *arena)
{
    rs_arena_mark mark = rs_arena_save(arena);
    size_t room = 2;
    while (room < 2 * rows->count) {
        room *= 2;
    }
    uint32_t *table = NULL, count = 0; /* a kind's number from 1 */
    RS_TRY(RS_TAKE_ZEROS(arena, table, room));
    for (size_t r = 0; r < rows->count; r++) {
        size_t at = hash_row(rows, r) & (room - 1);
        while (table[at] > 0 && !are_same_rows(rows, r, example[table[at] - 1])) {
            at = (at + 1) & (room - 1);
        }
        if (table[at] == 0) {
            example[count++] = (uint32_t)r;
            table[at] = count;
        }
        kind[r] = table[at] - 1;
    }
    rs_arena_release(arena, mark);
    *n_kinds = count;
    return RS_OK;
}
