/* Tables of test results, which are compressed and, when they are large, indexed. */
#ifndef RS_STORE_PAGED_TABLE_H
#define RS_STORE_PAGED_TABLE_H

#include "store/page_index.h"

typedef struct {
    size_t page_rows, band_pages; /* at most; very wide rows get fewer */
    uint64_t most_in_order;       /* a table with more rows, of several traits, has bands */
} rs_page_geometry;

/* Chosen so that one set and one trait each touch under a million of 10^8 rows. */
static const rs_page_geometry RS_USUAL_PAGES = {4096, 128, 1 << 21};

/* The table must be one for which rs_index_fields holds. */
rs_status rs_paged_table_write(hid_t file, const rs_table_rows *rows, rs_page_geometry geometry);

/* Sets `*indexed`, and visits nothing when it is false: the table has no index that fits it. */
rs_status rs_paged_table_read(hid_t file, const rs_table *table, rs_query *query,
                              rs_visitor visitor, bool *indexed);

#endif
