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

rs_status rs_cohort_describe(rs_null_model *model, const char *role, rs_arena *arena)
{
    const rs_cohort_inputs *inputs = model->inputs;
    model->fit = role;
    return rs_null_model_say(&model->remark, arena,
                             "%s trait, with %zu unsequenced members of the cohort", role,
                             inputs->unsequenced.count);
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

static rs_model_choice choose(const rs_model_request *request)
{
    const rs_trait *trait = request->trait;
    rs_model_choice choice = rs_model_choose(request, &rs_primary_model, 30, 4);
    if (strcmp(trait->column.name, rs_request_column(request, &primary_option)->name) != 0) {
        choice.kind = trait->binary ? &rs_binary_secondary_model : &rs_secondary_model;
        choice.whole_masks = splits(request);
    } else if (request->calibration_named || has_heavy_tail(request)) {
        choice.kind = &rs_calibrated_primary_model;
    }
    return choice;
}

static rs_status prepare(const rs_model_request *request, rs_prepared_trait *trait)
{
    const rs_design_column *primary = rs_request_column(request, &primary_option);
    size_t count = primary->others.count, n_genotyped = request->cohort->n_genotyped;
    rs_cohort_inputs *inputs = NULL;
    double *unsequenced = NULL;
    RS_TRY(RS_TAKE(request->arena, inputs, 1));
    RS_TRY(RS_TAKE(request->arena, unsequenced, count + n_genotyped - request->n));
    memcpy(unsequenced, primary->others.item, count * sizeof *unsequenced);
    for (size_t i = 0; i < n_genotyped; i++) {
        if (request->cohort->analysed[i] < 0 && !isnan(primary->value[i])) {
            unsequenced[count++] = primary->value[i];
        }
    }
    *inputs = (rs_cohort_inputs){.unsequenced = {unsequenced, count}, .split = splits(request)};
    trait->inputs = inputs;
    return rs_request_gather(request, primary->value, &inputs->primary);
}

const rs_model_spec rs_cohort_spec = {.name = "cohort",
                                      .option = {&primary_option, &term_option},
                                      .needs = &primary_option,
                                      .refuses_ranks = RS_RANKS_OF_CHOSEN_SAMPLES,
                                      .request = request_primary,
                                      .choose = choose,
                                      .prepare = prepare};
