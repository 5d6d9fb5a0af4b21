/* M'r, M'WM and M'WX. Every vector width gives the same bits. */
#include <string.h>

#include "base/memory.h"
#include "model/missing_calls.h"
#include "numeric/lanes.h"
#include "numeric/row_sums.h"

enum { AHEAD = 8, FAR_AHEAD = 32, PANEL = 16 };

/* Row b has the bits of the byte b as numbers. */
#define BITS(b)                                                                                    \
    {                                                                                              \
        (b) & 1, (b) >> 1 & 1, (b) >> 2 & 1, (b) >> 3 & 1, (b) >> 4 & 1, (b) >> 5 & 1,             \
            (b) >> 6 & 1, (b) >> 7 & 1                                                             \
    }
#define BITS_4(b) BITS(b), BITS((b) + 1), BITS((b) + 2), BITS((b) + 3)
#define BITS_16(b) BITS_4(b), BITS_4((b) + 4), BITS_4((b) + 8), BITS_4((b) + 12)
#define BITS_64(b) BITS_16(b), BITS_16((b) + 16), BITS_16((b) + 32), BITS_16((b) + 48)
static const _Alignas(64) double BITS_OF[256][8] = {BITS_64(0), BITS_64(64), BITS_64(128),
                                                    BITS_64(192)};

/* Some rows of M, each with a factor and perhaps a row of a matrix. */
typedef struct {
    const rs_missing_calls *all;
    const uint32_t *row;
    size_t count;
    double *factor;
    uint32_t *place; /* in the matrix */
} terms;

RS_INLINE void add_bytes(const rs_missing_byte *byte, const rs_missing_byte *end, double factor,
                         double *restrict sum)
{
    for (; byte < end; byte++) {
        const double *restrict bits = BITS_OF[byte->bits];
        double *restrict eight = sum + 8 * (size_t)byte->place;
#pragma omp simd
        for (int k = 0; k < 8; k++) {
            eight[k] += factor * bits[k];
        }
    }
}

RS_VECTORISED static void add_values(const rs_missing_rows *rows, const double *value, double *sum)
{
    const rs_missing_calls *all = rows->all;
    for (size_t i = 0; i < rows->n_present; i++) {
        if (i + FAR_AHEAD < rows->n_present) {
            __builtin_prefetch(value + rows->sample[i + FAR_AHEAD]);
        }
        const uint32_t *start = all->byte_start + rows->row[i];
        add_bytes(all->byte + start[0], all->byte + start[1], value[rows->sample[i]], sum);
    }
}

void rs_missing_cross(const rs_missing_rows *rows, const double *value, double *cross)
{
    memset(cross, 0, rows->all->stride * sizeof *cross);
    add_values(rows, value, cross);
}

/* With `upper`, it leaves out most of what lies below the diagonal. */
RS_VECTORISED static void add_pairs(const terms *some, bool upper, double *pairs)
{
    const rs_missing_calls *all = some->all;
    for (size_t i = 0; i < some->count; i++) {
        size_t r = some->row[i];
        const rs_missing_byte *byte = all->byte + all->byte_start[r];
        const rs_missing_byte *end = all->byte + all->byte_start[r + 1];
        double factor = some->factor[i];
        for (size_t e = all->start[r]; e < all->start[r + 1]; e++) {
            byte += upper && byte->place < all->gap[e] / 8;
            add_bytes(byte, end, factor, pairs + all->gap[e] * all->stride);
        }
    }
}

static void sum_pairs(const terms *some, double *pairs)
{
    size_t n = some->all->n_gaps, stride = some->all->stride;
    memset(pairs, 0, n * stride * sizeof *pairs);
    add_pairs(some, true, pairs);
    for (size_t first = 0; first < n; first += 8) {
        for (size_t a = first + 8; a < n; a++) {
            for (size_t b = first; b < first + 8; b++) {
                pairs[a * stride + b] = pairs[b * stride + a];
            }
        }
    }
}

size_t rs_missing_width(size_t width)
{
    return (width + PANEL - 1) / PANEL * PANEL;
}

/* `scaled` has room for a row of the sums, and ends in zeros. */
RS_VECTORISED static void add_rows(const terms *some, rs_sample_rows x, double *restrict scaled,
                                   double *restrict sums)
{
    const rs_missing_calls *all = some->all;
    size_t width = rs_missing_width(x.width);
    for (size_t i = 0; i < some->count; i++) {
        if (i + AHEAD < some->count) {
            rs_prefetch_row(x.matrix + some->place[i + AHEAD] * x.width, x.width);
        }
        const double *restrict row = x.matrix + some->place[i] * x.width;
        double factor = some->factor[i];
#pragma omp simd
        for (size_t k = 0; k < x.width; k++) {
            scaled[k] = factor * row[k];
        }
        for (size_t e = all->start[some->row[i]]; e < all->start[some->row[i] + 1]; e++) {
            double *restrict sum = sums + all->gap[e] * width;
            for (size_t first = 0; first < width; first += PANEL) {
#pragma omp simd
                for (size_t k = 0; k < PANEL; k++) {
                    sum[first + k] += scaled[first + k];
                }
            }
        }
    }
}

/* Rows of M that all have one factor. Their places are those in the shared covariates. */
static rs_status shared_terms(terms *some, const rs_missing_calls *all, const uint32_t *row,
                              size_t count, double factor, rs_arena *arena)
{
    *some = (terms){.all = all, .row = row, .count = count};
    RS_TRY(RS_TAKE(arena, some->factor, count));
    RS_TRY(RS_TAKE(arena, some->place, count));
    for (size_t i = 0; i < count; i++) {
        some->factor[i] = factor;
        some->place[i] = rs_cohort_place(all->everyone, all->sample[row[i]]);
    }
    return RS_OK;
}

static rs_status all_terms(terms *some, const rs_missing_calls *all, rs_arena *arena)
{
    uint32_t *row = NULL;
    RS_TRY(RS_TAKE(arena, row, all->n_rows));
    for (uint32_t r = 0; r < all->n_rows; r++) {
        row[r] = r;
    }
    return shared_terms(some, all, row, all->n_rows, 1, arena);
}

static rs_status absent_terms(terms *some, const rs_missing_rows *rows, rs_arena *arena)
{
    return shared_terms(some, rows->all, rows->row + rows->n_present,
                        rows->all->n_rows - rows->n_present, -1, arena);
}

static rs_status present_terms(terms *some, const rs_missing_rows *rows, const double *weight,
                               const uint32_t *place, rs_arena *arena)
{
    *some = (terms){rows->all, rows->row, rows->n_present, .place = rows->sample};
    RS_TRY(RS_TAKE(arena, some->factor, some->count));
    for (size_t i = 0; i < some->count; i++) {
        some->factor[i] = weight != NULL ? weight[rows->sample[i]] : 1;
    }
    RS_TRY(place != NULL ? RS_TAKE(arena, some->place, some->count) : RS_OK);
    for (size_t i = 0; i < some->count && place != NULL; i++) {
        some->place[i] = place[rows->sample[i]];
    }
    return RS_OK;
}

static bool subtracts(const rs_missing_rows *rows, const double *weight)
{
    return weight == NULL && 2 * rows->n_present > rows->all->n_rows;
}

rs_status rs_missing_pairs(const rs_missing_rows *rows, const double *weight, double *pairs,
                           rs_arena *arena)
{
    rs_missing_calls *all = rows->all;
    rs_arena_mark mark = rs_arena_save(arena);
    terms some;
    if (!subtracts(rows, weight)) {
        RS_TRY(present_terms(&some, rows, weight, NULL, arena));
        sum_pairs(&some, pairs);
    } else {
        if (!all->has_pairs) {
            RS_TRY(all_terms(&some, all, arena));
            sum_pairs(&some, all->pairs);
            all->has_pairs = true;
        }
        memcpy(pairs, all->pairs, all->n_gaps * all->stride * sizeof *pairs);
        RS_TRY(absent_terms(&some, rows, arena));
        add_pairs(&some, false, pairs);
    }
    rs_arena_release(arena, mark);
    return RS_OK;
}

rs_status rs_missing_sums(const rs_missing_rows *rows, const double *weight, rs_sample_rows x,
                          double *sums, rs_arena *arena)
{
    rs_missing_calls *all = rows->all;
    size_t width = rs_missing_width(x.width), bytes = all->n_gaps * width * sizeof *sums;
    rs_arena_mark mark = rs_arena_save(arena);
    double *scaled = NULL;
    terms some;
    RS_TRY(RS_TAKE_ZEROS(arena, scaled, width));
    if (!subtracts(rows, weight) || x.matrix != all->shared.matrix) {
        memset(sums, 0, bytes);
        RS_TRY(present_terms(&some, rows, weight, x.row, arena));
    } else {
        if (!all->has_sums) {
            memset(all->sums, 0, bytes);
            RS_TRY(all_terms(&some, all, arena));
            add_rows(&some, x, scaled, all->sums);
            all->has_sums = true;
        }
        memcpy(sums, all->sums, bytes);
        RS_TRY(absent_terms(&some, rows, arena));
    }
    add_rows(&some, x, scaled, sums);
    rs_arena_release(arena, mark);
    return RS_OK;
}
