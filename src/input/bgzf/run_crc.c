/* The register of a CRC is a polynomial over GF(2), with x^0 in its highest bit. A word w takes it
 * from r to (r + w) x^32, so n of them take it to r x^32n + w (x^32 + ... + x^32n). */
#include "input/bgzf/run_crc.h"

#include <pthread.h>
#include <string.h>

#include "base/memory.h"

enum { STEP = 256, MOST_STEPS = 256 }; /* a run is taken in whole steps of this many bytes */

static const uint32_t POLYNOMIAL = 0xedb88320, ONE = 0x80000000;

typedef struct {
    uint32_t of_register, of_word;
} factors;

static factors after_steps[MOST_STEPS + 1];

static inline uint32_t times_x(uint32_t value)
{
    return value >> 1 ^ (POLYNOMIAL & -(value & 1));
}

static uint32_t apply(factors by, uint32_t state, uint32_t word)
{
    uint32_t sum = 0;
    for (int bit = 0; bit < 32; bit++) {
        sum = times_x(sum) ^
              ((by.of_register & -(state >> bit & 1)) ^ (by.of_word & -(word >> bit & 1)));
    }
    return sum;
}

static factors followed_by(factors first, factors second)
{
    return (factors){apply(second, first.of_register, 0), apply(second, first.of_word, ONE)};
}

static void fill_table(void)
{
    factors step = {POLYNOMIAL, POLYNOMIAL}; /* x^32, for one word */
    for (size_t size = RS_CRC_PERIOD; size < STEP; size *= 2) {
        step = followed_by(step, step);
    }
    after_steps[0] = (factors){ONE, 0};
    for (size_t k = 1; k <= MOST_STEPS; k++) {
        after_steps[k] = followed_by(after_steps[k - 1], step);
    }
}

size_t rs_crc_add_run(uint32_t *crc, const char *run, size_t size)
{
    static pthread_once_t filled = PTHREAD_ONCE_INIT;
    size_t steps = RS_MIN(size / STEP, MOST_STEPS);
    if (steps == 0 || pthread_once(&filled, fill_table) != 0) {
        return 0;
    }
    uint32_t word = 0;
    memcpy(&word, run, sizeof word);
    *crc = ~apply(after_steps[steps], ~*crc, word);
    return steps * STEP;
}
