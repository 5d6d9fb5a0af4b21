#include "assoc/sums.h"

#include <string.h>

#include "base/memory.h"

/* A V that is not held whole is computed so many rows at a time. */
enum { STRIP = 256 };

/* From this many sums, their covariance is big enough to ask whether it fits. */
enum { MANY_SUMS = 2000 };

rs_status rs_sums_begin(rs_sums *sums, const rs_set_scores *scores, size_t passes)
{
    rs_arena *arena = scores->kernel->arena;
    size_t most = passes * scores->kernel->columns.count;
    *sums = (rs_sums){.scores = scores};
    RS_TRY(RS_TAKE_ZEROS(arena, sums->start, most + 1));
    RS_TRY(RS_TAKE(arena, sums->place, most));
    RS_TRY(RS_TAKE(arena, sums->column, most));
    return RS_TAKE(arena, sums->weight, most);
}

void rs_sums_add_term(rs_sums *sums, size_t place, double weight)
{
    sums->place[sums->n_terms] = place;
    sums->column[sums->n_terms] = sums->scores->kernel->columns.column[place];
    sums->weight[sums->n_terms++] = weight;
}

void rs_sums_end_sum(rs_sums *sums)
{
    if (sums->n_terms > sums->start[sums->count]) {
        sums->start[++sums->count] = sums->n_terms;
    }
}

typedef struct {
    const rs_sums *sums;
    double *strip; /* the rows of V for the terms from `first` to `end` */
    size_t first, end;
    double *product; /* V times the weights of one sum's own terms */
} covariance_reader;

static rs_status add_row(covariance_reader *reader, size_t e)
{
    const rs_sums *sums = reader->sums;
    const rs_kernel *kernel = sums->scores->kernel;
    size_t m = kernel->columns.count;
    if (kernel->covariance != NULL) {
        const double *row = kernel->covariance + sums->column[e] * kernel->stride;
        for (size_t b = 0; b < m; b++) {
            reader->product[b] += sums->weight[e] * row[kernel->columns.column[b]];
        }
        return RS_OK;
    }
    if (e >= reader->end) {
        size_t end_of_pass = RS_MIN(e - e % m + m, sums->n_terms);
        reader->first = e;
        reader->end = RS_MIN(e + STRIP, end_of_pass);
        RS_TRY(rs_covariance_block(sums->scores->projection, kernel->columns,
                                   (rs_columns){sums->column + e, reader->end - e}, reader->strip,
                                   m, kernel->arena));
    }
    for (size_t b = 0; b < m; b++) {
        reader->product[b] += sums->weight[e] * reader->strip[(e - reader->first) * m + b];
    }
    return RS_OK;
}

static double apply(const rs_sums *sums, size_t k, const double *product)
{
    double total = 0;
    for (size_t e = sums->start[k]; e < sums->start[k + 1]; e++) {
        total += sums->weight[e] * product[sums->place[e]];
    }
    return total;
}

static rs_status find_covariances(covariance_reader *reader, size_t k)
{
    const rs_sums *sums = reader->sums;
    const rs_kernel *kernel = sums->scores->kernel;
    double scale = sums->scores->scale, running = 0;
    size_t first = sums->start[k];
    if (sums->covariance == NULL && sums->start[k + 1] == first + 1) {
        double weight = sums->weight[first];
        sums->variance[k] = scale * weight * weight * kernel->variance[sums->column[first]];
        return RS_OK;
    }
    if (sums->covariance == NULL && !sums->nested && kernel->covariance == NULL) {
        rs_columns terms = {sums->column + first, sums->start[k + 1] - first};
        RS_TRY(rs_sum_variance(sums->scores->projection, terms, sums->weight + first, &running,
                               kernel->arena));
        sums->variance[k] = scale * running;
        return RS_OK;
    }
    if (!rs_sums_continues(sums, k)) {
        memset(reader->product, 0, kernel->columns.count * sizeof *reader->product);
    }
    for (size_t e = first; e < sums->start[k + 1]; e++) {
        RS_TRY(add_row(reader, e));
    }
    for (size_t l = sums->covariance != NULL ? 0 : k; l <= k; l++) {
        running =
            (rs_sums_continues(sums, l) ? running : 0) + scale * apply(sums, l, reader->product);
        if (sums->covariance != NULL) {
            sums->covariance[k * sums->count + l] = sums->covariance[l * sums->count + k] = running;
        }
    }
    sums->variance[k] = running;
    return RS_OK;
}

static void find_scores(rs_sums *sums)
{
    const rs_set_scores *scores = sums->scores;
    double score = 0, unadjusted = 0;
    for (size_t k = 0; k < sums->count; k++) {
        if (!rs_sums_continues(sums, k)) {
            score = unadjusted = 0;
        }
        for (size_t e = sums->start[k]; e < sums->start[k + 1]; e++) {
            double weight = sums->weight[e];
            score += weight * scores->score[sums->column[e]];
            unadjusted += weight * weight * scores->kernel->unadjusted[sums->column[e]];
        }
        bool varies = sums->variance[k] > RS_LEAST_VARIANCE * scores->scale * unadjusted;
        sums->score[k] = varies ? score : 0;
        sums->variance[k] = varies ? sums->variance[k] : 0;
        sums->n_varying += varies;
    }
}

rs_status rs_sums_measure(rs_sums *sums, bool jointly)
{
    const rs_kernel *kernel = sums->scores->kernel;
    size_t m = kernel->columns.count, n = sums->count;
    RS_TRY(RS_TAKE(kernel->arena, sums->score, n));
    RS_TRY(RS_TAKE(kernel->arena, sums->variance, n));
    if (jointly) {
        RS_TRY(n < MANY_SUMS ? RS_OK : rs_memory_require(3.0 * n * n * sizeof(double), "a set"));
        RS_TRY(RS_TAKE(kernel->arena, sums->covariance, n * n));
    }
    rs_arena_mark mark = rs_arena_save(kernel->arena);
    covariance_reader reader = {.sums = sums};
    RS_TRY(RS_TAKE_ZEROS(kernel->arena, reader.product, m));
    bool strips = kernel->covariance == NULL && (jointly || sums->nested);
    RS_TRY(RS_TAKE(kernel->arena, reader.strip, strips ? STRIP * m : 0));
    for (size_t k = 0; k < n; k++) {
        RS_TRY(find_covariances(&reader, k));
    }
    rs_arena_release(kernel->arena, mark);
    find_scores(sums);
    return RS_OK;
}

rs_status rs_sums_of_columns(rs_sums *sums, const rs_set_scores *scores, bool jointly)
{
    RS_TRY(rs_sums_begin(sums, scores, 1));
    for (size_t a = 0; a < scores->kernel->columns.count; a++) {
        rs_sums_add_term(sums, a, 1);
        rs_sums_end_sum(sums);
    }
    return rs_sums_measure(sums, jointly);
}

rs_status rs_sums_of_all(rs_sums *sums, const rs_set_scores *scores)
{
    RS_TRY(rs_sums_begin(sums, scores, 1));
    for (size_t a = 0; a < scores->kernel->columns.count; a++) {
        rs_sums_add_term(sums, a, scores->kernel->weight[a]);
    }
    rs_sums_end_sum(sums);
    return rs_sums_measure(sums, false);
}

rs_contrast rs_sums_contrast(const rs_sums *sums, size_t k)
{
    size_t first = rs_sums_first_term(sums, k);
    return (rs_contrast){{sums->column + first, sums->start[k + 1] - first},
                         sums->weight + first,
                         sums->score[k],
                         sums->variance[k]};
}
