/* RE-BS and RE-VT (Tang 2014, 4.2): the pooled burden's chi-square, plus the square of the
 * standardised score for heterogeneity. RE-VT takes the largest over the frequency thresholds. */
#include <math.h>
#include <stdlib.h>

#include "meta/montecarlo/stages.h"
#include "meta/tests/tests.h"

/* A piece for each nested sum that varies. */
static rs_status list_pieces(rs_search *search, const rs_variables *variables, rs_arena *arena)
{
    RS_TRY(rs_law_build_nested(&search->law, variables, arena));
    const rs_law *law = &search->law;
    RS_TRY(RS_TAKE(arena, search->piece, law->count));
    for (size_t j = 0; j < law->count; j++) {
        double variance = 0, squares = 0;
        for (size_t k = 0; k < law->n_studies; k++) {
            double own = law->nested_variance[j * law->n_studies + k];
            variance += own;
            squares += own * own;
        }
        if (variance > 0) {
            double deviation = sqrt(2 * squares);
            search->piece[search->n_pieces++] =
                (rs_piece){.first_form = j * RS_NESTED_FORMS,
                           .x = {{[RS_POOLED_BURDEN] = M_SQRT1_2 / variance}, M_SQRT1_2},
                           .y = {{[RS_STUDY_BURDENS] = 1 / deviation}, variance / deviation},
                           .df = 1};
        }
    }
    return RS_OK;
}

rs_status rs_run_re_burden(rs_scores_by_study *by_study, rs_outcome *outcome)
{
    rs_variables burden;
    RS_TRY(rs_weighted_burden(&burden, by_study));
    rs_search search = {.purpose = "re-burden"};
    RS_TRY(list_pieces(&search, &burden, by_study->arena));
    return search.n_pieces > 0 ? rs_sample_in_stages(&search, NULL, by_study, outcome)
                               : rs_decline(outcome, RS_NO_VARIANCE);
}

static int by_size(const void *first, const void *second)
{
    const double *a = first, *b = second;
    return (*a > *b) - (*a < *b);
}

/* The distinct frequencies that take in enough minor alleles. */
static size_t list_thresholds(const rs_scores_by_study *by_study, double *threshold)
{
    for (size_t a = 0; a < by_study->m; a++) {
        threshold[a] = rs_entry_maf(&by_study->allele[a]);
    }
    qsort(threshold, by_study->m, sizeof *threshold, by_size);
    size_t count = 0;
    for (size_t i = 0; i < by_study->m; i++) {
        double mac = 0;
        for (size_t a = 0; a < by_study->m && count == 0; a++) {
            mac += rs_entry_maf(&by_study->allele[a]) <= threshold[i] ? by_study->allele[a].mac : 0;
        }
        if (count > 0 ? threshold[i] > threshold[count - 1] : mac >= by_study->vt_min_mac) {
            threshold[count++] = threshold[i];
        }
    }
    return count;
}

/* Each variable is the sum of the variants that its threshold adds to the one before. When there
 * are no pieces, `verdict` says why, and `best` is NaN. */
static rs_status search_thresholds(rs_search *search, const rs_scores_by_study *by_study,
                                   rs_verdict *verdict, double *best)
{
    double *threshold = NULL, largest = 0;
    size_t *variable = NULL;
    RS_TRY(RS_TAKE(by_study->arena, threshold, by_study->m));
    RS_TRY(RS_TAKE_ZEROS(by_study->arena, variable, by_study->m));
    size_t count = list_thresholds(by_study, threshold);
    *best = NAN;
    *verdict = count == 0 ? RS_BELOW_MIN_MAC : RS_NO_VARIANCE;
    if (count == 0) {
        return RS_OK;
    }
    for (size_t a = 0; a < by_study->m; a++) {
        while (variable[a] + 1 < count &&
               threshold[variable[a]] < rs_entry_maf(&by_study->allele[a])) {
            variable[a]++;
        }
    }
    rs_variables steps;
    RS_TRY(
        rs_variables_build(&steps, by_study, &(rs_recipe){.count = count, .variable = variable}));
    RS_TRY(list_pieces(search, &steps, by_study->arena));
    if (search->n_pieces > 0) {
        size_t piece = rs_search_observed(search, &largest);
        *best = threshold[search->piece[piece].first_form / RS_NESTED_FORMS];
    }
    return RS_OK;
}

rs_status rs_best_threshold(const rs_scores_by_study *by_study, double *threshold)
{
    rs_verdict verdict;
    return search_thresholds(&(rs_search){0}, by_study, &verdict, threshold);
}

rs_status rs_run_re_vt(rs_scores_by_study *by_study, rs_outcome *outcome)
{
    rs_search search = {.purpose = "re-vt"};
    rs_verdict verdict;
    RS_TRY(search_thresholds(&search, by_study, &verdict, &outcome->threshold));
    return search.n_pieces > 0 ? rs_sample_in_stages(&search, NULL, by_study, outcome)
                               : rs_decline(outcome, verdict);
}
