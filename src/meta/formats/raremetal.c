/* A study as RAREMETALWORKER or rvtests wrote it: a score file and a covariance file. */
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "base/log.h"
#include "base/memory.h"
#include "meta/formats/covariance_table.h"
#include "meta/formats/formats.h"

enum { CHECKED_VARIANTS = 32, CHECKED_BASES = 100000 };

typedef struct {
    rs_study_scores study;
    rs_score_table scores;
    rs_covariance_table covariances;
    rs_buffer covariance_path;
    rs_interval *extent;
} raremetal_study;

static rs_status read_scores(rs_study_scores *study, const rs_score_query *query,
                             rs_scored_set *found, rs_arena *arena)
{
    return rs_score_table_read(&((raremetal_study *)study)->scores, query, found, arena);
}

static rs_status read_covariance(rs_study_scores *study, const rs_scored_set *found,
                                 const size_t *chosen, size_t m, double *covariance,
                                 rs_arena *arena)
{
    return rs_covariance_table_read(&((raremetal_study *)study)->covariances, found, chosen, m,
                                    covariance, arena);
}

static void close_study(rs_study_scores *study)
{
    raremetal_study *own = (raremetal_study *)study;
    rs_covariance_table_close(&own->covariances);
    rs_score_table_close(&own->scores);
    rs_buffer_free(&own->covariance_path);
    free(own->extent);
    free(own);
}

static const rs_study_operations operations = {read_scores, read_covariance, close_study};

/* X.singlevar.score.txt has X.singlevar.cov.txt, and X.MetaScore.assoc has X.MetaCov.assoc. Either
 * may be the only one compressed. */
static rs_status find_beside(const char *scores, rs_buffer *path)
{
    const char *word = NULL;
    for (const char *at = basename(scores); (at = strcasestr(at, "score")) != NULL; at++) {
        word = at;
    }
    if (word == NULL) {
        return rs_fail(RS_BAD_INPUT,
                       "the name of %s does not tell where its covariances are; give both files as "
                       "SCORES,COVARIANCES",
                       scores);
    }
    const char *cov = *word == 's' ? "cov" : word[1] == 'c' ? "Cov" : "COV", *tail = word + 5;
    size_t length = strlen(tail);
    bool zipped = length >= 3 && strcmp(tail + length - 3, ".gz") == 0;
    for (int attempt = 0; attempt < 3; attempt++) {
        path->size = 0;
        RS_TRY(rs_buffer_printf(path, "%.*s%s%.*s%s", (int)(word - scores), scores, cov,
                                (int)length - (zipped ? 3 : 0), tail,
                                zipped != (attempt == 1) ? ".gz" : ""));
        if (access(path->data, F_OK) == 0) {
            return RS_OK;
        }
    }
    return rs_fail(RS_BAD_INPUT,
                   "%s has no covariance file %s beside it; put it there, or give both files as "
                   "SCORES,COVARIANCES",
                   scores, path->data);
}

/* Reads some covariances, for the checks that this makes. */
static rs_status probe(raremetal_study *own, rs_score_region region, rs_arena *arena)
{
    double covariance[CHECKED_VARIANTS * CHECKED_VARIANTS];
    size_t chosen[CHECKED_VARIANTS], m = 0;
    rs_scored_set found = {0};
    rs_arena_clear(arena);
    RS_TRY(read_scores(&own->study, &(rs_score_query){NULL, &region, 1}, &found, arena));
    for (size_t i = 0; i < found.count && m < CHECKED_VARIANTS; i++) {
        chosen[m] = i;
        m += found.variant[i].variance > 0;
    }
    return read_covariance(&own->study, &found, chosen, m, covariance, arena);
}

/* Plain text that was cut between two lines shows it only by the rows that the other file has. A
 * compressed file is whole, so there the rows were taken out on purpose. */
static rs_status check_scores_end(raremetal_study *own)
{
    const rs_interval *last = &own->extent[own->scores.n_contigs - 1];
    rs_sorted_rows *rows = &own->covariances.rows;
    const char *chrom = own->study.contigs.spelling.name[last->contig];
    int32_t contig = rs_contigs_find(&rows->contigs, chrom);
    bool more = false;
    if (own->scores.closed || own->scores.rows.lines->compression != RS_PLAIN) {
        return RS_OK;
    }
    RS_TRY(rs_sorted_rows_find(rows, chrom, last->end + 1, 0, &more));
    for (size_t later = (size_t)contig + 1; contig >= 0 && later < rows->index.count; later++) {
        more = more || rs_contigs_find(&own->study.contigs, rows->contigs.keys.name[later]) < 0;
    }
    return more ? rs_fail(RS_BAD_INPUT,
                          "%s is truncated: it ends at %s:%" PRId64 ", and %s goes on; if the rest "
                          "was left out on purpose, compress the score file with bgzip",
                          own->scores.rows.lines->path, chrom, last->end, own->covariance_path.data)
                : RS_OK;
}

/* Files that do not belong together, or are cut short, are refused before any work is done. */
static rs_status check_ends(raremetal_study *own)
{
    rs_status status = RS_OK;
    rs_arena arena = {0};
    for (size_t i = 0; i < own->scores.n_contigs; i++) {
        const char *chrom = own->study.contigs.spelling.name[i];
        rs_interval scored = own->scores.scored[i];
        if (scored.start >= 0) {
            RS_STEP(probe(own, (rs_score_region){chrom, scored.start, scored.start + CHECKED_BASES},
                          &arena));
            RS_STEP(probe(own, (rs_score_region){chrom, scored.end, scored.end}, &arena));
        }
    }
    status = check_scores_end(own);
done:
    rs_arena_free(&arena);
    return status;
}

static rs_status describe(raremetal_study *own)
{
    const rs_score_table *scores = &own->scores;
    RS_TRY(RS_NEW(own->extent, scores->n_contigs));
    for (size_t i = 0; i < scores->n_contigs; i++) {
        const rs_contig_index *contig = &scores->rows.index.contig[i];
        own->extent[i] = (rs_interval){(int32_t)i, contig->first, contig->last};
    }
    own->study.form = scores->rvtests ? "rvtests" : "RAREMETALWORKER";
    own->study.trait = scores->trait.size > 0 ? scores->trait.data : NULL;
    own->study.digest = scores->digest;
    own->study.n_samples = scores->n_samples;
    own->study.n_cases = scores->n_cases;
    own->study.contigs = scores->rows.contigs;
    own->study.extent = own->extent;
    return RS_OK;
}

rs_status rs_raremetal_open(rs_study_scores **study, rs_text **lines, const char *covariances)
{
    raremetal_study *own = NULL;
    RS_TRY(RS_NEW(own, 1));
    *study = &own->study;
    own->study.operations = &operations;
    own->scores.rows.lines = *lines;
    *lines = NULL;
    RS_TRY(rs_score_table_survey(&own->scores));
    RS_TRY(describe(own));
    RS_TRY(covariances != NULL ? rs_buffer_printf(&own->covariance_path, "%s", covariances)
                               : find_beside(own->scores.rows.lines->path, &own->covariance_path));
    own->study.covariance_path = own->covariance_path.data;
    RS_TRY(rs_covariance_table_open(&own->covariances, own->covariance_path.data, &own->scores));
    const rs_sorted_rows *rows = &own->covariances.rows;
    if (!rows->tabixed && rows->lines->size > 100 << 20) {
        rs_note(
            "%s has no tabix index, so every rank reads it through; bgzip and tabix -s1 -b2 -e2 "
            "would save that",
            rows->lines->path);
    }
    return check_ends(own);
}
