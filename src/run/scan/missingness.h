/* The table `missingness` of a scan: the sets in which cases and controls lack different shares of
 * their calls. */
#ifndef RS_RUN_SCAN_MISSINGNESS_H
#define RS_RUN_SCAN_MISSINGNESS_H

#include "run/scan/group_test.h"

extern const rs_table rs_missingness_table;

/* Appends a row for each of the group's binary traits that has such a variant in the set. */
rs_status rs_missingness_put(const rs_group_test *test, rs_buffer *output);

/* Warns of the rows that chance would not give among so many tests of a set and a trait. */
rs_status rs_missingness_summarise(rs_layout layout, rs_rows rows, double n_tests);

#endif
