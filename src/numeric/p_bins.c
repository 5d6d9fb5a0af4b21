#include "numeric/p_bins.h"

#include <math.h>

#include "numeric/multiplicity.h"

enum { EVEN_BINS = 18, EVEN_PER_UNIT = 20, PER_DECADE = 10 };

size_t rs_p_bin(double neglog10p)
{
    double place = neglog10p < 1
                       ? fmin(EVEN_PER_UNIT * (1 - exp(-M_LN10 * neglog10p)), EVEN_BINS - 1)
                       : EVEN_BINS + PER_DECADE * (neglog10p - 1);
    return (size_t)fmax(fmin(place, RS_P_BINS - 1), 0);
}

double rs_p_bin_top(size_t bin)
{
    return bin < EVEN_BINS   ? (double)(EVEN_PER_UNIT - bin) / EVEN_PER_UNIT
           : bin < RS_P_BINS ? pow(10, -1 - (double)(bin - EVEN_BINS) / PER_DECADE)
                             : 0;
}

double rs_p_bin_start(size_t bin)
{
    return fabs(log10(rs_p_bin_top(bin)));
}

double rs_p_counts_discovery(const rs_p_counts *counts, size_t bin, uint64_t n)
{
    double best = 0;
    uint64_t rank = n;
    for (size_t k = 0; k <= bin && k < RS_P_BINS; rank -= counts->count[k++]) {
        best = counts->count[k] > 0 ? rs_false_discovery(rs_p_bin_start(k), rank, n, best) : best;
    }
    return best;
}

double rs_p_counts_quantile(const rs_p_counts *counts, uint64_t rank, double limit)
{
    size_t bin = RS_P_BINS - 1;
    for (; bin > 0 && rank > counts->count[bin]; bin--) {
        rank -= counts->count[bin];
    }
    double low = fmax(rs_p_bin_top(bin + 1), pow(10, -limit));
    double share = (double)rank / ((double)counts->count[bin] + 1);
    return fabs(log10(low + share * (rs_p_bin_top(bin) - low)));
}
