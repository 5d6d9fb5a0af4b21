#include "assoc/calibration/sums.h"

#include "base/memory.h"
#include "numeric/lane_sums.h"
#include "numeric/maximum.h"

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
    if (!sums->nested) {
        memset(reader->product, 0, kernel->columns.count * sizeof *reader->product);
    }
    for (size_t e = first; e < sums->start[k + 1]; e++) {
        RS_TRY(add_row(reader, e));
    }
    for (size_t l = sums->covariance != NULL ? 0 : k; l <= k; l++) {
        running = (sums->nested ? running : 0) + scale * apply(sums, l, reader->product);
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
        if (!sums->nested) {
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
    RS_TRY(RS_TAKE(kernel->arena, reader.strip, kernel->covariance != NULL ? 0 : STRIP * m));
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

rs_status rs_sums_log_p(const rs_sums *sums, size_t k, rs_alternative alternative, double *log_p)
{
    size_t first = sums->nested ? 0 : sums->start[k];
    rs_contrast contrast = {{sums->column + first, sums->start[k + 1] - first},
                            sums->weight + first,
                            sums->score[k],
                            sums->variance[k]};
    RS_TRY(rs_set_scores_contrast_log_p(sums->scores, &contrast, alternative, log_p));
    return isfinite(*log_p) ? RS_OK : rs_fail(RS_NUMERIC, "a p-value is not a number");
}

RS_INLINE void standardise(const rs_sums *sums, size_t k, const rs_draws *draws, rs_lane_sum *total,
                           double *z)
{
    for (size_t e = sums->start[k]; e < sums->start[k + 1]; e++) {
        rs_lanes_add(total, sums->weight[e], draws->score + sums->place[e] * RS_LANES);
    }
    rs_lanes_store(total, z);
    double unit = sums->variance[k] > 0 ? sqrt(sums->scores->scale / sums->variance[k]) : 0;
    RS_EACH_LANE(j)
    {
        z[j] *= unit;
    }
}

void rs_sums_standardise(const rs_sums *sums, size_t k, const rs_draws *draws, double *z)
{
    standardise(sums, k, draws, &(rs_lane_sum){0}, z);
}

RS_VECTORISED static void largest(const void *context, const rs_draws *draws, double *value)
{
    const rs_sums *sums = context;
    rs_alternative alternative = sums->scores->settings.alternative;
    rs_lane_sum total = {0};
    double z[RS_LANES], most[RS_LANES], least[RS_LANES];
    for (int j = 0; j < RS_LANES; j++) {
        most[j] = -INFINITY;
        least[j] = INFINITY;
    }
    for (size_t k = 0; k < sums->count; k++) {
        total = sums->nested ? total : (rs_lane_sum){0};
        standardise(sums, k, draws, &total, z);
        if (sums->variance[k] > 0) {
            RS_EACH_LANE(j)
            {
                most[j] = z[j] > most[j] ? z[j] : most[j];
                least[j] = z[j] < least[j] ? z[j] : least[j];
            }
        }
    }
    for (int j = 0; j < RS_LANES; j++) {
        value[j] = fmax(rs_directed(most[j], alternative), rs_directed(least[j], alternative));
    }
}

/* Draws are compared by Z itself, so under resampling `least` is minus that. */
static rs_status find_best(const rs_sums *sums, size_t *best, double *least)
{
    const rs_test_settings *settings = &sums->scores->settings;
    *least = INFINITY;
    for (size_t k = 0; k < sums->count; k++) {
        if (sums->variance[k] == 0) {
            continue;
        }
        double rank = -rs_directed(sums->score[k] / sqrt(sums->variance[k]), settings->alternative);
        if (settings->most_draws == 0) {
            RS_TRY(rs_sums_log_p(sums, k, settings->alternative, &rank));
        }
        if (rank < *least - 1e-10) { /* of sums that are the same, the first */
            *least = rank;
            *best = k;
        }
    }
    return RS_OK;
}

static rs_status allow_for_search(const rs_sums *sums, double log_least, rs_outcome *outcome)
{
    const rs_set_scores *scores = sums->scores;
    rs_arena *arena = scores->kernel->arena;
    double *correlation = NULL;
    RS_TRY(RS_TAKE(arena, correlation, sums->n_varying * sums->n_varying));
    double *next = correlation;
    for (size_t k = 0; k < sums->count; k++) {
        for (size_t l = 0; l < sums->count && sums->variance[k] > 0; l++) {
            if (sums->variance[l] > 0) {
                *next++ = sums->covariance[k * sums->count + l] /
                          (sqrt(sums->variance[k]) * sqrt(sums->variance[l]));
            }
        }
    }
    rs_normal_maximum maximum = {sums->n_varying, correlation,
                                 scores->settings.alternative == RS_TWO_SIDED};
    rs_random random = rs_random_stream(scores->fitted_trait->seed, "maximum", scores->key);
    rs_estimate estimate;
    RS_TRY(rs_normal_maximum_tail(&maximum, log_least, &random, &estimate, arena));
    outcome->log_p = estimate.log_p;
    outcome->draws = estimate.draws;
    outcome->relative_error = estimate.draws > 0 ? estimate.relative_error : NAN;
    return RS_OK;
}

rs_status rs_sums_test_best(const rs_sums *sums, rs_outcome *outcome, size_t *best)
{
    const rs_set_scores *scores = sums->scores;
    double log_least = 0;
    *best = 0;
    if (sums->n_varying == 0) {
        *outcome = rs_untested(RS_NO_VARIANCE);
        return RS_OK;
    }
    RS_TRY(find_best(sums, best, &log_least));
    outcome->beta = sums->score[*best] / sums->variance[*best];
    outcome->se = 1 / sqrt(sums->variance[*best]);
    outcome->statistic = sums->score[*best] * outcome->beta;
    if (scores->settings.most_draws > 0) {
        return rs_resample(scores, largest, sums, outcome);
    }
    outcome->log_p = fmin(log_least + log((double)sums->n_varying), 0);
    outcome->method = sums->covariance == NULL && sums->n_varying > 1
                          ? "bonferroni"
                          : rs_set_scores_contrast_method(scores);
    if (sums->covariance == NULL || rs_set_scores_settled(scores, log_least, outcome->log_p)) {
        return RS_OK;
    }
    return allow_for_search(sums, log_least, outcome);
}

rs_status rs_test_weighted_sum(rs_set_scores *scores, rs_outcome *outcome)
{
    rs_sums sums;
    size_t best = 0;
    RS_TRY(rs_sums_begin(&sums, scores, 1));
    for (size_t a = 0; a < scores->kernel->columns.count; a++) {
        rs_sums_add_term(&sums, a, scores->kernel->weight[a]);
    }
    rs_sums_end_sum(&sums);
    RS_TRY(rs_sums_measure(&sums, false));
    return rs_sums_test_best(&sums, outcome, &best);
}
