/* Linear and logistic regression with regenie's polygenic predictions (Mbatchou et al. 2021). They
 * differ by chromosome, so `run` applies them. */
#include <math.h>

#include "base/log.h"
#include "model/kinds/table.h"
#include "model/kinds/variance_groups.h"

static const rs_option predictions_option = {
    "predictions", RS_OPTION_TEXT, .argument = "FILE", .flags = RS_STUDY_INPUT | RS_READS,
    .help = "For linear and logistic: the _pred.list of regenie's step 1, whose polygenic "
            "predictions allow for relatives"};

static rs_status load(const rs_model_settings *settings, rs_phenotypes *phenotypes)
{
    rs_predictions *file = NULL;
    RS_TRY(RS_TAKE_ZEROS(&phenotypes->storage, file, phenotypes->n_traits));
    for (size_t t = 0; t < phenotypes->n_traits; t++) {
        file[t].trait = phenotypes->traits[t].column.name;
    }
    RS_TRY(rs_predictions_list(file, phenotypes->n_traits,
                               rs_model_option(settings, &predictions_option).text,
                               &phenotypes->storage));
    for (size_t t = 0; t < phenotypes->n_traits; t++) {
        if (file[t].path != NULL) {
            RS_TRY(rs_predictions_open(&file[t], phenotypes->samples, &phenotypes->storage));
            RS_TRY(rs_design_note_file(&phenotypes->design, file[t].path));
        }
    }
    phenotypes->design.predictions = file;
    return RS_OK;
}

static bool has_groups(const rs_model_request *request)
{
    return rs_request_column(request, &rs_variance_groups_option) != NULL;
}

static rs_model_choice choose(const rs_model_request *request)
{
    bool binary = rs_model_is(request->settings, "logistic") ||
                  (request->trait->binary && rs_model_is(request->settings, "auto"));
    return has_groups(request) ? rs_weighted_spec.choose(request)
                               : rs_choose_regression(request, binary);
}

static void report_absent(const rs_model_request *request, const rs_predictions *file)
{
    const rs_phenotypes *table = request->phenotypes;
    size_t count = 0, example = 0;
    for (size_t i = 0; i < table->n_samples; i++) {
        bool absent = !isnan(request->trait->column.value[i]) && !rs_bit(file->present, i);
        example = absent && count++ == 0 ? i : example;
    }
    if (count > 0) {
        rs_warn("trait %s: %zu samples, such as \"%s\", have no predictions in %s and are left out",
                file->trait, count, table->samples->name[example], file->path);
    }
}

static rs_status prepare(const rs_model_request *request, rs_prepared_trait *trait)
{
    const rs_phenotypes *table = request->phenotypes;
    trait->predictions = &table->design.predictions[request->trait - table->traits];
    if (trait->predictions->path == NULL) {
        return rs_fail(RS_BAD_INPUT, "%s lists no predictions for it",
                       rs_model_option(request->settings, &predictions_option).text);
    }
    report_absent(request, trait->predictions);
    return has_groups(request) ? rs_weighted_spec.prepare(request, trait) : RS_OK;
}

const rs_model_spec rs_predicted_spec = {
    .name = "auto|linear|logistic",
    .refines = true,
    .option = {&predictions_option, &rs_variance_groups_option},
    .needs = &predictions_option,
    .allows_for_relatives = true,
    .request = rs_variance_groups_request,
    .load = load,
    .check = rs_variance_groups_check,
    .choose = choose,
    .prepare = prepare};
