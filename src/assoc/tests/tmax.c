/* The largest Z of the burdens under several weightings (Tang 2014, 2.2.1). */
#include "assoc/calibration/calibration.h"
#include "assoc/tests/codings.h"

static rs_status run_tmax(rs_set_scores *scores, rs_outcome *outcome)
{
    const rs_kernel *kernel = scores->kernel;
    const rs_test_settings *settings = &scores->settings;
    rs_sums sums;
    rs_statistic largest = {.kind = RS_BEST_SUM, .sums = &sums};
    RS_TRY(rs_sums_begin(&sums, scores, settings->tmax_names.count));
    for (size_t k = 0; k < settings->tmax_names.count; k++) {
        for (size_t a = 0; a < kernel->columns.count; a++) {
            const rs_allele *allele = &kernel->allele[kernel->columns.column[a]];
            rs_sums_add_term(&sums, a, rs_weight(&settings->tmax_weighting[k], allele));
        }
        rs_sums_end_sum(&sums);
    }
    RS_TRY(rs_sums_measure(&sums, true));
    RS_TRY(rs_calibrate(scores, &largest, outcome));
    if (outcome->verdict == RS_TESTED) {
        outcome->statistic = sqrt(outcome->statistic);
        outcome->weighting = settings->tmax_names.item[largest.best];
    }
    return RS_OK;
}

const rs_test rs_tmax_test = {.name = "tmax",
                              .coder = rs_code_flat,
                              .has_direction = true,
                              .searches = true,
                              .resampling = RS_MAY_BE_RESAMPLED,
                              .run = run_tmax,
                              .in_meta = RS_AS_COLLAPSED,
                              .flat_in_meta = true};
