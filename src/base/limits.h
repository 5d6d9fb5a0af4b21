/* The sizes that rarescan is built for. Input beyond one is refused with a message that gives it.
 */
#ifndef RS_BASE_LIMITS_H
#define RS_BASE_LIMITS_H

enum {
    RS_MAX_SAMPLES = 2000000,
    RS_MAX_SET_VARIANTS = 100000,
    RS_MAX_TRAITS = 100000,
    RS_MAX_COVARIATES = 1000, /* columns, after categories are expanded */
    RS_MAX_MASKS = 64
};

#endif
