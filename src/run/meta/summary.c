/* The summary at the end of a meta-analysis. It is drawn from the rows, so a resumed run gives the
 * same. */
#include <inttypes.h>
#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "run/meta/combiner.h"
#include "run/scan/summary.h"

typedef struct {
    int64_t count[RS_ALIGNMENT_COUNTS];
    int64_t n_lacking, n_withheld; /* sets */
} study_totals;

typedef struct {
    const rs_consortium *consortium;
    study_totals *totals;
    size_t n_rows;
} alignment_summary;

/* Each set has a row for each study in turn. */
static rs_status add_row(void *context, const rs_value *row)
{
    alignment_summary *summary = context;
    study_totals *totals = &summary->totals[summary->n_rows++ % summary->consortium->n_studies];
    const char *status = row[RS_ALIGNMENT_STATUS].text;
    bool withheld = strcmp(status, "not_saved") == 0;
    totals->n_withheld += withheld;
    totals->n_lacking += !withheld && strcmp(status, "ok") != 0;
    for (size_t c = 0; c < RS_ALIGNMENT_COUNTS; c++) {
        totals->count[c] += row[RS_ALIGNMENT_FIRST_COUNT + c].integer;
    }
    return RS_OK;
}

static void report_study(const char *name, const study_totals *totals, bool has_company)
{
    static const struct {
        int count;
        rs_log_level level;
        const char *text;
    } findings[] = {
        {RS_N_SWAPPED, RS_NOTE, "had REF and ALT swapped, and were turned round"},
        {RS_N_UNCHECKED, RS_WARNING, "have no alleles, so those could not be checked"},
        {RS_N_MISMATCHED, RS_WARNING,
         "have other alleles than another study has there, and are kept as variants of their own"},
        {RS_N_AMBIGUOUS, RS_WARNING,
         "were dropped: they have no alleles, and fit several variants"},
        {RS_N_POORLY_CALLED, RS_NOTE, "were dropped by --max-missing"},
        {RS_N_OUT_OF_EQUILIBRIUM, RS_NOTE, "were dropped by --min-hwe"},
        {RS_N_CONDITIONED, RS_NOTE,
         "were conditioned on, in the sets that hold them and in no others"}};
    const int64_t *count = totals->count;
    rs_note("%s: %" PRId64 " variants, of which %" PRId64 " are in another study too; %" PRId64
            " sets with none",
            name, count[RS_N_LISTED], count[RS_N_SHARED], totals->n_lacking);
    for (size_t i = 0; i < RS_LENGTH(findings); i++) {
        if (count[findings[i].count] > 0) {
            rs_log(findings[i].level, "%s: %" PRId64 " variants %s", name, count[findings[i].count],
                   findings[i].text);
        }
    }
    if (totals->n_withheld > 0) {
        rs_warn("%s takes no part in %" PRId64 " sets, whose scores it could not save", name,
                totals->n_withheld);
    }
    if (has_company && 100 * count[RS_N_SHARED] <= count[RS_N_LISTED]) {
        rs_warn("%s has hardly a variant in common with the others; are the genome build and the "
                "names of the sets the same?",
                name);
    }
}

rs_status rs_combiner_summarise(void *context, const rs_manifest *manifest, rs_rows rows)
{
    rs_combiner *combiner = context;
    const rs_consortium *consortium = &combiner->consortium;
    alignment_summary summary = {.consortium = consortium};
    RS_TRY(RS_TAKE_ZEROS(&combiner->storage, summary.totals, consortium->n_studies));
    RS_TRY(rows.each(rows.source, RS_ALIGNMENT_TABLE, (rs_visitor){add_row, &summary}));
    for (size_t k = 0; k < consortium->n_studies; k++) {
        report_study(consortium->name[k], &summary.totals[k], consortium->n_studies > 1);
        if (summary.totals[k].count[RS_N_CONDITIONED] < (int64_t)combiner->n_conditions) {
            rs_warn("--condition: %s has no scores for some of those variants, so it is not "
                    "conditioned on them; a variant must lie in a set that the study saved",
                    consortium->name[k]);
        }
    }
    return rs_summarise_results(combiner->sets, combiner->sites, manifest, rows);
}
