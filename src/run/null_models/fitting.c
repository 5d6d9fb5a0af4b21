#include "run/null_models/fitting.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"

/* Predictions that add more than this share to the residual variance are for some other trait. */
static const double MOST_HARM = 0.02;

static rs_status fit(rs_trait_model *trait, const rs_trait_group *group, const double *value,
                     const double *offset, const rs_null_model_options *options, rs_arena *arena)
{
    RS_TRY(rs_null_model_fit_offset(&trait->model, trait->kind, value, offset, &group->covariates,
                                    trait->given.inputs, arena));
    RS_TRY(rs_examine_residuals(&trait->findings, &trait->model, group->values,
                                options->calibration != RS_CALIBRATE_NONE, arena));
    return rs_fitted_trait_prepare(&trait->prepared, &trait->model, options->calibration,
                                   (uint64_t)options->seed, arena);
}

/* A binary trait's predictions are log odds. A quantitative one's are in standard deviations of the
 * residuals, and are taken from it. */
static rs_status apply_row(double **own, const rs_trait_model *trait, const rs_cohort *cohort,
                           const rs_names *samples, size_t row, rs_arena *arena)
{
    double *prediction = NULL;
    RS_TRY(RS_TAKE(arena, *own, cohort->n));
    rs_arena_mark mark = rs_arena_save(arena);
    RS_TRY(RS_TAKE(arena, prediction, samples->count));
    RS_TRY(rs_predictions_read(trait->given.predictions, row, samples, prediction));
    for (size_t i = 0; i < cohort->n; i++) {
        double value = prediction[cohort->genotyped[i]];
        (*own)[i] =
            trait->kind->binary ? value : trait->given.value[i] - trait->unpredicted_sd * value;
    }
    rs_arena_release(arena, mark);
    return RS_OK;
}

static rs_status fit_predicted(rs_trait_model *trait, const rs_trait_group *group,
                               const double *own, const rs_null_model_options *options,
                               rs_arena *arena)
{
    return trait->kind->binary ? fit(trait, group, trait->given.value, own, options, arena)
                               : fit(trait, group, own, NULL, options, arena);
}

static rs_status find_unpredicted_sd(rs_trait_model *trait, const rs_trait_group *group,
                                     rs_arena *arena)
{
    rs_arena_mark mark = rs_arena_save(arena);
    rs_null_model plain;
    RS_TRY(rs_null_model_fit(&plain, &rs_linear_model, trait->given.value, &group->covariates, NULL,
                             arena));
    trait->unpredicted_sd = sqrt(plain.residual_variance);
    rs_arena_release(arena, mark);
    return RS_OK;
}

static rs_status describe_gain(rs_trait_model *trait, rs_arena *arena)
{
    rs_null_model *model = &trait->model;
    double gain = 1 - model->residual_variance / (trait->unpredicted_sd * trait->unpredicted_sd);
    return gain >= -MOST_HARM
               ? rs_null_model_say(&model->remark, arena,
                                   "the predictions explain %.1f%% of its residual variance",
                                   100 * fmax(gain, 0))
               : rs_null_model_say(&model->warning, arena,
                                   "the predictions add %.0f%% to its residual variance; check "
                                   "that step 1 had the same trait and "
                                   "covariates, and give --inverse-normal if it had --apply-rint",
                                   -100 * gain);
}

rs_status rs_trait_model_fit(rs_trait_models *models, rs_trait_model *trait,
                             const rs_null_model_options *options)
{
    const rs_trait_group *group = &models->group[trait->group];
    rs_arena *arena = &models->arena;
    if (trait->given.predictions == NULL) {
        return fit(trait, group, trait->given.value, NULL, options, arena);
    }
    RS_TRY(trait->kind->binary ? RS_OK : find_unpredicted_sd(trait, group, arena));
    double *own = NULL;
    RS_TRY(apply_row(&own, trait, &group->cohort, models->phenotypes->samples, 0, arena));
    RS_TRY(fit_predicted(trait, group, own, options, arena));
    return trait->kind->binary ? RS_OK : describe_gain(trait, arena);
}

/* A fit that fails for the data's sake spoils this trait on this chromosome alone. */
static rs_status refit(rs_trait_models *models, rs_trait_model *trait, size_t row,
                       const rs_null_model_options *options)
{
    const rs_trait_group *group = &models->group[trait->group];
    double *own = NULL;
    RS_TRY(apply_row(&own, trait, &group->cohort, models->phenotypes->samples, row,
                     &models->of_chromosome));
    rs_status status = fit_predicted(trait, group, own, options, &models->of_chromosome);
    trait->failure =
        status == RS_OK ? NULL : "it could not be fitted with the predictions for this chromosome";
    return status == RS_BAD_INPUT || status == RS_NUMERIC ? RS_OK : status;
}

rs_status rs_trait_models_turn_to(rs_trait_models *models, const rs_contigs *contigs,
                                  int32_t contig, const rs_null_model_options *options)
{
    const char *chromosome = contig != RS_FIRST_FIT ? contigs->spelling.name[contig] : NULL;
    if (models->phenotypes->design.predictions == NULL || models->chromosome == chromosome) {
        return RS_OK;
    }
    rs_arena_clear(&models->of_chromosome);
    for (rs_trait_model *trait = models->trait; trait < models->trait + models->n_traits; trait++) {
        trait->follows_chromosomes |= trait->failure == NULL;
        if (trait->follows_chromosomes) {
            size_t row = 0;
            RS_TRY(chromosome != NULL
                       ? rs_predictions_find(trait->given.predictions, contigs, chromosome, &row)
                       : RS_OK);
            RS_TRY(refit(models, trait, row, options));
        }
    }
    rs_trait_models_list_fitted(models);
    models->chromosome = chromosome;
    return RS_OK;
}
