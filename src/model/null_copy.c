#include "model/null_copy.h"

#include <math.h>
#include <string.h>

#include "model/draws.h"

static void shuffle(double *value, size_t n, rs_random *random)
{
    for (size_t i = n; i > 1; i--) {
        size_t other = rs_random_below(random, i);
        double kept = value[other];
        value[other] = value[i - 1];
        value[i - 1] = kept;
    }
}

/* The fitted values are left out, since fitting the copy would take them away again. */
static void permute_residuals(const rs_null_model *model, rs_random *random, double *value)
{
    for (size_t i = 0; i < model->n; i++) {
        value[i] = model->residual[i] / sqrt(rs_sample_weight(model, i));
    }
    shuffle(value, model->n, random);
    for (size_t i = 0; i < model->n; i++) {
        value[i] *= sqrt(rs_sample_weight(model, i));
    }
}

void rs_draw_null_copy(const rs_null_model *model, rs_random *random, double *value)
{
    if (!model->kind->binary) {
        permute_residuals(model, random, value);
    } else if (model->covariates->d == 1) {
        memcpy(value, model->trait, model->n * sizeof *value);
        shuffle(value, model->n, random);
    } else {
        for (size_t i = 0; i < model->n; i++) {
            value[i] = rs_random_uniform(random) < model->probability[i];
        }
    }
}
