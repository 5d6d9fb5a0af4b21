/* A trait that is ready to be tested: its null model, and how its p-values are calibrated. */
#ifndef RS_ASSOC_SUBJECT_H
#define RS_ASSOC_SUBJECT_H

#include "model/bootstrap.h"

typedef enum {
    RS_CALIBRATE_AUTO,
    RS_CALIBRATE_NONE,
    RS_CALIBRATE_MOMENTS,
    RS_CALIBRATE_SADDLEPOINT
} rs_calibration;

/* `auto` gives a binary trait the saddlepoint from this many samples, and below it the moments. */
enum { RS_SADDLEPOINT_FROM = 2000 };

typedef struct {
    const rs_null_model *model;
    rs_calibration calibration; /* never `auto` */
    uint64_t seed;
    rs_bootstrap bootstrap; /* for the moments */
} rs_subject;

/* What a choice comes to. Only a binary trait is ever adjusted. */
rs_calibration rs_calibration_for(rs_calibration choice, const rs_model_kind *kind, size_t n);

/* The subject lives in `arena`, and borrows the model. */
rs_status rs_subject_prepare(rs_subject *subject, const rs_null_model *model, rs_calibration choice,
                             uint64_t seed, rs_arena *arena);

#endif
