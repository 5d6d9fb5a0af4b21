/* Weights that the user gives to variants. */
#include <ctype.h>
#include <math.h>
#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "input/sets/state.h"

rs_status rs_sets_add_weight(rs_sets *sets, const rs_set_rows *rows, uint64_t key, const char *set,
                             const char *weight)
{
    double value = 0;
    if (!rs_parse_decimal(weight, &value) || value < 0) {
        return rs_text_fail(rows->text,
                            "the weight \"%.40s\" is not a finite number of 0 or more; mend it, or "
                            "remove the variant",
                            weight);
    }
    value = fabs(value); /* -0 */
    uint64_t bits = 0, *stored = NULL;
    size_t known = sets->weights.count;
    memcpy(&bits, &value, sizeof bits);
    sets->weights_by_set = set != NULL;
    RS_TRY(rs_key_table_put(&sets->weights, set != NULL ? rs_key_in_set(key, set) : key, &stored));
    if (sets->weights.count == known && *stored != bits) {
        return rs_text_fail(rows->text, "a variant gets the weight %s after another; keep one",
                            weight);
    }
    *stored = bits;
    return RS_OK;
}

typedef struct {
    rs_sets *sets;
    bool set_known; /* some row names a set that is defined */
    char stranger[RS_EXAMPLE_SIZE];
} weight_reader;

/* A first row with a missing weight is a fault, not a header. */
static bool weight_fits(const rs_set_rows *rows, const void *context)
{
    (void)context;
    static const char *const missing[] = {"NA", "NaN", "N/A", "#N/A", ".", "inf", "-inf"};
    const char *last = rows->cell[rows->count - 1];
    double value = 0;
    bool fits = rs_parse_decimal(last, &value) || isdigit((unsigned char)last[0]);
    for (size_t i = 0; i < RS_LENGTH(missing); i++) {
        fits |= rs_word_is(rs_word_of(last), missing[i]);
    }
    return fits && (rows->count == 2 || rows->count == 3);
}

static rs_status read_weight(const rs_set_rows *rows, void *context)
{
    weight_reader *reader = context;
    rs_sets *sets = reader->sets;
    bool by_set = rows->count == 3;
    if ((rows->count != 2 && !by_set) || rows->cell[0][0] == '\0' ||
        (sets->weights.count > 0 && by_set != sets->weights_by_set)) {
        return rs_text_fail(rows->text,
                            "%zu fields; all rows of weights are \"VARIANT WEIGHT\", or all are "
                            "\"VARIANT SET WEIGHT\"",
                            rows->count);
    }
    if (by_set && !reader->set_known) {
        reader->set_known = rs_names_find(&sets->names, rows->cell[1], NULL);
        rs_keep_example(reader->stranger, rs_word_of(rows->cell[1]));
    }
    rs_variant_name name;
    rs_variant_name_parse(rs_word_of(rows->cell[0]), &name);
    rs_keep_example(sets->example_weighted, rs_word_of(rows->cell[0]));
    return rs_sets_add_weight(sets, rows, name.key, by_set ? rows->cell[1] : NULL,
                              rows->cell[rows->count - 1]);
}

rs_status rs_sets_read_weights(rs_sets *sets)
{
    const char *path = sets->options.weights_path;
    if (path != NULL) {
        weight_reader reader = {.sets = sets};
        RS_TRY(rs_rows_read_columns(path, "weights", "variant ?set weight", weight_fits,
                                    read_weight, &reader));
        if (sets->weights_by_set && !reader.set_known) {
            return rs_fail(RS_BAD_INPUT,
                           "%s has three columns, but the second names no set (it has \"%s\"); "
                           "write \"VARIANT WEIGHT\" or \"VARIANT SET WEIGHT\", and no decimal "
                           "comma where commas separate the fields",
                           path, reader.stranger);
        }
    }
    if (sets->weights.count > 0) {
        rs_note("%s: %zu weights%s",
                path != NULL                       ? path
                : sets->options.weights_column > 0 ? sets->options.annotations
                                                   : sets->options.path,
                sets->weights.count, path != NULL ? "; variants that have none are left out" : "");
    }
    return RS_OK;
}

double rs_sets_weight_of(const rs_sets *sets, const char *set, rs_variant_keys keys)
{
    double weight = NAN;
    for (uint64_t key; sets->weights.count > 0 && rs_variant_keys_next(&keys, &key);) {
        const uint64_t *bits =
            rs_key_table_find(&sets->weights, sets->weights_by_set ? rs_key_in_set(key, set) : key);
        if (bits != NULL) {
            memcpy(&weight, bits, sizeof weight);
            break;
        }
    }
    return weight;
}
