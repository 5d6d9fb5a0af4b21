/* The output of Hudson's ms, which most coalescent simulators can write: a command line, seeds,
 * and for each replicate "//", "segsites: M", "positions: ..." and a line for each haplotype. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/buffer.h"
#include "base/memory.h"
#include "input/numbers.h"
#include "input/text.h"
#include "simulation/pool_files.h"

enum { MOST_HEADER_LINES = 20 };
static const double LAST_POSITION = 1e15;

typedef enum { IN_HEADER, BEFORE_SEGSITES, BEFORE_POSITIONS, IN_HAPLOTYPES } ms_stage;

typedef struct {
    rs_pool *pool;
    rs_text *text;
    int64_t sequence_length;
    double promised_haplotypes, promised_replicates; /* by the command line; 0 when it is silent */
    ms_stage stage;
    int32_t n_replicates;
    size_t n_sites, capacity;
    double *position;
    rs_buffer alleles; /* of the replicate, by haplotype */
    rs_buffer column;
} ms_reader;

static char *next_word(char **rest)
{
    return strtok_r(*rest, " \t", rest);
}

static bool read_count(const char *word, double *count)
{
    return word != NULL && rs_parse_number(word, count) == RS_WHOLE_NUMBER && *count >= 0 &&
           *count <= INT32_MAX;
}

static void read_command(ms_reader *reader, char *rest)
{
    double haplotypes = 0, replicates = 0;
    if (read_count(next_word(&rest), &haplotypes) && read_count(next_word(&rest), &replicates)) {
        reader->promised_haplotypes = haplotypes;
        reader->promised_replicates = replicates;
    }
}

static rs_status read_segsites(ms_reader *reader, char *rest)
{
    double count = 0;
    if (!read_count(next_word(&rest), &count)) {
        return rs_text_fail(reader->text, "expected a count after \"segsites:\"");
    }
    reader->n_sites = (size_t)count;
    reader->alleles.size = 0;
    reader->stage = count > 0 ? BEFORE_POSITIONS : IN_HAPLOTYPES;
    return RS_OK;
}

static rs_status read_positions(ms_reader *reader, char *rest)
{
    size_t count = 0;
    double last = 0;
    for (char *word = next_word(&rest); word != NULL; word = next_word(&rest)) {
        double position = 0;
        if (rs_parse_number(word, &position) == RS_NOT_A_NUMBER || position < last ||
            position > LAST_POSITION) {
            return rs_text_fail(reader->text, "position %.40s is out of order, or is not one",
                                word);
        }
        RS_TRY(RS_RESERVE(reader->position, reader->capacity, count + 1));
        reader->position[count++] = last = position;
    }
    if (count != reader->n_sites) {
        return rs_text_fail(reader->text, "%zu positions for %zu sites", count, reader->n_sites);
    }
    if (last <= 1 && reader->sequence_length <= 0) {
        return rs_text_fail(reader->text, "the positions are shares of the sequence, so "
                                          "--sequence-length must say how many bases it has");
    }
    for (size_t j = 0; last <= 1 && j < count; j++) {
        reader->position[j] *= (double)reader->sequence_length;
    }
    reader->stage = IN_HAPLOTYPES;
    return RS_OK;
}

static rs_status read_haplotype(ms_reader *reader, const char *word, char *rest)
{
    size_t length = strspn(word, "01");
    if (length != reader->n_sites || word[length] != '\0' || next_word(&rest) != NULL) {
        return rs_text_fail(reader->text, "expected a haplotype of %zu alleles, each 0 or 1",
                            reader->n_sites);
    }
    return rs_buffer_append(&reader->alleles, word, length);
}

static rs_status end_replicate(ms_reader *reader)
{
    if (reader->stage == BEFORE_SEGSITES || reader->stage == BEFORE_POSITIONS) {
        return rs_text_fail(reader->text, "replicate %d has no \"%s:\" line", reader->n_replicates,
                            reader->stage == BEFORE_SEGSITES ? "segsites" : "positions");
    }
    if (reader->n_sites == 0) {
        return RS_OK;
    }
    rs_pool *pool = reader->pool;
    size_t n = reader->alleles.size / reader->n_sites;
    size_t expected = pool->ploidy > 0 ? pool->members.n : (size_t)reader->promised_haplotypes;
    if (n == 0 || (expected > 0 && n != expected)) {
        return rs_text_fail(reader->text, "replicate %d has %zu haplotypes, where %zu are expected",
                            reader->n_replicates, n, RS_MAX(expected, 2));
    }
    if (pool->ploidy == 0) {
        RS_TRY(rs_pool_begin(pool, n, 1));
        RS_TRY(rs_buffer_append(&reader->column, reader->alleles.data, n));
    }
    for (size_t j = 0; j < reader->n_sites; j++) {
        for (size_t i = 0; i < n; i++) {
            reader->column.data[i] = reader->alleles.data[i * reader->n_sites + j];
        }
        rs_site site = {reader->n_replicates - 1, llround(reader->position[j])};
        RS_TRY(rs_pool_add_alleles(pool, site, reader->column.data));
    }
    return RS_OK;
}

static rs_status read_line(ms_reader *reader, char *line)
{
    const char *word = next_word(&line);
    if (word == NULL) {
        return RS_OK;
    }
    if (strncmp(word, "//", 2) == 0) {
        RS_TRY(end_replicate(reader));
        reader->n_replicates++;
        reader->stage = BEFORE_SEGSITES;
    } else if (rs_text_line_number(reader->text) == 1) {
        read_command(reader, line);
    } else if (reader->stage == BEFORE_SEGSITES && strcmp(word, "segsites:") == 0) {
        return read_segsites(reader, line);
    } else if (reader->stage == BEFORE_POSITIONS && strcmp(word, "positions:") == 0) {
        return read_positions(reader, line);
    } else if (reader->stage == IN_HAPLOTYPES && reader->n_sites > 0) {
        return read_haplotype(reader, word, line);
    }
    return RS_OK; /* seeds, trees, times and probabilities */
}

static rs_status read_lines(ms_reader *reader)
{
    char *line = NULL;
    size_t length = 0;
    do {
        RS_TRY(rs_text_next(reader->text, &line, &length));
        RS_TRY(line != NULL ? read_line(reader, line) : end_replicate(reader));
    } while (line != NULL);
    if (reader->n_replicates < reader->promised_replicates) {
        return rs_text_fail(reader->text,
                            "the file ends after %d of the %.0f replicates that its "
                            "first line asks for",
                            reader->n_replicates, reader->promised_replicates);
    }
    return RS_OK;
}

rs_status rs_pool_read_ms(rs_pool *pool, const char *path, int64_t sequence_length)
{
    ms_reader reader = {.pool = pool, .sequence_length = sequence_length};
    rs_status status = rs_text_open(&reader.text, path);
    if (status == RS_OK) {
        status = read_lines(&reader);
    }
    rs_text_close(reader.text);
    free(reader.position);
    rs_buffer_free(&reader.alleles);
    rs_buffer_free(&reader.column);
    return status;
}

bool rs_is_ms_file(const char *path)
{
    char message[RS_MESSAGE_SIZE], *line = NULL;
    snprintf(message, sizeof message, "%s", rs_error_message());
    rs_text *text = NULL;
    size_t length = 0;
    bool found = false, more = rs_text_open(&text, path) == RS_OK;
    for (int k = 0; more && !found && k < MOST_HEADER_LINES; k++) {
        more = rs_text_next(text, &line, &length) == RS_OK && line != NULL;
        found = more && strncmp(line, "//", 2) == 0;
    }
    rs_text_close(text);
    rs_error_set("%s", message);
    return found;
}
