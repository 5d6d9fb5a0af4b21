#include "input/tables/design_columns.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "base/log.h"
#include "input/tables/coding.h"

static rs_status read_cutoff(rs_design_reader *reader, size_t side, const char *text, size_t length,
                             rs_arena *arena)
{
    for (; length > 0 && *text == ' '; length--) {
        text++;
    }
    RS_TRY(rs_arena_string(arena, text, length, &text));
    double *value = &reader->cutoff_value[side];
    if (length == 0 || strcasecmp(text, side == 0 ? "-inf" : "inf") == 0) {
        *value = side == 0 ? -INFINITY : INFINITY;
    } else if (rs_parse_number(text, value) == RS_NOT_A_NUMBER) {
        *value = NAN;
        reader->cutoff_name[side] = text;
    }
    return RS_OK;
}

static rs_status read_cutoffs(rs_design_reader *reader, const char *text, rs_arena *arena)
{
    const char *comma = strchr(text, ',');
    if (comma == NULL || strchr(comma + 1, ',') != NULL) {
        return rs_fail(RS_BAD_INPUT, "--cutoffs: expected LOW,HIGH, each a number or a column; for "
                                     "one tail give -inf,HIGH or LOW,inf");
    }
    RS_TRY(read_cutoff(reader, 0, text, (size_t)(comma - text), arena));
    RS_TRY(read_cutoff(reader, 1, comma + 1, strlen(comma + 1), arena));
    const double *value = reader->cutoff_value;
    if (value[0] > value[1] || (isinf(value[0]) && isinf(value[1]))) {
        return rs_fail(RS_BAD_INPUT,
                       "--cutoffs %s: LOW must not exceed HIGH, and one must be finite", text);
    }
    return RS_OK;
}

rs_status rs_design_reader_open(rs_design_reader *reader, const rs_design_options *options,
                                size_t n_traits, rs_arena *arena)
{
    *reader = (rs_design_reader){.options = options};
    if (options->events.count > 0 && options->events.count != n_traits) {
        return rs_fail(RS_BAD_INPUT, "--event names %zu columns for %zu traits; give one for each",
                       options->events.count, n_traits);
    }
    if (options->pedigree != NULL && options->kinship != NULL) {
        return rs_fail(RS_BAD_INPUT, "give either --pedigree or --kinship");
    }
    return options->cutoffs != NULL ? read_cutoffs(reader, options->cutoffs, arena) : RS_OK;
}

/* As R's survival package has it, the codes 1 and 2 mean censored and event. */
static rs_status code_event(rs_trait *trait, const rs_table_column *column, size_t n)
{
    const rs_distinct *seen = &column->distinct;
    double censored = seen->count == 2 && rs_distinct_has(seen, 1) && rs_distinct_has(seen, 2);
    for (size_t k = 0; k < seen->count; k++) {
        if (seen->value[k] != censored && seen->value[k] != censored + 1) {
            return rs_fail(RS_BAD_INPUT,
                           "%s, line %zu: \"%s\" in column \"%s\" is not an event code; give 0 for "
                           "censored and 1 for an event, or 1 and 2, or no and yes",
                           column->table->path, column->spelling[k].line, column->spelling[k].text,
                           column->name);
        }
    }
    if (censored > 0) {
        rs_note("column %s: 2 is an event, and 1 is censored", column->name);
    }
    for (size_t i = 0; i < n; i++) {
        column->value[i] = column->value[i] == RS_PLINK_MISSING ? NAN : column->value[i] - censored;
    }
    trait->event = column->value;
    return RS_OK;
}

static rs_status code_cutoff(const rs_design_reader *reader, size_t side, rs_phenotypes *phenotypes)
{
    const rs_table_column *column = reader->cutoff[side];
    double *value = NULL;
    if (column == NULL) {
        RS_TRY(RS_TAKE(&phenotypes->storage, value, phenotypes->n_samples));
        for (size_t i = 0; i < phenotypes->n_samples; i++) {
            value[i] = reader->cutoff_value[side];
        }
    } else if (column->form[RS_NOT_A_NUMBER].line != 0) {
        return rs_fail(RS_BAD_INPUT, "--cutoffs: column \"%s\" does not hold numbers",
                       column->name);
    } else {
        rs_warn_of_minus_nine(column);
        value = column->value;
    }
    *(side == 0 ? &phenotypes->design.low : &phenotypes->design.high) = value;
    return RS_OK;
}

static rs_status keep(rs_phenotypes *phenotypes, const rs_buffer *bytes, void **copy)
{
    *copy = rs_arena_take(&phenotypes->storage, bytes->size, 1);
    if (*copy != NULL && bytes->size > 0) {
        memcpy(*copy, bytes->data, bytes->size);
    }
    return *copy != NULL ? RS_OK : RS_NO_MEMORY;
}

static rs_status code_primary(const rs_design_reader *reader, rs_phenotypes *phenotypes)
{
    const rs_table_column *column = reader->primary;
    rs_design_columns *design = &phenotypes->design;
    if (column->distinct.count <= 2) {
        return rs_fail(RS_BAD_INPUT, "--primary: column \"%s\" must be a quantitative trait",
                       column->name);
    }
    rs_warn_of_minus_nine(column);
    void *others = NULL;
    RS_TRY(keep(phenotypes, &reader->others, &others));
    design->others = (rs_reals){others, reader->others.size / sizeof(double)};
    design->primary.value = column->value;
    return rs_arena_string(&phenotypes->storage, column->name, strlen(column->name),
                           &design->primary.name);
}

static rs_status read_kinships(const rs_design_options *options, rs_phenotypes *phenotypes)
{
    const char *path = options->pedigree != NULL ? options->pedigree : options->kinship;
    rs_buffer pairs = {0};
    rs_status status = RS_OK;
    void *kept = NULL;
    RS_STEP((options->pedigree != NULL ? rs_pedigree_read
                                       : rs_kinship_table_read)(&pairs, path, phenotypes->samples));
    if (pairs.size == 0) {
        RS_STEP(rs_fail(
            RS_BAD_INPUT,
            "%s relates no two genotyped samples; check its IDs against those such as \"%s\"", path,
            phenotypes->samples->name[0]));
    }
    RS_STEP(keep(phenotypes, &pairs, &kept));
    phenotypes->design.kinships = (rs_kinships){kept, pairs.size / sizeof(rs_kinship)};
    rs_note("%s: %zu pairs of genotyped samples are related", path,
            phenotypes->design.kinships.count);
done:
    rs_buffer_free(&pairs);
    return status;
}

rs_status rs_design_reader_finish(const rs_design_reader *reader, rs_phenotypes *phenotypes)
{
    const rs_design_options *options = reader->options;
    for (size_t t = 0; t < options->events.count; t++) {
        RS_TRY(code_event(&phenotypes->traits[t], &reader->events[t], phenotypes->n_samples));
    }
    for (size_t side = 0; side < 2 && options->cutoffs != NULL; side++) {
        RS_TRY(code_cutoff(reader, side, phenotypes));
    }
    RS_TRY(reader->primary != NULL ? code_primary(reader, phenotypes) : RS_OK);
    phenotypes->design.family = reader->family != NULL ? reader->family->value : NULL;
    return options->pedigree != NULL || options->kinship != NULL
               ? read_kinships(options, phenotypes)
               : RS_OK;
}
