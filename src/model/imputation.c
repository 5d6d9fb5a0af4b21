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

static rs_status find_overlap(rs_imputation *imputation, const rs_carrier_rows *rows,
                              const double *weights, double *value, rs_arena *arena)
{
    const rs_missing_rows *missing = imputation->carriers->missing;
    const rs_missing_calls *all = missing->all;
    rs_arena_mark mark = rs_arena_save(arena);
    double **spread = NULL;
    uint32_t *genotyped = NULL;
    RS_TRY(spread_fills(imputation->carriers, &spread, arena));
    RS_TRY(RS_TAKE(arena, genotyped, rows->count));
    for (size_t r = 0; r < rows->count; r++) {
        genotyped[r] = missing->cohort->genotyped[rows->sample[r]];
    }
    for (size_t r = 0; r < rows->count; r++) {
        if (!rs_bit(all->has_row, genotyped[r])) {
            continue;
        }
        const uint32_t *start = all->start + all->row_of[genotyped[r]];
        double weight = weights != NULL ? weights[rows->sample[r]] : 1;
        for (size_t e = rows->start[r]; e < rows->start[r + 1]; e++) {
            const double *fill = spread[rows->column[e]];
            double *cross = imputation->cross + rows->column[e] * all->stride, count = value[e];
            for (size_t g = start[0]; g < start[1] && fill != NULL; g++) {
                count -= fill[all->gap[g]];
            }
            for (size_t g = start[0]; g < start[1]; g++) {
                cross[all->gap[g]] += weight * count;
            }
            value[e] = count;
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

static void find_product(const rs_imputation *imputation, size_t j, double *product)
{
    size_t stride = imputation->carriers->missing->all->stride;
    memcpy(product, imputation->cross + j * stride, stride * sizeof *product);
    add_filled_rows(imputation->carriers, j, imputation->pairs, stride, stride, product);
}

rs_status rs_imputation_open(rs_imputation *imputation, const rs_carriers *carriers,
                             const rs_carrier_rows *rows, const double *weight, double *value,
                             rs_arena *arena)
{
    const rs_missing_calls *all = carriers->missing->all;
    *imputation = (rs_imputation){.carriers = carriers};
    RS_TRY(RS_TAKE(arena, imputation->pairs, all->n_gaps * all->stride));
    RS_TRY(RS_TAKE_ZEROS(arena, imputation->cross, carriers->m * all->stride));
    RS_TRY(find_overlap(imputation, rows, weight, value, arena));
    RS_TRY(rs_missing_pairs(carriers->missing, weight, imputation->pairs, arena));
    RS_TRY(RS_TAKE_ZEROS(arena, imputation->product, carriers->m));
    for (size_t j = 0; j < carriers->m; j++) {
        if (carriers->allele[j].n_fills > 1) {
            RS_TRY(RS_TAKE(arena, imputation->product[j], all->stride));
            find_product(imputation, j, imputation->product[j]);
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
        double crossed = apply_fills(carriers, j, imputation->cross + j * stride);
        if (imputation->product[j] != NULL) {
            diagonal[j] += crossed + apply_fills(carriers, j, imputation->product[j]);
        } else if (carriers->allele[j].n_fills == 1) {
            diagonal[j] += 2 * crossed +
                           fill->value * fill->value * imputation->pairs[fill->gap * (stride + 1)];
        }
    }
}

/* With s = Ff: 2 f'C'WM, and M'WM s from the upper triangle alone, so that their product with s is
 * what is wanted. */
RS_VECTORISED static void add_sum_products(const rs_imputation *imputation, const double *factor,
                                           const double *fill, double *product)
{
    const rs_missing_calls *all = imputation->carriers->missing->all;
    for (size_t j = 0; j < imputation->carriers->m; j++) {
        if (factor[j] != 0) {
            rs_add_multiple(product, 2 * factor[j], imputation->cross + j * all->stride,
                            all->stride);
        }
    }
    for (size_t g = 0; g < all->n_gaps; g++) {
        const double *row = imputation->pairs + g * all->stride;
        if (fill[g] != 0) {
            product[g] += fill[g] * row[g];
            rs_add_multiple(product + g + 1, 2 * fill[g], row + g + 1, all->n_gaps - g - 1);
        }
    }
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
    add_sum_products(imputation, factor, fill, product);
    *square += rs_dot(fill, product, carriers->missing->all->n_gaps);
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

rs_status rs_impute_block(const rs_imputation *imputation, const rs_block *block, rs_arena *arena)
{
    const rs_carriers *carriers = imputation->carriers;
    size_t stride = carriers->missing->all->stride, n_left = 0, n_top = 0;
    rs_arena_mark mark = rs_arena_save(arena);
    uint32_t *left = NULL, *top = NULL;
    double *scratch = NULL;
    RS_TRY(list_chosen(block->row_place, carriers->m, &left, &n_left, arena));
    RS_TRY(list_chosen(block->column_place, carriers->m, &top, &n_top, arena));
    RS_TRY(RS_TAKE(arena, scratch, stride));
    for (const uint32_t *b = top; b < top + n_top; b++) {
        double *entry = block->entry + (size_t)block->column_place[*b] * block->stride;
        const double *product = imputation->product[*b];
        if (product == NULL) {
            find_product(imputation, *b, scratch);
            product = scratch;
        }
        for (const uint32_t *a = left; a < left + n_left; a++) {
            entry[block->row_place[*a]] +=
                apply_fills(carriers, *a, product) +
                apply_fills(carriers, *b, imputation->cross + *a * stride);
        }
    }
    rs_arena_release(arena, mark);
    return RS_OK;
}
