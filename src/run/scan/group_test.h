/* The tests of one set for one group of traits, and the rows that come of them. */
#ifndef RS_RUN_SCAN_GROUP_TEST_H
#define RS_RUN_SCAN_GROUP_TEST_H

#include "run/scan/scanner.h"

/* Its arrays lie in the scanner's scratch. */
struct rs_group_test {
    rs_scanner *scanner;
    const rs_set *set;
    const rs_trait_group *group;
    bool
        together; /* all ranks are at this set, and each call but rs_group_test_put is collective */

    size_t m; /* the first columns of the scanner's carriers, which are the variants */
    rs_column_label *label;
    const rs_variant **variant;
    rs_missing_rows missing; /* when the carriers point to it */

    rs_analysis analysis;
    rs_outcome *outcome;
    rs_verdict verdict; /* when there are no outcomes */
};

/* The first makes the analysis from the variants, and the second its outcomes. */
rs_status rs_group_test_prepare(rs_group_test *test);
rs_status rs_group_test_run(rs_group_test *test);

/* Appends the results of one of the group's traits. */
rs_status rs_group_test_put(const rs_group_test *test, const rs_trait_model *trait,
                            rs_buffer *output);

/* Compares the missing calls of cases and controls. Tests each variant alone, and the set without
 * each, as far as the options ask. It appends those rows for all the traits, and spoils the columns
 * that were made from the variants. */
rs_status rs_group_test_put_details(const rs_group_test *test, rs_buffer *output);

/* The two parts of that. The first appends rows for the variants that are under any limit. The
 * second prepares the test anew without variant j, which spoils the columns of any other copy of
 * it. */
rs_status rs_group_test_put_each_alone(const rs_group_test *test, rs_buffer *output);
rs_status rs_group_test_prepare_without(rs_group_test *test, size_t j);

/* Leaving out each in turn costs O(m^4). */
enum { RS_MOST_LEFT_OUT = 1000 };

#endif
