/* What a results file says of its traits and masks, for those who show its effects. */
#ifndef RS_STORE_TRAITS_H
#define RS_STORE_TRAITS_H

#include "store/results.h"

/* The facts "mask.01", "mask.02" and so on, each "NAME=LABEL,LABEL,...". */
#define RS_MASK_KEY "mask."

/* What `effect` is: in the trait's units, or the log of a ratio. */
typedef enum { RS_DIFFERENCE, RS_ODDS_RATIO, RS_HAZARD_RATIO } rs_effect_unit;

typedef struct {
    rs_effect_unit unit;
    int64_t n_samples, n_cases; /* summed over any studies; the cases are -1 when unknown */
} rs_trait_facts;

typedef struct {
    rs_names names; /* in the file's order */
    rs_trait_facts *trait;
    size_t capacity;
} rs_file_traits;

/* From the table of null models, or of studies. A file with neither has no traits. */
rs_status rs_file_traits_read(rs_file_traits *traits, const rs_results *results);

/* A trait that is not listed counts as quantitative. */
rs_trait_facts rs_file_trait(const rs_file_traits *traits, const char *name);

void rs_file_traits_free(rs_file_traits *traits);

/* The labels of a mask, joined by commas; NULL when the file does not give them. */
const char *rs_mask_labels(const rs_manifest *manifest, const char *mask);

/* Fails unless the file is of a scan of sets, which alone has genotypes behind it. */
rs_status rs_require_scan(const rs_results *results);

#endif
