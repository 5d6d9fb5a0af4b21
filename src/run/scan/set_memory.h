/* The memory that testing a set would take, for a dry run. */
#ifndef RS_RUN_SCAN_SET_MEMORY_H
#define RS_RUN_SCAN_SET_MEMORY_H

#include "run/scan/scanner.h"

/* On each rank, for a set that is `factor` times the scanner's members, beside its calls and its
 * rows. It overwrites the scanner's carriers and scratch. */
rs_status rs_set_memory(rs_scanner *scanner, double factor, double *bytes);

#endif
