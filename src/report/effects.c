/* How large the effects of the top sets are, and the best of those sets in detail. */
#include <math.h>

#include "base/log.h"
#include "base/memory.h"
#include "report/gene_page.h"
#include "report/layout.h"
#include "report/plots/forest.h"
#include "report/sections.h"

enum { MOST_IN_A_FOREST = 20, MOST_FORESTS = 12 };

static bool stands_out(const rs_findings *findings, rs_hit hit)
{
    return hit.point->neglog10p >= findings->significance ||
           findings->locus[hit.point->locus].highlighted;
}

static size_t trait_of(const rs_findings *findings, rs_hit hit)
{
    return findings->series[hit.point->series].trait_number;
}

/* Gives the forest a row for each set of the first hit's trait that stands out. */
static void gather_effects(rs_forest *forest, rs_page *page, const rs_findings *findings,
                           rs_hits hits)
{
    for (size_t i = 0; i < hits.count && forest->count < MOST_IN_A_FOREST; i++) {
        rs_hit hit = hits.item[i];
        if (trait_of(findings, hit) != trait_of(findings, hits.item[0]) ||
            !stands_out(findings, hit)) {
            continue;
        }
        rs_result_row row = rs_hit_row(findings, hit);
        const char *name =
            rs_phrase(page, "%s, %s ≤ %g", findings->locus[hit.point->locus].name,
                      row.cell[RS_COLUMN_MASK].text, row.cell[RS_COLUMN_MAX_MAF].real);
        forest->row[forest->count] = rs_estimate_of(page, name, row.cell);
        forest->count += !isnan(row.cell[RS_COLUMN_EFFECT].real);
    }
}

rs_status rs_write_effects(rs_page *page, const rs_findings *findings, rs_hits best,
                           size_t max_plots)
{
    bool *seen = NULL;
    size_t n_forests = 0;
    RS_TRY(RS_TAKE_ZEROS(&page->arena, seen, findings->traits.count));
    for (size_t i = 0; i < best.count && n_forests < RS_MIN(max_plots, (size_t)MOST_FORESTS); i++) {
        size_t t = trait_of(findings, best.item[i]);
        if (seen[t] || !stands_out(findings, best.item[i])) {
            continue;
        }
        seen[t] = true;
        const char *trait = findings->traits.name[t];
        rs_effect_unit unit = rs_file_trait(&findings->facts, trait).unit;
        rs_estimate row[MOST_IN_A_FOREST];
        rs_forest forest = {
            {"Set, mask and frequency", rs_carriers_name(unit), "p"}, unit, .row = row};
        gather_effects(&forest, page, findings, (rs_hits){best.item + i, best.count - i});
        if (forest.count > 0 && n_forests++ == 0) {
            rs_begin_section(page, "effects", "Effects",
                             "The variants of the best test of each set that is significant or "
                             "highlighted. The effects of sets that were chosen for their p-values "
                             "are overstated.");
        }
        if (forest.count > 0) {
            rs_draw_forest(page, (rs_frame){"effects", trait, trait, "The top sets", 0, 0},
                           &forest);
        }
    }
    if (n_forests > 0) {
        rs_end_section(page);
    }
    return RS_OK;
}

/* False when the scan's inputs cannot give it, and then they will give no other. */
static bool write_gene(rs_page *page, const rs_findings *findings, rs_hit hit,
                       rs_gene_source source)
{
    rs_result_row row = rs_hit_row(findings, hit);
    const rs_value *cell = row.cell;
    bool masked = cell[RS_COLUMN_MASK].text[0] != '\0';
    rs_gene_request request = {cell[RS_COLUMN_SET].text,
                               cell[RS_COLUMN_TRAIT].text,
                               masked ? cell[RS_COLUMN_MASK].text : NULL,
                               masked ? cell[RS_COLUMN_TEST].text : NULL,
                               masked ? cell[RS_COLUMN_MAX_MAF].real : 0,
                               false};
    rs_gene_details details = {0};
    rs_log_level level = rs_log_only_from(RS_SILENCE);
    rs_status status = source.read(source.context, findings->results, &request, &details);
    rs_log_only_from(level);
    const char *obstacle = status != RS_OK ? rs_phrase(page, "%s", rs_error_message())
                           : !rs_gene_agrees(&details, cell)
                               ? "they no longer give the file's numbers"
                               : NULL;
    if (obstacle == NULL) {
        rs_write_gene_plots(page, &details);
    } else {
        rs_note("the top sets are not drawn in detail, which needs the scan's inputs: %s",
                obstacle);
        rs_page_add(page, "<p class=\"notice\">This needs the inputs of the scan: %s.</p>\n",
                    rs_escape(page, obstacle));
    }
    rs_arena_free(&details.arena);
    return obstacle == NULL;
}

void rs_write_top_genes(rs_page *page, const rs_findings *findings, rs_hits best,
                        const rs_report_options *options)
{
    size_t count = 0;
    bool possible = options->source.read != NULL && rs_require_scan(findings->results) == RS_OK &&
                    rs_manifest_get(findings->results->manifest, RS_OPTION_KEY "grm") == NULL;
    for (int highlighted = 1; highlighted >= 0; highlighted--) {
        for (size_t i = 0; i < best.count && possible &&
                           count < (size_t)RS_MIN(options->genes, options->max_plots);
             i++) {
            rs_hit hit = best.item[i];
            if (findings->locus[hit.point->locus].highlighted != highlighted ||
                !stands_out(findings, hit) ||
                !rs_names_find(&findings->facts.names, findings->series[hit.point->series].trait,
                               NULL)) {
                continue;
            }
            if (count++ == 0) {
                rs_begin_section(page, "genes", "Top sets in detail",
                                 "Each variant alone, and the carriers against everyone else. "
                                 "<code>rarescan gene</code> shows any set in full.");
            }
            possible = write_gene(page, findings, hit, options->source);
        }
    }
    if (count > 0) {
        rs_end_section(page);
    }
}
