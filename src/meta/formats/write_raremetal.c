#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "base/version.h"
#include "meta/formats/row_queue.h"
#include "meta/formats/score_table.h"

/* RAREMETAL knows the columns by the first line. The version is that of the layout. */
#define PROGRAM_HEADINGS                                                                           \
    "##ProgramName=RareMetalWorker\n##Version=4.15.1\n##WrittenBy=rarescan %s\n"

/* A set's variants on one chromosome. */
typedef struct {
    const char *chrom;
    int64_t start;
    size_t set;
} piece;

typedef struct {
    const rs_export_source *source;
    rs_text_sink scores, covariances;
    rs_export_tally *tally;
    piece *piece;
    size_t n_pieces, capacity;
    rs_row_queue queue;
    rs_buffer line, values;
    rs_arena arena;
} writer;

static rs_status send(writer *w, rs_text_sink sink)
{
    rs_status status = sink.write(sink.context, w->line.data, w->line.size);
    w->line.size = 0;
    return status;
}

static rs_status write_headings(writer *w)
{
    const rs_study_scores *study = w->source->study;
    rs_buffer *line = &w->line;
    RS_TRY(rs_buffer_printf(line, PROGRAM_HEADINGS "##Samples=%.0f\n##AnalyzedSamples=%.0f\n",
                            rs_version, study->n_samples, study->n_samples));
    if (!isnan(study->n_cases)) {
        RS_TRY(rs_buffer_printf(line, "##" RS_CASES_HEADING "=%.0f\n", study->n_cases));
    }
    if (study->trait != NULL) {
        RS_TRY(rs_buffer_printf(line, "##Trait=%s\n", study->trait));
    }
    RS_TRY(rs_buffer_printf(
        line, "##" RS_PAIRS_HEADING "=" RS_PAIRS_WITHIN_SETS "\n#CHROM\tPOS\tREF\tALT\t"
              "N_INFORMATIVE\tFOUNDER_AF\tALL_AF\tINFORMATIVE_ALT_AC\tCALL_RATE\tHWE_PVALUE\t"
              "N_REF\tN_HET\tN_ALT\tU_STAT\tSQRT_V_STAT\tALT_EFFSIZE\tPVALUE\n"));
    RS_TRY(send(w, w->scores));
    RS_TRY(rs_buffer_printf(line,
                            PROGRAM_HEADINGS
                            "##AnalyzedSamples=%.0f\n##" RS_ORDER_HEADING "=" RS_ORDER_REVERSED "\n"
                            "#CHROM\tCURRENT_POS\tMARKERS_IN_WINDOW\tCOV_MATRICES\n",
                            rs_version, study->n_samples));
    return send(w, w->covariances);
}

/* RAREMETAL reads NA as 0, which would fail its filters, so what is unknown is given as 1. */
static rs_status write_score(writer *w, const char *chrom, const rs_scored_variant *variant)
{
    double n_samples = w->source->study->n_samples, count[3];
    double frequency = variant->n_alleles > 0 ? variant->alt_count / variant->n_alleles : 0;
    rs_export_genotypes(variant, n_samples, count);
    RS_TRY(rs_buffer_printf(
        &w->line,
        "%s\t%" PRId64 "\t%s\t%s\t%.0f\t%.8g\t%.8g\t%.10g\t%.8g\t%.6g\t%.0f\t%.0f\t%.0f\t", chrom,
        variant->position, variant->ref, variant->alt, n_samples, frequency, frequency,
        variant->alt_count, isnan(variant->call_rate) ? 1 : variant->call_rate,
        isnan(variant->hwe_p) ? 1 : variant->hwe_p, count[0], count[1], count[2]));
    double u = variant->score, v = variant->variance;
    RS_TRY(v > 0 ? rs_buffer_printf(&w->line, "%.8g\t%.8g\t%.6g\t%.6g\n", u, sqrt(v), u / v,
                                    erfc(fabs(u) / sqrt(2 * v)))
                 : rs_buffer_printf(&w->line, "NA\tNA\tNA\tNA\n"));
    w->tally->n_variants++;
    return send(w, w->scores);
}

static int compare_partners(const void *first, const void *second)
{
    const rs_partner *a = first, *b = second;
    if (a->row != b->row) {
        return a->row->place < b->row->place ? -1 : 1;
    }
    return (a->covariance > b->covariance) - (a->covariance < b->covariance);
}

/* Lists the scored variants at the position of `*next`, from place `first` on, and moves `*next`
 * past them. All must be listed to be told apart, even one that shares no set with this row. */
static rs_status list_position(writer *w, size_t first, const rs_partner **next,
                               const rs_partner *end)
{
    rs_queued_row **row = w->queue.row;
    int64_t position = (*next)->row->variant.position;
    size_t i = (*next)->row->place;
    while (i > first && row[i - 1]->variant.position == position) {
        i--;
    }
    for (;
         i < w->queue.count && row[i]->variant.position == position && row[i]->variant.variance > 0;
         i++) {
        RS_TRY(rs_buffer_printf(&w->line, "%" PRId64 ",", position));
        RS_TRY(*next < end && (*next)->row == row[i]
                   ? rs_buffer_printf(&w->values, "%.8g,",
                                      (*next)->covariance / w->source->study->n_samples)
                   : rs_buffer_printf(&w->values, "NA,"));
        while (*next < end && (*next)->row == row[i]) {
            ++*next;
        }
    }
    return RS_OK;
}

static rs_status write_covariances(writer *w, const char *chrom, rs_queued_row *row)
{
    qsort(row->partner, row->count, sizeof *row->partner, compare_partners);
    w->values.size = 0;
    RS_TRY(rs_buffer_printf(&w->line, "%s\t%" PRId64 "\t", chrom, row->variant.position));
    for (const rs_partner *next = row->partner, *end = next + row->count; next < end;) {
        RS_TRY(list_position(w, row->place, &next, end));
    }
    RS_TRY(rs_buffer_printf(&w->line, "\t%s\n", w->values.data));
    return send(w, w->covariances);
}

/* Of several variants at one position RAREMETAL keeps the first score and the last row of
 * covariances. Those rows are written in reverse, so that it keeps a matching pair. */
static rs_status write_position(writer *w, const char *chrom, rs_queued_row **row, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        RS_TRY(write_score(w, chrom, &row[i]->variant));
    }
    w->tally->n_shared += count > 1 && row[1]->count > 0;
    for (size_t i = count; i-- > 0;) {
        RS_TRY(row[i]->count > 0 ? write_covariances(w, chrom, row[i]) : RS_OK);
    }
    return RS_OK;
}

/* Writes the rows that no set from `bound` on can add to. */
static rs_status write_rows(writer *w, const char *chrom, int64_t bound)
{
    rs_queued_row **row = w->queue.row;
    size_t first = 0;
    for (size_t end = 0; end < w->queue.count && row[end]->last < bound;) {
        end++;
        if (end == w->queue.count || row[end]->variant.position != row[first]->variant.position) {
            RS_TRY(write_position(w, chrom, row + first, end - first));
            first = end;
        }
    }
    rs_row_queue_drop(&w->queue, first);
    return RS_OK;
}

static rs_status note_variant(writer *w, size_t set, size_t first, const rs_scored_variant *variant)
{
    const rs_contigs *contigs = &w->source->study->contigs;
    int32_t contig = variant->chrom != NULL ? rs_contigs_find(contigs, variant->chrom) : -1;
    if (contig < 0 || (variant->ref == NULL && variant->id != NULL)) {
        return rs_fail(
            RS_BAD_INPUT,
            "RAREMETAL needs the position and alleles of each variant, and %s lacks them",
            w->source->study->path);
    }
    size_t i = first;
    while (i < w->n_pieces && w->piece[i].chrom != contigs->spelling.name[contig]) {
        i++;
    }
    if (i == w->n_pieces) {
        RS_TRY(RS_RESERVE(w->piece, w->capacity, i + 1));
        w->piece[w->n_pieces++] = (piece){contigs->spelling.name[contig], variant->position, set};
    }
    w->piece[i].start = RS_MIN(w->piece[i].start, variant->position);
    return RS_OK;
}

static int compare_pieces(const void *first, const void *second)
{
    const piece *a = first, *b = second;
    if (a->chrom != b->chrom) {
        return rs_contig_compare(a->chrom, b->chrom);
    }
    if (a->start != b->start) {
        return a->start < b->start ? -1 : 1;
    }
    return (a->set > b->set) - (a->set < b->set);
}

static rs_status find_pieces(writer *w)
{
    for (size_t s = 0; s < w->source->n_sets; s++) {
        rs_exported_set set = {0};
        size_t first = w->n_pieces;
        RS_TRY(rs_export_read(w->source, s, &set, NULL, &w->arena));
        for (size_t i = 0; i < set.count; i++) {
            RS_TRY(note_variant(w, s, first, &set.found.variant[set.chosen[i]]));
        }
        w->tally->n_sets += set.count > 0;
        w->tally->n_left_out += set.found.withheld;
        w->tally->n_scattered += w->n_pieces > first + 1;
    }
    if (w->n_pieces > 0) {
        qsort(w->piece, w->n_pieces, sizeof *w->piece, compare_pieces);
    }
    return RS_OK;
}

rs_status rs_write_raremetal(const rs_export_source *source, rs_text_sink scores,
                             rs_text_sink covariances, rs_export_tally *tally)
{
    rs_status status = RS_OK;
    writer w = {.source = source, .scores = scores, .covariances = covariances, .tally = tally};
    RS_STEP(find_pieces(&w));
    RS_STEP(write_headings(&w));
    for (size_t i = 0; i < w.n_pieces; i++) {
        const piece *own = &w.piece[i];
        rs_exported_set set = {0};
        double *covariance = NULL;
        RS_STEP(rs_export_read(source, own->set, &set, &covariance, &w.arena));
        RS_STEP(rs_row_queue_add(&w.queue, &set, covariance, own->chrom, &w.arena));
        bool more = i + 1 < w.n_pieces && own[1].chrom == own->chrom;
        RS_STEP(write_rows(&w, own->chrom, more ? own[1].start : INT64_MAX));
    }
done:
    free(w.piece);
    rs_row_queue_free(&w.queue);
    rs_buffer_free(&w.line);
    rs_buffer_free(&w.values);
    rs_arena_free(&w.arena);
    return status;
}
