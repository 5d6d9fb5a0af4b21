/* Made-up carriers. Saved scores have nothing on any one sample, but the saddlepoint and tilted
 * resampling need the distribution of each carrier's outcome. These have the counts and the
 * overlaps that the real carriers had, so that a scan's own calibration can run on them. For a
 * binary trait they have the mean and variance of the real risks, and for any other the study's
 * residuals. */
#ifndef RS_META_STAND_INS_H
#define RS_META_STAND_INS_H

#include "meta/pooled.h"

typedef struct {
    uint32_t sample, variant;
    double value;
    int64_t previous; /* the same sample's entry before this one, or -1 */
} rs_stand_in_entry;

typedef struct {
    const rs_pooled *pooled;
    size_t n, n_entries;
    double *risk;            /* NULL for a quantitative trait, */
    rs_residuals *residuals; /* which has those of each study */
    double *variance;        /* of each sample's residual */
    uint32_t *study;
    rs_stand_in_entry *entry;
    double *information; /* for each study, the sum of that variance over all its samples */
    bool *stands_for;    /* each study's variants in turn; the others' scores are taken as normal */
} rs_stand_ins;

/* Whether any study says how its scores depart from the normal. */
bool rs_stand_ins_serve(const rs_pooled *pooled, const rs_alignment *alignment);

/* Carriers that variants share cannot have the risks of each. Without `shares`, every variant has
 * carriers of its own, which suits a test of one at a time. */
rs_status rs_stand_ins_build(rs_stand_ins *stand_ins, const rs_pooled *pooled,
                             const rs_alignment *alignment, bool shares);

/* All that calibration asks of a study. It must stay where it is built. */
typedef struct {
    rs_fitted_trait fitted_trait;
    rs_projection projection;
    rs_null_model model;
    rs_carriers carriers;
    rs_carrier_rows rows;
} rs_stand_in_model;

/* The column of each included study's variants. */
typedef struct {
    rs_folding variants;
    size_t stride; /* between the places of two studies; 0 when they have the same */
    const bool *included;
} rs_placing;

/* `kernel` is that of the real scores, placed so. */
rs_status rs_stand_in_model_build(rs_stand_in_model *made, const rs_stand_ins *stand_ins,
                                  rs_placing placing, const rs_kernel *kernel);

#endif
