#include "input/sets/rows.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/log.h"
#include "base/memory.h"
#include "input/numbers.h"

enum { MOST_HEADINGS = 5 };

static const char blanks[] = " \t";

static bool is_remark(const char *line)
{
    line += strspn(line, " \t\"");
    return line[0] == '#' || line[strspn(line, " \t,;\"")] == '\0' ||
           (strncasecmp(line, "sep=", 4) == 0 && strlen(line) <= 6) ||
           (strncmp(line, "track", 5) == 0 && !isalnum((unsigned char)line[5]) &&
            strchr(line, '=') != NULL) ||
           strncmp(line, "browser ", 8) == 0;
}

static rs_status next_line(rs_set_rows *rows, char **line)
{
    size_t length = 0;
    do {
        RS_TRY(rs_text_next(rows->text, line, &length));
        if (*line == NULL || strcmp(*line, "##FASTA") == 0) { /* a GFF3 file ends in sequence */
            *line = NULL;
            return RS_OK;
        }
        rs_plain_spaces(*line);
    } while (is_remark(*line) || rs_text_line_number(rows->text) <= rows->header_line);
    return RS_OK;
}

/* What ends the first cell; a tab anywhere between cells outweighs it. 0 for a single cell. */
static char separator_of(const char *line)
{
    line += strspn(line, blanks);
    const char *tab = strchr(line, '\t');
    if (tab != NULL && tab[strspn(tab, blanks)] != '\0') {
        return '\t';
    }
    const char *quote = line[0] == '"' ? strchr(line + 1, '"') : NULL;
    const char *end = quote != NULL ? quote + 1 : line + strcspn(line, " ,;");
    const char *next = end + strspn(end, " ");
    if (next[strspn(next, " \t,;")] == '\0') {
        return '\0';
    }
    return *next == ',' || *next == ';' ? *next : ' ';
}

rs_status rs_rows_open(rs_set_rows *rows, const char *path)
{
    *rows = (rs_set_rows){.separator = ' '};
    RS_TRY(rs_text_open(&rows->text, path));
    size_t votes[128] = {0};
    for (size_t i = 0; i < RS_SAMPLE_ROWS; i++) {
        char *line = NULL;
        RS_TRY(next_line(rows, &line));
        if (line == NULL) {
            break;
        }
        /* Later lines win a tie, since a title comes first. */
        unsigned char vote = (unsigned char)separator_of(line);
        if (vote != 0 && ++votes[vote] >= votes[(unsigned char)rows->separator]) {
            rows->separator = (char)vote;
        }
    }
    return rs_text_rewind(rows->text);
}

static rs_status take_cells(rs_set_rows *rows)
{
    if (rows->fields.open_quote) {
        return rs_text_fail(rows->text, "a quote is not closed; close it or remove it");
    }
    size_t count = rs_fields_filled(&rows->fields);
    RS_TRY(RS_RESERVE(rows->cell, rows->capacity, count));
    for (rows->count = 0; rows->count < count; rows->count++) {
        rows->cell[rows->count] = rs_fields_text(&rows->fields, rows->count);
    }
    return RS_OK;
}

static rs_status reorder_cells(rs_set_rows *rows)
{
    const char *cell[RS_MOST_ROLES];
    size_t count = rows->order.count;
    if (rows->count > rows->header_width || rows->fields.count < rows->header_width) {
        return rs_text_fail(rows->text, "the row has %zu fields, and the header has %zu; mend it",
                            rows->fields.count, rows->header_width);
    }
    for (size_t k = 0; k < count; k++) {
        cell[k] = rs_rows_cell(rows, rows->order.column[k] + 1);
    }
    RS_TRY(RS_RESERVE(rows->cell, rows->capacity, count));
    rows->count = 0;
    for (size_t k = 0; k < count; k++) {
        rows->cell[k] = cell[k];
        rows->count = cell[k][0] != '\0' ? k + 1 : rows->count;
    }
    return RS_OK;
}

rs_status rs_rows_next(rs_set_rows *rows)
{
    bool spaced = rows->separator == ' ';
    rows->count = 0;
    while (rows->count == 0) {
        char *line = NULL;
        RS_TRY(next_line(rows, &line));
        if (line == NULL) {
            break;
        }
        /* A spreadsheet takes a line with spaces between its fields for one cell, which it may
         * quote, or cuts it at its commas and pads it with more. */
        size_t length = strlen(line);
        while (spaced && length > 0 && strchr(" \t,;", line[length - 1]) != NULL) {
            line[--length] = '\0';
        }
        RS_TRY(rs_fields_split(&rows->fields, line, length, rows->separator));
        RS_TRY(take_cells(rows));
        if (spaced && rows->count == 1) {
            RS_TRY(rs_fields_split_copy(&rows->fields, rows->cell[0], ' '));
            RS_TRY(take_cells(rows));
        }
        RS_TRY(rows->count > 0 && rows->order.count > 0 ? reorder_cells(rows) : RS_OK);
    }
    return RS_OK;
}

bool rs_rows_at_header(const rs_set_rows *rows)
{
    for (size_t i = 0; i < rows->count; i++) {
        if (!rs_is_column_name(rows->cell[i])) {
            return false;
        }
    }
    return rows->count > 1; /* SET alone is a gene */
}

bool rs_parse_decimal(const char *text, double *value)
{
    return rs_parse_number(text, value) != RS_NOT_A_NUMBER;
}

/* A broken first row of data must not pass for a title, so a title has no number or position. */
static bool could_be_heading(const rs_set_rows *rows)
{
    if (rows->count == 1) {
        return strchr(rows->cell[0], ' ') != NULL || !rs_looks_like_variant(rows->cell[0]);
    }
    for (size_t i = 0; i < rows->count; i++) {
        const char *colon = strchr(rows->cell[i], ':');
        double number = 0;
        if (rs_parse_decimal(rows->cell[i], &number) ||
            (colon != NULL && isdigit((unsigned char)colon[1]))) {
            return false;
        }
    }
    return true;
}

/* Under a header of just the usual columns, a row may go on, as a set's list of variants does. */
static void adopt_header(rs_set_rows *rows, rs_column_order order)
{
    bool in_order = true;
    for (size_t k = 0; k < order.count; k++) {
        in_order &= order.column[k] == k;
    }
    rows->header_line = rs_text_line_number(rows->text);
    rows->header_width = rows->count;
    rows->order = in_order && order.count == rows->count ? (rs_column_order){0} : order;
    if (order.has_start && !in_order) {
        rs_warn("%s: the starts are counted from 0, as in a BED file; if they count from 1, each "
                "region lacks its first base",
                rs_text_path(rows->text));
    }
}

rs_status rs_rows_arrange(rs_set_rows *rows, const char *layouts)
{
    for (size_t i = 0; i <= MOST_HEADINGS && rows->header_line == 0; i++) {
        rs_column_order order;
        RS_TRY(rs_rows_next(rows));
        if (rows->count == 0 || !could_be_heading(rows)) {
            break;
        }
        if (rows->count > 1 &&
            rs_find_column_order((rs_list){rows->cell, rows->count}, layouts, &order)) {
            adopt_header(rows, order);
        }
    }
    return rs_text_rewind(rows->text);
}

/* The last line of the titles and header; 0 when there is none. */
static rs_status find_headings(rs_set_rows *rows, rs_row_test *fits, const void *context,
                               size_t *last)
{
    size_t titles = 0;
    bool leading = true;
    *last = 0;
    RS_TRY(rs_text_rewind(rows->text));
    for (size_t i = 0; i <= MOST_HEADINGS; i++) {
        RS_TRY(rs_rows_next(rows));
        if (rows->count == 0) {
            break;
        }
        bool fit = fits == NULL || fits(rows, context);
        if (rs_rows_at_header(rows) && (leading || i == 1)) {
            *last = rs_text_line_number(rows->text);
            break;
        }
        if (leading && fit && titles > 0) {
            rs_warn("%s: took the text down to line %zu for a title or header, and skipped it",
                    rs_text_path(rows->text), titles);
            *last = titles;
        }
        leading = leading && !fit && could_be_heading(rows);
        titles = rs_text_line_number(rows->text);
    }
    return rs_text_rewind(rows->text);
}

/* Boyer and Moore's majority vote; of two rows that differ, the first wins. */
static rs_status find_usual_count(rs_set_rows *rows)
{
    RS_TRY(rs_text_rewind(rows->text));
    for (size_t i = 0, lead = 0; i < RS_SAMPLE_ROWS; i++) {
        RS_TRY(rs_rows_next(rows));
        if (rows->count == 0) {
            break;
        }
        if (lead == 0) {
            rows->usual_count = rows->count;
        }
        lead = rows->count == rows->usual_count ? lead + 1 : lead - 1;
    }
    return RS_OK;
}

static rs_status read_rows(rs_set_rows *rows, rs_row_test *fits, rs_row_reader *read, void *context,
                           size_t *n_read)
{
    size_t headings = 0;
    RS_TRY(find_usual_count(rows));
    RS_TRY(find_headings(rows, fits, context, &headings));
    for (;;) {
        RS_TRY(rs_rows_next(rows));
        if (rows->count == 0) {
            return RS_OK;
        }
        if (rs_text_line_number(rows->text) > headings) {
            RS_TRY(read(rows, context));
            ++*n_read;
        }
    }
}

rs_status rs_rows_read(rs_set_rows *rows, rs_row_test *fits, rs_row_reader *read, void *context)
{
    size_t n_read = 0;
    return read_rows(rows, fits, read, context, &n_read);
}

rs_status rs_rows_read_columns(const char *path, const char *what, const char *layouts,
                               rs_row_test *fits, rs_row_reader *read, void *context)
{
    rs_status status = RS_OK;
    rs_set_rows rows;
    size_t n_read = 0;
    RS_STEP(rs_rows_open(&rows, path));
    RS_STEP(layouts != NULL ? rs_rows_arrange(&rows, layouts) : RS_OK);
    /* No usual cell of these files holds a space, so spaces and tabs may be mixed. */
    if (rows.separator == '\t' && rows.order.count == 0) {
        rows.separator = ' ';
    }
    RS_STEP(read_rows(&rows, fits, read, context, &n_read));
    RS_STEP(n_read > 0 ? RS_OK : rs_fail(RS_BAD_INPUT, "%s has no %s", path, what));
done:
    rs_rows_close(&rows);
    return status;
}

rs_status rs_rows_read_file(const char *path, const char *what, rs_row_test *fits,
                            rs_row_reader *read, void *context)
{
    return rs_rows_read_columns(path, what, NULL, fits, read, context);
}

static rs_status copy_cells(const rs_set_rows *rows, rs_list *columns, rs_arena *arena)
{
    RS_TRY(RS_TAKE(arena, columns->item, rows->count));
    for (columns->count = 0; columns->count < rows->count; columns->count++) {
        const char *cell = rows->cell[columns->count];
        RS_TRY(rs_arena_string(arena, cell, strlen(cell), &columns->item[columns->count]));
    }
    return RS_OK;
}

/* A comment may have as many words as the table has columns, but it starts with "# ". */
static rs_status find_marked_header(rs_set_rows *rows, size_t first_row, size_t n_fields,
                                    rs_list *columns, rs_arena *arena)
{
    RS_TRY(rs_text_rewind(rows->text));
    for (size_t i = 1, length = 0; i < first_row; i++) {
        char *line = NULL;
        RS_TRY(rs_text_next(rows->text, &line, &length));
        if (line != NULL && line[0] == '#' && isalpha((unsigned char)line[1])) {
            RS_TRY(rs_fields_split(&rows->fields, line + 1, length - 1, rows->separator));
            if (rows->fields.count == n_fields && !rows->fields.open_quote) {
                RS_TRY(take_cells(rows));
                RS_TRY(copy_cells(rows, columns, arena));
            }
        }
    }
    return RS_OK;
}

rs_status rs_rows_header(rs_set_rows *rows, rs_list *columns, rs_arena *arena)
{
    *columns = (rs_list){0};
    RS_TRY(rs_rows_next(rows));
    if (rows->count == 0) {
        return rs_fail(RS_BAD_INPUT, "%s has no rows", rs_text_path(rows->text));
    }
    RS_TRY(find_marked_header(rows, rs_text_line_number(rows->text), rows->fields.count, columns,
                              arena));
    if (columns->count > 0) {
        return RS_OK;
    }
    RS_TRY(rs_rows_next(rows));
    return copy_cells(rows, columns, arena);
}

rs_status rs_rows_next_of(rs_set_rows *rows, rs_list columns)
{
    RS_TRY(rs_rows_next(rows));
    if (rows->count > 0 && (rows->fields.count < columns.count || rows->count > columns.count)) {
        return rs_text_fail(rows->text, "the row has %zu fields, and the first has %zu; mend it",
                            rows->fields.count, columns.count);
    }
    return RS_OK;
}

size_t rs_column_among(rs_list columns, const char *names)
{
    for (rs_word rest = rs_word_of(names), name; rs_word_next(&rest, " ", &name);) {
        for (size_t i = 0; i < columns.count; i++) {
            if (rs_word_is(name, columns.item[i])) {
                return i + 1;
            }
        }
    }
    return 0;
}

const char *rs_rows_cell(const rs_set_rows *rows, size_t column)
{
    return column > 0 && column <= rows->count ? rows->cell[column - 1] : "";
}

void rs_keep_example(char example[static RS_EXAMPLE_SIZE], rs_word word)
{
    if (example[0] == '\0') {
        snprintf(example, RS_EXAMPLE_SIZE, "%.*s", (int)RS_MIN(word.length, RS_EXAMPLE_SIZE - 1),
                 word.text);
    }
}

void rs_rows_close(rs_set_rows *rows)
{
    rs_text_close(rows->text);
    rs_fields_free(&rows->fields);
    free(rows->cell);
    *rows = (rs_set_rows){0};
}
