/* The tables of a scan's results file. Later versions may add columns at the end, and no more. */
#ifndef RS_RUN_SCAN_TABLES_H
#define RS_RUN_SCAN_TABLES_H

#include "input/sets/sets.h"
#include "run/null_models/trait_models.h"
#include "store/manifest.h"

enum {
    RS_RESULTS_TABLE,
    RS_SETS_TABLE,
    RS_MODELS_TABLE,
    RS_COEFFICIENTS_TABLE,
    RS_VARIANTS_TABLE,
    RS_LEFT_OUT_TABLE
};

/* Only a detailed scan has columns of results beyond the first 18. The last two tables are there
 * when it is detailed, or when those of saved scores follow them. */
rs_status rs_scan_layout(rs_layout *chosen, bool detailed, bool with_scores, rs_arena *arena);

/* Gives the manifest the format of results, and their layout. */
void rs_results_describe(rs_manifest *manifest, rs_layout chosen);

typedef struct {
    const char *trait, *mask, *test;
    const rs_set *set;
    double max_maf;
    size_t n_samples;
    const rs_subset *subset; /* NULL when its variants were never counted */
    rs_outcome outcome;
    rs_alternative alternative;
    const char *best;     /* the weighting or variant that a search chose, or NULL */
    const char *left_out; /* a variant, for a row of that table; else NULL */
} rs_result;

/* Fills the columns of a detailed row of results, and one more for `left_out`. */
enum { RS_DETAILED_FIELDS = 23 };
void rs_result_values(rs_value *row, const rs_result *result);

rs_status rs_scan_put_result(rs_buffer *bytes, const rs_result *result, bool detailed);

/* The result of one variant alone. Its mask, limit, test and subset are not used. */
rs_status rs_scan_put_variant(rs_buffer *bytes, const rs_result *result, const char *chrom,
                              const rs_variant *variant, const rs_allele *allele);
const char *rs_scan_result_status(const rs_value *row);

/* How a set's definition met the genotypes. */
typedef struct {
    int64_t n_listed, n_listed_found, n_failed_filter, n_found, n_in_masks;
} rs_set_counts;

rs_status rs_scan_put_counts(rs_buffer *bytes, const char *set, rs_set_counts counts);
rs_set_counts rs_scan_get_counts(const rs_value *row);

/* The cause of a failed fit may name a sample, so an `anonymous` file leaves it out. */
rs_status rs_scan_put_models(rs_buffer *bytes, const rs_trait_models *models, bool anonymous);

#endif
