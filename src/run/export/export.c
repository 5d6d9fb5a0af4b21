#include "run/export/export.h"

#include <math.h>

#include "base/log.h"
#include "run/export/drafts.h"
#include "run/export/sets.h"
#include "store/output.h"

/* In the order in which they get their names: the score file, which users name, comes last. */
enum { COVARIANCES, COVARIANCE_INDEX, SCORE_INDEX, SCORES, N_FILES };

typedef struct {
    const rs_export_options *options;
    const volatile sig_atomic_t *stop;
    rs_export_sets sets;
    rs_study_scores *study;
    rs_draft draft[N_FILES];
    size_t first; /* of the drafts in use */
    rs_export_tally tally;
} exporter;

static rs_status check_stop(const exporter *e)
{
    return *e->stop ? rs_fail(RS_IO_ERROR, "interrupted; nothing was written") : RS_OK;
}

static rs_status read_set(void *context, size_t index, rs_exported_set *set, rs_arena *arena)
{
    exporter *e = context;
    RS_TRY(check_stop(e));
    return rs_export_sets_read(&e->sets, index, set, arena);
}

static rs_status claim_files(exporter *e, const char *input)
{
    static const char *const suffix[N_FILES] = {
        ".singlevar.cov.txt.gz", ".singlevar.cov.txt.gz.tbi", ".singlevar.score.txt.gz.tbi",
        ".singlevar.score.txt.gz"};
    bool mass = e->options->format == RS_EXPORT_MASS;
    e->first = mass ? SCORES : 0;
    for (size_t i = N_FILES; i-- > e->first;) {
        rs_draft *draft = &e->draft[i];
        RS_TRY(rs_draft_claim(draft, e->options->out, mass ? "" : suffix[i], e->options->force));
        if (rs_output_would_replace(draft->path.data, input)) {
            return rs_fail(RS_BAD_INPUT, "--out would replace the input %s", input);
        }
    }
    return RS_OK;
}

static rs_status write_text(void *draft, const char *text, size_t size)
{
    return rs_draft_write(draft, text, size);
}

static rs_status write_files(exporter *e, const rs_export_source *source)
{
    rs_draft *draft = e->draft;
    rs_text_sink scores = {&draft[SCORES], write_text};
    RS_TRY(rs_draft_open(&draft[SCORES]));
    if (e->options->format == RS_EXPORT_MASS) {
        RS_TRY(rs_write_mass(source, (rs_variant_naming)e->options->naming, scores, &e->tally));
        return rs_draft_close(&draft[SCORES]);
    }
    RS_TRY(rs_draft_open(&draft[COVARIANCES]));
    RS_TRY(rs_write_raremetal(source, scores, (rs_text_sink){&draft[COVARIANCES], write_text},
                              &e->tally));
    RS_TRY(rs_draft_close(&draft[SCORES]));
    RS_TRY(rs_draft_close(&draft[COVARIANCES]));
    RS_TRY(rs_draft_index(&draft[SCORE_INDEX], &draft[SCORES]));
    return rs_draft_index(&draft[COVARIANCE_INDEX], &draft[COVARIANCES]);
}

static void summarise(const exporter *e)
{
    const rs_export_tally *tally = &e->tally;
    double case_share = e->study->n_cases / e->study->n_samples;
    if (tally->n_left_out > 0) {
        rs_warn("%zu sets were left out, since the study lacks their scores or covariances",
                tally->n_left_out);
    }
    if (tally->n_shared > 0) {
        rs_warn("%zu positions have several variants; RAREMETAL itself uses only the commonest",
                tally->n_shared);
    }
    if (tally->n_scattered > 0) {
        rs_warn("%zu sets span chromosomes; this form has no covariances between chromosomes",
                tally->n_scattered);
    }
    if (fabs(case_share - 0.5) > 0.3) {
        rs_warn("%.1f%% of the samples are cases, and these forms carry no calibration: other "
                "programs will give rare variants p-values that are too small",
                100 * case_share);
    }
    rs_note("wrote %zu variants of %zu sets to %s", tally->n_variants, tally->n_sets,
            e->draft[SCORES].path.data);
}

static rs_status export_study(exporter *e)
{
    rs_export_source source = {e->study, rs_export_sets_count(&e->sets), e, read_set};
    if (e->study->dominant) {
        return rs_fail(RS_BAD_INPUT,
                       "%s has dominant scores, which other programs would take as additive",
                       e->study->path);
    }
    RS_TRY(write_files(e, &source));
    if (e->tally.n_variants == 0) {
        return rs_fail(RS_BAD_INPUT, "%s has no variants in any set", e->study->path);
    }
    RS_TRY(check_stop(e));
    for (size_t i = e->first; i < N_FILES; i++) {
        RS_TRY(rs_draft_publish(&e->draft[i]));
    }
    summarise(e);
    return RS_OK;
}

rs_status rs_export(const char *path, const rs_export_options *options,
                    const volatile sig_atomic_t *stop)
{
    rs_status status = RS_OK;
    exporter e = {.options = options, .stop = stop};
    RS_STEP(claim_files(&e, path));
    RS_STEP(rs_export_sets_open(&e.sets, path, options));
    e.study = e.sets.consortium.study[0];
    status = export_study(&e);
done:
    for (size_t i = 0; i < N_FILES; i++) {
        rs_draft_free(&e.draft[i]);
    }
    rs_export_sets_close(&e.sets);
    return status;
}
