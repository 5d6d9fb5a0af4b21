/* What `--calibration moments` would find in a census: the mean, variance and kurtosis of Q(rho)
 * under the null. The kurtosis is exact here, where a scan takes it from a bootstrap. */
#ifndef RS_POWER_KURTOSIS_H
#define RS_POWER_KURTOSIS_H

#include "power/census.h"
#include "power/null_law.h"

typedef struct {
    size_t count;
    double *gram, *square; /* of the rows times their standard deviations, and its square */
    double *total, *image; /* of those rows, and the gram matrix times that */
    double
        *cumulant[RS_HIGHEST_CUMULANT + 1]; /* of each class's standardised sum, from the third */
} rs_class_forms;

/* `variance` is that of each class's sum. */
rs_status rs_class_forms_build(rs_class_forms *forms, const rs_census *census,
                               const double *variance, const rs_null_law *null, rs_arena *arena);

typedef struct {
    double mean, variance, fourth;
} rs_form_cumulants;

rs_form_cumulants rs_class_form_cumulants(const rs_class_forms *forms, double rho);

#endif
