#include "assoc/subject.h"

rs_calibration rs_calibration_for(rs_calibration choice, const rs_model_kind *kind, size_t n)
{
    if (!kind->binary) {
        return RS_CALIBRATE_NONE;
    }
    if (choice != RS_CALIBRATE_AUTO) {
        return choice;
    }
    return n < RS_SADDLEPOINT_FROM ? RS_CALIBRATE_MOMENTS : RS_CALIBRATE_SADDLEPOINT;
}

/* The draws are not keyed by the trait's name or place, so that a trait gets the same p-values
 * whichever others are scanned with it. */
rs_status rs_subject_prepare(rs_subject *subject, const rs_null_model *model, rs_calibration choice,
                             uint64_t seed, rs_arena *arena)
{
    *subject = (rs_subject){.model = model,
                            .calibration = rs_calibration_for(choice, model->kind, model->n),
                            .seed = seed};
    if (subject->calibration != RS_CALIBRATE_MOMENTS) {
        return RS_OK;
    }
    rs_random random = rs_random_stream(seed, "bootstrap", 0);
    return rs_bootstrap_draw(&subject->bootstrap, model, &random, arena);
}
