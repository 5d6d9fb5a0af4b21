/* The inner loops that pass over reference calls, once for each instruction set. */
#ifndef RS_INPUT_GENOTYPES_VCF_SCANNERS_H
#define RS_INPUT_GENOTYPES_VCF_SCANNERS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The sample columns that a scanner has passed. */
typedef struct {
    size_t count;
    size_t n_samples;  /* a line with too many columns sets no bit far past this one */
    uint64_t *haploid; /* a bit for each sample, and two spare words */
    bool any_haploid;
} rs_sample_columns;

/* The bytes after a tab that tell whether its column is a reference call. */
enum { RS_LOOKAHEAD = 4 };

typedef struct {
    const char *name;

    /* How many of `count` 32-bit words, from the first, equal `pattern` in the bits of `mask`. */
    size_t (*equal_words)(const char *bytes, size_t count, uint32_t pattern, uint32_t mask);

    /* Passes over text while each tab is followed by 0/0, 0|0 or 0 and then by a colon or a tab.
     * Returns the offset of a newline, of the first other tab, or `size`. A tab that is followed by
     * fewer than RS_LOOKAHEAD bytes stops it too. */
    size_t (*reference_columns)(const char *text, size_t size, rs_sample_columns *columns);
} rs_vcf_scanner;

/* The scanners that this processor can run, from the fastest to the portable one. */
const rs_vcf_scanner *rs_scanners(size_t *count);

#endif
