/* The score file of RAREMETALWORKER or rvtests. Both write U = G'r/s^2 and the root of its
 * variance, where s^2 is the residual variance, which is the scale of our own null models. */
#ifndef RS_META_FORMATS_SCORE_TABLE_H
#define RS_META_FORMATS_SCORE_TABLE_H

#include "input/fields.h"
#include "meta/formats/sorted_rows.h"
#include "meta/study.h"

/* Headings that only our own files have. The first says that a pair which is not listed was not
 * computed, however near; the second, that covariance rows which share a position are reversed. */
#define RS_PAIRS_HEADING "CovariancePairs"
#define RS_PAIRS_WITHIN_SETS "within-sets"
#define RS_ORDER_HEADING "RowsOfOnePosition"
#define RS_ORDER_REVERSED "reversed"
#define RS_CASES_HEADING "AnalyzedCases"

/* A covariance file names a variant by its position alone, so variants that share one are told
 * apart by their order. Those without a score are not listed there. */
typedef struct {
    bool scored;
    size_t rank, n_sharing; /* among the scored variants at its position */
} rs_listing;

enum { RS_SCORE_COLUMNS = 13 };

typedef struct {
    rs_sorted_rows rows;
    rs_fields fields;
    char delimiter;
    size_t n_columns, column[RS_SCORE_COLUMNS];

    bool rvtests;
    bool by_case;     /* counts are written all:case:control */
    bool within_sets; /* see RS_PAIRS_HEADING */
    bool closed;      /* it ends with RAREMETALWORKER's last comment */
    bool trait_is_next;
    rs_buffer trait;
    double n_samples, n_cases;
    uint64_t digest;
    rs_interval *scored; /* on each contig, the first and last scored position; start -1 for none */
    size_t n_contigs, capacity;
} rs_score_table;

/* Reads the file that `rows.lines` has open from end to end. */
rs_status rs_score_table_survey(rs_score_table *table);

/* `found->own` is an rs_listing for each variant. */
rs_status rs_score_table_read(rs_score_table *table, const rs_score_query *query,
                              rs_scored_set *found, rs_arena *arena);

void rs_score_table_close(rs_score_table *table);

#endif
