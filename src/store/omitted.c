#include "store/omitted.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "store/filter.h"

static const rs_field FIELDS[RS_OMITTED_FIELDS] = {
    {"table", RS_TEXT},   {"trait", RS_TEXT},   {"mask", RS_TEXT},   {"max_maf", RS_REAL},
    {"test", RS_TEXT},    {"method", RS_TEXT},  {"status", RS_TEXT}, {"p_above", RS_REAL},
    {"p_up_to", RS_REAL}, {"count", RS_INTEGER}};

const rs_table rs_omitted_table = {"omitted", FIELDS, RS_OMITTED_FIELDS, false};

enum { N_KEYS = RS_OMITTED_P_ABOVE };

/* The rows that differ only in their range of p. The last count is of those without one. */
struct rs_omitted_sum {
    rs_value key[N_KEYS];
    uint32_t count[RS_P_BINS + 1];
};

static bool find_omitted(rs_layout layout, size_t *table)
{
    bool same = rs_layout_find(layout, rs_omitted_table.name, table) &&
                layout.table[*table].n_fields >= RS_OMITTED_FIELDS;
    for (size_t k = 0; same && k < RS_OMITTED_FIELDS; k++) {
        same = layout.table[*table].field[k].type == FIELDS[k].type;
    }
    return same;
}

double rs_kept_p(const rs_manifest *manifest, const char *table)
{
    const char *text = rs_manifest_get(manifest, RS_OPTION_KEY "keep-p");
    size_t number = 0;
    bool thinned = text != NULL && find_omitted(manifest->layout, &number) &&
                   (strcmp(table, "results") == 0 || strcmp(table, "variants") == 0);
    return thinned ? fmin(strtod(text, NULL), 1) : 1;
}

/* A p-value a little under the top of the range is clear of rounding at either end. */
size_t rs_omitted_bin(const rs_value *row)
{
    double p = row[RS_OMITTED_P_UP_TO].real;
    return isnan(p) ? RS_P_BINS : rs_p_bin(-log10(0.99 * p));
}

static rs_status fail_count(void)
{
    return rs_fail(RS_BAD_INPUT, "the table of omitted rows holds an impossible count");
}

typedef struct {
    const char *table;
    rs_visitor next;
} table_filter;

static rs_status pass_if_of_table(void *context, const rs_value *row)
{
    const table_filter *filter = context;
    RS_TRY(row[RS_OMITTED_COUNT].integer < 0 ? fail_count() : RS_OK);
    return strcmp(row[RS_OMITTED_TABLE].text, filter->table) == 0
               ? filter->next.visit(filter->next.context, row)
               : RS_OK;
}

rs_status rs_omitted_each(rs_rows rows, const rs_manifest *manifest, const char *table,
                          rs_visitor visitor)
{
    size_t number = 0;
    table_filter filter = {table, visitor};
    return find_omitted(manifest->layout, &number)
               ? rows.each(rows.source, number, (rs_visitor){pass_if_of_table, &filter})
               : RS_OK;
}

static rs_status add_sum(rs_thinning *thinning, const rs_value *key, rs_omitted_sum **sum)
{
    RS_TRY(RS_TAKE_ZEROS(&thinning->arena, *sum, 1));
    for (size_t k = 0, text = 0; k < N_KEYS; k++) {
        (*sum)->key[k] = key[k];
        if (FIELDS[k].type == RS_TEXT) {
            RS_TRY(rs_names_intern(&thinning->texts, key[k].text, &text));
            (*sum)->key[k].text = thinning->texts.name[text];
        }
    }
    return RS_OK;
}

static rs_status count_rows(rs_thinning *thinning, const rs_value *key, size_t bin, int64_t count)
{
    size_t known = thinning->seen.count, index = 0;
    thinning->key.size = 0;
    for (size_t k = 0; k < N_KEYS; k++) {
        RS_TRY(rs_key_add(&thinning->key, FIELDS[k].type, key[k]));
    }
    RS_TRY(RS_RESERVE(thinning->sum, thinning->capacity, known + 1));
    RS_TRY(rs_names_intern(&thinning->seen, thinning->key.data, &index));
    RS_TRY(index == known ? add_sum(thinning, key, &thinning->sum[index]) : RS_OK);
    uint32_t *total = &thinning->sum[index]->count[bin];
    return count < 0 || __builtin_add_overflow(*total, count, total) ? fail_count() : RS_OK;
}

static rs_status add_omitted(void *thinning, const rs_value *row)
{
    return count_rows(thinning, row, rs_omitted_bin(row), row[RS_OMITTED_COUNT].integer);
}

/* Passes on the rows of a table that are kept, or else counts the others. */
typedef struct {
    rs_thinning *thinning;
    const rs_table *table;
    const rs_visitor *next; /* NULL to count */
    double least;           /* -log10 p of a row that is kept */
    size_t neglog10p, field[N_KEYS];
} sieve;

static rs_status sift_row(void *context, const rs_value *row)
{
    const sieve *self = context;
    double neglog10p = row[self->neglog10p].real;
    bool kept = neglog10p >= self->least;
    if (self->next != NULL || kept) {
        return self->next != NULL && kept ? self->next->visit(self->next->context, row) : RS_OK;
    }
    rs_value key[N_KEYS] = {{.text = self->table->name}};
    for (size_t k = 1; k < N_KEYS; k++) {
        key[k] = self->field[k] < self->table->n_fields ? row[self->field[k]]
                                                        : rs_no_value(FIELDS[k].type);
    }
    return count_rows(self->thinning, key, isnan(neglog10p) ? RS_P_BINS : rs_p_bin(neglog10p), 1);
}

static rs_status sift(rs_thinning *thinning, size_t table, const rs_visitor *next)
{
    sieve self = {
        .thinning = thinning, .table = &thinning->manifest->layout.table[table], .next = next};
    self.least = -log10(rs_kept_p(thinning->manifest, self.table->name));
    RS_TRY(rs_require_typed(self.table, "neglog10p", RS_REAL, &self.neglog10p));
    for (size_t k = 1; k < N_KEYS; k++) {
        if (rs_table_find(self.table, FIELDS[k].name, &self.field[k])) {
            RS_TRY(rs_require_typed(self.table, FIELDS[k].name, FIELDS[k].type, &self.field[k]));
        }
    }
    return thinning->all.each(thinning->all.source, table, (rs_visitor){sift_row, &self});
}

static int by_key(const void *first, const void *second)
{
    const rs_value *a = (*(rs_omitted_sum *const *)first)->key;
    const rs_value *b = (*(rs_omitted_sum *const *)second)->key;
    int order = 0;
    for (size_t k = 0; order == 0 && k < N_KEYS; k++) {
        order = FIELDS[k].type == RS_TEXT
                    ? strverscmp(a[k].text, b[k].text)
                    : (a[k].integer > b[k].integer) - (a[k].integer < b[k].integer);
    }
    return order;
}

/* The sums are sorted, so that merged shards give the same table as a whole run. */
static rs_status sum_up(rs_thinning *thinning, size_t omitted)
{
    rs_layout layout = thinning->manifest->layout;
    RS_TRY(thinning->all.each(thinning->all.source, omitted, (rs_visitor){add_omitted, thinning}));
    for (size_t t = 0; t < layout.count; t++) {
        RS_TRY(rs_kept_p(thinning->manifest, layout.table[t].name) < 1 ? sift(thinning, t, NULL)
                                                                       : RS_OK);
    }
    if (thinning->seen.count > 0) {
        qsort(thinning->sum, thinning->seen.count, sizeof *thinning->sum, by_key);
    }
    thinning->summed = true;
    return RS_OK;
}

static rs_status each_sum(const rs_thinning *thinning, rs_visitor visitor)
{
    double top[RS_P_BINS + 2], kept_p = rs_kept_p(thinning->manifest, "results");
    for (size_t bin = 0; bin < RS_LENGTH(top); bin++) {
        top[bin] = rs_p_bin_top(bin);
    }
    for (size_t i = 0; i < thinning->seen.count; i++) {
        rs_value row[RS_OMITTED_FIELDS];
        memcpy(row, thinning->sum[i]->key, sizeof thinning->sum[i]->key);
        for (size_t bin = 0; bin <= RS_P_BINS; bin++) {
            row[RS_OMITTED_P_ABOVE].real = bin < RS_P_BINS ? fmax(top[bin + 1], kept_p) : NAN;
            row[RS_OMITTED_P_UP_TO].real = bin < RS_P_BINS ? top[bin] : NAN;
            row[RS_OMITTED_COUNT].integer = thinning->sum[i]->count[bin];
            RS_TRY(row[RS_OMITTED_COUNT].integer > 0 ? visitor.visit(visitor.context, row) : RS_OK);
        }
    }
    return RS_OK;
}

static rs_status each_thinned_row(void *source, size_t table, rs_visitor visitor)
{
    rs_thinning *thinning = source;
    rs_layout layout = thinning->manifest->layout;
    size_t omitted = 0;
    if (find_omitted(layout, &omitted) && table == omitted) {
        RS_TRY(layout.table[table].n_fields == RS_OMITTED_FIELDS
                   ? RS_OK
                   : rs_fail(RS_BAD_INPUT, "the table of omitted rows is of a later release"));
        RS_TRY(thinning->summed ? RS_OK : sum_up(thinning, omitted));
        return each_sum(thinning, visitor);
    }
    return rs_kept_p(thinning->manifest, layout.table[table].name) < 1
               ? sift(thinning, table, &visitor)
               : thinning->all.each(thinning->all.source, table, visitor);
}

rs_rows rs_thinned_rows(rs_thinning *thinning)
{
    return (rs_rows){each_thinned_row, thinning};
}

void rs_thinning_free(rs_thinning *thinning)
{
    rs_names_free(&thinning->seen);
    rs_names_free(&thinning->texts);
    rs_buffer_free(&thinning->key);
    free(thinning->sum);
    rs_arena_free(&thinning->arena);
}
