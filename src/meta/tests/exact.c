/* The tests whose statistic is a quadratic form, with an exact tail. Het-SKAT and Het-SKAT-O (Lee
 * et al. 2013) are SKAT and SKAT-O on all the studies' scores laid end to end. Their covariance is
 * block-diagonal, and is never formed: each block is made tridiagonal, and those are joined. */
#include <lapacke.h>
#include <math.h>

#include "base/memory.h"
#include "meta/tests/tests.h"
#include "meta/variables.h"
#include "numeric/householder.h"
#include "numeric/tails.h"

enum { BAND = 4 }; /* the diagonal, and three beside it */

/* Tridiagonal matrices, one after another. Each one's first coordinate is its direction of 1. */
typedef struct {
    double *diagonal, *beside;
    size_t *start; /* of each, and the end of the last */
} chain;

static size_t interleaved(size_t i, size_t shorter, size_t side)
{
    return i < shorter ? 2 * i + side : shorter + i;
}

/* Turns the first two coordinates of a band matrix, which are uncorrelated. */
static void rotate_head(double *band, size_t n, double cosine, double sine)
{
    double first = band[0], second = band[BAND];
    band[0] = cosine * cosine * first + sine * sine * second;
    band[1] = cosine * sine * (second - first);
    band[BAND] = sine * sine * first + cosine * cosine * second;
    for (size_t row = 2; row < RS_MIN(n, BAND); row++) {
        double x = band[row], y = band[BAND + row - 1];
        band[row] = cosine * x + sine * y;
        band[BAND + row - 1] = cosine * y - sine * x;
    }
}

/* Makes one matrix of two neighbours. With their rows interleaved, they are a band matrix, and
 * LAPACK's reduction of that leaves the first coordinate alone. */
static rs_status join(const chain *blocks, const size_t edge[3], rs_arena *arena)
{
    size_t n = edge[2] - edge[0], shorter = RS_MIN(edge[1] - edge[0], edge[2] - edge[1]);
    double *band = NULL, *work = NULL;
    RS_TRY(RS_TAKE_ZEROS(arena, band, n * BAND));
    RS_TRY(RS_TAKE(arena, work, n));
    for (size_t side = 0; side < 2; side++) {
        for (size_t at = edge[side]; at < edge[side + 1]; at++) {
            size_t column = interleaved(at - edge[side], shorter, side);
            size_t next = interleaved(at - edge[side] + 1, shorter, side);
            band[column * BAND] = blocks->diagonal[at];
            if (at + 1 < edge[side + 1]) {
                band[column * BAND + next - column] = blocks->beside[at];
            }
        }
    }
    rotate_head(band, n, sqrt((double)(edge[1] - edge[0]) / (double)n),
                sqrt((double)(edge[2] - edge[1]) / (double)n));
    int info =
        LAPACKE_dsbtrd_work(LAPACK_COL_MAJOR, 'N', 'L', (int)n, BAND - 1, band, BAND,
                            blocks->diagonal + edge[0], blocks->beside + edge[0], NULL, 1, work);
    return info == 0 ? RS_OK : rs_fail(RS_NUMERIC, "LAPACK's dsbtrd failed with code %d", info);
}

static rs_status join_all(const chain *blocks, size_t count, rs_arena *arena)
{
    const size_t *start = blocks->start;
    for (size_t width = 1; width < count; width *= 2) {
        for (size_t k = 0; k + width < count; k += 2 * width) {
            size_t edge[3] = {start[k], start[k + width], start[RS_MIN(k + 2 * width, count)]};
            RS_TRY(join(blocks, edge, arena));
        }
    }
    return RS_OK;
}

/* Unless the blocks are joined, only rho = 0 is right. The parts' matrices are destroyed. */
static rs_status build_family(const rs_variables *variables, bool joined, rs_quadratic **reduction,
                              rs_arena *arena)
{
    chain blocks;
    RS_TRY(RS_TAKE(arena, blocks.diagonal, variables->n_rows));
    RS_TRY(RS_TAKE_ZEROS(arena, blocks.beside, variables->n_rows));
    RS_TRY(RS_TAKE_ZEROS(arena, blocks.start, variables->n_parts + 1));
    for (size_t k = 0; k < variables->n_parts; k++) {
        const rs_part *part = &variables->part[k];
        RS_TRY(rs_householder_reduce(part->matrix, part->count, blocks.diagonal + blocks.start[k],
                                     blocks.beside + blocks.start[k], arena));
        blocks.start[k + 1] = blocks.start[k] + part->count;
    }
    if (joined) {
        RS_TRY(join_all(&blocks, variables->n_parts, arena));
    }
    return rs_quadratic_from_tridiagonal(reduction, blocks.diagonal, blocks.beside,
                                         variables->n_rows, arena);
}

static double observed_form(const rs_variables *variables, double rho)
{
    double sum = 0, squares = 0;
    for (size_t k = 0; k < variables->n_parts; k++) {
        const rs_part *part = &variables->part[k];
        for (size_t i = 0; i < part->count; i++) {
            sum += part->score[i];
            squares += part->score[i] * part->score[i];
        }
    }
    return (1 - rho) * squares + rho * sum * sum;
}

static double standard_form(const rs_variables *variables, double rho)
{
    rs_sizes stacked = variables->sizes;
    stacked.total_square = stacked.total * stacked.total;
    return (observed_form(variables, rho) - rs_sizes_mean(&stacked, rho)) /
           sqrt(rs_sizes_variance(&stacked, rho));
}

static bool is_settled(const rs_scores_by_study *by_study, double log_least, double log_most)
{
    return rs_set_scores_settled(&(rs_set_scores){.levels = by_study->levels}, log_least, log_most);
}

/* A positive mixture has at least half the tail of the normal with its mean and variance. */
static double log_least_tail(double z)
{
    return rs_normal_log_tail(fmax(z, 0)) - M_LN2;
}

/* The statistic is a square, so a Q that is too small counts as well. */
rs_status rs_run_fe_vc(rs_scores_by_study *by_study, rs_outcome *outcome)
{
    rs_variables pooled;
    RS_TRY(rs_weighted_variants(&pooled, by_study, true));
    if (pooled.n_parts == 0) {
        return rs_decline(outcome, RS_NO_VARIANCE);
    }
    double z = fabs(standard_form(&pooled, 0)), mean = pooled.sizes.trace, log_above_low = 0;
    double distance = fabs(observed_form(&pooled, 0) - mean);
    outcome->statistic = z * z;
    outcome->method = "asymptotic";
    outcome->log_p = log_least_tail(z);
    if (is_settled(by_study, outcome->log_p, 0)) {
        return RS_OK;
    }
    rs_quadratic *reduction = NULL;
    RS_TRY(build_family(&pooled, false, &reduction, by_study->arena));
    RS_TRY(rs_quadratic_log_tail(reduction, 0, mean + distance, &outcome->log_p));
    if (distance < mean) {
        RS_TRY(rs_quadratic_log_tail(reduction, 0, mean - distance, &log_above_low));
    }
    if (log_above_low < 0) {
        outcome->log_p = fmin(rs_log_add(outcome->log_p, rs_log_complement(log_above_low)), 0);
    }
    return RS_OK;
}

/* The least p-value over the first `count` points of the grid. Against levels, it may be a bound
 * that lies above them all, and then there is no family. */
static rs_status least_tail(const rs_scores_by_study *by_study, const rs_variables *variables,
                            size_t count, rs_quadratic **reduction, double *log_least)
{
    double z = 0;
    for (size_t k = 0; k < count; k++) {
        z = fmax(z, standard_form(variables, rs_rho(k)));
    }
    *log_least = log_least_tail(z);
    if (is_settled(by_study, *log_least, 0)) {
        return RS_OK;
    }
    RS_TRY(build_family(variables, count > 1, reduction, by_study->arena));
    *log_least = 0;
    for (size_t k = 0; k < count; k++) {
        double log_p = 0;
        RS_TRY(rs_quadratic_log_tail(*reduction, k, observed_form(variables, rs_rho(k)), &log_p));
        *log_least = fmin(*log_least, log_p);
    }
    return RS_OK;
}

rs_status rs_run_het_skat(rs_scores_by_study *by_study, rs_outcome *outcome)
{
    rs_variables variables;
    rs_quadratic *reduction = NULL;
    RS_TRY(rs_weighted_variants(&variables, by_study, false));
    if (variables.n_parts == 0) {
        return rs_decline(outcome, RS_NO_VARIANCE);
    }
    outcome->statistic = observed_form(&variables, 0) * variables.unit * variables.unit;
    outcome->method = "asymptotic";
    return least_tail(by_study, &variables, 1, &reduction, &outcome->log_p);
}

rs_status rs_run_het_skato(rs_scores_by_study *by_study, rs_outcome *outcome)
{
    rs_variables variables;
    rs_quadratic *reduction = NULL;
    RS_TRY(rs_weighted_variants(&variables, by_study, false));
    if (variables.n_parts == 0) {
        return rs_decline(outcome, RS_NO_VARIANCE);
    }
    double log_least = 0;
    size_t count = RS_RHO_COUNT - !rs_sizes_burden_varies(&variables.sizes);
    RS_TRY(least_tail(by_study, &variables, count, &reduction, &log_least));
    outcome->statistic = fabs(log_least) / M_LN10;
    outcome->method = "asymptotic";
    outcome->log_p = log_least;
    return reduction == NULL || is_settled(by_study, log_least, log_least + log(RS_RHO_COUNT))
               ? RS_OK
               : rs_quadratic_log_minimum_tail(reduction, log_least, &outcome->log_p);
}
