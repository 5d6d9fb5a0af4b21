/* --save-scores. */
#ifndef RS_RUN_SCAN_SAVING_H
#define RS_RUN_SCAN_SAVING_H

#include "run/scan/scanner.h"

/* Refuses the options under which saved scores would be misread. */
rs_status rs_saving_check(const rs_scan_options *options);

/* Adds the facts that go with the scores. */
rs_status rs_saving_describe(const rs_scanner *scanner, rs_manifest *manifest);

/* Appends the residuals' distributions of the models in hand. */
rs_status rs_saving_put_residuals(const rs_scanner *scanner, rs_buffer *bytes);

/* Appends the scores of the scanner's members for every trait, or the verdict that stands in their
 * way. It overwrites the scanner's carriers. */
rs_status rs_saving_put(rs_scanner *scanner, const rs_set *set, rs_verdict verdict,
                        rs_buffer *output);

/* The rows of the tests would give away what hiding the rare scores hides, so there are none. */
static inline bool rs_saving_hides_tests(const rs_scan_options *options)
{
    return options->rare_scores.min_mac > 0;
}

#endif
