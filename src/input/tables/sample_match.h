/* Matches the rows of a table or a sample list with the genotyped samples. */
#ifndef RS_INPUT_TABLES_SAMPLE_MATCH_H
#define RS_INPUT_TABLES_SAMPLE_MATCH_H

#include "input/tables/table.h"

#define RS_NO_SAMPLE SIZE_MAX

typedef struct {
    rs_text_table *table;
    const rs_names *samples;
    size_t id, family; /* columns; `family` may be RS_NO_COLUMN */
    bool repeats_allowed;
    bool joined_names; /* some sample's name could be FID_IID */
    size_t *line;      /* for each sample, that of its row, or 0 */
    size_t n_rows, n_matched;
    size_t expected;    /* the sample after the last one matched */
    rs_names strangers; /* of rows with no genotypes: the ID, after the family and a line feed */
    rs_buffer key;
} rs_sample_match;

/* `id_column` may be NULL. Unless it is `required`, a column with a usual name stands in for it. */
rs_status rs_sample_match_init(rs_sample_match *match, rs_text_table *table,
                               const rs_names *samples, const char *id_column, bool required);

/* The sample of the table's current row, or RS_NO_SAMPLE. */
rs_status rs_sample_match_row(rs_sample_match *match, size_t *sample);

/* Reports the overlap and any sign of damaged IDs. Fails if there is none and it is `needed`. */
rs_status rs_sample_match_report(const rs_sample_match *match, bool needed);

void rs_sample_match_free(rs_sample_match *match);

/* Clears `selected` for the samples that are not in the list (to keep) or are in it (to remove). */
rs_status rs_sample_list_apply(const char *path, bool keep, const char *id_column,
                               const rs_names *samples, bool *selected);

#endif
