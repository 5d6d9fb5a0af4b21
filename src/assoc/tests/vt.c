/* The variable threshold test (Tang 2014, 2.2.1): the largest Z of the flat burdens up to each
 * distinct frequency. */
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

static rs_status list_thresholds(rs_sums *sums, const rs_set_scores *scores)
{
    const rs_kernel *kernel = scores->kernel;
    size_t m = kernel->columns.count;
    ranked_column *order = NULL;
    RS_TRY(RS_TAKE(kernel->arena, order, m));
    for (size_t a = 0; a < m; a++) {
        order[a] = (ranked_column){rs_entry_maf(&kernel->allele[kernel->columns.column[a]]), a};
    }
    qsort(order, m, sizeof *order, by_maf);
    RS_TRY(rs_sums_begin(sums, scores, 1));
    sums->nested = true;
    double mac = 0;
    for (size_t i = 0; i < m; i++) {
        rs_sums_add_term(sums, order[i].place, 1);
        mac += rs_allele_count(&kernel->allele[sums->column[i]]);
        if (mac >= scores->settings.vt_min_mac && (i + 1 == m || order[i + 1].maf > order[i].maf)) {
            rs_sums_end_sum(sums);
        }
    }
    return RS_OK;
}

static rs_status run_vt(rs_set_scores *scores, rs_outcome *outcome)
{
    rs_sums sums;
    rs_statistic largest = {.kind = RS_BEST_SUM, .sums = &sums};
    RS_TRY(list_thresholds(&sums, scores));
    if (sums.count == 0) {
        *outcome = rs_untested(RS_BELOW_MIN_MAC);
        return RS_OK;
    }
    RS_TRY(rs_sums_measure(&sums, true));
    RS_TRY(rs_calibrate(scores, &largest, outcome));
    if (outcome->verdict == RS_TESTED) {
        outcome->statistic = sqrt(outcome->statistic);
        outcome->threshold =
            rs_entry_maf(&scores->kernel->allele[sums.column[sums.start[largest.best + 1] - 1]]);
    }
    return RS_OK;
}

const rs_test rs_vt_test = {.name = "vt",
                            .coder = rs_code_flat,
                            .has_direction = true,
                            .searches = true,
                            .resampling = RS_MAY_BE_RESAMPLED,
                            .run = run_vt,
                            .in_meta = RS_AS_COLLAPSED,
                            .flat_in_meta = true};
