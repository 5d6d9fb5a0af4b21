/* Weights that depend on a variant's frequency. */
#ifndef RS_ASSOC_WEIGHTS_H
#define RS_ASSOC_WEIGHTS_H

#include "model/carriers.h"

typedef enum {
    RS_WEIGHTS_BETA,
    RS_WEIGHTS_FLAT,
    RS_WEIGHTS_MADSEN_BROWNING,
    RS_WEIGHTS_LOGISTIC
} rs_weight_family;

typedef struct {
    rs_weight_family family;
    double a, b;
    double log_beta; /* log B(a, b) */
} rs_weighting;

/* Whether the text names a family, rightly or not. Other text is taken to be a path. */
bool rs_weighting_is_family(const char *text);

/* Reads "beta:A,B", "flat", "madsen-browning" or "logistic:A,B". */
rs_status rs_weighting_parse(rs_weighting *weighting, const char *text);

double rs_weight(const rs_weighting *weighting, const rs_allele *allele);

#endif
