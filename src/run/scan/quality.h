/* The table `qc` of a scan: for each set, what each rule of quality control removed. */
#ifndef RS_RUN_SCAN_QUALITY_H
#define RS_RUN_SCAN_QUALITY_H

#include "input/quality/screen.h"
#include "input/sets/sets.h"
#include "store/rows.h"

extern const rs_table rs_qc_table;

/* Counts over all the variants of a set, whether or not they are in a mask. */
rs_qc_counts rs_qc_count_set(const rs_screen *screen, const rs_variants *block,
                             const rs_members *members, double max_missing);

/* Appends a row for each rule that removed something. */
rs_status rs_qc_put(rs_buffer *bytes, rs_layout layout, const char *set,
                    const rs_qc_counts *counts);

/* Gives the totals as notes, and warns of those that suggest a mistake. With `whole`, the rows are
 * those of all the sets, and it fails if the lists left none of their variants. */
rs_status rs_qc_summarise(const rs_screen_options *options, rs_layout layout, rs_rows rows,
                          bool whole);

#endif
