/* enlarge_results SCAN OUT TRAITS SETS: writes the results of a scan far larger than could be run.
 * Each trait and set gets the rows of SCAN's first, with uniform p-values. Its other real numbers
 * are scaled at random, so that they compress no better than true ones. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/random.h"
#include "store/result_columns.h"
#include "store/results.h"

enum { MOST_ROWS = 256, CHROMOSOMES = 22, NAME_SIZE = 32 };

typedef struct {
    const rs_table *table;
    rs_result_reader columns;
    rs_value row[MOST_ROWS][RS_MAX_FIELDS];
    size_t n_rows;
    int64_t n_traits, n_sets;
    rs_arena arena;
} pattern;

static rs_value *cell(const pattern *self, rs_value *row, rs_result_column column)
{
    return &row[self->columns.field[column]];
}

static bool same_text(const pattern *self, const rs_value *row, rs_result_column column)
{
    int k = self->columns.field[column];
    return self->n_rows == 0 || strcmp(row[k].text, self->row[0][k].text) == 0;
}

static rs_status keep_row(void *context, const rs_value *row)
{
    pattern *self = context;
    if (self->n_rows == MOST_ROWS || !same_text(self, row, RS_COLUMN_SET) ||
        !same_text(self, row, RS_COLUMN_TRAIT)) {
        return RS_OK;
    }
    rs_value *copy = memcpy(self->row[self->n_rows++], row, self->table->n_fields * sizeof *row);
    for (size_t k = 0; k < self->table->n_fields; k++) {
        if (self->table->field[k].type == RS_TEXT) {
            RS_TRY(rs_arena_string(&self->arena, row[k].text, strlen(row[k].text), &copy[k].text));
        }
    }
    return RS_OK;
}

static rs_status visit_pair(const pattern *self, int64_t set, int64_t trait, rs_random *random,
                            rs_visitor visitor)
{
    char name[3][NAME_SIZE];
    snprintf(name[0], NAME_SIZE, "trait%d", (int)trait + 1);
    snprintf(name[1], NAME_SIZE, "GENE%d", (int)set + 1);
    snprintf(name[2], NAME_SIZE, "%d", (int)(set * CHROMOSOMES / self->n_sets) + 1);
    double scale = 0.5 + rs_random_uniform(random);
    for (size_t i = 0; i < self->n_rows; i++) {
        rs_value row[RS_MAX_FIELDS];
        for (size_t k = 0; k < self->table->n_fields; k++) {
            row[k] = self->row[i][k];
            if (self->table->field[k].type == RS_REAL &&
                (int)k != self->columns.field[RS_COLUMN_MAX_MAF]) {
                row[k].real *= scale;
            }
        }
        double p = isnan(cell(self, row, RS_COLUMN_P)->real) ? NAN : rs_random_uniform(random);
        cell(self, row, RS_COLUMN_TRAIT)->text = name[0];
        cell(self, row, RS_COLUMN_SET)->text = name[1];
        cell(self, row, RS_COLUMN_CHROM)->text = name[2];
        cell(self, row, RS_COLUMN_START)->integer = 10000 * set + 1;
        cell(self, row, RS_COLUMN_END)->integer = 10000 * set + 5000;
        cell(self, row, RS_COLUMN_P)->real = p;
        cell(self, row, RS_COLUMN_NEGLOG10P)->real = -log10(p);
        RS_TRY(visitor.visit(visitor.context, row));
    }
    return RS_OK;
}

static rs_status each_row(void *source, size_t table, rs_visitor visitor)
{
    const pattern *self = source;
    rs_random random = rs_random_stream(1, "results", 0);
    for (int64_t pair = 0; table == 0 && pair < self->n_sets * self->n_traits; pair++) {
        RS_TRY(visit_pair(self, pair / self->n_traits, pair % self->n_traits, &random, visitor));
    }
    return RS_OK;
}

int main(int argc, char **argv)
{
    static pattern self;
    rs_status status = RS_OK;
    rs_results scan = {0};
    RS_STEP(argc == 5 ? rs_results_open(&scan, argv[1])
                      : rs_fail(RS_BAD_INPUT, "expected SCAN OUT TRAITS SETS"));
    self.n_traits = strtoll(argv[3], NULL, 10);
    self.n_sets = strtoll(argv[4], NULL, 10);
    self.table = scan.manifest->layout.table;
    rs_result_reader_open(&self.columns, self.table);
    RS_STEP(scan.rows.each(scan.rows.source, 0, (rs_visitor){keep_row, &self}));
    RS_STEP(
        rs_results_write(argv[2], scan.manifest, (rs_rows){each_row, &self}, scan.n_done, true));
done:
    if (status != RS_OK) {
        fprintf(stderr, "%s\n", rs_error_message());
    }
    rs_arena_free(&self.arena);
    rs_results_close(&scan);
    return status != RS_OK;
}
