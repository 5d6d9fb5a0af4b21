/* The traits of a scan with their null models, grouped by their samples and collapsing. */
#ifndef RS_RUN_NULL_MODELS_TRAIT_MODELS_H
#define RS_RUN_NULL_MODELS_TRAIT_MODELS_H

#include "assoc/engine/engine.h"
#include "model/kinds/table.h"
#include "run/null_models/dense_grm.h"
#include "run/null_models/residuals.h"

typedef struct {
    rs_model_settings model;
    int calibration;          /* an rs_calibration */
    const char *collapse_mac; /* a number, or "auto" */
    bool inverse_normal, inverse_normal_residuals;
    int64_t seed;
    bool quiet; /* report nothing */
    bool muted; /* keep each trait's warnings, but log nothing of it */
    /* The tests need only U, V and the called carriers, so groups may be lean. The models of those
     * take their traits' values away from the phenotypes. */
    bool lean;
    size_t first_trait, n_traits; /* of a batch; 0 for all */
} rs_null_model_options;

typedef struct {
    rs_cohort cohort;
    double collapse_mac; /* this and the next two are for the rs_subset_rules of its traits */
    bool weighs_parts;
    bool whole_masks;
    bool lean;     /* its covariates are a view of the shared ones */
    bool unlisted; /* its missing calls may be kept apart from the carriers */
    rs_covariate_values values;
    rs_covariates covariates;
    const char *failure;           /* why the covariates are of no use, or NULL */
    rs_fitted_trait *fitted_trait; /* its traits that could be fitted */
    size_t n_fitted_traits;
    size_t *member; /* the places of all its traits among the models', in order */
    size_t n_members;
} rs_trait_group;

typedef struct {
    const rs_trait *source;
    const rs_model_kind *kind;
    double bytes; /* that its fit takes */
    size_t group;
    rs_prepared_trait given;
    double unpredicted_sd;    /* the unit of a quantitative trait's predictions */
    bool follows_chromosomes; /* its first fit with predictions succeeded */
    const char *failure;      /* why it could not be fitted; otherwise NULL, and the rest is set */
    const char *warnings;     /* about its column and its fit, or NULL */
    rs_null_model model;
    rs_residual_findings findings;
    rs_fitted_trait prepared;
    size_t fitted_trait; /* its place in the group */
} rs_trait_model;

typedef struct {
    const rs_phenotypes *phenotypes;
    rs_trait_model *trait;
    size_t n_traits;
    /* What a joint test's rows belong to, or NULL: the only trait, or one more after the last. */
    rs_trait_model *joint;
    size_t n_listed; /* with that one */
    rs_trait_group *group;
    size_t n_groups;
    /* The samples that have every covariate. Its covariates are set if any group is lean, and it
     * is `unlisted` if any is. */
    rs_trait_group everyone;
    rs_dense_grm dense;
    const char *chromosome; /* for whose predictions the traits were last fitted, or NULL */
    rs_arena of_chromosome;
    rs_arena arena;
} rs_trait_models;

/* Reports on each trait, and fails only when none of all can be fitted. `phenotypes` is borrowed.
 */
rs_status rs_trait_models_fit(rs_trait_models *models, const rs_phenotypes *phenotypes,
                              const rs_null_model_options *options);

/* The most memory that each trait's model would take, and what they would share. The traits need
 * not have their values. */
rs_status rs_trait_models_foresee(const rs_phenotypes *phenotypes,
                                  const rs_null_model_options *options, double *bytes,
                                  double *shared);

/* Lists anew the fitted traits of each group. */
void rs_trait_models_list_fitted(rs_trait_models *models);

/* Makes a fitted trait of a trait that has no model, in a group with these samples. A panel has
 * room for one. */
rs_status rs_trait_models_enlist(rs_trait_models *models, rs_trait_model *trait,
                                 const bool *included);

/* The rules of the tests, with what the models of a group's traits add to them. */
rs_subset_rules rs_trait_group_rules(const rs_trait_group *group, rs_subset_rules rules);

/* What --collapse-mac comes to. The kind may be NULL. */
rs_status rs_choose_collapsing(const rs_null_model_options *options, const rs_model_kind *kind,
                               double *mac);

/* The limits on the variants to load for a group, given those of the tests. A secondary trait needs
 * the commoner variants too: they can act on the primary trait, and are linked to the rare. */
rs_variant_limits rs_group_limits(const rs_trait_group *group, rs_variant_limits tested);

void rs_trait_models_free(rs_trait_models *models);

#endif
