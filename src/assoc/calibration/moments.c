#include "assoc/calibration/moments.h"

#include "model/combination.h"
#include "numeric/lanes.h"
#include "numeric/tails.h"

/* A sample's kurtosis is less than its size. One of zero or less is taken as all but normal. */
static const double LEAST_DF = 12.0 / RS_BOOTSTRAP_DRAWS, MOST_DF = 1e5;

/* With z_i the weighted genotypes of sample i with the covariates projected out, the diagonal of
 * the n x n kernel is (1 - rho) a_i + rho b_i, where a_i = z_i'z_i and b_i = (1'z_i)^2. */
struct rs_moments {
    double aa, ab, bb;    /* sums over the samples, each term times the fourth cumulant of y_i */
    double log_least;     /* of any p-value */
    double cleared;       /* a standardised Q that is known to reach no level */
    float *sum, *squares; /* of each bootstrap draw, for weights divided by `size`; or NULL */
    double size;
};

/* What the carriers add to a_i and to the root of b_i. */
static void carrier_terms(const rs_set_scores *scores, double *square, double *total)
{
    const rs_kernel *kernel = scores->kernel;
    const rs_projection *projection = scores->projection;
    const rs_null_model *model = projection->model;
    for (size_t a = 0; a < kernel->columns.count; a++) {
        size_t j = kernel->columns.column[a];
        const rs_carrier *carrier = projection->carriers->carrier + kernel->allele[j].first;
        double weight = projection->variance[j] > 0 ? kernel->weight[a] : 0;
        for (size_t c = 0; c < kernel->allele[j].n_carriers; c++) {
            double fitted =
                rs_fitted_genotype(model, carrier[c].sample, projection->loading + j * model->d);
            square[carrier[c].sample] +=
                weight * weight * carrier[c].count * (carrier[c].count - 2 * fitted);
            total[carrier[c].sample] += weight * carrier[c].count;
        }
    }
}

/* With L the weighted loadings, the lower triangle of L'L with what is off its diagonal doubled,
 * and L'1. */
static void sum_loadings(const rs_set_scores *scores, double *gram, double *sum)
{
    const rs_kernel *kernel = scores->kernel;
    size_t d = scores->projection->model->d;
    for (size_t a = 0; a < kernel->columns.count; a++) {
        const double *loading = scores->projection->loading + kernel->columns.column[a] * d;
        double weight = kernel->weight[a];
        for (size_t k = 0; k < d; k++) {
            sum[k] += weight * loading[k];
            for (size_t l = 0; l <= k; l++) {
                gram[k * d + l] += (l < k ? 2 : 1) * weight * weight * loading[k] * loading[l];
            }
        }
    }
}

/* The covariates are by column here, so that the lanes are samples. */
RS_VECTORISED static void sum_diagonal(rs_moments *moments, const rs_bootstrap *bootstrap,
                                       const double *gram, const double *sum, const double *square,
                                       const double *total)
{
    size_t d = bootstrap->d, stride = bootstrap->padded;
    double aa[RS_LANES] = {0}, ab[RS_LANES] = {0}, bb[RS_LANES] = {0};
    for (size_t i = 0; i < stride; i += RS_LANES) {
        double a[RS_LANES], root[RS_LANES], inner[RS_LANES];
        memcpy(a, square + i, sizeof a);
        memcpy(root, total + i, sizeof root);
        for (size_t k = 0; k < d; k++) {
            const double *x = bootstrap->covariate + k * stride + i;
            RS_EACH_LANE(j)
            {
                inner[j] = gram[k * d + k] * x[j];
            }
            for (size_t l = 0; l < k; l++) {
                RS_EACH_LANE(j)
                {
                    inner[j] += gram[k * d + l] * bootstrap->covariate[l * stride + i + j];
                }
            }
            RS_EACH_LANE(j)
            {
                a[j] += inner[j] * x[j];
                root[j] -= sum[k] * x[j];
            }
        }
        RS_EACH_LANE(j)
        {
            double b = root[j] * root[j], cumulant = bootstrap->fourth_cumulant[i + j];
            aa[j] += cumulant * a[j] * a[j];
            ab[j] += cumulant * a[j] * b;
            bb[j] += cumulant * b * b;
        }
    }
    for (int j = 0; j < RS_LANES; j++) {
        moments->aa += aa[j];
        moments->ab += ab[j];
        moments->bb += bb[j];
    }
}

static rs_status begin(rs_set_scores *scores)
{
    const rs_bootstrap *bootstrap = &scores->fitted_trait->bootstrap;
    rs_arena *arena = scores->kernel->arena;
    rs_moments *moments = NULL;
    double *gram = NULL, *sum = NULL, *square = NULL, *total = NULL;
    RS_TRY(RS_TAKE(arena, moments, 1));
    *moments = (rs_moments){.log_least = NAN, .cleared = -INFINITY};
    rs_arena_mark mark = rs_arena_save(arena);
    RS_TRY(RS_TAKE_ZEROS(arena, gram, bootstrap->d * bootstrap->d));
    RS_TRY(RS_TAKE_ZEROS(arena, sum, bootstrap->d));
    RS_TRY(RS_TAKE_ZEROS(arena, square, bootstrap->padded));
    RS_TRY(RS_TAKE_ZEROS(arena, total, bootstrap->padded));
    carrier_terms(scores, square, total);
    sum_loadings(scores, gram, sum);
    sum_diagonal(moments, bootstrap, gram, sum, square, total);
    rs_arena_release(arena, mark);
    scores->moments = moments;
    return RS_OK;
}

static rs_status run_bootstrap(rs_set_scores *scores)
{
    const rs_kernel *kernel = scores->kernel;
    rs_moments *moments = scores->moments;
    float *sum = NULL, *squares = NULL;
    double *weight = NULL, trace = 0;
    RS_TRY(RS_TAKE(kernel->arena, sum, RS_BOOTSTRAP_DRAWS));
    RS_TRY(RS_TAKE(kernel->arena, squares, RS_BOOTSTRAP_DRAWS));
    RS_TRY(RS_TAKE(kernel->arena, weight, kernel->columns.count));
    for (size_t a = 0; a < kernel->columns.count; a++) {
        trace +=
            kernel->weight[a] * kernel->weight[a] * kernel->unadjusted[kernel->columns.column[a]];
    }
    moments->size = sqrt(trace);
    for (size_t a = 0; a < kernel->columns.count; a++) {
        weight[a] = kernel->weight[a] / moments->size;
    }
    RS_TRY(rs_bootstrap_scores(&scores->fitted_trait->bootstrap, scores->projection,
                               kernel->columns, weight, sum, squares, kernel->arena));
    RS_TRY(rs_log_chance_of_carriers(scores->projection, kernel->columns, &moments->log_least,
                                     kernel->arena));
    moments->log_least -= M_LN2;
    moments->sum = sum;
    moments->squares = squares;
    return RS_OK;
}

/* The excess kurtosis of Q(rho) in the bootstrap. `centre` is near its mean. */
RS_VECTORISED static double kurtosis(const rs_moments *moments, double rho, double centre)
{
    double power[4][RS_LANES] = {{0}}, mean[4] = {0};
    for (int draw = 0; draw < RS_BOOTSTRAP_DRAWS; draw += RS_LANES) {
        RS_EACH_LANE(j)
        {
            double sum = moments->sum[draw + j];
            double q = (1 - rho) * moments->squares[draw + j] + rho * sum * sum - centre;
            power[0][j] += q;
            power[1][j] += q * q;
            power[2][j] += q * q * q;
            power[3][j] += (q * q) * (q * q);
        }
    }
    for (int i = 0; i < 4 * RS_LANES; i++) {
        mean[i / RS_LANES] += power[i / RS_LANES][i % RS_LANES] / RS_BOOTSTRAP_DRAWS;
    }
    double shift = mean[0], variance = mean[1] - shift * shift;
    double fourth = mean[3] - shift * (4 * mean[2] - shift * (6 * mean[1] - 3 * shift * shift));
    return variance > 1e-10 * centre * centre ? fourth / (variance * variance) - 3 : 0;
}

static double matched_log_tail(double z, double df)
{
    return rs_chisq_log_tail(df + z * sqrt(2 * df), df);
}

/* Above the mean the matched tail first rises with the degrees of freedom and then falls, so the
 * two ends bound it from below, and against levels most sets need no bootstrap. */
static bool reaches_no_level(const rs_set_scores *scores, double z)
{
    rs_moments *moments = scores->moments;
    if (scores->levels.count == 0 || z <= moments->cleared) {
        return scores->levels.count > 0;
    }
    z = fmax(ceil(8 * z) / 8, 1);
    bool clear = rs_set_scores_settled(
        scores, fmin(matched_log_tail(z, LEAST_DF), rs_normal_log_tail(z) - 0.01), 0);
    moments->cleared = clear ? z : moments->cleared;
    return clear;
}

rs_status rs_moments_log_p(rs_set_scores *scores, size_t k, double *log_p)
{
    RS_TRY(scores->moments == NULL ? begin(scores) : RS_OK);
    const rs_moments *moments = scores->moments;
    double rho = rs_rho_in(scores->settings.rho, k), mean = 0, variance = 0;
    rs_kernel_moments(scores->kernel, k, &mean, &variance);
    variance +=
        (1 - rho) * ((1 - rho) * moments->aa + 2 * rho * moments->ab) + rho * rho * moments->bb;
    double z = (rs_set_scores_statistic(scores, k) - mean) / sqrt(fmax(variance, 0));
    if (variance < 1e-12 * mean * mean || reaches_no_level(scores, z)) {
        *log_p = 0;
        return RS_OK;
    }
    RS_TRY(moments->sum == NULL ? run_bootstrap(scores) : RS_OK);
    double excess = kurtosis(moments, rho, mean / (moments->size * moments->size));
    double log_tail = matched_log_tail(z, excess > 12 / MOST_DF ? 12 / excess : MOST_DF);
    *log_p = log_tail < moments->log_least ? moments->log_least : log_tail;
    return RS_OK;
}
