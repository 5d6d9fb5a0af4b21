/* A meta-analysis's forest plots: the burden of each top set, study by study. */
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "report/layout.h"
#include "report/plots/forest.h"
#include "report/sections.h"

enum { MOST_FORESTS = 20 };

rs_status rs_choose_forests(rs_hits *burdens, rs_findings *findings, rs_hits best)
{
    RS_TRY(RS_TAKE(&findings->arena, burdens->item, best.count));
    const rs_point *end = findings->points.item + findings->points.count;
    for (size_t k = 0; k < best.count; k++) {
        const rs_point *top = best.item[k].point;
        size_t trait = findings->series[top->series].trait_number;
        bool wanted = k < MOST_FORESTS || findings->locus[top->locus].highlighted;
        for (const rs_point *point = top; wanted && point < end; point++) {
            const rs_series *series = &findings->series[point->series];
            if (point->locus == top->locus && series->trait_number == trait &&
                strcmp(series->test, "burden") == 0) {
                burdens->item[burdens->count++] = (rs_hit){point, NULL};
                wanted = false;
            }
        }
    }
    return RS_OK;
}

/* NaN when the table has no such column of numbers. */
static double number_in(const rs_table *table, const rs_value *row, const char *name)
{
    size_t field = 0;
    if (!rs_table_find(table, name, &field) || table->field[field].type == RS_TEXT) {
        return NAN;
    }
    return table->field[field].type == RS_REAL ? row[field].real
           : row[field].integer >= 0           ? (double)row[field].integer
                                               : NAN;
}

static bool has_effects(const rs_table *table)
{
    size_t field = 0;
    return rs_table_find(table, "effect", &field);
}

/* A file of release 0.1.0 has only the burden's `beta`. */
static rs_estimate estimate_in(rs_page *page, const rs_table *table, const rs_value *row,
                               const char *name)
{
    static const double Z_95 = 1.959963984540054;
    rs_estimate estimate = {name,
                            {rs_amount_text(page, number_in(table, row, "n_samples")),
                             rs_amount_text(page, number_in(table, row, "mac"))},
                            number_in(table, row, "effect"),
                            number_in(table, row, "effect_se"),
                            number_in(table, row, "effect_low"),
                            number_in(table, row, "effect_high")};
    if (!has_effects(table)) {
        estimate.effect = number_in(table, row, "beta");
        estimate.se = number_in(table, row, "se");
        estimate.low = estimate.effect - Z_95 * estimate.se;
        estimate.high = estimate.effect + Z_95 * estimate.se;
    }
    return estimate;
}

enum { TRAIT, SET, MASK, STUDY, MAX_MAF, N_KEYS };

typedef struct {
    rs_page *page;
    const rs_findings *findings;
    const rs_table *table;
    size_t field[N_KEYS];
    rs_hits burdens;
    rs_forest *forest;
} gatherer;

static rs_status gather_effect(void *context, const rs_value *row)
{
    gatherer *self = context;
    const size_t *field = self->field;
    for (size_t k = 0; k < self->burdens.count; k++) {
        const rs_point *point = self->burdens.item[k].point;
        const rs_series *series = &self->findings->series[point->series];
        if (strcmp(row[field[SET]].text, self->findings->locus[point->locus].name) == 0 &&
            strcmp(row[field[TRAIT]].text, series->trait) == 0 &&
            strcmp(row[field[MASK]].text, series->mask) == 0 &&
            row[field[MAX_MAF]].real == series->max_maf) {
            rs_forest *forest = &self->forest[k];
            RS_TRY(RS_RESERVE(forest->row, forest->capacity, forest->count + 1));
            forest->row[forest->count++] = estimate_in(
                self->page, self->table, row, rs_phrase(self->page, "%s", row[field[STUDY]].text));
        }
    }
    return RS_OK;
}

static rs_status gather(gatherer *self)
{
    static const char *const names[N_KEYS] = {"trait", "set", "mask", "study", "max_maf"};
    const rs_results *results = self->findings->results;
    size_t index = 0;
    if (!rs_layout_find(results->manifest->layout, "effects", &index)) {
        return rs_fail(RS_BAD_INPUT, "the file has no table of effects");
    }
    self->table = &results->manifest->layout.table[index];
    for (size_t k = 0; k < N_KEYS; k++) {
        RS_TRY(rs_require_typed(self->table, names[k], k == MAX_MAF ? RS_REAL : RS_TEXT,
                                &self->field[k]));
    }
    return results->rows.each(results->rows.source, index, (rs_visitor){gather_effect, self});
}

static void write_forest(rs_page *page, const rs_findings *findings, rs_hit hit, rs_forest studies)
{
    rs_forest *forest = &studies;
    const rs_table *table = &findings->results->manifest->layout.table[findings->table];
    const rs_series *series = &findings->series[hit.point->series];
    const char *set = findings->locus[hit.point->locus].name;
    double heterogeneity = number_in(table, hit.row, "het_neglog10p");
    rs_estimate pooled = estimate_in(page, table, hit.row, "Pooled");
    forest->pooled = &pooled;
    memcpy(forest->heading, (const char *[]){"Study", "Samples", "MAC"}, sizeof forest->heading);
    if (has_effects(table)) {
        forest->unit = rs_file_trait(&findings->facts, series->trait).unit;
    } else {
        forest->axis_title = "Effect of a unit of the weighted burden";
    }
    forest->footnote =
        isfinite(heterogeneity)
            ? rs_phrase(page, "Heterogeneity: p = %s, I² = %.0f%%", rs_p_text(page, heterogeneity),
                        100 * number_in(table, hit.row, "i_squared"))
            : "";
    rs_frame frame = {.name = rs_phrase(page, "%s_%s", series->trait, set),
                      .title = rs_phrase(page, "%s and %s", set, series->trait),
                      .subtitle =
                          rs_phrase(page, "p = %s; %s", rs_p_text(page, hit.point->neglog10p),
                                    rs_series_label(page, series))};
    rs_draw_forest(page, frame, forest);
}

rs_status rs_write_forests(rs_page *page, const rs_findings *findings, rs_hits burdens)
{
    enum { IN_VIEW = 3 };
    gatherer self = {.page = page, .findings = findings, .burdens = burdens};
    rs_status status = RS_OK;
    RS_TRY(RS_TAKE_ZEROS(&page->arena, self.forest, burdens.count));
    RS_STEP(gather(&self));
    rs_begin_section(
        page, "forests", "Forest plots",
        burdens.count == 0
            ? "Forest plots need the test <code>burden</code>, and the top sets have none."
            : "The variants of the best burden test of each top set, study by study. The effects "
              "of sets "
              "that were chosen for their p-values are overstated.");
    for (size_t k = 0; k < burdens.count; k++) {
        if (k == IN_VIEW) {
            rs_page_add(page, "<details><summary>%zu more</summary>\n", burdens.count - IN_VIEW);
        }
        write_forest(page, findings, burdens.item[k], self.forest[k]);
    }
    rs_page_add(page, "%s", burdens.count > IN_VIEW ? "</details>\n" : "");
    rs_end_section(page);
done:
    for (size_t k = 0; k < burdens.count; k++) {
        free(self.forest[k].row);
    }
    return status;
}
