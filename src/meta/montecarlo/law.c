#include "meta/montecarlo/law.h"

#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "numeric/linear.h"

/* Of a variable's variance: less than the first is what rounding leaves, and a deficit of more than
 * the second is beyond what rounded input can explain. */
static const double LEAST_PIVOT = 1e-8, MOST_DEFICIT = 0.01;

static rs_status pack(rs_root *root, rs_arena *arena)
{
    RS_TRY(
        RS_TAKE(arena, root->packed, root->count * root->rank - root->rank * (root->rank - 1) / 2));
    float *next = root->packed;
    for (size_t i = 0; i < root->count; i++) {
        for (size_t l = 0; l < RS_MIN(i + 1, root->rank); l++) {
            double entry = root->matrix[i * root->count + l];
            *next++ = fabs(entry) > 1e-25 ? (float)entry : 0; /* subnormal numbers are slow */
        }
    }
    return RS_OK;
}

/* Cholesky's method with pivoting, on the correlations so that no scale decides the rank. */
static rs_status factor(rs_root *root, const rs_part *part, rs_arena *arena)
{
    size_t n = part->count;
    double *a = part->matrix, *deviation = NULL, *work = NULL;
    int *pivot = NULL, rank = 0;
    *root = (rs_root){.count = n, .matrix = a};
    RS_TRY(RS_TAKE(arena, root->variable, n));
    RS_TRY(RS_TAKE(arena, deviation, n));
    RS_TRY(RS_TAKE(arena, work, 2 * n));
    RS_TRY(RS_TAKE(arena, pivot, n));
    for (size_t i = 0; i < n; i++) {
        deviation[i] = sqrt(a[i * n + i]);
        work[i] = deviation[i] > 0 ? 1 / deviation[i] : 0;
        for (size_t l = 0; l <= i; l++) {
            a[i * n + l] *= work[i] * work[l];
        }
    }
    int info = LAPACKE_dpstrf_work(LAPACK_COL_MAJOR, 'U', (int)n, a, (int)n, pivot, &rank,
                                   LEAST_PIVOT, work);
    root->rank = (size_t)rank;
    for (size_t i = 0; i < n && info >= 0 && rank > 0; i++) {
        size_t used = RS_MIN(i + 1, root->rank), original = (size_t)pivot[i] - 1;
        double *row = a + i * n;
        info = rs_dot(row, row, used) < 1 + MOST_DEFICIT ? 0 : -1;
        root->variable[i] = part->variable[original];
        for (size_t l = 0; l < n; l++) {
            row[l] = l < used ? row[l] * deviation[original] : 0;
        }
    }
    return info == 0 && rank > 0
               ? RS_OK
               : rs_fail(RS_NUMERIC, "the covariance of the scores is not positive semi-definite");
}

static rs_status factor_studies(rs_law *law, const rs_variables *variables, rs_arena *arena)
{
    RS_TRY(RS_TAKE(arena, law->root, law->n_studies));
    for (size_t k = 0; k < law->n_studies; k++) {
        RS_TRY(factor(&law->root[k], &variables->part[k], arena));
        RS_TRY(pack(&law->root[k], arena));
        law->rank += law->root[k].rank;
    }
    return RS_OK;
}

/* The variables that the pivoting chose determine the others. */
static rs_status invert_pooled(rs_law *law, const rs_part *pooled, rs_arena *arena)
{
    rs_root *inverse = &law->whitener;
    RS_TRY(factor(inverse, pooled, arena));
    size_t n = inverse->rank;
    double *a = inverse->matrix;
    for (size_t i = 1; i < n; i++) {
        memmove(a + i * n, a + i * inverse->count, n * sizeof *a);
    }
    inverse->count = n;
    if (LAPACKE_dtrtri_work(LAPACK_COL_MAJOR, 'U', 'N', (int)n, a, (int)n) != 0) {
        return rs_fail(RS_NUMERIC, "the pooled covariance could not be inverted");
    }
    RS_TRY(pack(inverse, arena));
    double *product = NULL;
    RS_TRY(RS_TAKE(arena, product, n * n));
    RS_TRY(RS_TAKE_ZEROS(arena, law->metric, law->count * law->count));
    rs_cross_matrices(a, n, a, n, n, product);
    for (size_t i = 0; i < n; i++) {
        for (size_t l = 0; l < n; l++) {
            law->metric[inverse->variable[i] * law->count + inverse->variable[l]] =
                product[i * n + l];
        }
    }
    return RS_OK;
}

static double pooled_squares(const rs_law *law, const double *sum)
{
    if (law->metric == NULL) {
        return rs_dot(sum, sum, law->count);
    }
    double squares = 0;
    for (size_t j = 0; j < law->count; j++) {
        squares += sum[j] * rs_dot(law->metric + j * law->count, sum, law->count);
    }
    return squares;
}

static rs_status observe(rs_law *law, const rs_variables *variables, rs_arena *arena)
{
    double *sum = NULL, burden = 0;
    RS_TRY(RS_TAKE_ZEROS(arena, sum, law->count));
    RS_TRY(RS_TAKE_ZEROS(arena, law->observed, RS_FORMS));
    for (size_t k = 0; k < law->n_studies; k++) {
        const rs_part *part = &variables->part[k];
        double own = 0;
        for (size_t i = 0; i < part->count; i++) {
            own += part->score[i];
            double term = rs_pooled_weight(law, part->variable[i]) * part->score[i];
            sum[part->variable[i]] += term;
            burden += term;
        }
        law->observed[RS_STUDY_BURDENS] += own * own;
        law->observed[RS_STUDY_SQUARES] += rs_dot(part->score, part->score, part->count);
    }
    law->observed[RS_POOLED_BURDEN] = burden * burden;
    law->observed[RS_POOLED_SQUARES] = pooled_squares(law, sum);
    return RS_OK;
}

rs_status rs_law_build(rs_law *law, const rs_variables *variables, const rs_variables *pooled,
                       const double *pooled_weight, rs_arena *arena)
{
    *law = (rs_law){
        .count = variables->count, .n_studies = variables->n_parts, .pooled_weight = pooled_weight};
    if (pooled != NULL) {
        RS_TRY(invert_pooled(law, pooled->part, arena));
    }
    RS_TRY(observe(law, variables, arena));
    return factor_studies(law, variables, arena);
}

/* Leaves the pooled burdens to be squared. */
static void accumulate(rs_law *law, const rs_part *part, size_t k)
{
    double score = 0, variance = 0, unadjusted = 0;
    for (size_t j = 0, i = 0; j < law->count; j++) {
        if (i < part->count && part->variable[i] == j) {
            const double *row = part->matrix + i * part->count;
            for (size_t l = 0; l < i; l++) {
                variance += 2 * row[l];
            }
            variance += row[i];
            unadjusted += row[i];
            score += part->score[i++];
        }
        if (variance > RS_LEAST_VARIANCE * unadjusted) {
            law->nested_variance[j * law->n_studies + k] = variance;
            law->observed[j * RS_NESTED_FORMS + RS_POOLED_BURDEN] += score;
            law->observed[j * RS_NESTED_FORMS + RS_STUDY_BURDENS] += score * score;
        }
    }
}

rs_status rs_law_build_nested(rs_law *law, const rs_variables *variables, rs_arena *arena)
{
    *law = (rs_law){.count = variables->count, .n_studies = variables->n_parts};
    RS_TRY(RS_TAKE_ZEROS(arena, law->nested_variance, law->count * law->n_studies));
    RS_TRY(RS_TAKE_ZEROS(arena, law->observed, law->count * RS_NESTED_FORMS));
    for (size_t k = 0; k < law->n_studies; k++) {
        accumulate(law, &variables->part[k], k);
    }
    for (size_t j = 0; j < law->count; j++) {
        double *burden = &law->observed[j * RS_NESTED_FORMS + RS_POOLED_BURDEN];
        *burden *= *burden;
    }
    return factor_studies(law, variables, arena);
}
