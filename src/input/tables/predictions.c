#include "input/tables/predictions.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/buffer.h"
#include "base/memory.h"
#include "input/fields.h"
#include "input/numbers.h"
#include "input/text.h"
#include "input/variants.h"

static const char BLANKS[] = " \t", HEADER[] = "FID_IID";

static rs_status beside(const char **path, const char *list, const char *name, rs_arena *arena)
{
    const char *slash = strrchr(list, '/');
    int folder = slash != NULL ? (int)(slash + 1 - list) : 0;
    size_t size = (size_t)folder + strlen(name) + 1;
    char *joined = NULL;
    RS_TRY(RS_TAKE(arena, joined, size));
    snprintf(joined, size, "%.*s%s", folder, list, name);
    *path = joined;
    return RS_OK;
}

static rs_status locate(rs_predictions *file, const rs_text *list, const char *name,
                        rs_arena *arena)
{
    if (name[0] != '/') {
        RS_TRY(beside(&file->path, list->path, name, arena));
        if (access(file->path, F_OK) == 0) {
            return RS_OK;
        }
    }
    return access(name, F_OK) == 0 ? rs_arena_string(arena, name, strlen(name), &file->path)
                                   : rs_text_fail(list,
                                                  "there is no file %s; if it was moved, correct "
                                                  "its path, which may be relative to this list",
                                                  name);
}

static rs_status read_entry(rs_predictions *file, size_t count, rs_text *list, rs_arena *arena)
{
    char *trait = list->line + strspn(list->line, BLANKS), *gap = trait + strcspn(trait, BLANKS);
    char *name = gap + strspn(gap, BLANKS), *end = strchr(name, '\0');
    while (end > name && strchr(BLANKS, end[-1]) != NULL) {
        end--;
    }
    *gap = *end = '\0';
    if (strcmp(trait, HEADER) == 0) {
        return rs_text_fail(list, "these are the predictions of one trait; give --predictions the "
                                  "list of such files, whose name ends in _pred.list");
    }
    if (end == name) {
        return rs_text_fail(list, "expected a trait and the path of its .loco file");
    }
    for (size_t t = 0; t < count; t++) {
        if (strcmp(file[t].trait, trait) == 0) {
            return file[t].path == NULL ? locate(&file[t], list, name, arena)
                                        : rs_text_fail(list, "the trait %s is listed twice", trait);
        }
    }
    return RS_OK;
}

rs_status rs_predictions_list(rs_predictions *file, size_t count, const char *list, rs_arena *arena)
{
    rs_text *text = NULL;
    rs_status status = RS_OK;
    RS_STEP(rs_text_open(&text, list));
    RS_STEP(rs_text_next_filled(text));
    while (text->line != NULL) {
        RS_STEP(read_entry(file, count, text, arena));
        RS_STEP(rs_text_next_filled(text));
    }
done:
    rs_text_close(text);
    return status;
}

typedef struct {
    const rs_names *samples;
    rs_text *text;
    rs_fields fields;
    size_t n_columns;
    size_t *column; /* of each sample, or 0 */
} reader;

/* Either part of FID_IID may hold underscores of its own. The FID is most often the IID, and
 * otherwise the longest ending that names a sample is taken. */
static bool find_sample(const rs_names *samples, const char *id, size_t *sample)
{
    size_t length = strlen(id), half = length / 2;
    if (rs_names_find(samples, id, sample)) {
        return true;
    }
    if (length % 2 == 1 && id[half] == '_' && strncmp(id, id + half + 1, half) == 0) {
        return rs_names_find(samples, id + half + 1, sample);
    }
    bool found = false;
    for (const char *joint = strchr(id, '_'); joint != NULL && !found;
         joint = strchr(joint + 1, '_')) {
        found = rs_names_find(samples, joint + 1, sample);
    }
    return found;
}

static rs_status match_samples(reader *in)
{
    size_t n_matched = 0, sample = 0;
    RS_TRY(RS_NEW(in->column, in->samples->count));
    for (size_t k = 1; k < in->n_columns; k++) {
        const char *id = rs_fields_text(&in->fields, k);
        if (!find_sample(in->samples, id, &sample)) {
            continue;
        }
        if (in->column[sample] != 0) {
            return rs_text_fail(in->text,
                                "both \"%.60s\" and \"%.60s\" could be the sample \"%.60s\"; name "
                                "the genotyped samples FID_IID",
                                rs_fields_text(&in->fields, in->column[sample]), id,
                                in->samples->name[sample]);
        }
        in->column[sample] = k;
        n_matched++;
    }
    return n_matched > 0 ? RS_OK
                         : rs_fail(RS_BAD_INPUT,
                                   "%s: none of its %zu IDs, such as \"%.60s\", is FID_IID for a "
                                   "genotyped sample, such as \"%.60s\"",
                                   in->text->path, in->n_columns - 1,
                                   rs_fields_text(&in->fields, 1), in->samples->name[0]);
}

static rs_status split(reader *in)
{
    RS_TRY(rs_fields_split(&in->fields, in->text->line, in->text->length, ' '));
    in->fields.count = rs_fields_filled(&in->fields);
    return RS_OK;
}

static rs_status start(reader *in, const char *path)
{
    RS_TRY(rs_text_open(&in->text, path));
    RS_TRY(rs_text_next_filled(in->text));
    RS_TRY(in->text->line != NULL ? split(in) : RS_OK);
    in->n_columns = in->fields.count;
    if (in->n_columns < 2 || strcmp(rs_fields_text(&in->fields, 0), HEADER) != 0) {
        return rs_fail(RS_BAD_INPUT,
                       "%s is not a .loco file of regenie, which starts with %s and the samples",
                       path, HEADER);
    }
    return match_samples(in);
}

static void finish(reader *in)
{
    rs_text_close(in->text);
    rs_fields_free(&in->fields);
    free(in->column);
}

static rs_status split_row(reader *in)
{
    RS_TRY(split(in));
    return in->fields.count == in->n_columns
               ? RS_OK
               : rs_text_fail(in->text,
                              "%zu predictions for %zu samples; the file may be cut short",
                              in->fields.count - 1, in->n_columns - 1);
}

static rs_status read_values(reader *in, double *value)
{
    for (size_t i = 0; i < in->samples->count; i++) {
        const char *cell = in->column[i] != 0 ? rs_fields_text(&in->fields, in->column[i]) : "NA";
        value[i] = NAN;
        if (strcmp(cell, "NA") != 0 && rs_parse_number(cell, &value[i]) == RS_NOT_A_NUMBER) {
            return rs_text_fail(in->text,
                                "the prediction \"%.60s\" of sample \"%.60s\" is not a number",
                                cell, in->samples->name[i]);
        }
    }
    return RS_OK;
}

static rs_status add_label(reader *in, rs_names *labels)
{
    const char *label = rs_fields_text(&in->fields, 0);
    size_t known = labels->count, row = 0;
    if (strcmp(label, "0") == 0) {
        return rs_text_fail(
            in->text, "this is a .prs file, which leaves no chromosome out; list the .loco files");
    }
    RS_TRY(rs_names_intern(labels, label, &row));
    return row == known ? RS_OK : rs_text_fail(in->text, "a second row for chromosome %s", label);
}

static rs_status read_labels(reader *in, rs_names *labels, double *value)
{
    RS_TRY(rs_text_next_filled(in->text));
    while (in->text->line != NULL) {
        RS_TRY(split_row(in));
        RS_TRY(add_label(in, labels));
        RS_TRY(labels->count == 1 ? read_values(in, value) : RS_OK);
        RS_TRY(rs_text_next_filled(in->text));
    }
    return labels->count > 0 ? RS_OK
                             : rs_fail(RS_BAD_INPUT, "%s has no predictions; it may be cut short",
                                       in->text->path);
}

rs_status rs_predictions_open(rs_predictions *file, const rs_names *samples, rs_arena *arena)
{
    reader in = {.samples = samples};
    rs_names labels = {0};
    double *value = NULL;
    rs_status status = RS_OK;
    RS_STEP(RS_NEW(value, samples->count));
    RS_STEP(start(&in, file->path));
    RS_STEP(read_labels(&in, &labels, value));
    RS_STEP(rs_names_list(&labels, &file->chromosome, arena));
    RS_STEP(RS_TAKE_ZEROS(arena, file->present, samples->count / 64 + 1));
    for (size_t i = 0; i < samples->count; i++) {
        file->present[i / 64] |= (uint64_t)!isnan(value[i]) << i % 64;
    }
done:
    free(value);
    rs_names_free(&labels);
    finish(&in);
    return status;
}

/* regenie numbers X after the autosomes, which for other species is not 23. */
rs_status rs_predictions_find(const rs_predictions *file, const rs_contigs *contigs,
                              const char *chromosome, size_t *row)
{
    const char *key = rs_contigs_key(contigs, chromosome),
               *last = file->chromosome.item[file->chromosome.count - 1];
    for (*row = 0; *row < file->chromosome.count; ++*row) {
        if (strcmp(rs_contigs_key(contigs, file->chromosome.item[*row]), key) == 0) {
            return RS_OK;
        }
    }
    --*row;
    if (contigs->other_species && strcmp(key, "X") == 0 && rs_contigs_find(contigs, last) < 0) {
        return RS_OK;
    }
    return rs_fail(
        RS_BAD_INPUT,
        "%s has no predictions for chromosome %s, where some sets lie: its rows go from %s to %s. "
        "Leave those sets out with --only-regions, or scan them without --predictions",
        file->path, chromosome, file->chromosome.item[0], last);
}

rs_status rs_predictions_read(const rs_predictions *file, size_t row, const rs_names *samples,
                              double *value)
{
    reader in = {.samples = samples};
    rs_status status = RS_OK;
    RS_STEP(start(&in, file->path));
    for (size_t k = 0; k <= row; k++) {
        RS_STEP(rs_text_next_filled(in.text));
        RS_STEP(in.text->line != NULL ? RS_OK
                                      : rs_fail(RS_IO_ERROR, "%s has become shorter", file->path));
    }
    RS_STEP(split_row(&in));
    RS_STEP(read_values(&in, value));
    for (size_t i = 0; i < samples->count; i++) {
        if (rs_bit(file->present, i) && isnan(value[i])) {
            RS_STEP(rs_text_fail(in.text,
                                 "sample \"%.60s\" has NA here, but a prediction in the first row",
                                 samples->name[i]));
        }
    }
done:
    finish(&in);
    return status;
}
