#include "assoc/similarity/joint.h"

#include <math.h>
#include <string.h>

#include <cblas.h>

#include "base/memory.h"
#include "numeric/linear.h"

/* `auto` is dense for few samples, and for more when S turns out to have no low rank. */
enum { ALWAYS_DENSE = 2000, DENSE_IF_NEEDED = 10000 };
enum { MOST_HELD = 4096, TILE = 256, SAMPLED_COLUMNS = 256 };

/* Of the trace. Most of what is left out lies on the diagonal, which the test never sees. */
static const double TOLERANCE = 3e-4;

/* A trait with less than this share of its variance beyond the others' is made of them. */
static const double LEAST_OWN_VARIANCE = 1e-9;

double rs_joint_entry(const void *context, size_t i, size_t j)
{
    const rs_joint *joint = context;
    const double *a = joint->point + i * joint->n_traits, *b = joint->point + j * joint->n_traits;
    if (!joint->gaussian) {
        return rs_dot(a, b, joint->n_traits);
    }
    double squares = 0;
    for (size_t t = 0; t < joint->n_traits; t++) {
        squares += (a[t] - b[t]) * (a[t] - b[t]);
    }
    return exp(-squares);
}

static void weigh(double *point, size_t n, size_t n_traits, rs_reals weights)
{
    double total = weights.count > 0 ? 0 : (double)n_traits;
    for (size_t t = 0; t < weights.count; t++) {
        total += weights.item[t];
    }
    for (size_t t = 0; t < n_traits; t++) {
        double root = sqrt((weights.count > 0 ? weights.item[t] : 1) / total);
        cblas_dscal((int)n, root, point + t, (int)n_traits);
    }
}

/* Distances become those under the inverse of Q'Q/n, divided by the number of traits. */
static rs_status whiten(double *point, size_t n, size_t n_traits, rs_arena *arena)
{
    double *gram = NULL;
    RS_TRY(RS_TAKE(arena, gram, n_traits * n_traits));
    RS_TRY(rs_gram(point, NULL, n, n_traits, gram, arena));
    bool independent = rs_cholesky(gram, n_traits);
    for (size_t t = 0; t < n_traits && independent; t++) {
        double own = gram[t * n_traits + t] / cblas_dnrm2((int)n, point + t, (int)n_traits);
        independent = own * own > LEAST_OWN_VARIANCE;
    }
    if (!independent) {
        return rs_fail(RS_BAD_INPUT, "their normal scores are collinear, so their correlation has "
                                     "no inverse; leave a trait out");
    }
    rs_divide_by_factor(point, n, n_traits, gram);
    for (size_t t = 0; t < n_traits; t++) {
        cblas_dscal((int)n, sqrt((double)n / (double)n_traits), point + t, (int)n_traits);
    }
    return RS_OK;
}

static void dense_row(const void *context, size_t i, double *row)
{
    const rs_joint *joint = context;
    size_t n = joint->covariates->n;
    if (joint->held != NULL) {
        memcpy(row, joint->held + i * n, n * sizeof *row);
    }
    for (size_t j = 0; j < n && joint->held == NULL; j++) {
        row[j] = rs_joint_entry(joint, i, j);
    }
    row[i] -= joint->own[i];
}

/* This and the next give SB and the diagonal of S. */
static rs_status multiply_dense(rs_joint *joint, double *product, rs_arena *arena)
{
    size_t n = joint->covariates->n;
    if (n <= MOST_HELD) {
        RS_TRY(rs_require_matrices(1, n));
        RS_TRY(RS_TAKE(arena, joint->held, n * n));
    }
    for (size_t i = 0; i < n; i++) {
        joint->diagonal[i] = rs_joint_entry(joint, i, i);
        for (size_t j = 0; j <= i && joint->held != NULL; j++) {
            joint->held[i * n + j] = joint->held[j * n + i] = rs_joint_entry(joint, i, j);
        }
    }
    return rs_projected_product(&joint->projected, product, arena);
}

/* Adds the product of some rows of L with the same rows of B. */
static void add_loading(const rs_joint *joint, const double *tile, const double *basis, size_t rows,
                        double *loading)
{
    int r = (int)joint->factor.rank, d = (int)joint->covariates->d;
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, r, d, (int)rows, 1, tile, r, basis, d, 1,
                loading, d);
}

static rs_status multiply_low_rank(rs_joint *joint, double *product, rs_arena *arena)
{
    size_t n = joint->covariates->n, d = joint->covariates->d, r = joint->factor.rank;
    RS_TRY(RS_TAKE_ZEROS(arena, joint->loading, r * d));
    rs_arena_mark mark = rs_arena_save(arena);
    double *tile = NULL;
    RS_TRY(RS_TAKE(arena, tile, TILE * r));
    for (size_t first = 0; first < n; first += TILE) {
        size_t rows = RS_MIN(n - first, (size_t)TILE);
        rs_low_rank_copy(&joint->factor, first, rows, tile);
        add_loading(joint, tile, joint->covariates->basis + first * d, rows, joint->loading);
    }
    for (size_t first = 0; first < n; first += TILE) {
        size_t rows = RS_MIN(n - first, (size_t)TILE);
        rs_low_rank_copy(&joint->factor, first, rows, tile);
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, (int)rows, (int)d, (int)r, 1, tile,
                    (int)r, joint->loading, (int)d, 0, product + first * d, (int)d);
        for (size_t i = 0; i < rows; i++) {
            joint->diagonal[first + i] = cblas_ddot((int)r, tile + i * r, 1, tile + i * r, 1);
        }
    }
    rs_arena_release(arena, mark);
    return RS_OK;
}

/* The first column of B is constant, so that of SB holds the means of the rows of S. */
static rs_status hollow_out(rs_joint *joint, double *product, rs_arena *arena)
{
    size_t n = joint->covariates->n, d = joint->covariates->d;
    const double *basis = joint->covariates->basis;
    double overall = cblas_ddot((int)n, product, (int)d, basis, (int)d) / (double)n;
    for (size_t i = 0; i < n; i++) {
        joint->own[i] = fmax(joint->diagonal[i] - 2 * product[i * d] * basis[0] + overall, 0);
        rs_add_multiple(product + i * d, -joint->own[i], basis + i * d, d);
    }
    RS_TRY(rs_projected_complete(&joint->projected, product, arena));
    for (size_t i = 0; i < n; i++) {
        joint->diagonal[i] -= joint->own[i] + 2 * rs_dot(basis + i * d, product + i * d, d);
        joint->trace += joint->diagonal[i];
    }
    return RS_OK;
}

static rs_status choose_route(rs_joint *joint, rs_gsu_route route, rs_arena *arena)
{
    size_t n = joint->covariates->n;
    if (route == RS_ROUTE_DENSE || (route == RS_ROUTE_AUTO && n <= ALWAYS_DENSE)) {
        return RS_OK;
    }
    rs_arena_mark mark = rs_arena_save(arena);
    RS_TRY(rs_low_rank_factor(&joint->factor, n, rs_joint_entry, joint, TOLERANCE, arena));
    joint->truncated = joint->factor.left_out > TOLERANCE;
    if (joint->truncated && route == RS_ROUTE_AUTO && n <= DENSE_IF_NEEDED) {
        rs_arena_release(arena, mark);
        joint->factor = (rs_low_rank){0};
        joint->truncated = false;
    }
    return RS_OK;
}

rs_status rs_joint_open(rs_joint *joint, double *point, size_t n_traits,
                        const rs_covariates *covariates, const rs_similarity_settings *settings,
                        rs_arena *arena)
{
    size_t n = covariates->n, d = covariates->d;
    *joint = (rs_joint){.covariates = covariates,
                        .plain = rs_plain_model(covariates),
                        .n_traits = n_traits,
                        .point = point,
                        .gaussian = settings->traits != RS_CROSS_PRODUCT,
                        .projected = {n, d, covariates->basis, .context = joint, .row = dense_row}};
    if (settings->traits == RS_CORRELATED_GAUSSIAN) {
        RS_TRY(whiten(point, n, n_traits, arena));
    } else {
        weigh(point, n, n_traits, settings->trait_weights);
    }
    double *product = NULL;
    RS_TRY(RS_TAKE(arena, product, n * d));
    RS_TRY(RS_TAKE_ZEROS(arena, joint->own, n));
    RS_TRY(RS_TAKE(arena, joint->diagonal, n));
    RS_TRY(choose_route(joint, (rs_gsu_route)settings->route, arena));
    RS_TRY((joint->factor.rank > 0 ? multiply_low_rank : multiply_dense)(joint, product, arena));
    return hollow_out(joint, product, arena);
}

/* The root of the sum of squares of a row's entries in some evenly spaced columns. Its sign says
 * nothing, and alternates so that the residuals are centred. */
void rs_joint_residuals(const rs_joint *joint, double *residual)
{
    size_t n = joint->covariates->n, d = joint->covariates->d;
    size_t count = RS_MIN(n, (size_t)SAMPLED_COLUMNS);
    const double *basis = joint->projected.basis, *partner = joint->projected.partner;
    for (size_t i = 0; i < n; i++) {
        double squares = 0;
        for (size_t k = 0; k < count; k++) {
            size_t j = k * n / count;
            double entry = rs_joint_entry(joint, i, j) - rs_dot(basis + i * d, partner + j * d, d) -
                           rs_dot(partner + i * d, basis + j * d, d);
            squares += j != i ? entry * entry : 0;
        }
        residual[i] = i % 2 == 0 ? sqrt(squares) : -sqrt(squares);
    }
}

/* Fills the upper triangles of L'L and L'EL. */
static void add_tile(const rs_joint *joint, size_t first, size_t rows, double *tile, double *scaled,
                     rs_hollow_products *products)
{
    int r = (int)products->m;
    size_t d = products->d;
    rs_low_rank_copy(&joint->factor, first, rows, tile);
    cblas_dsyrk(CblasRowMajor, CblasUpper, CblasTrans, r, (int)rows, 1, tile, r, 1, products->gram,
                r);
    for (size_t i = 0; i < rows; i++) {
        const double *basis = joint->covariates->basis + (first + i) * d;
        double root = sqrt(joint->own[first + i]);
        rs_hollow_products_add(products, basis, joint->own[first + i], 0);
        cblas_dscal(r, root, tile + i * products->m, 1);
        for (size_t k = 0; k < d; k++) {
            scaled[i * d + k] = root * basis[k];
        }
    }
    cblas_dsyrk(CblasRowMajor, CblasUpper, CblasTrans, r, (int)rows, 1, tile, r, 1,
                products->weighted, r);
    add_loading(joint, tile, scaled, rows, products->weighted_loading);
}

static rs_status decompose_low_rank(rs_joint *joint, rs_arena *scratch, rs_mixture *spectrum)
{
    size_t n = joint->covariates->n, d = joint->covariates->d, r = joint->factor.rank;
    rs_hollow_products products;
    double *tile = NULL, *scaled = NULL;
    RS_TRY(rs_hollow_products_open(&products, r, d, scratch));
    RS_TRY(RS_TAKE(scratch, tile, TILE * r));
    RS_TRY(RS_TAKE(scratch, scaled, TILE * d));
    for (size_t first = 0; first < n; first += TILE) {
        add_tile(joint, first, RS_MIN(n - first, (size_t)TILE), tile, scaled, &products);
    }
    products.loading = joint->loading;
    cblas_dsyrk(CblasRowMajor, CblasUpper, CblasNoTrans, (int)r, (int)d, -1, joint->loading, (int)d,
                1, products.gram, (int)r);
    for (size_t i = 0; i < r; i++) {
        for (size_t j = 0; j < i; j++) {
            products.gram[i * r + j] = products.gram[j * r + i];
            products.weighted[i * r + j] = products.weighted[j * r + i];
        }
    }
    return rs_spectrum_of_hollow(spectrum, &products, scratch);
}

rs_status rs_joint_decompose(rs_joint *joint, rs_eigensolver *solver, double *values,
                             rs_arena *arena)
{
    rs_arena scratch = {0};
    rs_status status = RS_OK;
    rs_mixture spectrum = {joint->covariates->n, values, NULL};
    rs_symmetric matrix = rs_projected_symmetric(&joint->projected);
    RS_STEP(joint->factor.rank > 0 ? decompose_low_rank(joint, &scratch, &spectrum)
                                   : solver(&matrix, values, &scratch));
    RS_STEP(rs_spectrum_condense(&joint->spectrum, &spectrum, arena));
    joint->powers = rs_spectrum_powers(&joint->spectrum);
done:
    rs_arena_free(&scratch);
    return status;
}
