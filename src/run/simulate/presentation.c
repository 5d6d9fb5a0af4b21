#include "run/simulate/presentation.h"

#include "base/memory.h"

rs_status rs_presentation_check(const rs_scenario *scenario)
{
    const rs_trait_options *trait = &scenario->study.trait;
    const rs_model_settings *model = &scenario->models.model;
    const char *rule = NULL;
    if (rs_model_is(model, "cox") != (trait->family == RS_TRAIT_SURVIVAL)) {
        rule = "--model cox and --distribution survival need each other";
    } else if (rs_model_is(model, "extremes|cohort") && trait->tails.count == 0) {
        rule = "--model extremes and --model cohort need --tails";
    } else if (rs_model_is(model, "extremes") && trait->secondary != RS_SECONDARY_NONE) {
        rule = "--model extremes does not serve a --secondary trait; --model cohort does";
    } else if (rs_model_is(model, "cohort") && trait->adjust_primary) {
        rule = "--adjust-primary is for the naive models; --model cohort makes its own adjustment";
    } else if (rs_model_is(model, "gee|mixed") && trait->children == 0) {
        rule = rs_model_is(model, "gee") ? "--model gee needs --children"
                                         : "--model mixed needs --children";
    }
    return rule != NULL ? rs_fail(RS_BAD_INPUT, "%s", rule) : RS_OK;
}

static rs_status present_cutoffs(rs_design *design, const rs_sample *sample, size_t n,
                                 rs_arena *arena)
{
    rs_column_request low = {"cutoffs", .constant = sample->low};
    rs_column_request high = {"cutoffs", .constant = sample->high};
    RS_TRY(rs_design_keep(design, &low, NULL, n, arena));
    return rs_design_keep(design, &high, NULL, n, arena);
}

/* A model is told only of what its options could name in a real study, and ignores the rest. */
static rs_status present_design(rs_design *design, const rs_sample *sample, const rs_trait_law *law,
                                const rs_model_spec *model, rs_arena *arena)
{
    bool tested = law->options.secondary == RS_SECONDARY_NONE;
    const rs_design_column known[] = {
        {"event", .value = sample->event},
        {"primary", tested ? "y" : "primary", sample->primary, .others = sample->others},
        {"family", .value = law->family}};
    for (size_t k = 0; k < RS_LENGTH(known); k++) {
        if (rs_model_takes(model, known[k].option)) {
            RS_TRY(rs_design_add(design, known[k], arena));
        }
    }
    if (rs_model_takes(model, "kinship") && !law->options.hide_pedigree) {
        design->kinships = law->kinships;
    }
    return rs_model_takes(model, "cutoffs") ? present_cutoffs(design, sample, law->n, arena)
                                            : RS_OK;
}

/* A column for each group that is in the study, but the first. */
static rs_status present_ancestry(rs_phenotypes *phenotypes, const rs_trait_law *law,
                                  rs_arena *arena)
{
    for (size_t g = 1; g < law->ancestry->n_groups; g++) {
        size_t first = rs_ancestry_first(law->ancestry, g, law->n);
        size_t end = rs_ancestry_first(law->ancestry, g + 1, law->n);
        if (first == 0 || first == end) {
            continue;
        }
        rs_column *column = &phenotypes->covariates[phenotypes->n_covariates++];
        column->name = "ancestry";
        RS_TRY(RS_TAKE_ZEROS(arena, column->value, law->n));
        for (size_t i = first; i < end; i++) {
            column->value[i] = 1;
        }
    }
    return RS_OK;
}

static rs_status present_covariates(rs_phenotypes *phenotypes, const rs_sample *sample,
                                    const rs_trait_law *law, rs_arena *arena)
{
    const rs_trait_options *options = &law->options;
    size_t n_groups =
        law->ancestry != NULL && !options->ancestry.hidden ? law->ancestry->n_groups : 0;
    RS_TRY(RS_TAKE(arena, phenotypes->covariates, law->n_covariates + 1 + n_groups));
    for (size_t k = 0; k < law->n_covariates; k++) {
        phenotypes->covariates[k] = (rs_column){options->covariates.item[k], sample->covariate[k]};
    }
    phenotypes->covariates[law->n_covariates] = (rs_column){"primary", sample->primary};
    phenotypes->n_covariates = law->n_covariates + options->adjust_primary;
    return n_groups > 0 ? present_ancestry(phenotypes, law, arena) : RS_OK;
}

rs_status rs_present(rs_phenotypes *phenotypes, const rs_sample *sample, const rs_trait_law *law,
                     const rs_scenario *scenario, rs_arena *arena)
{
    *phenotypes = (rs_phenotypes){.n_samples = law->n, .n_traits = law->n_traits};
    RS_TRY(RS_TAKE(arena, phenotypes->traits, law->n_traits));
    for (size_t t = 0; t < law->n_traits; t++) {
        phenotypes->traits[t] = (rs_trait){.column = {"y", sample->trait + t * law->n},
                                           .binary = law->trait[t].family == RS_TRAIT_BINARY ||
                                                     law->options.secondary == RS_SECONDARY_BINARY,
                                           .case_label = "1",
                                           .control_label = "0",
                                           .case_value = 1};
    }
    RS_TRY(present_covariates(phenotypes, sample, law, arena));
    return present_design(&phenotypes->design, sample, law,
                          rs_model_spec_of(&scenario->models.model), arena);
}
