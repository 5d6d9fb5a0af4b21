#include "run/view/sorter.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "run/view/printer.h"

struct rs_held_row {
    uint64_t arrival;
    rs_value value[]; /* followed by its text */
};

static bool is_absent(rs_value value, rs_type type)
{
    return type == RS_TEXT      ? value.text[0] == '\0'
           : type == RS_INTEGER ? value.integer < 0
                                : isnan(value.real);
}

static int compare_values(rs_value a, rs_value b, rs_type type)
{
    if (type == RS_TEXT) {
        return strverscmp(a.text, b.text);
    }
    return type == RS_INTEGER ? (a.integer > b.integer) - (a.integer < b.integer)
                              : (a.real > b.real) - (a.real < b.real);
}

static int compare_rows(const void *first, const void *second, void *context)
{
    const rs_sorter *sorter = context;
    const rs_held_row *a = *(rs_held_row *const *)first, *b = *(rs_held_row *const *)second;
    rs_type type = sorter->table->field[sorter->field].type;
    rs_value x = a->value[sorter->field], y = b->value[sorter->field];
    int order = (int)is_absent(x, type) - (int)is_absent(y, type);
    if (order == 0) {
        order = sorter->decreasing ? compare_values(y, x, type) : compare_values(x, y, type);
    }
    return order != 0 ? order : (a->arrival > b->arrival) - (a->arrival < b->arrival);
}

static void sort_and_cut(rs_sorter *sorter)
{
    if (sorter->count > 0) {
        qsort_r(sorter->row, sorter->count, sizeof *sorter->row, compare_rows, sorter);
    }
    while (sorter->limit > 0 && sorter->count > sorter->limit) {
        free(sorter->row[--sorter->count]);
    }
}

rs_status rs_sorter_open(rs_sorter *sorter, const rs_table *table, const char *column,
                         uint64_t limit)
{
    column = column != NULL ? column : "p";
    *sorter = (rs_sorter){.table = table, .decreasing = column[0] == '-', .limit = limit};
    RS_TRY(rs_require_column(table, column + sorter->decreasing, &sorter->field));
    /* A p-value's order is that of its -log10, reversed. */
    sorter->decreasing ^= rs_find_p_source(table, &sorter->field);
    return RS_OK;
}

rs_status rs_sorter_add(void *context, const rs_value *row)
{
    enum { SLACK = 1024 };
    rs_sorter *sorter = context;
    const rs_table *table = sorter->table;
    size_t size = sizeof(rs_held_row) + table->n_fields * sizeof *row;
    for (size_t k = 0; k < table->n_fields; k++) {
        size += table->field[k].type == RS_TEXT ? strlen(row[k].text) + 1 : 0;
    }
    RS_TRY(RS_RESERVE(sorter->row, sorter->capacity, sorter->count + 1));
    rs_held_row *held = rs_allocate(1, size);
    if (held == NULL) {
        return RS_NO_MEMORY;
    }
    held->arrival = sorter->n_seen++;
    char *text = (char *)(held->value + table->n_fields);
    for (size_t k = 0; k < table->n_fields; k++) {
        held->value[k] = row[k];
        if (table->field[k].type == RS_TEXT) {
            held->value[k].text = text;
            text = stpcpy(text, row[k].text) + 1;
        }
    }
    sorter->row[sorter->count++] = held;
    if (sorter->limit > 0 && sorter->count > SLACK && sorter->count / 2 > sorter->limit) {
        sort_and_cut(sorter);
    }
    return RS_OK;
}

rs_status rs_sorter_visit(rs_sorter *sorter, rs_visitor visitor)
{
    sort_and_cut(sorter);
    for (size_t i = 0; i < sorter->count; i++) {
        RS_TRY(visitor.visit(visitor.context, sorter->row[i]->value));
    }
    return RS_OK;
}

void rs_sorter_free(rs_sorter *sorter)
{
    for (size_t i = 0; i < sorter->count; i++) {
        free(sorter->row[i]);
    }
    free(sorter->row);
    *sorter = (rs_sorter){0};
}
