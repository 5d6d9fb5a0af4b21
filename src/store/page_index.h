/* The index of a table of results, in the group index/TABLE. docs/hdf5.md describes it.
 *
 * The table is cut into pages. Traits, sets and chromosomes are numbered as they first appear, and
 * the index has the range of each on each page. A run gives its rows set by set, which would put
 * every trait on every page. So a large table is stored in bands of pages, with the rows of a band
 * sorted by trait. One set then lies in about one band, and one trait on a page or two of each. */
#ifndef RS_STORE_PAGE_INDEX_H
#define RS_STORE_PAGE_INDEX_H

#include "store/plain_table.h"
#include "store/query.h"

/* The columns that are indexed are the first that rows can be chosen by. */
enum { RS_INDEX_KEYS = RS_ONLY_CHROM + 1 };

typedef struct {
    int64_t least[RS_INDEX_KEYS], most[RS_INDEX_KEYS];
    double best; /* the greatest -log10 p, or NaN */
} rs_page_summary;

typedef struct {
    uint64_t n_rows, page_rows;
    uint64_t band_rows; /* whole pages; 0 when the rows are in the order of the run */
    size_t n_columns;   /* the table's, and one more of row numbers when there are bands */
    rs_names names[RS_INDEX_KEYS];
    rs_page_summary *page;
    size_t n_pages, capacity;
    uint64_t *checksum; /* of each column of each page */
    size_t n_checksums, checksum_capacity;
} rs_page_index;

/* Whether the table holds test results, and if so which fields are the keys and -log10 p. */
bool rs_index_fields(const rs_table *table, size_t key[static RS_INDEX_KEYS], size_t *neglog10p);

/* The path of the dataset that has each row's number in the order of the run. */
rs_status rs_index_row_path(const rs_table *table, rs_buffer *path);

/* Call it when the table's own checksum has been written. */
rs_status rs_page_index_write(const rs_page_index *index, hid_t file, const rs_table *table);

/* Leaves `n_pages` at 0 when there is no index, or one of other rows or of a later version. */
rs_status rs_page_index_read(rs_page_index *index, hid_t file, const rs_table *table);

/* Sets, for each page, whether a row of it can pass the filter. */
rs_status rs_page_index_choose(const rs_page_index *index, const rs_filter *filter, bool *chosen);

void rs_page_index_free(rs_page_index *index);

#endif
