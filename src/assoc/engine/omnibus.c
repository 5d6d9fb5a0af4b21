#include "assoc/engine/omnibus.h"

#include "numeric/cauchy.h"

/* Subsets with the same variants count once. With nothing to combine, the reason is that of the
 * part that came nearest to a p-value. */
static rs_outcome combine(const rs_analysis *analysis, const rs_outcome *outcome, size_t first,
                          size_t end)
{
    rs_cauchy cauchy = {0};
    rs_verdict reason = RS_NO_VARIANTS;
    for (size_t s = first; s < end; s++) {
        for (size_t t = 0; t < analysis->n_tests; t++) {
            const rs_outcome *part = &outcome[s * analysis->n_tests + t];
            if (analysis->test[t]->scope != RS_OF_VARIANTS ||
                (s > first && analysis->subset[s].twin != NULL)) {
                continue;
            }
            rs_cauchy_add(&cauchy, part->log_p, part->verdict == RS_TESTED);
            reason = part->verdict > reason ? part->verdict : reason;
        }
    }
    if (cauchy.count == 0) {
        return rs_untested(reason);
    }
    rs_outcome combined = rs_untested(RS_TESTED);
    combined.log_p = rs_cauchy_log_p(&cauchy);
    combined.method = "cauchy";
    return combined;
}

void rs_omnibus_fill(const rs_analysis *analysis, rs_outcome *outcome)
{
    for (size_t t = 0; t < analysis->n_tests; t++) {
        rs_test_scope scope = analysis->test[t]->scope;
        for (size_t s = 0; s < analysis->n_subsets && scope != RS_OF_VARIANTS; s++) {
            outcome[s * analysis->n_tests + t] =
                scope == RS_OF_TESTS ? combine(analysis, outcome, s, s + 1)
                : s == 0             ? combine(analysis, outcome, 0, analysis->n_subsets)
                                     : outcome[t];
        }
    }
}

const rs_test rs_acato_test = {.name = "acato",
                               .scope = RS_OF_TESTS,
                               .resampling = RS_MAY_BE_RESAMPLED,
                               .in_meta = RS_AS_COLLAPSED};

const rs_test rs_gene_test = {.name = "gene",
                              .scope = RS_OF_SUBSETS,
                              .resampling = RS_MAY_BE_RESAMPLED,
                              .in_meta = RS_AS_COLLAPSED};
