/* Sets whose covariance is too big for one rank: all ranks build a part of it and reduce it
 * together. */
#ifndef RS_RUN_GIANT_H
#define RS_RUN_GIANT_H

#include "assoc/engine/engine.h"

extern const rs_kernel_reducer rs_giant_reducer;

#endif
