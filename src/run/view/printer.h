/* Rows as TSV, CSV or JSON Lines. */
#ifndef RS_RUN_VIEW_PRINTER_H
#define RS_RUN_VIEW_PRINTER_H

#include "run/view.h"
#include "store/rows.h"

typedef struct {
    const rs_table *table;
    rs_text_format format;
    rs_text_sink *sink;
    size_t column[RS_MAX_FIELDS], n_columns;
    size_t p, neglog10p; /* RS_MAX_FIELDS unless the table has both */
    rs_buffer line;
} rs_printer;

/* Fails with a message that lists the table's columns. */
rs_status rs_require_column(const rs_table *table, const char *name, size_t *field);

/* With no `columns`, it prints all. */
rs_status rs_printer_open(rs_printer *printer, const rs_table *table, rs_list columns,
                          rs_text_format format, rs_text_sink *sink);
rs_status rs_printer_header(rs_printer *printer);
rs_status rs_printer_row(void *printer, const rs_value *row);
void rs_printer_close(rs_printer *printer);

#endif
