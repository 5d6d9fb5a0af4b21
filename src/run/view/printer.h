/* Rows as TSV, CSV or JSON Lines. */
#ifndef RS_RUN_VIEW_PRINTER_H
#define RS_RUN_VIEW_PRINTER_H

#include "run/view/view.h"
#include "store/rows.h"

typedef struct {
    const char *heading;
    size_t source;
    bool is_p, is_name;
} rs_printed_column;

typedef struct {
    const rs_table *table;
    rs_text_format format;
    rs_text_sink *sink;
    rs_printed_column column[RS_MAX_FIELDS];
    size_t n_columns;
    bool started;
    rs_buffer line;
} rs_printer;

/* Whether the field is a p-value that is printed from a logarithm; if so, moves it to that. */
bool rs_find_p_source(const rs_table *table, size_t *field);

/* With no `columns`, it prints all. */
rs_status rs_printer_open(rs_printer *printer, const rs_table *table, rs_list columns,
                          rs_text_format format, rs_text_sink *sink);
rs_status rs_printer_header(rs_printer *printer);
rs_status rs_printer_row(void *printer, const rs_value *row);
void rs_printer_close(rs_printer *printer);

#endif
