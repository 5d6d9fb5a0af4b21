/* The scores that a scan saves for meta-analysis: six more tables of its results file. */
#ifndef RS_STORE_SCORES_SCORES_H
#define RS_STORE_SCORES_SCORES_H

#include "assoc/subsets.h"
#include "meta/study.h"
#include "store/manifest.h"

enum { RS_SCORES_VERSION = 2 };

/* The facts that go with them. */
#define RS_SCORES_VERSION_KEY "scores_version"
#define RS_SCORES_CONTIGS_KEY "scores_chromosomes"
#define RS_SCORES_TAG_KEY "scores_info_tag"
#define RS_SCORES_HEADER_KEY "scores_info_header"

/* Version 1 lacks the first, and any file may lack the second. A row of the third says how many
 * rows of each later one belong to that trait and set. */
enum {
    RS_SCORE_RESIDUALS,
    RS_SCORE_INDICATORS,
    RS_SCORE_SETS,
    RS_SCORE_VARIANTS,
    RS_SCORE_COVARIANCES,
    RS_SCORE_TEXT,
    RS_SCORE_TABLES
};
extern const rs_table rs_score_tables[RS_SCORE_TABLES];

/* What an indicator goes by: the name of its subset's mask, and its limit. */
typedef struct {
    const char *const *mask;
    const rs_subset_rules *rules;
} rs_subset_names;

typedef struct {
    const char *trait, *set;
    rs_score_region place;
    const char *status;           /* "ok", or why there is no summary */
    const rs_scored_set *summary; /* whose `own` is V; or NULL */
    rs_subset_names subsets;      /* of its indicators, if it has any */
    /* Sites that quality control left out, in genome order. They are stored with no calls, so that
     * a meta-analysis does not take them for monomorphic. */
    const rs_scored_variant *left_out;
    size_t n_left_out;
} rs_score_record;

/* The layout must end with those tables. */
rs_status rs_scores_put(rs_buffer *bytes, rs_layout layout, const rs_score_record *record);

/* Once in a run, for each trait whose residuals are not normal. */
rs_status rs_scores_put_residuals(rs_buffer *bytes, rs_layout layout, const char *trait,
                                  const rs_residuals *residuals);

/* Warns of the sets whose scores could not be saved. */
rs_status rs_scores_review(rs_layout layout, rs_rows rows);

/* Opens scores of any form, which it tells by the file's content. `trait` picks one of a scan's
 * traits; with NULL there must be only one. The strings are borrowed. On failure `*study` is NULL.
 */
rs_status rs_study_scores_open(rs_study_scores **study, const char *path, const char *trait);

/* From now on, a set that is read by its name has the indicators of these subsets. It fails unless
 * the study saved them. */
rs_status rs_study_scores_add_indicators(rs_study_scores *study, rs_subset_names subsets);

/* Adds the traits that a scan saved scores for. The forms of other programs add none. */
rs_status rs_study_scores_traits(const char *path, rs_names *traits);

#endif
