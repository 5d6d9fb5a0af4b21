/* Counter-based random numbers (Philox 4x64, Salmon et al. 2011). A stream is fixed by the seed,
 * a purpose and an index, so no result depends on which rank draws it, or when. */
#ifndef RS_BASE_RANDOM_H
#define RS_BASE_RANDOM_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint64_t key[2], counter[4], block[4];
    unsigned left;       /* unused words of `block` */
    double spare_normal; /* NaN when there is none */
} rs_random;

/* `purpose` is any text that names the use, such as "bootstrap"; `index` numbers a set or a draw.
 */
rs_random rs_random_stream(uint64_t seed, const char *purpose, uint64_t index);

uint64_t rs_random_bits(rs_random *random);
double rs_random_uniform(rs_random *random);                 /* in (0, 1), ends excluded */
uint64_t rs_random_below(rs_random *random, uint64_t bound); /* in [0, bound), without bias */
double rs_random_normal(rs_random *random);

/* Many uniform numbers of 32 bits, several times faster than one by one. `count` is a multiple of
 * RS_RANDOM_BLOCK. */
enum { RS_RANDOM_BLOCK = 8 };
void rs_random_fill(rs_random *random, uint32_t *number, size_t count);

#endif
