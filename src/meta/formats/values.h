/* The values that the text formats of scores have in common. */
#ifndef RS_META_FORMATS_VALUES_H
#define RS_META_FORMATS_VALUES_H

#include <stdbool.h>

/* Whether the text is a number with a decimal point or none. */
bool rs_read_real(const char *text, double *value);

/* Whether the line is `key`, "=" and a value, with any blanks between; the value is then given. */
bool rs_header_value(const char *line, const char *key, const char **value);

#endif
