/* The results file: a group for each table, a plain dataset for each column, and the manifest as
 * root attributes. docs/results.md describes it. */
#ifndef RS_STORE_RESULTS_H
#define RS_STORE_RESULTS_H

#include "base/hdf5_file.h"
#include "store/journal.h"
#include "store/query.h"

#define RS_RESULTS_FORMAT "rarescan-results"
enum { RS_RESULTS_VERSION = 2 };

rs_status rs_manifest_write(const rs_manifest *manifest, hid_t file);

/* Reads a file of this format and of any version up to `newest`. */
rs_status rs_manifest_read(rs_manifest *manifest, hid_t file, const char *format, int64_t newest);

/* Creates or truncates `path`. `n_done` is the number of items whose rows are there. */
rs_status rs_results_write(const char *path, const rs_manifest *manifest, rs_rows rows,
                           int64_t n_done, bool complete);

typedef struct {
    const rs_manifest *manifest;
    rs_rows rows;
    bool complete;
    int64_t n_done;
    bool being_replaced; /* it is complete, and a later run has begun a journal beside it */

    const char *path;
    hid_t file;
    rs_manifest stored;
    rs_journal journal;
} rs_results;

/* Opens a finished file, or the journal of a running or interrupted one. The struct and the path
 * must stay where they are while it is open. */
rs_status rs_results_open(rs_results *results, const char *path);

/* Visits the rows of a table that the query asks for, by its index if it has one. */
rs_status rs_results_select(const rs_results *results, size_t table, rs_query *query,
                            rs_visitor visitor);

void rs_results_close(rs_results *results);

#endif
