/* Calls that are lost after the trait has been drawn, whatever the genotype was. */
#ifndef RS_SIMULATION_MISSING_CALLS_H
#define RS_SIMULATION_MISSING_CALLS_H

#include "simulation/traits.h"

typedef enum { RS_MISSING_BY_CALL, RS_MISSING_BY_SET } rs_missing_unit;

typedef struct {
    rs_reals shares; /* none, one for everybody, or those of controls and of cases */
    int unit;        /* an rs_missing_unit: calls are lost singly, or a person's all together */
} rs_missing_options;

rs_status rs_missing_check(const rs_missing_options *options, const rs_trait_law *law);

static inline bool rs_missing_follows_trait(const rs_missing_options *options)
{
    return options->shares.count == 2;
}

/* Adds missing calls to the alleles of n people at m sites. `is_case` is read
 * only if the shares follow the trait. */
rs_status rs_missing_draw(const rs_missing_options *options, size_t n, size_t m,
                          const double *is_case, rs_random *random, rs_drawn *drawn);

#endif
