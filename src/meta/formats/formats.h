/* The text formats among which rs_text_scores_open chooses. */
#ifndef RS_META_FORMATS_FORMATS_H
#define RS_META_FORMATS_FORMATS_H

#include "input/text.h"
#include "meta/study.h"

/* Each takes over `lines`, and sets `*study` as soon as there is something to close. The caller
 * sets its `path`. With `covariances` NULL, that file is looked for beside the scores. */
rs_status rs_raremetal_open(rs_study_scores **study, rs_text **lines, const char *covariances);
rs_status rs_mass_open(rs_study_scores **study, rs_text **lines);

#endif
