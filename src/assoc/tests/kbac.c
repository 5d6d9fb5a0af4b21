/* The kernel-based adaptive cluster test (Liu and Leal 2010). The carriers of one multi-site
 * genotype are a cluster, whose score is weighted by the hypergeometric chance that so many people
 * would have no more cases. */
#include "assoc/calibration/resample.h"
#include "assoc/similarity/genetic.h"
#include "assoc/tests/codings.h"
#include "base/memory.h"
#include "model/draw_sums.h"
#include "numeric/lanes.h"

typedef struct {
    rs_alternative alternative;
    double unit;
    /* For cluster a, from draws->start[a] + a: the chance of at most 0, 1, ... cases in it. */
    double *below;
} clusters;

static rs_status code_clusters(const rs_coding_task *task, rs_coding *coding)
{
    rs_genetic genetic;
    uint32_t *slot = NULL;
    size_t first = task->carriers->m;
    RS_TRY(RS_TAKE_ZEROS(task->arena, slot, task->n_samples));
    RS_TRY(rs_genetic_open(&genetic, RS_EXP_DISTANCE, task->carriers, task->subset->variants,
                           task->n_samples, slot, task->arena));
    for (size_t p = 0; p < genetic.columns.m; p++) {
        const rs_allele *members = &genetic.columns.allele[p];
        RS_TRY(rs_carriers_add_listed(task->carriers, genetic.columns.carrier + members->first,
                                      members->n_carriers, task->n_samples));
    }
    return rs_code_appended(task, first, NULL, coding);
}

static double log_choose(double n, double k)
{
    return lgamma(n + 1) - lgamma(k + 1) - lgamma(n - k + 1);
}

static void tabulate(double *below, size_t size, const rs_null_model *model)
{
    double cases = (double)model->n_cases, controls = (double)model->n - cases, total = 0;
    for (size_t k = 0; k <= size; k++) {
        double rest = (double)(size - k);
        if ((double)k <= cases && rest <= controls) {
            total += exp(log_choose(cases, (double)k) + log_choose(controls, rest) -
                         log_choose(cases + controls, (double)size));
        }
        below[k] = total;
    }
}

/* The test of protection is the same with the cases and controls changed round. */
static void weigh_clusters(const void *context, const rs_draws *draws, double *value)
{
    const clusters *all = context;
    double raises[RS_LANES] = {0}, lowers[RS_LANES] = {0}, cases[RS_LANES];
    for (size_t a = 0; a < draws->m; a++) {
        const double *below = all->below + draws->start[a] + a;
        rs_draws_case_alleles(draws, a, cases);
        for (int j = 0; j < RS_LANES; j++) {
            size_t k = (size_t)cases[j];
            double score = all->unit * draws->score[a * RS_LANES + j];
            raises[j] += below[k] * score;
            lowers[j] -= (k > 0 ? 1 - below[k - 1] : 1) * score;
        }
    }
    for (int j = 0; j < RS_LANES; j++) {
        value[j] = all->alternative == RS_GREATER ? raises[j]
                   : all->alternative == RS_LESS  ? lowers[j]
                                                  : fmax(raises[j], lowers[j]);
    }
}

static rs_status run_kbac(rs_set_scores *scores, rs_outcome *outcome)
{
    const rs_kernel *kernel = scores->kernel;
    clusters all = {.alternative = scores->settings.alternative};
    rs_draws draws;
    RS_TRY(rs_resample_open(scores, &draws));
    RS_TRY(RS_TAKE(kernel->arena, all.below, draws.start[draws.m] + draws.m));
    double trace = 0;
    for (size_t a = 0; a < draws.m; a++) {
        tabulate(all.below + draws.start[a] + a, draws.start[a + 1] - draws.start[a], draws.model);
        trace += kernel->variance[kernel->columns.column[a]];
    }
    all.unit = 1 / sqrt(trace);
    return rs_resample_draws(scores, &draws, weigh_clusters, &all, outcome);
}

const rs_test rs_kbac_test = {.name = "kbac",
                              .coder = code_clusters,
                              .has_direction = true,
                              .resampling = RS_ALWAYS_RESAMPLED,
                              .objection = rs_needs_cases_and_controls,
                              .run = run_kbac};
