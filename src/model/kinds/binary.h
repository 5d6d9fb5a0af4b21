/* What the models of a binary trait in independent samples share. */
#ifndef RS_MODEL_KINDS_BINARY_H
#define RS_MODEL_KINDS_BINARY_H

#include "model/null_model.h"

/* One sample, at a value of its predictor. */
typedef struct {
    double probability, slope;
    double residual;          /* the derivative of the log likelihood */
    double weight, curvature; /* the expected and the observed information */
    double bias;              /* times the leverage, what Firth's penalty adds to the residual */
} rs_link_point;

typedef struct {
    bool canonical; /* the slope is 1, and the two informations are the same */
    double (*predictor)(double cases, double controls);
    rs_link_point (*at)(double predictor, bool is_case);
} rs_link;

extern const rs_link rs_logit_link;

rs_status rs_binary_fit(rs_null_model *model, const rs_link *link, rs_arena *arena);

/* These serve as members of rs_model_kind. */
rs_status rs_binary_log_tail(const rs_null_model *model, const rs_combination *terms,
                             double variance, double sign, double bound, double *log_p,
                             rs_arena *arena);
rs_status rs_related_binary_log_tail(const rs_null_model *model, const rs_combination *terms,
                                     double variance, double sign, double bound, double *log_p,
                                     rs_arena *arena);
double rs_binary_fourth_cumulant(const rs_null_model *model, size_t sample);

/* A case's own status has raised its fitted risk, which would make a set with many cases seem less
 * surprising. This is the risk that its covariates and relatives give, to first order. */
double rs_risk_leaving_out(const rs_null_model *model, size_t sample);

#endif
