#include <math.h>
#include <string.h>

#include "report/gene/details.h"

/* A row as it is put together, which also gives the table's columns. */
typedef struct {
    rs_effect_unit unit;
    rs_field field[RS_MAX_FIELDS];
    rs_value cell[RS_MAX_FIELDS];
    size_t count;
} row_builder;

static void add(row_builder *row, const char *name, rs_type type, rs_value value)
{
    row->field[row->count] = (rs_field){name, type};
    row->cell[row->count++] = value;
}

static void copy(row_builder *row, const rs_result_row *source, rs_result_column column)
{
    add(row, rs_result_field(column)->name, rs_result_field(column)->type, source->cell[column]);
}

static void add_effect(row_builder *row, const char *name, rs_value effect)
{
    add(row, name, RS_REAL,
        (rs_value){.real = row->unit == RS_DIFFERENCE ? effect.real : exp(effect.real)});
}

static void add_findings(row_builder *row, const rs_result_row *source)
{
    static const char *const names[] = {[RS_DIFFERENCE] = "effect",
                                        [RS_ODDS_RATIO] = "odds_ratio",
                                        [RS_HAZARD_RATIO] = "hazard_ratio"};
    copy(row, source, RS_COLUMN_CARRIERS);
    if (row->unit != RS_DIFFERENCE) {
        copy(row, source, RS_COLUMN_CASE_CARRIERS);
        copy(row, source, RS_COLUMN_CONTROL_CARRIERS);
    }
    add_effect(row, names[row->unit], source->cell[RS_COLUMN_EFFECT]);
    add_effect(row, "ci_low", source->cell[RS_COLUMN_EFFECT_LOW]);
    add_effect(row, "ci_high", source->cell[RS_COLUMN_EFFECT_HIGH]);
    copy(row, source, RS_COLUMN_P);
    copy(row, source, RS_COLUMN_NEGLOG10P);
}

static void describe_test(row_builder *row, const rs_result_row *test)
{
    copy(row, test, RS_COLUMN_MASK);
    copy(row, test, RS_COLUMN_MAX_MAF);
    copy(row, test, RS_COLUMN_TEST);
    copy(row, test, RS_COLUMN_N_VARIANTS);
    add_findings(row, test);
    copy(row, test, RS_COLUMN_RHO);
    copy(row, test, RS_COLUMN_STATUS);
}

static void describe_variant(row_builder *row, const rs_gene_variant *variant)
{
    static const char *const names[] = {[RS_DIFFERENCE] = "effect_without",
                                        [RS_ODDS_RATIO] = "odds_ratio_without",
                                        [RS_HAZARD_RATIO] = "hazard_ratio_without"};
    add(row, "variant", RS_TEXT, (rs_value){.text = variant->name});
    copy(row, &variant->alone, RS_COLUMN_ID);
    copy(row, &variant->alone, RS_COLUMN_MINOR_ALLELE);
    add(row, "label", RS_TEXT, (rs_value){.text = variant->label});
    add(row, "masks", RS_TEXT, (rs_value){.text = variant->masks});
    add(row, "weight", RS_REAL, (rs_value){.real = variant->weight});
    copy(row, &variant->alone, RS_COLUMN_MAF);
    add_findings(row, &variant->alone);
    add_effect(row, names[row->unit], variant->without.cell[RS_COLUMN_EFFECT]);
    add(row, "p_without", RS_REAL, variant->without.cell[RS_COLUMN_P]);
    add(row, "neglog10p_without", RS_REAL, variant->without.cell[RS_COLUMN_NEGLOG10P]);
}

rs_status rs_gene_tabulate(rs_gene_table *table, const rs_gene_details *details,
                           rs_gene_table_kind kind, rs_arena *arena)
{
    bool of_tests = kind == RS_GENE_TESTS;
    row_builder row = {.unit = details->unit};
    rs_field *field = NULL;
    *table = (rs_gene_table){.n_rows = of_tests ? details->n_tests : details->n_variants};
    for (size_t i = 0; i < table->n_rows; i++) {
        row.count = 0;
        if (of_tests) {
            describe_test(&row, &details->test[i]);
        } else {
            describe_variant(&row, &details->variant[i]);
        }
        RS_TRY(i == 0 ? RS_TAKE(arena, table->cell, table->n_rows * row.count) : RS_OK);
        memcpy(table->cell + i * row.count, row.cell, row.count * sizeof *row.cell);
    }
    RS_TRY(RS_TAKE(arena, field, row.count));
    memcpy(field, row.field, row.count * sizeof *field);
    table->table = (rs_table){of_tests ? "tests" : "variants", field, row.count, false};
    return RS_OK;
}

static bool is_near(double a, double b, double tolerance)
{
    return fabs(a - b) <= tolerance * (1 + fabs(b)) || (isnan(a) && isnan(b));
}

bool rs_gene_agrees(const rs_gene_details *details, const rs_value *stored)
{
    bool found = isnan(stored[RS_COLUMN_NEGLOG10P].real);
    for (const rs_result_row *it = details->test; it < details->test + details->n_tests; it++) {
        const rs_value *cell = it->cell;
        found |= strcmp(cell[RS_COLUMN_MASK].text, stored[RS_COLUMN_MASK].text) == 0 &&
                 strcmp(cell[RS_COLUMN_TEST].text, stored[RS_COLUMN_TEST].text) == 0 &&
                 cell[RS_COLUMN_N_SAMPLES].integer == stored[RS_COLUMN_N_SAMPLES].integer &&
                 is_near(cell[RS_COLUMN_MAC].real, stored[RS_COLUMN_MAC].real, 1e-9) &&
                 is_near(cell[RS_COLUMN_NEGLOG10P].real, stored[RS_COLUMN_NEGLOG10P].real, 0.01);
    }
    return found;
}
