/* A normal trait that is seen only outside two cutoffs (Barnett et al. 2013). The likelihood is
 * concave in the precision and the coefficients times the precision, so those are fitted, for the
 * standardised trait. Their scores span the same space as those of the coefficients and the
 * variance, and all are projected out of V. */
#include <math.h>
#include <string.h>
#include <strings.h>

#include "input/tables/coding.h"
#include "model/effects/effect.h"
#include "model/kinds/residual_sum.h"
#include "model/kinds/spec.h"
#include "numeric/ascent.h"
#include "numeric/linear.h"
#include "numeric/truncated_normal.h"

/* No value of a sample lies between its two. */
typedef struct {
    const double *low, *high;
} cutoffs;

/* A sample's distribution, in units of the residual standard deviation from its untruncated mean.
 */
typedef struct {
    double low, high;
    rs_truncated_normal law;
} sample_law;

typedef struct {
    const rs_null_model *model;
    double centre, spread; /* of the trait */
    double precision;
    double *mean, *residual, *weight;
    sample_law *sample;
    double *row; /* n x (d + 1): the regression of the parameters' scores on the residual */
    double *score, *factor;
    rs_arena *arena;
} extremes_fit;

static double evaluate(void *context, const double *at)
{
    extremes_fit *fit = context;
    const rs_null_model *model = fit->model;
    const cutoffs *cutoff = model->inputs;
    size_t n = model->n, d = model->covariates->d;
    fit->precision = at[d];
    if (!(fit->precision > 0)) {
        return NAN;
    }
    memset(fit->mean, 0, n * sizeof *fit->mean);
    rs_add_product(model->covariates->basis, n, d, at, 1 / fit->precision, fit->mean);
    double unit = sqrt(fit->precision) / fit->spread, total = 0;
    for (size_t i = 0; i < n; i++) {
        sample_law *sample = &fit->sample[i];
        double origin = fit->centre + fit->spread * fit->mean[i];
        double z = (model->trait[i] - origin) * unit;
        sample->low = (cutoff->low[i] - origin) * unit;
        sample->high = (cutoff->high[i] - origin) * unit;
        sample->law = rs_truncated_normal_of(sample->low, sample->high);
        fit->residual[i] = z - sample->law.mean;
        total -= 0.5 * z * z + sample->law.log_mass;
    }
    return total + 0.5 * (double)n * log(fit->precision);
}

static rs_status direct(void *context, double *step, double *distance)
{
    extremes_fit *fit = context;
    size_t n = fit->model->n, d = fit->model->covariates->d, size = d + 1;
    double sd = 1 / sqrt(fit->precision), score_left = 0, information_left = 0;
    for (size_t i = 0; i < n; i++) {
        const rs_truncated_normal *law = &fit->sample[i].law;
        double *row = fit->row + i * size, r = fit->residual[i], v = law->variance;
        for (size_t k = 0; k < d; k++) {
            row[k] = sd * fit->model->covariates->basis[i * d + k];
        }
        row[d] = -sd * (fit->mean[i] + sd * (law->mean + law->third / (2 * v)));
        fit->weight[i] = v;
        score_left += r * r - v - r * law->third / v;
        information_left += law->fourth + 2 * v * v - law->third * law->third / v;
    }
    rs_cross(fit->row, n, size, fit->residual, fit->score);
    fit->score[d] -= score_left / (2 * fit->precision);
    RS_TRY(rs_gram(fit->row, fit->weight, n, size, fit->factor, fit->arena));
    fit->factor[size * size - 1] += information_left / (4 * fit->precision * fit->precision);
    return rs_newton_step(fit->factor, fit->score, size, step, distance)
               ? RS_OK
               : rs_fail(RS_NUMERIC, "the information is singular");
}

static rs_status take_arrays(extremes_fit *fit)
{
    size_t n = fit->model->n, size = fit->model->covariates->d + 1;
    RS_TRY(RS_TAKE(fit->arena, fit->mean, n));
    RS_TRY(RS_TAKE(fit->arena, fit->residual, n));
    RS_TRY(RS_TAKE(fit->arena, fit->weight, n));
    RS_TRY(RS_TAKE(fit->arena, fit->sample, n));
    RS_TRY(RS_TAKE(fit->arena, fit->row, n * size));
    RS_TRY(RS_TAKE(fit->arena, fit->score, size));
    return RS_TAKE(fit->arena, fit->factor, size * size);
}

static rs_status summarise(rs_null_model *model, const extremes_fit *fit, double *at)
{
    size_t d = model->covariates->d, size = d + 1;
    double *root = NULL, unit = fit->spread / fit->precision;
    RS_TRY(RS_TAKE_ZEROS(fit->arena, root, d * size));
    for (size_t k = 0; k < d; k++) {
        at[k] *= unit;
        root[k * size + k] = unit;
        root[k * size + d] = -at[k] / fit->precision;
    }
    at[0] += fit->centre * sqrt((double)model->n);
    rs_divide_by_factor(root, d, size, fit->factor);
    return rs_null_model_summarise_root(model, at, root, size, fit->arena);
}

static rs_status fit_extremes(rs_null_model *model, rs_arena *arena)
{
    size_t n = model->n, d = model->covariates->d, size = d + 1;
    rs_null_model start;
    RS_TRY(
        rs_null_model_fit(&start, &rs_linear_model, model->trait, model->covariates, NULL, arena));
    extremes_fit fit = {.model = model, .spread = sqrt(start.residual_variance), .arena = arena};
    for (size_t i = 0; i < n; i++) {
        fit.centre += model->trait[i] / (double)n;
    }
    double *at = NULL;
    RS_TRY(take_arrays(&fit));
    RS_TRY(RS_TAKE(arena, at, size));
    for (size_t i = 0; i < n; i++) {
        fit.mean[i] = (model->trait[i] - fit.centre) / fit.spread;
    }
    rs_cross(model->covariates->basis, n, d, fit.mean, at);
    at[d] = 1;
    rs_status status = rs_ascend(&(rs_ascent){&fit, size, evaluate, direct, 1e-8}, at, arena);
    if (status == RS_NUMERIC) {
        return rs_fail(RS_NUMERIC,
                       "no truncated normal fits it: beyond the cutoffs its values thin out %s; "
                       "check --cutoffs, or transform the trait and the cutoffs alike",
                       fit.precision < 1 ? "more slowly than a normal's" : "too fast");
    }
    RS_TRY(status);
    double unit = sqrt(fit.precision) / fit.spread;
    rs_divide_by_factor(fit.row, n, size, fit.factor);
    for (size_t i = 0; i < n; i++) {
        for (size_t k = 0; k < size; k++) {
            fit.row[i * size + k] *= unit * fit.weight[i];
        }
        fit.residual[i] *= unit;
        fit.weight[i] *= unit * unit;
    }
    model->d = size;
    model->residual = fit.residual;
    model->weight = fit.weight;
    model->basis = fit.row;
    model->own = fit.sample;
    model->residual_variance = 1 / (unit * unit);
    model->fit = "maximum-likelihood";
    return summarise(model, &fit, at);
}

/* Tilting a truncated normal moves its mean and leaves the cutoffs. */
static rs_cumulants cumulants(const rs_null_model *model, size_t i, double t)
{
    const sample_law *sample = (const sample_law *)model->own + i;
    double unit = 1 / sqrt(model->residual_variance), shift = t * unit;
    rs_truncated_normal tilted = rs_truncated_normal_of(sample->low - shift, sample->high - shift);
    return (rs_cumulants){
        shift * (shift / 2 - sample->law.mean) + tilted.log_mass - sample->law.log_mass,
        unit * (shift + tilted.mean - sample->law.mean), unit * unit * tilted.variance};
}

static rs_status log_tail(const rs_null_model *model, const rs_combination *terms, double variance,
                          double sign, double bound, double *log_p, rs_arena *arena)
{
    return rs_residual_sum_log_tail(cumulants, model, terms, variance, sign, bound, log_p, arena);
}

/* An effect on a carrier's mean is such a tilt. */
static void expand(void *context, const double *tilt, rs_expansion *sum)
{
    const rs_effect_task *task = context;
    for (size_t k = 0; k < task->sum->count; k++) {
        double value = task->sum->value[k];
        rs_cumulants own = cumulants(task->model, task->sum->sample[k], value * tilt[RS_EFFECT]);
        sum->value += own.value;
        sum->gradient[RS_EFFECT] += value * own.slope;
        sum->hessian[RS_EFFECT][RS_EFFECT] += value * value * own.curvature;
    }
}

static rs_status fit_effect(const rs_effect_task *task, rs_effect *effect, rs_arena *arena)
{
    static const rs_response_kind kind = {expand, NULL};
    rs_effect_task context = *task;
    rs_study_response response = {.kind = &kind,
                                  .context = &context,
                                  .largest_value = 2 / sqrt(task->model->residual_variance)};
    return rs_fit_response(task, &response, effect, arena);
}

static void draw(const rs_null_model *model, size_t i, rs_random *random, double *residual,
                 size_t count)
{
    const rs_truncated_normal *law = &((const sample_law *)model->own)[i].law;
    double unit = 1 / sqrt(model->residual_variance);
    for (size_t k = 0; k < count; k++) {
        residual[k] = rs_random_uniform(random);
    }
    rs_truncated_normal_quantiles(law, residual, count);
    for (size_t k = 0; k < count; k++) {
        residual[k] = unit * (residual[k] - law->mean);
    }
}

static double fourth_cumulant(const rs_null_model *model, size_t i)
{
    double variance = model->residual_variance;
    return ((const sample_law *)model->own)[i].law.fourth / variance / variance;
}

const rs_model_kind rs_extremes_model = {.name = "extremes",
                                         .has_moments = true,
                                         .fit = fit_extremes,
                                         .empirical_tail = true,
                                         .log_tail = log_tail,
                                         .fit_effect = fit_effect,
                                         .draw = draw,
                                         .fourth_cumulant = fourth_cumulant};

/* The residuals of the truncated fit become the trait of a linear model. The scores stay as they
 * are, but their variance and their tail are then those of the residuals that were seen. */
static rs_status fit_exchangeable(rs_null_model *model, rs_arena *arena)
{
    RS_TRY(fit_extremes(model, arena));
    rs_null_model truncated = *model;
    double *value = NULL, slope = 0;
    RS_TRY(RS_TAKE_ZEROS(arena, value, model->n));
    for (size_t i = 0; i < model->n; i++) {
        slope += model->weight[i] / (double)model->n;
    }
    rs_add_multiple(value, 1 / slope, model->residual, model->n);
    RS_TRY(rs_null_model_fit(model, &rs_linear_model, value, model->covariates, NULL, arena));
    model->fit = truncated.fit;
    model->estimate = truncated.estimate;
    model->standard_error = truncated.standard_error;
    model->residual_variance = truncated.residual_variance;
    return RS_OK;
}

static const rs_model_kind exchangeable_model = {.name = "extremes", .fit = fit_exchangeable};

static const rs_option cutoffs_option = {
    "cutoffs", RS_OPTION_TEXT, .argument = "LOW,HIGH", .flags = RS_STUDY_INPUT,
    .help = "For extremes: no value between these was sampled; numbers, columns, -inf or inf"};

static const rs_option dichotomize_option = {
    "dichotomize", RS_OPTION_FLAG,
    .help = "For extremes: test the upper tail against the lower, as cases and controls"};

static const rs_option permute_option = {
    "permute", RS_OPTION_FLAG,
    .help = "For extremes of a trait that is not normal: refer the scores to their own residuals, "
            "which --resample then permutes"};

static rs_status code_cutoff(const rs_table_column *column, size_t n)
{
    (void)n;
    if (column->form[RS_NOT_A_NUMBER].line != 0) {
        return rs_fail(RS_BAD_INPUT, "--cutoffs: column \"%s\" does not hold numbers",
                       column->name);
    }
    rs_warn_of_minus_nine(column);
    return RS_OK;
}

static rs_status read_cutoff(rs_column_request *cutoff, size_t side, const char *text,
                             size_t length, rs_arena *arena)
{
    for (; length > 0 && *text == ' '; length--) {
        text++;
    }
    RS_TRY(rs_arena_string(arena, text, length, &text));
    *cutoff = (rs_column_request){cutoffs_option.name, .code = code_cutoff};
    if (length == 0 || strcasecmp(text, side == 0 ? "-inf" : "inf") == 0) {
        cutoff->constant = side == 0 ? -INFINITY : INFINITY;
    } else if (rs_parse_number(text, &cutoff->constant) == RS_NOT_A_NUMBER) {
        cutoff->constant = NAN;
        cutoff->name = text;
    }
    return RS_OK;
}

static rs_status request_cutoffs(const rs_model_settings *settings, rs_buffer *requests,
                                 rs_arena *arena)
{
    const char *text = rs_model_option(settings, &cutoffs_option).text, *comma = strchr(text, ',');
    if (comma == NULL || strchr(comma + 1, ',') != NULL) {
        return rs_fail(RS_BAD_INPUT, "--cutoffs: expected LOW,HIGH, each a number or a column; for "
                                     "one tail give -inf,HIGH or LOW,inf");
    }
    rs_column_request side[2];
    RS_TRY(read_cutoff(&side[0], 0, text, (size_t)(comma - text), arena));
    RS_TRY(read_cutoff(&side[1], 1, comma + 1, strlen(comma + 1), arena));
    double low = side[0].constant, high = side[1].constant;
    if (low > high || (isinf(low) && isinf(high))) {
        return rs_fail(RS_BAD_INPUT,
                       "--cutoffs %s: LOW must not exceed HIGH, and one must be finite", text);
    }
    return RS_PUT(requests, side);
}

static rs_status check(const rs_model_settings *settings, const rs_phenotypes *phenotypes)
{
    (void)phenotypes;
    return rs_model_option(settings, &dichotomize_option).flag &&
                   rs_model_option(settings, &permute_option).flag
               ? rs_fail(RS_BAD_INPUT, "give either --dichotomize or --permute")
               : RS_OK;
}

static rs_model_choice choose(const rs_model_request *request)
{
    bool permutes = rs_model_option(request->settings, &permute_option).flag;
    return rs_model_option(request->settings, &dichotomize_option).flag
               ? rs_choose_regression(request, true)
               : rs_model_choose(request, permutes ? &exchangeable_model : &rs_extremes_model, 30,
                                 4);
}

static rs_status dichotomize(rs_prepared_trait *trait, const double *high, size_t n)
{
    size_t n_high = 0;
    for (size_t i = 0; i < n; i++) {
        trait->value[i] = trait->value[i] >= high[i];
        n_high += trait->value[i] > 0;
    }
    trait->case_label = "upper tail";
    trait->control_label = "lower tail";
    return n_high > 0 && n_high < n
               ? RS_OK
               : rs_fail(RS_BAD_INPUT, "--dichotomize needs samples in both tails");
}

static rs_status prepare(const rs_model_request *request, rs_prepared_trait *trait)
{
    if (request->trait->binary) {
        return rs_fail(RS_BAD_INPUT, "--model extremes needs a quantitative trait");
    }
    const rs_design_column *side = rs_request_column(request, &cutoffs_option);
    cutoffs *cutoff = NULL;
    RS_TRY(RS_TAKE(request->arena, cutoff, 1));
    RS_TRY(rs_request_gather(request, side[0].value, &cutoff->low));
    RS_TRY(rs_request_gather(request, side[1].value, &cutoff->high));
    trait->inputs = cutoff;
    for (size_t i = 0; i < request->n; i++) {
        double low = cutoff->low[i], high = cutoff->high[i], value = trait->value[i];
        if (low > high) {
            return rs_fail(RS_BAD_INPUT,
                           "sample %s has a low cutoff of %.15g, above its high one of %.15g",
                           rs_request_sample(request, i), low, high);
        }
        if (value > low && value < high) {
            return rs_fail(RS_BAD_INPUT,
                           "sample %s has the value %.15g, between the cutoffs %.15g and %.15g; "
                           "correct --cutoffs, or leave the sample out",
                           rs_request_sample(request, i), value, low, high);
        }
    }
    return rs_model_option(request->settings, &dichotomize_option).flag
               ? dichotomize(trait, cutoff->high, request->n)
               : RS_OK;
}

const rs_model_spec rs_extremes_spec = {
    .name = "extremes",
    .option = {&cutoffs_option, &dichotomize_option, &permute_option},
    .needs = &cutoffs_option,
    .refuses_ranks = RS_RANKS_OF_CHOSEN_SAMPLES,
    .request = request_cutoffs,
    .check = check,
    .choose = choose,
    .prepare = prepare};
