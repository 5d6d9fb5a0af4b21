#include "assoc/calibration/terms.h"

#include <string.h>

#include "numeric/linear.h"

rs_status rs_terms_open(rs_terms *terms, size_t count, size_t n_effects, size_t n_parts,
                        rs_arena *arena)
{
    terms->sum_factor = 1;
    RS_TRY(RS_TAKE_ZEROS(arena, terms->start, count + 1));
    RS_TRY(RS_TAKE(arena, terms->place, n_effects));
    RS_TRY(RS_TAKE(arena, terms->effect, n_effects));
    RS_TRY(RS_TAKE(arena, terms->variance, count));
    RS_TRY(RS_TAKE(arena, terms->covariates, (count + 1) * terms->d));
    terms->work = terms->covariates + count * terms->d;
    RS_TRY(RS_TAKE(arena, terms->loading, terms->m * terms->d));
    return RS_TAKE(arena, terms->part, n_parts);
}

void rs_terms_append(rs_terms *terms, const double *effect, double variance)
{
    size_t next = terms->start[terms->count];
    for (size_t a = 0; a < terms->m; a++) {
        if (effect[a] != 0) {
            terms->place[next] = (uint32_t)a;
            terms->effect[next++] = effect[a];
        }
    }
    terms->variance[terms->count] = variance;
    terms->start[++terms->count] = next;
}

/* The outliers are taken from the mean of the other residuals, since each takes the place of one.
 */
static double outliers_share(const rs_residuals *residuals)
{
    double origin = rs_residuals_bulk_mean(residuals), share = 0;
    for (size_t k = 0; k < residuals->n_outliers; k++) {
        share +=
            residuals->share[k] * (residuals->mean[k] - origin) * (residuals->mean[k] - origin);
    }
    return share;
}

/* The covariates are projected out, so the effects of all the samples add up to zero. */
void rs_terms_add_others(rs_terms *terms, const rs_fitted_trait *fitted_trait, double *work)
{
    size_t n_parts = terms->n_parts;
    double *effect = work, *value = work + terms->m;
    for (size_t s = 0; s < fitted_trait->n_strata; s++) {
        const rs_residuals *residuals = &fitted_trait->residuals[s];
        size_t carriers = 0;
        memset(value, 0, terms->count * sizeof *value);
        for (const rs_term_part *part = terms->part; part < terms->part + n_parts; part++) {
            if (part->stratum == s) {
                value[part->term] -= (double)part->size * part->unit;
                carriers += part->size;
            }
        }
        if (carriers == 0 || carriers >= residuals->n) {
            continue;
        }
        size_t size = residuals->n - carriers;
        rs_terms_combine(terms, value, effect);
        for (size_t a = 0; a < terms->m; a++) {
            effect[a] /= (double)size;
        }
        terms->part[terms->n_parts++] = (rs_term_part){terms->count, s, size, 1};
        rs_terms_append(terms, effect, (double)size * outliers_share(residuals));
    }
    terms->first_normal = terms->count;
}

void rs_terms_lean(const rs_terms *terms, const double *direction, double *lean)
{
    if (terms->d > 0) {
        rs_cross(terms->loading, terms->m, terms->d, direction, terms->work);
    }
    for (size_t c = 0; c < terms->count; c++) {
        lean[c] = c < terms->n_classes
                      ? -rs_dot(terms->covariates + c * terms->d, terms->work, terms->d)
                      : 0;
        for (size_t e = terms->start[c]; e < terms->start[c + 1]; e++) {
            lean[c] += terms->effect[e] * direction[terms->place[e]];
        }
    }
}

void rs_terms_combine(const rs_terms *terms, const double *value, double *score)
{
    memset(score, 0, terms->m * sizeof *score);
    if (terms->d > 0) {
        rs_cross(terms->covariates, terms->n_classes, terms->d, value, terms->work);
        rs_add_product(terms->loading, terms->m, terms->d, terms->work, -1, score);
    }
    for (size_t c = 0; c < terms->count; c++) {
        for (size_t e = terms->start[c]; e < terms->start[c + 1]; e++) {
            score[terms->place[e]] += value[c] * terms->effect[e];
        }
    }
}
