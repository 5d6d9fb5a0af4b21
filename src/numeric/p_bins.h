/* Counts of p-values by range, which stand for those that are too many to keep. The ranges are
 * steps of 0.05 from p = 1 down to 0.1, and then ten to a decade. The last has no end. */
#ifndef RS_NUMERIC_P_BINS_H
#define RS_NUMERIC_P_BINS_H

#include <stddef.h>
#include <stdint.h>

enum { RS_P_BINS = 64 };

typedef struct {
    uint64_t count[RS_P_BINS];
    uint64_t total;
} rs_p_counts;

size_t rs_p_bin(double neglog10p);

/* The greatest p of a bin, and its -log10. RS_P_BINS has 0 and infinity. */
double rs_p_bin_top(size_t bin);
double rs_p_bin_start(size_t bin);

static inline void rs_p_counts_add(rs_p_counts *counts, size_t bin, uint64_t count)
{
    counts->count[bin] += count;
    counts->total += count;
}

/* The counted p-values are the largest of n. Gives -log10 of a bound on the false-discovery rate of
 * any p-value in `bin` or a later one, from taking each counted one at the top of its bin. */
double rs_p_counts_discovery(const rs_p_counts *counts, size_t bin, uint64_t n);

/* The -log10 p of the counted p-value with this rank, where 1 is the smallest. Those of a bin are
 * taken as evenly spread, and none as beyond `limit` in -log10 p. */
double rs_p_counts_quantile(const rs_p_counts *counts, uint64_t rank, double limit);

#endif
