/* The summary at the end of a scan. It is drawn from the rows, so a resumed run gives the same. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/limits.h"
#include "base/log.h"
#include "run/scan/missingness.h"
#include "run/scan/model_summary.h"
#include "run/scan/quality.h"
#include "run/scan/scanner.h"
#include "run/scan/summary.h"
#include "run/scan/tables.h"
#include "store/filter.h"
#include "store/scores/scores.h"

enum { EXAMPLE_SIZE = 400 };

typedef struct {
    int64_t n_sets, n_sets_found;
    rs_set_counts total;
    char outside[EXAMPLE_SIZE], unclear[EXAMPLE_SIZE];
    int64_t n_rows[RS_VERDICT_COUNT];
    size_t status; /* the field of the results */
} scan_summary;

static void keep_example(char example[static EXAMPLE_SIZE], const char *set, const char *variant)
{
    if (example[0] == '\0' && variant != NULL) {
        snprintf(example, EXAMPLE_SIZE, "in %.80s, %s", set, variant);
    }
}

static rs_status add_set(void *context, const rs_value *row)
{
    scan_summary *summary = context;
    rs_set_counts counts = rs_scan_get_counts(row);
    summary->n_sets++;
    summary->n_sets_found += counts.n_found > 0;
    summary->total.n_listed += counts.n_listed;
    summary->total.n_listed_found += counts.n_listed_found;
    summary->total.n_failed_filter += counts.n_failed_filter;
    summary->total.n_found += counts.n_found;
    summary->total.n_in_masks += counts.n_in_masks;
    summary->total.n_outside += counts.n_outside;
    summary->total.n_unclear += counts.n_unclear;
    summary->total.n_with_frequency += counts.n_with_frequency;
    keep_example(summary->outside, row[0].text, counts.n_outside > 0 ? counts.first_outside : NULL);
    keep_example(summary->unclear, row[0].text, counts.n_unclear > 0 ? counts.first_unclear : NULL);
    return RS_OK;
}

static rs_status add_result(void *context, const rs_value *row)
{
    scan_summary *summary = context;
    for (rs_verdict verdict = RS_TESTED; verdict < RS_VERDICT_COUNT; verdict++) {
        if (strcmp(row[summary->status].text, rs_verdict_name(verdict)) == 0) {
            summary->n_rows[verdict]++;
            break;
        }
    }
    return RS_OK;
}

static rs_status require_some_test(rs_sets *sets, rs_genotypes *genotypes,
                                   const scan_summary *summary)
{
    if (summary->n_rows[RS_TESTED] > 0) {
        return RS_OK;
    }
    if (summary->n_rows[RS_TOO_MANY_VARIANTS] > 0) {
        return rs_fail(RS_BAD_INPUT, "no set could be tested: the limit is %d variants in a set",
                       RS_MAX_SET_VARIANTS);
    }
    if (summary->n_rows[RS_OUT_OF_MEMORY] > 0) {
        return rs_fail(RS_BAD_INPUT, "no set could be tested in the memory that there is; "
                                     "--dry-run says how much to ask for");
    }
    if (summary->total.n_found == 0 && summary->total.n_failed_filter > 0) {
        return rs_fail(RS_BAD_INPUT, "all %" PRId64 " variants of the sets failed FILTER",
                       summary->total.n_failed_filter);
    }
    if (summary->total.n_found == 0) {
        return rs_sets_explain_no_variants(sets, genotypes);
    }
    if (summary->total.n_in_masks == 0) {
        return rs_sets_explain_no_labels(sets, genotypes);
    }
    int64_t n_rows = 0;
    for (rs_verdict verdict = RS_TESTED; verdict < RS_VERDICT_COUNT; verdict++) {
        n_rows += summary->n_rows[verdict];
    }
    if (n_rows > 0) {
        rs_warn("no set could be tested; are --max-maf, --max-missing and --min-mac as you meant?");
    }
    return RS_OK;
}

static void report_labels(const rs_sets *sets, const scan_summary *summary)
{
    const rs_set_counts *total = &summary->total;
    if (total->n_outside > 0) {
        rs_warn("%" PRId64
                " variants have a mask's label for a gene, but lie outside its region and "
                "are not tested (%s); --pad or --region takes in more",
                total->n_outside, summary->outside);
    }
    if (total->n_unclear > 0) {
        rs_warn("the labels of %" PRId64 " variants are in doubt: %s. The table \"sets\" has each "
                "set's count",
                total->n_unclear, summary->unclear);
    }
    if (rs_sets_have_frequencies(sets) && total->n_in_masks > 0) {
        rs_log(2 * total->n_with_frequency < total->n_in_masks ? RS_WARNING : RS_NOTE,
               "--frequencies has %" PRId64 " of the %" PRId64 " variants in masks; any others are "
               "judged by their frequency in the cohort",
               total->n_with_frequency, total->n_in_masks);
    }
}

static void report_rows(const scan_summary *summary)
{
    rs_note("%" PRId64 " rows have a p-value", summary->n_rows[RS_TESTED]);
    for (rs_verdict verdict = RS_TESTED + 1; verdict < RS_VERDICT_COUNT; verdict++) {
        if (summary->n_rows[verdict] > 0) {
            rs_log(verdict >= RS_NO_NULL_MODEL ? RS_WARNING : RS_NOTE,
                   "%" PRId64 " rows have none, with the status %s", summary->n_rows[verdict],
                   rs_verdict_name(verdict));
        }
    }
    if (summary->n_rows[RS_OUT_OF_MEMORY] > 0) {
        rs_warn("some sets did not fit in memory; --dry-run says how much to ask for");
    }
    if (summary->n_rows[RS_TOO_MANY_VARIANTS] > 0) {
        rs_warn("the limit is %d variants in a set", RS_MAX_SET_VARIANTS);
    }
}

rs_status rs_summarise_results(rs_sets *sets, rs_genotypes *genotypes, const rs_manifest *manifest,
                               rs_rows rows)
{
    scan_summary summary = {0};
    const rs_set_counts *total = &summary.total;
    RS_TRY(rs_require_column(&manifest->layout.table[RS_RESULTS_TABLE], "status", &summary.status));
    RS_TRY(rows.each(rows.source, RS_SETS_TABLE, (rs_visitor){add_set, &summary}));
    RS_TRY(rows.each(rows.source, RS_RESULTS_TABLE, (rs_visitor){add_result, &summary}));
    report_labels(sets, &summary);
    if (manifest->n_shards == 1) {
        RS_TRY(require_some_test(sets, genotypes, &summary));
    }
    rs_note("%" PRId64 " of %" PRId64 " sets have variants: %" PRId64 " in all, %" PRId64
            " of them in a mask, and %" PRId64 " more failed FILTER",
            summary.n_sets_found, summary.n_sets, total->n_found, total->n_in_masks,
            total->n_failed_filter);
    if (total->n_listed > 0) {
        rs_log(2 * total->n_listed_found < total->n_listed ? RS_WARNING : RS_NOTE,
               "%" PRId64 " of %" PRId64 " listed variants are in the genotypes",
               total->n_listed_found, total->n_listed);
    }
    report_rows(&summary);
    return RS_OK;
}

rs_status rs_scanner_summarise(void *context, const rs_manifest *manifest, rs_rows rows)
{
    const rs_scanner *scanner = context;
    RS_TRY(scanner->n_batches > 1 ? rs_summarise_models(rows) : RS_OK);
    RS_TRY(rs_qc_summarise(&scanner->options->screen, manifest->layout, rows,
                           manifest->n_shards == 1));
    RS_TRY(rs_summarise_results(scanner->sets, scanner->genotypes, manifest, rows));
    RS_TRY(rs_missingness_summarise(manifest->layout, rows,
                                    (double)rs_sets_count(scanner->sets) *
                                        (double)scanner->phenotypes.n_traits));
    return scanner->options->save_scores ? rs_scores_review(manifest->layout, rows) : RS_OK;
}
