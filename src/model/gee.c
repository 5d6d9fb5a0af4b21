/* Scores in families (Tang 2014, 2.2.4). With the covariates X whitened, B = WX and L = G'B, the
 * sandwich is V = (G - XL')' M (G - XL'), where M has a square for each family. That is
 *
 *     V = G'MG - LH' - HL'        H = G'(MX - B X'MX / 2)
 *
 * In the plain sandwich a square is the product of the family's own residuals. A rare variant has
 * too few families for that, so by default one correlation is estimated from all of them (Pan
 * 2001), with a term for kinship where it is known. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include <cblas.h>

#include "base/memory.h"
#include "model/combination.h"
#include "model/gee_fit.h"
#include "numeric/bernoulli_sum.h"
#include "numeric/linear.h"

/* In a larger family, those who share a rare variant are closer kin than its average pair. */
enum { LARGEST_NUCLEAR_FAMILY = 8 };

typedef struct {
    rs_gee_fit fit;       /* in the end, `weighted` is B */
    double *whitened;     /* X */
    double *middle;       /* M */
    double common, share; /* of the pooled correlation */
} gee_model;

/* Least squares for the products of the pairs' residuals on 1 and their relationship, with neither
 * term negative. */
static void pool_correlation(gee_model *own)
{
    const rs_pair_sums *sums = &own->fit.pairs;
    double mean = sums->count > 0 ? sums->z / sums->count : 0;
    double spread = sums->count * sums->kk - sums->k * sums->k;
    own->share = spread > 1e-6 * sums->count * sums->kk
                     ? fmax((sums->count * sums->kz - sums->k * sums->z) / spread, 0)
                     : 0;
    if (own->share == 0) {
        own->common = rs_gee_bound_correlation(&own->fit, mean);
        return;
    }
    own->common = mean - own->share * sums->k / sums->count;
    if (own->common < 0) {
        own->common = 0;
        own->share = fmax(sums->kz / sums->kk, 0);
    }
    double excess = fmax(own->common + own->share, 1);
    own->common /= excess;
    own->share /= excess;
}

/* `work` has room for two of the largest squares. */
static void fill_middle(const gee_model *own, const rs_family *family, bool pooled,
                        double dispersion, double *work)
{
    const rs_gee_fit *fit = &own->fit;
    size_t size = family->size;
    double *square = own->middle + family->square, *half = work + size * size;
    if (pooled) {
        const double *inverse = fit->inverse + family->square;
        rs_gee_correlation(fit, family, own->common, own->share, work);
        rs_cross_matrices(work, size, inverse, size, size, half);
        rs_cross_matrices(inverse, size, half, size, size, square);
    }
    for (size_t a = 0; a < size; a++) {
        for (size_t b = 0; b < size; b++) {
            size_t i = family->member[a], j = family->member[b];
            square[a * size + b] = pooled
                                       ? square[a * size + b] * fit->sd[i] * fit->sd[j] / dispersion
                                       : fit->residual[i] * fit->residual[j];
        }
    }
}

/* The diagonal of M, and MX. */
static void apply_middle(const gee_model *own, const rs_family *family, size_t d, double *weight,
                         double *product)
{
    const double *square = own->middle + family->square;
    for (size_t a = 0; a < family->size; a++) {
        weight[family->member[a]] = square[a * family->size + a];
        for (size_t b = 0; b < family->size; b++) {
            rs_add_multiple(product + family->member[a] * d, square[a * family->size + b],
                            own->whitened + family->member[b] * d, d);
        }
    }
}

/* LH' + HL' is half the square of their sum less half that of their difference. The plain sandwich
 * also centres the families' scores, which takes one more column. */
static rs_status set_terms(rs_null_model *model, gee_model *own, double dispersion, rs_arena *arena)
{
    const rs_gee_fit *fit = &own->fit;
    bool pooled = model->inputs->pooled;
    size_t n = model->n, d = model->covariates->d, width = d + !pooled;
    double *weight = NULL, *basis = NULL, *h = NULL, *meat = NULL, *work = NULL;
    RS_TRY(RS_TAKE(arena, own->middle, fit->n_entries));
    RS_TRY(RS_TAKE(arena, weight, n));
    RS_TRY(RS_TAKE(arena, basis, n * width));
    RS_TRY(RS_TAKE_ZEROS(arena, h, n * d));
    RS_TRY(RS_TAKE(arena, meat, d * d));
    RS_TRY(RS_TAKE(arena, work, 2 * fit->largest * fit->largest));
    for (size_t f = 0; f < fit->n_families; f++) {
        fill_middle(own, &fit->family[f], pooled, dispersion, work);
        apply_middle(own, &fit->family[f], d, weight, h);
    }
    rs_cross_matrices(own->whitened, d, h, d, n, meat);
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, (int)n, (int)d, (int)d, -0.5,
                fit->weighted, (int)d, meat, (int)d, 1, h, (int)d);
    for (size_t i = 0; i < n; i++) {
        for (size_t k = 0; k < d; k++) {
            basis[i * width + k] = (fit->weighted[i * d + k] + h[i * d + k]) * M_SQRT1_2;
            h[i * d + k] = (fit->weighted[i * d + k] - h[i * d + k]) * M_SQRT1_2;
        }
        if (!pooled) {
            basis[i * width + d] = fit->residual[i] / sqrt((double)fit->n_families);
        }
    }
    model->weight = weight;
    model->basis = basis;
    model->d = width;
    model->added = h;
    model->n_added = d;
    return RS_OK;
}

/* The coefficients have all the families behind them, so they take the plain sandwich. */
static rs_status summarise(rs_null_model *model, const gee_model *own, rs_arena *arena)
{
    const rs_gee_fit *fit = &own->fit;
    size_t d = model->covariates->d, count = fit->n_families;
    double *root = NULL;
    RS_TRY(RS_TAKE_ZEROS(arena, root, d * count));
    for (size_t i = 0; i < model->n; i++) {
        for (size_t k = 0; k < d; k++) {
            root[k * count + model->inputs->family[i]] +=
                own->whitened[i * d + k] * fit->residual[i];
        }
    }
    cblas_dtrsm(CblasRowMajor, CblasLeft, CblasUpper, CblasNoTrans, CblasNonUnit, (int)d,
                (int)count, 1, fit->factor, (int)d, root, (int)count);
    return rs_null_model_summarise_root(model, fit->coefficient, root, count, arena);
}

static rs_status describe(rs_null_model *model, const gee_model *own, rs_arena *arena)
{
    static const char *const forms[] = {[RS_CORRELATION_INDEPENDENT] = "independent",
                                        [RS_CORRELATION_EXCHANGEABLE] = "exchangeable",
                                        [RS_CORRELATION_KINSHIP] = "kinship"};
    const rs_gee_fit *fit = &own->fit;
    bool pooled = model->inputs->pooled;
    model->fit = forms[model->inputs->correlation];
    model->method = !pooled               ? "sandwich"
                    : model->kind->binary ? "pooled-sandwich+saddlepoint"
                                          : "pooled-sandwich";
    size_t in_large = 0;
    for (size_t f = 0; f < fit->n_families; f++) {
        in_large += fit->family[f].size > LARGEST_NUCLEAR_FAMILY ? fit->family[f].size : 0;
    }
    if (pooled && fit->relationship == NULL && 10 * in_large > model->n) {
        model->warning =
            "its families are large, and all relatives are taken as equally alike; if "
            "close ones are more so, p-values are too small: give --pedigree or --kinship";
    }
    char text[160];
    int length =
        snprintf(text, sizeof text, "%zu families of up to %zu, %s working correlation %.6g",
                 fit->n_families, fit->largest, model->fit, fit->alpha);
    return rs_arena_string(arena, text, (size_t)length, &model->remark);
}

static rs_status fit_gee(rs_null_model *model, rs_arena *arena)
{
    size_t n = model->n, d = model->d;
    gee_model *own = NULL;
    RS_TRY(RS_TAKE_ZEROS(arena, own, 1));
    rs_gee_fit *fit = &own->fit;
    RS_TRY(rs_gee_solve(fit, model, arena));
    double dispersion = 1;
    if (!model->kind->binary) {
        dispersion = rs_dot(fit->pearson, fit->pearson, n) / (double)(n - d);
        model->residual_variance = dispersion;
    }
    cblas_dscal((int)n, 1 / dispersion, fit->residual, 1);
    cblas_dscal((int)(d * d), 1 / sqrt(dispersion), fit->factor, 1);
    RS_TRY(RS_TAKE(arena, own->whitened, n * d));
    for (size_t k = 0; k < n * d; k++) {
        own->whitened[k] = model->covariates->basis[k];
        fit->weighted[k] /= dispersion;
    }
    rs_divide_by_factor(own->whitened, n, d, fit->factor);
    rs_divide_by_factor(fit->weighted, n, d, fit->factor);
    pool_correlation(own);
    model->residual = fit->residual;
    model->rank = model->inputs->family;
    model->own = own;
    RS_TRY(set_terms(model, own, dispersion, arena));
    RS_TRY(summarise(model, own, arena));
    return describe(model, own, arena);
}

/* Adds the terms of two rows to the block, or to the diagonal when there is no block. */
static void add_pair(const rs_projection *projection, const rs_block *block, size_t first,
                     size_t second, double entry)
{
    const rs_carrier_rows *rows = projection->rows;
    for (size_t a = rows->start[first]; a < rows->start[first + 1]; a++) {
        for (size_t b = rows->start[second]; b < rows->start[second + 1]; b++) {
            size_t j = rows->column[a], k = rows->column[b];
            double term = entry * rows->value[a] * rows->value[b];
            if (block == NULL) {
                projection->variance[j] += j == k ? term : 0;
            } else if (block->column_place[j] >= 0 && block->row_place[k] >= 0) {
                block->entry[(size_t)block->column_place[j] * block->stride +
                             (size_t)block->row_place[k]] += term;
            }
        }
    }
}

static rs_status add_relatives(const rs_projection *projection, const rs_block *block,
                               rs_arena *arena)
{
    (void)arena;
    const gee_model *own = projection->model->own;
    const uint32_t *sample = projection->rows->sample, *rank = projection->model->rank;
    for (size_t a = 0; a < projection->rows->count; a++) {
        size_t r = projection->order[a], f = rank[sample[r]];
        const rs_family *family = &own->fit.family[f];
        const double *row = own->middle + family->square + own->fit.place[sample[r]] * family->size;
        for (size_t b = a; b-- > 0 && rank[sample[projection->order[b]]] == f;) {
            size_t other = projection->order[b];
            add_pair(projection, block, r, other, row[own->fit.place[sample[other]]]);
            add_pair(projection, block, other, r, row[own->fit.place[sample[other]]]);
        }
    }
    return RS_OK;
}

static rs_status add_variances(rs_projection *projection, rs_arena *arena)
{
    return add_relatives(projection, NULL, arena);
}

/* The score as a sum over the members of the carriers' families. */
typedef struct {
    size_t count;
    double *coefficient, *probability; /* of each y - probability */
    double variance, as_independent;
} family_terms;

static void add_family(family_terms *terms, const gee_model *own, const rs_family *family,
                       const double *genotype)
{
    const rs_gee_fit *fit = &own->fit;
    for (size_t a = 0; a < family->size; a++) {
        size_t i = family->member[a], row = family->square + a * family->size;
        double sum = 0;
        for (size_t b = 0; b < family->size; b++) {
            sum += fit->inverse[row + b] * fit->sd[family->member[b]] * genotype[b];
        }
        terms->coefficient[terms->count] = sum / fit->sd[i];
        terms->probability[terms->count++] = fit->mean[i];
        terms->as_independent += sum * sum;
        terms->variance += genotype[a] * rs_dot(own->middle + row, genotype, family->size);
    }
}

static rs_status gather_families(family_terms *gathered, const rs_null_model *model,
                                 const rs_combination *terms, rs_arena *arena)
{
    const gee_model *own = model->own;
    size_t d = model->covariates->d, room = 0;
    uint32_t *order = NULL;
    double *loading = NULL, *genotype = NULL;
    RS_TRY(rs_order_by_rank(model, terms->sample, terms->count, &order, arena));
    RS_TRY(RS_TAKE_ZEROS(arena, loading, d));
    RS_TRY(RS_TAKE(arena, genotype, own->fit.largest));
    for (size_t k = 0; k < terms->count; k++) {
        rs_add_multiple(loading, terms->value[k], own->fit.weighted + terms->sample[k] * d, d);
        room += own->fit.family[model->rank[terms->sample[k]]].size;
    }
    RS_TRY(RS_TAKE(arena, gathered->coefficient, RS_MIN(room, model->n)));
    RS_TRY(RS_TAKE(arena, gathered->probability, RS_MIN(room, model->n)));
    for (size_t k = 0; k < terms->count;) {
        uint32_t f = model->rank[terms->sample[order[k]]];
        const rs_family *family = &own->fit.family[f];
        for (size_t a = 0; a < family->size; a++) {
            genotype[a] = -rs_dot(own->whitened + family->member[a] * d, loading, d);
        }
        for (; k < terms->count && model->rank[terms->sample[order[k]]] == f; k++) {
            genotype[own->fit.place[terms->sample[order[k]]]] += terms->value[order[k]];
        }
        add_family(gathered, own, family, genotype);
    }
    return RS_OK;
}

/* The model gives relatives no joint law. They are taken as independent, and stretched to the
 * variance that their correlation gives them. */
static rs_status log_tail(const rs_null_model *model, const rs_combination *terms, double variance,
                          double sign, double bound, double *log_p, rs_arena *arena)
{
    family_terms gathered = {0};
    RS_TRY(gather_families(&gathered, model, terms, arena));
    cblas_dscal((int)gathered.count, sqrt(gathered.variance / gathered.as_independent),
                gathered.coefficient, 1);
    rs_bernoulli_sum sum = {gathered.count, gathered.coefficient, gathered.probability,
                            variance - gathered.variance};
    return rs_bernoulli_sum_log_tail(&sum, sign, bound, log_p);
}

const rs_model_kind rs_gee_model = {.name = "gee",
                                    .fit = fit_gee,
                                    .add_variances = add_variances,
                                    .add_covariances = add_relatives};

const rs_model_kind rs_binary_gee_model = {.name = "gee",
                                           .binary = true,
                                           .fit = fit_gee,
                                           .add_variances = add_variances,
                                           .add_covariances = add_relatives,
                                           .log_tail = log_tail};
