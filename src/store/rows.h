/* Tables of rows, and their encoding as the bytes that workers send and journals keep. */
#ifndef RS_STORE_ROWS_H
#define RS_STORE_ROWS_H

#include "base/buffer.h"

enum { RS_MAX_TABLES = 16, RS_MAX_FIELDS = 64 };

/* What does not apply is "", a negative integer, or NaN. */
typedef enum { RS_TEXT, RS_INTEGER, RS_REAL } rs_type;

typedef union {
    const char *text;
    int64_t integer;
    double real;
} rs_value;

rs_value rs_no_value(rs_type type);

/* Appends a value to a text that tells combinations of values apart, for rs_names. */
rs_status rs_key_add(rs_buffer *key, rs_type type, rs_value value);

typedef struct {
    const char *name;
    rs_type type;
} rs_field;

typedef struct {
    const char *name;
    const rs_field *field;
    size_t n_fields;
    bool per_run; /* it describes the run as a whole, so every shard has the same copy */
} rs_table;

typedef struct {
    const rs_table *table;
    size_t count;
} rs_layout;

bool rs_layout_find(rs_layout layout, const char *name, size_t *table);
bool rs_table_find(const rs_table *table, const char *name, size_t *field);

/* Appends a row of one of the layout's tables. NULL text is taken as "". */
rs_status rs_row_put(rs_buffer *bytes, rs_layout layout, size_t table, const rs_value *row);

/* A row's text lasts only for the call. */
typedef struct {
    rs_status (*visit)(void *context, const rs_value *row);
    void *context;
} rs_visitor;

/* Decodes rows, and visits those of one table. */
rs_status rs_rows_decode(rs_cursor bytes, rs_layout layout, size_t table, rs_visitor visitor);

/* Rows wherever they are kept. They can be gone through more than once. */
typedef struct {
    rs_status (*each)(void *source, size_t table, rs_visitor visitor);
    void *source;
} rs_rows;

#endif
