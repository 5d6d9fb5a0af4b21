#include <math.h>

#include "base/log.h"
#include "base/memory.h"
#include "report/layout.h"
#include "report/sections.h"
#include "report/tables.h"

enum { MOST_LISTED = 5000 };

/* One whose p-values were all only counted comes before one that has none. */
static double depth_of(rs_points points)
{
    return points.count > 0 ? points.item[0].neglog10p : points.rest != NULL ? -1 : -2;
}

static int by_best_p(const void *first, const void *second)
{
    const rs_series *a = *(rs_series *const *)first, *b = *(rs_series *const *)second;
    double x = depth_of(a->points), y = depth_of(b->points);
    return x != y ? (x < y) - (x > y) : (a > b) - (a < b);
}

static void write_plots(rs_page *page, const rs_findings *findings, const rs_genome *genome,
                        const rs_series *series, bool shown)
{
    const char *label = rs_series_label(page, series);
    rs_frame frame = {
        .name = rs_phrase(
            page, "%s_%s%s", series->trait, series->test,
            isnan(series->max_maf) ? "" : rs_phrase(page, "_%s_%g", series->mask, series->max_maf)),
        .title = series->trait,
        .subtitle = rs_phrase(page, "%s; %s", label,
                              rs_counted(page, rs_points_total(series->points), "set")),
        .width = 770,
        .height = 400};
    rs_page_add(
        page,
        "<div class=\"analysis\" id=\"analysis-%td\" data-trait=\"%s\" data-label=\"%s\"%s>\n",
        series - findings->series, rs_escape(page, series->trait), rs_escape(page, label),
        shown ? "" : " hidden");
    if (series->points.count > 0) {
        rs_draw_manhattan(page, frame, genome, series->points);
    }
    frame.width = 390;
    rs_draw_qq(page, frame, findings, series->points);
    rs_page_add(page, "</div>\n");
}

static void write_row(rs_page *page, const rs_findings *findings, const rs_series *series)
{
    rs_points points = series->points;
    size_t n_significant = 0;
    while (n_significant < points.count &&
           points.item[n_significant].neglog10p >= findings->significance) {
        n_significant++;
    }
    double inflation = rs_inflation(findings, points);
    rs_begin_row(page, n_significant > 0);
    rs_text_cell(page, series->trait);
    rs_text_cell(page, series->test);
    rs_text_cell(page, series->mask);
    rs_value_cell(page, (rs_value){.real = series->max_maf}, RS_REAL);
    rs_count_cell(page, rs_points_total(points));
    rs_count_cell(page, series->n_rows - rs_points_total(points));
    rs_number_cell(page, inflation, rs_phrase(page, "%.3f", inflation));
    rs_count_cell(page, n_significant);
    rs_p_cell(page, points.count > 0 ? points.item[0].neglog10p : NAN);
    rs_text_cell(page, points.count > 0 ? findings->locus[points.item[0].locus].name : "");
    rs_page_add(page, "<td>%s</td>",
                series->plotted ? rs_phrase(page, "<a href=\"#analysis-%td\">Show</a>",
                                            series - findings->series)
                                : "");
}

static void write_table(rs_page *page, const rs_findings *findings, rs_series *const *order)
{
    static const rs_field columns[] = {
        {"Trait", RS_TEXT},   {"Test", RS_TEXT},           {"Mask", RS_TEXT},
        {"max_maf", RS_REAL}, {"Tested", RS_INTEGER},      {"Skipped", RS_INTEGER},
        {"λ", RS_REAL},       {"Significant", RS_INTEGER}, {"Smallest p", RS_REAL},
        {"Top set", RS_TEXT}, {"Plots", RS_TEXT}};
    rs_begin_table(page, "analyses", columns, RS_LENGTH(columns));
    for (size_t k = 0; k < RS_MIN(findings->n_series, (size_t)MOST_LISTED); k++) {
        write_row(page, findings, order[k]);
    }
    rs_end_table(page);
    if (findings->n_series > MOST_LISTED) {
        rs_page_add(
            page,
            "<p class=\"note\">Of %s analyses, the %s with the smallest p-values are listed.</p>\n",
            rs_count_text(page, findings->n_series), rs_count_text(page, MOST_LISTED));
    }
}

rs_status rs_write_analyses(rs_page *page, rs_findings *findings, const rs_genome *genome,
                            size_t max_plots)
{
    rs_series **order = NULL;
    size_t n = findings->n_series, n_plottable = 0;
    RS_TRY(RS_TAKE(&findings->arena, order, n));
    for (size_t k = 0; k < n; k++) {
        order[k] = &findings->series[k];
    }
    qsort(order, n, sizeof *order, by_best_p);
    for (; n_plottable < n && rs_points_total(order[n_plottable]->points) > 0; n_plottable++) {
        order[n_plottable]->plotted = n_plottable < max_plots;
    }
    rs_begin_section(page, "analyses", "Manhattan and QQ plots",
                     "An analysis is one trait, test, mask and frequency limit. Its genomic "
                     "inflation λ is the median χ² over its expectation. The band and the range of "
                     "λ hold 95% of null outcomes, for independent sets with continuous p-values.");
    if (n_plottable > max_plots) {
        const char *text =
            rs_phrase(page,
                      "of %s analyses, the %s with the smallest p-values are plotted; choose "
                      "others with --trait and --test, or raise --max-plots",
                      rs_count_text(page, n_plottable), rs_count_text(page, max_plots));
        rs_page_add(page, "<p class=\"notice\">Note: %s.</p>\n", text);
        rs_note("%s", text);
    }
    for (const rs_series *series = findings->series; series < findings->series + n; series++) {
        if (series->plotted) {
            write_plots(page, findings, genome, series, series == order[0]);
        }
    }
    write_table(page, findings, order);
    rs_end_section(page);
    return page->status;
}
