#include "simulation/ancestry.h"

#include <math.h>
#include <string.h>

#include "base/limits.h"
#include "base/log.h"
#include "base/memory.h"
#include "input/tables/sample_match.h"
#include "input/tables/table_column.h"

typedef struct {
    rs_text_table table;
    rs_sample_match match;
    rs_table_column column; /* its values are the numbers of the groups */
} group_reader;

static rs_status read_rows(group_reader *reader)
{
    for (;;) {
        bool found = false;
        size_t sample = 0;
        RS_TRY(rs_table_next(&reader->table, &found));
        if (!found) {
            return RS_OK;
        }
        RS_TRY(rs_sample_match_row(&reader->match, &sample));
        RS_TRY(
            rs_table_column_read(&reader->column, &reader->table, &(rs_missing_codes){0}, sample));
    }
}

static rs_status read_groups(group_reader *reader, const rs_ancestry_options *options,
                             const rs_names *people)
{
    rs_text_table *table = &reader->table;
    rs_table_column *column = &reader->column;
    const char *name = options->column;
    RS_TRY(rs_table_open(table, options->table, &(rs_table_hints){.columns = {{&name, 1}}}));
    RS_TRY(rs_sample_match_init(&reader->match, table, people, NULL, false));
    *column = (rs_table_column){.table = table, .name = name, .use = RS_AS_LABEL};
    RS_TRY(rs_table_find_column(table, name, &column->index));
    if (column->index == RS_NO_COLUMN) {
        return rs_table_fail_unknown(table, name, "--ancestry-column");
    }
    RS_TRY(RS_NEW(column->value, people->count));
    for (size_t i = 0; i < people->count; i++) {
        column->value[i] = NAN;
    }
    RS_TRY(read_rows(reader));
    for (size_t i = 0; i < people->count; i++) {
        if (isnan(column->value[i])) {
            return rs_fail(RS_BAD_INPUT,
                           "%s gives no %s for %s, and everyone in --haplotypes needs one",
                           options->table, name, people->name[i]);
        }
    }
    return column->levels.count <= RS_MAX_COVARIATES
               ? RS_OK
               : rs_fail(RS_BAD_INPUT, "%s has %zu groups in its column %s, and the limit is %d",
                         options->table, column->levels.count, name, RS_MAX_COVARIATES);
}

static rs_status list_members(rs_ancestry *ancestry, const rs_table_column *column, size_t n,
                              rs_arena *arena)
{
    size_t count = column->levels.count, listed = 0;
    ancestry->n_groups = count;
    RS_TRY(RS_TAKE(arena, ancestry->start, count + 1));
    RS_TRY(RS_TAKE(arena, ancestry->member, n));
    for (size_t g = 0; g < count; g++) {
        ancestry->start[g] = listed;
        for (size_t i = 0; i < n; i++) {
            if (column->value[i] == (double)g) {
                ancestry->member[listed++] = (uint32_t)i;
            }
        }
        if (listed == ancestry->start[g] + 1) {
            rs_warn("%s: one person is in the group \"%s\"; is it misspelt?", column->table->path,
                    column->levels.name[g]);
        }
    }
    ancestry->start[count] = listed;
    return RS_OK;
}

/* An option that gives a number to some of the groups. */
typedef struct {
    const char *name;
    rs_list items;
    double least, most, otherwise;
} group_option;

static rs_status read_item(const group_option *option, const rs_names *groups, const char *text,
                           double *value, rs_arena *arena)
{
    const char *sign = strrchr(text, '='), *name = NULL;
    double number = NAN;
    size_t group = 0;
    if (sign == NULL || rs_parse_number(sign + 1, &number) == RS_NOT_A_NUMBER ||
        !(number >= option->least && number <= option->most)) {
        return rs_fail(RS_BAD_INPUT, "%s %s: expected GROUP=X, with X from %g to %g", option->name,
                       text, option->least, option->most);
    }
    RS_TRY(rs_arena_string(arena, text, (size_t)(sign - text), &name));
    if (!rs_names_find(groups, name, &group)) {
        return rs_fail(RS_BAD_INPUT, "%s: nobody is in a group %s; the first is %s", option->name,
                       name, groups->name[0]);
    }
    if (!isnan(value[group])) {
        return rs_fail(RS_BAD_INPUT, "%s: %s is listed twice", option->name, name);
    }
    value[group] = number;
    return RS_OK;
}

static rs_status read_by_group(group_option option, const rs_names *groups, double **values,
                               rs_arena *arena)
{
    double *value = NULL;
    RS_TRY(RS_TAKE(arena, value, groups->count));
    for (size_t g = 0; g < groups->count; g++) {
        value[g] = NAN;
    }
    for (size_t k = 0; k < option.items.count; k++) {
        RS_TRY(read_item(&option, groups, option.items.item[k], value, arena));
    }
    for (size_t g = 0; g < groups->count; g++) {
        value[g] = isnan(value[g]) ? option.otherwise : value[g];
    }
    *values = value;
    return RS_OK;
}

rs_status rs_ancestry_read(rs_ancestry *ancestry, const rs_ancestry_options *options,
                           const rs_pool *pool, rs_arena *arena)
{
    if (pool->names.count == 0) {
        return rs_fail(RS_BAD_INPUT, "--ancestry needs --haplotypes from a genotype file, whose "
                                     "people have names");
    }
    group_reader reader = {0};
    rs_status status = RS_OK;
    RS_STEP(read_groups(&reader, options, &pool->names));
    RS_STEP(list_members(ancestry, &reader.column, pool->names.count, arena));
    RS_STEP(read_by_group((group_option){"--ancestry-shift", options->shifts, -100, 100, 0},
                          &reader.column.levels, &ancestry->shift, arena));
    RS_STEP(read_by_group((group_option){"--ancestry-sd", options->sds, 0.01, 100, 1},
                          &reader.column.levels, &ancestry->sd, arena));
done:
    free(reader.column.value);
    rs_names_free(&reader.column.levels);
    rs_sample_match_free(&reader.match);
    rs_table_close(&reader.table);
    return status;
}

size_t rs_ancestry_first(const rs_ancestry *ancestry, size_t group, size_t n)
{
    size_t all = ancestry->start[ancestry->n_groups];
    return (ancestry->start[group] * n + all / 2) / all;
}

rs_status rs_ancestry_draw(const rs_ancestry *ancestry, const rs_region *region, size_t n,
                           rs_random *random, rs_parts *parts, rs_arena *arena)
{
    size_t per_person = (size_t)region->parts;
    uint32_t *row_of = NULL;
    *parts = (rs_parts){.rows = region->rows};
    RS_TRY(RS_TAKE(arena, parts->row, n * per_person));
    RS_TRY(RS_TAKE(arena, row_of, region->n_members));
    memset(row_of, -1, region->n_members * sizeof *row_of);
    for (size_t r = 0; r < region->rows.count; r++) {
        row_of[region->rows.sample[r]] = (uint32_t)r;
    }
    for (size_t g = 0, k = 0; g < ancestry->n_groups; g++) {
        const uint32_t *member = ancestry->member + ancestry->start[g];
        size_t size = ancestry->start[g + 1] - ancestry->start[g];
        for (size_t end = per_person * rs_ancestry_first(ancestry, g + 1, n); k < end; k++) {
            parts->row[k] = row_of[member[rs_random_below(random, size)]];
        }
    }
    return RS_OK;
}
