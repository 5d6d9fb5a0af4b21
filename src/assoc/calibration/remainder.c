#include "assoc/calibration/remainder.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "numeric/linear.h"

enum { MOST_PIVOTS = 256, STRIP = 128 };

/* A score's remainder needs no term when it is less than this share of the largest variance. */
static const double NEGLIGIBLE = 0.002;

typedef struct {
    rs_terms *terms;
    const rs_set_scores *scores;
    double *left;   /* the diagonal of the remainder */
    double largest; /* on that of C */
    double *direction, *product, *score, *strip;
    double *lean; /* of each term */
} remainder_builder;

size_t rs_remainder_most_terms(size_t m)
{
    return 1 + RS_MIN(m, MOST_PIVOTS);
}

/* The variance that the classes give each score. */
static rs_status find_own_variances(const rs_terms *terms, double *own, rs_arena *arena)
{
    size_t d = terms->d;
    double *gram = NULL;
    RS_TRY(RS_TAKE_ZEROS(arena, gram, d * d));
    memset(own, 0, terms->m * sizeof *own);
    for (size_t c = 0; c < terms->n_classes; c++) {
        const double *covariates = terms->covariates + c * d;
        for (size_t k = 0; k < d; k++) {
            for (size_t l = 0; l < d; l++) {
                gram[k * d + l] += terms->variance[c] * covariates[k] * covariates[l];
            }
        }
        for (size_t e = terms->start[c]; e < terms->start[c + 1]; e++) {
            double fitted = rs_dot(terms->loading + terms->place[e] * d, covariates, d);
            own[terms->place[e]] +=
                terms->variance[c] * terms->effect[e] * (terms->effect[e] - 2 * fitted);
        }
    }
    for (size_t a = 0; a < terms->m; a++) {
        for (size_t k = 0; k < d; k++) {
            own[a] += terms->loading[a * d + k] * rs_dot(gram + k * d, terms->loading + a * d, d);
        }
    }
    return RS_OK;
}

/* Related carriers can vary less together than independent ones, and their effects then shrink.
 * Those of unrelated cases never do: the observed score lies on their steps, and would pass a
 * shrunken one. */
static bool may_shrink(const remainder_builder *builder)
{
    return builder->terms->probability == NULL ||
           builder->scores->projection->model->components.of_kinship > 0;
}

static rs_status begin(remainder_builder *builder)
{
    const rs_kernel *kernel = builder->scores->kernel;
    rs_terms *terms = builder->terms;
    double *shrink = builder->score;
    RS_TRY(find_own_variances(terms, builder->left, kernel->arena));
    for (size_t a = 0; a < terms->m; a++) {
        double own = builder->left[a];
        double whole =
            kernel->weight[a] * kernel->weight[a] * kernel->variance[kernel->columns.column[a]];
        shrink[a] = own > whole && may_shrink(builder) ? sqrt(whole / own) : 1;
        builder->left[a] = fmax(whole - own, 0);
        builder->largest = fmax(builder->largest, whole);
        for (size_t k = 0; k < terms->d; k++) {
            terms->loading[a * terms->d + k] *= shrink[a];
        }
    }
    for (size_t e = 0; e < terms->start[terms->count]; e++) {
        terms->effect[e] *= shrink[terms->place[e]];
    }
    return RS_OK;
}

static void deduct(remainder_builder *builder, size_t c)
{
    const rs_terms *terms = builder->terms;
    for (size_t e = terms->start[c]; e < terms->start[c + 1]; e++) {
        builder->left[terms->place[e]] -= terms->variance[c] * terms->effect[e] * terms->effect[e];
    }
}

/* The sum of the columns of C from `first` to before `end`. */
static rs_status sum_columns(const remainder_builder *builder, size_t first, size_t end)
{
    const rs_kernel *kernel = builder->scores->kernel;
    const size_t *column = kernel->columns.column;
    size_t m = kernel->columns.count;
    memset(builder->product, 0, m * sizeof *builder->product);
    for (size_t b = first; b < end; b++) {
        size_t in_strip = (b - first) % STRIP;
        if (kernel->covariance == NULL && in_strip == 0) {
            RS_TRY(rs_covariance_block(builder->scores->projection, kernel->columns,
                                       (rs_columns){column + b, RS_MIN(end - b, STRIP)},
                                       builder->strip, m, kernel->arena));
        }
        for (size_t a = 0; a < m; a++) {
            double entry = kernel->covariance != NULL
                               ? kernel->covariance[column[b] * kernel->stride + column[a]]
                               : builder->strip[in_strip * m + a];
            builder->product[a] += kernel->weight[a] * entry * kernel->weight[b];
        }
    }
    return RS_OK;
}

/* The variance that the terms give to the sum of those scores. `lean` is left times the terms' own.
 */
static double explained(const remainder_builder *builder, size_t first, size_t end)
{
    const rs_terms *terms = builder->terms;
    double variance = 0;
    for (size_t a = 0; a < terms->m; a++) {
        builder->direction[a] = a >= first && a < end;
    }
    rs_terms_lean(terms, builder->direction, builder->lean);
    for (size_t c = 0; c < terms->count; c++) {
        variance += terms->variance[c] * builder->lean[c] * builder->lean[c];
        builder->lean[c] *= terms->variance[c];
    }
    return variance;
}

/* A step of Cholesky's method, along the sum of those scores. The remainder need not be positive
 * when the carriers are stand-ins or related, so no score gives up more than it has left. */
static rs_status pivot(remainder_builder *builder, size_t first, size_t end)
{
    rs_terms *terms = builder->terms;
    RS_TRY(sum_columns(builder, first, end));
    double own = explained(builder, first, end);
    double whole = rs_dot(builder->product, builder->direction, terms->m);
    if (!(whole - own > RS_LEAST_VARIANCE * whole)) {
        return RS_OK;
    }
    rs_terms_combine(terms, builder->lean, builder->score);
    for (size_t a = 0; a < terms->m; a++) {
        double effect = (builder->product[a] - builder->score[a]) / sqrt(whole - own);
        builder->score[a] = copysign(fmin(fabs(effect), sqrt(fmax(builder->left[a], 0))), effect);
    }
    rs_terms_append(terms, builder->score, 1);
    deduct(builder, terms->count - 1);
    return RS_OK;
}

/* Of equal remainders, the first, whatever their rounding. */
static size_t most_left(const remainder_builder *builder)
{
    size_t best = 0;
    for (size_t a = 1; a < builder->terms->m; a++) {
        best = builder->left[a] > builder->left[best] + 1e-9 * builder->largest ? a : best;
    }
    return best;
}

/* Everyone else adds little to any one score, but to all of them alike. So the burden comes first.
 */
static rs_status add_normal_terms(remainder_builder *builder)
{
    rs_terms *terms = builder->terms;
    RS_TRY(pivot(builder, 0, terms->m));
    for (size_t step = 1; step < rs_remainder_most_terms(terms->m); step++) {
        size_t a = most_left(builder);
        if (!(builder->left[a] > NEGLIGIBLE * builder->largest)) {
            break;
        }
        RS_TRY(pivot(builder, a, a + 1));
        builder->left[a] = 0;
    }
    for (size_t a = 0; a < terms->m; a++) {
        terms->spare_squares += builder->left[a];
    }
    double own = explained(builder, 0, terms->m);
    terms->sum_factor = own > 0 ? sqrt(fmax(builder->scores->kernel->burden_variance, 0) / own) : 0;
    terms->sum_factor = may_shrink(builder) ? terms->sum_factor : fmax(terms->sum_factor, 1);
    return RS_OK;
}

rs_status rs_remainder_add(rs_terms *terms, const rs_set_scores *scores)
{
    rs_arena *arena = scores->kernel->arena;
    rs_arena_mark mark = rs_arena_save(arena);
    size_t m = terms->m,
           most = terms->count + scores->fitted_trait->n_strata + rs_remainder_most_terms(m);
    remainder_builder builder = {.terms = terms, .scores = scores};
    RS_TRY(RS_TAKE(arena, builder.left, m));
    RS_TRY(RS_TAKE(arena, builder.direction, m));
    RS_TRY(RS_TAKE(arena, builder.product, m));
    RS_TRY(RS_TAKE(arena, builder.score, m));
    RS_TRY(RS_TAKE(arena, builder.lean, most + m));
    RS_TRY(RS_TAKE(arena, builder.strip, scores->kernel->covariance != NULL ? 0 : STRIP * m));
    RS_TRY(begin(&builder));
    rs_terms_add_others(terms, scores->fitted_trait, builder.lean);
    for (size_t c = terms->n_classes; c < terms->count; c++) {
        deduct(&builder, c);
    }
    RS_TRY(add_normal_terms(&builder));
    rs_arena_release(arena, mark);
    return RS_OK;
}
