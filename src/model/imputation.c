#include "model/imputation.h"

#include <string.h>

#include "model/scores.h"
#include "numeric/lanes.h"
#include "numeric/linear.h"

static const rs_fill *fills_of(const rs_carriers *carriers, size_t j)
{
    return carriers->fill + carriers->allele[j].first_fill;
}

/* Column j of F times a vector. */
static double apply_fills(const rs_carriers *carriers, size_t j, const double *vector)
{
    const rs_fill *fill = fills_of(carriers, j);
    double sum = 0;
    for (size_t k = 0; k < carriers->allele[j].n_fills; k++) {
        sum += fill[k].value * vector[fill[k].gap];
    }
    return sum;
}

/* The columns of F that are collapsed ones, written out; NULL for the others. */
static rs_status spread_fills(const rs_carriers *carriers, double ***spread, rs_arena *arena)
{
    RS_TRY(RS_TAKE_ZEROS(arena, *spread, carriers->m));
    for (size_t j = 0; j < carriers->m; j++) {
        const rs_fill *fill = fills_of(carriers, j);
        if (carriers->allele[j].part_maf > 0) {
            RS_TRY(RS_TAKE_ZEROS(arena, (*spread)[j], carriers->missing->all->n_gaps));
            for (size_t k = 0; k < carriers->allele[j].n_fills; k++) {
                (*spread)[j][fill[k].gap] += fill[k].value;
            }
        }
    }
    return RS_OK;
}

static rs_status list_overlaps(rs_imputation *imputation, const double *weight, rs_arena *arena)
{
    const rs_missing_rows *missing = imputation->carriers->missing;
    const rs_carrier_rows *rows = imputation->rows;
    RS_TRY(RS_TAKE(arena, imputation->overlap, rows->count));
    rs_gapped_row *overlap = imputation->overlap;
    /* Short loops without branches let the loads of many rows be under way at once. */
    size_t count = 0;
    for (size_t r = 0; r < rows->count; r++) {
        overlap[r].first_gap = missing->cohort->genotyped[rows->sample[r]];
    }
    for (uint32_t r = 0; r < rows->count; r++) {
        uint32_t genotyped = overlap[r].first_gap;
        overlap[count] = (rs_gapped_row){.row = r, .first_gap = genotyped};
        count += rs_bit(missing->all->has_row, genotyped);
    }
    for (rs_gapped_row *own = overlap; own < overlap + count; own++) {
        const uint32_t *start = missing->all->start + missing->all->row_of[own->first_gap];
        *own = (rs_gapped_row){own->row, start[0], start[1],
                               weight != NULL ? weight[rows->sample[own->row]] : 1};
    }
    imputation->n_overlaps = count;
    return RS_OK;
}

/* Its row of M times a vector. */
static double apply_gaps(const rs_imputation *imputation, const rs_gapped_row *overlap,
                         const double *vector)
{
    const uint16_t *gap = imputation->carriers->missing->all->gap;
    double sum = 0;
    for (size_t g = overlap->first_gap; g < overlap->end_gap; g++) {
        sum += vector[gap[g]];
    }
    return sum;
}

/* Only in a collapsed column can a carrier have a fill. */
static rs_status take_fills_from_carriers(rs_imputation *imputation, double *value, rs_arena *arena)
{
    const rs_carrier_rows *rows = imputation->rows;
    rs_arena_mark mark = rs_arena_save(arena);
    double **spread = NULL;
    RS_TRY(spread_fills(imputation->carriers, &spread, arena));
    for (size_t k = 0; k < imputation->n_overlaps; k++) {
        const rs_gapped_row *overlap = &imputation->overlap[k];
        for (size_t e = rows->start[overlap->row]; e < rows->start[overlap->row + 1]; e++) {
            if (spread[rows->column[e]] != NULL) {
                double filled = apply_gaps(imputation, overlap, spread[rows->column[e]]);
                value[e] -= filled;
                imputation->crossed[rows->column[e]] += overlap->weight * value[e] * filled;
            }
        }
    }
    rs_arena_release(arena, mark);
    return RS_OK;
}

/* sum += column j of F times the rows of a matrix. */
RS_VECTORISED static void add_filled_rows(const rs_carriers *carriers, size_t j,
                                          const double *matrix, size_t stride, size_t width,
                                          double *sum)
{
    const rs_fill *fill = fills_of(carriers, j);
    for (size_t k = 0; k < carriers->allele[j].n_fills; k++) {
        rs_add_multiple(sum, fill[k].value, matrix + fill[k].gap * stride, width);
    }
}

rs_status rs_imputation_open(rs_imputation *imputation, const rs_carriers *carriers,
                             const rs_carrier_rows *rows, const double *weight, double *value,
                             rs_arena *arena)
{
    const rs_missing_calls *all = carriers->missing->all;
    *imputation = (rs_imputation){.carriers = carriers, .rows = rows, .value = value};
    RS_TRY(RS_TAKE_ZEROS(arena, imputation->crossed, carriers->m));
    RS_TRY(RS_TAKE_ZEROS(arena, imputation->product, carriers->m));
    RS_TRY(list_overlaps(imputation, weight, arena));
    RS_TRY(take_fills_from_carriers(imputation, value, arena));
    RS_TRY(RS_TAKE(arena, imputation->pairs, all->n_gaps * all->stride));
    RS_TRY(rs_missing_pairs(carriers->missing, weight, imputation->pairs, arena));
    for (size_t j = 0; j < carriers->m; j++) {
        if (carriers->allele[j].n_fills > 1) {
            RS_TRY(RS_TAKE_ZEROS(arena, imputation->product[j], all->stride));
            add_filled_rows(carriers, j, imputation->pairs, all->stride, all->stride,
                            imputation->product[j]);
        }
    }
    return RS_OK;
}

rs_status rs_impute_scores(const rs_carriers *carriers, const double *residual, double *score,
                           rs_arena *arena)
{
    rs_arena_mark mark = rs_arena_save(arena);
    double *cross = NULL;
    RS_TRY(RS_TAKE(arena, cross, carriers->missing->all->stride));
    rs_missing_cross(carriers->missing, residual, cross);
    for (size_t j = 0; j < carriers->m; j++) {
        score[j] += apply_fills(carriers, j, cross);
    }
    rs_arena_release(arena, mark);
    return RS_OK;
}

rs_status rs_impute_sums(const rs_carriers *carriers, const double *weight, rs_sample_rows x,
                         double *sums, rs_arena *arena)
{
    size_t stride = rs_missing_width(x.width);
    rs_arena_mark mark = rs_arena_save(arena);
    double *of_gaps = NULL;
    RS_TRY(RS_TAKE(arena, of_gaps, carriers->missing->all->n_gaps * stride));
    RS_TRY(rs_missing_sums(carriers->missing, weight, x, of_gaps, arena));
    for (size_t j = 0; j < carriers->m; j++) {
        add_filled_rows(carriers, j, of_gaps, stride, x.width, sums + j * x.width);
    }
    rs_arena_release(arena, mark);
    return RS_OK;
}

void rs_impute_diagonal(const rs_imputation *imputation, double *diagonal)
{
    const rs_carriers *carriers = imputation->carriers;
    size_t stride = carriers->missing->all->stride;
    for (size_t j = 0; j < carriers->m; j++) {
        const rs_fill *fill = fills_of(carriers, j);
        diagonal[j] += 2 * imputation->crossed[j];
        if (imputation->product[j] != NULL) {
            diagonal[j] += apply_fills(carriers, j, imputation->product[j]);
        } else if (carriers->allele[j].n_fills == 1) {
            diagonal[j] += fill->value * fill->value * imputation->pairs[fill->gap * (stride + 1)];
        }
    }
}

/* From the upper triangle of M'WM alone, what gives s'M'WMs in a product with s. */
RS_VECTORISED static void add_upper_product(const rs_imputation *imputation, const double *s,
                                            double *product)
{
    const rs_missing_calls *all = imputation->carriers->missing->all;
    for (size_t g = 0; g < all->n_gaps; g++) {
        const double *row = imputation->pairs + g * all->stride;
        if (s[g] != 0) {
            product[g] += s[g] * row[g];
            rs_add_multiple(product + g + 1, 2 * s[g], row + g + 1, all->n_gaps - g - 1);
        }
    }
}

/* f'C'WMs. */
static double cross_overlaps(const rs_imputation *imputation, const double *factor, const double *s)
{
    const rs_carrier_rows *rows = imputation->rows;
    double total = 0;
    for (size_t k = 0; k < imputation->n_overlaps; k++) {
        const rs_gapped_row *overlap = &imputation->overlap[k];
        double sum = 0;
        for (size_t e = rows->start[overlap->row]; e < rows->start[overlap->row + 1]; e++) {
            sum += factor[rows->column[e]] * imputation->value[e];
        }
        total += sum != 0 ? overlap->weight * sum * apply_gaps(imputation, overlap, s) : 0;
    }
    return total;
}

rs_status rs_impute_square(const rs_imputation *imputation, const double *factor, double *square,
                           rs_arena *arena)
{
    const rs_carriers *carriers = imputation->carriers;
    double *fill = NULL, *product = NULL;
    RS_TRY(RS_TAKE_ZEROS(arena, fill, carriers->missing->all->stride));
    RS_TRY(RS_TAKE_ZEROS(arena, product, carriers->missing->all->stride));
    for (size_t j = 0; j < carriers->m; j++) {
        for (size_t k = 0; k < carriers->allele[j].n_fills && factor[j] != 0; k++) {
            fill[fills_of(carriers, j)[k].gap] += factor[j] * fills_of(carriers, j)[k].value;
        }
    }
    add_upper_product(imputation, fill, product);
    *square += 2 * cross_overlaps(imputation, factor, fill) +
               rs_dot(fill, product, carriers->missing->all->n_gaps);
    return RS_OK;
}

/* The variants that have a place. */
static rs_status list_chosen(const int32_t *place, size_t m, uint32_t **chosen, size_t *count,
                             rs_arena *arena)
{
    RS_TRY(RS_TAKE(arena, *chosen, m));
    *count = 0;
    for (uint32_t j = 0; j < m; j++) {
        (*chosen)[*count] = j;
        *count += place[j] >= 0;
    }
    return RS_OK;
}

/* C'WM, with a row for each of the `count` places. */
static rs_status find_cross(const rs_imputation *imputation, const int32_t *place, size_t count,
                            double **cross, rs_arena *arena)
{
    const rs_missing_calls *all = imputation->carriers->missing->all;
    const rs_carrier_rows *rows = imputation->rows;
    RS_TRY(RS_TAKE_ZEROS(arena, *cross, count * all->stride));
    for (size_t k = 0; k < imputation->n_overlaps; k++) {
        rs_gapped_row overlap = imputation->overlap[k];
        for (size_t e = rows->start[overlap.row]; e < rows->start[overlap.row + 1]; e++) {
            if (place[rows->column[e]] < 0) {
                continue;
            }
            double *sum = *cross + (size_t)place[rows->column[e]] * all->stride;
            double term = overlap.weight * imputation->value[e];
            for (size_t g = overlap.first_gap; g < overlap.end_gap; g++) {
                sum[all->gap[g]] += term;
            }
        }
    }
    return RS_OK;
}

typedef struct {
    const int32_t *place;
    uint32_t *chosen;
    size_t n_chosen;
    double *cross;
} block_side;

static rs_status open_side(block_side *side, const rs_imputation *imputation, const int32_t *place,
                           size_t count, rs_arena *arena)
{
    side->place = place;
    RS_TRY(list_chosen(place, imputation->carriers->m, &side->chosen, &side->n_chosen, arena));
    return find_cross(imputation, place, count, &side->cross, arena);
}

/* F'M'WC and F'M'WMF go in by columns, and C'WMF by rows, so that each reads one row at a time. */
rs_status rs_impute_block(const rs_imputation *imputation, const rs_block *block, rs_arena *arena)
{
    const rs_carriers *carriers = imputation->carriers;
    size_t stride = carriers->missing->all->stride;
    rs_arena_mark mark = rs_arena_save(arena);
    block_side left, top;
    double *product = NULL;
    RS_TRY(RS_TAKE(arena, product, stride));
    RS_TRY(open_side(&left, imputation, block->row_place, block->n_rows, arena));
    top = left;
    if (memcmp(block->row_place, block->column_place, carriers->m * sizeof *left.place) != 0) {
        RS_TRY(open_side(&top, imputation, block->column_place, block->n_columns, arena));
    }
    for (const uint32_t *b = top.chosen; b < top.chosen + top.n_chosen; b++) {
        double *entry = block->entry + (size_t)top.place[*b] * block->stride;
        memcpy(product, top.cross + (size_t)top.place[*b] * stride, stride * sizeof *product);
        if (imputation->product[*b] != NULL) {
            rs_add_multiple(product, 1, imputation->product[*b], stride);
        } else {
            add_filled_rows(carriers, *b, imputation->pairs, stride, stride, product);
        }
        for (const uint32_t *a = left.chosen; a < left.chosen + left.n_chosen; a++) {
            entry[left.place[*a]] += apply_fills(carriers, *a, product);
        }
    }
    for (const uint32_t *a = left.chosen; a < left.chosen + left.n_chosen; a++) {
        const double *cross = left.cross + (size_t)left.place[*a] * stride;
        for (const uint32_t *b = top.chosen; b < top.chosen + top.n_chosen; b++) {
            block->entry[(size_t)top.place[*b] * block->stride + (size_t)left.place[*a]] +=
                apply_fills(carriers, *b, cross);
        }
    }
    rs_arena_release(arena, mark);
    return RS_OK;
}
