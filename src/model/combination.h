/* A weighted sum of some variants, as a value for each sample that carries any of them. */
#ifndef RS_MODEL_COMBINATION_H
#define RS_MODEL_COMBINATION_H

#include "model/scores.h"

struct rs_combination {
    size_t count;
    uint32_t *sample;
    double *value;
    double *loading; /* d numbers: the same sum of the variants' loadings */
};

/* With `weight` NULL, all are 1. A variant that the covariates explain is left out. */
rs_status rs_combine(rs_combination *combination, const rs_projection *projection,
                     rs_columns columns, const double *weight, rs_arena *arena);

/* The carriers' values less what the covariates predict. Everyone else enters the score only
 * through the covariates, in terms so small and many that one normal stands for them (Dey et al.
 * 2017). `variance` comes in as the score's, and goes out as that normal's. */
rs_status rs_combination_adjust(const rs_combination *combination, const rs_null_model *model,
                                double **adjusted, double *variance, rs_arena *arena);

/* The log of the chance, under the null model of a binary trait, that these samples are the cases
 * and controls that they are; and the same for the carriers of some variants. No statistic of those
 * variants can have a mid-p-value of less than half that chance. For any other trait it is 0. */
double rs_log_chance(const rs_null_model *model, const uint32_t *sample, size_t count);
rs_status rs_log_chance_of_carriers(const rs_projection *projection, rs_columns columns,
                                    double *log_chance, rs_arena *arena);

#endif
