/* Work on a V that is too big to hold, which several processes do in step. */
#ifndef RS_ASSOC_REDUCER_H
#define RS_ASSOC_REDUCER_H

#include "assoc/kernel.h"
#include "numeric/symmetric.h"

typedef struct {
    rs_status (*agree)(rs_status status); /* gives all of them the failure of any */
    /* Sets the kernel's `burden_variance` and `reduction`. */
    rs_status (*reduce)(rs_kernel *kernel, const rs_projection *projection);
    rs_eigensolver *eigenvalues;
} rs_kernel_reducer;

/* Both take NULL for a process that works alone. */
static inline rs_status rs_agreed(const rs_kernel_reducer *reducer, rs_status status)
{
    rs_status agreed = reducer != NULL ? reducer->agree(status) : status;
    return agreed != RS_OK ? agreed : status;
}

static inline rs_eigensolver *rs_eigensolver_of(const rs_kernel_reducer *reducer)
{
    return reducer != NULL ? reducer->eigenvalues : rs_eigenvalues_alone;
}

/* Sets the kernel's `burden_variance`. A V that is held whole is reduced only when a test asks, and
 * any other now if `reduce` is set. */
static inline rs_status rs_sum_kernel(const rs_kernel_reducer *reducer, rs_kernel *kernel,
                                      const rs_projection *projection, bool reduce)
{
    if (kernel->covariance == NULL && reduce) {
        return reducer->reduce(kernel, projection);
    }
    if (kernel->covariance == NULL) {
        return rs_agreed(reducer, rs_sum_variance(projection, kernel->columns, kernel->weight,
                                                  &kernel->burden_variance, kernel->arena));
    }
    rs_kernel_sum(kernel);
    return RS_OK;
}

#endif
