/* UCSC's gene tables, with one transcript a row. genePred is the core; refFlat puts the gene's name
 * in front of it, and table dumps put a bin number there. Starts count from 0. */
#include <inttypes.h>

#include "base/memory.h"
#include "input/sets/formats.h"
#include "input/sets/loci.h"

enum { NAME, CHROM, STRAND, SPAN, CODING = 5, N_EXONS = 7, STARTS, ENDS, SCORE, GENE };
enum { CORE_CELLS = ENDS + 1, LARGEST_BIN = 4681 + 4681 + 32768 };

static bool core_fits(const rs_set_rows *rows, size_t at)
{
    return rs_cell_is_strand(rows, at + STRAND) && rs_cell_is_position(rows, at + SPAN) &&
           rs_cell_is_position(rows, at + SPAN + 1) && rs_cell_is_position(rows, at + CODING);
}

static bool next_in_list(rs_word *list, rs_word *word)
{
    return rs_word_next(list, ",", word) && (word->length > 0 || list->text != NULL);
}

/* Adds what lies within `tested` of each exon. */
static rs_status add_exons(const rs_set_rows *rows, size_t at, rs_interval span, rs_interval tested,
                           rs_loci *loci, size_t locus)
{
    int64_t expected = 0, count = 0;
    RS_TRY(rs_read_position(rows, at + N_EXONS, &expected));
    rs_word starts = rs_word_of(rows->cell[at + STARTS]), ends = rs_word_of(rows->cell[at + ENDS]);
    rs_word start, end;
    bool sound = true;
    for (; sound && next_in_list(&starts, &start); count++) {
        rs_interval exon = span;
        sound = next_in_list(&ends, &end) && rs_parse_position(start, &exon.start) &&
                rs_parse_position(end, &exon.end) && exon.start <= exon.end &&
                exon.start + 1 >= span.start && exon.end <= span.end;
        exon.start = RS_MAX(exon.start + 1, tested.start);
        exon.end = RS_MIN(exon.end, tested.end);
        RS_TRY(rs_loci_add_range(loci, locus, exon));
    }
    if (!sound || count != expected || next_in_list(&ends, &end)) {
        return rs_text_fail(rows->text,
                            "the lists of starts and ends do not give %" PRId64
                            " exons within the transcript; if a spreadsheet has taken them for "
                            "numbers, use the original file",
                            expected);
    }
    return RS_OK;
}

static rs_status read_transcript(const rs_set_rows *rows, rs_set_reader *reader, size_t at,
                                 const char *name)
{
    rs_gene_region region = reader->sets->options.region;
    rs_locus locus = {.name = name, .strand = rows->cell[at + STRAND][0]};
    rs_interval coding = {0};
    RS_TRY(rs_read_chrom(rows, reader->sets, rows->cell[at + CHROM], &locus.span.contig));
    RS_TRY(rs_read_interval(rows, at + SPAN, 0, &locus.span));
    RS_TRY(rs_read_interval(rows, at + CODING, 0, &coding));
    RS_TRY(rs_check_set_name(rows, name));
    rs_loci *loci = reader->own;
    size_t index = 0;
    rs_status status = rs_loci_add(&loci, locus, &index);
    reader->own = loci;
    RS_TRY(status);
    if (region == RS_REGION_SPAN) {
        return rs_loci_add_range(loci, index, locus.span);
    }
    return add_exons(rows, at, locus.span, region == RS_REGION_CODING ? coding : locus.span, loci,
                     index);
}

static rs_status make_genes(rs_set_reader *reader)
{
    return rs_loci_define(reader->own, reader->sets);
}

/* Only the extended format names the gene. In knownGene, a protein's name follows the core. */
static const char *gene_name(const rs_set_rows *rows, size_t at)
{
    bool extended = rows->count > at + GENE && rs_cell_is_position(rows, at + SCORE) &&
                    rows->cell[at + GENE][0] != '\0';
    return rows->cell[at + (extended ? GENE : NAME)];
}

static bool genepred_fits(const rs_set_rows *rows, const rs_sets *sets)
{
    (void)sets;
    return core_fits(rows, 0);
}

static bool refflat_fits(const rs_set_rows *rows, const rs_sets *sets)
{
    (void)sets;
    return core_fits(rows, 1);
}

static bool binned_fits(const rs_set_rows *rows, const rs_sets *sets)
{
    int64_t bin = 0;
    return refflat_fits(rows, sets) && rs_parse_position(rs_word_of(rows->cell[0]), &bin) &&
           bin <= LARGEST_BIN;
}

static rs_status read_genepred(const rs_set_rows *rows, rs_set_reader *reader)
{
    return read_transcript(rows, reader, 0, gene_name(rows, 0));
}

static rs_status read_binned(const rs_set_rows *rows, rs_set_reader *reader)
{
    return read_transcript(rows, reader, 1, gene_name(rows, 1));
}

static rs_status read_refflat(const rs_set_rows *rows, rs_set_reader *reader)
{
    return read_transcript(rows, reader, 1, rows->cell[0]);
}

#define CORE "TRANSCRIPT CHROM STRAND START END CDS_START CDS_END N_EXONS STARTS ENDS"

const rs_set_format rs_format_genepred = {.name = "genePred",
                                          .layout = CORE,
                                          .least_cells = CORE_CELLS,
                                          .gene_models = true,
                                          .fits = genepred_fits,
                                          .read = read_genepred,
                                          .finish = make_genes,
                                          .free = rs_loci_free};

const rs_set_format rs_format_genepred_bin = {.name = "genePred with bin",
                                              .layout = "BIN " CORE,
                                              .least_cells = CORE_CELLS + 1,
                                              .gene_models = true,
                                              .fits = binned_fits,
                                              .read = read_binned,
                                              .finish = make_genes,
                                              .free = rs_loci_free};

const rs_set_format rs_format_refflat = {.name = "refFlat",
                                         .layout = "GENE " CORE,
                                         .least_cells = CORE_CELLS + 1,
                                         .gene_models = true,
                                         .fits = refflat_fits,
                                         .read = read_refflat,
                                         .finish = make_genes,
                                         .free = rs_loci_free};
