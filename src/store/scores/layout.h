/* What the writer and the reader of saved scores agree on. */
#ifndef RS_STORE_SCORES_LAYOUT_H
#define RS_STORE_SCORES_LAYOUT_H

#include "store/scores/scores.h"

enum {
    RS_SET_TRAIT,
    RS_SET_NAME,
    RS_SET_CHROM,
    RS_SET_START,
    RS_SET_END,
    RS_SET_STATUS,
    RS_SET_VARIANTS,
    RS_SET_COVARIANCES,
    RS_SET_TEXT,
    RS_SET_VARIANT_CHECKSUM,
    RS_SET_COVARIANCE_CHECKSUM,
    RS_SET_FIELDS
};

enum {
    RS_CELL_TRAIT,
    RS_CELL_SAMPLES,
    RS_CELL_OUTLIER,
    RS_CELL_MEAN,
    RS_CELL_VARIANCE,
    RS_CELL_FIELDS
};

/* A variant's row is its position, these texts and then these numbers. */
enum { RS_VARIANT_TEXTS = 5, RS_VARIANT_NUMBERS = 9 };
enum { RS_VARIANT_FIELDS = 1 + RS_VARIANT_TEXTS + RS_VARIANT_NUMBERS };
const char **rs_variant_text(rs_scored_variant *variant, size_t k);
double *rs_variant_number(rs_scored_variant *variant, size_t k);

/* An indicator's row is these, some numbers, and a checksum of those. */
enum {
    RS_INDICATOR_TRAIT,
    RS_INDICATOR_SET,
    RS_INDICATOR_MASK,
    RS_INDICATOR_MAX_MAF,
    RS_INDICATOR_MAX_MAC,
    RS_INDICATOR_NUMBERS
};
enum {
    RS_INDICATOR_NUMBER_COUNT = 5,
    RS_INDICATOR_FIELDS = RS_INDICATOR_NUMBERS + RS_INDICATOR_NUMBER_COUNT + 1
};
double *rs_indicator_number(rs_scored_variant *indicator, size_t k);

/* The limit of subset s as it is stored, with NaN for the kind that it is not. */
rs_subset_limit rs_stored_limit(const rs_subset_rules *rules, size_t s);

/* A column is as wide as its longest text, and an allele may have thousands of bases. So a longer
 * text than this leaves only the mark in its cell. Those of a set are each ended by a newline,
 * joined, and cut into rows of the text table. */
enum { RS_LONGEST_CELL = 32, RS_TEXT_PIECE = 64 };
#define RS_LONG_TEXT_MARK "+"

uint64_t rs_variant_checksum(uint64_t checksum, rs_scored_variant variant);

#endif
