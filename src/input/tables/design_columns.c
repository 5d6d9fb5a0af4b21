#include "input/tables/design_columns.h"

#include <math.h>
#include <string.h>

#include "base/fingerprint.h"
#include "input/variants.h"

const rs_design_column *rs_design_find(const rs_design *design, const char *option)
{
    for (size_t k = 0; k < design->count; k++) {
        if (strcmp(design->column[k].option, option) == 0) {
            return &design->column[k];
        }
    }
    return NULL;
}

void rs_design_exclude(const rs_design *design, size_t trait, bool *included, size_t n)
{
    const uint64_t *present =
        design->predictions != NULL ? design->predictions[trait].present : NULL;
    for (size_t i = 0; i < n && present != NULL; i++) {
        included[i] &= rs_bit(present, i);
    }
    for (size_t k = 0; k < design->count; k++) {
        const rs_design_column *column = &design->column[k];
        if (column->of_one_trait &&
            (size_t)(column - rs_design_find(design, column->option)) != trait) {
            continue;
        }
        for (size_t i = 0; i < n; i++) {
            included[i] &= !isnan(column->value[i]);
        }
    }
}

/* The array has room for a power of two. */
rs_status rs_design_add(rs_design *design, rs_design_column column, rs_arena *arena)
{
    size_t count = design->count;
    if ((count & (count - 1)) == 0) {
        rs_design_column *larger = NULL;
        RS_TRY(RS_TAKE(arena, larger, count > 0 ? 2 * count : 1));
        for (size_t k = 0; k < count; k++) {
            larger[k] = design->column[k];
        }
        design->column = larger;
    }
    design->column[design->count++] = column;
    return RS_OK;
}

rs_status rs_design_note_file(rs_design *design, const char *path)
{
    return rs_fingerprint_file(path, &design->digest);
}

static rs_status keep_others(rs_reals *others, const rs_buffer *bytes, rs_arena *arena)
{
    double *copy = NULL;
    RS_TRY(RS_TAKE(arena, copy, bytes->size / sizeof *copy));
    if (bytes->size > 0) {
        memcpy(copy, bytes->data, bytes->size);
    }
    *others = (rs_reals){copy, bytes->size / sizeof *copy};
    return RS_OK;
}

rs_status rs_design_keep(rs_design *design, const rs_column_request *request,
                         const rs_table_column *column, size_t n, rs_arena *arena)
{
    rs_design_column kept = {.option = request->option, .of_one_trait = request->of_one_trait};
    if (column == NULL) {
        double *value = NULL;
        RS_TRY(RS_TAKE(arena, value, n));
        for (size_t i = 0; i < n; i++) {
            value[i] = request->constant;
        }
        kept.value = value;
        return rs_design_add(design, kept, arena);
    }
    RS_TRY(request->code != NULL ? request->code(column, n) : RS_OK);
    kept.value = column->value;
    RS_TRY(rs_arena_string(arena, column->name, strlen(column->name), &kept.name));
    RS_TRY(request->all_rows ? keep_others(&kept.others, column->others, arena) : RS_OK);
    RS_TRY(request->labels ? rs_names_list(&column->levels, &kept.labels, arena) : RS_OK);
    return rs_design_add(design, kept, arena);
}
