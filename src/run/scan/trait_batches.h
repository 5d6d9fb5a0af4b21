/* A scan holds the null models of one batch of traits at a time, and goes through the sets once for
 * each batch. Batches are runs of neighbouring traits, equal in number. */
#ifndef RS_RUN_SCAN_TRAIT_BATCHES_H
#define RS_RUN_SCAN_TRAIT_BATCHES_H

#include "run/scan/scanner.h"

/* Collective: chooses the fewest batches that fit every rank's memory, or keeps the `earlier`
 * number of an interrupted run, which is 0 but on its master. A lone batch is then fitted. */
rs_status rs_trait_batches_plan(rs_scanner *scanner, uint64_t earlier);

/* Makes the scanner's models those of a batch. This rank reads and fits it by itself. */
rs_status rs_trait_batches_load(rs_scanner *scanner, size_t batch);

/* The memory that one set's rows take for each trait, on their way to the journal. */
double rs_trait_row_bytes(const rs_scanner *scanner, double variants);

#endif
