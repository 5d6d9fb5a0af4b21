/* The variable threshold tests (Tang 2014, 2.2.1): the largest Z of the burdens up to each distinct
 * frequency, under one weighting or several; and that of Price et al. (2010), whose Z leaves out
 * the covariances. */
#include <stdlib.h>

#include "assoc/calibration/calibration.h"
#include "assoc/tests/codings.h"

typedef struct {
    double maf;
    size_t place;
} ranked_column;

static int by_maf(const void *first, const void *second)
{
    const ranked_column *a = first, *b = second;
    return a->maf != b->maf ? (a->maf > b->maf) - (a->maf < b->maf)
                            : (a->place > b->place) - (a->place < b->place);
}

/* With no `weighting`, the weights are the user's, or else flat. */
static void add_thresholds(rs_sums *sums, const ranked_column *order, const rs_weighting *weighting)
{
    const rs_kernel *kernel = sums->scores->kernel;
    const rs_test_settings *settings = &sums->scores->settings;
    size_t m = kernel->columns.count;
    double mac = 0;
    for (size_t i = 0; i < m; i++) {
        size_t a = order[i].place;
        const rs_allele *allele = &kernel->allele[kernel->columns.column[a]];
        rs_sums_add_term(sums, a,
                         weighting != NULL         ? rs_weight(weighting, allele)
                         : settings->weights_given ? kernel->weight[a]
                                                   : 1);
        mac += rs_allele_count(allele);
        if (mac >= settings->vt_min_mac && (i + 1 == m || order[i + 1].maf > order[i].maf)) {
            rs_sums_end_sum(sums);
        }
    }
}

static rs_status measure_thresholds(rs_sums *sums, const rs_set_scores *scores,
                                    const rs_weighting *weighting, size_t n_weightings)
{
    const rs_kernel *kernel = scores->kernel;
    size_t m = kernel->columns.count;
    ranked_column *order = NULL;
    RS_TRY(RS_TAKE(kernel->arena, order, m));
    for (size_t a = 0; a < m; a++) {
        order[a] = (ranked_column){rs_entry_maf(&kernel->allele[kernel->columns.column[a]]), a};
    }
    qsort(order, m, sizeof *order, by_maf);
    RS_TRY(rs_sums_begin(sums, scores, n_weightings));
    sums->nested = true;
    for (size_t k = 0; k < n_weightings; k++) {
        add_thresholds(sums, order, weighting != NULL ? &weighting[k] : NULL);
    }
    return sums->count > 0 ? rs_sums_measure(sums, true) : RS_OK;
}

/* `names` are those of the weightings, or NULL. */
static rs_status find_best(rs_set_scores *scores, const rs_sums *sums, const char *const *names,
                           rs_outcome *outcome)
{
    if (sums->count == 0) {
        *outcome = rs_untested(RS_BELOW_MIN_MAC);
        return RS_OK;
    }
    rs_statistic largest = {.kind = RS_BEST_SUM, .sums = sums};
    RS_TRY(rs_calibrate(scores, &largest, outcome));
    if (outcome->verdict == RS_TESTED) {
        size_t last = sums->start[largest.best + 1] - 1;
        outcome->statistic = sqrt(outcome->statistic);
        outcome->threshold = rs_entry_maf(&scores->kernel->allele[sums->column[last]]);
        outcome->weighting = names != NULL ? names[last / scores->kernel->columns.count] : NULL;
    }
    return RS_OK;
}

static rs_status run_vt(rs_set_scores *scores, rs_outcome *outcome)
{
    rs_sums sums;
    RS_TRY(measure_thresholds(&sums, scores, NULL, 1));
    return find_best(scores, &sums, NULL, outcome);
}

static rs_status run_vt_tmax(rs_set_scores *scores, rs_outcome *outcome)
{
    rs_list names = scores->settings.tmax_names;
    rs_sums sums;
    RS_TRY(measure_thresholds(&sums, scores, scores->settings.tmax_weighting, names.count));
    return find_best(scores, &sums, names.item, outcome);
}

/* The draws divide each sum by the root of its `variance`, which becomes the sum of its squared
 * weighted counts. */
static rs_status run_price_vt(rs_set_scores *scores, rs_outcome *outcome)
{
    rs_sums sums;
    RS_TRY(measure_thresholds(&sums, scores, NULL, 1));
    double squares = 0;
    for (size_t k = 0; k < sums.count; k++) {
        for (size_t e = sums.start[k]; e < sums.start[k + 1]; e++) {
            squares += sums.weight[e] * sums.weight[e] * scores->kernel->unadjusted[sums.column[e]];
        }
        sums.variance[k] = sums.variance[k] > 0 ? scores->scale * squares : 0;
    }
    RS_TRY(find_best(scores, &sums, NULL, outcome));
    outcome->beta = outcome->se = NAN;
    return RS_OK;
}

const rs_test rs_vt_test = {.name = "vt",
                            .has_direction = true,
                            .searches = true,
                            .resampling = RS_MAY_BE_RESAMPLED,
                            .run = run_vt,
                            .in_meta = RS_AS_COLLAPSED};

const rs_test rs_vt_tmax_test = {.name = "vt-tmax",
                                 .coder = rs_code_flat,
                                 .has_direction = true,
                                 .searches = true,
                                 .resampling = RS_MAY_BE_RESAMPLED,
                                 .run = run_vt_tmax,
                                 .in_meta = RS_AS_COLLAPSED,
                                 .flat_in_meta = true};

const rs_test rs_price_vt_test = {.name = "price-vt",
                                  .has_direction = true,
                                  .searches = true,
                                  .resampling = RS_ALWAYS_RESAMPLED,
                                  .run = run_price_vt};
