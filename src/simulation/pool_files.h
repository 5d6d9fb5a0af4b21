/* Pools from files. */
#ifndef RS_SIMULATION_POOL_FILES_H
#define RS_SIMULATION_POOL_FILES_H

#include "simulation/pool.h"

/* Reads a genotype file of any form, or else ms output. The members of a genotype file are its
 * people, unless every call is haploid. */
rs_status rs_pool_read(rs_pool *pool, const char *path, int64_t sequence_length);

/* Each replicate of ms output becomes a contig. Positions between 0 and 1 are shares of
 * `sequence_length`, which must then be positive; others are in bases. */
rs_status rs_pool_read_ms(rs_pool *pool, const char *path, int64_t sequence_length);

/* Whether the file starts as ms output does. It leaves the error message alone. */
bool rs_is_ms_file(const char *path);

#endif
