/* Kinship coefficients of the genotyped samples, from a pedigree or a table of pairs. */
#ifndef RS_INPUT_TABLES_KINSHIP_H
#define RS_INPUT_TABLES_KINSHIP_H

#include <stdint.h>

#include "base/buffer.h"
#include "base/names.h"

/* A sample may be paired with itself. Otherwise its kinship with itself is 1/2. */
typedef struct {
    uint32_t first, second;
    double kinship; /* 1/4 for a parent and child */
} rs_kinship;

typedef struct {
    const rs_kinship *pair;
    size_t count;
} rs_kinships;

/* Both append an rs_kinship to `pairs` for each two samples that are related, and fail when no
 * two are. */
rs_status rs_pedigree_read(rs_buffer *pairs, const char *path, const rs_names *samples);
rs_status rs_kinship_table_read(rs_buffer *pairs, const char *path, const rs_names *samples);

/* Sorts the pairs and keeps each once. Fails for one that is there with two values. */
rs_status rs_kinships_tidy(rs_buffer *pairs, const char *path, const rs_names *samples);

#endif
