#include "input/tables/table_column.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/limits.h"
#include "base/memory.h"
#include "input/short_numbers.h"
#include "input/tables/sample_match.h"

bool rs_distinct_has(const rs_distinct *distinct, double value)
{
    bool found = false;
    for (size_t i = 0; i < distinct->count; i++) {
        found |= distinct->value[i] == value;
    }
    return found;
}

bool rs_distinct_add(rs_distinct *distinct, double value)
{
    if (distinct->count == RS_LENGTH(distinct->value) || rs_distinct_has(distinct, value)) {
        return false;
    }
    distinct->value[distinct->count++] = value;
    return true;
}

static void remember(rs_cell_example *example, const rs_text_table *table, const char *cell)
{
    if (example->line == 0) {
        example->line = rs_text_line_number(table->text);
        (void)snprintf(example->text, sizeof example->text, "%s", cell);
    }
}

/* Whether the cell, in any case, is one of the `words`, each of which stands between two bars. */
static bool is_among(const char *cell, const char *words)
{
    char key[RS_KEY_SIZE + 2] = "|";
    size_t size = strlen(rs_fold_name(cell, key + 1));
    memcpy(key + 1 + size, "|", 2);
    return strchr(cell, '|') == NULL && strstr(words, key) != NULL;
}

static bool is_missing(const rs_missing_codes *missing, const char *cell, double number)
{
    for (size_t i = 0; i < missing->codes.count; i++) {
        if (number == missing->numbers[i] || strcmp(cell, missing->codes.item[i]) == 0) {
            return true;
        }
    }
    return isnan(number) &&
           (strcmp(cell, "NA") == 0 || is_among(cell, "||na|nan|-nan|n/a|#n/a|<na>|.|"));
}

static rs_status fail_stray(const rs_table_column *column, const rs_cell_example *word)
{
    const char *remedy = "correct it, or give --missing with that text if it means a missing value";
    if (rs_is_formatted_number(word->text)) {
        remedy = "save numbers without thousands separators, percent or currency signs";
    }
    return rs_fail(RS_BAD_INPUT, "%s, line %zu: \"%s\" in column \"%s\" is not a number; %s. %s",
                   column->table->path, word->line, word->text, column->name, remedy,
                   column->use == RS_AS_TRAIT
                       ? "Code a binary trait as 0/1, 1/2, case/control, yes/no or true/false"
                       : "If the column holds categories, name it in --categorical");
}

static rs_status read_level(rs_table_column *column, const char *cell, double *value)
{
    size_t level = 0;
    RS_TRY(rs_names_intern(&column->levels, cell, &level));
    if (level > RS_MAX_COVARIATES && column->use != RS_AS_LABEL) {
        return rs_text_fail(column->table->text,
                            "covariate \"%s\" has so many categories, such as \"%.60s\", that it "
                            "passes the limit of %d covariate columns; leave it out or merge them",
                            column->name, cell, RS_MAX_COVARIATES);
    }
    *value = (double)level;
    return RS_OK;
}

static rs_status read_word(rs_table_column *column, const char *cell, bool stored, double *value)
{
    if (column->use == RS_AS_SEX) {
        *value = is_among(cell, "|m|male|man|")        ? 1
                 : is_among(cell, "|f|female|woman|")  ? 2
                 : is_among(cell, "|u|unknown|other|") ? RS_PLINK_MISSING
                                                       : NAN;
        if (isnan(*value)) {
            remember(&column->form[RS_NOT_A_NUMBER], column->table, cell);
        }
        return RS_OK;
    }
    remember(&column->form[RS_NOT_A_NUMBER], column->table, cell);
    if (column->use == RS_AS_TRAIT) {
        *value = is_among(cell, "|case|cases|yes|y|true|t|affected|");
        if (*value == 1 || is_among(cell, "|control|controls|no|n|false|f|unaffected|")) {
            return RS_OK;
        }
    } else if (!rs_is_formatted_number(cell)) {
        return stored ? read_level(column, cell, value) : RS_OK;
    }
    rs_cell_example stray = {0};
    remember(&stray, column->table, cell);
    return fail_stray(column, &stray);
}

static bool has_numbers(const rs_table_column *column)
{
    size_t lines = 0;
    for (size_t form = 0; form < RS_NOT_A_NUMBER; form++) {
        lines |= column->form[form].line;
    }
    return lines != 0;
}

/* Notes what a cell shows of the column, and gives a word or a category its value. */
__attribute__((noinline)) static rs_status examine(rs_table_column *column, const char *cell,
                                                   rs_number_form form, bool stored, double *found)
{
    const rs_text_table *table = column->table;
    double value = *found;
    bool minus_nine = value == RS_PLINK_MISSING;
    if (minus_nine) {
        remember(&column->minus_nine, table, cell);
    }
    if (column->use == RS_AS_CATEGORY || column->use == RS_AS_LABEL) {
        RS_TRY(stored ? read_level(column, cell, &value) : RS_OK);
    } else if (!minus_nine) {
        if (form == RS_NOT_A_NUMBER) {
            RS_TRY(read_word(column, cell, stored, &value));
        } else {
            remember(&column->form[form], table, cell);
            column->routine |= 1U << form;
        }
        if (column->use != RS_AS_SEX && column->form[RS_NOT_A_NUMBER].line != 0 &&
            has_numbers(column)) {
            return fail_stray(column, &column->form[RS_NOT_A_NUMBER]);
        }
        if (column->use != RS_AS_COVARIATE && value != RS_PLINK_MISSING && !isnan(value) &&
            rs_distinct_add(&column->distinct, value)) {
            remember(&column->spelling[column->distinct.count - 1], table, cell);
        }
    }
    *found = value;
    return RS_OK;
}

static inline bool is_routine(const rs_table_column *column, rs_number_form form, double value)
{
    const rs_distinct *seen = &column->distinct;
    return (column->routine >> form & 1) && value != RS_PLINK_MISSING &&
           (column->use == RS_AS_COVARIATE || seen->count == RS_LENGTH(seen->value) ||
            rs_distinct_has(seen, value));
}

static inline rs_status store(rs_table_column *column, size_t sample, double value)
{
    bool stored = sample != RS_NO_SAMPLE;
    column->n_stored += stored;
    if (stored && column->value != NULL) {
        column->value[sample] = value;
    }
    return !stored && column->others != NULL ? RS_PUT(column->others, value) : RS_OK;
}

rs_status rs_table_column_read(rs_table_column *column, rs_text_table *table,
                               const rs_missing_codes *missing, size_t sample)
{
    const char *cell = rs_fields_text(&table->row, column->index);
    double value = NAN;
    rs_number_form form = rs_parse_number(cell, &value);
    if (is_missing(missing, cell, value)) {
        return RS_OK;
    }
    RS_TRY(is_routine(column, form, value)
               ? RS_OK
               : examine(column, cell, form, sample != RS_NO_SAMPLE, &value));
    return store(column, sample, value);
}

/* Whether the cell is a short number that shows nothing new of its column. */
static inline bool read_routine(const rs_table_column *column, const rs_fields *row,
                                const rs_missing_codes *missing, double *value)
{
    rs_text_field cell = row->field[column->index];
    rs_number_form form = cell.end - row->field[0].start >= RS_SHORT_DECIMALS
                              ? rs_parse_short_number(cell.start, cell.end, value)
                              : RS_NOT_A_NUMBER;
    bool routine = is_routine(column, form, *value);
    for (size_t i = 0; i < missing->codes.count; i++) {
        routine &= *value != missing->numbers[i];
    }
    return routine;
}

/* --missing 0 must not make a sex coded as 0/1 look like a cohort of males. */
static rs_status read_sex(rs_table_column *column, rs_text_table *table,
                          const rs_missing_codes *missing, size_t sample)
{
    const rs_missing_codes none = {0};
    bool zero = strcmp(rs_fields_text(&table->row, column->index), "0") == 0;
    return rs_table_column_read(column, table, zero ? &none : missing, sample);
}

rs_status rs_table_columns_read(rs_table_column *columns, size_t count, rs_text_table *table,
                                const rs_missing_codes *missing, size_t sample, bool selected)
{
    size_t used = selected ? sample : RS_NO_SAMPLE;
    for (rs_table_column *column = columns; column < columns + count; column++) {
        double value = NAN;
        if (column->table != table) {
            continue;
        }
        RS_TRY(column->use == RS_AS_SEX ? read_sex(column, table, missing, sample)
               : read_routine(column, &table->row, missing, &value)
                   ? store(column, used, value)
                   : rs_table_column_read(column, table, missing, used));
    }
    return RS_OK;
}

static const rs_cell_example *either(const rs_cell_example *a, const rs_cell_example *b)
{
    return a->line != 0 ? a : b;
}

/* `commas` and `points` say which decimal marks are certain anywhere in the table. */
static rs_status check_marks(const rs_table_column *column, bool commas, bool points)
{
    const rs_cell_example *form = column->form;
    const rs_cell_example *point = either(&form[RS_DECIMAL_POINT], &form[RS_DOUBTFUL_POINT]);
    const rs_cell_example *comma = either(&form[RS_DECIMAL_COMMA], &form[RS_DOUBTFUL_COMMA]);
    const char *path = column->table->path;
    const char *remedy = "save the table with decimal points and no thousands separators";
    if (point->line != 0 && comma->line != 0) {
        return rs_fail(RS_BAD_INPUT,
                       "%s, line %zu: column \"%s\" has a comma in \"%s\" but a point in \"%s\" on "
                       "line %zu; %s",
                       path, comma->line, column->name, comma->text, point->text, point->line,
                       remedy);
    }
    const rs_cell_example *mark = either(point, comma);
    if (mark->line == 0 || mark == &form[RS_DECIMAL_POINT] || mark == &form[RS_DECIMAL_COMMA]) {
        return RS_OK;
    }
    bool ambiguous = mark == comma ? !commas || points : commas;
    if (ambiguous || (mark == point && !points && column->table->layout.delimiter == ';')) {
        rs_error_set("%s, line %zu: \"%s\" in column \"%s\" is ambiguous, as its mark may separate "
                     "decimals or thousands; %s, and with tabs between the columns",
                     path, mark->line, mark->text, column->name, remedy);
        return RS_BAD_INPUT;
    }
    return RS_OK;
}

rs_status rs_table_columns_check_marks(const rs_table_column *columns, size_t count,
                                       const rs_text_table *table)
{
    bool commas = table->layout.decimal_comma;
    bool points = table->layout.decimal_point;
    for (size_t i = 0; i < count; i++) {
        if (columns[i].table == table && columns[i].use != RS_AS_SEX) {
            commas |= columns[i].form[RS_DECIMAL_COMMA].line != 0;
            points |= columns[i].form[RS_DECIMAL_POINT].line != 0;
        }
    }
    for (size_t i = 0; i < count; i++) {
        if (columns[i].table == table && columns[i].use != RS_AS_SEX) {
            RS_TRY(check_marks(&columns[i], commas, points));
        }
    }
    return RS_OK;
}
