#include "meta/formats/covariance_table.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "meta/formats/values.h"

enum { FIRST_ROWS = 256 };

/* rvtests sums in single precision, so the two files agree less closely than they print. */
static const double agreement = 0.01;

/* What is left of the two lists of a row. */
typedef struct {
    rs_word positions, values;
    int64_t last;
} listed;

typedef struct {
    const rs_scored_variant *variant;
    rs_listing listing;
    size_t slot;  /* in the matrix */
    int64_t last; /* position that its row lists */
    bool usable;  /* its row is known, and holds more than rounding error */
} member;

static rs_status damaged(const rs_covariance_table *table, const char *cause)
{
    return rs_text_fail(table->rows.lines, "%s; the file is truncated or damaged", cause);
}

static size_t count_commas(rs_word word)
{
    size_t count = 0;
    for (size_t i = 0; i < word.length; i++) {
        count += word.text[i] == ',';
    }
    return count;
}

/* RAREMETALWORKER ends a list with a comma. For a binary trait rvtests adds, after a colon, the
 * covariances with the covariates, which the values are already adjusted for. */
static rs_word list_of(const char *text)
{
    rs_word list = {text, (size_t)(strchrnul(text, ':') - text)};
    list.length -= list.length > 0 && text[list.length - 1] == ',';
    return list;
}

static rs_status split_row(rs_covariance_table *table, listed *row)
{
    rs_text *lines = table->rows.lines;
    RS_TRY(rs_fields_split(&table->fields, lines->line, lines->length, ' '));
    if (table->fields.count != table->n_columns) {
        return damaged(table, "the row has the wrong number of fields");
    }
    row->positions = list_of(rs_fields_text(&table->fields, table->n_columns - 2));
    row->values = list_of(rs_fields_text(&table->fields, table->n_columns - 1));
    if (count_commas(row->positions) != count_commas(row->values)) {
        return damaged(table, "the row does not have one value for each position");
    }
    const char *end = row->positions.text + row->positions.length;
    const char *comma = memrchr(row->positions.text, ',', row->positions.length);
    const char *last = comma != NULL ? comma + 1 : row->positions.text;
    return rs_parse_position((rs_word){last, (size_t)(end - last)}, &row->last)
               ? RS_OK
               : damaged(table, "a position is not a number");
}

/* Consumes the entries up to `position`. Gives how many are at it, and the values from the first of
 * them on. */
static rs_status take_run(rs_covariance_table *table, listed *row, int64_t position, size_t *count,
                          rs_word *values)
{
    rs_word word = {0};
    int64_t next = 0, previous = 0;
    *count = 0;
    for (rs_word rest = row->positions; rs_word_next(&rest, ",", &word); previous = next) {
        if (!rs_parse_position(word, &next) || next < previous || next > row->last) {
            return damaged(table, "the positions are not numbers in order");
        }
        if (next > position) {
            break;
        }
        if (next == position && (*count)++ == 0) {
            *values = row->values;
        }
        row->positions = rest;
        rs_word_next(&row->values, ",", &word);
    }
    return RS_OK;
}

static rs_status read_value(rs_covariance_table *table, rs_word values, size_t index, double *value)
{
    char text[64] = "";
    rs_word word = {"", 0};
    while (rs_word_next(&values, ",", &word) && index-- > 0) {
    }
    memcpy(text, word.text, word.length < sizeof text ? word.length : 0);
    *value = NAN;
    if (strcmp(text, "NA") != 0 && !rs_read_real(text, value)) {
        return damaged(table, "a covariance is not a number");
    }
    *value *= table->scores->n_samples;
    return RS_OK;
}

/* For a binary trait rvtests does not centre the genotypes, and takes the difference of two sums
 * that grow with the ALT count. When REF is the rare allele, little of the result may be left. */
static double cancellation(const rs_covariance_table *table, const rs_scored_variant *variant)
{
    return table->scores->by_case ? 1e-4 * variant->alt_count : 0;
}

static rs_status check_variance(rs_covariance_table *table, member *own, double value)
{
    double variance = own->variant->variance, gap = fabs(value - variance);
    own->usable = gap <= agreement * variance;
    if (own->usable || gap <= cancellation(table, own->variant)) {
        return RS_OK;
    }
    return rs_text_fail(table->rows.lines,
                        "the variance of %s:%" PRId64 " is %g here and %g in %s; the two files "
                        "are not of one study and trait, or one is damaged",
                        own->variant->chrom, own->variant->position, value, variance,
                        table->scores->rows.lines->path);
}

static rs_status check_bound(rs_covariance_table *table, const member *a, const member *b,
                             double value)
{
    double bound = sqrt(a->variant->variance + cancellation(table, a->variant)) *
                   sqrt(b->variant->variance + cancellation(table, b->variant));
    return isnan(value) || fabs(value) <= (1 + 2 * agreement) * bound
               ? RS_OK
               : damaged(table, "a correlation is beyond 1");
}

static rs_status find_row(rs_covariance_table *table, const member *own, listed *row)
{
    const rs_scored_variant *variant = own->variant;
    size_t rank = own->listing.rank;
    bool found = false;
    RS_TRY(rs_sorted_rows_find(&table->rows, variant->chrom, variant->position,
                               table->reversed ? own->listing.n_sharing - 1 - rank : rank, &found));
    if (!found || table->rows.position != variant->position) {
        return rs_fail(RS_BAD_INPUT,
                       "%s has no row for %s:%" PRId64
                       ", which has a score in %s; it is truncated, "
                       "or of another study",
                       table->rows.lines->path, variant->chrom, variant->position,
                       table->scores->rows.lines->path);
    }
    return split_row(table, row);
}

/* Fills what the row of `own[0]` says of the `count` members from it on, all of one chromosome.
 * Where a position is listed more or less often than it has scores, its variants cannot be told
 * apart. */
static rs_status read_row(rs_covariance_table *table, member *own, size_t count, double *values)
{
    listed row = {0};
    rs_word run = {0};
    size_t n_listed = 0;
    RS_TRY(find_row(table, own, &row));
    own->last = row.last;
    for (size_t j = 0; j < count && own[j].variant->position <= row.last; j++) {
        int64_t position = own[j].variant->position;
        size_t before = position == own->variant->position ? own->listing.rank : 0;
        if (j == 0 || position != own[j - 1].variant->position) {
            RS_TRY(take_run(table, &row, position, &n_listed, &run));
        }
        if (n_listed == own[j].listing.n_sharing - before) {
            double *value = &values[own[j].slot];
            RS_TRY(read_value(table, run, own[j].listing.rank - before, value));
            RS_TRY(j == 0 ? check_variance(table, own, *value)
                          : check_bound(table, own, &own[j], *value));
        } else if (j == 0 && n_listed == 0) {
            return damaged(table, "the row does not list its own position");
        }
        if (!own->usable) {
            break;
        }
    }
    return RS_OK;
}

static rs_status read_rows(rs_covariance_table *table, member *all, size_t count, size_t m,
                           double *covariance)
{
    for (size_t i = 0, end = 0; i < count; i++) {
        while (end < count && all[end].variant->chrom == all[i].variant->chrom) {
            end++;
        }
        double *values = &covariance[all[i].slot * m];
        for (size_t j = i; j < count; j++) {
            values[all[j].slot] = NAN;
        }
        all[i].usable = false;
        RS_TRY(read_row(table, &all[i], end - i, values));
    }
    return RS_OK;
}

/* Pairs beyond the window are independent by the format's convention. */
static void complete(const rs_covariance_table *table, const member *all, size_t count, size_t m,
                     double *covariance)
{
    int64_t window = table->window;
    for (const member *a = all; a < all + count; a++) {
        window = RS_MAX(window, a->last - a->variant->position);
    }
    for (const member *a = all; a < all + count; a++) {
        if (!a->usable) {
            covariance[a->slot * m + a->slot] = a->variant->variance;
        }
        for (const member *b = a + 1; b < all + count; b++) {
            double *value = &covariance[a->slot * m + b->slot];
            if (a->variant->chrom != b->variant->chrom ||
                (!table->scores->within_sets &&
                 b->variant->position - a->variant->position > window)) {
                *value = 0;
            } else if (!a->usable || !b->usable) {
                *value = NAN;
            }
            covariance[b->slot * m + a->slot] = *value;
        }
    }
}

/* The variants of one chromosome were found in the order of the file. */
static int compare_members(const void *first, const void *second)
{
    const rs_scored_variant *a = ((const member *)first)->variant;
    const rs_scored_variant *b = ((const member *)second)->variant;
    return a->chrom != b->chrom ? strcmp(a->chrom, b->chrom) : (a > b) - (a < b);
}

rs_status rs_covariance_table_read(rs_covariance_table *table, const rs_scored_set *found,
                                   const size_t *chosen, size_t m, double *covariance,
                                   rs_arena *arena)
{
    const rs_listing *listing = found->own;
    member *all = NULL;
    size_t count = 0;
    RS_TRY(RS_TAKE(arena, all, m));
    for (size_t i = 0; i < m; i++) {
        memset(&covariance[i * m], 0, m * sizeof *covariance);
        if (found->variant[chosen[i]].variance > 0) {
            all[count++] = (member){&found->variant[chosen[i]], listing[chosen[i]], .slot = i};
        }
    }
    qsort(all, count, sizeof *all, compare_members);
    rs_status status = read_rows(table, all, count, m, covariance);
    /* An index that was made for an earlier file leads astray, so the file gets a second chance. */
    if (status == RS_BAD_INPUT && table->rows.tabixed) {
        RS_TRY(rs_sorted_rows_survey(&table->rows, NULL, NULL));
        status = read_rows(table, all, count, m, covariance);
    }
    RS_TRY(status);
    complete(table, all, count, m, covariance);
    return RS_OK;
}

static rs_status read_column_names(rs_covariance_table *table)
{
    rs_text *lines = table->rows.lines;
    RS_TRY(rs_fields_split(&table->fields, lines->line, lines->length, ' '));
    size_t count = table->fields.count;
    const char *positions = count >= 4 ? rs_fields_text(&table->fields, count - 2) : "";
    if (strcmp(positions, "EXP") == 0) {
        return rs_text_fail(lines, "RAREMETALWORKER's --newFormat drops small covariances and is "
                                   "not read; run it again without that option");
    }
    if (strcmp(positions, "MARKERS_IN_WINDOW") == 0 || strcmp(positions, "MARKER_POS") == 0) {
        table->n_columns = count;
    }
    return RS_OK;
}

static rs_status read_headings(rs_covariance_table *table)
{
    rs_text *lines = table->rows.lines;
    do {
        const char *text = NULL;
        double n_samples = 0;
        RS_TRY(rs_text_next_filled(lines));
        if (lines->line == NULL || !rs_is_heading(lines->line)) {
            return rs_fail(RS_BAD_INPUT,
                           "%s is not a covariance file of RAREMETALWORKER or rvtests",
                           lines->path);
        }
        if (rs_header_value(lines->line, "AnalyzedSamples", &text) &&
            rs_read_real(text, &n_samples) && n_samples != table->scores->n_samples) {
            return rs_text_fail(lines, "it is of another study: %s has %.0f samples",
                                table->scores->rows.lines->path, table->scores->n_samples);
        }
        if (rs_header_value(lines->line, RS_ORDER_HEADING, &text)) {
            table->reversed = strcmp(text, RS_ORDER_REVERSED) == 0;
        }
        if (strncmp(lines->line + (lines->line[0] == '#'), "CHROM", 5) == 0) {
            RS_TRY(read_column_names(table));
        }
    } while (table->n_columns == 0);
    return RS_OK;
}

rs_status rs_covariance_table_open(rs_covariance_table *table, const char *path,
                                   const rs_score_table *scores)
{
    table->scores = scores;
    RS_TRY(rs_text_open_seekable(&table->rows.lines, path));
    RS_TRY(read_headings(table));
    for (size_t i = 0; i < FIRST_ROWS; i++) {
        listed row = {0};
        bool same_contig = false;
        RS_TRY(rs_sorted_rows_next(&table->rows, &same_contig));
        if (table->rows.lines->line == NULL) {
            break;
        }
        RS_TRY(split_row(table, &row));
        table->window = RS_MAX(table->window, row.last - table->rows.position);
    }
    return rs_sorted_rows_index(&table->rows);
}

void rs_covariance_table_close(rs_covariance_table *table)
{
    rs_sorted_rows_close(&table->rows);
    rs_fields_free(&table->fields);
}
