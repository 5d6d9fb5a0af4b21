/* Samples that are alike in their count of alleles and their risk respond alike to an effect, so a
 * fit takes them together. Bins are cut by the leading bits of a number, which needs no logarithm.
 */
#ifndef RS_NUMERIC_BINS_H
#define RS_NUMERIC_BINS_H

#include <math.h>
#include <stdint.h>
#include <string.h>

/* For a positive number: its place on a scale that has 2^bits bins for each doubling. */
static inline int rs_bin_of(double x, int bits)
{
    uint64_t pattern = 0;
    memcpy(&pattern, &x, sizeof pattern);
    return (int)(pattern >> (52 - bits));
}

/* How many bins x lies below `top`, but less than `count`. */
static inline int rs_bins_below(double x, double top, int bits, int count)
{
    int below = rs_bin_of(top, bits) - rs_bin_of(x, bits);
    return below < 0 ? 0 : below < count ? below : count - 1;
}

/* Counts of alleles, or their weighted sums, down to 1/256 of the largest; and then the negative.
 */
enum { RS_VALUE_BITS = 2, RS_VALUE_BINS = 64 };

static inline int rs_value_bin(double value, double largest)
{
    /* Whole counts would lie on the bins' edges, where rounding could part them. */
    static const double OFF_EDGE = 1.0625;
    return rs_bins_below(fabs(value) * (OFF_EDGE / largest), OFF_EDGE, RS_VALUE_BITS,
                         RS_VALUE_BINS / 2) +
           (value < 0 ? RS_VALUE_BINS / 2 : 0);
}

#endif
