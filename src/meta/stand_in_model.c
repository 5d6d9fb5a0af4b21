/* The stand-ins as a null model: a trait with an intercept for each study. */
#include <math.h>
#include <string.h>

#include "assoc/calibration/choice.h"
#include "assoc/calibration/light_tails.h"
#include "meta/stand_ins.h"
#include "model/combination.h"
#include "model/kinds/binary.h"
#include "numeric/bernoulli_sum.h"
#include "numeric/linear.h"
#include "numeric/tails.h"

/* Tilted draws follow the stand-ins' own covariance, so it must be this near the real one. */
static const double LEAST_RATIO = 0.85, MOST_RATIO = 1.3;

/* How far a real score may lie from a step, as a share of one carrier's term. */
static const double SLACK = 0.3;

/* `own` is the covariance of the scores that are taken as normal. */
static rs_status add_normal_part(const rs_projection *projection, const rs_block *block,
                                 rs_arena *arena)
{
    (void)arena;
    const double *normal = projection->model->own;
    size_t m = projection->carriers->m;
    for (size_t a = 0; a < m; a++) {
        for (size_t b = 0; b < m && block->column_place[a] >= 0; b++) {
            if (block->row_place[b] >= 0) {
                block->entry[(size_t)block->column_place[a] * block->stride +
                             (size_t)block->row_place[b]] += normal[a * m + b];
            }
        }
    }
    return RS_OK;
}

/* The real variance has the covariates taken out, and can be less than that of the carriers' terms
 * alone. That would leave nothing for everyone else.
 *
 * The tail of a few carriers falls in steps, and a real score lies only near the made-up step that
 * it matches. Just beyond it, p would be far too small; so the tail is taken on both sides. */
static rs_status log_tail(const rs_null_model *model, const rs_combination *terms, double variance,
                          double sign, double bound, double *log_p, rs_arena *arena)
{
    double own = -rs_dot(terms->loading, terms->loading, model->d), slack = 0, beyond = 0;
    for (size_t i = 0; i < terms->count; i++) {
        own += model->weight[terms->sample[i]] * terms->value[i] * terms->value[i];
        slack += SLACK * fabs(terms->value[i]) / (double)terms->count;
    }
    variance = fmax(variance, own);
    if (terms->count > RS_MOST_ENUMERATED || slack > bound) {
        return rs_binary_log_tail(model, terms, variance, sign, bound, log_p, arena);
    }
    RS_TRY(rs_binary_log_tail(model, terms, variance, sign, bound - slack, log_p, arena));
    RS_TRY(rs_binary_log_tail(model, terms, variance, sign, bound + slack, &beyond, arena));
    *log_p = rs_log_add(*log_p, beyond) - M_LN2;
    return RS_OK;
}

static const rs_model_kind stand_in_kind = {.name = "stand-in",
                                            .add_covariances = add_normal_part,
                                            .log_tail = log_tail,
                                            .fourth_cumulant = rs_binary_fourth_cumulant};

static rs_status fill_model(rs_null_model *model, const rs_stand_ins *stand_ins,
                            const bool *included, rs_arena *arena)
{
    size_t n_studies = stand_ins->pooled->by_study.n_studies, d = 0, *intercept = NULL;
    double *basis = NULL;
    RS_TRY(RS_TAKE(arena, intercept, n_studies));
    for (size_t k = 0; k < n_studies; k++) {
        intercept[k] = d;
        d += included[k];
    }
    RS_TRY(RS_TAKE_ZEROS(arena, basis, stand_ins->n * d));
    for (size_t i = 0; i < stand_ins->n; i++) {
        size_t k = stand_ins->study[i];
        if (included[k]) {
            basis[i * d + intercept[k]] = stand_ins->variance[i] / sqrt(stand_ins->information[k]);
        }
    }
    *model = (rs_null_model){.kind = &stand_in_kind,
                             .n = stand_ins->n,
                             .d = d,
                             .weight = stand_ins->variance,
                             .basis = basis,
                             .scale = 1,
                             .probability = stand_ins->risk};
    return RS_OK;
}

static rs_status sum_normal_part(rs_null_model *model, const rs_stand_ins *stand_ins,
                                 rs_placing placing, rs_arena *arena)
{
    const rs_scores_by_study *by_study = &stand_ins->pooled->by_study;
    double *normal = NULL;
    RS_TRY(RS_TAKE_ZEROS(arena, normal, placing.variants.count * placing.variants.count));
    for (size_t k = 0; k < by_study->n_studies; k++) {
        const bool *stands_for = stand_ins->stands_for + k * by_study->m;
        const int32_t *place = placing.variants.place + k * placing.stride;
        for (size_t a = 0; a < by_study->m && placing.included[k]; a++) {
            const double *row = by_study->covariance + (k * by_study->m + a) * by_study->m;
            if (stands_for[a] || place[a] < 0 || row[a] == 0) {
                continue;
            }
            for (size_t b = 0; b < by_study->m; b++) {
                if (!stands_for[b] && place[b] >= 0) {
                    normal[(size_t)place[a] * placing.variants.count + (size_t)place[b]] += row[b];
                }
            }
        }
    }
    model->own = normal;
    return RS_OK;
}

static int32_t column_of(const rs_stand_ins *stand_ins, size_t e, rs_placing placing)
{
    const rs_stand_in_entry *entry = &stand_ins->entry[e];
    size_t k = stand_ins->study[entry->sample];
    return placing.included[k] ? placing.variants.place[k * placing.stride + entry->variant] : -1;
}

/* The same sample's last entry before this one in the same column, or -1. */
static int64_t earlier_entry(const rs_stand_ins *stand_ins, size_t e, rs_placing placing)
{
    const rs_stand_in_entry *entry = stand_ins->entry;
    int32_t column = column_of(stand_ins, e, placing);
    int64_t earlier = entry[e].previous;
    while (earlier >= 0 && column_of(stand_ins, (size_t)earlier, placing) != column) {
        earlier = entry[earlier].previous;
    }
    return earlier;
}

/* A sample that carries several of the variants in one column is listed once, with their sum. */
static rs_status list_carriers(rs_carriers *carriers, const rs_stand_ins *stand_ins,
                               rs_placing placing, const rs_kernel *kernel)
{
    size_t *listed_at = NULL;
    *carriers = (rs_carriers){.m = placing.variants.count};
    RS_TRY(RS_TAKE(kernel->arena, carriers->allele, placing.variants.count));
    RS_TRY(RS_TAKE(kernel->arena, carriers->carrier, stand_ins->n_entries));
    RS_TRY(RS_TAKE(kernel->arena, listed_at, stand_ins->n_entries));
    memcpy(carriers->allele, kernel->allele, placing.variants.count * sizeof *carriers->allele);
    for (size_t e = 0; e < stand_ins->n_entries; e++) {
        int32_t column = column_of(stand_ins, e, placing);
        if (column >= 0 && earlier_entry(stand_ins, e, placing) < 0) {
            carriers->allele[column].n_carriers++;
        }
    }
    for (size_t a = 0, first = 0; a < placing.variants.count; a++) {
        carriers->allele[a].first = first;
        first += carriers->allele[a].n_carriers;
        carriers->allele[a].n_carriers = 0;
    }
    for (size_t e = 0; e < stand_ins->n_entries; e++) {
        const rs_stand_in_entry *entry = &stand_ins->entry[e];
        int32_t column = column_of(stand_ins, e, placing);
        if (column < 0) {
            continue;
        }
        int64_t earlier = earlier_entry(stand_ins, e, placing);
        rs_allele *allele = &carriers->allele[column];
        listed_at[e] = earlier >= 0 ? listed_at[earlier] : allele->first + allele->n_carriers++;
        double before = earlier >= 0 ? carriers->carrier[listed_at[e]].count : 0;
        carriers->carrier[listed_at[e]] = (rs_carrier){entry->sample, false, before + entry->value};
        carriers->n_carriers += earlier < 0;
    }
    return RS_OK;
}

static rs_status is_faithful(const rs_projection *projection, const rs_kernel *kernel,
                             bool *faithful)
{
    size_t m = kernel->columns.count;
    double *covariance = NULL, mean = 0, variance[2] = {0};
    RS_TRY(RS_TAKE(kernel->arena, covariance, m * m));
    RS_TRY(rs_covariance_block(projection, kernel->columns, kernel->columns, covariance, m,
                               kernel->arena));
    rs_kernel both[2] = {*kernel, rs_kernel_reweighted(kernel, kernel->weight)};
    both[1].covariance = covariance;
    rs_kernel_sum(&both[1]);
    for (int i = 0; i < 2; i++) {
        rs_kernel_moments(&both[i], 0, &mean, &variance[i]);
    }
    double burden = both[1].burden_variance / both[0].burden_variance;
    double spread = sqrt(variance[1] / variance[0]);
    *faithful = fmin(burden, spread) > LEAST_RATIO && fmax(burden, spread) < MOST_RATIO;
    return RS_OK;
}

rs_status rs_stand_in_model_build(rs_stand_in_model *made, const rs_stand_ins *stand_ins,
                                  rs_placing placing, const rs_kernel *kernel)
{
    rs_arena *arena = kernel->arena;
    uint32_t *slot = NULL;
    RS_TRY(fill_model(&made->model, stand_ins, placing.included, arena));
    RS_TRY(sum_normal_part(&made->model, stand_ins, placing, arena));
    RS_TRY(list_carriers(&made->carriers, stand_ins, placing, kernel));
    RS_TRY(RS_TAKE_ZEROS(arena, slot, stand_ins->n));
    RS_TRY(rs_carrier_rows_build(&made->rows, &made->carriers, slot, arena));
    RS_TRY(rs_project(&made->projection, &made->model, &made->carriers, &made->rows, arena));
    memcpy(made->projection.variance, kernel->variance, placing.variants.count * sizeof(double));
    const rs_scores_by_study *by_study = &stand_ins->pooled->by_study;
    bool binary = stand_ins->risk != NULL;
    made->fitted_trait =
        (rs_fitted_trait){.model = &made->model,
                          .calibration = RS_CALIBRATE_SADDLEPOINT,
                          .method = binary ? "saddlepoint" : RS_EMPIRICAL_METHOD,
                          .seed = by_study->seed,
                          .tilts = !binary,
                          .empirical_sums = !binary,
                          .light_tailed = binary && rs_has_light_tails(&made->model),
                          .residuals = stand_ins->residuals,
                          .n_strata = binary ? 0 : by_study->n_studies,
                          .study = binary ? NULL : stand_ins->study};
    return binary ? is_faithful(&made->projection, kernel, &made->fitted_trait.tilts) : RS_OK;
}
