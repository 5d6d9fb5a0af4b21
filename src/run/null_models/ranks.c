#include "run/null_models/ranks.h"

#include <math.h>
#include <string.h>

#include "assoc/similarity/comparison.h"
#include "assoc/similarity/joint.h"
#include "base/buffer.h"
#include "base/log.h"
#include "base/memory.h"
#include "numeric/linear.h"
#include "numeric/tails.h"

/* That of a binary trait with one case in six. Normal scores without ties have none. */
static const double MOST_EXCESS_KURTOSIS = 1.2;

/* For the variance that the covariates predict: its spread over its mean, and the chance of that.
 */
static const double MOST_VARIANCE_SPREAD = 0.1, SPREAD_LEVEL = 1e-3;

/* Ties share their mean rank. */
static rs_status replace_by_ranks(double *value, size_t n, rs_arena *arena)
{
    rs_arena_mark mark = rs_arena_save(arena);
    uint32_t *order = NULL;
    RS_TRY(RS_TAKE(arena, order, n));
    RS_TRY(rs_order(value, n, order, arena));
    for (size_t first = 0, end = 0; first < n; first = end) {
        while (end < n && value[order[end]] == value[order[first]]) {
            end++;
        }
        for (size_t i = first; i < end; i++) {
            value[order[i]] = (double)(first + end + 1) / 2;
        }
    }
    rs_arena_release(arena, mark);
    return RS_OK;
}

static bool is_lopsided(const rs_null_model *model, const double *score)
{
    double n = (double)model->n, mean = 0, second = 0, fourth = 0;
    for (size_t i = 0; i < model->n; i++) {
        mean += score[i] / n;
    }
    for (size_t i = 0; i < model->n; i++) {
        double square = (score[i] - mean) * (score[i] - mean);
        second += square;
        fourth += square * square;
    }
    return n * fourth > (3 + MOST_EXCESS_KURTOSIS) * second * second;
}

/* Koenker's test: the squared residuals of the scores are regressed on the covariates. */
static rs_status has_unequal_variances(const rs_covariates *covariates, const double *score,
                                       bool *unequal, rs_arena *arena)
{
    size_t n = covariates->n, d = covariates->d;
    double *effect = NULL, fourth = 0;
    RS_TRY(RS_TAKE_ZEROS(arena, effect, 2 * d));
    double *of_squares = effect + d;
    rs_cross(covariates->basis, n, d, score, effect);
    for (size_t i = 0; i < n; i++) {
        double residual = score[i] - rs_dot(effect, covariates->basis + i * d, d);
        rs_add_multiple(of_squares, residual * residual, covariates->basis + i * d, d);
        fourth += residual * residual * residual * residual;
    }
    double level = of_squares[0] * of_squares[0], noise = (fourth - level) / (double)n;
    double explained = rs_dot(of_squares + 1, of_squares + 1, d - 1);
    *unequal = d > 1 && explained > noise * rs_chisq_bound(log(SPREAD_LEVEL), (double)(d - 1)) &&
               sqrt((explained - (double)(d - 1) * noise) / level) > MOST_VARIANCE_SPREAD;
    return RS_OK;
}

rs_status rs_trait_models_check_assumptions(rs_trait_models *models, bool permutes)
{
    for (rs_trait_model *trait = models->trait; trait < models->trait + models->n_traits; trait++) {
        if (trait->prepared.ranks == NULL && models->joint == NULL) {
            continue;
        }
        rs_arena_mark mark = rs_arena_save(&models->arena);
        size_t n = trait->model.n;
        double *score = NULL;
        if (trait->prepared.ranks == NULL) {
            RS_TRY(RS_TAKE(&models->arena, score, n));
            memcpy(score, trait->model.trait, n * sizeof *score);
            RS_TRY(rs_inverse_normal(score, n, &models->arena));
        }
        const double *tested = score != NULL ? score : trait->prepared.ranks->trait;
        bool unequal = false;
        RS_TRY(has_unequal_variances(trait->model.covariates, tested, &unequal, &models->arena));
        if (unequal) {
            rs_warn("the variance of trait %s depends on the covariates; if they are tied to "
                    "genotypes, as ancestry is, the p-values of wuseq and gsu can be too small",
                    trait->source->column.name);
        }
        if (!permutes && is_lopsided(&trait->model, tested)) {
            rs_warn("trait %s has one value in most samples, so with rare variants the asymptotic "
                    "p-values of wuseq and gsu are too small; confirm hits with --resample",
                    trait->source->column.name);
        }
        rs_arena_release(&models->arena, mark);
    }
    return RS_OK;
}

static void publish(rs_trait_models *models, const rs_trait_model *trait)
{
    models->group[trait->group].fitted_trait[trait->fitted_trait] = trait->prepared;
}

static rs_status fit_ranks(rs_trait_models *models, rs_trait_model *trait, rs_rank_scores scores)
{
    const rs_null_model *model = &trait->model;
    rs_null_model *ranks = NULL;
    double *value = NULL;
    RS_TRY(RS_TAKE(&models->arena, ranks, 1));
    RS_TRY(RS_TAKE(&models->arena, value, model->n));
    memcpy(value, model->trait, model->n * sizeof *value);
    RS_TRY((scores == RS_PLAIN_RANKS ? replace_by_ranks : rs_inverse_normal)(value, model->n,
                                                                             &models->arena));
    RS_TRY(
        rs_null_model_fit(ranks, &rs_linear_model, value, model->covariates, NULL, &models->arena));
    trait->prepared.ranks = ranks;
    publish(models, trait);
    return RS_OK;
}

rs_status rs_trait_models_rank(rs_trait_models *models, rs_rank_scores scores, bool quiet)
{
    for (rs_trait_model *trait = models->trait; trait < models->trait + models->n_traits; trait++) {
        if (trait->failure != NULL || rs_comparison_objection(&trait->model) != NULL) {
            continue;
        }
        rs_status status = fit_ranks(models, trait, scores);
        if (status == RS_BAD_INPUT && !quiet) {
            rs_warn("trait %s is not tested by wuseq: %s", trait->source->column.name,
                    rs_error_message());
        }
        RS_TRY(status == RS_BAD_INPUT ? RS_OK : status);
    }
    return RS_OK;
}

static rs_status check_traits(const rs_trait_models *models, const rs_similarity_settings *settings)
{
    size_t n_weights = settings->trait_weights.count;
    if (n_weights > 0 && n_weights != models->n_traits) {
        return rs_fail(RS_BAD_INPUT, "--trait-weights has %zu numbers, and there are %zu traits",
                       n_weights, models->n_traits);
    }
    for (size_t t = 0; t < models->n_traits; t++) {
        const rs_trait_model *trait = &models->trait[t];
        if (trait->failure != NULL) {
            return rs_fail(RS_BAD_INPUT, "gsu needs every trait, and %s cannot be tested: %s",
                           trait->source->column.name, trait->failure);
        }
        const char *objection = rs_comparison_objection(&trait->model);
        if (objection != NULL) {
            return rs_fail(RS_BAD_INPUT, "the test gsu %s", objection);
        }
    }
    return RS_OK;
}

static rs_status name_jointly(rs_trait_models *models, const char **name)
{
    rs_buffer text = {0};
    rs_status status = RS_OK;
    for (size_t t = 0; t < models->n_traits; t++) {
        RS_STEP(rs_buffer_printf(&text, "%s%s", t > 0 ? "+" : "",
                                 models->trait[t].source->column.name));
    }
    RS_STEP(rs_arena_string(&models->arena, text.data, text.size, name));
done:
    rs_buffer_free(&text);
    return status;
}

/* Several traits are listed once more, as one that has no model. */
static rs_status add_joint_trait(rs_trait_models *models)
{
    size_t n_genotyped = models->phenotypes->n_samples, n = 0;
    rs_trait *source = NULL;
    bool *included = NULL;
    RS_TRY(RS_TAKE_ZEROS(&models->arena, source, 1));
    RS_TRY(name_jointly(models, &source->column.name));
    RS_TRY(RS_TAKE(&models->arena, included, n_genotyped));
    for (size_t i = 0; i < n_genotyped; i++) {
        included[i] = true;
        for (size_t g = 0; g < models->n_groups; g++) {
            included[i] &= models->group[g].cohort.analysed[i] >= 0;
        }
        n += included[i];
    }
    if (n == 0) {
        return rs_fail(RS_BAD_INPUT, "no sample has them all");
    }
    models->joint = &models->trait[models->n_listed++];
    *models->joint =
        (rs_trait_model){.source = source,
                         .prepared = {.role = RS_ALL_TRAITS, .seed = models->trait->prepared.seed}};
    return rs_trait_models_enlist(models, models->joint, included);
}

/* The ranks are those among the samples that are tested. */
static rs_status score_trait(rs_trait_models *models, size_t t, double *value, double *point)
{
    const rs_cohort *cohort = &models->group[models->joint->group].cohort;
    const rs_trait_model *trait = &models->trait[t];
    const int32_t *analysed = models->group[trait->group].cohort.analysed;
    bool varies = false;
    for (size_t i = 0; i < cohort->n; i++) {
        value[i] = trait->model.trait[analysed[cohort->genotyped[i]]];
        varies |= value[i] != value[0];
    }
    if (!varies) {
        return rs_fail(RS_BAD_INPUT, "%s is constant in the %zu samples that have them all",
                       trait->source->column.name, cohort->n);
    }
    RS_TRY(rs_inverse_normal(value, cohort->n, &models->arena));
    for (size_t i = 0; i < cohort->n; i++) {
        point[i * models->n_traits + t] = value[i];
    }
    return RS_OK;
}

/* `values` gets room for a number for each sample. */
static rs_status open_joint(rs_trait_models *models, const rs_similarity_settings *settings,
                            rs_joint **joint, double **values)
{
    if (models->n_traits > 1) {
        RS_TRY(add_joint_trait(models));
    } else {
        models->joint = models->trait;
        models->joint->prepared.role = RS_SOLE_TRAIT;
    }
    const rs_trait_group *group = &models->group[models->joint->group];
    size_t n = group->cohort.n;
    if (n < group->covariates.d + 2) {
        return rs_fail(RS_BAD_INPUT, "only %zu samples have them all", n);
    }
    double *point = NULL;
    RS_TRY(RS_TAKE(&models->arena, *joint, 1));
    RS_TRY(RS_TAKE(&models->arena, *values, n));
    RS_TRY(RS_TAKE(&models->arena, point, n * models->n_traits));
    for (size_t t = 0; t < models->n_traits; t++) {
        RS_TRY(score_trait(models, t, *values, point));
    }
    return rs_joint_open(*joint, point, models->n_traits, &group->covariates, settings,
                         &models->arena);
}

static void report_joint(const rs_trait_models *models, const rs_joint *joint)
{
    const char *name = models->joint->source->column.name;
    size_t n = joint->covariates->n;
    if (joint->factor.rank == 0) {
        rs_note("gsu of %s: %zu samples, by the dense route", name, n);
        return;
    }
    rs_note("gsu of %s: %zu samples, by the low-rank route with rank %zu", name, n,
            joint->factor.rank);
    if (joint->truncated) {
        rs_warn("gsu: that rank leaves out %.2g%% of the traits' similarity; the test keeps its "
                "size, but its p-values may differ from those of --gsu-route dense",
                100 * joint->factor.left_out / (1 + joint->factor.left_out));
    }
}

rs_status rs_trait_models_join(rs_trait_models *models, const rs_similarity_settings *settings,
                               const rs_kernel_reducer *reducer, bool quiet)
{
    rs_joint *joint = NULL;
    double *values = NULL;
    RS_TRY(check_traits(models, settings));
    rs_status status = rs_agreed(reducer, open_joint(models, settings, &joint, &values));
    if (status == RS_OK) {
        status = rs_agreed(
            reducer, rs_joint_decompose(joint, rs_eigensolver_of(reducer), values, &models->arena));
    }
    if (status != RS_OK) {
        rs_error_prefix("gsu cannot test the traits together");
        return status;
    }
    models->joint->prepared.joint = joint;
    publish(models, models->joint);
    if (!quiet) {
        report_joint(models, joint);
    }
    return RS_OK;
}
