/* The exact test of Hardy-Weinberg equilibrium (Wigginton et al. 2005). */
#ifndef RS_NUMERIC_HARDY_WEINBERG_H
#define RS_NUMERIC_HARDY_WEINBERG_H

/* For `n` diploid calls with this many copies of one allele, and homozygotes for it. */
double rs_hardy_weinberg_p(double n, double copies, double homozygotes);

#endif
