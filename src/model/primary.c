/* The trait by which a cohort's members were chosen for sequencing (Tang 2014, 1.3.3). Each
 * sequenced sample has a point mass of its own, so one null fit serves every set. */
#include <math.h>

#include <cblas.h>

#include "model/cohort_fit.h"
#include "numeric/linear.h"

static rs_status summarise(rs_null_model *model, const rs_cohort_fit *fit, rs_arena *arena)
{
    size_t p = fit->p, size = p + 1;
    double *coefficient = NULL, *root = NULL;
    RS_TRY(RS_TAKE(arena, coefficient, p));
    RS_TRY(RS_TAKE_ZEROS(arena, root, p * size));
    for (size_t k = 0; k < p; k++) {
        coefficient[k] = fit->spread * fit->at[k];
        root[k * size + k] = fit->spread;
    }
    coefficient[0] += fit->centre * sqrt((double)fit->n);
    rs_divide_by_factor(root, p, size, fit->factor);
    model->residual_variance = pow(fit->spread * fit->sd, 2);
    model->fit = "primary";
    return rs_null_model_summarise_root(model, coefficient, root, size, arena);
}

static rs_status fit_primary(rs_null_model *model, rs_arena *arena)
{
    rs_cohort_fit fit;
    RS_TRY(rs_cohort_fit_null(&fit, model->covariates, model->inputs, arena));
    size_t n = fit.n, size = fit.p + 1, count = fit.unsequenced.count;
    double *added = NULL, unit = 1 / fit.spread;
    RS_TRY(RS_TAKE(arena, added, n * count));
    for (size_t i = 0; i < n; i++) {
        for (size_t h = 0; h < count; h++) {
            added[i * count + h] = unit * fit.link[h * n + i];
        }
        fit.residual[i] *= unit;
        /* The observed information of an outlying sample can be negative. */
        fit.weight[i] = fmax(fit.weight[i], 0) * unit * unit;
    }
    rs_divide_by_factor(added, n, count, fit.node_factor);
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, (int)n, (int)size, (int)count, 1, added,
                (int)count, fit.node_cross, (int)count, unit, fit.cross, (int)size);
    rs_divide_by_factor(fit.cross, n, size, fit.factor);
    model->residual = fit.residual;
    model->weight = fit.weight;
    model->basis = fit.cross;
    model->d = size;
    model->added = added;
    model->n_added = count;
    return summarise(model, &fit, arena);
}

const rs_model_kind rs_primary_model = {.name = "cohort", .fit = fit_primary};
