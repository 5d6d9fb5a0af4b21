/* One line of a table, cut into fields. */
#ifndef RS_INPUT_FIELDS_H
#define RS_INPUT_FIELDS_H

#include <stdbool.h>
#include <stddef.h>

#include "base/buffer.h"

typedef struct {
    char *start, *end;
} rs_text_field;

typedef struct {
    rs_text_field *field;
    size_t count, capacity;
    bool open_quote; /* the line ended inside a quoted field */
    rs_buffer copy;
} rs_fields;

/* Splits in place and removes quotes. The delimiter ' ' stands for any run of spaces and tabs. */
rs_status rs_fields_split(rs_fields *fields, char *line, size_t length, char delimiter);

/* The same, on a copy of the line. */
rs_status rs_fields_split_copy(rs_fields *fields, const char *line, char delimiter);

/* A field as a string, without the blanks around it. */
const char *rs_fields_text(rs_fields *fields, size_t index);

/* The number of fields up to the last one that is not empty. */
size_t rs_fields_filled(rs_fields *fields);

void rs_fields_free(rs_fields *fields);

#endif
