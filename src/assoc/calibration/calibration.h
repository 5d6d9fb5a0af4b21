/* The one place where a score test gets its p-value, in a scan, a meta-analysis or a simulation.
 * The test states its statistic; the trait's calibration and the settings decide the method. */
#ifndef RS_ASSOC_CALIBRATION_CALIBRATION_H
#define RS_ASSOC_CALIBRATION_CALIBRATION_H

#include "assoc/calibration/statistic.h"
#include "assoc/reducer.h"

/* Starts the scores of one trait. `quadratic` says that a test will ask for S'S or Q(rho), and the
 * call is then collective when there is a reducer. */
rs_status rs_calibration_open(rs_set_scores *scores, bool quadratic,
                              const rs_kernel_reducer *reducer);

/* Whether such tests reduce a rescaled kernel of the trait's own, in place of the shared one. */
bool rs_calibration_rescales(const rs_fitted_trait *fitted_trait, const rs_test_settings *settings);

/* Sets the outcome's statistic, p-value and method, and what else the statistic gives; or its
 * verdict, when there is nothing to test. */
rs_status rs_calibrate(rs_set_scores *scores, rs_statistic *statistic, rs_outcome *outcome);

#endif
