/* Reads the indicators of the subsets that a meta-analysis wants. */
#include <math.h>
#include <string.h>

#include "store/scores/saved.h"

typedef struct {
    rs_saved_scores *saved;
    rs_subset_names subsets;
    size_t *n_found; /* of each subset */
} indicator_reader;

static bool is_of_subset(const rs_value *row, rs_subset_names subsets, size_t s)
{
    rs_subset_limit limit = rs_stored_limit(subsets.rules, s);
    return (row[RS_INDICATOR_MAX_MAF].real == limit.max_maf ||
            row[RS_INDICATOR_MAX_MAC].real == limit.max_mac) &&
           strcmp(row[RS_INDICATOR_MASK].text, subsets.mask[s / subsets.rules->n_limits]) == 0;
}

static rs_status read_indicator(void *context, const rs_value *row)
{
    indicator_reader *reader = context;
    rs_saved_scores *saved = reader->saved;
    if (strcmp(row[RS_INDICATOR_TRAIT].text, saved->study.trait) != 0) {
        return RS_OK;
    }
    rs_scored_variant indicator = {.n_alleles = 2 * saved->study.n_samples};
    for (size_t k = 0; k < RS_INDICATOR_NUMBER_COUNT; k++) {
        *rs_indicator_number(&indicator, k) = row[RS_INDICATOR_NUMBERS + k].real;
    }
    size_t set = 0;
    if (!rs_names_find(&saved->names, row[RS_INDICATOR_SET].text, &set) ||
        (int64_t)rs_variant_checksum(0, indicator) != row[RS_INDICATOR_FIELDS - 1].integer) {
        return rs_saved_damage(saved, "its indicators are not those that were written");
    }
    for (size_t s = 0; s < saved->n_subsets; s++) {
        if (is_of_subset(row, reader->subsets, s)) {
            saved->indicator[set * saved->n_subsets + s] = indicator;
            reader->n_found[s]++;
        }
    }
    return RS_OK;
}

static rs_status fail_lacking(const rs_study_scores *study, rs_subset_names subsets, size_t s)
{
    rs_subset_limit limit = rs_stored_limit(subsets.rules, s);
    bool by_count = !isnan(limit.max_mac);
    return rs_fail(
        RS_BAD_INPUT,
        "cast needs each study's score for carrying any of the variants, and %s has none "
        "for the mask %s at %s %g. Scan with those, with --save-scores and without "
        "--save-min-mac; or take burden with --weights flat",
        study->path, subsets.mask[s / subsets.rules->n_limits],
        by_count ? "--max-mac" : "--max-maf", by_count ? limit.max_mac : limit.max_maf);
}

rs_status rs_study_scores_add_indicators(rs_study_scores *study, rs_subset_names subsets)
{
    rs_saved_scores *saved =
        study->operations->read == rs_saved_read ? (rs_saved_scores *)study : NULL;
    size_t table = 0, n_saved = 0;
    if (saved == NULL || !rs_layout_find(saved->results.manifest->layout,
                                         rs_score_tables[RS_SCORE_INDICATORS].name, &table)) {
        return fail_lacking(study, subsets, 0);
    }
    indicator_reader reader = {saved, subsets, NULL};
    saved->n_subsets = subsets.rules->n_masks * subsets.rules->n_limits;
    RS_TRY(RS_TAKE_ZEROS(&saved->storage, reader.n_found, saved->n_subsets));
    RS_TRY(RS_TAKE_ZEROS(&saved->storage, saved->indicator, study->n_sets * saved->n_subsets));
    RS_TRY(saved->results.rows.each(saved->results.rows.source, table,
                                    (rs_visitor){read_indicator, &reader}));
    for (size_t set = 0; set < study->n_sets; set++) {
        n_saved += !saved->entry[set].withheld;
    }
    for (size_t s = 0; s < saved->n_subsets; s++) {
        RS_TRY(reader.n_found[s] >= n_saved ? RS_OK : fail_lacking(study, subsets, s));
    }
    return RS_OK;
}
