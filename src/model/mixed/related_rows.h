/* The rows of G that meet in the terms of relatives: those of samples whose connected component has
 * another. They have their imputed calls, whether or not the carriers list them. */
#ifndef RS_MODEL_MIXED_RELATED_ROWS_H
#define RS_MODEL_MIXED_RELATED_ROWS_H

#include "model/mixed/relative_terms.h"

typedef struct {
    size_t count;
    uint32_t *place; /* of each row's sample, increasing */
    size_t *start;   /* count + 1 places in the next two */
    uint32_t *column;
    double *value;
} rs_related_rows;

rs_status rs_related_rows_build(rs_related_rows *related, const rs_projection *projection,
                                const rs_relative_terms *terms, rs_arena *arena);

/* The first of the rows before `end` whose place is at least this. */
size_t rs_related_rows_find(const rs_related_rows *related, size_t end, size_t place);

#endif
