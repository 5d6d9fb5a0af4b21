/* The report of a scan or a meta-analysis, from top to bottom. */
#include "base/memory.h"
#include "report/layout.h"
#include "report/sections.h"
#include "report/tables.h"

static const rs_table *table_of(const rs_findings *findings)
{
    return &findings->results->manifest->layout.table[findings->table];
}

static const char *plural(size_t count, const char *one, const char *many)
{
    return count == 1 ? one : many;
}

static void write_summary(rs_page *page, const rs_findings *findings, rs_hits best,
                          size_t n_significant)
{
    size_t n_traits = findings->traits.count, n_tested = rs_points_total(findings->points),
           field = 0;
    rs_tile tile[] = {
        {rs_count_text(page, n_traits), plural(n_traits, "trait", "traits")},
        {NULL, n_traits == 1 ? "samples" : "samples for the top set"},
        {rs_count_text(page, findings->n_loci),
         rs_phrase(page, "%s%s", plural(findings->n_loci, "set", "sets"),
                   findings->thinned ? " with a row kept" : "")},
        {rs_count_text(page, n_tested),
         rs_phrase(page, "p-values; %s skipped",
                   rs_counted(page, findings->n_rows - n_tested, "test"))},
        {n_tested > 0 ? rs_count_text(page, n_significant) : NULL,
         rs_phrase(page, "%s at <i>p</i> ≤ %s",
                   n_traits > 1 ? plural(n_significant, "set and trait", "set–trait pairs")
                                : plural(n_significant, "set", "sets"),
                   rs_p_text(page, findings->significance))},
        {NULL, NULL}};
    if (best.count > 0) {
        const rs_point *point = best.item[0].point;
        tile[5] = (rs_tile){
            rs_p_text(page, point->neglog10p),
            rs_phrase(page, "smallest <i>p</i>, for <i>%s</i>",
                      rs_escape(page, rs_shorten(page, findings->locus[point->locus].name, 20)))};
        if (rs_table_find(table_of(findings), "n_samples", &field) &&
            table_of(findings)->field[field].type == RS_INTEGER &&
            best.item[0].row[field].integer >= 0) {
            tile[1].value = rs_count_text(page, (uint64_t)best.item[0].row[field].integer);
        }
    }
    rs_write_tiles(page, tile, RS_LENGTH(tile));
}

static void explain_counted(rs_page *page, const rs_findings *findings)
{
    if (findings->points.rest == NULL) {
        return;
    }
    rs_page_add(
        page,
        "<p class=\"notice\">Note: the %s above %s are counted by range, %s. They are a band in "
        "the Manhattan plots and a line in the QQ plots, and are in no list of sets. λ is "
        "interpolated, and a large FDR may be overstated.%s</p>\n",
        rs_counted(page, findings->points.rest->total, "p-value"),
        rs_p_text(page, findings->least_held),
        findings->thinned ? "since the scan had <code>--keep-p</code>"
                          : "to save memory; <code>--trait</code> shows more of a trait",
        findings->least_held > findings->significance
            ? " Some of them may be significant, and are not counted as such."
            : "");
}

static void write_overview(rs_page *page, const rs_findings *findings, const rs_genome *genome)
{
    if (findings->n_series < 2 || findings->points.count == 0) {
        return;
    }
    size_t n_traits = findings->traits.count;
    rs_begin_section(page, "overview", "Overview",
                     "Every p-value, of all traits, masks, frequency limits and tests. Point at a "
                     "high dot to see which it is.");
    rs_frame frame = {
        .name = "",
        .title = n_traits == 1 ? findings->traits.name[0] : rs_counted(page, n_traits, "trait"),
        .subtitle = rs_phrase(page, "%s from %s analyses",
                              rs_counted(page, rs_points_total(findings->points), "p-value"),
                              rs_count_text(page, findings->n_series)),
        .width = 1160,
        .height = 420};
    rs_draw_manhattan(page, frame, genome, findings->points);
    rs_end_section(page);
}

static void write_by_trait(rs_page *page, const rs_results *results, const char *name,
                           rs_list traits)
{
    rs_layout layout = results->manifest->layout;
    rs_selection selection = {.only[RS_ONLY_TRAIT] = traits};
    rs_filter filter = {0};
    size_t table = 0;
    if (rs_layout_find(layout, name, &table) &&
        rs_page_check(page, rs_filter_open(&filter, &layout.table[table], &selection))) {
        rs_write_stored_table(page, results, table, &filter);
    }
}

static void write_models(rs_page *page, const rs_results *results, rs_list traits)
{
    if (rs_has_table(results, "studies")) {
        rs_begin_section(page, "studies", "Studies", "The studies whose scores were combined.");
        write_by_trait(page, results, "studies", traits);
        rs_end_section(page);
    }
    if (rs_has_table(results, "null_models")) {
        rs_begin_section(page, "models", "Null models",
                         "Each trait on its covariates, without genotypes.");
        write_by_trait(page, results, "null_models", traits);
        rs_page_add(page, "<details><summary>Coefficients</summary>\n");
        write_by_trait(page, results, "coefficients", traits);
        rs_page_add(page, "</details>\n");
        rs_end_section(page);
    }
}

static rs_status write_sections(rs_page *page, rs_findings *findings,
                                const rs_report_options *options)
{
    enum { BEST, BURDENS, FORESTS, N_LISTS };
    rs_hits hits[N_LISTS] = {0};
    rs_genome genome = {0};
    size_t n_significant = 0;
    bool is_meta = rs_has_table(findings->results, "effects");
    RS_TRY(rs_genome_lay_out(&genome, findings, &findings->arena));
    genome.own_threshold = options->significance > 0;
    RS_TRY(rs_findings_best(findings, (size_t)options->top, &hits[BEST], &n_significant));
    RS_TRY(rs_findings_burdens(findings, hits[BEST], &hits[BURDENS]));
    RS_TRY(is_meta ? rs_choose_forests(&hits[FORESTS], findings, hits[BEST]) : RS_OK);
    RS_TRY(rs_findings_fetch(findings, hits, N_LISTS));
    write_summary(page, findings, hits[BEST], n_significant);
    explain_counted(page, findings);
    write_overview(page, findings, &genome);
    if (hits[BEST].count > 0) {
        rs_write_top_sets(page, &genome, hits[BEST], hits[BURDENS]);
        RS_TRY(rs_write_effects(page, findings, hits[BEST], (size_t)options->max_plots));
        RS_TRY(is_meta ? rs_write_forests(page, findings, hits[FORESTS]) : RS_OK);
        rs_write_top_genes(page, findings, hits[BEST], options);
        RS_TRY(rs_write_phenome(page, findings, hits[BEST], (size_t)options->max_plots));
    }
    if (rs_points_total(findings->points) > 0) {
        RS_TRY(rs_write_analyses(page, findings, &genome, (size_t)options->max_plots));
    }
    RS_TRY(rs_write_skipped(page, findings));
    write_models(page, findings->results, options->selection.only[RS_ONLY_TRAIT]);
    return page->status;
}

rs_status rs_write_scan(rs_page *page, const rs_results *results, size_t table,
                        const rs_report_options *options)
{
    rs_findings findings = {0};
    rs_status status = RS_OK;
    RS_STEP(rs_findings_read(&findings, results, table, options));
    RS_STEP(rs_file_traits_read(&findings.facts, results));
    RS_STEP(write_sections(page, &findings, options));
done:
    rs_findings_free(&findings);
    return status;
}
