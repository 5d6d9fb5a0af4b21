/* A few lines about many traits, in place of several about each. */
#ifndef RS_RUN_SCAN_MODEL_SUMMARY_H
#define RS_RUN_SCAN_MODEL_SUMMARY_H

#include "run/null_models/trait_models.h"
#include "store/rows.h"

/* From the rows of `null_models`. It fails when no trait could be fitted. */
rs_status rs_summarise_models(rs_rows rows);

/* The same from what rs_scan_put_models wrote, and from the models themselves. */
rs_status rs_summarise_encoded(rs_buffer *rows);
rs_status rs_summarise_fitted(const rs_trait_models *models);

#endif
