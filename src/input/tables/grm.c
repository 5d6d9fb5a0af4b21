#include "input/tables/grm.h"

#include <fcntl.h>
#include <math.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/log.h"
#include "base/memory.h"
#include "input/numbers.h"
#include "input/tables/sample_match.h"

/* A person's relationship with themself is about 1, and their kinship about 1/2. */
static const double LEAST_MEAN_DIAGONAL = 0.7;

static rs_status find_format(rs_grm *grm, rs_arena *arena)
{
    static const struct {
        const char *ending, *ids;
        rs_grm_format format;
    } known[] = {{".grm.sp", ".grm.id", RS_GRM_SPARSE},
                 {".grm.sp.gz", ".grm.id", RS_GRM_SPARSE},
                 {".mtx", ".mtx.sampleIDs.txt", RS_GRM_MARKET},
                 {".mtx.gz", ".mtx.sampleIDs.txt", RS_GRM_MARKET},
                 {".grm", ".grm.id", RS_GRM_LIST},
                 {".grm.gz", ".grm.id", RS_GRM_LIST},
                 {".rel", ".rel.id", RS_GRM_ROWS},
                 {".rel.gz", ".rel.id", RS_GRM_ROWS},
                 {".grm.bin", ".grm.id", RS_GRM_BINARY},
                 {".rel.bin", ".rel.id", RS_GRM_BINARY}};
    size_t length = strlen(grm->path);
    for (size_t k = 0; k < RS_LENGTH(known); k++) {
        size_t ending = strlen(known[k].ending), size = strlen(known[k].ids) + 1;
        if (length >= ending && strcmp(grm->path + length - ending, known[k].ending) == 0) {
            char *ids = NULL;
            RS_TRY(RS_TAKE(arena, ids, length + size));
            memcpy(ids, grm->path, length - ending);
            memcpy(ids + length - ending, known[k].ids, size);
            grm->id_path = ids;
            grm->format = known[k].format;
            return RS_OK;
        }
    }
    return rs_fail(RS_BAD_INPUT,
                   "--grm %s: name the matrix itself, which ends in .grm.sp, .mtx, .grm.bin, "
                   ".grm.gz, .grm, .rel.bin or .rel; a table of pairs goes to --kinship",
                   grm->path);
}

static rs_status match_rows(rs_grm *grm, rs_sample_match *match, rs_buffer *rows, rs_arena *arena)
{
    for (bool found = true; found;) {
        size_t sample = 0;
        RS_TRY(rs_table_next(match->table, &found));
        RS_TRY(found ? rs_sample_match_row(match, &sample) : RS_OK);
        RS_TRY(found ? RS_PUT(rows, sample) : RS_OK);
    }
    RS_TRY(rs_sample_match_report(match, true));
    grm->order = rows->size / sizeof *grm->sample;
    RS_TRY(RS_TAKE(arena, grm->sample, grm->order));
    RS_TRY(RS_TAKE(arena, grm->row, match->samples->count));
    memset(grm->row, -1, match->samples->count * sizeof *grm->row);
    for (size_t r = 0; r < grm->order; r++) {
        grm->sample[r] = ((const size_t *)rows->data)[r];
        if (grm->sample[r] != RS_NO_SAMPLE) {
            grm->row[grm->sample[r]] = r;
        }
    }
    return RS_OK;
}

static rs_status read_ids(rs_grm *grm, const rs_names *samples, rs_arena *arena)
{
    rs_text_table table = {0};
    rs_sample_match match = {0};
    rs_buffer rows = {0};
    rs_status status = RS_OK;
    RS_STEP(rs_table_open(&table, grm->id_path, &(rs_table_hints){.samples = samples}));
    RS_STEP(table.n_columns > 0 ? RS_OK : rs_fail(RS_BAD_INPUT, "%s is empty", grm->id_path));
    RS_STEP(rs_sample_match_init(&match, &table, samples, NULL, false));
    RS_STEP(match_rows(grm, &match, &rows, arena));
done:
    if (status != RS_OK) {
        rs_error_prefix("the IDs of --grm");
    }
    rs_buffer_free(&rows);
    rs_sample_match_free(&match);
    rs_table_close(&table);
    return status;
}

static rs_status check_diagonal(const rs_grm *grm, double sum, size_t count)
{
    return count == 0 || sum >= LEAST_MEAN_DIAGONAL * (double)count
               ? RS_OK
               : rs_fail(RS_BAD_INPUT,
                         "%s has a mean of %.3g on its diagonal, so it seems to hold kinship where "
                         "--grm needs twice the kinship; double it, or give its pairs to --kinship",
                         grm->path, sum / (double)count);
}

/* Reads `count` entries of a row from a column on. The doubles take the place of any floats. */
static rs_status read_entries(const rs_grm *grm, int file, size_t row, size_t column, size_t count,
                              double *entry)
{
    size_t first = (grm->square ? row * grm->order : row * (row + 1) / 2) + column;
    size_t size = count * grm->number_size;
    for (size_t done = 0; done < size;) {
        ssize_t got = pread(file, (char *)entry + done, size - done,
                            (off_t)(first * grm->number_size + done));
        if (got <= 0) {
            return got < 0 ? rs_fail_errno(RS_IO_ERROR, "cannot read %s", grm->path)
                           : rs_fail(RS_IO_ERROR, "%s has become shorter", grm->path);
        }
        done += (size_t)got;
    }
    for (size_t k = count; grm->number_size == sizeof(float) && k-- > 0;) {
        float value = 0;
        memcpy(&value, (char *)entry + k * sizeof value, sizeof value);
        entry[k] = value;
    }
    return RS_OK;
}

static rs_status measure(rs_grm *grm, int file)
{
    struct stat about;
    if (fstat(file, &about) != 0) {
        return rs_fail_errno(RS_IO_ERROR, "cannot read %s", grm->path);
    }
    size_t n = grm->order, bytes = (size_t)about.st_size, triangle = n * (n + 1) / 2;
    grm->number_size = bytes == 8 * triangle || bytes == 8 * n * n ? 8 : 4;
    grm->square = bytes == grm->number_size * n * n;
    if (!grm->square && bytes != grm->number_size * triangle) {
        return rs_fail(RS_BAD_INPUT,
                       "%s has %zu bytes, which is no matrix for the %zu IDs of %s; the file is "
                       "cut short, or the IDs are those of another",
                       grm->path, bytes, n, grm->id_path);
    }
    double sum = 0;
    size_t count = 0;
    for (size_t r = 0; r < n; r++) {
        double entry = 0;
        RS_TRY(read_entries(grm, file, r, r, 1, &entry));
        sum += isfinite(entry) ? entry : 0;
        count += isfinite(entry) != 0;
    }
    return check_diagonal(grm, sum, count);
}

static rs_status open_file(const rs_grm *grm, int *file)
{
    *file = open(grm->path, O_RDONLY | O_CLOEXEC);
    return *file >= 0 ? RS_OK : rs_fail_errno(RS_BAD_INPUT, "cannot open %s", grm->path);
}

rs_status rs_grm_open(rs_grm *grm, const char *path, const rs_names *samples, rs_arena *arena)
{
    *grm = (rs_grm){.path = path};
    RS_TRY(find_format(grm, arena));
    RS_TRY(read_ids(grm, samples, arena));
    if (grm->format != RS_GRM_BINARY) {
        return RS_OK;
    }
    int file = -1;
    RS_TRY(open_file(grm, &file));
    rs_status status = measure(grm, file);
    close(file);
    return status;
}

rs_status rs_grm_read_rows(const rs_grm *grm, const bool *wanted, rs_grm_row_taker *take,
                           void *context)
{
    int file = -1;
    double *entry = NULL;
    rs_status status = RS_OK;
    RS_TRY(open_file(grm, &file));
    RS_STEP(RS_NEW(entry, grm->order));
    for (size_t r = 0; r < grm->order; r++) {
        if (wanted[r]) {
            RS_STEP(read_entries(grm, file, r, 0, r + 1, entry));
            RS_STEP(take(context, r, entry));
        }
    }
done:
    free(entry);
    close(file);
    return status;
}

typedef struct {
    const rs_grm *grm;
    rs_text *text;
    rs_fields fields;
    rs_buffer *pairs;
    size_t n_lines, n_declared;  /* of entries; SIZE_MAX until Matrix Market's sizes are read */
    size_t n_diagonal, n_summed; /* its entries; those of genotyped samples */
    double diagonal_sum;
} text_reader;

static rs_status read_number(text_reader *reader, size_t field, double *value)
{
    const char *cell = rs_fields_text(&reader->fields, field);
    return rs_parse_number(cell, value) != RS_NOT_A_NUMBER
               ? RS_OK
               : rs_text_fail(reader->text, "\"%.60s\" is not a number", cell);
}

static rs_status read_index(text_reader *reader, size_t field, size_t *index)
{
    const rs_grm *grm = reader->grm;
    double value = 0, origin = grm->format != RS_GRM_SPARSE;
    RS_TRY(read_number(reader, field, &value));
    if (value != floor(value) || value < origin || value >= origin + (double)grm->order) {
        return rs_text_fail(reader->text,
                            "%.15g is not a row for the %zu IDs of %s, counted from %g", value,
                            grm->order, grm->id_path, origin);
    }
    *index = (size_t)(value - origin);
    return RS_OK;
}

static rs_status take_entry(text_reader *reader, size_t row, size_t column, size_t field)
{
    size_t first = reader->grm->sample[row], second = reader->grm->sample[column];
    double value = 0;
    reader->n_diagonal += row == column;
    if (first == RS_NO_SAMPLE || second == RS_NO_SAMPLE) {
        return RS_OK;
    }
    RS_TRY(read_number(reader, field, &value));
    if (row == column && !(value > 0)) {
        return rs_text_fail(reader->text, "%g is on the diagonal, which must be positive", value);
    }
    reader->diagonal_sum += row == column ? value : 0;
    reader->n_summed += row == column;
    rs_kinship pair = {(uint32_t)first, (uint32_t)second, value / 2};
    return value != 0 ? RS_PUT(reader->pairs, pair) : RS_OK;
}

static rs_status read_sizes(text_reader *reader)
{
    double size[3] = {0};
    for (size_t k = 0; k < RS_LENGTH(size); k++) {
        RS_TRY(read_number(reader, k, &size[k]));
    }
    const rs_grm *grm = reader->grm;
    if (size[0] != (double)grm->order || size[1] != size[0] || size[2] < 0 || size[2] > 1e15) {
        return rs_text_fail(reader->text, "a matrix of %.15g by %.15g, but %s has %zu IDs", size[0],
                            size[1], grm->id_path, grm->order);
    }
    reader->n_declared = (size_t)size[2];
    return RS_OK;
}

static rs_status read_whole_row(text_reader *reader)
{
    size_t row = reader->n_lines++, count = reader->fields.count, order = reader->grm->order;
    if (row >= order || (count != row + 1 && count != order)) {
        return rs_text_fail(reader->text, "%zu entries are not row %zu of a matrix for %zu IDs",
                            count, row + 1, order);
    }
    for (size_t column = 0; column <= row; column++) {
        RS_TRY(take_entry(reader, row, column, column));
    }
    return RS_OK;
}

static rs_status read_line(text_reader *reader, char *line, size_t length)
{
    rs_grm_format format = reader->grm->format;
    if (strncasecmp(line, "%%MatrixMarket", 14) == 0 && strcasestr(line, "coordinate") == NULL) {
        return rs_text_fail(reader->text, "only Matrix Market's coordinate format is read");
    }
    if (line[0] == '%' || line[strspn(line, " \t")] == '\0') {
        return RS_OK;
    }
    RS_TRY(rs_fields_split(&reader->fields, line, length, ' '));
    if (format == RS_GRM_ROWS) {
        return read_whole_row(reader);
    }
    size_t count = format == RS_GRM_LIST ? 4 : 3, row = 0, column = 0;
    if (reader->fields.count != count) {
        return rs_text_fail(reader->text, "%zu fields, where this format has %zu",
                            reader->fields.count, count);
    }
    if (format == RS_GRM_MARKET && reader->n_declared == SIZE_MAX) {
        return read_sizes(reader);
    }
    reader->n_lines++;
    RS_TRY(read_index(reader, 0, &row));
    RS_TRY(read_index(reader, 1, &column));
    return take_entry(reader, row, column, count - 1);
}

static rs_status read_text(text_reader *reader)
{
    const rs_grm *grm = reader->grm;
    for (;;) {
        char *line = NULL;
        size_t length = 0;
        RS_TRY(rs_text_next(reader->text, &line, &length));
        if (line == NULL) {
            break;
        }
        RS_TRY(read_line(reader, line, length));
    }
    if (reader->n_declared != SIZE_MAX && reader->n_lines != reader->n_declared) {
        return rs_fail(RS_BAD_INPUT, "%s has %zu entries but declares %zu; it may be cut short",
                       grm->path, reader->n_lines, reader->n_declared);
    }
    if (reader->n_lines == 0 || (reader->n_diagonal > 0 && reader->n_diagonal < grm->order)) {
        return rs_fail(RS_BAD_INPUT,
                       "%s has %zu entries on its diagonal, for the %zu IDs of %s; the file is cut "
                       "short, or the IDs are those of another",
                       grm->path, reader->n_diagonal, grm->order, grm->id_path);
    }
    if (reader->n_diagonal == 0) {
        rs_warn("%s has no diagonal, which is taken as 1", grm->path);
    }
    return RS_OK;
}

rs_status rs_grm_read_pairs(const rs_grm *grm, rs_buffer *pairs)
{
    text_reader reader = {.grm = grm, .pairs = pairs, .n_declared = SIZE_MAX};
    rs_status status = RS_OK;
    RS_STEP(rs_text_open(&reader.text, grm->path));
    RS_STEP(read_text(&reader));
    RS_STEP(check_diagonal(grm, reader.diagonal_sum, reader.n_summed));
done:
    rs_text_close(reader.text);
    rs_fields_free(&reader.fields);
    return status;
}
