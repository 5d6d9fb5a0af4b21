#include "assoc/calibration/empirical.h"

#include "base/memory.h"
#include "model/combination.h"
#include "numeric/lanes.h"
#include "numeric/saddlepoint_tail.h"

/* There are eight classes to an octave of each sign. Smaller coefficients go to the normal term. */
enum { OCTAVE_BITS = 3, LEVELS = 8 << OCTAVE_BITS, CLASSES = 2 * LEVELS };

/* With no normal term, a sum of atoms would have no saddlepoint at the end of its range. */
static const double LEAST_NORMAL_SHARE = 1e-6;

typedef struct {
    size_t size;
    double squares;
} tally;

/* Leaves the coefficient of each carrier's standardised residual in `value`, and returns the
 * largest. */
static double find_coefficients(rs_combination *sum, const rs_null_model *model, double *fitted)
{
    double largest = 0;
    rs_fitted_genotypes(model, sum->loading, sum->sample, sum->count, fitted);
    for (size_t i = 0; i < sum->count; i++) {
        sum->value[i] -= fitted[i];
        sum->value[i] *= model->weight != NULL ? sqrt(model->weight[sum->sample[i]]) : 1;
        largest = RS_MAX(largest, fabs(sum->value[i]));
    }
    return largest;
}

/* Returns the classes' variance. The levels are placed so that a half or a quarter of the largest
 * coefficient, which is common, lies inside one and not on its edge. */
static double count_classes(tally *of_class, const rs_combination *sum,
                            const rs_fitted_trait *fitted_trait, double largest)
{
    double variance = 0, unit = 0.97 / largest;
    for (size_t i = 0; i < sum->count && largest > 0; i++) {
        double a = sum->value[i];
        uint64_t level = (rs_lane_bits(1) - rs_lane_bits(fabs(a) * unit)) >> (52 - OCTAVE_BITS);
        if (level < LEVELS) {
            tally *own = &of_class[rs_stratum_of(fitted_trait, sum->sample[i]) * CLASSES +
                                   2 * level + (a < 0)];
            own->size++;
            own->squares += a * a;
            variance += a * a;
        }
    }
    return variance;
}

rs_status rs_empirical_terms(rs_terms *terms, const rs_set_scores *scores,
                             const rs_contrast *contrast)
{
    const rs_fitted_trait *fitted_trait = scores->fitted_trait;
    rs_arena *arena = scores->kernel->arena;
    size_t n_tallies = fitted_trait->n_strata * CLASSES;
    rs_combination sum;
    tally *of_class = NULL;
    double *work = NULL, rest = contrast->variance / scores->scale;
    RS_TRY(rs_combine(&sum, scores->projection, contrast->columns, contrast->weight, arena));
    size_t most = RS_MIN(sum.count, n_tallies) + fitted_trait->n_strata + 1;
    *terms = (rs_terms){.m = 1};
    RS_TRY(rs_terms_open(terms, most, most, most, arena));
    RS_TRY(RS_TAKE(arena, work, sum.count + most));
    RS_TRY(RS_TAKE_ZEROS(arena, of_class, n_tallies));
    double largest = find_coefficients(&sum, scores->projection->model, work);
    double own = count_classes(of_class, &sum, fitted_trait, largest);
    double shrink = own > rest ? rest / own : 1, least = LEAST_NORMAL_SHARE * rest;
    for (size_t k = 0; k < n_tallies; k++) {
        if (of_class[k].size > 0) {
            double size = (double)of_class[k].size;
            double effect = (k % 2 ? -1 : 1) * sqrt(shrink * of_class[k].squares / size);
            terms->part[terms->n_parts++] =
                (rs_term_part){terms->count, k / CLASSES, of_class[k].size, 1};
            rs_terms_append(terms, &effect, size);
        }
    }
    terms->n_classes = terms->count;
    rs_terms_add_others(terms, fitted_trait, work);
    rs_terms_lean(terms, &(double){1}, work);
    for (size_t c = 0; c < terms->count; c++) {
        rest -= terms->variance[c] * work[c] * work[c];
    }
    rs_terms_append(terms, &(double){sqrt(fmax(rest, least))}, 1);
    return RS_OK;
}

typedef struct {
    double value, slope, curvature;
} cumulants;

/* Of one residual, with a normal distribution in each cell. */
RS_VECTORISED static cumulants cumulants_at(const rs_residuals *residuals, double t)
{
    double exponent[RS_RESIDUAL_CELLS], power[3][RS_LANES] = {{0}}, total[3] = {0}, top = 0;
    for (size_t k = 0; k < RS_RESIDUAL_CELLS; k++) {
        exponent[k] = t * (residuals->mean[k] + 0.5 * t * residuals->variance[k]);
        top = RS_MAX(top, exponent[k]);
    }
    for (size_t k = 0; k < RS_RESIDUAL_CELLS; k += RS_LANES) {
        RS_EACH_LANE(j)
        {
            double chance = residuals->share[k + j] * rs_lane_exp(exponent[k + j] - top);
            double mean = residuals->mean[k + j] + t * residuals->variance[k + j];
            power[0][j] += chance;
            power[1][j] += chance * mean;
            power[2][j] += chance * (mean * mean + residuals->variance[k + j]);
        }
    }
    for (int i = 0; i < 3 * RS_LANES; i++) {
        total[i / RS_LANES] += power[i / RS_LANES][i % RS_LANES];
    }
    double mean = total[1] / total[0];
    return (cumulants){top + log(total[0]), mean, fmax(total[2] / total[0] - mean * mean, 0)};
}

typedef struct {
    const rs_terms *terms;
    const rs_residuals *residuals;
} class_sum;

static cumulants total_at(const class_sum *sum, double t)
{
    cumulants total = {0};
    for (size_t c = 0; c < sum->terms->n_classes; c++) {
        double a = sum->terms->effect[c], size = sum->terms->variance[c];
        cumulants one = cumulants_at(&sum->residuals[sum->terms->part[c].stratum], a * t);
        total.value += size * one.value;
        total.slope += size * a * one.slope;
        total.curvature += size * a * a * one.curvature;
    }
    return total;
}

static double cumulant(const void *sum, double t)
{
    return total_at(sum, t).value;
}

static void derivatives(const void *sum, double t, double *slope, double *curvature)
{
    cumulants total = total_at(sum, t);
    *slope = total.slope;
    *curvature = total.curvature;
}

rs_status rs_empirical_log_tail(const rs_terms *terms, const rs_fitted_trait *fitted_trait,
                                double sign, double bound, double *log_p)
{
    class_sum sum = {terms, fitted_trait->residuals};
    rs_generating_function function = {.terms = &sum,
                                       .cumulant = cumulant,
                                       .derivatives = derivatives,
                                       .largest = rs_empirical_largest(terms, fitted_trait)};
    for (size_t c = 0; c < terms->count; c++) {
        for (size_t e = terms->start[c]; e < terms->start[c + 1]; e++) {
            *(c < terms->n_classes ? &function.variance : &function.normal_variance) +=
                terms->variance[c] * terms->effect[e] * terms->effect[e];
        }
    }
    return rs_saddlepoint_log_tail(&function, sign, bound, log_p);
}

double rs_empirical_largest(const rs_terms *terms, const rs_fitted_trait *fitted_trait)
{
    double largest = 0;
    for (size_t c = 0; c < terms->n_classes; c++) {
        largest = fmax(largest, fabs(terms->effect[c] *
                                     fitted_trait->residuals[terms->part[c].stratum].mean[0]));
    }
    return largest;
}
