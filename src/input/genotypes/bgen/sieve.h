/* Finds the few samples of a BGEN variant that are not plainly homozygous for REF. */
#ifndef RS_INPUT_GENOTYPES_BGEN_SIEVE_H
#define RS_INPUT_GENOTYPES_BGEN_SIEVE_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    const uint8_t *ploidy; /* a byte for each sample */
    const uint8_t *values; /* `width` bytes for each */
    size_t n_samples;
    size_t width;   /* 2 or 4 */
    uint32_t plain; /* the values of a sample that is passed over, if its ploidy byte is 2 */
} rs_bgen_samples;

/* Lists the others in order, and counts them. `found` has room for one more than the samples. */
typedef size_t rs_bgen_sieve(const rs_bgen_samples *samples, uint32_t *found);

rs_bgen_sieve rs_bgen_sieve_portable;

/* The fastest that this processor can run. */
rs_bgen_sieve *rs_bgen_best_sieve(void);

#endif
