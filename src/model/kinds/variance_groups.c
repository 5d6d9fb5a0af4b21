/* Weighted least squares, with a residual variance for each group of samples. */
#include "model/kinds/variance_groups.h"

#include <string.h>

#include "base/log.h"
#include "model/kinds/table.h"

/* The tests take a group's variance as known, which for a small group it is not. */
enum { MOST_GROUPS = 200, FEWEST_IN_GROUP = 10, FEW_IN_GROUP = 100 };

const rs_option rs_variance_groups_option = {
    "variance-groups", RS_OPTION_TEXT, .argument = "COLUMN", .flags = RS_STUDY_INPUT,
    .help = "For linear and mixed: fit a residual variance for each value of this column, and "
            "weight the samples by it"};

static rs_status check_labels(const rs_table_column *column, size_t n)
{
    (void)n;
    return column->levels.count <= MOST_GROUPS
               ? RS_OK
               : rs_fail(RS_BAD_INPUT,
                         "--variance-groups: column \"%s\" has %zu values, and the limit is %d "
                         "groups; name a column of categories, such as ancestry or study",
                         column->name, column->levels.count, MOST_GROUPS);
}

rs_status rs_variance_groups_request(const rs_model_settings *settings, rs_buffer *requests,
                                     rs_arena *arena)
{
    (void)arena;
    rs_column_request groups = {rs_variance_groups_option.name,
                                rs_model_option(settings, &rs_variance_groups_option).text,
                                .labels = true,
                                .not_trait = true,
                                .still_covariate = true,
                                .code = check_labels};
    return groups.name != NULL ? RS_PUT(requests, groups) : RS_OK;
}

static bool is_binary(const rs_model_settings *settings, const rs_trait *trait)
{
    return trait->binary && !rs_model_is(settings, "linear");
}

rs_status rs_variance_groups_check(const rs_model_settings *settings,
                                   const rs_phenotypes *phenotypes)
{
    size_t n_binary = 0;
    for (size_t t = 0; t < phenotypes->n_traits; t++) {
        n_binary += is_binary(settings, &phenotypes->traits[t]);
    }
    if (n_binary == 0 || rs_model_option(settings, &rs_variance_groups_option).text == NULL) {
        return RS_OK;
    }
    if (n_binary == phenotypes->n_traits) {
        return rs_fail(RS_BAD_INPUT, "--variance-groups needs a quantitative trait; for a binary "
                                     "one, make the groups a covariate");
    }
    rs_warn("--variance-groups does not apply to the %zu binary traits", n_binary);
    return RS_OK;
}

static rs_status check_sizes(const rs_model_request *request, const rs_mixed_inputs *inputs)
{
    size_t size[MOST_GROUPS] = {0}, smallest = 0;
    for (size_t i = 0; i < request->n; i++) {
        size[inputs->group[i]]++;
    }
    for (size_t g = 0; g < inputs->group_names.count; g++) {
        smallest = size[g] < size[smallest] ? g : smallest;
    }
    const char *name = inputs->group_names.item[smallest];
    if (size[smallest] < FEWEST_IN_GROUP) {
        return rs_fail(RS_BAD_INPUT,
                       "the group \"%s\" of --variance-groups has %zu samples, too few to give a "
                       "variance; merge it with another",
                       name, size[smallest]);
    }
    if (size[smallest] < FEW_IN_GROUP) {
        rs_warn("trait %s: the group \"%s\" has only %zu samples, so its variance is uncertain and "
                "the p-values of its own variants may be too small; merge it with another",
                request->trait->column.name, name, size[smallest]);
    }
    return RS_OK;
}

rs_status rs_variance_groups_prepare(const rs_model_request *request, bool binary,
                                     rs_mixed_inputs **inputs)
{
    const rs_design_column *column = rs_request_column(request, &rs_variance_groups_option);
    RS_TRY(RS_TAKE(request->arena, *inputs, 1));
    rs_mixed_inputs *own = *inputs;
    *own = (rs_mixed_inputs){request->cohort, .samples = request->phenotypes->samples};
    if (column == NULL || binary) {
        return RS_OK;
    }
    RS_TRY(rs_request_labels(request, column->value, &own->group, &own->group_names.count));
    RS_TRY(RS_TAKE(request->arena, own->group_names.item, own->group_names.count));
    for (size_t i = 0; i < request->n; i++) {
        own->group_names.item[own->group[i]] =
            column->labels.item[(size_t)column->value[request->cohort->genotyped[i]]];
    }
    return check_sizes(request, own);
}

static rs_model_choice choose(const rs_model_request *request)
{
    static const rs_model_kind weighted = {
        .name = "linear", .empirical_tail = true, .fit = rs_mixed_fit};
    return is_binary(request->settings, request->trait) ? rs_choose_regression(request, true)
                                                        : rs_model_choose(request, &weighted, 4, 1);
}

static rs_status prepare(const rs_model_request *request, rs_prepared_trait *trait)
{
    rs_mixed_inputs *inputs = NULL;
    RS_TRY(
        rs_variance_groups_prepare(request, is_binary(request->settings, request->trait), &inputs));
    trait->inputs = inputs;
    return RS_OK;
}

const rs_model_spec rs_weighted_spec = {.name = "auto|linear",
                                        .refines = true,
                                        .option = {&rs_variance_groups_option},
                                        .needs = &rs_variance_groups_option,
                                        .request = rs_variance_groups_request,
                                        .check = rs_variance_groups_check,
                                        .choose = choose,
                                        .prepare = prepare};
