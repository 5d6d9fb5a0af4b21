/* Samples that were chosen from a cohort by a primary trait: which model serves each of their
 * traits. */
#include <math.h>
#include <string.h>

#include "input/tables/coding.h"
#include "model/kinds/cohort_fit.h"
#include "model/kinds/spec.h"

static const double HEAVY_KURTOSIS = 3.5;

static const rs_option primary_option = {
    "primary", RS_OPTION_TEXT, .argument = "COLUMN", .flags = RS_STUDY_INPUT,
    .help = "For cohort: the trait by which samples were chosen; other rows that have it are the "
            "unsequenced"};

static const rs_option term_option = {
    "primary-term", RS_OPTION_CHOICE, .argument = "split|burden", .fallback = "split",
    .help = "For a secondary trait: a set acts on the primary one by one burden, or split into "
            "that and each variant with 10 or more minor alleles"};

static const rs_option covariates_option = {
    "primary-covariates", RS_OPTION_LIST, .argument = "LIST", .flags = RS_STUDY_INPUT,
    .help = "For a secondary trait: those of --covariates that the primary one has (default: all)"};

rs_status rs_cohort_describe(rs_null_model *model, const char *role, rs_arena *arena)
{
    const rs_cohort_inputs *inputs = model->inputs;
    model->fit = role;
    RS_TRY(rs_null_model_say(&model->remark, arena,
                             "%s trait, with %zu unsequenced members of the cohort", role,
                             inputs->unsequenced.count));
    size_t lacking = inputs->sequenced.n - model->n;
    return lacking > 0
               ? rs_null_model_say(&model->remark, arena,
                                   "%zu more are sequenced, and serve the primary trait's fit",
                                   lacking)
               : RS_OK;
}

static rs_status code_primary(const rs_table_column *column, size_t n)
{
    (void)n;
    if (column->distinct.count <= 2) {
        return rs_fail(RS_BAD_INPUT, "--primary: column \"%s\" must be a quantitative trait",
                       column->name);
    }
    rs_warn_of_minus_nine(column);
    return RS_OK;
}

static rs_status request_primary(const rs_model_settings *settings, rs_buffer *requests,
                                 rs_arena *arena)
{
    (void)arena;
    rs_column_request primary = {primary_option.name,
                                 rs_model_option(settings, &primary_option).text, .all_rows = true,
                                 .not_covariate = true, .code = code_primary};
    return RS_PUT(requests, primary);
}

/* Samples from both ends of a trait have light tails, and the asymptotic test is then safe. Those
 * from mostly one end do not. */
static bool has_heavy_tail(const rs_model_request *request)
{
    const double *value = request->trait->column.value;
    if (value == NULL) {
        return false;
    }
    const bool *included = request->included;
    double n = (double)request->n, mean = 0, second = 0, fourth = 0;
    for (size_t i = 0; i < request->phenotypes->n_samples; i++) {
        mean += included[i] ? value[i] : 0;
    }
    for (size_t i = 0; i < request->phenotypes->n_samples; i++) {
        double square = included[i] ? (value[i] - mean / n) * (value[i] - mean / n) : 0;
        second += square;
        fourth += square * square;
    }
    return n * fourth > HEAVY_KURTOSIS * second * second;
}

static bool splits(const rs_model_request *request)
{
    return rs_model_option(request->settings, &term_option).choice == 0;
}

static bool is_primary(const rs_model_request *request)
{
    return strcmp(request->trait->column.name, rs_request_column(request, &primary_option)->name) ==
           0;
}

/* The columns of a category are named COVARIATE=LEVEL. */
static bool is_column_of(const rs_column *column, const char *name)
{
    size_t length = strlen(name);
    return strncmp(column->name, name, length) == 0 &&
           (column->name[length] == '\0' || column->name[length] == '=');
}

static rs_status check(const rs_model_settings *settings, const rs_phenotypes *phenotypes)
{
    rs_list names = rs_model_option(settings, &covariates_option).list;
    for (size_t a = 0; a < names.count; a++) {
        bool found = false;
        for (size_t k = 0; k < phenotypes->n_covariates; k++) {
            found |= is_column_of(&phenotypes->covariates[k], names.item[a]);
        }
        if (!found) {
            return rs_fail(RS_BAD_INPUT, "--primary-covariates: %s is not among the --covariates",
                           names.item[a]);
        }
    }
    return RS_OK;
}

static rs_model_choice choose(const rs_model_request *request)
{
    const rs_trait *trait = request->trait;
    rs_model_choice choice = rs_model_choose(request, &rs_primary_model, 30, 4);
    if (!is_primary(request)) {
        choice.kind = trait->binary ? &rs_binary_secondary_model : &rs_secondary_model;
        choice.whole_masks = splits(request);
    } else if (request->calibration_named || has_heavy_tail(request)) {
        choice.kind = &rs_calibrated_primary_model;
    }
    return choice;
}

static size_t list_covariates(const rs_model_request *request, const double **column)
{
    const rs_phenotypes *table = request->phenotypes;
    rs_list names = rs_model_option(request->settings, &covariates_option).list;
    size_t count = 0;
    for (size_t k = 0; k < table->n_covariates; k++) {
        bool named = names.count == 0;
        for (size_t a = 0; a < names.count; a++) {
            named |= is_column_of(&table->covariates[k], names.item[a]);
        }
        column[count] = table->covariates[k].value;
        count += named;
    }
    return count;
}

/* Those who lack a secondary trait still say what the variants do to the primary one. They count as
 * unsequenced only if nobody else would. */
static rs_status find_sequenced(const rs_model_request *request, rs_cohort_inputs *inputs)
{
    const rs_design_column *primary = rs_request_column(request, &primary_option);
    size_t n = request->cohort->n_genotyped, others = primary->others.count;
    const double **column = NULL;
    bool *included = NULL;
    RS_TRY(RS_TAKE(request->arena, column, request->phenotypes->n_covariates + 1));
    RS_TRY(RS_TAKE(request->arena, included, n));
    size_t n_columns = list_covariates(request, column);
    for (size_t i = 0; i < n; i++) {
        included[i] = !isnan(primary->value[i]);
        for (size_t k = 0; k < n_columns; k++) {
            included[i] &= !isnan(column[k][i]);
        }
        others += !included[i] && !isnan(primary->value[i]);
    }
    RS_TRY(others > 0 ? rs_cohort_build(&inputs->sequenced, included, n, request->arena) : RS_OK);
    const rs_cohort *sequenced = &inputs->sequenced;
    uint32_t *place = NULL;
    RS_TRY(RS_TAKE(request->arena, place, request->n));
    for (size_t i = 0; i < request->n; i++) {
        place[i] = rs_cohort_place(sequenced, request->cohort->genotyped[i]);
    }
    inputs->place = place;
    return rs_covariates_build(&inputs->covariates, column, n_columns, sequenced->genotyped,
                               sequenced->n, request->arena);
}

static rs_status prepare(const rs_model_request *request, rs_prepared_trait *trait)
{
    const rs_design_column *primary = rs_request_column(request, &primary_option);
    size_t count = primary->others.count, n_genotyped = request->cohort->n_genotyped;
    rs_cohort_inputs *inputs = NULL;
    RS_TRY(RS_TAKE(request->arena, inputs, 1));
    *inputs = (rs_cohort_inputs){.sequenced = *request->cohort, .split = splits(request)};
    RS_TRY(is_primary(request) ? RS_OK : find_sequenced(request, inputs));
    double *sequenced = NULL, *unsequenced = NULL;
    RS_TRY(RS_TAKE(request->arena, sequenced, inputs->sequenced.n));
    RS_TRY(RS_TAKE(request->arena, unsequenced, count + n_genotyped - inputs->sequenced.n));
    memcpy(unsequenced, primary->others.item, count * sizeof *unsequenced);
    inputs->primary = sequenced;
    for (size_t i = 0; i < n_genotyped; i++) {
        if (rs_bit(inputs->sequenced.bits, i)) {
            *sequenced++ = primary->value[i];
        } else if (!isnan(primary->value[i])) {
            unsequenced[count++] = primary->value[i];
        }
    }
    inputs->unsequenced = (rs_reals){unsequenced, count};
    trait->inputs = inputs;
    return RS_OK;
}

const rs_model_spec rs_cohort_spec = {.name = "cohort",
                                      .option = {&primary_option, &term_option, &covariates_option},
                                      .needs = &primary_option,
                                      .refuses_ranks = RS_RANKS_OF_CHOSEN_SAMPLES,
                                      .request = request_primary,
                                      .check = check,
                                      .choose = choose,
                                      .prepare = prepare};
