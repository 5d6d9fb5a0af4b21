/* Allele frequencies from outside the cohort: regenie's file, PLINK's, or an INFO tag. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/fingerprint.h"
#include "base/log.h"
#include "base/memory.h"
#include "input/sets/state.h"

typedef struct {
    rs_sets *sets;
    rs_set_rows rows;
    size_t chrom, position, id, ref, alt, value, total; /* columns, from 1; 0 when absent */
    size_t n_rows, n_unnamed;
} frequency_reader;

/* An ID stands for all the ALT alleles of its record, so a frequency is kept with its allele. */
static uint64_t key_of_allele(uint64_t key, rs_word allele)
{
    return rs_fingerprint_bytes(key, allele.text, allele.length);
}

static rs_status store(frequency_reader *reader, uint64_t key, double frequency)
{
    rs_key_table *table = &reader->sets->frequencies;
    size_t known = table->count;
    uint64_t *stored = NULL;
    double earlier = 0;
    RS_TRY(rs_key_table_put(table, key, &stored));
    memcpy(&earlier, stored, sizeof earlier);
    frequency = fmin(frequency, 1 - frequency);
    if (table->count == known && fabs(earlier - frequency) > 1e-6 * frequency) {
        return rs_text_fail(reader->rows.text, "a variant gets a second frequency; keep one, or "
                                               "name variants as CHROM:POS:REF:ALT");
    }
    memcpy(stored, &frequency, sizeof frequency);
    return RS_OK;
}

/* NaN when it is missing. */
static rs_status parse_frequency(const frequency_reader *reader, rs_word word, double *frequency)
{
    char digits[64];
    rs_word rest = word, value;
    double total = 1;
    *frequency = NAN;
    if (!rs_next_value(&rest, &value)) {
        return RS_OK;
    }
    snprintf(digits, sizeof digits, "%.*s", (int)RS_MIN(word.length, sizeof digits), word.text);
    if (word.length >= sizeof digits || !rs_parse_decimal(digits, frequency) ||
        (reader->total > 0 &&
         !rs_parse_decimal(rs_rows_cell(&reader->rows, reader->total), &total)) ||
        *frequency < 0 || *frequency > total) {
        return rs_text_fail(reader->rows.text, "\"%s\" is not a frequency from 0 to 1; mend it",
                            digits);
    }
    *frequency /= total;
    return RS_OK;
}

static rs_status store_allele(frequency_reader *reader, rs_word alt, bool alone, double frequency)
{
    const rs_set_rows *rows = &reader->rows;
    rs_buffer *text = &reader->sets->text;
    const char *ref = rs_rows_cell(rows, reader->ref), *id = rs_rows_cell(rows, reader->id);
    rs_variant_name name = {0};
    if (reader->chrom > 0 && reader->position > 0) {
        text->size = 0;
        RS_TRY(rs_buffer_printf(text, "%s:%s:%s:%.*s", rs_rows_cell(rows, reader->chrom),
                                rs_rows_cell(rows, reader->position), ref, (int)alt.length,
                                alt.text));
        rs_variant_name_parse((rs_word){text->data, text->size}, &name);
    }
    if (name.position > 0) {
        return store(reader, name.key, frequency);
    }
    if (id[0] == '\0' || strcmp(id, ".") == 0) {
        reader->n_unnamed++;
        return RS_OK;
    }
    for (rs_word rest = rs_word_of(id), word; rs_word_next(&rest, ";", &word);) {
        rs_variant_name_parse(word, &name);
        if (alt.length == 0 || (alone && name.position > 0)) {
            RS_TRY(store(reader, name.key, frequency));
            continue;
        }
        RS_TRY(store(reader, key_of_allele(name.key, alt), frequency));
        /* PLINK may have swapped the alleles. Both stand in the key, as rows may share an ID. */
        RS_TRY(alone ? store(reader, key_of_allele(key_of_allele(name.key, alt), rs_word_of(ref)),
                             frequency)
                     : RS_OK);
    }
    return RS_OK;
}

static rs_status read_row(frequency_reader *reader)
{
    rs_word alts = rs_word_of(rs_rows_cell(&reader->rows, reader->alt)), alt;
    rs_word values = rs_word_of(rs_rows_cell(&reader->rows, reader->value)), value = values;
    bool alone = strchr(alts.text, ',') == NULL;
    reader->n_rows++;
    while (rs_word_next(&alts, ",", &alt)) {
        double frequency = NAN;
        if (!alone &&
            (!rs_word_next(&values, ",", &value) || (alts.text == NULL) != (values.text == NULL))) {
            return rs_text_fail(reader->rows.text, "each ALT allele needs one frequency; mend it");
        }
        RS_TRY(parse_frequency(reader, value, &frequency));
        RS_TRY(isnan(frequency) ? RS_OK : store_allele(reader, alt, alone, frequency));
    }
    return RS_OK;
}

/* regenie's file has no header. Its rows are "VARIANT FREQUENCY", and perhaps a singleton flag. */
static rs_status find_columns(frequency_reader *reader, rs_list *columns, rs_arena *arena)
{
    RS_TRY(rs_rows_header(&reader->rows, columns, arena));
    reader->chrom = rs_column_among(*columns, "chrom chr");
    reader->position = rs_column_among(*columns, "pos position");
    reader->id = rs_column_among(*columns, "id snp variant variant_id rsid marker");
    reader->ref = rs_column_among(*columns, "ref a2");
    reader->alt = rs_column_among(*columns, "alt a1");
    reader->value = rs_column_among(*columns, "alt_freqs aaf af maf freq frequency");
    if (reader->value == 0 && (reader->value = rs_column_among(*columns, "alt_cts")) > 0) {
        reader->total = rs_column_among(*columns, "obs_ct");
    }
    if (reader->value > 0) {
        reader->id = reader->id == 0 && reader->position == 0 ? 1 : reader->id;
        return RS_OK;
    }
    double number = 0;
    rs_word second = rs_word_of(columns->count > 1 ? columns->item[1] : "x"), value;
    if (columns->count > 3 ||
        (!rs_parse_decimal(second.text, &number) && rs_next_value(&second, &value))) {
        return rs_text_fail(reader->rows.text,
                            "a row of frequencies is \"VARIANT FREQUENCY\", unless a header names "
                            "the columns ID and ALT_FREQS, as that of plink2 --freq does");
    }
    if (columns->count == 3) {
        rs_note("%s: the third column is not used; --max-mac 1 takes the cohort's own singletons",
                reader->sets->options.frequencies);
    }
    *reader = (frequency_reader){reader->sets, reader->rows, .id = 1, .value = 2};
    return rs_text_rewind(reader->rows.text);
}

rs_status rs_sets_read_frequencies(rs_sets *sets)
{
    const char *path = sets->options.frequencies;
    if (path == NULL || rs_info_tag_in(path) != NULL) {
        return RS_OK;
    }
    rs_status status = RS_OK;
    frequency_reader reader = {.sets = sets};
    rs_list columns = {0};
    RS_STEP(rs_rows_open(&reader.rows, path));
    RS_STEP(find_columns(&reader, &columns, &sets->storage));
    do {
        RS_STEP(rs_rows_next_of(&reader.rows, columns));
        RS_STEP(reader.rows.count > 0 ? read_row(&reader) : RS_OK);
    } while (reader.rows.count > 0);
    if (sets->frequencies.count == 0) {
        RS_STEP(rs_fail(RS_BAD_INPUT, "%s has no frequency for a variant with a name or a position",
                        path));
    }
    rs_note("%s: %zu rows of frequencies", path, reader.n_rows);
    if (reader.n_unnamed > 0) {
        rs_warn("%s: %zu frequencies have no ID and are not used; plink2 writes positions with "
                "--freq cols=+pos",
                path, reader.n_unnamed);
    }
done:
    rs_rows_close(&reader.rows);
    return status;
}

static double look_up(const rs_key_table *table, rs_variant_keys keys)
{
    rs_written_alleles written = rs_alleles_as_written(keys.variant);
    double frequency = NAN;
    for (uint64_t key; rs_variant_keys_next(&keys, &key);) {
        const uint64_t tried[] = {key_of_allele(key, written.alt),
                                  key_of_allele(key_of_allele(key, written.ref), written.alt), key};
        for (size_t k = 0; k < RS_LENGTH(tried); k++) {
            const uint64_t *bits = rs_key_table_find(table, tried[k]);
            if (bits != NULL) {
                memcpy(&frequency, bits, sizeof frequency);
                return frequency;
            }
        }
    }
    return frequency;
}

rs_status rs_sets_frequency_of(rs_sets *sets, rs_site site, double *maf)
{
    const rs_variant *variant = site.keys.variant;
    if (sets->labeller.frequency == RS_NO_FIELD) {
        *maf = sets->frequencies.count > 0 ? look_up(&sets->frequencies, site.keys) : NAN;
        return RS_OK;
    }
    rs_status status = rs_labeller_frequency(&sets->labeller, site, maf);
    if (status != RS_OK) {
        rs_error_prefix("%s:%" PRId64, sets->contigs.spelling.name[variant->contig],
                        variant->position);
    }
    *maf = fmin(*maf, 1 - *maf);
    return status;
}
