#include "assoc/similarity/permutation.h"

#include <math.h>

#include "assoc/calibration/resample.h"
#include "assoc/similarity/joint.h"
#include "numeric/lanes.h"

/* The genotypes are given to other samples. */
typedef struct {
    const rs_comparison *comparison;
    const rs_joint *joint;
    rs_genetic moved; /* its rows' samples are the start of a shuffle of them all */
    uint32_t *row;    /* of each carrier of the columns */
    double unit;
} shuffle;

static rs_status open_shuffle(shuffle *work)
{
    const rs_genetic *genetic = work->comparison->genetic;
    const rs_carriers *columns = &genetic->columns;
    rs_arena *arena = work->comparison->arena;
    uint32_t *sample = NULL;
    work->moved = *genetic;
    RS_TRY(RS_TAKE(arena, sample, genetic->n));
    RS_TRY(RS_TAKE(arena, work->row, columns->n_carriers));
    RS_TRY(RS_TAKE(arena, work->moved.columns.carrier, columns->n_carriers));
    for (size_t r = 0; r < genetic->rows.count; r++) {
        sample[genetic->rows.sample[r]] = (uint32_t)r;
    }
    for (size_t e = 0; e < columns->n_carriers; e++) {
        work->row[e] = sample[columns->carrier[e].sample];
        work->moved.columns.carrier[e] = columns->carrier[e];
    }
    for (size_t i = 0; i < genetic->n; i++) {
        sample[i] = (uint32_t)i;
    }
    work->moved.rows.sample = sample;
    return RS_OK;
}

static rs_status draw(void *context, rs_random *random, double *value)
{
    shuffle *work = context;
    rs_genetic *moved = &work->moved;
    uint32_t *sample = moved->rows.sample;
    for (int j = 0; j < RS_LANES; j++) {
        for (size_t r = 0; r < moved->rows.count; r++) {
            size_t place = r + rs_random_below(random, moved->n - r);
            uint32_t chosen = sample[place];
            sample[place] = sample[r];
            sample[r] = chosen;
        }
        for (size_t e = 0; e < moved->columns.n_carriers; e++) {
            moved->columns.carrier[e].sample = sample[work->row[e]];
        }
        RS_TRY(rs_joint_contract(work->joint, moved, work->comparison->diagonal, &value[j],
                                 work->comparison->arena));
        value[j] /= work->unit;
    }
    return RS_OK;
}

/* By bisection in the inverse sinh of the distance from the mean, in standard deviations. */
static rs_status find_quantile(const rs_mixture *mixture, double log_p, double *q)
{
    enum { STEPS = 24 };
    rs_power_sums powers = rs_spectrum_powers(mixture);
    double low = -4, high = 8;
    for (int step = 0; step < STEPS; step++) {
        double middle = (low + high) / 2, log_tail = 0;
        *q = powers.first + sinh(middle) * sqrt(2 * powers.second);
        RS_TRY(rs_mixture_log_tail(mixture, *q, &log_tail));
        *(log_tail > log_p ? &low : &high) = middle;
    }
    return RS_OK;
}

rs_status rs_permute_joint(const rs_comparison *comparison, const rs_fitted_trait *fitted_trait,
                           rs_outcome *outcome)
{
    const rs_joint *joint = fitted_trait->joint;
    double dimensions = (double)(comparison->plain.n - 1), bound = outcome->statistic;
    if (comparison->plain.d > 1) {
        rs_mixture mixture;
        RS_TRY(rs_spectrum_multiply(&mixture, &comparison->unadjusted, &joint->spectrum,
                                    comparison->arena));
        RS_TRY(find_quantile(&mixture, outcome->log_p, &bound));
        bound /= dimensions;
    }
    shuffle work = {.comparison = comparison,
                    .joint = joint,
                    .unit = sqrt(comparison->powers.second * joint->powers.second) / dimensions};
    RS_TRY(open_shuffle(&work));
    rs_set_scores scores = rs_comparison_scores(comparison, fitted_trait);
    return rs_resample_values(&scores, bound / work.unit, draw, &work, outcome);
}
