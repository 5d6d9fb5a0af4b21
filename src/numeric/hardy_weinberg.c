#include "numeric/hardy_weinberg.h"

#include <math.h>

/* Chances are relative to that of the observed number of heterozygotes. */
typedef struct {
    double n, rare; /* calls, and copies of the rarer allele */
    double total, as_extreme;
} chances;

/* Steps through the counts on one side, until their chances no longer matter. */
static void add_side(chances *sums, double heterozygotes, int step)
{
    double chance = 1;
    while (chance > 1e-18 && sums->total < 1e300) {
        double rare = (sums->rare - heterozygotes) / 2, common = sums->n - heterozygotes - rare;
        chance *= step > 0 ? 4 * rare * common / ((heterozygotes + 1) * (heterozygotes + 2))
                           : heterozygotes * (heterozygotes - 1) / (4 * (rare + 1) * (common + 1));
        heterozygotes += step;
        sums->total += chance;
        sums->as_extreme += chance <= 1 + 1e-9 ? chance : 0;
    }
}

double rs_hardy_weinberg_p(double n, double copies, double homozygotes)
{
    chances sums = {n, fmin(copies, 2 * n - copies), 1, 1};
    add_side(&sums, copies - 2 * homozygotes, 2);
    add_side(&sums, copies - 2 * homozygotes, -2);
    return sums.as_extreme / sums.total;
}
