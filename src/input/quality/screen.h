/* The rules that leave whole variants out, in any format, and the count of what every rule of
 * quality control removed. */
#ifndef RS_INPUT_QUALITY_SCREEN_H
#define RS_INPUT_QUALITY_SCREEN_H

#include "input/genotypes/genotypes.h"
#include "input/quality/variant_list.h"

typedef struct {
    rs_list extract, exclude; /* files */
    double min_hwe;
} rs_screen_options;

typedef struct {
    uint64_t *bits; /* one for each genotyped sample */
    size_t count, n_words;
} rs_sample_set;

/* The samples that it looks at are the same for every trait, so that no trait's results depend on
 * the others. */
typedef struct {
    rs_screen_options options;
    const rs_contigs *contigs;
    rs_variant_list extracted, excluded;
    rs_sample_set samples, females;
} rs_screen;

/* `genotypes` is borrowed, and must have been given the sexes. `eligible` has a flag for each of
 * its samples. */
rs_status rs_screen_open(rs_screen *screen, const rs_screen_options *options,
                         const rs_genotypes *genotypes, const bool *eligible);

/* Marks the variants that a rule leaves out as filtered. Doing it twice changes nothing. */
void rs_screen_apply(const rs_screen *screen, rs_variants *variants);

void rs_screen_close(rs_screen *screen);

/* The rules that remove variants come first, then those that remove calls. */
enum {
    RS_QC_DUPLICATE = RS_VARIANT_RULES,
    RS_QC_MAX_MISSING,
    RS_QC_CALLS, /* plus an rs_missing_cause */
    RS_QC_RULES = RS_QC_CALLS + RS_MISSING_CAUSES
};

/* The name of a rule in the results; NULL for a cause of missing calls that is no rule's doing. */
const char *rs_qc_rule_name(int rule);

/* The variants that a rule removed; for a rule of calls, those of which it removed some. */
typedef struct {
    int64_t n_variants[RS_QC_RULES], n_calls[RS_QC_RULES];
} rs_qc_counts;

void rs_qc_count(rs_qc_counts *counts, const rs_screen *screen, const rs_variants *variants,
                 size_t index, double max_missing);

#endif
