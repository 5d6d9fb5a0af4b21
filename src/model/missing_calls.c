#include "model/missing_calls.h"

#include <math.h>
#include <string.h>

#include "numeric/lanes.h"

/* The sums take m x n_gaps numbers. They pay when that is less than so many for each missing call,
 * and are bounded by the square of the second. */
enum { ENTRIES_A_CALL = 32, MOST_VARIANTS = 3000 };

static size_t count_missing(const rs_call *call, size_t count)
{
    size_t missing = 0;
    for (size_t k = 0; k < count; k++) {
        missing += isnan(call[k].dosage) != 0;
    }
    return missing;
}

/* Returns the number of missing calls. */
static size_t find_gaps(rs_missing_calls *missing, const rs_variant *const *variant, size_t m)
{
    size_t total = 0;
    for (size_t j = 0; j < m; j++) {
        size_t n_calls = variant[j]->n_calls;
        const rs_call *call = n_calls > 0 ? missing->block->call + variant[j]->first_call : NULL;
        size_t count = count_missing(call, n_calls);
        missing->called[j] = (rs_called_variant){variant[j], call, n_calls - count,
                                                 count > 0 ? (int32_t)missing->n_gaps++ : -1,
                                                 variant[j]->haploid != NULL};
        total += count;
    }
    return total;
}

/* Appends the row of each missing call to `row`, and counts row r in start[r + 2]. */
static rs_status split(rs_missing_calls *missing, rs_called_variant *called, uint32_t **row,
                       rs_arena *arena)
{
    rs_call *kept = NULL;
    RS_TRY(RS_TAKE(arena, kept, called->n_calls));
    const rs_call *call = called->call, *end = call + called->variant->n_calls;
    uint32_t *next = *row;
    called->call = kept;
    for (; call < end; call++) {
        uint32_t sample = call->sample;
        called->sexed |= isnan(call->dosage) && rs_cause_of(call->dosage) == RS_NO_CHROMOSOME;
        if (!isnan(call->dosage)) {
            *kept++ = *call;
        } else if (rs_bit(missing->has_row, sample)) {
            *next = missing->row_of[sample];
            missing->start[*next++ + 2]++;
        } else if (rs_bit(missing->everyone->bits, sample)) {
            missing->has_row[sample / 64] |= UINT64_C(1) << (sample % 64);
            missing->sample[missing->n_rows] = sample;
            missing->start[missing->n_rows + 2] = 1;
            *next++ = missing->row_of[sample] = (uint32_t)missing->n_rows++;
        }
    }
    missing->count[called->gap] = (uint32_t)(next - *row);
    *row = next;
    return RS_OK;
}

/* A counting sort, which leaves start[r + 1] at the end of row r. */
static void sort_by_row(rs_missing_calls *missing, const uint32_t *row)
{
    uint32_t *start = missing->start;
    start[0] = start[1] = 0;
    for (size_t r = 0; r < missing->n_rows; r++) {
        start[r + 2] += start[r + 1];
    }
    for (size_t gap = 0; gap < missing->n_gaps; gap++) {
        for (const uint32_t *end = row + missing->count[gap]; row < end; row++) {
            missing->gap[start[*row + 1]++] = (uint16_t)gap;
        }
    }
}

static void gather_bytes(rs_missing_calls *missing)
{
    uint32_t count = missing->byte_start[0] = 0;
    for (size_t r = 0; r < missing->n_rows; r++) {
        unsigned last = UINT16_MAX, bits = 0;
        for (size_t e = missing->start[r]; e < missing->start[r + 1]; e++) {
            unsigned place = missing->gap[e] / 8U, same = place == last;
            bits = (bits & -same) | 1U << missing->gap[e] % 8;
            count += !same;
            missing->byte[count - 1] = (rs_missing_byte){(uint16_t)place, (uint8_t)bits};
            last = place;
        }
        missing->byte_start[r + 1] = count;
    }
}

static rs_status take_arrays(rs_missing_calls *missing, size_t total, rs_arena *arena)
{
    size_t n = missing->everyone->n_genotyped, most_rows = total < n ? total : n;
    RS_TRY(RS_TAKE(arena, missing->count, missing->n_gaps));
    RS_TRY(RS_TAKE(arena, missing->sample, most_rows));
    RS_TRY(RS_TAKE(arena, missing->start, most_rows + 2));
    RS_TRY(RS_TAKE(arena, missing->byte_start, most_rows + 1));
    RS_TRY(RS_TAKE(arena, missing->gap, total));
    RS_TRY(RS_TAKE(arena, missing->byte, total));
    RS_TRY(RS_TAKE_ZEROS(arena, missing->has_row, (n + 63) / 64));
    RS_TRY(RS_TAKE(arena, missing->row_of, n));
    RS_TRY(RS_TAKE(arena, missing->pairs, missing->n_gaps * missing->stride));
    return RS_TAKE(arena, missing->sums, missing->n_gaps * rs_missing_width(missing->shared.width));
}

bool rs_missing_calls_pay(double m, double n_gaps, double total)
{
    return m * n_gaps <= fmin(ENTRIES_A_CALL * total, (double)MOST_VARIANTS * MOST_VARIANTS) &&
           total < UINT32_MAX;
}

rs_status rs_missing_calls_open(rs_missing_calls *missing, const rs_variants *block,
                                const rs_variant *const *variant, size_t m,
                                const rs_cohort *everyone, rs_sample_rows shared, rs_arena *arena)
{
    *missing = (rs_missing_calls){.block = block, .everyone = everyone, .shared = shared};
    RS_TRY(RS_TAKE(arena, missing->called, m));
    size_t total = find_gaps(missing, variant, m);
    missing->apart = rs_missing_calls_pay((double)m, (double)missing->n_gaps, (double)total);
    if (!missing->apart || total == 0) {
        return RS_OK;
    }
    missing->stride = (missing->n_gaps + 7) / 8 * 8;
    uint32_t *row = NULL;
    RS_TRY(take_arrays(missing, total, arena));
    RS_TRY(RS_TAKE(arena, row, total));
    uint32_t *next = row;
    for (size_t j = 0; j < m; j++) {
        if (missing->called[j].gap >= 0) {
            RS_TRY(split(missing, &missing->called[j], &next, arena));
        }
    }
    sort_by_row(missing, row);
    gather_bytes(missing);
    return RS_OK;
}

RS_VECTORISED static void divide_rows(rs_missing_rows *rows)
{
    const rs_missing_calls *all = rows->all;
    const rs_cohort *cohort = rows->cohort;
    size_t present = 0, absent = all->n_rows;
    for (uint32_t r = 0; r < all->n_rows; r++) {
        bool has = rs_bit(cohort->bits, all->sample[r]);
        rows->row[has ? present : absent - 1] = r;
        rows->sample[present] = rs_cohort_place(cohort, all->sample[r]);
        present += has;
        absent -= !has;
    }
    rows->n_present = present;
}

rs_status rs_missing_rows_open(rs_missing_rows *rows, rs_missing_calls *all,
                               const rs_cohort *cohort, rs_arena *arena)
{
    *rows = (rs_missing_rows){.all = all, .cohort = cohort};
    if (all->n_gaps == 0) {
        return RS_OK;
    }
    RS_TRY(RS_TAKE(arena, rows->row, all->n_rows));
    RS_TRY(RS_TAKE(arena, rows->sample, all->n_rows));
    RS_TRY(RS_TAKE(arena, rows->count, all->n_gaps));
    divide_rows(rows);
    memcpy(rows->count, all->count, all->n_gaps * sizeof *rows->count);
    for (size_t i = rows->n_present; i < all->n_rows; i++) {
        for (size_t e = all->start[rows->row[i]]; e < all->start[rows->row[i] + 1]; e++) {
            rows->count[all->gap[e]]--;
        }
    }
    return RS_OK;
}
