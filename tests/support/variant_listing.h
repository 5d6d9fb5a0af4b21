/* Decoded variants as text, so that tests can state them and compare one form with another. */
#ifndef TESTS_SUPPORT_VARIANT_LISTING_H
#define TESTS_SUPPORT_VARIANT_LISTING_H

#include "base/buffer.h"
#include "input/genotypes/source.h"

/* Appends a line for each variant: "POS ID REF ALT ALLELE/ALTS [INFO]", then "filtered" or, with
 * `n_samples` above 0, every sample's dosage, with "h" after a haploid one and "." for missing. */
void list_variants(const rs_variants *variants, size_t n_samples, rs_buffer *text);

/* Reads a whole source, and puts a line with each contig's name before its variants. */
rs_status list_source(rs_source *source, rs_read_depth depth, rs_buffer *text);

void assert_source_lists(rs_source *source, rs_read_depth depth, const char *expected);

#endif
