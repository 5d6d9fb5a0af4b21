/* The records of a VCF. Sample columns are scanned where they were inflated, a block at a time. */
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "input/genotypes/vcf/reader.h"

typedef struct {
    const char *text;
    size_t length;
} span;

/* Where each field that is read stands among those of FORMAT, or -1. */
typedef struct {
    int place[RS_N_FIELDS];
    int n_read;   /* the fields up to the last that is read */
    bool gt_only; /* FORMAT is just GT */
} format_layout;

static bool equals(span word, const char *text)
{
    return strlen(text) == word.length && memcmp(word.text, text, word.length) == 0;
}

static int shown(span word)
{
    return (int)RS_MIN(word.length, 40);
}

/* Cuts off the text before a separator. After the last piece, `rest->text` is NULL. */
static inline span split(span *rest, char separator)
{
    span piece = {rest->text, 0};
    while (piece.length < rest->length && piece.text[piece.length] != separator) {
        piece.length++;
    }
    *rest = piece.length < rest->length
                ? (span){piece.text + piece.length + 1, rest->length - piece.length - 1}
                : (span){NULL, 0};
    return piece;
}

/* Nothing else shows that a file without compression was cut short. */
static rs_status check_last_line(const rs_stream *stream)
{
    if (stream->compression == RS_PLAIN) {
        return rs_fail(RS_BAD_INPUT, "the last line has no end, so the file looks truncated; if it "
                                     "is whole, add a newline");
    }
    return RS_OK;
}

/* Consumes `lead` bytes and the column after them, up to its tab or newline. The column lasts until
 * the stream is extended. */
static inline rs_status take_column(rs_stream *stream, size_t lead, span *column)
{
    size_t end = lead;
    for (bool more = true; more;) {
        const char *text = stream->next;
        size_t left = rs_stream_left(stream);
        while (end < left && text[end] != '\t' && text[end] != '\n') {
            end++;
        }
        if (end < left) {
            break;
        }
        RS_TRY(rs_stream_extend(stream, &more));
    }
    *column = (span){stream->next + lead, end - lead};
    column->length -= end > lead && stream->next[end - 1] == '\r';
    stream->next += end;
    return RS_OK;
}

static bool at_tab(const rs_stream *stream)
{
    return stream->next < stream->end && *stream->next == '\t';
}

static rs_status next_column(rs_stream *stream, const char *name, span *column)
{
    if (!at_tab(stream)) {
        return rs_fail(RS_BAD_INPUT,
                       "the line ends before its %s column; it is truncated, or not separated "
                       "by tabs",
                       name);
    }
    return take_column(stream, 1, column);
}

/* A whole number of at most 18 digits. */
static inline bool parse_count(span word, int64_t *value)
{
    *value = 0;
    for (size_t i = 0; i < word.length; i++) {
        if (word.text[i] < '0' || word.text[i] > '9' || i == 18) {
            return false;
        }
        *value = 10 * *value + (word.text[i] - '0');
    }
    return word.length > 0;
}

static rs_status locate(rs_vcf_reader *reader)
{
    rs_stream *stream = &reader->stream;
    for (;; stream->next++) {
        RS_TRY(rs_stream_want(stream, 1));
        reader->offset = rs_stream_tell(stream);
        reader->at_end = rs_stream_left(stream) == 0;
        if (reader->at_end) {
            return RS_OK;
        }
        if (*stream->next != '\n' && *stream->next != '\r') {
            break;
        }
    }
    span column = {0};
    RS_TRY(take_column(stream, 0, &column));
    RS_TRY(rs_vcf_set_text(&reader->contig, column.text, column.length));
    if (column.length == 0 || column.text[0] == '#') {
        return rs_fail(RS_BAD_INPUT,
                       "expected a record, and found \"%.*s\"; to join VCF files, "
                       "use bcftools concat",
                       shown(column), column.text);
    }
    RS_TRY(next_column(stream, "POS", &column));
    if (!parse_count(column, &reader->position)) {
        return rs_fail(RS_BAD_INPUT, "POS is \"%.*s\", which is not a position; correct the record",
                       shown(column), column.text);
    }
    return RS_OK;
}

static rs_status skip(rs_vcf_reader *reader)
{
    rs_stream *stream = &reader->stream;
    for (bool more = true; more;) {
        const char *newline = memchr(stream->next, '\n', rs_stream_left(stream));
        if (newline != NULL) {
            stream->next = newline + 1;
            return RS_OK;
        }
        stream->next = stream->end;
        RS_TRY(rs_stream_extend(stream, &more));
    }
    return check_last_line(stream);
}

static rs_status find_info(rs_vcf_reader *reader, span info)
{
    const char *tag = reader->options.info_tag;
    reader->has_info = tag != NULL && strcmp(tag, "*") == 0;
    span value = info;
    while (tag != NULL && !reader->has_info && info.text != NULL) {
        value = split(&info, ';');
        reader->has_info = equals(split(&value, '='), tag);
    }
    if (!reader->has_info) {
        return RS_OK;
    }
    return rs_vcf_set_text(&reader->info, value.text != NULL ? value.text : "", value.length);
}

static rs_status site(rs_vcf_reader *reader)
{
    rs_stream *stream = &reader->stream;
    span column = {0};
    RS_TRY(next_column(stream, "ID", &column));
    column = column.length > 0 ? column : (span){".", 1};
    RS_TRY(rs_vcf_set_text(&reader->id, column.text, column.length));
    RS_TRY(next_column(stream, "REF", &column));
    RS_TRY(rs_vcf_set_text(&reader->ref, column.text, column.length));
    RS_TRY(next_column(stream, "ALT", &column));
    RS_TRY(rs_vcf_set_text(&reader->alts, column.text, column.length));
    RS_TRY(next_column(stream, "QUAL", &column));
    RS_TRY(next_column(stream, "FILTER", &column));
    reader->filtered = !equals(column, "PASS") && !equals(column, ".");
    RS_TRY(next_column(stream, "INFO", &column));
    return find_info(reader, column);
}

static rs_status read_format(rs_vcf_reader *reader, format_layout *layout)
{
    span format = {0};
    RS_TRY(next_column(&reader->stream, "FORMAT", &format));
    *layout = (format_layout){.place = {-1, -1, -1, -1}, .gt_only = equals(format, "GT")};
    for (int place = 0; format.text != NULL; place++) {
        span name = split(&format, ':');
        for (int field = 0; field < RS_N_FIELDS; field++) {
            if (reader->field_name[field] != NULL && layout->place[field] < 0 &&
                equals(name, reader->field_name[field])) {
                layout->place[field] = place;
            }
        }
    }
    bool use_dosage = false;
    RS_TRY(rs_vcf_choose_field(reader, layout->place[RS_GT] >= 0, layout->place[RS_DOSAGE] >= 0,
                               &use_dosage));
    if (!use_dosage) {
        layout->place[RS_DOSAGE] = -1;
    }
    for (int field = 0; field < RS_N_FIELDS; field++) {
        layout->n_read = RS_MAX(layout->n_read, layout->place[field] + 1);
    }
    return RS_OK;
}

static inline bool separates_alleles(char c)
{
    return c == '/' || c == '|';
}

static inline rs_status parse_genotype(span word, rs_genotype *genotype)
{
    *genotype = (rs_genotype){0};
    if (word.text == NULL) {
        return RS_OK;
    }
    /* From VCF 4.4 the first allele too may have a mark of phase. */
    for (size_t i = word.length > 0 && separates_alleles(word.text[0]); i <= word.length; i++) {
        span allele = {word.text + i, 0};
        for (; i < word.length && !separates_alleles(word.text[i]); i++) {
            allele.length++;
        }
        int64_t number = RS_NO_ALLELE;
        if (!equals(allele, ".") && !parse_count(allele, &number)) {
            return rs_fail(RS_BAD_INPUT, "\"%.*s\" is not a genotype; correct the record",
                           shown(word), word.text);
        }
        if (genotype->ploidy == 2) {
            return rs_fail_ploidy();
        }
        genotype->allele[genotype->ploidy++] = number;
    }
    return RS_OK;
}

static rs_status parse_unusual_number(span word, float *value)
{
    char text[64] = "", *end = text;
    if (word.length < sizeof text) {
        memcpy(text, word.text, word.length);
        *value = (float)strtod(text, &end);
    }
    if ((size_t)(end - text) != word.length) {
        return rs_fail(RS_BAD_INPUT, "\"%.*s\" is not a number; correct the record", shown(word),
                       word.text);
    }
    return RS_OK;
}

/* NaN for a value that is missing. Short decimals, which nearly all are, need no strtod. */
static inline rs_status parse_number(span word, float *value)
{
    if (word.length == 0 || equals(word, ".")) {
        *value = NAN;
        return RS_OK;
    }
    int64_t digits = 0, scale = 0;
    for (size_t i = 0; i < word.length; i++) {
        char c = word.text[i];
        if (c >= '0' && c <= '9' && i < 15) {
            digits = 10 * digits + (c - '0');
            scale *= 10;
        } else if (c == '.' && scale == 0) {
            scale = 1;
        } else {
            return parse_unusual_number(word, value);
        }
    }
    *value = scale > 1 && digits > 0 ? (float)((double)digits / (double)scale) : (float)digits;
    return RS_OK;
}

static rs_status add_dosages(rs_record_calls *calls, size_t sample, rs_genotype genotype, span list)
{
    if (list.length == 0 || equals(list, ".")) {
        return rs_record_calls_add_missing(calls, sample);
    }
    for (int32_t allele = 1; allele <= calls->n_alts; allele++) {
        float dosage = 0;
        RS_TRY(parse_number(split(&list, ','), &dosage));
        if ((list.text == NULL) != (allele == calls->n_alts)) {
            return rs_fail_dosage_count(calls);
        }
        RS_TRY(rs_record_calls_add_dosage(calls, sample, genotype, allele, dosage));
    }
    return RS_OK;
}

static rs_status add_sample(rs_vcf_reader *reader, const format_layout *layout, size_t sample,
                            span column)
{
    if (column.length == 0) {
        return rs_fail(RS_BAD_INPUT, "the column is empty; write a missing call as \".\"");
    }
    span value[RS_N_FIELDS] = {0};
    for (int place = 0; place < layout->n_read && column.text != NULL; place++) {
        span word = split(&column, ':');
        for (int field = 0; field < RS_N_FIELDS; field++) {
            if (layout->place[field] == place) {
                value[field] = word;
            }
        }
    }
    rs_genotype genotype;
    float depth = 0, quality = 0;
    RS_TRY(parse_genotype(value[RS_GT], &genotype));
    RS_TRY(parse_number(value[RS_DP], &depth));
    RS_TRY(parse_number(value[RS_GQ], &quality));
    if (rs_vcf_is_weak(reader, depth, quality)) {
        return rs_record_calls_add_missing(&reader->calls, sample);
    }
    return layout->place[RS_DOSAGE] >= 0
               ? add_dosages(&reader->calls, sample, genotype, value[RS_DOSAGE])
               : rs_record_calls_add_genotype(&reader->calls, sample, genotype);
}

/* Consumes reference calls, up to the tab of some other column or the end of the line. */
static rs_status pass_reference_calls(rs_vcf_reader *reader, bool gt_only)
{
    rs_stream *stream = &reader->stream;
    rs_sample_columns *columns = &reader->calls.columns;
    for (bool more = true; more;) {
        const char *text = stream->next;
        if (gt_only && rs_stream_left(stream) > 4 &&
            (memcmp(text, "\t0/0\t", 5) == 0 || memcmp(text, "\t0|0\t", 5) == 0)) {
            uint32_t pattern = 0;
            memcpy(&pattern, text + 1, sizeof pattern);
            size_t run = reader->scanner->equal_words(text + 1, (rs_stream_left(stream) - 1) / 4,
                                                      pattern, UINT32_MAX);
            columns->count += run;
            stream->next += 4 * run;
        }
        stream->next +=
            reader->scanner->reference_columns(stream->next, rs_stream_left(stream), columns);
        size_t left = rs_stream_left(stream);
        if (left > RS_LOOKAHEAD || memchr(stream->next, '\n', left) != NULL) {
            break;
        }
        RS_TRY(rs_stream_extend(stream, &more));
    }
    return RS_OK;
}

static rs_status calls(rs_vcf_reader *reader)
{
    rs_stream *stream = &reader->stream;
    rs_sample_columns *columns = &reader->calls.columns;
    format_layout layout;
    RS_TRY(read_format(reader, &layout));
    bool gt_decides = layout.n_read == 1 && layout.place[RS_GT] == 0;
    for (;;) {
        if (gt_decides) {
            RS_TRY(pass_reference_calls(reader, layout.gt_only));
        }
        if (!at_tab(stream)) {
            break;
        }
        span column = {0};
        RS_TRY(take_column(stream, 1, &column));
        size_t sample = columns->count++;
        rs_status status =
            sample < columns->n_samples ? add_sample(reader, &layout, sample, column) : RS_OK;
        if (status != RS_OK) {
            return rs_vcf_blame_sample(reader, sample, status);
        }
    }
    if (columns->count != columns->n_samples) {
        return rs_fail(RS_BAD_INPUT,
                       "the line has %zu sample columns, but the header names %zu samples; it is "
                       "truncated or has a stray tab",
                       columns->count, columns->n_samples);
    }
    return skip(reader);
}

const rs_vcf_syntax rs_vcf_text_syntax = {locate, site, calls, skip};
