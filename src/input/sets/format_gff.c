/* GTF and GFF3, with one feature a row. Both become a forest of genes and transcripts, and parts
 * are given to the root above them at the end, since a child may come before its parent. */
#include <ctype.h>
#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "input/sets/formats.h"
#include "input/sets/loci.h"

enum { CHROM, TYPE = 2, START, STRAND = 6, ATTRIBUTES = 8, DEEPEST = 16 };

typedef struct {
    const char *name; /* NULL until its own row is read */
    const char *id;   /* as annotators know it */
    size_t parent;    /* its own number for a root */
    size_t line;      /* that first mentions it */
    rs_interval span;
    bool gene, transcript;
    bool has_transcripts;
    char strand;
    size_t locus; /* of a gene, from 1; 0 until it has one */
} feature;

typedef struct {
    size_t feature;
    rs_interval range;
} part;

typedef struct {
    rs_names ids; /* with the contig, since genes on both X and Y may repeat theirs */
    rs_names names;
    feature *feature;
    size_t feature_capacity;
    part *part;
    size_t n_parts, part_capacity;
    rs_buffer text;
    rs_loci *loci;
    bool warned_of_type;
} forest;

static void free_forest(void *own)
{
    forest *genes = own;
    rs_names_free(&genes->ids);
    rs_names_free(&genes->names);
    free(genes->feature);
    free(genes->part);
    rs_buffer_free(&genes->text);
    rs_loci_free(genes->loci);
    free(genes);
}

static rs_word strip(rs_word word, char c)
{
    for (; word.length > 0 && word.text[0] == c; word.length--) {
        word.text++;
    }
    while (word.length > 0 && word.text[word.length - 1] == c) {
        word.length--;
    }
    return word;
}

/* The value in `key "value"; ...` or `key=value;...`; of no length when the key is absent. */
static rs_word attribute(const rs_set_rows *rows, const char *key)
{
    size_t n = strlen(key);
    for (size_t i = ATTRIBUTES; i < rows->count; i++) {
        for (rs_word rest = rs_word_of(rows->cell[i]), pair; rs_word_next(&rest, ";", &pair);) {
            pair = strip(pair, ' ');
            if (pair.length > n && memcmp(pair.text, key, n) == 0 &&
                (pair.text[n] == ' ' || pair.text[n] == '=')) {
                return strip(strip((rs_word){pair.text + n + 1, pair.length - n - 1}, ' '), '"');
            }
        }
    }
    return rs_word_of("");
}

static rs_word first_attribute(const rs_set_rows *rows, const char *const *keys)
{
    rs_word value = attribute(rows, *keys);
    while (value.length == 0 && *++keys != NULL) {
        value = attribute(rows, *keys);
    }
    return value;
}

static bool is_coding(rs_word type)
{
    /* GTF leaves the stop codon out of CDS; the other formats include it. */
    return rs_word_is(type, "CDS") || rs_word_is(type, "stop_codon");
}

static bool is_exonic(rs_word type)
{
    return is_coding(type) || rs_word_is(type, "exon") || strcasestr(type.text, "UTR") != NULL;
}

static bool is_gene(rs_word type)
{
    return type.length >= 4 && strcmp(type.text + type.length - 4, "gene") == 0;
}

static bool is_spelt_like_a_part(const char *type)
{
    return rs_spelt_alike(type, "CDS") || rs_spelt_alike(type, "stop_codon") ||
           rs_spelt_alike(type, "exon");
}

/* GTF has few other types. GFF3 has thousands, so only a near miss can be told there. */
static bool is_other_gtf_type(rs_word type)
{
    static const char *const types[] = {"start_codon", "Selenocysteine", "mRNA",      "intron",
                                        "intron_CNS",  "inter",          "inter_CNS", "tss",
                                        "tts"};
    bool known = false;
    for (size_t k = 0; k < RS_LENGTH(types); k++) {
        known |= rs_word_is(type, types[k]);
    }
    return known;
}

static void warn_of_type(forest *genes, const rs_set_rows *rows)
{
    if (!genes->warned_of_type) {
        genes->warned_of_type = true;
        rs_warn("%s, line %zu: rows of unknown types, such as \"%.60s\", are passed over; the "
                "parts of a gene are CDS, stop_codon, exon and UTR",
                rs_text_path(rows->text), rs_text_line_number(rows->text), rows->cell[TYPE]);
    }
}

/* Finds or adds the feature `id` within `scope`, and widens it to hold `range`. */
static rs_status touch(forest *genes, const rs_set_rows *rows, rs_word scope, rs_word id,
                       rs_interval range, size_t *index)
{
    size_t known = genes->ids.count;
    genes->text.size = 0;
    RS_TRY(rs_buffer_printf(&genes->text, "%d\t%.*s\t%.*s", range.contig, (int)scope.length,
                            scope.text, (int)id.length, id.text));
    RS_TRY(RS_RESERVE(genes->feature, genes->feature_capacity, known + 1));
    RS_TRY(rs_names_intern(&genes->ids, genes->text.data, index));
    feature *it = &genes->feature[*index];
    if (*index == known) {
        *it = (feature){.parent = known, .line = rs_text_line_number(rows->text), .span = range};
    }
    it->strand = rows->cell[STRAND][0];
    it->span.start = RS_MIN(it->span.start, range.start);
    it->span.end = RS_MAX(it->span.end, range.end);
    return RS_OK;
}

static rs_status keep_name(forest *genes, rs_word name, const char **kept)
{
    size_t number = 0;
    genes->text.size = 0;
    RS_TRY(rs_buffer_append(&genes->text, name.text, name.length));
    RS_TRY(rs_names_intern(&genes->names, genes->text.data, &number));
    *kept = genes->names.name[number];
    return RS_OK;
}

static rs_status add_part(forest *genes, rs_gene_region region, rs_word type, size_t transcript,
                          rs_interval range)
{
    genes->feature[transcript].transcript = true;
    if (region == RS_REGION_CODING ? is_coding(type)
                                   : region == RS_REGION_EXONS && is_exonic(type)) {
        RS_TRY(RS_RESERVE(genes->part, genes->part_capacity, genes->n_parts + 1));
        genes->part[genes->n_parts++] = (part){transcript, range};
    }
    return RS_OK;
}

static rs_status begin_row(const rs_set_rows *rows, rs_set_reader *reader, rs_interval *range)
{
    if (reader->own == NULL && (reader->own = rs_allocate(1, sizeof(forest))) == NULL) {
        return RS_NO_MEMORY;
    }
    RS_TRY(rs_read_chrom(rows, reader->sets, rows->cell[CHROM], &range->contig));
    return rs_read_interval(rows, START, 1, range);
}

static rs_status read_gtf(const rs_set_rows *rows, rs_set_reader *reader)
{
    rs_interval range = {0};
    RS_TRY(begin_row(rows, reader, &range));
    forest *genes = reader->own;
    rs_word type = rs_word_of(rows->cell[TYPE]);
    if (!is_gene(type) && !is_exonic(type) && !rs_word_is(type, "transcript")) {
        if (!is_other_gtf_type(type)) {
            warn_of_type(genes, rows);
        }
        return RS_OK;
    }
    rs_word id = first_attribute(rows, (const char *[]){"gene_id", "gene_name", NULL});
    rs_word name = first_attribute(rows, (const char *[]){"gene_name", "gene", NULL});
    if (id.length == 0) {
        return rs_text_fail(rows->text, "the attributes have no gene_id or gene_name; GTF needs "
                                        "one, and tabs between its nine columns");
    }
    size_t gene = 0, transcript = 0;
    RS_TRY(touch(genes, rows, rs_word_of(""), id, range, &gene));
    if (name.length > 0 || !genes->feature[gene].gene) {
        RS_TRY(keep_name(genes, name.length > 0 ? name : id, &genes->feature[gene].name));
        RS_TRY(keep_name(genes, id, &genes->feature[gene].id));
    }
    genes->feature[gene].gene = true;
    if (is_gene(type)) {
        return RS_OK;
    }
    RS_TRY(touch(genes, rows, id, attribute(rows, "transcript_id"), range, &transcript));
    genes->feature[transcript].parent = gene;
    return add_part(genes, reader->sets->options.region, type, transcript, range);
}

static rs_status read_gff3_part(const rs_set_rows *rows, rs_set_reader *reader, rs_interval range)
{
    rs_word parents = attribute(rows, "Parent"), id;
    if (parents.length == 0) {
        return rs_text_fail(rows->text, "this %s has no Parent; name its transcript or gene",
                            rows->cell[TYPE]);
    }
    while (rs_word_next(&parents, ",", &id)) {
        size_t parent = 0;
        RS_TRY(touch(reader->own, rows, rs_word_of(""), id, range, &parent));
        RS_TRY(add_part(reader->own, reader->sets->options.region, rs_word_of(rows->cell[TYPE]),
                        parent, range));
    }
    return RS_OK;
}

static rs_status read_gff3(const rs_set_rows *rows, rs_set_reader *reader)
{
    static const char *const name_keys[] = {"gene_name", "gene", "Name", "gene_id", "ID", NULL};
    rs_interval range = {0};
    RS_TRY(begin_row(rows, reader, &range));
    forest *genes = reader->own;
    rs_word type = rs_word_of(rows->cell[TYPE]), id = attribute(rows, "ID");
    rs_word parents = attribute(rows, "Parent");
    /* RefSeq has exons that belong to no gene, in regulatory and repeat records. */
    if (is_exonic(type) && (parents.length > 0 || id.length == 0)) {
        return read_gff3_part(rows, reader, range);
    }
    if (!is_exonic(type) && is_spelt_like_a_part(type.text)) {
        warn_of_type(genes, rows);
    }
    if (id.length == 0) {
        return RS_OK;
    }
    size_t self = 0, parent = 0;
    RS_TRY(touch(genes, rows, rs_word_of(""), id, range, &self));
    RS_TRY(keep_name(genes, first_attribute(rows, name_keys), &genes->feature[self].name));
    RS_TRY(keep_name(genes, first_attribute(rows, (const char *[]){"gene_id", "ID", NULL}),
                     &genes->feature[self].id));
    genes->feature[self].gene = is_gene(type);
    genes->feature[self].transcript |= rs_word_is(type, "mRNA") || rs_word_is(type, "transcript");
    if (parents.length > 0 && rs_word_next(&parents, ",", &id)) {
        RS_TRY(touch(genes, rows, rs_word_of(""), id, range, &parent));
        genes->feature[self].parent = parent;
    }
    return RS_OK;
}

static rs_status add_locus(forest *genes, feature *gene)
{
    RS_TRY(rs_loci_add(&genes->loci, (rs_locus){gene->name, gene->id, gene->span, gene->strand},
                       &gene->locus));
    gene->locus++;
    return RS_OK;
}

/* The nearest gene at or above a feature, or else the root. */
static rs_status gene_above(const rs_sets *sets, forest *genes, size_t index, feature **gene)
{
    for (int depth = 0; depth < DEEPEST; depth++) {
        *gene = &genes->feature[index];
        if ((*gene)->gene || (*gene)->parent == index) {
            if ((*gene)->name == NULL) {
                return rs_fail(RS_BAD_INPUT,
                               "%s, line %zu: no row has the ID \"%s\" that Parent names; keep the "
                               "gene and transcript rows when filtering a GFF3 file",
                               sets->options.path, (*gene)->line,
                               strrchr(genes->ids.name[index], '\t') + 1);
            }
            return (*gene)->locus > 0 ? RS_OK : add_locus(genes, *gene);
        }
        index = (*gene)->parent;
    }
    return rs_fail(RS_BAD_INPUT, "%s, line %zu: the Parent attributes form a loop; mend them",
                   sets->options.path, (*gene)->line);
}

/* Adds the spans of the transcripts, or of the genes that have none. */
static rs_status add_spans(const rs_sets *sets, forest *genes, bool of_transcripts)
{
    for (size_t i = 0; i < genes->ids.count; i++) {
        const feature *it = &genes->feature[i];
        if (of_transcripts ? it->transcript : it->gene && !it->has_transcripts) {
            feature *gene = NULL;
            RS_TRY(gene_above(sets, genes, i, &gene));
            gene->has_transcripts = true;
            if (sets->options.region == RS_REGION_SPAN) {
                RS_TRY(rs_loci_add_range(genes->loci, gene->locus - 1, it->span));
            }
        }
    }
    return RS_OK;
}

static rs_status make_genes(rs_set_reader *reader)
{
    forest *genes = reader->own;
    if (genes == NULL) {
        return RS_OK;
    }
    RS_TRY(add_spans(reader->sets, genes, true));
    RS_TRY(add_spans(reader->sets, genes, false));
    for (size_t i = 0; i < genes->n_parts; i++) {
        feature *gene = NULL;
        RS_TRY(gene_above(reader->sets, genes, genes->part[i].feature, &gene));
        RS_TRY(rs_loci_add_range(genes->loci, gene->locus - 1, genes->part[i].range));
    }
    return rs_loci_define(genes->loci, reader->sets);
}

static bool gtf_fits(const rs_set_rows *rows, const rs_sets *sets)
{
    (void)sets;
    return rs_cell_is_position(rows, START) && rs_cell_is_position(rows, START + 1) &&
           rs_cell_is_strand(rows, STRAND);
}

static bool gff3_fits(const rs_set_rows *rows, const rs_sets *sets)
{
    const char *attributes = rows->cell[ATTRIBUTES];
    return gtf_fits(rows, sets) &&
           (attributes[strcspn(attributes, " =")] == '=' || strcmp(attributes, ".") == 0);
}

#define COLUMNS "CHROM SOURCE TYPE START END SCORE STRAND PHASE ATTRIBUTES"

const rs_set_format rs_format_gtf = {.name = "GTF",
                                     .layout = COLUMNS,
                                     .least_cells = ATTRIBUTES + 1,
                                     .gene_models = true,
                                     .fits = gtf_fits,
                                     .read = read_gtf,
                                     .finish = make_genes,
                                     .free = free_forest};

const rs_set_format rs_format_gff3 = {.name = "GFF3",
                                      .layout = COLUMNS,
                                      .least_cells = ATTRIBUTES + 1,
                                      .gene_models = true,
                                      .fits = gff3_fits,
                                      .read = read_gff3,
                                      .finish = make_genes,
                                      .free = free_forest};
