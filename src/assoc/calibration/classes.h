/* The weighted scores S of a binary trait, written as
 *
 *     S = sum over classes of effect * (cases in the class - their mean) + a normal vector
 *
 * A class is the carriers that have the same genotypes. The normal vector makes up the rest of C:
 * everyone else, imputed calls, and the differences in covariates within a class. */
#ifndef RS_ASSOC_CALIBRATION_CLASSES_H
#define RS_ASSOC_CALIBRATION_CLASSES_H

#include "assoc/kernel.h"

typedef struct {
    size_t count, rank;
    size_t *first;       /* count + 1 places in `probability` */
    double *probability; /* that each carrier is a case */
    /* (count + rank) x m: the effect of each class, and then that of each of `rank` independent
     * standard normals. */
    double *effect;
} rs_classes;

/* The kernel must hold V whole. The result takes memory from its arena. */
rs_status rs_classes_build(rs_classes *classes, const rs_kernel *kernel,
                           const rs_projection *projection);

#endif
