#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "numeric/multiplicity.h"
#include "report/layout.h"
#include "report/plots/forest.h"
#include "report/sections.h"
#include "report/tables.h"

/* Where a cell comes from. The first two are columns of the file. */
typedef enum { OWN_ROW, EFFECT_ROW, CARRIERS, EFFECT, PLACE, BONFERRONI, FDR } origin;

typedef struct {
    const char *name;
    origin from;
    size_t field;
} source;

static const source SOURCES[] = {
    {"set", OWN_ROW, 0},     {"trait", OWN_ROW, 0},     {"Start", PLACE, 0},
    {"mask", OWN_ROW, 0},    {"max_maf", OWN_ROW, 0},   {"n_variants", OWN_ROW, 0},
    {"mac", OWN_ROW, 0},     {"Carriers", CARRIERS, 0}, {"Effect (95% interval)", EFFECT, 0},
    {"beta", EFFECT_ROW, 0}, {"se", EFFECT_ROW, 0},     {"het_neglog10p", EFFECT_ROW, 0},
    {"test", OWN_ROW, 0},    {"neglog10p", OWN_ROW, 0}, {"Bonferroni", BONFERRONI, 0},
    {"FDR", FDR, 0},         {"method", OWN_ROW, 0}};

static void write_place(rs_page *page, const rs_genome *genome, rs_interval place)
{
    const char *chrom = genome->findings->contigs.spelling.name[place.contig];
    /* Each chromosome's keys lie past those of the one before. */
    double key =
        chrom[0] != '\0' ? (double)genome->rank[place.contig] + (double)place.start / 1e10 : NAN;
    rs_number_cell(page, key, rs_phrase(page, "%s:%" PRId64, rs_escape(page, chrom), place.start));
}

static void write_alleles(rs_page *page, const rs_findings *findings, origin from, rs_hit hit)
{
    rs_result_row row = rs_hit_row(findings, hit);
    rs_effect_unit unit = rs_file_trait(&findings->facts, row.cell[RS_COLUMN_TRAIT].text).unit;
    rs_estimate estimate = rs_estimate_of(page, "", row.cell);
    int64_t carriers = row.cell[RS_COLUMN_CARRIERS].integer;
    if (from == CARRIERS) {
        rs_number_cell(page, carriers >= 0 ? (double)carriers : NAN, estimate.count[0]);
    } else {
        rs_number_cell(page, estimate.effect,
                       rs_phrase(page, "%s%s",
                                 unit == RS_ODDS_RATIO     ? "OR "
                                 : unit == RS_HAZARD_RATIO ? "HR "
                                                           : "",
                                 rs_effect_text(page, unit, &estimate)));
    }
}

/* A file of release 0.1.0 has no effects, and shows the burden's `beta` and `se` in their place. */
static bool is_shown(source column, bool has_effects)
{
    return column.from == CARRIERS || column.from == EFFECT                     ? has_effects
           : strcmp(column.name, "beta") == 0 || strcmp(column.name, "se") == 0 ? !has_effects
                                                                                : true;
}

static void write_cell(rs_page *page, const rs_genome *genome, source column, rs_type type,
                       rs_hit hit, const rs_value *effect_row)
{
    const rs_value *row = column.from == EFFECT_ROW ? effect_row : hit.row;
    if (column.from == PLACE) {
        write_place(page, genome, genome->findings->locus[hit.point->locus].place);
    } else if (column.from == CARRIERS || column.from == EFFECT) {
        write_alleles(page, genome->findings, column.from, hit);
    } else if (column.from == BONFERRONI) {
        rs_p_cell(page, rs_bonferroni(hit.point->neglog10p, genome->findings->family_size));
    } else if (column.from == FDR) {
        rs_p_cell(page, hit.point->neglog10_fdr);
    } else if (row == NULL) {
        rs_number_cell(page, NAN, "");
    } else {
        rs_field_cell(page, row[column.field], (rs_field){column.name, type});
    }
}

void rs_write_top_sets(rs_page *page, const rs_genome *genome, rs_hits best, rs_hits burdens)
{
    const rs_findings *findings = genome->findings;
    const rs_table *table = &findings->results->manifest->layout.table[findings->table];
    source column[RS_LENGTH(SOURCES)];
    rs_field heading[RS_LENGTH(SOURCES)];
    size_t n = 0, field = 0;
    bool has_effects = rs_table_find(table, "effect", &field);
    for (size_t k = 0; k < RS_LENGTH(SOURCES); k++) {
        column[n] = SOURCES[k];
        if (!is_shown(column[n], has_effects)) {
            continue;
        }
        if (column[n].from > EFFECT_ROW) {
            heading[n++] = (rs_field){SOURCES[k].name, RS_REAL};
        } else if (rs_table_find(table, column[n].name, &column[n].field)) {
            heading[n] = table->field[column[n].field];
            n++;
        }
    }
    bool any_burden = false;
    for (size_t i = 0; i < burdens.count; i++) {
        any_burden |= burdens.item[i].point != NULL;
    }
    rs_begin_section(
        page, "top", "Top sets",
        rs_phrase(page,
                  "The best test of each set and trait. %sBonferroni and FDR "
                  "(Benjamini–Hochberg) are <i>p</i> adjusted for all %s in the "
                  "file. Marked rows have <i>p</i> ≤ %s. Click a heading to sort.",
                  has_effects  ? "The effect is that of one allele; OR and HR are odds and hazard "
                                 "ratios, and their carriers are given as cases / all. "
                  : any_burden ? "Beta and SE are from the burden test of the same variants. "
                               : "",
                  rs_counted(page, findings->family_size, "p-value"),
                  rs_p_text(page, findings->significance)));
    rs_begin_table(page, "top", heading, n);
    for (size_t i = 0; i < best.count; i++) {
        rs_hit hit = best.item[i];
        rs_begin_row(page, hit.point->neglog10p >= findings->significance);
        for (size_t k = 0; k < n; k++) {
            write_cell(page, genome, column[k], heading[k].type, hit,
                       any_burden ? burdens.item[i].row : hit.row);
        }
    }
    rs_end_table(page);
    rs_end_section(page);
}
