/* The records of a VCF. Sample columns are scanned where they were inflated, a block at a time. */
#include <string.h>

#include "base/memory.h"
#include "input/genotypes/vcf/samples.h"
#include "input/genotypes/vcf/text_fields.h"

/* The fields that are used, in the order of FORMAT. */
typedef struct {
    int place[RS_N_FIELDS];
    rs_format_field field[RS_N_FIELDS];
    int count;
    bool gt_only; /* FORMAT is just GT */
} format_layout;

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
    reader->filtered = !rs_filters_pass(reader->options.filters, column.text, column.length);
    RS_TRY(next_column(stream, "INFO", &column));
    return find_info(reader, column);
}

static rs_status read_format(rs_vcf_reader *reader, format_layout *layout)
{
    span format = {0};
    bool has[RS_N_FIELDS] = {false};
    RS_TRY(next_column(&reader->stream, "FORMAT", &format));
    format_layout named = {.gt_only = equals(format, "GT")};
    for (int place = 0; format.text != NULL; place++) {
        span name = split(&format, ':');
        for (rs_format_field field = 0; field < RS_N_FIELDS; field++) {
            if (reader->field_name[field] != NULL && !has[field] &&
                equals(name, reader->field_name[field])) {
                has[field] = true;
                named.place[named.count] = place;
                named.field[named.count++] = field;
            }
        }
    }
    RS_TRY(rs_vcf_plan_fields(reader, has));
    *layout = (format_layout){.gt_only = named.gt_only};
    for (int k = 0; k < named.count; k++) {
        layout->place[layout->count] = named.place[k];
        layout->field[layout->count] = named.field[k];
        layout->count += reader->plan.uses[named.field[k]];
    }
    return RS_OK;
}

static rs_status list_values(const void *fields, rs_format_field field, size_t sample,
                             rs_format_values *values)
{
    (void)sample;
    values->count = 0;
    for (span list = ((const span *)fields)[field]; list.text != NULL; values->count++) {
        RS_TRY(RS_RESERVE(values->item, values->capacity, values->count + 1));
        RS_TRY(parse_number(split(&list, ','), &values->item[values->count]));
    }
    return RS_OK;
}

static rs_status add_dosages(const void *fields, rs_record_calls *calls, size_t sample,
                             rs_genotype genotype)
{
    span list = ((const span *)fields)[RS_DOSAGE];
    if (list.length == 0 || equals(list, ".")) {
        return rs_record_calls_add_missing(calls, sample, RS_NOT_CALLED);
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
    /* The commonest case has nothing for quality control to look at. */
    if (layout->gt_only && reader->plan.genotype == RS_GT && !reader->plan.uses_dosages) {
        rs_genotype alone;
        RS_TRY(parse_genotype(split(&(span){column.text, column.length}, ':'), &alone));
        if (alone.ploidy <= 2 && rs_called_alleles(alone) > 0) {
            return rs_record_calls_add_genotype(&reader->calls, sample, alone);
        }
    }
    span value[RS_N_FIELDS], word = {0};
    value[RS_GT] = value[RS_DP] = value[RS_GQ] = value[RS_FT] = value[reader->plan.local] = word;
    for (int k = 0, place = -1; k < layout->count; k++) {
        for (; place < layout->place[k]; place++) {
            word = split(&column, ':');
        }
        value[layout->field[k]] = word;
    }
    rs_sample_call call = {.filter = value[RS_FT].text, .filter_length = value[RS_FT].length};
    RS_TRY(parse_genotype(value[reader->plan.genotype], &call.genotype));
    RS_TRY(parse_number(value[RS_DP], &call.depth));
    RS_TRY(parse_number(value[RS_GQ], &call.quality));
    return rs_vcf_add_sample(reader, (rs_field_access){list_values, add_dosages}, value, sample,
                             call);
}

/* Columns past the last sample are left for the caller to count. */
static rs_status add_column(rs_vcf_reader *reader, const format_layout *layout, size_t sample,
                            span column)
{
    rs_status status = sample < reader->calls.columns.n_samples
                           ? add_sample(reader, layout, sample, column)
                           : RS_OK;
    return status == RS_OK ? RS_OK : rs_vcf_blame_sample(reader, sample, status);
}

static size_t count_tabs(const char *text, size_t size)
{
    size_t count = 0;
    for (size_t i = 0; i < size; i++) {
        count += text[i] == '\t';
    }
    return count;
}

/* Consumes whole columns of reference calls, and then reads those few whose FT may fail. */
static rs_status pass_filtered_references(rs_vcf_reader *reader, const format_layout *layout)
{
    rs_stream *stream = &reader->stream;
    const char *text = stream->next, *last_tab = memrchr(text, '\t', rs_stream_left(stream));
    size_t n_passed = reader->calls.columns.count;
    stream->next += reader->scanner->reference_columns(
        text, last_tab != NULL ? (size_t)(last_tab - text) : 0, &reader->calls.columns);
    for (;;) {
        size_t left = (size_t)(stream->next - text), letter = rs_find_failure(text, left);
        if (letter == left) {
            return RS_OK;
        }
        n_passed += count_tabs(text, letter);
        const char *start = (const char *)memrchr(text, '\t', letter) + 1;
        const char *end = memchr(start, '\t', (size_t)(stream->next - start));
        text = end != NULL ? end : stream->next;
        span column = {start, (size_t)(text - start) - (text[-1] == '\r')};
        RS_TRY(add_column(reader, layout, n_passed - 1, column));
    }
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
    bool passes_references = reader->plan.genotype_decides && layout.place[0] == 0 &&
                             layout.field[0] == reader->plan.genotype;
    for (;;) {
        if (passes_references) {
            RS_TRY(reader->plan.uses[RS_FT] ? pass_filtered_references(reader, &layout)
                                            : pass_reference_calls(reader, layout.gt_only));
        }
        if (!at_tab(stream)) {
            break;
        }
        span column = {0};
        RS_TRY(take_column(stream, 1, &column));
        RS_TRY(add_column(reader, &layout, columns->count++, column));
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
