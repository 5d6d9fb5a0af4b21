#include "run/view/printer.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/p_text.h"
#include "run/view/adjuster.h"
#include "store/result_columns.h"

bool rs_find_p_source(const rs_table *table, size_t *field)
{
    const char *name = table->field[*field].name;
    size_t source = 0;
    char logarithm[RS_KEY_SIZE];
    snprintf(logarithm, sizeof logarithm, "neglog10%s", name);
    if (name[0] == 'p' && rs_table_find(table, logarithm, &source) &&
        table->field[source].type == RS_REAL) {
        *field = source;
        return true;
    }
    return strcmp(name, RS_BONFERRONI_COLUMN) == 0 || strcmp(name, RS_FDR_COLUMN) == 0;
}

/* Whether the user chose the column's values, which may then look like anything. */
static bool holds_names(const char *heading)
{
    static const char *const names[] = {"trait", "set",   "mask",  "masks", "label",
                                        "term",  "study", "group", "id"};
    bool found = false;
    for (size_t k = 0; k < RS_LENGTH(names); k++) {
        found |= strcmp(heading, names[k]) == 0;
    }
    return found;
}

static void add_column(rs_printer *printer, size_t field)
{
    const char *heading = printer->table->field[field].name;
    bool is_p = rs_find_p_source(printer->table, &field);
    printer->column[printer->n_columns++] =
        (rs_printed_column){heading, field, is_p, holds_names(heading)};
}

static void add_columns(rs_printer *printer, bool recent)
{
    for (size_t field = 0; field < printer->table->n_fields; field++) {
        if (rs_result_column_is_recent(printer->table->field[field].name) == recent) {
            add_column(printer, field);
        }
    }
}

rs_status rs_printer_open(rs_printer *printer, const rs_table *table, rs_list columns,
                          rs_text_format format, rs_text_sink *sink)
{
    *printer = (rs_printer){.table = table, .format = format, .sink = sink};
    if (columns.count == 0) {
        add_columns(printer, false);
        add_columns(printer, true);
    }
    /* The names are distinct, so no more can be found than the table has. */
    for (size_t k = 0; k < columns.count; k++) {
        size_t field = 0;
        RS_TRY(rs_require_column(table, columns.item[k], &field));
        add_column(printer, field);
    }
    return RS_OK;
}

static rs_status put(rs_buffer *line, const char *text)
{
    return rs_buffer_append(line, text, strlen(text));
}

static rs_status put_character(rs_buffer *line, unsigned char c, rs_text_format format)
{
    if (format == RS_FORMAT_JSONL && (c < ' ' || c == '"' || c == '\\')) {
        return c < ' ' ? rs_buffer_printf(line, "\\u%04x", c) : rs_buffer_printf(line, "\\%c", c);
    }
    if (format == RS_FORMAT_TSV && (c == '\t' || c == '\n' || c == '\r')) {
        return put(line, c == '\t' ? "\\t" : c == '\n' ? "\\n" : "\\r");
    }
    return format == RS_FORMAT_CSV && c == '"' ? put(line, "\"\"") : rs_buffer_append(line, &c, 1);
}

/* A spreadsheet converts or evaluates even a quoted cell, but takes ="TEXT" as it is. It allows 255
 * characters in such a constant, so a longer one is joined from pieces. */
static rs_status put_formula(rs_buffer *line, const char *text)
{
    enum { PIECE = 120 };
    RS_TRY(put(line, "\"=\"\""));
    for (size_t length = 0; *text != '\0'; text++, length++) {
        if (length >= PIECE && ((unsigned char)*text & 0xc0) != 0x80) {
            RS_TRY(put(line, "\"\"&\"\""));
            length = 0;
        }
        RS_TRY(*text == '"' ? put(line, "\"\"\"\"") : rs_buffer_append(line, text, 1));
    }
    return put(line, "\"\"\"");
}

static bool could_pass_for_other_than_text(const char *text)
{
    char *end = NULL;
    (void)strtod(text, &end);
    return *end == '\0' || strchr("=+-@", text[0]) != NULL || strcmp(text, "NA") == 0;
}

static rs_status put_text(rs_buffer *line, const char *text, rs_text_format format, bool is_name)
{
    if (format == RS_FORMAT_EXCEL) {
        return put_formula(line, text);
    }
    bool special = strpbrk(text, format == RS_FORMAT_CSV ? ",\"\r\n" : "\t\r\n") != NULL ||
                   (format == RS_FORMAT_CSV && is_name && could_pass_for_other_than_text(text));
    if (!special && format != RS_FORMAT_JSONL) {
        return put(line, text);
    }
    const char *quote = format == RS_FORMAT_TSV ? "" : "\"";
    RS_TRY(put(line, quote));
    for (const char *c = text; *c != '\0'; c++) {
        RS_TRY(put_character(line, (unsigned char)*c, format));
    }
    return put(line, quote);
}

/* A spreadsheet would read the deepest as 0. */
static rs_status put_p_in(rs_buffer *line, double neglog10p, rs_text_format format)
{
    bool as_text = format == RS_FORMAT_EXCEL && neglog10p >= RS_DEEP_P;
    RS_TRY(put(line, as_text ? "\"=\"\"" : ""));
    RS_TRY(rs_print_p(line, neglog10p));
    return put(line, as_text ? "\"\"\"" : "");
}

static rs_status put_value(rs_printer *printer, const rs_value *row,
                           const rs_printed_column *column)
{
    rs_buffer *line = &printer->line;
    rs_type type = printer->table->field[column->source].type;
    rs_value value = row[column->source];
    if (type == RS_TEXT && value.text[0] != '\0') {
        return put_text(line, value.text, printer->format, column->is_name);
    }
    if (type == RS_INTEGER && value.integer >= 0) {
        return rs_buffer_printf(line, "%" PRId64, value.integer);
    }
    if (type == RS_REAL && isfinite(value.real)) {
        return column->is_p ? put_p_in(line, value.real, printer->format)
                            : rs_buffer_printf(line, "%.8g", value.real);
    }
    return put(line, printer->format == RS_FORMAT_JSONL ? "null" : "NA");
}

/* With no row, the line has the columns' names. */
static rs_status print_line(rs_printer *printer, const rs_value *row)
{
    rs_buffer *line = &printer->line;
    bool json = printer->format == RS_FORMAT_JSONL;
    line->size = 0;
    /* Without this mark, a spreadsheet guesses the encoding. */
    RS_TRY(
        put(line, printer->format == RS_FORMAT_EXCEL && !printer->started ? "\xef\xbb\xbf" : ""));
    printer->started = true;
    RS_TRY(put(line, json ? "{" : ""));
    for (size_t k = 0; k < printer->n_columns; k++) {
        const rs_printed_column *column = &printer->column[k];
        RS_TRY(put(line, k == 0 ? "" : printer->format == RS_FORMAT_TSV ? "\t" : ","));
        if (json || row == NULL) {
            RS_TRY(put_text(line, column->heading, printer->format, false));
            RS_TRY(put(line, json ? ":" : ""));
        }
        RS_TRY(row != NULL ? put_value(printer, row, column) : RS_OK);
    }
    RS_TRY(put(line, json ? "}\n" : "\n"));
    return printer->sink(line->data, line->size);
}

rs_status rs_printer_header(rs_printer *printer)
{
    return printer->format == RS_FORMAT_JSONL ? RS_OK : print_line(printer, NULL);
}

rs_status rs_printer_row(void *printer, const rs_value *row)
{
    return print_line(printer, row);
}

void rs_printer_close(rs_printer *printer)
{
    rs_buffer_free(&printer->line);
}
