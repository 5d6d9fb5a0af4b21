/* Block (k, l) of the precision, off the diagonal, is L_k'N L_l for one `link` matrix N. It keeps
 * that shape when a study is eliminated, so the factor costs count^2 x rank, and not rank^3. */
#include "meta/montecarlo/tilt.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

#include "numeric/linear.h"

rs_status rs_tilt_open(rs_tilt *tilt, const rs_law *law, rs_arena *arena)
{
    size_t d = law->count;
    *tilt = (rs_tilt){.law = law};
    RS_TRY(RS_TAKE(arena, tilt->pivot, law->n_studies));
    RS_TRY(RS_TAKE(arena, tilt->coupling, law->n_studies));
    for (size_t k = 0; k < law->n_studies; k++) {
        RS_TRY(RS_TAKE(arena, tilt->pivot[k], law->root[k].rank * law->root[k].rank));
        RS_TRY(RS_TAKE(arena, tilt->coupling[k], law->root[k].rank * d));
    }
    RS_TRY(RS_TAKE(arena, tilt->link, d * d));
    RS_TRY(RS_TAKE(arena, tilt->rows, d * d));
    RS_TRY(RS_TAKE(arena, tilt->z, d * RS_BATCH));
    RS_TRY(RS_TAKE(arena, tilt->y, d * RS_BATCH));
    RS_TRY(RS_TAKE(arena, tilt->sum, d * RS_BATCH));
    return RS_TAKE(arena, tilt->normal, d);
}

/* The coupling becomes L'N, and the pivot the study's diagonal block, I + L'(N - 2 own terms)L. */
static void form_block(const rs_tilt *tilt, size_t k, const double *theta)
{
    const rs_root *root = &tilt->law->root[k];
    size_t d = tilt->law->count, n = root->count, r = root->rank;
    double *coupling = tilt->coupling[k], *pivot = tilt->pivot[k];
    for (size_t i = 0; i < n; i++) {
        memcpy(tilt->rows + i * d, tilt->link + root->variable[i] * d, d * sizeof *tilt->rows);
    }
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, (int)r, (int)d, (int)n, 1, root->matrix,
                (int)n, tilt->rows, (int)d, 0, coupling, (int)d);
    for (size_t l = 0; l < r; l++) {
        double burden = 0;
        for (size_t i = l; i < n; i++) {
            burden += root->matrix[i * n + l];
        }
        for (size_t i = 0; i < n; i++) {
            tilt->rows[l * n + i] = coupling[l * d + root->variable[i]] -
                                    2 * theta[RS_STUDY_BURDENS] * burden -
                                    2 * theta[RS_STUDY_SQUARES] * root->matrix[i * n + l];
        }
    }
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, (int)r, (int)r, (int)n, 1, tilt->rows,
                (int)n, root->matrix, (int)n, 0, pivot, (int)r);
    for (size_t l = 0; l < r; l++) {
        pivot[l * r + l] += 1;
    }
}

bool rs_tilt_set(rs_tilt *tilt, const double theta[RS_FORMS], double *cumulant)
{
    const rs_law *law = tilt->law;
    size_t d = law->count;
    for (size_t a = 0; a < d; a++) {
        for (size_t b = 0; b < d; b++) {
            double metric = law->metric != NULL ? law->metric[a * d + b] : a == b;
            tilt->link[a * d + b] = -2 * rs_pooled_weight(law, a) * rs_pooled_weight(law, b) *
                                    (theta[RS_POOLED_BURDEN] + theta[RS_POOLED_SQUARES] * metric);
        }
    }
    *cumulant = 0;
    for (size_t k = 0; k < law->n_studies; k++) {
        size_t r = law->root[k].rank;
        form_block(tilt, k, theta);
        if (!rs_cholesky(tilt->pivot[k], r)) {
            return false;
        }
        for (size_t l = 0; l < r; l++) {
            *cumulant -= log(tilt->pivot[k][l * r + l]);
        }
        if (k + 1 < law->n_studies) {
            cblas_dtrsm(CblasRowMajor, CblasLeft, CblasUpper, CblasTrans, CblasNonUnit, (int)r,
                        (int)d, 1, tilt->pivot[k], (int)r, tilt->coupling[k], (int)d);
            cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, (int)d, (int)d, (int)r, -1,
                        tilt->coupling[k], (int)d, tilt->coupling[k], (int)d, 1, tilt->link,
                        (int)d);
        }
    }
    return true;
}

/* Back substitution, from the last study to the first. */
void rs_tilt_draw(const rs_tilt *tilt, rs_noise *noise, rs_row *y)
{
    const rs_law *law = tilt->law;
    int d = (int)law->count;
    memset(tilt->sum, 0, law->count * RS_BATCH * sizeof *tilt->sum);
    for (size_t k = law->n_studies; k-- > 0;) {
        const rs_root *root = &law->root[k];
        int n = (int)root->count, r = (int)root->rank;
        rs_noise_fill(noise, tilt->normal, root->rank);
        for (size_t l = 0; l < root->rank; l++) {
            RS_EACH_DRAW(j)
            {
                tilt->z[l * RS_BATCH + j] = tilt->normal[l].of[j];
            }
        }
        if (k + 1 < law->n_studies) {
            cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, r, RS_BATCH, d, -1,
                        tilt->coupling[k], d, tilt->sum, RS_BATCH, 1, tilt->z, RS_BATCH);
        }
        cblas_dtrsm(CblasRowMajor, CblasLeft, CblasUpper, CblasNoTrans, CblasNonUnit, r, RS_BATCH,
                    1, tilt->pivot[k], r, tilt->z, RS_BATCH);
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, n, RS_BATCH, r, 1, root->matrix, n,
                    tilt->z, RS_BATCH, 0, tilt->y, RS_BATCH);
        for (size_t i = 0; i < root->count; i++) {
            size_t a = root->variable[i];
            RS_EACH_DRAW(j)
            {
                tilt->sum[a * RS_BATCH + j] += tilt->y[i * RS_BATCH + j];
                y[k * law->count + a].of[j] = (float)tilt->y[i * RS_BATCH + j];
            }
        }
    }
}
