#include "run/null_models/design.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"

/* Second-degree relatives, by KING's bounds. */
static const double CLOSE_KINSHIP = 0.0884;

static const double HEAVY_KURTOSIS = 3.5;

typedef struct {
    rs_model_choice model;
    const char *name, *option;
    bool given, needed;
} design_option;

rs_status rs_design_check(const rs_phenotypes *phenotypes, const rs_null_model_options *options)
{
    const rs_design_columns *design = &phenotypes->design;
    bool events = phenotypes->n_traits > 0 && phenotypes->traits[0].event != NULL;
    bool kinships = design->kinships.pair != NULL;
    const design_option all[] = {
        {RS_MODEL_EXTREMES, "extremes", "--cutoffs", design->low != NULL, true},
        {RS_MODEL_EXTREMES, "extremes", "--dichotomize", options->dichotomize, false},
        {RS_MODEL_COX, "cox", "--event", events, true},
        {RS_MODEL_COHORT, "cohort", "--primary", design->primary.value != NULL, true},
        {RS_MODEL_COHORT, "cohort", "--primary-term", options->primary_term != RS_PRIMARY_SPLIT,
         false},
        {RS_MODEL_GEE, "gee", "--family", design->family != NULL, true},
        {RS_MODEL_GEE, "gee", "--pedigree or --kinship", kinships, false},
        {RS_MODEL_GEE, "gee", "--correlation", options->correlation != RS_CORRELATION_AUTO, false}};
    for (const design_option *one = all; one < all + RS_LENGTH(all); one++) {
        bool chosen = options->model == (int)one->model;
        if (one->given && !chosen) {
            return rs_fail(RS_BAD_INPUT, "%s needs --model %s", one->option, one->name);
        }
        if (chosen && one->needed && !one->given) {
            return rs_fail(RS_BAD_INPUT, "--model %s needs %s", one->name, one->option);
        }
        if (chosen && options->inverse_normal && one->model != RS_MODEL_GEE) {
            return rs_fail(
                RS_BAD_INPUT, "--inverse-normal cannot be used with --model %s: %s", one->name,
                one->model == RS_MODEL_COX ? "only the order of the times matters to it"
                                           : "ranks among chosen samples are not those of the "
                                             "population, so transform the trait there");
        }
    }
    if (options->correlation == RS_CORRELATION_KINSHIP && !kinships) {
        return rs_fail(RS_BAD_INPUT, "--correlation kinship needs --pedigree or --kinship");
    }
    return RS_OK;
}

/* Samples from both ends of a trait have light tails, and the asymptotic test is then safe. Those
 * from mostly one end do not. */
static bool has_heavy_tail(const double *value, const bool *included, size_t count)
{
    double n = 0, mean = 0, second = 0, fourth = 0;
    for (size_t i = 0; i < count; i++) {
        n += included[i];
        mean += included[i] ? value[i] : 0;
    }
    for (size_t i = 0; i < count; i++) {
        double square = included[i] ? (value[i] - mean / n) * (value[i] - mean / n) : 0;
        second += square;
        fourth += square * square;
    }
    return n * fourth > HEAVY_KURTOSIS * second * second;
}

static const rs_model_kind *cohort_kind(const rs_phenotypes *phenotypes, const rs_trait *trait,
                                        const bool *included, int calibration)
{
    if (strcmp(trait->column.name, phenotypes->design.primary.name) != 0) {
        return trait->binary ? &rs_binary_secondary_model : &rs_secondary_model;
    }
    return calibration != RS_CALIBRATE_AUTO ||
                   has_heavy_tail(trait->column.value, included, phenotypes->n_samples)
               ? &rs_calibrated_primary_model
               : &rs_primary_model;
}

const rs_model_kind *rs_design_kind(const rs_phenotypes *phenotypes, const rs_trait *trait,
                                    const bool *included, const rs_null_model_options *options)
{
    switch (options->model) {
    case RS_MODEL_LINEAR:
        return &rs_linear_model;
    case RS_MODEL_LOGISTIC:
        return &rs_logistic_model;
    case RS_MODEL_PROBIT:
        return &rs_probit_model;
    case RS_MODEL_COX:
        return &rs_cox_model;
    case RS_MODEL_EXTREMES:
        return options->dichotomize ? &rs_logistic_model : &rs_extremes_model;
    case RS_MODEL_GEE:
        return rs_gee_model(trait->binary,
                            options->calibration != RS_CALIBRATE_NONE &&
                                (trait->binary || phenotypes->design.kinships.pair == NULL));
    case RS_MODEL_COHORT:
        return cohort_kind(phenotypes, trait, included, options->calibration);
    default:
        return trait->binary ? &rs_logistic_model : &rs_linear_model;
    }
}

bool rs_design_has(const rs_design_columns *design, const rs_trait *trait, size_t sample)
{
    const double *columns[] = {trait->event, design->low, design->high, design->primary.value,
                               design->family};
    for (size_t k = 0; k < RS_LENGTH(columns); k++) {
        if (columns[k] != NULL && isnan(columns[k][sample])) {
            return false;
        }
    }
    return true;
}

typedef struct {
    const rs_phenotypes *phenotypes;
    const rs_cohort *cohort;
    rs_trait_model *trait;
    double *value;
    rs_arena *arena;
} preparer;

static const char *name_of(const preparer *p, size_t i)
{
    const rs_names *samples = p->phenotypes->samples;
    return samples != NULL ? samples->name[p->cohort->genotyped[i]] : "?";
}

static rs_status gather(const preparer *p, const double *column, const double **analysed)
{
    double *value = NULL;
    RS_TRY(RS_TAKE(p->arena, value, p->cohort->n));
    for (size_t i = 0; i < p->cohort->n; i++) {
        value[i] = column[p->cohort->genotyped[i]];
    }
    *analysed = value;
    return RS_OK;
}

static rs_status dichotomize(const preparer *p)
{
    rs_trait *tails = NULL;
    size_t n = p->cohort->n, n_high = 0;
    for (size_t i = 0; i < n; i++) {
        p->value[i] = p->value[i] >= p->trait->inputs.high[i];
        n_high += p->value[i] > 0;
    }
    if (n_high == 0 || n_high == n) {
        return rs_fail(RS_BAD_INPUT, "--dichotomize needs samples in both tails");
    }
    RS_TRY(RS_TAKE(p->arena, tails, 1));
    *tails = *p->trait->source;
    tails->case_label = "upper tail";
    tails->control_label = "lower tail";
    p->trait->source = tails;
    return RS_OK;
}

static rs_status prepare_extremes(const preparer *p, bool dichotomous)
{
    rs_model_inputs *inputs = &p->trait->inputs;
    if (p->trait->source->binary) {
        return rs_fail(RS_BAD_INPUT, "--model extremes needs a quantitative trait");
    }
    RS_TRY(gather(p, p->phenotypes->design.low, &inputs->low));
    RS_TRY(gather(p, p->phenotypes->design.high, &inputs->high));
    for (size_t i = 0; i < p->cohort->n; i++) {
        double low = inputs->low[i], high = inputs->high[i];
        if (low > high) {
            return rs_fail(RS_BAD_INPUT,
                           "sample %s has a low cutoff of %.15g, above its high one of %.15g",
                           name_of(p, i), low, high);
        }
        if (p->value[i] > low && p->value[i] < high) {
            return rs_fail(RS_BAD_INPUT,
                           "sample %s has the value %.15g, between the cutoffs %.15g and %.15g; "
                           "correct --cutoffs, or leave the sample out",
                           name_of(p, i), p->value[i], low, high);
        }
    }
    return dichotomous ? dichotomize(p) : RS_OK;
}

static rs_status prepare_cox(const preparer *p)
{
    for (size_t i = 0; i < p->cohort->n; i++) {
        if (p->value[i] < 0) {
            return rs_fail(RS_BAD_INPUT,
                           "sample %s has the negative time %g; if that means a missing one, give "
                           "it to --missing",
                           name_of(p, i), p->value[i]);
        }
    }
    return gather(p, p->trait->source->event, &p->trait->inputs.event);
}

static rs_status prepare_cohort(const preparer *p)
{
    const rs_design_columns *design = &p->phenotypes->design;
    size_t count = design->others.count, n_genotyped = p->cohort->n_genotyped;
    double *unsequenced = NULL;
    RS_TRY(RS_TAKE(p->arena, unsequenced, count + n_genotyped - p->cohort->n));
    memcpy(unsequenced, design->others.item, count * sizeof *unsequenced);
    for (size_t i = 0; i < n_genotyped; i++) {
        if (p->cohort->analysed[i] < 0 && !isnan(design->primary.value[i])) {
            unsequenced[count++] = design->primary.value[i];
        }
    }
    p->trait->inputs.unsequenced = (rs_reals){unsequenced, count};
    return gather(p, design->primary.value, &p->trait->inputs.primary);
}

static rs_status keep_relatives(const preparer *p, rs_kinships known)
{
    rs_model_inputs *inputs = &p->trait->inputs;
    rs_kinship *kept = NULL;
    RS_TRY(RS_TAKE(p->arena, kept, known.count));
    inputs->kinships.pair = kept;
    for (const rs_kinship *pair = known.pair; pair < known.pair + known.count; pair++) {
        int32_t a = p->cohort->analysed[pair->first], b = p->cohort->analysed[pair->second];
        if (a < 0 || b < 0) {
            continue;
        }
        if (inputs->family[a] == inputs->family[b]) {
            kept[inputs->kinships.count++] = (rs_kinship){(uint32_t)a, (uint32_t)b, pair->kinship};
        } else if (pair->kinship > CLOSE_KINSHIP) {
            return rs_fail(RS_BAD_INPUT,
                           "samples %s and %s have kinship %g but different families, which are "
                           "taken as independent; give them one value of --family",
                           name_of(p, (size_t)a), name_of(p, (size_t)b), pair->kinship);
        }
    }
    return RS_OK;
}

static rs_status prepare_gee(const preparer *p, const rs_null_model_options *options)
{
    const rs_design_columns *design = &p->phenotypes->design;
    rs_model_inputs *inputs = &p->trait->inputs;
    uint32_t *family = NULL, *number = NULL;
    RS_TRY(RS_TAKE(p->arena, family, p->cohort->n));
    RS_TRY(RS_TAKE_ZEROS(p->arena, number, p->cohort->n_genotyped));
    for (size_t i = 0; i < p->cohort->n; i++) {
        uint32_t *known = &number[(size_t)design->family[p->cohort->genotyped[i]]];
        *known = *known > 0 ? *known : (uint32_t)++inputs->n_families;
        family[i] = *known - 1;
    }
    bool related = design->kinships.pair != NULL;
    inputs->family = family;
    inputs->pooled = options->calibration != RS_CALIBRATE_NONE;
    inputs->correlation = options->correlation != RS_CORRELATION_AUTO
                              ? (rs_correlation)options->correlation
                          : related ? RS_CORRELATION_KINSHIP
                                    : RS_CORRELATION_EXCHANGEABLE;
    return related ? keep_relatives(p, design->kinships) : RS_OK;
}

rs_status rs_design_prepare(rs_trait_models *models, rs_trait_model *trait,
                            const rs_null_model_options *options, double *value)
{
    preparer p = {models->phenotypes, &models->group[trait->group].cohort, trait, value,
                  &models->arena};
    trait->inputs.split = options->primary_term == RS_PRIMARY_SPLIT;
    switch (options->model) {
    case RS_MODEL_EXTREMES:
        return prepare_extremes(&p, options->dichotomize);
    case RS_MODEL_COX:
        return prepare_cox(&p);
    case RS_MODEL_COHORT:
        return prepare_cohort(&p);
    case RS_MODEL_GEE:
        return prepare_gee(&p, options);
    default:
        return trait->kind->binary && !trait->source->binary
                   ? rs_fail(RS_BAD_INPUT, "--model %s needs a trait with two values",
                             trait->kind->name)
                   : RS_OK;
    }
}
