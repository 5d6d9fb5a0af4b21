#include "report/gene_page.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "report/gene/plots.h"
#include "report/layout.h"
#include "report/plots/forest.h"
#include "report/tables.h"

static const char *subset_name(rs_page *page, const rs_value *cell)
{
    double count = cell[RS_COLUMN_MAX_MAC].real;
    return rs_phrase(page, "%s, %s ≤ %g", cell[RS_COLUMN_MASK].text, isnan(count) ? "MAF" : "MAC",
                     isnan(count) ? cell[RS_COLUMN_MAX_MAF].real : count);
}

static rs_frame frame_of(rs_page *page, const rs_gene_details *gene)
{
    const rs_value *cell = gene->focus->cell;
    rs_estimate estimate = rs_estimate_of(page, "", cell);
    return (rs_frame){.name = rs_phrase(page, "%s_%s", gene->trait, gene->set),
                      .title = rs_phrase(page, "%s and %s", gene->set, gene->trait),
                      .subtitle = rs_phrase(page, "Mask %s. %s: %s. p = %s by %s",
                                            subset_name(page, cell), rs_effect_name(gene->unit),
                                            rs_effect_text(page, gene->unit, &estimate),
                                            estimate.count[1], cell[RS_COLUMN_TEST].text)};
}

void rs_write_gene_plots(rs_page *page, const rs_gene_details *gene)
{
    rs_draw_gene_map(page, frame_of(page, gene), gene);
    rs_draw_carriers(page, frame_of(page, gene), gene, false);
}

static void write_summary(rs_page *page, const rs_gene_details *gene)
{
    const rs_value *cell = gene->focus->cell;
    rs_estimate estimate = rs_estimate_of(page, "", cell);
    const rs_gene_variant *most_missed = NULL;
    double weakest = INFINITY;
    for (const rs_gene_variant *it = gene->variant; it < gene->variant + gene->n_variants; it++) {
        if (it->without.cell[RS_COLUMN_NEGLOG10P].real < weakest) {
            weakest = it->without.cell[RS_COLUMN_NEGLOG10P].real;
            most_missed = it;
        }
    }
    rs_tile tile[] = {
        {estimate.count[1],
         rs_phrase(page, "<i>p</i> by %s", rs_escape(page, cell[RS_COLUMN_TEST].text))},
        {rs_effect_text(page, gene->unit, &estimate),
         rs_phrase(page, "%s (95%% interval)", rs_effect_name(gene->unit))},
        {estimate.count[0], rs_phrase(page, "%s, among %s", rs_carriers_name(gene->unit),
                                      rs_counted(page, gene->n_samples, "sample"))},
        {rs_count_text(page, (uint64_t)cell[RS_COLUMN_N_VARIANTS].integer),
         rs_phrase(page, "Variants in %s", rs_escape(page, subset_name(page, cell)))},
        {most_missed != NULL ? rs_p_text(page, weakest) : NULL,
         rs_phrase(page, "<i>p</i> without %s",
                   most_missed != NULL ? rs_escape(page, rs_shorten(page, most_missed->name, 30))
                                       : "")}};
    rs_write_tiles(page, tile, RS_LENGTH(tile));
}

static bool is_plain_p(const char *name)
{
    return strcmp(name, "p") == 0 || strncmp(name, "p_", 2) == 0;
}

static bool is_marked(const rs_gene_details *gene, rs_gene_table_kind kind, size_t row)
{
    return kind == RS_GENE_TESTS && &gene->test[row] == gene->focus;
}

/* A column of text that is empty throughout, or repeats the one before, is left out. */
static bool says_anything(const rs_gene_table *table, size_t k)
{
    const rs_field *field = table->table.field;
    bool says = field[k].type != RS_TEXT && !is_plain_p(field[k].name);
    for (size_t i = 0; i < table->n_rows && field[k].type == RS_TEXT; i++) {
        const rs_value *cell = &table->cell[i * table->table.n_fields + k];
        says |= cell->text[0] != '\0' &&
                (k == 0 || field[k - 1].type != RS_TEXT || strcmp(cell->text, cell[-1].text) != 0);
    }
    return says;
}

static void write_table(rs_page *page, const rs_gene_details *gene, rs_gene_table_kind kind)
{
    rs_gene_table table;
    rs_field heading[RS_MAX_FIELDS];
    size_t source[RS_MAX_FIELDS], n = 0;
    if (!rs_page_check(page, rs_gene_tabulate(&table, gene, kind, &page->arena))) {
        return;
    }
    for (size_t k = 0; k < table.table.n_fields; k++) {
        heading[n] = table.table.field[k];
        source[n] = k;
        n += says_anything(&table, k);
    }
    rs_begin_table(page, table.table.name, heading, n);
    for (size_t i = 0; i < table.n_rows; i++) {
        rs_begin_row(page, is_marked(gene, kind, i));
        for (size_t k = 0; k < n; k++) {
            rs_field_cell(page, table.cell[i * table.table.n_fields + source[k]], heading[k]);
        }
    }
    rs_end_table(page);
}

/* Each mask and limit has a row, with the p-value of the test that is in focus. */
static void draw_subsets(rs_page *page, const rs_gene_details *gene)
{
    const char *test = gene->focus->cell[RS_COLUMN_TEST].text;
    rs_forest forest = {{"Mask", rs_carriers_name(gene->unit), "p"}, .unit = gene->unit};
    if (!rs_page_check(page, RS_TAKE(&page->arena, forest.row, gene->n_tests))) {
        return;
    }
    for (const rs_result_row *it = gene->test; it < gene->test + gene->n_tests; it++) {
        if (strcmp(it->cell[RS_COLUMN_TEST].text, test) == 0 &&
            it->cell[RS_COLUMN_CARRIERS].integer > 0) {
            forest.row[forest.count++] =
                rs_estimate_of(page, subset_name(page, it->cell), it->cell);
        }
    }
    rs_frame frame = frame_of(page, gene);
    frame.kind = "masks";
    frame.subtitle = rs_phrase(page, "Each mask and limit, with its p-value by %s", test);
    rs_draw_forest(page, frame, &forest);
}

void rs_write_gene_page(rs_page *page, const rs_results *results, const rs_gene_details *gene)
{
    rs_begin_titled_page(page, rs_phrase(page, "%s and %s", gene->set, gene->trait),
                         "one set in detail");
    rs_page_add(page,
                "<p class=\"notice\">This page shows the traits of single carriers, which are "
                "personal data.</p>\n");
    if (gene->differs) {
        rs_page_add(page, "<p class=\"warning\">These numbers are not those in the results file: "
                          "an input, an option or rarescan has changed since the scan.</p>\n");
    }
    write_summary(page, gene);
    rs_begin_section(page, "tests", "Tests",
                     "Every test of the set. The rest of this page is about the marked one. Its "
                     "p-value is not adjusted for having been chosen.");
    draw_subsets(page, gene);
    write_table(page, gene, RS_GENE_TESTS);
    rs_end_section(page);
    rs_begin_section(
        page, "variants", "Variants",
        "Each variant alone. The last two columns are the marked test without it. Point "
        "at a dot to see which it is, and click a heading to sort.");
    rs_draw_gene_map(page, frame_of(page, gene), gene);
    write_table(page, gene, RS_GENE_VARIANTS);
    rs_end_section(page);
    rs_begin_section(page, "carriers", "Carriers",
                     "Those who carry any variant of the marked test, against everyone else.");
    rs_draw_carriers(page, frame_of(page, gene), gene, true);
    rs_end_section(page);
    rs_end_page(page, results);
}
