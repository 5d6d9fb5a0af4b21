/* A table of pairs, as KING and PLINK 2 write it, or of three columns with no header. */
#include "input/tables/kinship.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "input/numbers.h"
#include "input/tables/table.h"

/* Twins have 1/2, and an estimate may be a little more. */
static const double MOST_KINSHIP = 0.55;

enum { FIRST_ID, SECOND_ID, KINSHIP, FIRST_FAMILY, SECOND_FAMILY, N_ROLES };

typedef struct {
    rs_text *text;
    const rs_names *samples;
    rs_fields row;
    char delimiter;
    size_t n_columns, column[N_ROLES];
    rs_buffer key;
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
    if (sample[0] == SIZE_MAX || sample[1] == SIZE_MAX || sample[0] == sample[1] || kinship <= 0) {
        return RS_OK;
    }
    if (kinship > MOST_KINSHIP) {
        return rs_text_fail(reader->text,
                            "%.60s is not a kinship coefficient, which is 0.25 for siblings and "
                            "0.5 for twins; halve a relationship coefficient",
                            cell);
    }
    rs_kinship pair = {(uint32_t)sample[0], (uint32_t)sample[1], fmin(kinship, 0.5)};
    return RS_PUT(pairs, pair);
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

rs_status rs_kinship_table_read(rs_buffer *pairs, const char *path, const rs_names *samples)
{
    pair_reader reader = {.samples = samples};
    rs_status status = RS_OK;
    RS_STEP(rs_text_open(&reader.text, path));
    RS_STEP(read_lines(&reader, pairs));
done:
    rs_text_close(reader.text);
    rs_fields_free(&reader.row);
    rs_buffer_free(&reader.key);
    return status;
}
