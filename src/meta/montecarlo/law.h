/* The null distribution of a test's variables: study k has y_k = L_k z_k, for independent standard
 * normals. Every statistic depends on them through a few quadratic forms. */
#ifndef RS_META_MONTECARLO_LAW_H
#define RS_META_MONTECARLO_LAW_H

#include "meta/variables.h"

/* With s the sum of the y_k, each variable times its pooled weight, and G the metric: */
enum {
    RS_POOLED_BURDEN,  /* (1's)^2 */
    RS_STUDY_BURDENS,  /* the sum of the (1'y_k)^2 */
    RS_POOLED_SQUARES, /* s'Gs */
    RS_STUDY_SQUARES,  /* the sum of the y_k'y_k */
    RS_FORMS,
    RS_NESTED_FORMS = 2
};

typedef struct {
    size_t count, rank;
    size_t *variable; /* of each row */
    double *matrix;   /* count x rank with a stride of count, and zeros above the diagonal */
    float *packed;    /* its rows without those zeros */
} rs_root;

typedef struct {
    size_t count; /* of variables */
    rs_root *root;
    size_t n_studies, rank;
    /* A nested distribution has the first RS_NESTED_FORMS forms of variables 0 to j, for each j in
     * turn. */
    double *nested_variance;     /* of their sum, by j and then study; NULL when it is not nested */
    const double *pooled_weight; /* of each variable; NULL for ones */
    double *metric;              /* count x count; NULL for the identity */
    rs_root whitener;            /* H, for G = H'H; `variable` lists its columns too */
    double *observed;            /* the forms of the scores themselves */
} rs_law;

/* The metric is the identity, or with `pooled` the generalised inverse of Cov s. `pooled_weight`
 * is NULL for ones, as it must be with `pooled`. These use up the variables' matrices. */
rs_status rs_law_build(rs_law *law, const rs_variables *variables, const rs_variables *pooled,
                       const double *pooled_weight, rs_arena *arena);
rs_status rs_law_build_nested(rs_law *law, const rs_variables *variables, rs_arena *arena);

static inline double rs_pooled_weight(const rs_law *law, size_t variable)
{
    return law->pooled_weight != NULL ? law->pooled_weight[variable] : 1;
}

/* The forms that belong together, and all of them. */
static inline size_t rs_law_width(const rs_law *law)
{
    return law->nested_variance != NULL ? RS_NESTED_FORMS : RS_FORMS;
}

static inline size_t rs_law_forms(const rs_law *law)
{
    return law->nested_variance != NULL ? RS_NESTED_FORMS * law->count : RS_FORMS;
}

#endif
