#include "input/genotypes/pgen/pvar.h"

#include "base/memory.h"
#include "input/genotypes/header_lines.h"
#include "input/genotypes/plink/tables.h"

static const char *const COLUMN_NAMES[] = {"#CHROM", "POS", "ID", "REF", "ALT", "FILTER", "INFO"};

static bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

static char *skip_blanks(char *text)
{
    while (is_blank(*text)) {
        text++;
    }
    return text;
}

/* Fields are short, so a loop beats strcspn. */
static char *end_of_field(char *text)
{
    while ((unsigned char)*text > ' ' || (*text != '\0' && !is_blank(*text))) {
        text++;
    }
    return text;
}

static size_t count_fields(char *line)
{
    size_t count = 0;
    for (char *next = skip_blanks(line); *next != '\0'; next = skip_blanks(end_of_field(next))) {
        count++;
    }
    return count;
}

/* Finds the start and the end of each column, and changes nothing. */
static rs_status find_fields(const rs_pvar *pvar, char *line, char **field, char **end)
{
    char *next = line;
    for (size_t k = 0; k < pvar->n_columns; k++) {
        rs_pvar_column column = pvar->column[k];
        field[column] = next = skip_blanks(next);
        if (*next == '\0') {
            return rs_fail(RS_BAD_INPUT, "%zu fields, but each line needs at least %zu", k,
                           pvar->n_columns);
        }
        /* Annotation programs do put spaces in INFO, which only tabs can then delimit. */
        bool by_tab = column == RS_PVAR_INFO && next[-1] == '\t';
        end[column] = next = by_tab ? strchrnul(next, '\t') : end_of_field(next);
    }
    return RS_OK;
}

static void end_fields(char *const *end)
{
    for (size_t k = 0; k < RS_PVAR_UNUSED; k++) {
        if (end[k] != NULL) {
            *end[k] = '\0';
        }
    }
}

static void use_columns(rs_pvar *pvar, const rs_pvar_column *column, size_t count)
{
    for (size_t k = 0; k < count; k++) {
        pvar->column[k] = column[k];
        pvar->n_columns = column[k] != RS_PVAR_UNUSED ? k + 1 : pvar->n_columns;
    }
}

/* A VCF is a valid .pvar, whose columns end at FORMAT. */
static rs_status name_columns(rs_pvar *pvar, char *line, bool with_info)
{
    rs_pvar_column column[RS_PVAR_MOST_COLUMNS];
    bool found[RS_PVAR_UNUSED + 1] = {0};
    size_t count = 0;
    char *rest = NULL;
    for (char *word = strtok_r(line, " \t", &rest);
         word != NULL && count < RS_PVAR_MOST_COLUMNS && strcmp(word, "FORMAT") != 0;
         word = strtok_r(NULL, " \t", &rest)) {
        rs_pvar_column k = RS_PVAR_CHROM;
        while (k < RS_PVAR_UNUSED && strcmp(word, COLUMN_NAMES[k]) != 0) {
            k++;
        }
        if (k != RS_PVAR_UNUSED && found[k]) {
            return rs_fail(RS_BAD_INPUT, "the header names %s twice", word);
        }
        found[k] = true;
        column[count++] = k == RS_PVAR_INFO && !with_info ? RS_PVAR_UNUSED : k;
    }
    for (rs_pvar_column k = RS_PVAR_CHROM; k <= RS_PVAR_ALT; k++) {
        if (!found[k] && k != RS_PVAR_ID) {
            return rs_fail(RS_BAD_INPUT, "the header has no column %s", COLUMN_NAMES[k]);
        }
    }
    use_columns(pvar, column, count);
    return RS_OK;
}

/* The order of a .bim, whose centimorgans may be left out. */
static void assume_columns(rs_pvar *pvar, char *line)
{
    static const rs_pvar_column six[] = {RS_PVAR_CHROM, RS_PVAR_ID,  RS_PVAR_UNUSED,
                                         RS_PVAR_POS,   RS_PVAR_ALT, RS_PVAR_REF};
    static const rs_pvar_column five[] = {RS_PVAR_CHROM, RS_PVAR_ID, RS_PVAR_POS, RS_PVAR_ALT,
                                          RS_PVAR_REF};
    bool short_form = count_fields(line) == RS_LENGTH(five);
    use_columns(pvar, short_form ? five : six, short_form ? RS_LENGTH(five) : RS_LENGTH(six));
}

static rs_status index_line(rs_pvar *pvar, char *line)
{
    rs_pvar_site site = {0};
    char *end[RS_PVAR_UNUSED + 1] = {0};
    uint64_t offset = pvar->lines->offset, size = pvar->lines->end - offset;
    RS_TRY(find_fields(pvar, line, site.field, end));
    RS_TRY(rs_plink_position(site.field[RS_PVAR_POS], end[RS_PVAR_POS], &site.position,
                             &site.excluded));
    if (pvar->spills) {
        char *last = end[pvar->column[pvar->n_columns - 1]];
        *last = '\0';
        offset = pvar->spill.size;
        size = (size_t)(last - line) + 1;
        RS_TRY(rs_spill_write(&pvar->spill, line, size));
    }
    end_fields(end);
    return rs_stretches_add(&pvar->index, site.field[RS_PVAR_CHROM], site.position, offset, size);
}

static bool starts_with(const char *line, const char *start)
{
    return strncmp(line, start, strlen(start)) == 0;
}

static rs_status take_header_line(rs_pvar *pvar, const char *line)
{
    char value[RS_KEY_SIZE];
    if (starts_with(line, "##contig=") && *rs_header_line_value(line, "ID", value) != '\0') {
        return rs_declare_contig(&pvar->declared, &pvar->x_length, line, value);
    }
    if (starts_with(line, "##chrSet=")) {
        pvar->declared.other_species |=
            strcmp(rs_header_line_value(line, "autosomePairCt", value), "22") != 0;
    }
    return starts_with(line, "##INFO=") ? rs_buffer_printf(&pvar->info_header, "%s\n", line)
                                        : RS_OK;
}

static rs_status take_line(rs_pvar *pvar, char *line, bool with_info)
{
    if (pvar->n_columns == 0 && starts_with(line, "#CHROM")) {
        return name_columns(pvar, line, with_info);
    }
    if (pvar->n_columns == 0 && line[0] == '#') {
        return take_header_line(pvar, line);
    }
    if (pvar->n_columns == 0) {
        assume_columns(pvar, line);
    }
    return index_line(pvar, line);
}

static rs_status open_lines(rs_pvar *pvar, const char *path)
{
    RS_TRY(rs_text_open(&pvar->lines, path));
    pvar->spills = !pvar->lines->can_seek;
    if (pvar->spills) {
        return RS_OK;
    }
    rs_text_close(pvar->lines);
    return rs_text_open_seekable(&pvar->lines, path);
}

rs_status rs_pvar_open(rs_pvar *pvar, const char *path, bool with_info, rs_names *contigs)
{
    pvar->index.most_records = RS_STRETCH_RECORDS;
    RS_TRY(open_lines(pvar, path));
    RS_TRY(rs_text_next_filled(pvar->lines));
    while (pvar->lines->line != NULL) {
        rs_status status = take_line(pvar, pvar->lines->line, with_info);
        if (status != RS_OK) {
            rs_error_prefix("%s, line %zu", path, rs_text_line_number(pvar->lines));
            return status;
        }
        RS_TRY(rs_text_next_filled(pvar->lines));
    }
    if (pvar->index.n_records == 0) {
        return rs_fail(RS_BAD_INPUT, "%s lists no variants", path);
    }
    RS_TRY(rs_spill_finish(&pvar->spill));
    return rs_stretches_finish(&pvar->index, contigs);
}

/* Fills `text` with the stretch's lines, each with a terminator. */
static rs_status fetch_lines(rs_pvar *pvar, const rs_stretch *stretch)
{
    rs_buffer *text = &pvar->text;
    text->size = 0;
    if (pvar->spills) {
        RS_TRY(RS_RESERVE(text->data, text->capacity, stretch->size));
        return rs_spill_read(&pvar->spill, stretch->offset, stretch->size, text->data);
    }
    RS_TRY(pvar->lines->end != stretch->offset ? rs_text_seek(pvar->lines, stretch->offset)
                                               : RS_OK);
    for (size_t i = 0; i < stretch->count; i++) {
        RS_TRY(rs_text_next_filled(pvar->lines));
        RS_TRY(rs_buffer_put_string(text, pvar->lines->line != NULL ? pvar->lines->line : ""));
    }
    return RS_OK;
}

static bool parse_line(const rs_pvar *pvar, char *line, rs_pvar_site *site)
{
    char *end[RS_PVAR_UNUSED + 1] = {0};
    *site = (rs_pvar_site){0};
    if (find_fields(pvar, line, site->field, end) != RS_OK ||
        rs_plink_position(site->field[RS_PVAR_POS], end[RS_PVAR_POS], &site->position,
                          &site->excluded) != RS_OK) {
        return false;
    }
    end_fields(end);
    return true;
}

rs_status rs_pvar_load(rs_pvar *pvar, const rs_stretch *stretch, const rs_pvar_site **sites)
{
    *sites = pvar->site;
    if (pvar->loaded == stretch->record + 1) {
        return RS_OK;
    }
    pvar->loaded = 0;
    RS_TRY(fetch_lines(pvar, stretch));
    char *line = pvar->text.data;
    for (rs_pvar_site *site = pvar->site; site < pvar->site + stretch->count; site++) {
        char *next = line + strlen(line) + 1;
        if (!parse_line(pvar, line, site) || site->position < stretch->first ||
            site->position > stretch->last) {
            return rs_fail(RS_BAD_INPUT, "%s changed while it was being read; run again",
                           pvar->lines->path);
        }
        line = next;
    }
    pvar->loaded = stretch->record + 1;
    return RS_OK;
}

void rs_pvar_close(rs_pvar *pvar)
{
    rs_text_close(pvar->lines);
    rs_spill_free(&pvar->spill);
    rs_stretches_free(&pvar->index);
    rs_contigs_free(&pvar->declared);
    rs_buffer_free(&pvar->info_header);
    rs_buffer_free(&pvar->text);
}
