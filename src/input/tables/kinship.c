/* A table of pairs, as KING and PLINK 2 write it, or of three columns with no header. */
#include "input/tables/kinship.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "input/numbers.h"
#include "input/tables/table.h"

/* Twins have 1/2, and an estimate may be a little more. */
static const double MOST_KINSHIP = 0.55;

/* With oneself it is 1/2, and more only by inbreeding. */
static const double MOST_OWN_KINSHIP = 0.85;

enum { FIRST_ID, SECOND_ID, KINSHIP, FIRST_FAMILY, SECOND_FAMILY, N_ROLES };

typedef struct {
    rs_text *text;
    const rs_names *samples;
    rs_fields row;
    char delimiter;
    size_t n_columns, column[N_ROLES];
    rs_buffer key;
    size_t n_rows, n_matched, n_related;
    char stranger[64]; /* the first ID that is not genotyped */
} pair_reader;

/* Says whether the row is a header. In each list of names the best comes last. */
static rs_status find_columns(pair_reader *reader, bool *header)
{
    static const char *const names[N_ROLES] = {" sample1 id1 iid1 ", " sample2 id2 iid2 ",
                                               " phi kin kinship ", " fid fid1 ", " fid fid2 "};
    reader->n_columns = reader->row.count;
    for (size_t role = 0; role < N_ROLES; role++) {
        const char *best = NULL;
        reader->column[role] = RS_NO_COLUMN;
        for (size_t k = 0; k < reader->n_columns; k++) {
            char key[RS_KEY_SIZE + 2] = " ";
            const char *name = rs_fields_text(&reader->row, k);
            size_t size = strlen(rs_fold_name(name + (*name == '#'), key + 1));
            memcpy(key + 1 + size, " ", 2);
            const char *found = strstr(names[role], key);
            if (found != NULL && (best == NULL || found > best)) {
                best = found;
                reader->column[role] = k;
            }
        }
    }
    double number = 0;
    *header = reader->n_columns != 3 ||
              rs_parse_number(rs_fields_text(&reader->row, 2), &number) == RS_NOT_A_NUMBER;
    for (size_t role = 0; role < N_ROLES && !*header; role++) {
        reader->column[role] = role <= KINSHIP ? role : RS_NO_COLUMN;
    }
    for (size_t role = 0; role <= KINSHIP; role++) {
        if (reader->column[role] == RS_NO_COLUMN) {
            return rs_text_fail(reader->text, "expected columns named ID1, ID2 and KINSHIP, or "
                                              "those three alone with no header");
        }
    }
    return RS_OK;
}

/* As in the table of traits, a sample may be named FID_IID. */
static rs_status find_sample(pair_reader *reader, size_t side, size_t *sample)
{
    const char *id = rs_fields_text(&reader->row, reader->column[FIRST_ID + side]);
    size_t family = reader->column[FIRST_FAMILY + side];
    reader->key.size = 0;
    RS_TRY(rs_buffer_printf(&reader->key, "%s_%s",
                            family != RS_NO_COLUMN ? rs_fields_text(&reader->row, family) : id,
                            id));
    bool joined_first = family != RS_NO_COLUMN;
    if (!rs_names_find(reader->samples, joined_first ? reader->key.data : id, sample) &&
        !rs_names_find(reader->samples, joined_first ? id : reader->key.data, sample)) {
        *sample = SIZE_MAX;
        if (reader->stranger[0] == '\0') {
            snprintf(reader->stranger, sizeof reader->stranger, "%s", id);
        }
    }
    return RS_OK;
}

static rs_status read_pair(pair_reader *reader, rs_buffer *pairs)
{
    if (reader->row.count != reader->n_columns) {
        return rs_text_fail(reader->text, "%zu fields, where the first line has %zu",
                            reader->row.count, reader->n_columns);
    }
    const char *cell = rs_fields_text(&reader->row, reader->column[KINSHIP]);
    size_t sample[2] = {0, 0};
    double kinship = 0;
    if (rs_parse_number(cell, &kinship) == RS_NOT_A_NUMBER) {
        return rs_text_fail(reader->text,
                            "the kinship \"%.60s\" is not a number; correct it or delete the row",
                            cell);
    }
    RS_TRY(find_sample(reader, 0, &sample[0]));
    RS_TRY(find_sample(reader, 1, &sample[1]));
    bool matched = sample[0] != SIZE_MAX && sample[1] != SIZE_MAX, own = sample[0] == sample[1];
    reader->n_rows++;
    reader->n_matched += matched;
    if (!matched || (own && kinship <= 0)) {
        return RS_OK;
    }
    if (kinship > (own ? MOST_OWN_KINSHIP : MOST_KINSHIP)) {
        return rs_text_fail(reader->text,
                            "%.60s is not a kinship coefficient, which is 0.25 for siblings and "
                            "0.5 for twins; halve a relationship coefficient",
                            cell);
    }
    rs_kinship pair = {(uint32_t)sample[0], (uint32_t)sample[1],
                       own ? kinship : fmin(kinship, 0.5)};
    reader->n_related += !own && kinship > 0;
    return kinship > 0 ? RS_PUT(pairs, pair) : RS_OK;
}

static rs_status read_lines(pair_reader *reader, rs_buffer *pairs)
{
    for (;;) {
        char *line = NULL;
        size_t length = 0;
        RS_TRY(rs_text_next(reader->text, &line, &length));
        if (line == NULL) {
            return RS_OK;
        }
        if (line[strspn(line, " \t")] == '\0') {
            continue;
        }
        bool first = reader->delimiter == '\0', header = false;
        if (first) {
            const char *mark = strpbrk(line, "\t;,");
            reader->delimiter = (char)(mark != NULL ? *mark : ' ');
        }
        RS_TRY(rs_fields_split(&reader->row, line, length, reader->delimiter));
        RS_TRY(first ? find_columns(reader, &header) : RS_OK);
        RS_TRY(header ? RS_OK : read_pair(reader, pairs));
    }
}

static rs_status report_matches(const pair_reader *reader, const char *path)
{
    char examples[RS_KEY_SIZE] = "";
    if (reader->stranger[0] != '\0') {
        snprintf(
            examples, sizeof examples,
            "; check its IDs, such as \"%s\", against those of the genotypes, such as \"%.60s\"",
            reader->stranger, reader->samples->name[0]);
    }
    if (reader->n_related == 0) {
        return rs_fail(RS_BAD_INPUT, "%s relates no two genotyped samples%s", path, examples);
    }
    if (2 * reader->n_matched < reader->n_rows) {
        rs_warn("%s: only %zu of its %zu pairs are genotyped%s", path, reader->n_matched,
                reader->n_rows, examples);
    }
    return RS_OK;
}

rs_status rs_kinship_table_read(rs_buffer *pairs, const char *path, const rs_names *samples)
{
    pair_reader reader = {.samples = samples};
    rs_status status = RS_OK;
    RS_STEP(rs_text_open(&reader.text, path));
    RS_STEP(read_lines(&reader, pairs));
    RS_STEP(report_matches(&reader, path));
done:
    rs_text_close(reader.text);
    rs_fields_free(&reader.row);
    rs_buffer_free(&reader.key);
    return status;
}

static int by_samples(const void *first, const void *second)
{
    const rs_kinship *a = first, *b = second;
    if (a->first != b->first) {
        return a->first < b->first ? -1 : 1;
    }
    return a->second != b->second ? (a->second < b->second ? -1 : 1)
                                  : (a->kinship > b->kinship) - (a->kinship < b->kinship);
}

rs_status rs_kinships_tidy(rs_buffer *pairs, const char *path, const rs_names *samples)
{
    rs_kinship *pair = (rs_kinship *)pairs->data;
    size_t count = pairs->size / sizeof *pair, kept = 0;
    if (count == 0) {
        return RS_OK;
    }
    for (size_t k = 0; k < count; k++) {
        pair[k] = (rs_kinship){RS_MAX(pair[k].first, pair[k].second),
                               RS_MIN(pair[k].first, pair[k].second), pair[k].kinship};
    }
    qsort(pair, count, sizeof *pair, by_samples);
    for (size_t k = 1; k < count; k++) {
        if (pair[k].first != pair[kept].first || pair[k].second != pair[kept].second) {
            pair[++kept] = pair[k];
        } else if (pair[k].kinship - pair[kept].kinship > 1e-6) {
            return rs_fail(RS_BAD_INPUT,
                           "%s lists the pair of \"%s\" and \"%s\" twice, with kinships of %g and "
                           "%g; keep one",
                           path, samples->name[pair[k].second], samples->name[pair[k].first],
                           pair[kept].kinship, pair[k].kinship);
        }
    }
    pairs->size = (kept + 1) * sizeof *pair;
    return RS_OK;
}
