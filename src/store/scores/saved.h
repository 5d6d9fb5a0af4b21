/* A scan's saved scores for one trait, open for reading. */
#ifndef RS_STORE_SCORES_SAVED_H
#define RS_STORE_SCORES_SAVED_H

#include "store/column_buffer.h"
#include "store/results.h"
#include "store/scores/layout.h"

typedef struct {
    uint64_t first[RS_SCORE_TABLES], count[RS_SCORE_TABLES]; /* its rows in each table */
    uint64_t variant_checksum, covariance_checksum;
    bool withheld;
    /* For a search by place: the sets are in order of both. */
    int32_t contig;
    int64_t reach; /* the farthest end among this and the earlier sets of its chromosome */
} rs_saved_entry;

/* A table that is read through its buffer. */
typedef struct {
    rs_column_buffer buffer;
    uint64_t first, n_rows;
} rs_saved_table;

typedef struct {
    rs_study_scores study;
    rs_results results;
    rs_saved_table table[RS_SCORE_TABLES];
    rs_names names; /* of the sets, numbered as the next two are */
    rs_saved_set *set;
    rs_saved_entry *entry;
    size_t set_capacity, entry_capacity;
    rs_residuals residuals;
    rs_scored_variant *indicator; /* by set and then subset, once they are asked for */
    size_t n_subsets;
    rs_arena storage;
} rs_saved_scores;

/* The operations of meta/study.h. */
rs_status rs_saved_read(rs_study_scores *study, const rs_score_query *query, rs_scored_set *found,
                        rs_arena *arena);
rs_status rs_saved_covariance(rs_study_scores *study, const rs_scored_set *found,
                              const size_t *chosen, size_t m, double *covariance, rs_arena *arena);

#define rs_saved_damage(saved, what)                                                               \
    rs_fail(RS_BAD_INPUT, "%s is damaged, or was edited: %s", (saved)->study.path, what)

#endif
