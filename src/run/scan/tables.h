/* The tables of a scan's results file. Later versions may add columns at the end, and no more. */
#ifndef RS_RUN_SCAN_TABLES_H
#define RS_RUN_SCAN_TABLES_H

#include "input/sets/sets.h"
#include "run/null_models/trait_models.h"
#include "store/manifest.h"
#include "store/result_columns.h"

enum {
    RS_RESULTS_TABLE,
    RS_SETS_TABLE,
    RS_MODELS_TABLE,
    RS_COEFFICIENTS_TABLE,
    RS_VARIANTS_TABLE,
    RS_LEFT_OUT_TABLE
};

/* The columns of release 0.1.0, with which the tables begin. These lists never change. */
#define RS_SET_COLUMNS                                                                             \
    RS_COLUMN_TRAIT, RS_COLUMN_SET, RS_COLUMN_CHROM, RS_COLUMN_START, RS_COLUMN_END,               \
        RS_COLUMN_MASK, RS_COLUMN_MAX_MAF, RS_COLUMN_TEST, RS_COLUMN_N_SAMPLES,                    \
        RS_COLUMN_N_VARIANTS, RS_COLUMN_MAC
#define RS_OUTCOME_COLUMNS                                                                         \
    RS_COLUMN_STATISTIC, RS_COLUMN_P, RS_COLUMN_NEGLOG10P, RS_COLUMN_BETA, RS_COLUMN_SE,           \
        RS_COLUMN_METHOD, RS_COLUMN_STATUS
#define RS_DETAILED_COLUMNS                                                                        \
    RS_SET_COLUMNS, RS_OUTCOME_COLUMNS, RS_COLUMN_ALTERNATIVE, RS_COLUMN_DRAWS, RS_COLUMN_P_SE,    \
        RS_COLUMN_THRESHOLD, RS_COLUMN_BEST
#define RS_VARIANT_COLUMNS                                                                         \
    RS_COLUMN_TRAIT, RS_COLUMN_SET, RS_COLUMN_CHROM, RS_COLUMN_POSITION, RS_COLUMN_ID,             \
        RS_COLUMN_REF, RS_COLUMN_ALT, RS_COLUMN_MINOR_ALLELE, RS_COLUMN_N_SAMPLES, RS_COLUMN_MAF,  \
        RS_COLUMN_MAC, RS_OUTCOME_COLUMNS, RS_COLUMN_ALTERNATIVE, RS_COLUMN_DRAWS, RS_COLUMN_P_SE

/* The columns on carriers and effects, which follow those. */
#define RS_EFFECT_COLUMNS                                                                          \
    RS_COLUMN_CARRIERS, RS_COLUMN_CASE_CARRIERS, RS_COLUMN_CONTROL_CARRIERS, RS_COLUMN_EFFECT,     \
        RS_COLUMN_EFFECT_SE, RS_COLUMN_EFFECT_LOW, RS_COLUMN_EFFECT_HIGH
#define RS_GENOTYPE_COLUMNS                                                                        \
    RS_COLUMN_CASE_MAC, RS_COLUMN_CONTROL_MAC, RS_COLUMN_HOMOZYGOTES, RS_COLUMN_CASE_HOMOZYGOTES
#define RS_SET_EFFECT_COLUMNS                                                                      \
    RS_EFFECT_COLUMNS, RS_COLUMN_RHO, RS_GENOTYPE_COLUMNS, RS_COLUMN_N_ULTRA_RARE
#define RS_VARIANT_EFFECT_COLUMNS                                                                  \
    RS_EFFECT_COLUMNS, RS_GENOTYPE_COLUMNS, RS_COLUMN_CALL_RATE, RS_COLUMN_SCORE,                  \
        RS_COLUMN_SCORE_VARIANCE

/* Only a detailed scan has the columns from `alternative` to `best`. The last two tables are there
 * when it is detailed, or when those of saved scores follow them. A thinned one has `omitted`. */
rs_status rs_scan_lay_out(rs_result_tables *tables, bool detailed, bool with_scores, bool thinned,
                          rs_arena *arena);
const rs_table *rs_scan_sets_table(void);

/* The tables of sets, models and coefficients, which are the same in every scan. */
rs_layout rs_scan_fixed_layout(void);

/* With limits on the allele count, each table that has `max_maf` ends with `max_mac`. */
rs_status rs_lay_out_limits(rs_result_tables *tables, const rs_subset_rules *rules,
                            rs_arena *arena);

/* Gives the manifest the format of results, and their layout. */
void rs_results_describe(rs_manifest *manifest, rs_layout chosen);

typedef struct {
    const char *trait, *mask, *test;
    const rs_set *set;
    rs_subset_limit limit;
    size_t n_samples;
    const rs_subset *subset;         /* NULL when its variants were never counted */
    const rs_allele_effect *alleles; /* of the subset or the variant; or NULL */
    rs_outcome outcome;
    rs_alternative alternative;
    const char *best;     /* the weighting or variant that a search chose, or NULL */
    const char *left_out; /* a variant, for a row of that table; else NULL */
} rs_result;

/* Both leave the columns that they know nothing of as not applying. The second is for the result
 * of one variant alone. */
void rs_result_fill(rs_result_row *row, const rs_result *result);
void rs_result_fill_variant(rs_result_row *row, const rs_result *result, const char *chrom,
                            const rs_variant *variant, const rs_allele *allele);

rs_status rs_scan_put_result(rs_buffer *bytes, const rs_result_tables *tables,
                             const rs_result *result);
rs_status rs_scan_put_variant(rs_buffer *bytes, const rs_result_tables *tables,
                              const rs_result *result, const char *chrom, const rs_variant *variant,
                              const rs_allele *allele);

/* How a set's definition met the genotypes. */
typedef struct {
    int64_t n_listed, n_listed_found, n_failed_filter, n_found, n_in_masks;
    int64_t n_outside, n_unclear, n_with_frequency;
    const char *first_outside, *first_unclear; /* or NULL */
} rs_set_counts;

/* Takes what the selection said of labels and frequencies, and borrows its examples. */
void rs_set_counts_note(rs_set_counts *counts, const rs_members *members);

rs_status rs_scan_put_counts(rs_buffer *bytes, const char *set, rs_set_counts counts);
rs_set_counts rs_scan_get_counts(const rs_value *row);

/* A warning or the cause of a failed fit may name a sample, so an `anonymous` file has neither. */
rs_status rs_scan_put_models(rs_buffer *bytes, const rs_trait_models *models, bool anonymous);

#endif
