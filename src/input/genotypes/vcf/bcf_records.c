/* The records of a BCF file (VCF specification 4.3, section 6), read where they were inflated.
 * A record stays unconsumed until its calls are read or skipped. */
#include <math.h>
#include <string.h>

/* Or htslib reads numbers through misaligned pointers, which is undefined. */
#define HTS_ALLOW_UNALIGNED 0
#include <htslib/vcf.h>

#include "base/memory.h"
#include "input/genotypes/vcf/samples.h"
#include "input/genotypes/vcf/text_fields.h"

typedef struct {
    uint32_t site_size, calls_size; /* the first counts from `contig` on */
    int32_t contig, start, length;
    float quality;
    uint16_t n_info, n_alleles;
    uint32_t n_samples : 24, n_fields : 8;
} record_head;
_Static_assert(sizeof(record_head) == 32, "the head of a record is read as it lies in the file");

enum { SIZES = 2 * sizeof(uint32_t) };

/* Values of one type. A FORMAT field has `length` of them for each sample. */
typedef struct {
    int type;
    size_t length, width;
    const char *bytes;
} typed_vector;

/* What integer_at gives for the two reserved values of any width. */
enum { MISSING = INT32_MIN, END = INT32_MIN + 1 };

static rs_status damaged(void)
{
    return rs_fail(RS_BAD_INPUT, "a BCF record is damaged; restore the file from a good copy");
}

static bool holds_integers(const typed_vector *vector)
{
    return vector->type >= BCF_BT_INT8 && vector->type <= BCF_BT_INT32;
}

static inline int32_t integer_at(const typed_vector *vector, size_t i)
{
    const uint8_t *bytes = (const uint8_t *)vector->bytes + i * vector->width;
    if (vector->type == BCF_BT_INT32) {
        return le_to_i32(bytes);
    }
    int32_t value = vector->type == BCF_BT_INT8 ? (*bytes ^ 0x80) - 0x80 : le_to_i16(bytes);
    int32_t least = vector->type == BCF_BT_INT8 ? INT8_MIN : INT16_MIN;
    return value > least + 1 ? value : MISSING + (value - least);
}

/* One of a sample's numbers, or NaN when it is missing. False when the sample has no more. */
static inline bool number_at(const typed_vector *vector, size_t sample, size_t i, float *value)
{
    *value = NAN;
    if (i >= vector->length) {
        return false;
    }
    i += sample * vector->length;
    if (vector->type == BCF_BT_FLOAT) {
        uint32_t bits = le_to_u32((const uint8_t *)vector->bytes + 4 * i);
        memcpy(value, &bits, sizeof bits);
        return bits != bcf_float_vector_end;
    }
    int32_t integer = integer_at(vector, i);
    *value = integer > END ? (float)integer : NAN;
    return integer != END;
}

/* Reads the byte that gives a type and a length. */
static rs_status read_type(rs_cursor *cursor, typed_vector *vector)
{
    static const uint8_t widths[16] = {[BCF_BT_INT8] = 1,
                                       [BCF_BT_INT16] = 2,
                                       [BCF_BT_INT32] = 4,
                                       [BCF_BT_FLOAT] = 4,
                                       [BCF_BT_CHAR] = 1};
    uint8_t code = 0;
    if (RS_GET(cursor, code) != RS_OK || (widths[code & 15] == 0 && code != BCF_BT_NULL)) {
        return damaged();
    }
    *vector = (typed_vector){.type = code & 15, .length = code >> 4, .width = widths[code & 15]};
    return RS_OK;
}

/* A single integer that is not negative: a key or a length. */
static rs_status read_count(rs_cursor *cursor, size_t *count)
{
    typed_vector vector = {0};
    RS_TRY(read_type(cursor, &vector));
    if (!holds_integers(&vector) || vector.length != 1 ||
        rs_cursor_span(cursor, vector.width, &vector.bytes) != RS_OK ||
        integer_at(&vector, 0) < 0) {
        return damaged();
    }
    *count = (size_t)integer_at(&vector, 0);
    return RS_OK;
}

static rs_status read_vector(rs_cursor *cursor, size_t copies, typed_vector *vector)
{
    RS_TRY(read_type(cursor, vector));
    if (vector->length == 15) {
        RS_TRY(read_count(cursor, &vector->length));
    }
    size_t size = copies * vector->length * vector->width;
    return rs_cursor_span(cursor, size, &vector->bytes) == RS_OK ? RS_OK : damaged();
}

static rs_status look_up(rs_list dictionary, size_t number, const char **name)
{
    *name = number < dictionary.count ? dictionary.item[number] : NULL;
    return *name != NULL ? RS_OK : damaged();
}

static rs_status read_key(const rs_vcf_reader *reader, rs_cursor *cursor, const char **name)
{
    size_t key = 0;
    RS_TRY(read_count(cursor, &key));
    return look_up(reader->key_names, key, name);
}

/* Appends values as a VCF has them. */
static rs_status append_text(rs_buffer *text, const typed_vector *vector)
{
    if (vector->type == BCF_BT_CHAR && vector->length > 0) {
        return rs_buffer_append(text, vector->bytes, strnlen(vector->bytes, vector->length));
    }
    kstring_t printed = {0};
    rs_status status =
        bcf_fmt_array(&printed, (int)vector->length, vector->type, (void *)vector->bytes) == 0
            ? rs_buffer_append(text, printed.s != NULL ? printed.s : "", printed.l)
            : rs_fail(RS_NO_MEMORY, "out of memory for the text of a record");
    free(printed.s);
    return status;
}

static rs_status append_string(rs_cursor *cursor, rs_buffer *text)
{
    typed_vector vector = {0};
    RS_TRY(read_vector(cursor, 1, &vector));
    return vector.type == BCF_BT_CHAR || vector.length == 0 ? append_text(text, &vector)
                                                            : damaged();
}

static record_head head_of(const rs_vcf_reader *reader)
{
    record_head head;
    memcpy(&head, reader->stream.next, sizeof head);
    return head;
}

static rs_status locate(rs_vcf_reader *reader)
{
    rs_stream *stream = &reader->stream;
    RS_TRY(rs_stream_want(stream, 1));
    reader->offset = rs_stream_tell(stream);
    reader->at_end = rs_stream_left(stream) == 0;
    if (reader->at_end) {
        return RS_OK;
    }
    RS_TRY(rs_stream_need(stream, sizeof(record_head)));
    record_head head = head_of(reader);
    if (head.site_size < sizeof head - SIZES || head.start < -1 || head.n_alleles == 0 ||
        (head.n_samples != reader->samples->count && head.n_fields > 0)) {
        return damaged();
    }
    const char *name = NULL;
    RS_TRY(look_up(reader->contig_names, (size_t)head.contig, &name));
    reader->position = (int64_t)head.start + 1;
    return rs_vcf_set_text(&reader->contig, name, strlen(name));
}

static rs_status skip(rs_vcf_reader *reader)
{
    record_head head = head_of(reader);
    return rs_stream_skip(&reader->stream, (uint64_t)SIZES + head.site_size + head.calls_size);
}

static rs_status find_info(rs_vcf_reader *reader, rs_cursor *cursor, size_t n_info)
{
    const char *tag = reader->options.info_tag;
    bool whole = strcmp(tag, "*") == 0;
    reader->has_info = whole;
    RS_TRY(rs_vcf_set_text(&reader->info, ".", whole && n_info == 0));
    for (size_t i = 0; i < n_info; i++) {
        const char *name = NULL;
        typed_vector value = {0};
        RS_TRY(read_key(reader, cursor, &name));
        RS_TRY(read_vector(cursor, 1, &value));
        if (whole) {
            RS_TRY(rs_buffer_printf(&reader->info, "%s%s%s", i > 0 ? ";" : "", name,
                                    value.length > 0 ? "=" : ""));
        } else if (reader->has_info || strcmp(name, tag) != 0) {
            continue;
        }
        reader->has_info = true;
        if (value.length > 0) {
            RS_TRY(append_text(&reader->info, &value));
        }
    }
    return RS_OK;
}

static rs_status site(rs_vcf_reader *reader)
{
    record_head head = head_of(reader);
    size_t size = (size_t)SIZES + head.site_size;
    RS_TRY(rs_stream_need(&reader->stream, size));
    rs_cursor cursor = {reader->stream.next + sizeof head, size - sizeof head};
    reader->id.size = reader->ref.size = 0;
    RS_TRY(append_string(&cursor, &reader->id));
    RS_TRY(append_string(&cursor, &reader->ref));
    RS_TRY(rs_vcf_set_text(&reader->alts, ".", head.n_alleles == 1));
    for (size_t allele = 1; allele < head.n_alleles; allele++) {
        RS_TRY(rs_buffer_append(&reader->alts, ",", allele > 1));
        size_t start = reader->alts.size;
        RS_TRY(append_string(&cursor, &reader->alts));
        if (strchr(reader->alts.data + start, ',') != NULL) {
            return damaged();
        }
    }
    typed_vector filters = {0};
    RS_TRY(read_vector(&cursor, 1, &filters));
    if (filters.length > 0 && !holds_integers(&filters)) {
        return damaged();
    }
    reader->filtered = false;
    for (size_t i = 0; i < filters.length; i++) {
        const char *name = NULL;
        RS_TRY(look_up(reader->key_names, (size_t)integer_at(&filters, i), &name));
        reader->filtered |= !rs_filters_pass(reader->options.filters, name, strlen(name));
    }
    return reader->options.info_tag != NULL ? find_info(reader, &cursor, head.n_info) : RS_OK;
}

/* A sample's value of a field of strings. */
static inline span text_at(const typed_vector *vector, size_t sample)
{
    const char *text = vector->bytes + sample * vector->length;
    return (span){text, strnlen(text, vector->length)};
}

/* htslib stores LGT as text, since it encodes GT alone. */
static inline rs_status genotype_at(const typed_vector *gt, size_t sample, rs_genotype *genotype)
{
    *genotype = (rs_genotype){0};
    if (gt->type == BCF_BT_CHAR) {
        span word = text_at(gt, sample);
        return word.length > 0 ? parse_genotype(word, genotype) : RS_OK;
    }
    for (size_t i = 0; i < RS_MIN(gt->length, 3); i++, genotype->ploidy++) {
        int32_t code = integer_at(gt, sample * gt->length + i);
        if (code == END) {
            break;
        }
        if (i < 2) {
            genotype->allele[i] = code == MISSING ? RS_NO_ALLELE : (code >> 1) - 1;
        }
    }
    return RS_OK;
}

static rs_status list_values(const void *fields, rs_format_field field, size_t sample,
                             rs_format_values *values)
{
    const typed_vector *vector = (const typed_vector *)fields + field;
    RS_TRY(RS_RESERVE(values->item, values->capacity, vector->length + 1));
    values->count = 0;
    while (number_at(vector, sample, values->count, &values->item[values->count])) {
        values->count++;
    }
    return RS_OK;
}

static rs_status add_dosages(const void *fields, rs_record_calls *calls, size_t sample,
                             rs_genotype genotype)
{
    const typed_vector *dosages = (const typed_vector *)fields + RS_DOSAGE;
    float dosage = 0, second = 0;
    number_at(dosages, sample, 0, &dosage);
    if (isnan(dosage) && !number_at(dosages, sample, 1, &second)) {
        return rs_record_calls_add_missing(calls, sample, RS_NOT_CALLED);
    }
    for (int32_t i = 0; i < calls->n_alts; i++) {
        if (!number_at(dosages, sample, (size_t)i, &dosage)) {
            return rs_fail_dosage_count(calls);
        }
        RS_TRY(rs_record_calls_add_dosage(calls, sample, genotype, i + 1, dosage));
    }
    return number_at(dosages, sample, (size_t)calls->n_alts, &dosage) ? rs_fail_dosage_count(calls)
                                                                      : RS_OK;
}

static rs_status add_sample(rs_vcf_reader *reader, const typed_vector *field, size_t sample)
{
    span filter = field[RS_FT].length > 0 ? text_at(&field[RS_FT], sample) : (span){0};
    rs_sample_call call = {.filter = filter.text, .filter_length = filter.length};
    RS_TRY(genotype_at(&field[reader->plan.genotype], sample, &call.genotype));
    number_at(&field[RS_DP], sample, 0, &call.depth);
    number_at(&field[RS_GQ], sample, 0, &call.quality);
    return rs_vcf_add_sample(reader, (rs_field_access){list_values, add_dosages}, field, sample,
                             call);
}

/* Returns the first sample from `sample` on whose one-byte alleles may not all be the reference,
 * which is written 2, or 3 when phased; or else `end`. */
static size_t pass_reference_calls(rs_vcf_reader *reader, const typed_vector *gt, size_t sample,
                                   size_t end)
{
    rs_sample_columns *columns = &reader->calls.columns;
    const uint8_t *codes = (const uint8_t *)gt->bytes;
    size_t first = sample, words = (end - sample) * gt->length / 4;
    words = reader->scanner->equal_words(gt->bytes + sample * gt->length, words, 0x02020202,
                                         0xfefefefe);
    if (gt->length == 1) {
        for (sample += 4 * words; first < sample; first += 4) {
            columns->haploid[first / 64] |= UINT64_C(15) << (first % 64);
            columns->haploid[first / 64 + 1] |= UINT64_C(15) >> 1 >> (63 - first % 64);
        }
        columns->any_haploid |= words > 0;
        return sample;
    }
    /* Males and females alternate at random, so ploidy must not decide a branch. */
    uint64_t any_haploid = 0;
    for (sample += 2 * words; sample < end; sample++) {
        uint64_t haploid = codes[2 * sample + 1] == (uint8_t)bcf_int8_vector_end;
        uint64_t diploid = codes[2 * sample + 1] >> 1 == 1;
        if (haploid + diploid + (codes[2 * sample] >> 1 == 1) != 2) {
            break;
        }
        columns->haploid[sample / 64] |= haploid << (sample % 64);
        any_haploid |= haploid;
    }
    columns->any_haploid |= any_haploid != 0;
    return sample;
}

static bool has_right_type(rs_format_field field, const typed_vector *vector)
{
    bool genotype = field == RS_GT || field == RS_LGT;
    return vector->type == BCF_BT_CHAR ? field == RS_LGT || field == RS_FT
                                       : holds_integers(vector) || !genotype;
}

static rs_status plan_fields(rs_vcf_reader *reader, typed_vector *field)
{
    bool has[RS_N_FIELDS];
    field[RS_FT].length *= field[RS_FT].type == BCF_BT_CHAR;
    for (int k = 0; k < RS_N_FIELDS; k++) {
        has[k] = field[k].length > 0;
    }
    RS_TRY(rs_vcf_plan_fields(reader, has));
    for (rs_format_field k = 0; k < RS_N_FIELDS; k++) {
        field[k] = reader->plan.uses[k] ? field[k] : (typed_vector){0};
        if (reader->plan.uses[k] && !has_right_type(k, &field[k])) {
            return rs_fail(RS_BAD_INPUT,
                           "the FORMAT field %s does not hold numbers; correct its Type in the "
                           "header of the VCF, and convert that again",
                           reader->field_name[k]);
        }
    }
    return RS_OK;
}

/* A field that the record lacks, or that is not to be read, gets a length of 0. */
static rs_status find_fields(rs_vcf_reader *reader, typed_vector *field)
{
    record_head head = head_of(reader);
    rs_stream *stream = &reader->stream;
    RS_TRY(rs_stream_skip(stream, (uint64_t)SIZES + head.site_size));
    RS_TRY(rs_stream_need(stream, head.calls_size));
    rs_cursor cursor = {stream->next, head.calls_size};
    stream->next += head.calls_size;
    for (size_t i = 0; i < head.n_fields; i++) {
        const char *name = NULL;
        typed_vector vector = {0};
        RS_TRY(read_key(reader, &cursor, &name));
        RS_TRY(read_vector(&cursor, head.n_samples, &vector));
        for (int k = 0; k < RS_N_FIELDS; k++) {
            if (reader->field_name[k] != NULL && strcmp(name, reader->field_name[k]) == 0) {
                field[k] = vector;
            }
        }
    }
    return plan_fields(reader, field);
}

/* The first sample from `sample` on whose FT may fail. */
static size_t next_failure(const typed_vector *filters, size_t sample, size_t n_samples)
{
    size_t width = filters->length;
    return width == 0 ? n_samples
                      : sample + rs_find_failure(filters->bytes + sample * width,
                                                 (n_samples - sample) * width) /
                                     width;
}

static rs_status calls(rs_vcf_reader *reader)
{
    typed_vector field[RS_N_FIELDS] = {0};
    RS_TRY(find_fields(reader, field));
    const typed_vector *gt = &field[reader->plan.genotype];
    bool passes_references =
        reader->plan.genotype_decides && gt->type == BCF_BT_INT8 && gt->length <= 2;
    size_t n_samples = reader->samples->count, stop = 0;
    for (size_t sample = 0; sample < n_samples; sample++) {
        if (passes_references) {
            stop = sample < stop ? stop : next_failure(&field[RS_FT], sample, n_samples);
            if ((sample = pass_reference_calls(reader, gt, sample, stop)) == n_samples) {
                break;
            }
        }
        rs_status status = add_sample(reader, field, sample);
        if (status != RS_OK) {
            return rs_vcf_blame_sample(reader, sample, status);
        }
    }
    return RS_OK;
}

const rs_vcf_syntax rs_bcf_syntax = {locate, site, calls, skip};
