/* A p-value as text, from its logarithm. */
#ifndef RS_BASE_P_TEXT_H
#define RS_BASE_P_TEXT_H

#include "base/buffer.h"

/* From here on, -log10 p is too near the end of the doubles to go through one. */
enum { RS_DEEP_P = 300 };

/* Appends seven significant digits, also below the least double. */
rs_status rs_print_p(rs_buffer *line, double neglog10p);

#endif
