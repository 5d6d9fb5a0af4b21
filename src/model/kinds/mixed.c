/* Linear and logistic mixed models, for samples with relatives. */
#include <math.h>

#include "base/log.h"
#include "base/memory.h"
#include "model/kinds/binary.h"
#include "model/kinds/relatives.h"
#include "model/kinds/variance_groups.h"

static const rs_option grm_option = {
    "grm", RS_OPTION_TEXT, .argument = "FILE", .flags = RS_STUDY_INPUT | RS_READS,
    .help = "For mixed: twice the kinship, from a sparse GRM (GCTA's .grm.sp, SAIGE's .mtx) or a "
            "dense one (.grm.bin, .rel.bin), with its IDs beside it"};

static rs_status request(const rs_model_settings *settings, rs_buffer *requests, rs_arena *arena)
{
    const rs_option *source[] = {&grm_option, &rs_kinship_option, &rs_pedigree_option,
                                 &rs_family_option};
    size_t count = 0;
    for (size_t k = 0; k < RS_LENGTH(source); k++) {
        count += rs_model_option(settings, source[k]).text != NULL;
    }
    if (count != 1) {
        return rs_fail(RS_BAD_INPUT,
                       "--model mixed needs %s of --grm, --kinship, --pedigree and --family",
                       count == 0 ? "one" : "just one");
    }
    RS_TRY(rs_relatives_request(settings, requests, arena));
    return rs_variance_groups_request(settings, requests, arena);
}

/* Nothing is known of the relatives of a sample that the matrix lacks. */
static rs_status exclude_absent(const rs_grm *grm, rs_phenotypes *phenotypes)
{
    double *present = NULL;
    size_t n_lost = 0, example = 0;
    RS_TRY(RS_TAKE(&phenotypes->storage, present, phenotypes->n_samples));
    for (size_t i = 0; i < phenotypes->n_samples; i++) {
        present[i] = grm->row[i] != SIZE_MAX ? 1 : NAN;
        bool lost = false;
        for (size_t t = 0; t < phenotypes->n_traits && grm->row[i] == SIZE_MAX && !lost; t++) {
            const double *value = phenotypes->traits[t].column.value;
            lost = value != NULL ? !isnan(value[i]) : phenotypes->eligible[i];
        }
        example = lost && n_lost++ == 0 ? i : example;
    }
    if (n_lost > 0) {
        rs_warn("%zu samples with a trait, such as \"%s\", are not in %s and are left out", n_lost,
                phenotypes->samples->name[example], grm->id_path);
    }
    return rs_design_add(&phenotypes->design, (rs_design_column){grm_option.name, .value = present},
                         &phenotypes->storage);
}

static rs_status load(const rs_model_settings *settings, rs_phenotypes *phenotypes)
{
    const char *path = rs_model_option(settings, &grm_option).text;
    if (path == NULL) {
        return rs_relatives_load(settings, phenotypes);
    }
    rs_grm *grm = NULL;
    RS_TRY(RS_TAKE(&phenotypes->storage, grm, 1));
    RS_TRY(rs_grm_open(grm, path, phenotypes->samples, &phenotypes->storage));
    RS_TRY(rs_design_note_file(&phenotypes->design, grm->id_path));
    RS_TRY(exclude_absent(grm, phenotypes));
    if (grm->format == RS_GRM_BINARY) {
        phenotypes->design.dense_grm = grm;
        return RS_OK;
    }
    rs_buffer pairs = {0};
    rs_status status = rs_grm_read_pairs(grm, &pairs);
    status = status == RS_OK ? rs_relatives_keep(phenotypes, &pairs, path) : status;
    rs_buffer_free(&pairs);
    return status;
}

#define MIXED                                                                                      \
    .name = "mixed", .fit = rs_mixed_fit, .add_variances = rs_relatives_add_variances,             \
    .add_covariances = rs_relatives_add_covariances, .add_square = rs_relatives_add_square

static rs_model_choice choose(const rs_model_request *request)
{
    static const rs_model_kind linear = {MIXED, .empirical_tail = true};
    static const rs_model_kind logistic = {MIXED, .binary = true,
                                           .log_tail = rs_related_binary_log_tail,
                                           .risk_leaving_out = rs_risk_leaving_out};
    rs_model_choice choice =
        rs_model_choose(request, request->trait->binary ? &logistic : &linear, 8, 1);
    choice.bytes += 2.0 * (double)request->phenotypes->design.kinships.count * sizeof(double);
    return choice;
}

static rs_status prepare(const rs_model_request *request, rs_prepared_trait *trait)
{
    const rs_design_column *family = rs_request_column(request, &rs_family_option);
    rs_mixed_inputs *inputs = NULL;
    RS_TRY(rs_variance_groups_prepare(request, request->trait->binary, &inputs));
    inputs->kinships = request->phenotypes->design.kinships;
    inputs->dense = request->phenotypes->design.dense_grm != NULL ? request->dense : NULL;
    trait->inputs = inputs;
    return family != NULL
               ? rs_request_labels(request, family->value, &inputs->family, &inputs->n_families)
               : RS_OK;
}

const rs_model_spec rs_mixed_spec = {.name = "mixed",
                                     .option = {&grm_option, &rs_kinship_option,
                                                &rs_pedigree_option, &rs_family_option,
                                                &rs_variance_groups_option},
                                     .allows_for_relatives = true,
                                     .request = request,
                                     .load = load,
                                     .check = rs_variance_groups_check,
                                     .choose = choose,
                                     .prepare = prepare};
