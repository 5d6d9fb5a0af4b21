#include <math.h>
#include <string.h>

#include "base/fingerprint.h"
#include "base/log.h"
#include "base/memory.h"
#include "store/scores/layout.h"

typedef struct {
    rs_buffer *bytes;
    rs_layout layout;
    rs_buffer text; /* what is too long for its cell */
    int64_t n_rows[RS_SCORE_TABLES];
    uint64_t variant_checksum, covariance_checksum;
} set_writer;

static rs_status put(set_writer *writer, size_t table, const rs_value *row)
{
    writer->n_rows[table]++;
    return rs_row_put(writer->bytes, writer->layout, writer->layout.count - RS_SCORE_TABLES + table,
                      row);
}

static rs_status put_variant(set_writer *writer, rs_scored_variant variant)
{
    rs_value row[RS_VARIANT_FIELDS] = {{.integer = variant.position}};
    for (size_t k = 0; k < RS_VARIANT_TEXTS; k++) {
        const char *text = *rs_variant_text(&variant, k);
        if (text != NULL &&
            (strlen(text) > RS_LONGEST_CELL || strcmp(text, RS_LONG_TEXT_MARK) == 0)) {
            RS_TRY(rs_buffer_printf(&writer->text, "%s\n", text));
            text = RS_LONG_TEXT_MARK;
        }
        row[1 + k].text = text;
    }
    for (size_t k = 0; k < RS_VARIANT_NUMBERS; k++) {
        row[1 + RS_VARIANT_TEXTS + k].real = *rs_variant_number(&variant, k);
    }
    writer->variant_checksum = rs_variant_checksum(writer->variant_checksum, variant);
    return put(writer, RS_SCORE_VARIANTS, row);
}

static rs_status put_text(set_writer *writer)
{
    for (size_t first = 0; first < writer->text.size; first += RS_TEXT_PIECE) {
        char piece[RS_TEXT_PIECE + 1] = {0};
        memcpy(piece, writer->text.data + first, RS_MIN(writer->text.size - first, RS_TEXT_PIECE));
        RS_TRY(put(writer, RS_SCORE_TEXT, &(rs_value){.text = piece}));
    }
    return RS_OK;
}

/* The lower triangle by rows, without the diagonal, of the variants that have a variance. */
static rs_status put_covariances(set_writer *writer, const rs_scored_set *summary)
{
    double *row = NULL;
    RS_TRY(RS_NEW(row, summary->count));
    rs_status status = RS_OK;
    for (size_t a = 0; a < summary->count; a++) {
        const double *covariance = (const double *)summary->own + a * summary->count;
        size_t count = 0;
        for (size_t b = 0; b < a && summary->variant[a].variance > 0; b++) {
            if (summary->variant[b].variance > 0) {
                row[count++] = covariance[b];
                RS_STEP(put(writer, RS_SCORE_COVARIANCES, &(rs_value){.real = covariance[b]}));
            }
        }
        if (count > 0) {
            writer->covariance_checksum =
                rs_fingerprint_bytes(writer->covariance_checksum, row, count * sizeof *row);
        }
    }
done:
    free(row);
    return status;
}

static bool precedes(const rs_scored_variant *a, const rs_scored_variant *b)
{
    int order = rs_contig_compare(a->chrom, b->chrom);
    return order != 0 ? order < 0 : a->position < b->position;
}

static rs_status put_indicators(set_writer *writer, const rs_score_record *record)
{
    const rs_subset_rules *rules = record->subsets.rules;
    for (size_t s = 0; s < rules->n_masks * rules->n_limits; s++) {
        rs_scored_variant indicator = record->summary->indicator[s];
        rs_subset_limit limit = rs_stored_limit(rules, s);
        rs_value row[RS_INDICATOR_FIELDS] = {{.text = record->trait},
                                             {.text = record->set},
                                             {.text = record->subsets.mask[s / rules->n_limits]},
                                             {.real = limit.max_maf},
                                             {.real = limit.max_mac}};
        for (size_t k = 0; k < RS_INDICATOR_NUMBER_COUNT; k++) {
            row[RS_INDICATOR_NUMBERS + k].real = *rs_indicator_number(&indicator, k);
        }
        row[RS_INDICATOR_FIELDS - 1].integer = (int64_t)rs_variant_checksum(0, indicator);
        RS_TRY(put(writer, RS_SCORE_INDICATORS, row));
    }
    return RS_OK;
}

static rs_status put_summary(set_writer *writer, const rs_score_record *record)
{
    const rs_scored_set *summary = record->summary;
    for (size_t i = 0, k = 0; i < summary->count || k < record->n_left_out;) {
        bool left_out =
            k < record->n_left_out &&
            (i == summary->count || precedes(&record->left_out[k], &summary->variant[i]));
        RS_TRY(put_variant(writer, left_out ? record->left_out[k++] : summary->variant[i++]));
    }
    RS_TRY(put_text(writer));
    RS_TRY(summary->indicator != NULL ? put_indicators(writer, record) : RS_OK);
    return put_covariances(writer, summary);
}

rs_status rs_scores_put(rs_buffer *bytes, rs_layout layout, const rs_score_record *record)
{
    set_writer writer = {.bytes = bytes, .layout = layout};
    rs_status status = record->summary != NULL ? put_summary(&writer, record) : RS_OK;
    rs_buffer_free(&writer.text);
    RS_TRY(status);
    bool placed = record->place.chrom != NULL;
    rs_value row[RS_SET_FIELDS] = {{.text = record->trait},
                                   {.text = record->set},
                                   {.text = record->place.chrom},
                                   {.integer = placed ? record->place.start : -1},
                                   {.integer = placed ? record->place.end : -1},
                                   {.text = record->status},
                                   {.integer = writer.n_rows[RS_SCORE_VARIANTS]},
                                   {.integer = writer.n_rows[RS_SCORE_COVARIANCES]},
                                   {.integer = writer.n_rows[RS_SCORE_TEXT]},
                                   {.integer = (int64_t)writer.variant_checksum},
                                   {.integer = (int64_t)writer.covariance_checksum}};
    return put(&writer, RS_SCORE_SETS, row);
}

rs_status rs_scores_put_residuals(rs_buffer *bytes, rs_layout layout, const char *trait,
                                  const rs_residuals *residuals)
{
    set_writer writer = {.bytes = bytes, .layout = layout};
    for (size_t k = 0; k < residuals->count; k++) {
        rs_value row[RS_CELL_FIELDS] = {
            {.text = trait},
            {.integer = llround(residuals->share[k] * (double)residuals->n)},
            {.integer = k < residuals->n_outliers},
            {.real = residuals->mean[k]},
            {.real = residuals->variance[k]}};
        RS_TRY(put(&writer, RS_SCORE_RESIDUALS, row));
    }
    return RS_OK;
}

static rs_status count_withheld(void *context, const rs_value *row)
{
    size_t *count = context;
    if (strcmp(row[RS_SET_STATUS].text, "ok") != 0 && ++*count == 1) {
        rs_warn("the scores of %s could not be saved, with the status %s", row[RS_SET_NAME].text,
                row[RS_SET_STATUS].text);
    }
    return RS_OK;
}

rs_status rs_scores_review(rs_layout layout, rs_rows rows)
{
    size_t count = 0;
    RS_TRY(rows.each(rows.source, layout.count - RS_SCORE_TABLES + RS_SCORE_SETS,
                     (rs_visitor){count_withheld, &count}));
    if (count > 1) {
        rs_warn("nor could %zu more; 'view --table score_sets' lists them", count - 1);
    }
    return RS_OK;
}
