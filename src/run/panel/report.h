/* What the user is told of each trait's null model. */
#ifndef RS_RUN_PANEL_REPORT_H
#define RS_RUN_PANEL_REPORT_H

#include "run/panel.h"

/* Dropped covariates are named only for the `first` fitted trait of a group. */
void rs_panel_report(const rs_panel *panel, const rs_panel_trait *trait,
                     const rs_panel_options *options, bool first);

#endif
