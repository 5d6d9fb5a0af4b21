#include "input/tables/table.h"

#include <stdio.h>
#include <string.h>

#include "base/log.h"
#include "base/memory.h"

enum { MAX_COLUMNS = 1000000, MAX_CELL_LINES = 100, NAMES_SHOWN = 20 };

static rs_status name_column(rs_text_table *table, size_t column, const char *name)
{
    char key[RS_KEY_SIZE];
    size_t known = table->folded.count;
    size_t index = 0;
    RS_TRY(rs_arena_string(&table->storage, name, strlen(name), &table->name[column]));
    RS_TRY(rs_names_intern(&table->folded, rs_fold_name(name, key), &index));
    table->twin[column] = index < known ? table->last[index] : RS_NO_COLUMN;
    table->last[index] = column;
    return RS_OK;
}

static rs_status name_columns(rs_text_table *table)
{
    static const char *const plink[] = {"FID", "IID", "PAT", "MAT", "SEX", "PHENO"};
    size_t count = table->n_columns = table->layout.n_fields;
    if (count > MAX_COLUMNS) {
        return rs_fail(RS_BAD_INPUT, "%s has %zu columns; the limit is %d", table->path, count,
                       MAX_COLUMNS);
    }
    RS_TRY(RS_TAKE(&table->storage, table->name, count));
    RS_TRY(RS_TAKE(&table->storage, table->last, count));
    RS_TRY(RS_TAKE(&table->storage, table->twin, count));
    for (size_t i = 0; i < count; i++) {
        char numbered[32];
        const char *name = numbered;
        if (table->layout.header) {
            name = i < table->row.count ? rs_fields_text(&table->row, i) : "";
            name += i == 0 && *name == '#';
        } else if (i < RS_LENGTH(plink)) {
            name = plink[count == 1 ? 1 : i];
        } else {
            (void)snprintf(numbered, sizeof numbered, "PHENO%zu", i - 4);
        }
        RS_TRY(name_column(table, i, name));
    }
    return RS_OK;
}

static rs_status read_header(rs_text_table *table)
{
    char *line = NULL;
    size_t length = 0;
    do {
        RS_TRY(rs_text_next(table->text, &line, &length));
        if (line == NULL) {
            return rs_fail(RS_BAD_INPUT, "%s changed while it was read", table->path);
        }
    } while (rs_text_line_number(table->text) < table->layout.first_line);
    if (table->layout.first_line > 1) {
        rs_note("%s: the header is line %zu; the lines above it are skipped", table->path,
                table->layout.first_line);
    }
    size_t hash = *line == '#';
    return rs_fields_split(&table->row, line + hash, length - hash, table->layout.delimiter);
}

rs_status rs_table_open(rs_text_table *table, const char *path, const rs_table_hints *hints)
{
    *table = (rs_text_table){.path = path};
    RS_TRY(rs_text_open(&table->text, path));
    RS_TRY(rs_table_layout_find(&table->layout, table->text, hints));
    if (table->layout.header) {
        RS_TRY(read_header(table));
    } else if (hints->samples == NULL && table->layout.first_line == 0) {
        return rs_fail(RS_BAD_INPUT,
                       "%s is empty or has one column; a table needs IDs and values, separated by "
                       "tabs, commas, semicolons or spaces",
                       path);
    } else if (hints->samples == NULL && !table->layout.pedigree) {
        return rs_fail(RS_BAD_INPUT,
                       "%s, line %zu: no header with the names asked for; add a first line that "
                       "names the columns, such as \"FID IID trait\"",
                       path, table->layout.first_line);
    } else if (hints->samples == NULL) {
        rs_note("%s has no header: read as a PLINK .fam file, FID IID PAT MAT SEX PHENO", path);
    }
    return name_columns(table);
}

static size_t count_bytes(const char *text, char byte)
{
    size_t count = 0;
    for (; *text != '\0'; text++) {
        count += *text == byte;
    }
    return count;
}

/* A quoted cell may hold line breaks, but a stray quote must not swallow whole rows. */
static rs_status split_quoted(rs_text_table *table, char *line, size_t length)
{
    size_t first = rs_text_line_number(table->text);
    char delimiter = table->layout.delimiter;
    bool whole_row = count_bytes(line, delimiter) + 1 >= table->n_columns;
    table->record.size = 0;
    for (size_t n = 0; n < MAX_CELL_LINES; n++) {
        RS_TRY(rs_buffer_append(&table->record, line, length));
        RS_TRY(rs_fields_split_copy(&table->row, table->record.data, delimiter));
        if (!table->row.open_quote) {
            return RS_OK;
        }
        RS_TRY(rs_buffer_append(&table->record, " ", 1));
        RS_TRY(rs_text_next(table->text, &line, &length));
        if (line == NULL || delimiter == ' ' ||
            (whole_row && count_bytes(line, delimiter) + 1 >= table->n_columns)) {
            break;
        }
    }
    return rs_fail(RS_BAD_INPUT, "%s, line %zu: a quote is not closed; close or remove it",
                   table->path, first);
}

static rs_status fail_width(const rs_text_table *table)
{
    const char *remedy = "give every row a field for each column, with NA for a missing value";
    if (table->row.count > table->n_columns) {
        remedy = "name every column (in R, write with row.names = FALSE), and quote any value that "
                 "holds the delimiter";
    }
    if (!table->layout.header) {
        remedy = "give every line the same fields, or start the columns with a header such as IID";
    }
    return rs_text_fail(table->text, "%zu field%s where the table has %zu; %s", table->row.count,
                        table->row.count == 1 ? "" : "s", table->n_columns, remedy);
}

rs_status rs_table_next(rs_text_table *table, bool *found)
{
    for (*found = false; !*found;) {
        char *line = NULL;
        size_t length = 0;
        RS_TRY(rs_text_next(table->text, &line, &length));
        if (line == NULL || table->n_columns == 0) {
            break;
        }
        bool hash = line[0] == '#';
        if (hash && (line[1] == '#' || line[1] == ' ')) {
            continue;
        }
        RS_TRY(memchr(line, '"', length) != NULL
                   ? split_quoted(table, line, length)
                   : rs_fields_split(&table->row, line, length, table->layout.delimiter));
        if (rs_fields_filled(&table->row) == 0) {
            continue;
        }
        *found = table->row.count == table->n_columns;
        if (!*found && !hash) {
            return fail_width(table);
        }
    }
    return RS_OK;
}

rs_status rs_table_find_column(const rs_text_table *table, const char *name, size_t *column)
{
    char key[RS_KEY_SIZE];
    size_t index = 0;
    *column = RS_NO_COLUMN;
    name += name[0] == '#' && !rs_names_find(&table->folded, rs_fold_name(name, key), NULL);
    if (!rs_names_find(&table->folded, rs_fold_name(name, key), &index)) {
        return RS_OK;
    }
    size_t n_alike = 0;
    size_t n_exact = 0;
    *column = table->last[index];
    for (size_t i = table->last[index]; i != RS_NO_COLUMN; i = table->twin[i]) {
        n_alike++;
        if (strcmp(table->name[i], name) == 0) {
            n_exact++;
            *column = i;
        }
    }
    if (n_alike > 1 && n_exact != 1) {
        return rs_fail(RS_BAD_INPUT, "%s, line %zu: %zu columns are named \"%s\"; rename one",
                       table->path, table->layout.first_line, n_alike, name);
    }
    return RS_OK;
}

size_t rs_table_find_usual(const rs_text_table *table, rs_column_role role)
{
    size_t column = RS_NO_COLUMN;
    size_t best = 0;
    for (size_t i = 0; i < table->n_columns; i++) {
        size_t rank = rs_column_name_rank(table->name[i], role);
        if (rank > best) {
            best = rank;
            column = i;
        }
    }
    return column;
}

/* Levenshtein's distance between two folded names. */
static size_t edit_distance(const char *a, const char *b)
{
    size_t cost[RS_KEY_SIZE];
    size_t n = strlen(b);
    for (size_t j = 0; j <= n; j++) {
        cost[j] = j;
    }
    for (; *a != '\0'; a++) {
        size_t diagonal = cost[0]++;
        for (size_t j = 1; j <= n; j++) {
            size_t replace = diagonal + (*a != b[j - 1]);
            diagonal = cost[j];
            cost[j] = RS_MIN(replace, 1 + RS_MIN(cost[j], cost[j - 1]));
        }
    }
    return cost[n];
}

void rs_table_set_unknown(const rs_text_table *table, const char *name, const char *option)
{
    char key[RS_KEY_SIZE];
    char guess[RS_KEY_SIZE] = "";
    size_t nearest = 2 + strlen(rs_fold_name(name, key)) / 4;
    for (size_t i = 0; i < table->folded.count; i++) {
        const char *other = table->folded.name[i];
        size_t distance = strstr(other, key) == other ? 1 : edit_distance(key, other);
        if (distance < nearest) {
            nearest = distance;
            (void)snprintf(guess, sizeof guess, " Did you mean \"%.200s\"?",
                           table->name[table->last[i]]);
        }
    }
    char names[NAMES_SHOWN * 44] = "";
    for (size_t i = 0, size = 0; i < RS_MIN(table->n_columns, NAMES_SHOWN); i++) {
        size += (size_t)snprintf(names + size, sizeof names - size, "%s%.40s", i > 0 ? ", " : "",
                                 table->name[i]);
    }
    rs_error_set("%s: no column named \"%s\" for %s.%s Its %zu columns are %s%s", table->path, name,
                 option, guess, table->n_columns, names,
                 table->n_columns > NAMES_SHOWN ? ", ..." : "");
}

void rs_table_close(rs_text_table *table)
{
    rs_text_close(table->text);
    rs_fields_free(&table->row);
    rs_names_free(&table->folded);
    rs_buffer_free(&table->record);
    rs_arena_free(&table->storage);
    *table = (rs_text_table){0};
}
