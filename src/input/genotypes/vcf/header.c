/* The header of a VCF or BCF file. Little is asked of a VCF's, since many programs write only the
 * #CHROM line; htslib numbers the dictionaries of a BCF's. */
#include <stdio.h>
#include <string.h>

#include <htslib/vcf.h>

#include "base/fingerprint.h"
#include "base/limits.h"
#include "base/log.h"
#include "base/memory.h"
#include "input/genotypes/header_lines.h"
#include "input/genotypes/vcf/reader.h"

static const char site_columns[] = "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO";

static bool starts_with(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

/* Copies lines up to the first that is neither blank nor starts with "##". */
static rs_status read_text_header(rs_stream *stream, rs_buffer *text)
{
    if (rs_stream_left(stream) >= 3 && memcmp(stream->next, "\xef\xbb\xbf", 3) == 0) {
        stream->next += 3;
    }
    for (size_t line = 0;;) {
        RS_TRY(rs_stream_want(stream, 1));
        size_t left = rs_stream_left(stream);
        const char *newline = memchr(stream->next, '\n', left);
        size_t length = newline != NULL ? (size_t)(newline - stream->next) + 1 : left;
        RS_TRY(rs_buffer_append(text, stream->next, length));
        stream->next += length;
        const char *start = text->data + line;
        if (left == 0 || strchr("#\r\n", *start) == NULL || *start == '\0' ||
            (newline != NULL && start[0] == '#' && start[1] != '#')) {
            return RS_OK;
        }
        line = newline != NULL ? text->size : line;
    }
}

static rs_status read_bcf_header(rs_stream *stream, rs_buffer *text)
{
    enum { MAGIC = 5 };
    uint32_t size = 0;
    RS_TRY(rs_stream_need(stream, MAGIC + sizeof size));
    if (stream->next[3] != 2 || stream->next[4] != 2) {
        return rs_fail(RS_BAD_INPUT,
                       "this is BCF %d.%d, and only BCF 2.2 is read; write it as VCF with the "
                       "program that made it",
                       stream->next[3], stream->next[4]);
    }
    memcpy(&size, stream->next + MAGIC, sizeof size);
    stream->next += MAGIC + sizeof size;
    RS_TRY(rs_stream_need(stream, size));
    RS_TRY(rs_buffer_append(text, stream->next, strnlen(stream->next, size)));
    stream->next += size;
    return RS_OK;
}

static rs_status copy_dictionary(const bcf_hdr_t *header, int kind, rs_arena *arena, rs_list *list)
{
    list->count = (size_t)header->n[kind];
    RS_TRY(RS_TAKE_ZEROS(arena, list->item, list->count + 1));
    for (size_t i = 0; i < list->count; i++) {
        const char *name = header->id[kind][i].key;
        if (name != NULL) {
            RS_TRY(rs_arena_string(arena, name, strlen(name), &list->item[i]));
        }
    }
    return RS_OK;
}

/* `size` bytes of `text` come before the #CHROM line, whose samples htslib need not see. */
static rs_status read_dictionaries(rs_vcf_reader *reader, const char *text, size_t size)
{
    rs_status status = RS_OK;
    rs_buffer lines = {0};
    bcf_hdr_t *header = bcf_hdr_init("r");
    RS_STEP(header != NULL ? RS_OK : rs_fail(RS_NO_MEMORY, "out of memory for the header"));
    RS_STEP(rs_buffer_append(&lines, text, size));
    RS_STEP(rs_buffer_printf(&lines, "%s\n", site_columns));
    if (bcf_hdr_parse(header, lines.data) != 0) {
        RS_STEP(rs_fail(RS_BAD_INPUT, "the BCF header is damaged; restore it from a good copy"));
    }
    RS_STEP(copy_dictionary(header, BCF_DT_CTG, &reader->dictionaries, &reader->contig_names));
    RS_STEP(copy_dictionary(header, BCF_DT_ID, &reader->dictionaries, &reader->key_names));
done:
    if (header != NULL) {
        bcf_hdr_destroy(header);
    }
    rs_buffer_free(&lines);
    return status;
}

static rs_status read_samples(char *line, rs_names *samples)
{
    line[strcspn(line, "\r\n")] = '\0';
    if (!starts_with(line, site_columns)) {
        return rs_fail(RS_BAD_INPUT, "expected the header line of a VCF: #CHROM, POS, ID, REF, "
                                     "ALT, QUAL, FILTER, INFO, FORMAT and the samples, with tabs");
    }
    line += strlen(site_columns);
    if (!starts_with(line, "\tFORMAT\t")) {
        return rs_fail(RS_BAD_INPUT, "the file has no samples; give a VCF with genotypes");
    }
    line += strlen("\tFORMAT\t");
    size_t count = 1;
    for (const char *c = line; *c != '\0'; c++) {
        count += *c == '\t';
    }
    if (count > RS_MAX_SAMPLES) {
        return rs_fail(RS_BAD_INPUT, "the file has %zu samples, and the limit is %d", count,
                       RS_MAX_SAMPLES);
    }
    for (size_t i = 0; line != NULL; i++) {
        const char *name = strsep(&line, "\t");
        size_t index = 0;
        if (*name == '\0') {
            return rs_fail(RS_BAD_INPUT, "sample %zu has no name; remove the stray tab", i + 1);
        }
        RS_TRY(rs_names_intern(samples, name, &index));
        if (index != i) {
            return rs_fail(RS_BAD_INPUT,
                           "sample %s comes twice; rename one with: bcftools reheader -s", name);
        }
    }
    return RS_OK;
}

/* What the lines before #CHROM declare. */
typedef struct {
    bool field[RS_N_FIELDS];
    rs_names filters;
} declarations;

static rs_status read_declaration(rs_vcf_reader *reader, const char *line, declarations *declared)
{
    char id[RS_KEY_SIZE];
    size_t index = 0;
    rs_header_line_value(line, "ID", id);
    if (starts_with(line, "##INFO=")) {
        RS_TRY(rs_buffer_append(&reader->info_header, line, strcspn(line, "\r")));
        return rs_buffer_append(&reader->info_header, "\n", 1);
    }
    if (starts_with(line, "##FILTER=")) {
        return rs_names_intern(&declared->filters, id, &index);
    }
    for (int field = 0; field < RS_N_FIELDS && starts_with(line, "##FORMAT="); field++) {
        const char *name = reader->field_name[field];
        declared->field[field] |= name != NULL && strcmp(id, name) == 0;
    }
    return starts_with(line, "##contig=")
               ? rs_declare_contig(&reader->declared_contigs, &reader->x_length, line, id)
               : RS_OK;
}

static rs_status require(bool asked, bool declared, const char *option, const char *field)
{
    return asked && !declared ? rs_fail(RS_BAD_INPUT,
                                        "--%s needs the FORMAT field %s, which the header does "
                                        "not declare; leave the option out",
                                        option, field)
                              : RS_OK;
}

static rs_status check_options(const rs_genotype_options *options, const declarations *declared)
{
    const bool *has = declared->field;
    bool reads = has[RS_AD] || has[RS_LAD], depth = reads || has[RS_DP];
    for (size_t i = 0; i < options->filters.count && declared->filters.count > 1; i++) {
        const char *name = options->filters.item[i];
        if (!rs_names_find(&declared->filters, name, NULL) && strcmp(name, "any") != 0 &&
            !rs_filters_pass((rs_list){0}, name, strlen(name))) {
            rs_warn("--filters: a header does not declare %s, but others such as %s", name,
                    declared->filters.name[declared->filters.count - 1]);
        }
    }
    RS_TRY(require(options->dosage != NULL, has[RS_DOSAGE], "dosage", options->dosage));
    RS_TRY(require(options->min_dp > 0, depth, "min-dp", "DP, AD or LAD"));
    RS_TRY(require(options->min_indel_dp > 0, depth, "min-indel-dp", "DP, AD or LAD"));
    RS_TRY(require(options->min_gq > 0, has[RS_GQ], "min-gq", "GQ"));
    RS_TRY(require(options->min_ab > 0, reads, "min-ab", "AD or LAD"));
    RS_TRY(require(options->min_indel_ab > 0, reads, "min-indel-ab", "AD or LAD"));
    return require(options->min_ab_p > 0, reads, "min-ab-p", "AD or LAD");
}

static rs_status parse_header(rs_vcf_reader *reader, char *text, rs_names *samples,
                              declarations *declared)
{
    size_t number = 1;
    char *line = text;
    RS_TRY(rs_buffer_append(&reader->info_header, "", 0));
    for (; starts_with(line, "##") || *line == '\r' || *line == '\n'; number++) {
        char *end = line + strcspn(line, "\n"), ending = *end;
        *end = '\0';
        RS_TRY(read_declaration(reader, line, declared));
        *end = ending;
        line = end + (ending != '\0');
    }
    rs_status status = read_samples(line, samples);
    if (status != RS_OK) {
        rs_error_prefix("line %zu", number);
        return status;
    }
    if (reader->syntax == &rs_bcf_syntax) {
        RS_TRY(read_dictionaries(reader, text, (size_t)(line - text)));
    }
    return check_options(&reader->options, declared);
}

static void name_fields(rs_vcf_reader *reader, const rs_genotype_options *options)
{
    bool needs_reads = rs_limits_depth(options) || rs_limits_balance(options);
    const char *names[RS_N_FIELDS] = {
        [RS_GT] = "GT",
        [RS_DOSAGE] = options->dosage != NULL ? options->dosage : "DS",
        [RS_DP] = rs_limits_depth(options) ? "DP" : NULL,
        [RS_GQ] = options->min_gq > 0 ? "GQ" : NULL,
        [RS_FT] = rs_filters_pass(options->call_filters, "any", 3) ? NULL : "FT",
        [RS_AD] = needs_reads ? "AD" : NULL,
        [RS_LGT] = "LGT",
        [RS_LAD] = needs_reads ? "LAD" : NULL,
        [RS_LAA] = "LAA",
        [RS_LA] = "LA"};
    memcpy(reader->field_name, names, sizeof names);
}

rs_status rs_vcf_reader_start(rs_vcf_reader *reader, const rs_genotype_options *options,
                              rs_names *samples)
{
    rs_status status = RS_OK;
    rs_buffer text = {0};
    declarations declared = {0};
    rs_stream *stream = &reader->stream;
    size_t n_scanners = 0;
    reader->scanner = rs_scanners(&n_scanners);
    reader->options = *options;
    reader->samples = samples;
    reader->quality.options = &reader->options;
    name_fields(reader, options);
    if (strcmp(reader->field_name[RS_DOSAGE], "GT") == 0) {
        return rs_fail(RS_BAD_INPUT, "GT holds calls, not dosages; leave --dosage out");
    }
    RS_TRY(rs_stream_want(stream, 3));
    bool binary = rs_stream_left(stream) >= 3 && memcmp(stream->next, "BCF", 3) == 0;
    reader->syntax = binary ? &rs_bcf_syntax : &rs_vcf_text_syntax;
    RS_STEP(binary ? read_bcf_header(stream, &text) : read_text_header(stream, &text));
    reader->header_digest = rs_fingerprint_bytes(0, text.data, text.size);
    RS_STEP(parse_header(reader, text.data, samples, &declared));
    RS_STEP(rs_record_calls_init(&reader->calls, samples->count));
    reader->calls.half_calls = (rs_half_calls)options->half_calls;
done:
    rs_names_free(&declared.filters);
    rs_buffer_free(&text);
    return status;
}
