#include "run/view/printer.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

rs_status rs_require_column(const rs_table *table, const char *name, size_t *field)
{
    if (rs_table_find(table, name, field)) {
        return RS_OK;
    }
    char known[1024] = "";
    for (size_t k = 0; k < table->n_fields; k++) {
        size_t used = strlen(known);
        snprintf(known + used, sizeof known - used, " %s", table->field[k].name);
    }
    return rs_fail(RS_BAD_INPUT, "the table %s has no column '%s'; it has%s", table->name, name,
                   known);
}

rs_status rs_printer_open(rs_printer *printer, const rs_table *table, rs_list columns,
                          rs_text_format format, rs_text_sink *sink)
{
    *printer = (rs_printer){.table = table, .format = format, .sink = sink};
    if (!rs_table_find(table, "p", &printer->p) ||
        !rs_table_find(table, "neglog10p", &printer->neglog10p) ||
        table->field[printer->neglog10p].type != RS_REAL) {
        printer->p = printer->neglog10p = RS_MAX_FIELDS;
    }
    /* The names are distinct, so no more can be found than the table has. */
    while (printer->n_columns < (columns.count > 0 ? columns.count : table->n_fields)) {
        size_t field = printer->n_columns;
        RS_TRY(columns.count > 0 ? rs_require_column(table, columns.item[field], &field) : RS_OK);
        printer->column[printer->n_columns++] = field;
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

static rs_status put_text(rs_buffer *line, const char *text, rs_text_format format)
{
    bool special = strpbrk(text, format == RS_FORMAT_CSV ? ",\"\r\n" : "\t\r\n") != NULL;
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

/* Seven significant digits, also below the least double. */
static rs_status put_p(rs_buffer *line, double neglog10p)
{
    if (neglog10p < 300) {
        return rs_buffer_printf(line, "%#.7g", pow(10, -neglog10p));
    }
    double exponent = ceil(neglog10p), digits = round(1e6 * pow(10, exponent - neglog10p)) / 1e6;
    return digits < 10 ? rs_buffer_printf(line, "%.6fe-%.0f", digits, exponent)
                       : rs_buffer_printf(line, "1.000000e-%.0f", exponent - 1);
}

static rs_status put_value(rs_printer *printer, const rs_value *row, size_t field)
{
    rs_buffer *line = &printer->line;
    size_t source = field == printer->p ? printer->neglog10p : field;
    rs_type type = printer->table->field[source].type;
    rs_value value = row[source];
    if (type == RS_TEXT && value.text[0] != '\0') {
        return put_text(line, value.text, printer->format);
    }
    if (type == RS_INTEGER && value.integer >= 0) {
        return rs_buffer_printf(line, "%" PRId64, value.integer);
    }
    if (type == RS_REAL && isfinite(value.real)) {
        return field == printer->p ? put_p(line, value.real)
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
    RS_TRY(put(line, json ? "{" : ""));
    for (size_t k = 0; k < printer->n_columns; k++) {
        size_t field = printer->column[k];
        RS_TRY(put(line, k == 0 ? "" : printer->format == RS_FORMAT_TSV ? "\t" : ","));
        if (json || row == NULL) {
            RS_TRY(put_text(line, printer->table->field[field].name, printer->format));
            RS_TRY(put(line, json ? ":" : ""));
        }
        RS_TRY(row != NULL ? put_value(printer, row, field) : RS_OK);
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
