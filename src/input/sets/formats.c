/* Recognises the format of a set file from its first rows, and reads it. */
#include "input/sets/formats.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "base/log.h"
#include "base/memory.h"
#include "input/numbers.h"

/* Of two formats that fit as many rows, the earlier wins. */
static const rs_set_format *const formats[] = {
    &rs_format_gff3,     &rs_format_gtf,   &rs_format_genepred_bin, &rs_format_refflat,
    &rs_format_genepred, &rs_format_saige, &rs_format_bed,          &rs_format_regenie,
    &rs_format_ranges,   &rs_format_setid, &rs_format_group};

/* pandas writes 100000.0 and R writes 1e+05, both exactly. A spreadsheet's 5.09E+07 is rounded,
 * unless it shows every digit. */
static bool parse_written_position(const char *text, int64_t *position)
{
    rs_word word = rs_word_of(text);
    word.length -= word.length > 2 && strcmp(text + word.length - 2, ".0") == 0 ? 2 : 0;
    if (rs_parse_position(word, position)) {
        return true;
    }
    const char *exponent = strpbrk(text, "eE");
    double value = 0;
    if (exponent == NULL || !rs_parse_decimal(text, &value) || value < 0 ||
        value > (double)RS_LAST_POSITION || value != floor(value)) {
        return false;
    }
    *position = (int64_t)value;
    return *exponent == 'e' || value < pow(10, (double)(exponent - text - 1));
}

bool rs_cell_is_position(const rs_set_rows *rows, size_t cell)
{
    int64_t position = 0;
    return parse_written_position(rows->cell[cell], &position);
}

bool rs_cell_is_strand(const rs_set_rows *rows, size_t cell)
{
    return strlen(rows->cell[cell]) == 1 && strchr("+-.?", rows->cell[cell][0]) != NULL;
}

rs_status rs_read_position(const rs_set_rows *rows, size_t cell, int64_t *position)
{
    if (!parse_written_position(rows->cell[cell], position)) {
        return rs_text_fail(rows->text,
                            "\"%.60s\" is not a position; write it in digits alone, with no sign, "
                            "exponent or thousands separator",
                            rows->cell[cell]);
    }
    return RS_OK;
}

rs_status rs_read_chrom(const rs_set_rows *rows, rs_sets *sets, const char *chrom, int32_t *contig)
{
    if (chrom[0] == '\0') {
        return rs_text_fail(rows->text, "the chromosome is empty; fill it in");
    }
    return rs_sets_contig(sets, chrom, contig);
}

rs_status rs_read_interval(const rs_set_rows *rows, size_t start, int base, rs_interval *interval)
{
    RS_TRY(rs_read_position(rows, start, &interval->start));
    RS_TRY(rs_read_position(rows, start + 1, &interval->end));
    if (interval->start > interval->end) {
        return rs_text_fail(rows->text,
                            "the start %" PRId64 " is after the end %" PRId64
                            "; put the lesser first on either strand",
                            interval->start, interval->end);
    }
    interval->start = RS_MAX(interval->start + 1 - base, 1);
    return RS_OK;
}

rs_status rs_check_set_name(const rs_set_rows *rows, const char *name)
{
    if (name[0] == '\0') {
        return rs_text_fail(rows->text, "the set has no name; give one on every row");
    }
    if (strchr(name, '\t') != NULL) {
        return rs_text_fail(rows->text, "the set's name holds a tab; use one separator throughout");
    }
    return RS_OK;
}

rs_status rs_read_set_name(const rs_set_rows *rows, rs_sets *sets, const char *name,
                           rs_definition **definition)
{
    RS_TRY(rs_check_set_name(rows, name));
    return rs_definition_named(sets, name, definition);
}

rs_status rs_check_name_apart(const rs_set_rows *rows)
{
    const char *space = strrchr(rows->cell[0], ' ');
    if (space != NULL && rs_looks_like_variant(space + 1)) {
        return rs_text_fail(rows->text,
                            "the set's name \"%.80s\" ends in a range or variant; use one "
                            "separator throughout",
                            rows->cell[0]);
    }
    return RS_OK;
}

void rs_gene_note_place(const rs_sets *sets, rs_definition *gene, rs_interval span)
{
    const char **chrom = sets->contigs.spelling.name;
    rs_interval *place = &gene->place;
    if (place->start == 0 || rs_contig_compare(chrom[span.contig], chrom[place->contig]) < 0) {
        *place = span;
    } else if (span.contig == place->contig) {
        place->start = RS_MIN(place->start, span.start);
        place->end = RS_MAX(place->end, span.end);
    }
}

static bool format_fits(const rs_set_format *format, const rs_set_rows *rows, const rs_sets *sets)
{
    return rows->count >= format->least_cells && format->fits(rows, sets);
}

typedef struct {
    const rs_set_format *format; /* NULL when none fits a row */
    size_t n_fitting, n_rows;
    bool grouped_digits;
    bool ragged; /* some row below the first that it fits is not of this format */
} verdict;

/* The first cell after the name that is a number but no position, such as 50 946 644; or 0. */
static size_t find_spoilt_position(const rs_set_rows *rows)
{
    for (size_t i = 1; i < RS_MIN(rows->count, 6); i++) {
        double value = 0;
        if ((rs_parse_decimal(rows->cell[i], &value) || rs_is_formatted_number(rows->cell[i])) &&
            !rs_cell_is_position(rows, i)) {
            return i;
        }
    }
    return 0;
}

/* Whether a cell is digits with spaces among them, which must not be cut into columns. */
static bool has_grouped_digits(const rs_set_rows *rows)
{
    for (size_t i = 0; i < rows->count; i++) {
        const char *cell = rows->cell[i];
        if (cell[strspn(cell, "0123456789 ")] == '\0' && strchr(cell, ' ') != NULL) {
            return true;
        }
    }
    return false;
}

static rs_status judge(rs_set_rows *rows, const rs_sets *sets, verdict *best)
{
    verdict of[RS_LENGTH(formats)] = {0};
    *best = (verdict){0};
    size_t n_rows = 0;
    bool grouped_digits = false;
    RS_TRY(rs_text_rewind(rows->text));
    for (size_t i = 0; i < RS_SAMPLE_ROWS; i++) {
        RS_TRY(rs_rows_next(rows));
        if (rows->count == 0) {
            break;
        }
        if (i < 2 && rs_rows_at_header(rows)) {
            continue;
        }
        n_rows++;
        grouped_digits |= has_grouped_digits(rows);
        for (size_t f = 0; f < RS_LENGTH(formats); f++) {
            bool fits = format_fits(formats[f], rows, sets);
            of[f].ragged |= !fits && of[f].n_fitting > 0;
            of[f].n_fitting += fits;
        }
    }
    for (size_t f = 0; f < RS_LENGTH(formats); f++) {
        if (of[f].n_fitting > best->n_fitting) {
            *best = of[f];
            best->format = formats[f];
        }
    }
    best->n_rows = n_rows;
    best->grouped_digits = grouped_digits;
    return RS_OK;
}

static rs_status refuse(rs_set_rows *rows)
{
    RS_TRY(rs_text_rewind(rows->text));
    RS_TRY(rs_rows_next(rows));
    if (rs_rows_at_header(rows)) {
        RS_TRY(rs_rows_next(rows));
    }
    int64_t position = 0;
    size_t spoilt = rows->count > 2 ? find_spoilt_position(rows) : 0;
    if (spoilt > 0) {
        RS_TRY(rs_read_position(rows, spoilt, &position));
    }
    const char *cell[4];
    for (size_t i = 0; i < RS_LENGTH(cell); i++) {
        cell[i] = i < rows->count ? rows->cell[i] : "";
    }
    return rs_text_fail(rows->text,
                        "no form of set file has a row of %zu fields that starts \"%.40s %.40s "
                        "%.40s %.40s\"; give BED, refFlat, genePred, GTF, GFF3, rvtests ranges, an "
                        "EPACTS or SAIGE group file, a regenie set list or a SKAT SetID file, with "
                        "its columns in their usual order and positions in digits alone",
                        rows->count, cell[0], cell[1], cell[2], cell[3]);
}

static rs_status recognise(rs_set_rows *rows, const rs_sets *sets, const rs_set_format **format)
{
    verdict best, spaced;
    RS_TRY(judge(rows, sets, &best));
    if (best.n_rows == 0) {
        return rs_fail(RS_BAD_INPUT, "%s has no sets", rs_text_path(rows->text));
    }
    /* Tabs and spaces may be mixed. */
    if (rows->separator == '\t' && !best.grouped_digits && (best.format == NULL || best.ragged)) {
        rows->separator = ' ';
        RS_TRY(judge(rows, sets, &spaced));
        if (spaced.n_fitting > best.n_fitting) {
            best = spaced;
        } else {
            rows->separator = '\t';
        }
    }
    *format = best.format;
    return best.format != NULL ? RS_OK : refuse(rows);
}

static bool row_fits(const rs_set_rows *rows, const void *context)
{
    const rs_set_reader *reader = context;
    return format_fits(reader->format, rows, reader->sets);
}

static rs_status read_row(const rs_set_rows *rows, void *context)
{
    rs_set_reader *reader = context;
    const rs_set_format *format = reader->format;
    if (rows->count < format->least_cells) {
        return rs_text_fail(rows->text, "too few fields (%zu) for %s; a row is \"%s\"", rows->count,
                            format->name, format->layout);
    }
    return format->read(rows, reader);
}

/* Spreadsheets turn SEPT2 and MARCH1 into 2-Sep, Mar-01, 02. Sep or 2024-09-02. */
static bool looks_like_date(const char *name)
{
    static const char *const months[] = {"Mar", "Mrz", "Sep", "Sept", "Oct", "Okt",
                                         "Nov", "Dec", "Dez", "Feb",  "Apr"};
    size_t numbers = 0, named = 0;
    int64_t number = 0;
    rs_word rest = rs_word_of(name), part;
    while (rs_word_next(&rest, "-/. ", &part)) {
        size_t before = numbers + named;
        numbers += part.length <= 4 && rs_parse_position(part, &number);
        for (size_t i = 0; i < RS_LENGTH(months); i++) {
            named += rs_word_is(part, months[i]);
        }
        if (part.length > 0 && numbers + named == before) {
            return false;
        }
    }
    return (named == 1 && numbers > 0) || (named == 0 && numbers == 3);
}

static void warn_of_dates(const rs_sets *sets)
{
    size_t count = 0;
    const char *example = NULL;
    for (size_t i = 0; i < sets->count; i++) {
        if (looks_like_date(sets->definition[i].name) && count++ == 0) {
            example = sets->definition[i].name;
        }
    }
    if (count > 0) {
        rs_warn("%s: set names that look like dates: %zu, such as \"%s\". A spreadsheet does this "
                "to genes such as SEPT2 and MARCH1, and may give two genes one name, which joins "
                "them; use the original file",
                sets->options.path, count, example);
    }
}

/* Genotypes often lack a chromosome or a scaffold, but "NaN" or "#REF!" is a spoilt cell. */
static void warn_of_strange_chromosomes(const rs_sets *sets)
{
    const rs_names *names = &sets->contigs.spelling;
    for (size_t i = sets->n_genotyped; i < names->count; i++) {
        const char *name = names->name[i];
        if (!rs_sets_is_chromosome(sets, name) && strncasecmp(name, "chr", 3) != 0) {
            rs_warn("%s: the genotypes have no chromosome \"%.60s\", so what lies on it is not "
                    "tested",
                    sets->options.path, name);
            return;
        }
    }
}

static rs_status warn_of_miscased_names(const rs_sets *sets)
{
    rs_status status = RS_OK;
    rs_names folded = {0};
    for (size_t i = 0, twin = 0; i < sets->count; i++) {
        char key[RS_KEY_SIZE];
        const char *name = sets->definition[i].name;
        RS_STEP(rs_names_intern(&folded, rs_fold_name(name, key), &twin));
        if (twin < i) {
            rs_warn("%s: \"%.80s\" and \"%.80s\" are different sets; if they are one, spell them "
                    "alike",
                    sets->options.path, sets->definition[twin].name, name);
            break;
        }
    }
done:
    rs_names_free(&folded);
    return status;
}

static void report(const rs_sets *sets, const rs_set_format *format)
{
    static const char *const parts[] = {", coding sequence", ", exons", ", spans of transcripts"};
    size_t n_empty = 0;
    for (size_t i = 0; i < sets->count; i++) {
        n_empty += rs_definition_count_parts(&sets->definition[i]) == 0;
    }
    rs_note("%s: %zu set%s (%s%s)", sets->options.path, sets->count, sets->count == 1 ? "" : "s",
            format->name, format->gene_models ? parts[sets->options.region] : "");
    if (format->gene_models && n_empty > 0 && sets->options.region == RS_REGION_CODING) {
        rs_note("genes with no coding sequence: %zu; --region exons or span tests them", n_empty);
    }
    if (!format->gene_models && sets->options.region != RS_REGION_CODING) {
        rs_warn("--region has no effect on %s, which holds no gene models", sets->options.path);
    }
    warn_of_dates(sets);
    warn_of_strange_chromosomes(sets);
}

rs_status rs_sets_read_definitions(rs_sets *sets)
{
    rs_status status = RS_OK;
    rs_set_reader reader = {.sets = sets};
    rs_set_rows rows;
    RS_STEP(rs_rows_open(&rows, sets->options.path));
    RS_STEP(
        rs_rows_arrange(&rows, "chrom start end set !variant|set variant !chrom !weight !label"));
    RS_STEP(recognise(&rows, sets, &reader.format));
    sets->names_may_be_ids = reader.format->names_may_be_ids;
    sets->gene_models = reader.format->gene_models;
    RS_STEP(rs_rows_read(&rows, row_fits, read_row, &reader));
    if (reader.format->finish != NULL) {
        RS_STEP(reader.format->finish(&reader));
    }
    if (sets->count == 0) {
        RS_STEP(rs_fail(RS_BAD_INPUT, "%s (%s) has no genes or sets", sets->options.path,
                        reader.format->name));
    }
    report(sets, reader.format);
    status = warn_of_miscased_names(sets);
done:
    if (reader.own != NULL) {
        reader.format->free(reader.own);
    }
    rs_rows_close(&rows);
    return status;
}
