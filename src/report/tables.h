/* Tables that the page's script can sort, search and turn the pages of. */
#ifndef RS_REPORT_TABLES_H
#define RS_REPORT_TABLES_H

#include "report/html/page.h"
#include "store/filter.h"
#include "store/results.h"

/* A column's name may be that of a results file, which is then put in words. */
void rs_begin_table(rs_page *page, const char *id, const rs_field *column, size_t n_columns);
void rs_end_table(rs_page *page);

/* A row is begun, and needs no end. */
void rs_begin_row(rs_page *page, bool significant);
void rs_value_cell(rs_page *page, rs_value value, rs_type type);
/* The same, but a column of -log10 p is shown as p. */
void rs_field_cell(rs_page *page, rs_value value, rs_field field);
void rs_text_cell(rs_page *page, const char *text);
void rs_count_cell(rs_page *page, uint64_t count);
void rs_p_cell(rs_page *page, double neglog10p);
/* Shows markup, and sorts by the number unless that is NaN, when it shows a dash. */
void rs_number_cell(rs_page *page, double number, const char *markup);

bool rs_has_table(const rs_results *results, const char *name);

/* A table of the file as it is, or the start of a long one. */
void rs_write_stored_table(rs_page *page, const rs_results *results, size_t index,
                           const rs_filter *filter);

#endif
