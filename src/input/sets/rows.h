/* The rows of a set, annotation, mask or weight file, as its program wrote it or as a spreadsheet
 * saved it again. Rows differ in length. Comments, track lines and blank rows are passed over. */
#ifndef RS_INPUT_SETS_ROWS_H
#define RS_INPUT_SETS_ROWS_H

#include <stdbool.h>

#include "base/names.h"
#include "input/fields.h"
#include "input/sets/column_roles.h"
#include "input/sets/variant_names.h"
#include "input/text.h"

enum { RS_SAMPLE_ROWS = 40 }; /* those from which a file's layout is judged */
enum { RS_EXAMPLE_SIZE = 96 };

typedef struct {
    rs_text *text;
    char separator;    /* a tab, a comma, a semicolon, or a space for runs of spaces and tabs */
    const char **cell; /* without quotes and padding */
    size_t count;      /* without trailing empty cells; 0 at the end of the file */
    size_t capacity;
    size_t usual_count; /* of most of the first rows; set when reading starts */
    rs_fields fields;
    size_t header_line, header_width; /* of the header that rs_rows_arrange found, or 0 */
    rs_column_order order;            /* none when the cells stay as they are */
} rs_set_rows;

typedef bool rs_row_test(const rs_set_rows *rows, const void *context);
typedef rs_status rs_row_reader(const rs_set_rows *rows, void *context);

rs_status rs_rows_open(rs_set_rows *rows, const char *path);
rs_status rs_rows_next(rs_set_rows *rows);

/* Looks among the first rows for a header that has one of the layouts (column_roles.h). If there is
 * one, later rows start below it, and have the cells of that layout alone, in its order. */
rs_status rs_rows_arrange(rs_set_rows *rows, const char *layouts);

/* Whether the row is made of the usual names of columns. */
bool rs_rows_at_header(const rs_set_rows *rows);

/* Reads from the first row of data to the last. A header row is skipped with all above it, and so
 * are leading rows of words that `fits` refuses, with a warning. With no `fits`, any row may be
 * data. */
rs_status rs_rows_read(rs_set_rows *rows, rs_row_test *fits, rs_row_reader *read, void *context);

/* Opens, reads and closes. A file with no row of data is an error that says it has no `what`. */
rs_status rs_rows_read_file(const char *path, const char *what, rs_row_test *fits,
                            rs_row_reader *read, void *context);

/* The same, after rs_rows_arrange unless `layouts` is NULL. */
rs_status rs_rows_read_columns(const char *path, const char *what, const char *layouts,
                               rs_row_test *fits, rs_row_reader *read, void *context);

/* For a table. The header is its first row, or else the last line above that which starts with one
 * "#" and has as many fields. Each row that follows must have as many too. */
rs_status rs_rows_header(rs_set_rows *rows, rs_list *columns, rs_arena *arena);
rs_status rs_rows_next_of(rs_set_rows *rows, rs_list columns);

/* Columns count from 1. The first of the names, which are joined by spaces, to be that of a column
 * in any case gives its number; 0 when none is. The cell of column 0 is empty. */
size_t rs_column_among(rs_list columns, const char *names);
const char *rs_rows_cell(const rs_set_rows *rows, size_t column);

/* Keeps the first word that it is given, for a message. */
void rs_keep_example(char example[static RS_EXAMPLE_SIZE], rs_word word);

/* A finite number, with a decimal point or comma. */
bool rs_parse_decimal(const char *text, double *value);

void rs_rows_close(rs_set_rows *rows);

#endif
