/* Tells from its bytes how a file was saved. */
#ifndef RS_INPUT_ENCODING_H
#define RS_INPUT_ENCODING_H

#include <stdbool.h>
#include <stddef.h>

#include "base/buffer.h"

/* For a file that starts with these bytes: what it is and what to do, or NULL if it may be text. */
const char *rs_binary_format(const char *bytes, size_t size);

/* iconv's name for the UTF-16 or UTF-32 in which the file starts, or NULL. */
const char *rs_wide_encoding(const char *bytes, size_t size);

bool rs_is_utf8(const char *bytes, size_t size);

/* Replaces the content of `utf8` by the bytes, reading those that are not UTF-8 as Windows-1252,
 * which includes Latin-1. Another code page gets the wrong letters, but always the same ones. */
rs_status rs_recode_legacy(const char *bytes, size_t size, rs_buffer *utf8);

#endif
