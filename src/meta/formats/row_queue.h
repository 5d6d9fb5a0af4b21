/* Turns sets, which may overlap, into rows in order of position: each variant once, with its
 * covariances with the later variants that it shares a set with. */
#ifndef RS_META_FORMATS_ROW_QUEUE_H
#define RS_META_FORMATS_ROW_QUEUE_H

#include "meta/formats/export.h"

typedef struct rs_queued_row rs_queued_row;

typedef struct {
    const rs_queued_row *row;
    double covariance;
} rs_partner;

struct rs_queued_row {
    rs_scored_variant variant; /* of its strings, only the alleles are kept */
    size_t place;              /* in the queue */
    int64_t last;              /* the position of its last partner */
    rs_partner *partner;       /* itself too; in no order, and some more than once */
    size_t count, capacity;
    char alleles[];
};

/* The rows of one chromosome. At one position those with a score come first, commonest first. */
typedef struct {
    rs_queued_row **row;
    size_t count;
} rs_row_queue;

/* Adds the set's variants on this chromosome. */
rs_status rs_row_queue_add(rs_row_queue *queue, const rs_exported_set *set,
                           const double *covariance, const char *chrom, rs_arena *arena);

/* Frees the first `count` rows. */
void rs_row_queue_drop(rs_row_queue *queue, size_t count);

void rs_row_queue_free(rs_row_queue *queue);

#endif
