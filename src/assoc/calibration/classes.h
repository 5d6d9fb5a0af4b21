/* A kernel's weighted scores as terms. A class is the carriers that have the same genotypes. */
#ifndef RS_ASSOC_CALIBRATION_CLASSES_H
#define RS_ASSOC_CALIBRATION_CLASSES_H

#include "assoc/calibration/terms.h"
#include "assoc/set_scores.h"

/* The result takes memory from the kernel's arena. */
rs_status rs_classes_build(rs_terms *terms, const rs_set_scores *scores);

#endif
