#include "run/scan/missingness.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "base/log.h"
#include "numeric/tails.h"

/* A biobank can show a smaller difference between the shares, which is of no consequence. */
static const double LEAST_DIFFERENCE = 0.01;
static const double ROW_LEVEL = 1e-4, WARNING_LEVEL = 0.01;

enum { TRAIT, SET, N_VARIANTS, CASES, CONTROLS, P, N_FIELDS };

static const rs_field fields[N_FIELDS] = {{"trait", RS_TEXT},           {"set", RS_TEXT},
                                          {"n_variants", RS_INTEGER},   {"case_missing", RS_REAL},
                                          {"control_missing", RS_REAL}, {"p", RS_REAL}};

const rs_table rs_missingness_table = {"missingness", fields, N_FIELDS, false};

static size_t table_in(rs_layout layout)
{
    size_t table = 0;
    rs_layout_find(layout, rs_missingness_table.name, &table);
    return table;
}

typedef struct {
    double all, cases;
} sample_counts;

/* `by_gap` has the cases that lack each column of the unlisted missing calls. */
static sample_counts count_missing(const rs_carriers *carriers, size_t j, const double *is_case,
                                   const double *by_gap)
{
    const rs_allele *allele = &carriers->allele[j];
    sample_counts missing = {0};
    if (carriers->missing != NULL) {
        uint32_t gap = allele->n_fills > 0 ? carriers->fill[allele->first_fill].gap : 0;
        return allele->n_fills > 0 ? (sample_counts){carriers->missing->count[gap], by_gap[gap]}
                                   : missing;
    }
    const rs_carrier *carrier = carriers->carrier + allele->first;
    for (size_t i = 0; i < allele->n_carriers; i++) {
        missing.all += carrier[i].imputed;
        missing.cases += carrier[i].imputed ? is_case[carrier[i].sample] : 0;
    }
    return missing;
}

/* The likelihood ratio test of the 2 x 2 table, with Yates's correction. */
static double log_p_of(sample_counts missing, sample_counts everyone)
{
    double share = missing.all / everyone.all, controls = everyone.all - everyone.cases;
    double excess = missing.cases - share * everyone.cases, deviance = 0;
    excess = copysign(fmax(fabs(excess) - 0.5, 0), excess);
    double expected[] = {share * everyone.cases, (1 - share) * controls, share * controls,
                         (1 - share) * everyone.cases};
    for (int cell = 0; cell < 4; cell++) {
        double observed = expected[cell] + (cell < 2 ? excess : -excess);
        deviance += 2 * observed * log(observed / expected[cell]);
    }
    return rs_chisq_log_tail(fmax(deviance, 0), 1);
}

static rs_status put_trait(const rs_group_test *test, const rs_trait_model *trait, double *by_gap,
                           rs_buffer *output)
{
    const rs_carriers *carriers = &test->scanner->carriers;
    const rs_null_model *model = &trait->model;
    sample_counts everyone = {(double)model->n, (double)model->n_cases};
    rs_value row[N_FIELDS] = {
        {.text = trait->source->column.name}, {.text = test->set->name}, {.integer = 0}};
    double least = INFINITY;
    if (carriers->missing != NULL) {
        rs_missing_cross(carriers->missing, model->trait, by_gap);
    }
    for (size_t j = 0; j < test->m; j++) {
        sample_counts missing = count_missing(carriers, j, model->trait, by_gap);
        double cases = missing.cases / everyone.cases;
        double controls = (missing.all - missing.cases) / (everyone.all - everyone.cases);
        if (fabs(cases - controls) < LEAST_DIFFERENCE) {
            continue;
        }
        double log_p = log_p_of(missing, everyone) + log((double)test->m);
        row[N_VARIANTS].integer += log_p < log(ROW_LEVEL);
        if (log_p < least) {
            least = log_p;
            row[CASES].real = cases;
            row[CONTROLS].real = controls;
            row[P].real = fmax(exp(log_p), 1e-300);
        }
    }
    rs_layout layout = rs_result_layout(&test->scanner->tables);
    return row[N_VARIANTS].integer > 0 ? rs_row_put(output, layout, table_in(layout), row) : RS_OK;
}

rs_status rs_missingness_put(const rs_group_test *test, rs_buffer *output)
{
    rs_scanner *scanner = test->scanner;
    const rs_missing_rows *unlisted = scanner->carriers.missing;
    double *by_gap = NULL;
    RS_TRY(RS_TAKE(&scanner->scratch, by_gap, unlisted != NULL ? unlisted->all->stride : 1));
    for (size_t k = 0; k < test->group->n_members; k++) {
        const rs_trait_model *trait = &scanner->models.trait[test->group->member[k]];
        if (trait->failure == NULL && trait->kind != NULL && trait->kind->binary) {
            RS_TRY(put_trait(test, trait, by_gap, output));
        }
    }
    return RS_OK;
}

typedef struct {
    double level, least;
    int64_t count;
    char worst[256];
} summary;

static rs_status add_row(void *context, const rs_value *row)
{
    summary *found = context;
    found->count += row[P].real < found->level;
    if (row[P].real < found->least) {
        found->least = row[P].real;
        (void)snprintf(
            found->worst, sizeof found->worst,
            "a variant of %.60s is missing in %.3g%% of the cases of %.60s and %.3g%% of "
            "its controls",
            row[SET].text, 100 * row[CASES].real, row[TRAIT].text, 100 * row[CONTROLS].real);
    }
    return RS_OK;
}

rs_status rs_missingness_summarise(rs_layout layout, rs_rows rows, double n_tests)
{
    summary found = {.level = WARNING_LEVEL / n_tests, .least = INFINITY};
    RS_TRY(rows.each(rows.source, table_in(layout), (rs_visitor){add_row, &found}));
    if (found.count > 0) {
        rs_warn("missingness differs between cases and controls in %" PRId64 " tests of a set: %s. "
                "If they were sequenced apart, their calls may differ in other ways too; look up "
                "hits with 'view --table missingness'",
                found.count, found.worst);
    }
    return RS_OK;
}
