#include "input/sets/phred.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/log.h"
#include "base/memory.h"

/* Every column is an annotation, but those that name the variant, its gene or its transcript. */
static rs_status list_scores(const rs_annotation_table *table, size_t **column, size_t *count,
                             rs_arena *arena)
{
    RS_TRY(RS_TAKE(arena, *column, table->columns.count));
    for (size_t k = 1; k <= table->columns.count; k++) {
        bool names = rs_annotation_table_names_by(table, k);
        for (rs_field_role role = RS_ROLE_SYMBOL; role < RS_N_ROLES; role++) {
            names |= rs_column_for(table->columns, role) == k;
        }
        (*column)[*count] = k;
        *count += !names;
    }
    return *count > 0 ? RS_OK
                      : rs_fail(RS_BAD_INPUT, "%s has no column of PHRED scores", table->path);
}

static rs_status parse_score(const rs_annotation_table *table, size_t column, double *score)
{
    const char *cell = rs_rows_cell(&table->rows, column);
    rs_word rest = rs_word_of(cell), value;
    *score = NAN;
    if (rs_next_value(&rest, &value) && (!rs_parse_decimal(cell, score) || *score < 0)) {
        return rs_text_fail(table->rows.text,
                            "column %.60s has \"%.40s\", but a PHRED score is a number of 0 or "
                            "more; mend it, or remove the column",
                            table->columns.item[column - 1], cell);
    }
    return RS_OK;
}

/* A variant with several rows, as for several transcripts, has the largest of their scores. */
static rs_status keep_row(rs_phred_source *source, const rs_annotation_table *table, uint64_t key,
                          const size_t *column)
{
    uint64_t *row = NULL;
    size_t known = source->row.count;
    RS_TRY(rs_key_table_put(&source->row, key, &row));
    for (size_t k = 0; k < source->count && source->row.count > known; k++) {
        float none = NAN;
        RS_TRY(RS_PUT(&source->score, none));
        *row = source->row.count;
    }
    float *kept = (float *)source->score.data + (*row - 1) * source->count;
    for (size_t k = 0; k < source->count; k++) {
        double score = NAN;
        RS_TRY(parse_score(table, column[k], &score));
        kept[k] = (float)fmax(kept[k], score > 1e30 ? 1e30 : score);
    }
    return RS_OK;
}

static rs_status read_table(rs_phred_source *source)
{
    rs_status status = RS_OK;
    rs_arena arena = {0};
    rs_annotation_table table = {0};
    size_t *column = NULL;
    uint64_t key = 0;
    RS_STEP(rs_annotation_table_open(&table, source->name, &arena));
    RS_STEP(list_scores(&table, &column, &source->count, &arena));
    RS_STEP(rs_annotation_table_next(&table, &key));
    while (table.rows.count > 0) {
        RS_STEP(keep_row(source, &table, key, column));
        RS_STEP(rs_annotation_table_next(&table, &key));
    }
    RS_STEP(source->row.count > 0 ? RS_OK
                                  : rs_fail(RS_BAD_INPUT, "%s has no variants", source->name));
    rs_note("%s: %zu PHRED scores for each of %zu variants", source->name, source->count,
            source->row.count);
done:
    rs_annotation_table_free(&table);
    rs_arena_free(&arena);
    return status;
}

rs_status rs_phred_open(rs_phred *phred, rs_list sources, rs_annotations *annotations)
{
    RS_TRY(sources.count > 0 ? RS_NEW(phred->source, sources.count) : RS_OK);
    while (phred->n_sources < sources.count) {
        const char *name = sources.item[phred->n_sources];
        rs_phred_source *source = &phred->source[phred->n_sources++];
        bool in_info = rs_info_tag_in(name) != NULL;
        *source = (rs_phred_source){.name = name, .count = in_info, .field = RS_NO_FIELD};
        RS_TRY(in_info ? rs_annotations_use_info(annotations, "phred", name, &source->field)
                       : read_table(source));
        phred->count += source->count;
    }
    return RS_OK;
}

static void look_up(const rs_phred_source *source, rs_variant_keys keys, double *score)
{
    const uint64_t *row = NULL;
    for (uint64_t key; row == NULL && rs_variant_keys_next(&keys, &key);) {
        row = rs_key_table_find(&source->row, key);
    }
    const float *kept = (const float *)source->score.data;
    for (size_t k = 0; k < source->count; k++) {
        score[k] = row != NULL ? kept[(*row - 1) * source->count + k] : NAN;
    }
}

rs_status rs_phred_of(rs_phred *phred, rs_annotations *annotations, rs_site site, const char *chrom,
                      double *score)
{
    const rs_variant *variant = site.keys.variant;
    for (const rs_phred_source *source = phred->source; source < phred->source + phred->n_sources;
         score += source++->count) {
        rs_word misfit = {0};
        if (source->field == RS_NO_FIELD) {
            look_up(source, site.keys, score);
        } else {
            RS_TRY(rs_annotations_largest(annotations, source->field, site, score, &misfit));
        }
        if (misfit.text != NULL || *score < 0) {
            return rs_fail(RS_BAD_INPUT,
                           "%s:%" PRId64 ": --phred %s: its value is not a number of 0 or more",
                           chrom, variant->position, source->name);
        }
        for (size_t k = 0; k < source->count; k++) {
            if (isnan(score[k]) && !phred->warned) {
                phred->warned = true;
                rs_warn("--phred %s lacks a score of some variants, such as %s:%" PRId64
                        ":%s:%s; they have no weight under that annotation",
                        source->name, chrom, variant->position, variant->ref, variant->alt);
            }
            score[k] = fmax(score[k], 0);
        }
    }
    return RS_OK;
}

void rs_phred_free(rs_phred *phred)
{
    for (size_t k = 0; k < phred->n_sources; k++) {
        rs_key_table_free(&phred->source[k].row);
        rs_buffer_free(&phred->source[k].score);
    }
    free(phred->source);
}
