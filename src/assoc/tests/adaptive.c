/* Burden tests whose weights are estimated from the trait, and again from each draw (Tang 2014,
 * 2.2.1): EREC, the adaptive sum of Han and Pan, and Madsen and Browning's weights from the
 * controls. */
#include "assoc/calibration/resample.h"
#include "assoc/tests/codings.h"
#include "model/draw_sums.h"
#include "numeric/lanes.h"

/* Han and Pan turn a variant round when it protects with a two-sided p-value below 0.1. */
static const double PROTECTIVE_Z = -1.6448536269514722;

typedef struct {
    const rs_kernel *kernel;
    const rs_test_settings *settings;
    rs_draw_sums rows;
    double *weight; /* of each variant, in lanes */
} adaptive_sum;

static const char *object_to_model(const rs_null_model *model)
{
    return model->kind->ordinary ? NULL : "needs the linear, logistic or probit model";
}

static double variance_of(const adaptive_sum *sum, size_t a)
{
    return sum->kernel->variance[sum->kernel->columns.column[a]];
}

/* From the table of alleles by status, with 1 added to each cell. */
RS_INLINE void log_odds_ratio(const rs_draws *draws, size_t a, double *restrict effect)
{
    double in_cases[RS_LANES], total = rs_draws_case_alleles(draws, a, in_cases);
    double cases = 2 * (double)draws->model->n_cases;
    double controls = 2 * (double)draws->model->n - cases;
    RS_EACH_LANE(j)
    {
        double in_controls = total - in_cases[j];
        /* A bootstrap can draw more cases than were seen. */
        double case_rest = cases - in_cases[j], control_rest = controls - in_controls;
        case_rest = 0.5 * (case_rest + fabs(case_rest));
        control_rest = 0.5 * (control_rest + fabs(control_rest));
        effect[j] = rs_lane_log((in_cases[j] + 1) * (control_rest + 1) /
                                ((in_controls + 1) * (case_rest + 1)));
    }
}

RS_VECTORISED static void erec(const void *context, const rs_draws *draws, double *value)
{
    const adaptive_sum *sum = context;
    bool binary = draws->model->kind->binary;
    double given = sum->settings->erec_delta, lowered[RS_LANES];
    double delta = given > 0 ? given : binary ? 1 : 2;
    for (size_t a = 0; a < draws->m; a++) {
        double *weight = sum->weight + a * RS_LANES, variance = variance_of(sum, a);
        if (binary) {
            log_odds_ratio(draws, a, weight);
        } else {
            RS_EACH_LANE(j)
            {
                weight[j] = draws->score[a * RS_LANES + j] / (variance > 0 ? variance : 1);
            }
        }
        RS_EACH_LANE(j)
        {
            weight[j] += delta;
        }
    }
    rs_draw_sums_standardise(&sum->rows, sum->weight, value);
    for (size_t i = 0; i < draws->m * RS_LANES; i++) {
        sum->weight[i] -= 2 * delta;
    }
    rs_draw_sums_standardise(&sum->rows, sum->weight, lowered);
    for (int j = 0; j < RS_LANES; j++) {
        value[j] = fmax(fabs(value[j]), fabs(lowered[j]));
    }
}

RS_VECTORISED static void han_pan(const void *context, const rs_draws *draws, double *value)
{
    const adaptive_sum *sum = context;
    for (size_t a = 0; a < draws->m; a++) {
        double bound = PROTECTIVE_Z * sqrt(variance_of(sum, a));
        RS_EACH_LANE(j)
        {
            sum->weight[a * RS_LANES + j] = copysign(1, draws->score[a * RS_LANES + j] - bound);
        }
    }
    rs_draw_sums_standardise(&sum->rows, sum->weight, value);
    RS_EACH_LANE(j)
    {
        value[j] = fabs(value[j]);
    }
}

/* A bootstrap can draw more controls than were seen, so their frequency is kept below 1. */
static void weigh_by_controls(const void *context, const rs_draws *draws, double *value)
{
    const adaptive_sum *sum = context;
    double alleles = 2 * (double)(draws->model->n - draws->model->n_cases), in_cases[RS_LANES];
    for (size_t a = 0; a < draws->m; a++) {
        double total = rs_draws_case_alleles(draws, a, in_cases);
        for (int j = 0; j < RS_LANES; j++) {
            double q = (fmin(total - in_cases[j], alleles) + 1) / (alleles + 2);
            sum->weight[a * RS_LANES + j] = 1 / sqrt(q * (1 - q));
        }
    }
    rs_draw_sums_standardise(&sum->rows, sum->weight, value);
    for (int j = 0; j < RS_LANES; j++) {
        value[j] = rs_directed(value[j], sum->settings->alternative);
    }
}

static rs_status run_adaptive(rs_set_scores *scores, rs_drawn_statistic *statistic,
                              rs_outcome *outcome)
{
    adaptive_sum sum = {.kernel = scores->kernel, .settings = &scores->settings};
    RS_TRY(RS_TAKE(sum.kernel->arena, sum.weight, sum.kernel->columns.count * RS_LANES));
    rs_draws draws;
    RS_TRY(rs_resample_open(scores, &draws));
    RS_TRY(rs_draw_sums_open(&sum.rows, &draws, sum.kernel->arena));
    return rs_resample_draws(scores, &draws, statistic, &sum, outcome);
}

static rs_status run_erec(rs_set_scores *scores, rs_outcome *outcome)
{
    return run_adaptive(scores, erec, outcome);
}

static rs_status run_han_pan(rs_set_scores *scores, rs_outcome *outcome)
{
    return run_adaptive(scores, han_pan, outcome);
}

static rs_status run_mb_controls(rs_set_scores *scores, rs_outcome *outcome)
{
    return run_adaptive(scores, weigh_by_controls, outcome);
}

const rs_test rs_mb_controls_test = {.name = "mb-controls",
                                     .coder = rs_code_flat,
                                     .has_direction = true,
                                     .resampling = RS_ALWAYS_RESAMPLED,
                                     .objection = rs_needs_cases_and_controls,
                                     .run = run_mb_controls};

const rs_test rs_erec_test = {.name = "erec",
                              .coder = rs_code_flat,
                              .resampling = RS_ALWAYS_RESAMPLED,
                              .objection = object_to_model,
                              .run = run_erec};

const rs_test rs_han_pan_test = {.name = "han-pan",
                                 .coder = rs_code_flat,
                                 .resampling = RS_ALWAYS_RESAMPLED,
                                 .objection = object_to_model,
                                 .run = run_han_pan};
