/* Distributions, each held as the Gauss rule that has its first moments. The weights add up to 1.
 */
#ifndef RS_POWER_LAWS_H
#define RS_POWER_LAWS_H

#include "numeric/quadrature.h"

typedef rs_quadrature rs_law;

/* Of a variable that is always 0. */
rs_law rs_law_of_zero(void);

/* Of some values with chances in proportion to `weight`. */
rs_status rs_law_of_values(rs_law *law, const double *value, const double *weight, size_t count,
                           size_t most, rs_arena *arena);

/* Of the sum of two independent variables. */
rs_status rs_law_of_sum(rs_law *law, rs_law a, rs_law b, size_t most, rs_arena *arena);

/* Of a standard normal that is seen only up to `low` and from `high` on. They may be equal, and one
 * may be infinite. */
rs_status rs_law_of_tails(rs_law *law, double low, double high, size_t most, rs_arena *arena);

double rs_law_mean(rs_law law);

#endif
