#include "store/filter.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static const char *const only_columns[RS_ONLY_COUNT] = {"trait", "set",  "chrom",
                                                        "mask",  "test", "status"};

rs_status rs_require_column(const rs_table *table, const char *name, size_t *field)
{
    if (rs_table_find(table, name, field)) {
        return RS_OK;
    }
    char known[1024] = "";
    for (size_t k = 0; k < table->n_fields; k++) {
        size_t used = strlen(known);
        snprintf(known + used, sizeof known - used, " %s", table->field[k].name);
    }
    return rs_fail(RS_BAD_INPUT, "the table %s has no column '%s'; it has%s", table->name, name,
                   known);
}

rs_status rs_require_typed(const rs_table *table, const char *name, rs_type type, size_t *field)
{
    RS_TRY(rs_require_column(table, name, field));
    return table->field[*field].type == type
               ? RS_OK
               : rs_fail(RS_BAD_INPUT, "rows cannot be chosen by %s in the table %s", name,
                         table->name);
}

rs_status rs_filter_open(rs_filter *filter, const rs_table *table, const rs_selection *selection)
{
    filter->selection = selection;
    for (size_t k = 0; k < RS_ONLY_COUNT; k++) {
        if (selection->only[k].count > 0) {
            RS_TRY(rs_require_typed(table, only_columns[k], RS_TEXT, &filter->only[k]));
        }
    }
    if (selection->scenario.count > 0) {
        RS_TRY(rs_require_typed(table, "scenario", RS_TEXT, &filter->scenario));
    }
    if (selection->max_maf.count > 0) {
        RS_TRY(rs_require_typed(table, "max_maf", RS_REAL, &filter->max_maf));
    }
    if (selection->min_mac > 0 || selection->max_mac > 0) {
        RS_TRY(rs_require_typed(table, "mac", RS_REAL, &filter->mac));
    }
    return selection->max_p > 0 ? rs_require_typed(table, "neglog10p", RS_REAL, &filter->neglog10p)
                                : RS_OK;
}

static const char *without_chr(const char *name)
{
    return strncmp(name, "chr", 3) == 0 ? name + 3 : name;
}

static bool is_listed(const char *text, rs_list list, bool chromosome)
{
    for (size_t i = 0; i < list.count; i++) {
        if (chromosome ? strcmp(without_chr(text), without_chr(list.item[i])) == 0
                       : strcmp(text, list.item[i]) == 0) {
            return true;
        }
    }
    return false;
}

static bool has_word(const char *text, const char *word)
{
    size_t length = strlen(word);
    for (const char *at = text; (at = strstr(at, word)) != NULL; at++) {
        if ((at == text || at[-1] == ' ') && (at[length] == '\0' || at[length] == ' ')) {
            return true;
        }
    }
    return false;
}

bool rs_filter_admits(const rs_filter *filter, size_t column, const char *text)
{
    const rs_names *hashed = &filter->selection->hashed[column];
    return hashed->count > 0 && column != RS_ONLY_CHROM
               ? rs_names_find(hashed, text, NULL)
               : is_listed(text, filter->selection->only[column], column == RS_ONLY_CHROM);
}

bool rs_filter_passes(const rs_filter *filter, const rs_value *row)
{
    const rs_selection *selection = filter->selection;
    for (size_t k = 0; k < RS_ONLY_COUNT; k++) {
        if (selection->only[k].count > 0 &&
            !rs_filter_admits(filter, k, row[filter->only[k]].text)) {
            return false;
        }
    }
    for (size_t i = 0; i < selection->scenario.count; i++) {
        if (!has_word(row[filter->scenario].text, selection->scenario.item[i])) {
            return false;
        }
    }
    bool limit_listed = selection->max_maf.count == 0;
    for (size_t i = 0; i < selection->max_maf.count; i++) {
        limit_listed |= row[filter->max_maf].real == selection->max_maf.item[i];
    }
    return limit_listed &&
           (selection->min_mac == 0 || row[filter->mac].real >= selection->min_mac) &&
           (selection->max_mac == 0 || row[filter->mac].real <= selection->max_mac) &&
           (selection->max_p == 0 || row[filter->neglog10p].real >= -log10(selection->max_p));
}
