#include "input/tables/sample_match.h"

#include <stdio.h>
#include <string.h>

#include "base/limits.h"
#include "base/log.h"
#include "base/memory.h"
#include "input/numbers.h"

enum { EXAMPLES = 3 };

static rs_status find_id(rs_sample_match *match, const char *id_column, bool required)
{
    const rs_text_table *table = match->table;
    size_t usual = rs_table_find_usual(table, RS_ID_COLUMN);
    if (id_column != NULL) {
        RS_TRY(rs_table_find_column(table, id_column, &match->id));
        if (match->id != RS_NO_COLUMN) {
            return RS_OK;
        }
        if (required || usual == RS_NO_COLUMN) {
            return rs_table_fail_unknown(table, id_column, "--id-column");
        }
    }
    if (usual != RS_NO_COLUMN) {
        return rs_table_find_column(table, table->name[usual], &match->id);
    }
    match->id = 0;
    if (table->name[0][0] == '\0') {
        rs_warn("%s: the IDs are taken from the first column, which has no name; if it holds row "
                "numbers, give --id-column",
                table->path);
    }
    return RS_OK;
}

rs_status rs_sample_match_init(rs_sample_match *match, rs_text_table *table,
                               const rs_names *samples, const char *id_column, bool required)
{
    *match = (rs_sample_match){.table = table, .samples = samples};
    RS_TRY(find_id(match, id_column, required));
    match->family = rs_table_find_usual(table, RS_FAMILY_COLUMN);
    if (match->family == match->id) {
        match->family = RS_NO_COLUMN;
    }
    for (size_t i = 0; i < samples->count && !match->joined_names; i++) {
        match->joined_names = strchr(samples->name[i], '_') != NULL;
    }
    return RS_NEW(match->line, samples->count);
}

static rs_status join(rs_buffer *key, const char *family, char between, const char *id)
{
    key->size = 0;
    RS_TRY(rs_buffer_append(key, family, strlen(family)));
    RS_TRY(RS_PUT(key, between));
    return rs_buffer_append(key, id, strlen(id));
}

/* Rows often come in the order of the samples, which spares the hashing. */
static bool find_sample(const rs_sample_match *match, const char *name, size_t *sample)
{
    const rs_names *samples = match->samples;
    if (match->expected < samples->count && strcmp(samples->name[match->expected], name) == 0) {
        *sample = match->expected;
        return true;
    }
    return rs_names_find(samples, name, sample);
}

/* FID_IID comes first, as it says more than the IID. With no family, PLINK writes IID_IID or
 * 0_IID. */
static rs_status look_up(rs_sample_match *match, const char *family, const char *id, size_t *sample)
{
    *sample = RS_NO_SAMPLE;
    if (family != NULL && match->joined_names) {
        RS_TRY(join(&match->key, family, '_', id));
        if (find_sample(match, match->key.data, sample)) {
            return RS_OK;
        }
    }
    bool found = find_sample(match, id, sample);
    for (int zero = 0; zero < 2 && !found && match->joined_names; zero++) {
        RS_TRY(join(&match->key, zero ? "0" : id, '_', id));
        found = (family == NULL || strcmp(family, id) == 0 || strcmp(family, "0") == 0) &&
                find_sample(match, match->key.data, sample);
    }
    return RS_OK;
}

static bool is_scientific(const char *id)
{
    double value = 0;
    return strchr(id, '+') != NULL && strpbrk(id, "eE") != NULL &&
           rs_parse_number(id, &value) != RS_NOT_A_NUMBER;
}

static rs_status fail_duplicate(const rs_sample_match *match, const char *id, size_t sample)
{
    char first[48] = "";
    if (sample != RS_NO_SAMPLE) {
        (void)snprintf(first, sizeof first, ", first on line %zu", match->line[sample]);
    }
    return rs_text_fail(match->table->text, "duplicate ID \"%s\" in column \"%s\"%s; %s", id,
                        match->table->name[match->id], first,
                        is_scientific(id)
                            ? "a spreadsheet seems to have rounded the IDs: export them as text"
                            : "keep one row for each sample, or give --id-column");
}

rs_status rs_sample_match_row(rs_sample_match *match, size_t *sample)
{
    rs_text_table *table = match->table;
    const char *id = rs_fields_text(&table->row, match->id);
    const char *family =
        match->family == RS_NO_COLUMN ? NULL : rs_fields_text(&table->row, match->family);
    if (++match->n_rows > RS_MAX_SAMPLES) {
        return rs_text_fail(table->text, "more rows than the limit of %d samples", RS_MAX_SAMPLES);
    }
    if (*id == '\0') {
        return rs_text_fail(table->text, "no ID in column \"%s\"; fill it in or delete the row",
                            table->name[match->id]);
    }
    RS_TRY(look_up(match, family, id, sample));
    bool repeated = false;
    if (*sample == RS_NO_SAMPLE) {
        size_t known = match->strangers.count;
        size_t index = 0;
        RS_TRY(join(&match->key, family != NULL ? family : "", '\n', id));
        RS_TRY(rs_names_intern(&match->strangers, match->key.data, &index));
        repeated = index < known;
    } else if (!(repeated = match->line[*sample] != 0)) {
        match->line[*sample] = rs_text_line_number(table->text);
        match->expected = *sample + 1;
        match->n_matched++;
    }
    return repeated && !match->repeats_allowed ? fail_duplicate(match, id, *sample) : RS_OK;
}

static const char *stranger_id(const rs_sample_match *match, size_t index)
{
    return strchr(match->strangers.name[index], '\n') + 1;
}

/* What is left of an ID after a spreadsheet or a typist: no case, leading zeros or final ".0". */
static const char *loosen(const char *id, char key[static RS_KEY_SIZE])
{
    size_t size = strlen(rs_name_outline(id + strspn(id, "0'"), key));
    if (size > 2 && strcmp(key + size - 2, ".0") == 0) {
        key[size - 2] = '\0';
    } else if (size > 0 && key[size - 1] == '\'') {
        key[size - 1] = '\0';
    }
    return key;
}

/* Says why rows without genotypes may be meant for samples without a row, if there is a sign. */
static rs_status diagnose(const rs_sample_match *match, rs_buffer *message)
{
    rs_status status = RS_OK;
    rs_names loose = {0};
    size_t *owner = NULL;
    char key[RS_KEY_SIZE];
    size_t index = 0;
    RS_STEP(RS_NEW(owner, match->samples->count));
    for (size_t i = 0; i < match->samples->count; i++) {
        if (match->line[i] == 0) {
            RS_STEP(rs_names_intern(&loose, loosen(match->samples->name[i], key), &index));
            owner[index] = i;
        }
    }
    for (size_t i = 0; i < match->strangers.count && loose.count > 0; i++) {
        const char *id = stranger_id(match, i);
        if (is_scientific(id)) {
            status = rs_buffer_printf(message,
                                      " The ID \"%.60s\" was turned into scientific notation, as "
                                      "spreadsheets do; export the IDs as text.",
                                      id);
            break;
        }
        if (rs_names_find(&loose, loosen(id, key), &index)) {
            status = rs_buffer_printf(
                message,
                " \"%.60s\" differs from the sample \"%.60s\" only in leading "
                "zeros, case, accents or format; export the IDs as text, unchanged.",
                id, match->samples->name[owner[index]]);
            break;
        }
    }
done:
    free(owner);
    rs_names_free(&loose);
    return status;
}

static rs_status give_examples(const rs_sample_match *match, rs_buffer *message)
{
    RS_TRY(rs_buffer_printf(message, " Only in the file:"));
    for (size_t i = 0; i < RS_MIN(match->strangers.count, EXAMPLES); i++) {
        RS_TRY(rs_buffer_printf(message, " \"%.60s\"", stranger_id(match, i)));
    }
    RS_TRY(rs_buffer_printf(message, "; only in the genotypes:"));
    for (size_t i = 0, shown = 0; i < match->samples->count && shown < EXAMPLES; i++) {
        if (match->line[i] == 0) {
            RS_TRY(rs_buffer_printf(message, " \"%.60s\"", match->samples->name[i]));
            shown++;
        }
    }
    return rs_buffer_printf(message, ". Make the IDs agree, or %s.",
                            match->table->layout.header
                                ? "name their column with --id-column"
                                : "add a header that calls their column IID");
}

rs_status rs_sample_match_report(const rs_sample_match *match, bool needed)
{
    rs_status status = RS_OK;
    rs_buffer message = {0};
    const rs_text_table *table = match->table;
    size_t n_listed = match->n_matched + match->strangers.count;
    if (n_listed == 0 && needed) {
        return rs_fail(RS_BAD_INPUT, "%s has a header but no rows", table->path);
    }
    RS_STEP(rs_buffer_printf(&message,
                             "%s: %zu of its %zu IDs (column \"%s\") are among the %zu genotyped "
                             "samples.",
                             table->path, match->n_matched, n_listed, table->name[match->id],
                             match->samples->count));
    size_t plain = message.size;
    if (match->strangers.count > 0) {
        RS_STEP(diagnose(match, &message));
    }
    if (10 * match->n_matched < 9 * RS_MIN(n_listed, match->samples->count)) {
        RS_STEP(give_examples(match, &message));
    }
    if (match->n_matched == 0 && needed) {
        status = rs_fail(RS_BAD_INPUT, "%s", message.data);
    } else {
        rs_log(message.size > plain ? RS_WARNING : RS_NOTE, "%s", message.data);
    }
done:
    rs_buffer_free(&message);
    return status;
}

void rs_sample_match_free(rs_sample_match *match)
{
    free(match->line);
    rs_names_free(&match->strangers);
    rs_buffer_free(&match->key);
    *match = (rs_sample_match){0};
}

/* IDs side by side on one line would pass for FID, IID and further columns. */
static bool is_row_of_samples(rs_text_table *table, const rs_names *samples)
{
    bool all = !table->layout.header && table->row.count > 2;
    for (size_t i = 0; all && i < table->row.count; i++) {
        all = rs_names_find(samples, rs_fields_text(&table->row, i), NULL);
    }
    return all;
}

static rs_status read_list(rs_sample_match *match)
{
    bool sideways = false;
    for (;;) {
        bool found = false;
        size_t sample = 0;
        RS_TRY(rs_table_next(match->table, &found));
        if (!found) {
            break;
        }
        RS_TRY(rs_sample_match_row(match, &sample));
        sideways = match->n_rows == 1 && is_row_of_samples(match->table, match->samples);
    }
    return sideways ? rs_text_fail(match->table->text, "several IDs on a line; give one ID a line")
                    : RS_OK;
}

rs_status rs_sample_list_apply(const char *path, bool keep, const char *id_column,
                               const rs_names *samples, bool *selected)
{
    rs_status status = RS_OK;
    rs_text_table table = {0};
    rs_sample_match match = {0};
    RS_STEP(
        rs_table_open(&table, path, &(rs_table_hints){.id_column = id_column, .samples = samples}));
    if (table.n_columns == 0) {
        if (keep) {
            status = rs_fail(RS_BAD_INPUT, "%s lists no samples to keep", path);
        } else {
            rs_warn("%s lists no samples to remove", path);
        }
        goto done;
    }
    RS_STEP(rs_sample_match_init(&match, &table, samples, table.layout.header ? id_column : NULL,
                                 false));
    match.repeats_allowed = true;
    RS_STEP(read_list(&match));
    RS_STEP(rs_sample_match_report(&match, keep));
    for (size_t i = 0; i < samples->count; i++) {
        selected[i] = selected[i] && (match.line[i] != 0) == keep;
    }
done:
    rs_sample_match_free(&match);
    rs_table_close(&table);
    return status;
}
