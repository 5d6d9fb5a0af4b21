/* The covariance file of RAREMETALWORKER or rvtests. A row lists a variant and the later ones
 * within a window, and gives their covariances divided by the number of samples. */
#ifndef RS_META_FORMATS_COVARIANCE_TABLE_H
#define RS_META_FORMATS_COVARIANCE_TABLE_H

#include "meta/formats/score_table.h"

typedef struct {
    rs_sorted_rows rows;
    rs_fields fields;
    const rs_score_table *scores;
    bool reversed;    /* see RS_ORDER_HEADING */
    size_t n_columns; /* the last two are the positions and the values */
    int64_t window;   /* the widest span of the first rows; the files do not state it */
} rs_covariance_table;

/* `path` and `scores` are borrowed. */
rs_status rs_covariance_table_open(rs_covariance_table *table, const char *path,
                                   const rs_score_table *scores);

/* As the `covariance` of a study. Each row's variance is checked against the score file's. */
rs_status rs_covariance_table_read(rs_covariance_table *table, const rs_scored_set *found,
                                   const size_t *chosen, size_t m, double *covariance,
                                   rs_arena *arena);

void rs_covariance_table_close(rs_covariance_table *table);

#endif
