#include "input/tables/column_names.h"

#include <fnmatch.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "base/log.h"
#include "base/memory.h"

static rs_status keep_list(rs_list *list, const rs_buffer *names, rs_arena *arena)
{
    list->count = names->size / sizeof *list->item;
    RS_TRY(RS_TAKE(arena, list->item, list->count));
    if (names->size > 0) {
        memcpy((void *)list->item, names->data, names->size);
    }
    return RS_OK;
}

static rs_status add_line(char *line, rs_buffer *items, rs_arena *arena)
{
    line += strspn(line, " \t");
    size_t length = strlen(line);
    while (length > 0 && (line[length - 1] == ' ' || line[length - 1] == '\t')) {
        length--;
    }
    if (length == 0 || line[0] == '#') {
        return RS_OK;
    }
    size_t quoted = length > 2 && line[0] == '"' && line[length - 1] == '"';
    const char *item = NULL;
    RS_TRY(rs_arena_string(arena, line + quoted, length - 2 * quoted, &item));
    return RS_PUT(items, item);
}

static rs_status add_lines(const char *path, rs_buffer *items, rs_arena *arena)
{
    rs_text *text = NULL;
    rs_status status = RS_OK;
    RS_STEP(rs_text_open(&text, path));
    RS_STEP(rs_text_next_filled(text));
    while (text->line != NULL) {
        RS_STEP(add_line(text->line, items, arena));
        RS_STEP(rs_text_next_filled(text));
    }
done:
    rs_text_close(text);
    return status;
}

static bool names_file(const char *item)
{
    return item[0] == '@' && access(item + 1, F_OK) == 0;
}

rs_status rs_column_list_read(rs_column_list *list, const char *option, rs_list given,
                              rs_arena *arena)
{
    *list = (rs_column_list){.option = option, .given = given, .arena = arena};
    rs_buffer items = {0};
    rs_status status = RS_OK;
    RS_STEP(RS_TAKE_ZEROS(arena, list->start, given.count + 1));
    for (size_t k = 0; k < given.count; k++) {
        RS_STEP(names_file(given.item[k]) ? add_lines(given.item[k] + 1, &items, arena)
                                          : RS_PUT(&items, given.item[k]));
        list->start[k + 1] = items.size / sizeof *given.item;
    }
    RS_STEP(keep_list(&list->items, &items, arena));
done:
    rs_buffer_free(&items);
    return status;
}

typedef struct {
    const rs_column_list *list;
    const rs_column_scope *scope;
    rs_names taken; /* as the tables spell them */
    rs_buffer names;
    size_t n_matched; /* by the item in hand */
} expansion;

/* The table's own spelling of a column's name, or NULL. A name that two columns have is its own. */
static const char *spelling(const expansion *e, const char *name)
{
    for (size_t k = 2; k-- > 0;) {
        const rs_text_table *table = e->scope->table[k];
        size_t column = RS_NO_COLUMN;
        if (table != NULL && rs_table_find_column(table, name, &column) != RS_OK) {
            return name;
        }
        if (column != RS_NO_COLUMN) {
            return table->name[column];
        }
    }
    return NULL;
}

static rs_status add_match(expansion *e, const char *name)
{
    if (*name == '\0' || e->scope->skips(e->scope->context, name)) {
        return RS_OK;
    }
    size_t known = e->taken.count, index = 0;
    e->n_matched++;
    RS_TRY(rs_names_intern(&e->taken, name, &index));
    return index < known ? RS_OK : RS_PUT(&e->names, name);
}

static rs_status add_wildcard(expansion *e, const char *pattern, bool any_case)
{
    char folded_pattern[RS_KEY_SIZE], key[RS_KEY_SIZE];
    pattern = any_case ? rs_fold_name(pattern, folded_pattern) : pattern;
    for (size_t k = 2; k-- > 0 && e->n_matched == 0;) {
        for (size_t i = 0; e->scope->table[k] != NULL && i < e->scope->table[k]->n_columns; i++) {
            const char *name = e->scope->table[k]->name[i];
            if (fnmatch(pattern, any_case ? rs_fold_name(name, key) : name, 0) == 0) {
                RS_TRY(add_match(e, name));
            }
        }
    }
    return RS_OK;
}

/* A name that ends in a number, such as pc12. */
typedef struct {
    size_t stem; /* its length */
    long number; /* -1 when there is none */
} numbered;

static numbered number_of(const char *name)
{
    size_t length = strlen(name), stem = length;
    while (stem > 0 && name[stem - 1] >= '0' && name[stem - 1] <= '9') {
        stem--;
    }
    return (numbered){stem,
                      stem < length && length - stem < 10 ? strtol(name + stem, NULL, 10) : -1};
}

/* The number of a name with the same stem as `first`, or else -1. */
static long number_like(const char *name, const char *first)
{
    numbered own = number_of(name), other = number_of(first);
    bool alike =
        other.number >= 0 && own.stem == other.stem && strncasecmp(name, first, own.stem) == 0;
    return alike ? own.number : -1;
}

static rs_status add_numbered(expansion *e, const char *item, const rs_text_table *table,
                              const char *first, long last)
{
    long low = number_of(first).number, count = 0;
    for (size_t i = 0; i < table->n_columns; i++) {
        long number = number_like(table->name[i], first);
        if (number >= low && number <= last) {
            count++;
            RS_TRY(add_match(e, table->name[i]));
        }
    }
    if (count < last - low + 1 && !e->scope->all_but_star) {
        rs_warn("%s %s: %s has only %ld of those %ld columns", e->list->option, item, table->path,
                count, last - low + 1);
    }
    return RS_OK;
}

/* The ends are the item's text on either side of the hyphen. The second may be a bare number. */
static rs_status add_range(expansion *e, const char *item, const char *hyphen,
                           const rs_text_table *table)
{
    const char *first = NULL, *last = hyphen + 1;
    size_t from = RS_NO_COLUMN, to = RS_NO_COLUMN;
    RS_TRY(rs_arena_string(e->list->arena, item, (size_t)(hyphen - item), &first));
    RS_TRY(rs_table_find_column(table, first, &from));
    RS_TRY(rs_table_find_column(table, last, &to));
    if (from == RS_NO_COLUMN) {
        return RS_OK;
    }
    numbered end = number_of(last);
    if (to != RS_NO_COLUMN ? number_like(last, first) >= 0
                           : end.stem == 0 && end.number >= 0 && number_of(first).number >= 0) {
        bool ends = false;
        for (size_t i = 0; i < table->n_columns; i++) {
            ends |= number_like(table->name[i], first) == end.number;
        }
        return ends ? add_numbered(e, item, table, first, end.number) : RS_OK;
    }
    for (size_t i = from; i <= to && to != RS_NO_COLUMN; i++) {
        RS_TRY(add_match(e, table->name[i]));
    }
    return RS_OK;
}

static rs_status add_any_range(expansion *e, const char *item)
{
    for (size_t k = 2; k-- > 0;) {
        const char *hyphen = e->scope->table[k] != NULL ? strchr(item, '-') : NULL;
        for (; hyphen != NULL && e->n_matched == 0; hyphen = strchr(hyphen + 1, '-')) {
            RS_TRY(add_range(e, item, hyphen, e->scope->table[k]));
        }
    }
    return RS_OK;
}

static rs_status add_item(expansion *e, const char *item)
{
    e->n_matched = 0;
    bool lists = item[0] == '@';
    if (spelling(e, item) != NULL) {
        return RS_PUT(&e->names, item);
    }
    if (lists) {
        return rs_fail(RS_BAD_INPUT, "%s %s: there is no such column, and no file \"%s\"",
                       e->list->option, item, item + 1);
    }
    if (strpbrk(item, "*?[") == NULL) {
        RS_TRY(add_any_range(e, item));
        return e->n_matched > 0 ? RS_OK : RS_PUT(&e->names, item);
    }
    if (e->scope->all_but_star && strcmp(item, "*") == 0) {
        return RS_OK;
    }
    RS_TRY(add_wildcard(e, item, false));
    RS_TRY(e->n_matched == 0 ? add_wildcard(e, item, true) : RS_OK);
    return e->n_matched > 0 || e->scope->all_but_star
               ? RS_OK
               : rs_fail(RS_BAD_INPUT,
                         "%s: '%s' of %s matches no column, apart from IDs and those that have "
                         "another use",
                         e->scope->table[e->scope->table[1] != NULL]->path, item, e->list->option);
}

static rs_status take_named(expansion *e, const char *item)
{
    size_t index = 0;
    const char *name = spelling(e, item);
    return name != NULL ? rs_names_intern(&e->taken, name, &index) : RS_OK;
}

static rs_status each_item(expansion *e, rs_status (*visit)(expansion *e, const char *item))
{
    const rs_column_list *list = e->list;
    for (size_t k = 0; k < list->given.count; k++) {
        if (spelling(e, list->given.item[k]) != NULL) {
            RS_TRY(visit(e, list->given.item[k]));
            continue;
        }
        if (list->start[k] == list->start[k + 1]) {
            return rs_fail(RS_BAD_INPUT, "%s %s: the file names no column", list->option,
                           list->given.item[k]);
        }
        for (size_t i = list->start[k]; i < list->start[k + 1]; i++) {
            RS_TRY(visit(e, list->items.item[i]));
        }
    }
    return RS_OK;
}

rs_status rs_column_list_expand(const rs_column_list *list, const rs_column_scope *scope,
                                rs_list *names)
{
    expansion e = {.list = list, .scope = scope};
    rs_status status = RS_OK;
    RS_STEP(each_item(&e, take_named));
    RS_STEP(each_item(&e, add_item));
    RS_STEP(keep_list(names, &e.names, list->arena));
done:
    rs_names_free(&e.taken);
    rs_buffer_free(&e.names);
    return status;
}
