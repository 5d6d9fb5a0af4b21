#include "model/kinds/spec.h"

rs_model_choice rs_model_choose(const rs_model_request *request, const rs_model_kind *kind,
                                double values, double values_per_column)
{
    double columns = (double)request->phenotypes->n_covariates + 1;
    return (rs_model_choice){.kind = kind,
                             .bytes = (double)request->n * (values + values_per_column * columns) *
                                      sizeof(double)};
}

const rs_design_column *rs_request_column(const rs_model_request *request, const rs_option *option)
{
    const rs_design_column *first = rs_design_find(&request->phenotypes->design, option->name);
    return first != NULL && first->of_one_trait
               ? first + (request->trait - request->phenotypes->traits)
               : first;
}

rs_status rs_request_gather(const rs_model_request *request, const double *column,
                            const double **analysed)
{
    const rs_cohort *cohort = request->cohort;
    double *value = NULL;
    RS_TRY(RS_TAKE(request->arena, value, cohort->n));
    for (size_t i = 0; i < cohort->n; i++) {
        value[i] = column[cohort->genotyped[i]];
    }
    *analysed = value;
    return RS_OK;
}

rs_status rs_request_labels(const rs_model_request *request, const double *column,
                            const uint32_t **label, size_t *count)
{
    const rs_cohort *cohort = request->cohort;
    uint32_t *own = NULL, *number = NULL;
    RS_TRY(RS_TAKE(request->arena, own, cohort->n));
    rs_arena_mark mark = rs_arena_save(request->arena);
    RS_TRY(RS_TAKE_ZEROS(request->arena, number, cohort->n_genotyped));
    *count = 0;
    for (size_t i = 0; i < cohort->n; i++) {
        uint32_t *known = &number[(size_t)column[cohort->genotyped[i]]];
        *known = *known > 0 ? *known : (uint32_t)++ * count;
        own[i] = *known - 1;
    }
    rs_arena_release(request->arena, mark);
    *label = own;
    return RS_OK;
}

const char *rs_request_sample(const rs_model_request *request, size_t sample)
{
    const rs_names *samples = request->phenotypes->samples;
    return samples != NULL ? samples->name[request->cohort->genotyped[sample]] : "?";
}
