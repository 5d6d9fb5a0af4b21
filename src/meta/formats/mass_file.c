#include "meta/formats/mass_file.h"

#include <math.h>
#include <string.h>

#include "base/fingerprint.h"
#include "base/memory.h"
#include "input/sets/variant_names.h"
#include "meta/formats/values.h"

enum { GENE, ID, MAF, MAC, CALLED, N_NONE, N_ONE, N_TWO, SCORE, FIRST_VALUE };

static const double rounding = 1e-3;

static const char *field(rs_mass_file *file, size_t column)
{
    return rs_fields_text(&file->fields, column);
}

static rs_status read_sample_count(rs_mass_file *file)
{
    const char *text = "";
    double count = 0;
    if (!rs_header_value(file->lines->line, "Samples", &text)) {
        return RS_OK;
    }
    RS_TRY(rs_fields_split_copy(&file->fields, text, ' '));
    if (file->fields.count != 1 || !rs_read_real(field(file, 0), &count) || count < 1 ||
        count > INT32_MAX) {
        return rs_text_fail(file->lines, "\"%.40s\" is not a number of samples", text);
    }
    if (file->n_samples > 0 && count != file->n_samples) {
        return rs_text_fail(file->lines,
                            "the first line gave %.0f samples; each study needs a "
                            "file of its own",
                            file->n_samples);
    }
    file->n_samples = count;
    return RS_OK;
}

/* Goes to the next variant, if there is one, and splits its line. */
static rs_status next_row(rs_mass_file *file, uint64_t *digest)
{
    rs_text *lines = file->lines;
    RS_TRY(rs_text_next_filled(lines));
    while (lines->line != NULL && lines->line[0] == '#') {
        RS_TRY(read_sample_count(file));
        RS_TRY(rs_text_next_filled(lines));
    }
    if (lines->line == NULL) {
        return RS_OK;
    }
    if (lines->unended) {
        return rs_text_fail(lines, "the file is truncated inside its last line; if that line is "
                                   "whole, end it with a newline");
    }
    if (digest != NULL) {
        *digest = rs_fingerprint_bytes(*digest, lines->line, lines->length);
    }
    bool tabs = strchr(lines->line, '\t') != NULL && strchr(lines->line, ' ') == NULL;
    RS_TRY(rs_fields_split(&file->fields, lines->line, lines->length, tabs ? '\t' : ' '));
    file->fields.count = rs_fields_filled(&file->fields);
    return file->fields.count > FIRST_VALUE
               ? RS_OK
               : rs_text_fail(lines, "a row of MASS has a gene, an ID, MAF, MAC, the samples "
                                     "called, three genotype counts, U, and then V");
}

/* An ID such as 1:100 or 1:100:A:C tells where the variant is. */
static bool spells_place(const char *id, char chrom[static RS_CHROM_SIZE], int64_t *position)
{
    rs_variant_name name;
    rs_interval range = {0};
    rs_variant_name_parse(rs_word_of(id), &name);
    if (name.position > 0) {
        memcpy(chrom, name.chrom, strlen(name.chrom) + 1);
        *position = name.position;
        return true;
    }
    const char *colon = strchr(id, ':');
    size_t length = colon != NULL ? (size_t)(colon + 1 - id) + strcspn(colon + 1, ":_") : 0;
    bool spells = rs_parse_range((rs_word){id, length}, chrom, &range) && range.start > 0;
    *position = spells ? range.start : 0;
    return spells;
}

static rs_status note_place(rs_mass_file *file, size_t gene)
{
    char chrom[RS_CHROM_SIZE];
    rs_interval span = {0};
    if (!spells_place(field(file, ID), chrom, &span.start)) {
        return RS_OK;
    }
    span.end = span.start;
    RS_TRY(rs_contigs_add_own(&file->contigs, chrom, &span.contig));
    RS_TRY(RS_RESERVE(file->piece, file->piece_capacity, file->n_pieces + 1));
    rs_gene_piece *piece = &file->piece[file->n_pieces];
    if (file->n_pieces > 0 && piece[-1].gene == gene && piece[-1].span.contig == span.contig) {
        piece--;
        span.start = RS_MIN(span.start, piece->span.start);
        span.end = RS_MAX(span.end, piece->span.end);
    } else {
        file->n_pieces++;
    }
    *piece = (rs_gene_piece){.span = span, .gene = gene};
    rs_score_region *place = &file->gene[gene].place;
    const char *spelling = file->contigs.spelling.name[span.contig];
    if (place->chrom == NULL) {
        *place = (rs_score_region){spelling, span.start, span.end};
    } else if (place->chrom == spelling) {
        place->start = RS_MIN(place->start, span.start);
        place->end = RS_MAX(place->end, span.end);
    }
    return RS_OK;
}

/* The last row of a gene has a value for each of its variants, whatever the format of V. */
static rs_status check_whole(const rs_mass_file *file, size_t width)
{
    const rs_saved_set *gene = &file->gene[file->names.count - 1];
    if (gene->n_variants == width) {
        return RS_OK;
    }
    return rs_fail(RS_BAD_INPUT,
                   "%s: gene %s has %zu rows, but %zu columns of V; the file is truncated or "
                   "damaged",
                   file->lines->path, gene->name, gene->n_variants, width);
}

static rs_status start_gene(rs_mass_file *file)
{
    size_t count = file->names.count, gene = 0;
    RS_TRY(RS_RESERVE(file->gene, file->gene_capacity, count + 1));
    RS_TRY(RS_RESERVE(file->offset, file->offset_capacity, count + 1));
    RS_TRY(rs_names_intern(&file->names, field(file, GENE), &gene));
    if (gene != count) {
        return rs_text_fail(file->lines, "gene %s comes twice; keep its rows together",
                            field(file, GENE));
    }
    file->gene[gene] = (rs_saved_set){.name = file->names.name[gene]};
    file->offset[gene] = file->lines->offset;
    return RS_OK;
}

static int compare_pieces(const void *first, const void *second)
{
    const rs_gene_piece *a = first, *b = second;
    if (a->span.contig != b->span.contig) {
        return a->span.contig < b->span.contig ? -1 : 1;
    }
    return (a->span.start > b->span.start) - (a->span.start < b->span.start);
}

static void sort_pieces(rs_gene_piece *piece, size_t count)
{
    if (count > 0) {
        qsort(piece, count, sizeof *piece, compare_pieces);
    }
    for (size_t i = 0; i < count; i++) {
        bool follows = i > 0 && piece[i - 1].span.contig == piece[i].span.contig;
        piece[i].reach = RS_MAX(piece[i].span.end, follows ? piece[i - 1].reach : 0);
    }
}

rs_status rs_mass_file_survey(rs_mass_file *file)
{
    size_t width = 0; /* of the row before */
    RS_TRY(read_sample_count(file));
    RS_TRY(next_row(file, &file->digest));
    if (file->lines->line == NULL) {
        return rs_fail(RS_BAD_INPUT, "%s has no variants", file->lines->path);
    }
    while (file->lines->line != NULL) {
        if (width == 0 || strcmp(field(file, GENE), file->names.name[file->names.count - 1]) != 0) {
            RS_TRY(width > 0 ? check_whole(file, width) : RS_OK);
            RS_TRY(start_gene(file));
        }
        size_t gene = file->names.count - 1, row = file->gene[gene].n_variants++;
        size_t n_values = file->fields.count - FIRST_VALUE;
        if (row > 0 &&
            !(n_values > row && (n_values == width || n_values == row + 1) && n_values >= width)) {
            return rs_text_fail(file->lines,
                                "row %zu of gene %s has %zu values of V, which suits neither a "
                                "full matrix nor a lower triangle",
                                row + 1, field(file, GENE), n_values);
        }
        width = n_values;
        RS_TRY(note_place(file, gene));
        RS_TRY(next_row(file, &file->digest));
    }
    sort_pieces(file->piece, file->n_pieces);
    return check_whole(file, width);
}

static rs_status read_number(rs_mass_file *file, size_t column, double *value)
{
    if (!rs_read_real(field(file, column), value) || (column < SCORE && *value < 0)) {
        return rs_text_fail(file->lines, "field %zu cannot be \"%.40s\"; the file is damaged",
                            column + 1, field(file, column));
    }
    return RS_OK;
}

/* U is for the allele that the genotypes count, which is not always the minor one. */
static void set_counts(rs_scored_variant *variant, const double *value)
{
    double copies = value[N_ONE] + 2 * value[N_TWO];
    bool counted = value[N_NONE] + value[N_ONE] + value[N_TWO] == value[CALLED];
    variant->n_alleles = 2 * value[CALLED];
    variant->alt_count = counted && copies + value[MAC] == variant->n_alleles ? copies : value[MAC];
    variant->n_homozygotes = counted && copies == variant->alt_count ? value[N_TWO] : NAN;
}

static rs_status read_variant(rs_mass_file *file, size_t row, rs_scored_variant *variant,
                              rs_arena *arena)
{
    double value[FIRST_VALUE + 1] = {0};
    char chrom[RS_CHROM_SIZE];
    for (size_t column = MAF; column <= FIRST_VALUE; column++) {
        RS_TRY(read_number(file, column + (column == FIRST_VALUE ? row : 0), &value[column]));
    }
    *variant = (rs_scored_variant){.call_rate = value[CALLED] / file->n_samples,
                                   .hwe_p = NAN,
                                   .score = value[FIRST_VALUE] > 0 ? value[SCORE] : 0,
                                   .variance = value[FIRST_VALUE],
                                   .risk = NAN,
                                   .risk_sd = NAN};
    set_counts(variant, value);
    if (variant->variance < 0 || variant->call_rate > 1 || value[MAF] > 1 ||
        variant->alt_count > variant->n_alleles) {
        return rs_text_fail(file->lines,
                            "its counts or its variance are impossible for %.0f samples; check "
                            "the order of the columns",
                            file->n_samples);
    }
    if (spells_place(field(file, ID), chrom, &variant->position)) {
        int32_t contig = rs_contigs_find(&file->contigs, chrom);
        if (contig < 0) {
            return rs_text_fail(file->lines, "the file has changed while it was being read");
        }
        variant->chrom = file->contigs.spelling.name[contig];
    }
    return rs_arena_string(arena, field(file, ID), strlen(field(file, ID)), &variant->id);
}

/* Mirrors the lower triangle up to this row, and keeps the rest of the row to compare later. */
static rs_status read_values(rs_mass_file *file, size_t row, size_t m, double *covariance)
{
    double *own = &covariance[row * m];
    memset(own, 0, m * sizeof *own);
    for (size_t j = 0; j < RS_MIN(m, file->fields.count - FIRST_VALUE); j++) {
        RS_TRY(read_number(file, FIRST_VALUE + j, &own[j]));
    }
    for (size_t j = 0; j < row; j++) {
        double *mirror = &covariance[j * m + row];
        double bound = sqrt(own[row]) * sqrt(covariance[j * m + j]);
        if (fabs(own[j]) > (1 + rounding) * bound ||
            (*mirror != 0 && fabs(*mirror - own[j]) > rounding * bound)) {
            return rs_text_fail(file->lines,
                                "value %zu of V does not suit a symmetric covariance matrix; the "
                                "file is damaged",
                                j + 1);
        }
        *mirror = own[j];
    }
    return RS_OK;
}

rs_status rs_mass_file_read(rs_mass_file *file, size_t gene, rs_scored_variant *variant,
                            double *covariance, rs_arena *arena)
{
    size_t m = file->gene[gene].n_variants;
    RS_TRY(rs_text_seek(file->lines, file->offset[gene]));
    for (size_t row = 0; row < m; row++) {
        RS_TRY(next_row(file, NULL));
        if (file->lines->line == NULL || file->fields.count <= FIRST_VALUE + row ||
            strcmp(field(file, GENE), file->gene[gene].name) != 0) {
            return rs_text_fail(file->lines, "the file has changed while it was being read");
        }
        RS_TRY(read_variant(file, row, &variant[row], arena));
        if (covariance != NULL) {
            RS_TRY(read_values(file, row, m, covariance));
        }
    }
    return RS_OK;
}

void rs_mass_file_close(rs_mass_file *file)
{
    rs_text_close(file->lines);
    rs_fields_free(&file->fields);
    rs_contigs_free(&file->contigs);
    rs_names_free(&file->names);
    free(file->gene);
    free(file->offset);
    free(file->piece);
}
