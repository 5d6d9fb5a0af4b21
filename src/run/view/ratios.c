#include "run/view/ratios.h"

#include <math.h>
#include <string.h>

#include "store/filter.h"

rs_status rs_ratios_open(rs_ratios *ratios, const rs_results *results, const rs_table *table)
{
    static const char *const names[RS_RATIO_COLUMNS][2] = {
        {"effect", "ratio"}, {"effect_low", "ratio_low"}, {"effect_high", "ratio_high"}};
    if (table->n_fields + RS_RATIO_COLUMNS > RS_MAX_FIELDS) {
        return rs_fail(RS_BAD_INPUT, "the table %s has too many columns to add any", table->name);
    }
    memcpy(ratios->field, table->field, table->n_fields * sizeof *table->field);
    ratios->table = *table;
    ratios->table.field = ratios->field;
    RS_TRY(rs_require_typed(table, "trait", RS_TEXT, &ratios->trait));
    for (size_t k = 0; k < RS_RATIO_COLUMNS; k++) {
        RS_TRY(rs_require_typed(table, names[k][0], RS_REAL, &ratios->source[k]));
        ratios->field[ratios->table.n_fields++] = (rs_field){names[k][1], RS_REAL};
    }
    return rs_file_traits_read(&ratios->traits, results);
}

rs_status rs_ratios_row(void *context, const rs_value *row)
{
    const rs_ratios *ratios = context;
    size_t n_given = ratios->table.n_fields - RS_RATIO_COLUMNS;
    bool is_ratio = rs_file_trait(&ratios->traits, row[ratios->trait].text).unit != RS_DIFFERENCE;
    rs_value longer[RS_MAX_FIELDS];
    memcpy(longer, row, n_given * sizeof *row);
    for (size_t k = 0; k < RS_RATIO_COLUMNS; k++) {
        longer[n_given + k].real = is_ratio ? exp(row[ratios->source[k]].real) : NAN;
    }
    return ratios->next.visit(ratios->next.context, longer);
}

void rs_ratios_free(rs_ratios *ratios)
{
    rs_file_traits_free(&ratios->traits);
}
