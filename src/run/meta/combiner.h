/* What a rank holds during a meta-analysis. */
#ifndef RS_RUN_META_COMBINER_H
#define RS_RUN_META_COMBINER_H

#include "run/meta/consortium.h"
#include "run/meta/meta.h"
#include "run/scan/tables.h"

typedef struct {
    const rs_meta_options *options;
    rs_consortium consortium;
    rs_genotypes *sites;
    rs_sets *sets;
    rs_meta_plan plan;
    bool use_given_weights;
    uint64_t *condition; /* the keys of the variants to condition on */
    size_t n_conditions;
    rs_result_tables tables;
    rs_arena storage;

    /* Workspaces, reused from set to set. */
    rs_variants block;
    rs_members members;
    rs_arena scratch;
} rs_combiner;

/* One set for one trait. Its arrays lie in the combiner's scratch. */
typedef struct {
    const rs_combiner *combiner;
    const rs_set *set;
    size_t trait;
    rs_alignment alignment;
    const rs_meta_result *result; /* NULL when `verdict` stands in for every outcome */
    rs_verdict verdict;
} rs_combined_set;

/* worker.c: the farm's view of a combiner, whose items are its sets. */
rs_status rs_combiner_work(void *context, rs_range sets, rs_worker *worker);

/* Reads and aligns one set, in the combiner's scratch. */
rs_status rs_combiner_align(rs_combiner *combiner, size_t set, size_t trait,
                            rs_alignment *alignment);

/* condition.c. The second follows rs_alignment_pool. */
rs_status rs_combiner_read_conditions(rs_combiner *combiner);
rs_status rs_combiner_mark_conditions(rs_combiner *combiner, rs_alignment *alignment);

/* tables.c. The results, sets and variants are numbered as a scan's are. */
enum { RS_STUDIES_TABLE = 2, RS_EFFECTS_TABLE = 3, RS_ALIGNMENT_TABLE = 5 };
enum { RS_ALIGNMENT_STUDY = 2, RS_ALIGNMENT_STATUS, RS_ALIGNMENT_FIRST_COUNT };
rs_status rs_combiner_lay_out(rs_combiner *combiner);
rs_status rs_combiner_put_studies(const rs_combiner *combiner, rs_buffer *bytes);
rs_status rs_combiner_put_set(const rs_combined_set *combined, rs_buffer *bytes, rs_arena *arena);

/* review.c: says what was aligned and what was dropped. */
rs_status rs_combiner_summarise(void *context, const rs_manifest *manifest, rs_rows rows);

#endif
