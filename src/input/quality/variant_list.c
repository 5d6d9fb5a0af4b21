#include "input/quality/variant_list.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/buffer.h"
#include "base/log.h"
#include "base/memory.h"
#include "input/sets/rows.h"
#include "input/sets/variant_names.h"

typedef struct {
    rs_variant_list *list;
    const rs_contigs *contigs;
    const rs_set_rows *rows;
    bool counts_from_one; /* it is an interval list of Picard's, not a BED file */
    size_t n_variants, n_regions;
    rs_buffer name;
} list_reader;

static rs_status add_key(list_reader *reader, rs_word text)
{
    rs_variant_name name;
    uint64_t *value = NULL;
    rs_variant_name_parse(text, &name);
    return rs_key_table_put(&reader->list->names, name.key, &value);
}

static rs_status add_region(list_reader *reader, const char *chrom, int64_t start, int64_t end)
{
    rs_variant_list *list = reader->list;
    rs_interval region = {rs_contigs_find(reader->contigs, chrom), start, end};
    if (start > end) {
        return rs_text_fail(reader->rows->text,
                            "the region holds no base; a BED row counts its start from 0, and "
                            "CHROM:START-END from 1");
    }
    reader->n_regions++;
    if (region.contig >= 0) {
        RS_TRY(RS_RESERVE(list->region, list->capacity, list->n_regions + 1));
        list->region[list->n_regions++] = region;
    }
    return RS_OK;
}

static rs_status add_alleles(list_reader *reader, const char *chrom, int64_t position,
                             const char *ref, const char *alts)
{
    for (rs_word rest = rs_word_of(alts), alt; rs_word_next(&rest, ",", &alt);) {
        reader->name.size = 0;
        RS_TRY(rs_buffer_printf(&reader->name, "%s:%" PRId64 ":%s:%.*s", chrom, position, ref,
                                (int)alt.length, alt.text));
        RS_TRY(add_key(reader, rs_word_of(reader->name.data)));
        reader->n_variants++;
    }
    return RS_OK;
}

/* CHROM:POS is also a common form of ID. */
static rs_status add_item(list_reader *reader, rs_word item)
{
    char chrom[RS_CHROM_SIZE];
    rs_interval range;
    RS_TRY(add_key(reader, item));
    if (rs_parse_range(item, chrom, &range)) {
        return add_region(reader, chrom, range.start, range.end);
    }
    reader->n_variants++;
    return RS_OK;
}

/* As in 1,000 and 1.000; and in the second cell that a space makes of 1 000. */
static bool is_grouped(const char *number)
{
    const char *mark = strpbrk(number, ".,");
    return mark != NULL ? strspn(mark + 1, "0123456789") == 3 && mark[4] == '\0'
                        : number[0] == '0' && number[1] != '\0';
}

/* A spreadsheet may have written 100000 as 1e+05 or 100000.0. */
static bool has_position(const rs_set_rows *rows, size_t cell, int64_t *position)
{
    double value = 0;
    if (cell >= rows->count || is_grouped(rows->cell[cell]) ||
        !rs_parse_decimal(rows->cell[cell], &value) || value < 0 ||
        value > (double)RS_LAST_POSITION || value != floor(value)) {
        return false;
    }
    *position = (int64_t)value;
    return true;
}

static bool has_alleles(const rs_set_rows *rows, size_t first)
{
    for (size_t i = first; i < first + 2; i++) {
        const char *cell = i < rows->count ? rows->cell[i] : "";
        bool symbolic = cell[0] == '<' && cell[strlen(cell) - 1] == '>';
        if (!symbolic && (cell[0] == '\0' || cell[strspn(cell, "ACGTNacgtn*,")] != '\0' ||
                          strstr(cell, "**") != NULL)) {
            return false;
        }
    }
    return true;
}

static bool is_chromosome(const list_reader *reader, const char *name)
{
    const char *key = rs_contig_key(name);
    int64_t number = 0;
    return rs_contigs_find(reader->contigs, name) >= 0 ||
           (key != name && !rs_looks_like_variant(name)) ||
           (rs_parse_position(rs_word_of(key), &number) && number < 100);
}

static rs_status add_items(list_reader *reader)
{
    const rs_set_rows *rows = reader->rows;
    for (size_t i = 0; i < rows->count; i++) {
        /* A column of scores beside the names lists nothing. */
        double number = 0;
        if (i > 0 && rs_parse_decimal(rows->cell[i], &number)) {
            continue;
        }
        for (rs_word rest = rs_word_of(rows->cell[i]), item; rs_word_next(&rest, ",;", &item);) {
            RS_TRY(item.length > 0 && !rs_word_is(item, ".") ? add_item(reader, item) : RS_OK);
        }
    }
    return RS_OK;
}

static rs_status add_bim_row(list_reader *reader, int64_t position)
{
    const char *const *cell = reader->rows->cell;
    RS_TRY(strcmp(cell[1], ".") != 0 ? add_key(reader, rs_word_of(cell[1])) : RS_OK);
    return add_alleles(reader, cell[0], position, cell[5], cell[4]);
}

/* The row starts with a chromosome and a position. */
static rs_status add_placed_row(list_reader *reader, int64_t position)
{
    const rs_set_rows *rows = reader->rows;
    const char *const *cell = rows->cell;
    int64_t end = 0;
    /* Three digits in the place of an ID are rather the rest of a position. */
    bool has_id = rows->count > 2 && (strspn(cell[2], "0123456789") != 3 || cell[2][3] != '\0');
    if (has_alleles(rows, 2) || (has_id && has_alleles(rows, 3))) {
        size_t ref = has_alleles(rows, 2) ? 2 : 3;
        return add_alleles(reader, cell[0], position, cell[ref], cell[ref + 1]);
    }
    if (has_position(rows, 2, &end) && !has_alleles(rows, 3)) {
        return add_region(reader, cell[0], position + !reader->counts_from_one, end);
    }
    if (rows->count > 2) {
        return rs_text_fail(rows->text,
                            "\"%.40s\" follows a position; expected the end of a BED row, or "
                            "REF and ALT, perhaps after an ID",
                            cell[2]);
    }
    return add_region(reader, cell[0], position, position);
}

static rs_status read_row(const rs_set_rows *rows, void *context)
{
    list_reader *reader = context;
    const char *first = rows->cell[0];
    int64_t position = 0, end = 0;
    reader->rows = rows;
    if (strcmp(first, "@HD") == 0 || strcmp(first, "@SQ") == 0 || strcmp(first, "@PG") == 0) {
        reader->counts_from_one = true;
        return RS_OK;
    }
    if (rows->count == 6 && has_position(rows, 3, &position) &&
        (has_alleles(rows, 4) || !has_position(rows, 1, &end)) && is_chromosome(reader, first)) {
        return add_bim_row(reader, position);
    }
    if (rows->count > 1 && has_position(rows, 1, &position) &&
        (is_chromosome(reader, first) ||
         (has_position(rows, 2, &end) && !rs_looks_like_variant(first)))) {
        return add_placed_row(reader, position);
    }
    if (rows->count > 1 && is_chromosome(reader, first)) {
        return rs_text_fail(
            rows->text,
            "\"%.40s\" follows a chromosome, but is not a position; write it in digits alone",
            rows->cell[1]);
    }
    return add_items(reader);
}

rs_status rs_variant_list_read(rs_variant_list *list, const char *path, const rs_contigs *contigs)
{
    list_reader reader = {.list = list, .contigs = contigs};
    rs_status status = rs_rows_read_columns(
        path, "variants or regions",
        "chrom position ref alt|variant|chrom start end|chrom position", NULL, read_row, &reader);
    rs_buffer_free(&reader.name);
    RS_TRY(status);
    list->n_regions = rs_intervals_merge(list->region, list->n_regions);
    rs_note("%s: %zu variants and %zu regions", path, reader.n_variants, reader.n_regions);
    return RS_OK;
}

bool rs_variant_list_has(const rs_variant_list *list, const rs_variant *variant, const char *chrom)
{
    rs_interval place = {variant->contig, variant->position, variant->position};
    if (rs_intervals_touch(list->region, list->n_regions, place)) {
        return true;
    }
    if (list->names.count == 0) {
        return false;
    }
    rs_variant_keys keys = rs_variant_keys_of(variant, chrom, false);
    for (uint64_t key; rs_variant_keys_next(&keys, &key);) {
        if (rs_key_table_find(&list->names, key) != NULL) {
            return true;
        }
    }
    return false;
}

void rs_variant_list_free(rs_variant_list *list)
{
    rs_key_table_free(&list->names);
    free(list->region);
    *list = (rs_variant_list){0};
}
