#include "run/scan/group_test.h"

#include <math.h>
#include <string.h>

#include "base/fingerprint.h"
#include "input/sets/chosen_variants.h"
#include "parallel/world.h"
#include "run/giant.h"
#include "run/scan/missingness.h"
#include "run/scan/tables.h"

static rs_status agreed(const rs_group_test *test, rs_status status)
{
    return test->together ? rs_world_agree(status) : status;
}

static rs_status make_lone_subsets(rs_group_test *test)
{
    static const double one = 1;
    rs_subset *subset = NULL;
    size_t *column = NULL;
    RS_TRY(RS_TAKE(&test->scanner->scratch, subset, test->m));
    RS_TRY(RS_TAKE(&test->scanner->scratch, column, test->m));
    for (size_t j = 0; j < test->m; j++) {
        column[j] = j;
        subset[j] = (rs_subset){.columns = {column + j, 1},
                                .weight = &one,
                                .n_variants = 1,
                                .variants = {{column + j, 1}, &one},
                                .coding = &subset[j].variants};
        subset[j].mac = rs_allele_count(&test->scanner->carriers.allele[j]);
        if (test->scanner->options->each_variant &&
            subset[j].mac < test->scanner->test_plan.rules.min_mac) {
            subset[j].columns.count = 0;
            subset[j].verdict = RS_BELOW_MIN_MAC;
        }
    }
    test->analysis.subset = subset;
    test->analysis.n_subsets = test->m;
    return RS_OK;
}

rs_status rs_group_test_prepare(rs_group_test *test)
{
    rs_scanner *scanner = test->scanner;
    rs_subset_rules rules = rs_trait_group_rules(test->group, scanner->test_plan.rules);
    rs_subset *subset = NULL;
    RS_TRY(agreed(test, rs_subsets_build(&subset, &rules, &scanner->carriers, test->label,
                                         test->group->cohort.n, &scanner->scratch)));
    rs_analysis *analysis = &test->analysis;
    *analysis = scanner->test_plan.analysis;
    analysis->settings.weights_given |= rs_sets_have_weights(scanner->sets);
    analysis->fitted_trait = test->group->fitted_trait;
    analysis->n_fitted_traits = test->group->n_fitted_traits;
    analysis->subset = subset;
    analysis->n_subsets = rules.n_masks * rules.n_limits;
    analysis->carriers = &scanner->carriers;
    analysis->slot = scanner->slot;
    analysis->key = rs_fingerprint_bytes(0, test->set->name, strlen(test->set->name));
    analysis->reducer = test->together ? &rs_giant_reducer : NULL;
    return scanner->options->each_variant ? agreed(test, make_lone_subsets(test)) : RS_OK;
}

rs_status rs_group_test_run(rs_group_test *test)
{
    rs_analysis *analysis = &test->analysis;
    rs_outcome *outcome = NULL;
    RS_TRY(agreed(test, RS_TAKE(&test->scanner->scratch, analysis->effect,
                                analysis->n_fitted_traits * analysis->n_subsets)));
    RS_TRY(
        agreed(test, RS_TAKE(&test->scanner->scratch, outcome,
                             analysis->n_fitted_traits * analysis->n_subsets * analysis->n_tests)));
    RS_TRY(rs_analysis_run(analysis, outcome, &test->scanner->scratch));
    test->outcome = outcome;
    return RS_OK;
}

static rs_status name_variant(const rs_group_test *test, size_t j, const char **name)
{
    return rs_variant_spell(test->variant[j],
                            rs_genotypes_chrom(test->scanner->genotypes, test->variant[j]),
                            &test->scanner->scratch, name);
}

static rs_result result_for(const rs_group_test *test, const rs_trait_model *trait)
{
    return (rs_result){.trait = trait->source->column.name,
                       .set = test->set,
                       .limit = {NAN, NAN},
                       .n_samples = test->group->cohort.n};
}

/* Appends a row for each test of subset s, or for each test of the whole set. */
static rs_status put_tests(const rs_group_test *test, const rs_trait_model *trait, size_t s,
                           bool whole_set, const char *left_out, rs_buffer *output)
{
    const rs_scanner *scanner = test->scanner;
    const rs_analysis *tests = &scanner->test_plan.analysis;
    const rs_subset_rules *rules = &scanner->test_plan.rules;
    bool tested = trait->failure == NULL && test->outcome != NULL;
    size_t first = (trait->fitted_trait * test->analysis.n_subsets + s) * tests->n_tests;
    rs_result result = result_for(test, trait);
    result.left_out = left_out;
    if (!whole_set) {
        result.mask = rs_sets_masks(scanner->sets)->name[s / rules->n_limits];
        result.limit = rs_subset_limit_of(rules, s, (double)result.n_samples);
        result.subset = tested ? &test->analysis.subset[s] : NULL;
        result.alleles = tested ? &test->analysis.effect[first / tests->n_tests] : NULL;
    }
    for (size_t t = 0; t < tests->n_tests; t++) {
        if ((tests->test[t]->scope == RS_OF_SUBSETS) != whole_set ||
            !rs_analysis_has(tests, &trait->prepared, t)) {
            continue;
        }
        result.test = tests->test[t]->name;
        result.alternative =
            tests->test[t]->has_direction ? tests->settings.alternative : RS_TWO_SIDED;
        result.outcome =
            tested ? test->outcome[first + t]
                   : rs_untested(trait->failure != NULL ? RS_NO_NULL_MODEL : test->verdict);
        result.best = result.outcome.weighting;
        if (result.outcome.column >= 0) {
            RS_TRY(name_variant(test, (size_t)result.outcome.column, &result.best));
        }
        RS_TRY(rs_scan_put_result(output, &scanner->tables, &result));
    }
    return RS_OK;
}

static rs_result lone_result(const rs_group_test *lone, const rs_trait_model *trait, size_t j)
{
    rs_result result = result_for(lone, trait);
    result.alternative = lone->analysis.settings.alternative;
    result.outcome = lone->outcome[trait->fitted_trait * lone->m + j];
    result.alleles = &lone->analysis.effect[trait->fitted_trait * lone->m + j];
    return result;
}

/* The variant stands as a set of its own, in each mask and limit that admits it. */
static rs_status put_variant_as_set(const rs_group_test *lone, const rs_trait_model *trait,
                                    size_t j, rs_buffer *output)
{
    const rs_scanner *scanner = lone->scanner;
    const rs_subset_rules *rules = &scanner->test_plan.rules;
    const rs_variant *variant = lone->variant[j];
    const rs_allele *allele = &scanner->carriers.allele[j];
    rs_set own = {.chrom = lone->set->chrom, .start = variant->position, .end = variant->position};
    RS_TRY(name_variant(lone, j, &own.name));
    rs_result result = lone_result(lone, trait, j);
    result.set = &own;
    result.test = rs_single_test.name;
    result.subset = &lone->analysis.subset[j];
    for (size_t s = 0; s < rules->n_masks * rules->n_limits; s++) {
        if (rs_subset_admits(rules, s, &lone->label[j], allele)) {
            result.mask = rs_sets_masks(scanner->sets)->name[s / rules->n_limits];
            result.limit = rs_subset_limit_of(rules, s, (double)result.n_samples);
            RS_TRY(rs_scan_put_result(output, &scanner->tables, &result));
        }
    }
    return result.mask != NULL
               ? rs_scan_put_variant(output, &scanner->tables, &result, own.chrom, variant, allele)
               : RS_OK;
}

rs_status rs_group_test_put(const rs_group_test *test, const rs_trait_model *trait,
                            rs_buffer *output)
{
    const rs_subset_rules *rules = &test->scanner->test_plan.rules;
    if (test->scanner->options->each_variant && trait->failure == NULL && test->outcome != NULL) {
        for (size_t j = 0; j < test->m; j++) {
            RS_TRY(test->analysis.subset[j].verdict == RS_TESTED
                       ? put_variant_as_set(test, trait, j, output)
                       : RS_OK);
        }
        return RS_OK;
    }
    for (size_t s = 0; s < rules->n_masks * rules->n_limits; s++) {
        RS_TRY(put_tests(test, trait, s, false, NULL, output));
    }
    return put_tests(test, trait, 0, true, NULL, output);
}

/* Member k of the group, or NULL if it could not be fitted. */
static const rs_trait_model *tested_trait(const rs_group_test *test, size_t k)
{
    const rs_trait_model *trait = &test->scanner->models.trait[test->group->member[k]];
    return trait->failure == NULL ? trait : NULL;
}

static rs_status put_lone_variants(const rs_group_test *lone, rs_buffer *output)
{
    for (size_t k = 0; k < lone->group->n_members; k++) {
        const rs_trait_model *trait = tested_trait(lone, k);
        if (trait == NULL || trait->prepared.role == RS_ALL_TRAITS) {
            continue;
        }
        for (size_t j = 0; j < lone->m; j++) {
            if (!rs_limits_admit(&lone->scanner->test_plan.rules, &lone->label[j],
                                 &lone->scanner->carriers.allele[j])) {
                continue;
            }
            rs_result result = lone_result(lone, trait, j);
            RS_TRY(
                rs_scan_put_variant(output, &lone->scanner->tables, &result,
                                    rs_genotypes_chrom(lone->scanner->genotypes, lone->variant[j]),
                                    lone->variant[j], &lone->scanner->carriers.allele[j]));
        }
    }
    return RS_OK;
}

rs_status rs_group_test_put_each_alone(const rs_group_test *test, rs_buffer *output)
{
    static const rs_test *const single = &rs_single_test;
    rs_group_test lone = *test;
    lone.analysis.test = &single;
    lone.analysis.n_tests = 1;
    RS_TRY(agreed(test, make_lone_subsets(&lone)));
    RS_TRY(rs_group_test_run(&lone));
    return agreed(test, put_lone_variants(&lone, output));
}

/* Only the subsets that had the variant get rows. */
static rs_status put_left_out(const rs_group_test *rest, size_t j, rs_buffer *output)
{
    const rs_subset_rules *rules = &rest->scanner->test_plan.rules;
    const char *name = NULL;
    RS_TRY(name_variant(rest, j, &name));
    for (size_t k = 0; k < rest->group->n_members; k++) {
        const rs_trait_model *trait = tested_trait(rest, k);
        if (trait == NULL) {
            continue;
        }
        for (size_t s = 0; s < rules->n_masks * rules->n_limits; s++) {
            if (rs_subset_admits(rules, s, &rest->label[j], &rest->scanner->carriers.allele[j])) {
                RS_TRY(put_tests(rest, trait, s, false, name, output));
            }
        }
        RS_TRY(put_tests(rest, trait, 0, true, name, output));
    }
    return RS_OK;
}

/* The subsets are built anew, so that a variant also leaves the column it was collapsed into. */
rs_status rs_group_test_prepare_without(rs_group_test *test, size_t j)
{
    uint64_t masks = test->label[j].masks;
    rs_carriers_keep(&test->scanner->carriers, test->m);
    test->label[j].masks = 0;
    rs_status status = rs_group_test_prepare(test);
    test->label[j].masks = masks;
    return status;
}

static rs_status leave_out(const rs_group_test *test, size_t j, rs_buffer *output)
{
    rs_group_test rest = *test;
    rest.outcome = NULL;
    rest.verdict = RS_TOO_MANY_VARIANTS;
    if (test->m <= RS_MOST_LEFT_OUT) {
        RS_TRY(rs_group_test_prepare_without(&rest, j));
        RS_TRY(rs_group_test_run(&rest));
    }
    return agreed(test, put_left_out(&rest, j, output));
}

rs_status rs_group_test_put_details(const rs_group_test *test, rs_buffer *output)
{
    rs_arena *scratch = &test->scanner->scratch;
    RS_TRY(agreed(test, rs_missingness_put(test, output)));
    rs_arena_mark mark = rs_arena_save(scratch);
    for (size_t t = 0; t < test->analysis.n_tests; t++) {
        if (test->analysis.test[t] == &rs_single_test && !test->scanner->options->each_variant) {
            RS_TRY(rs_group_test_put_each_alone(test, output));
            rs_arena_release(scratch, mark);
        }
    }
    for (size_t j = 0; j < test->m && test->scanner->options->leave_one_out; j++) {
        RS_TRY(leave_out(test, j, output));
        rs_arena_release(scratch, mark);
    }
    return RS_OK;
}
