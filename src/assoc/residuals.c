#include "assoc/residuals.h"

#include <math.h>

#include "base/memory.h"
#include "numeric/histogram.h"
#include "numeric/tails.h"

/* Each of the three tests rejects a normal sample with about the chance of this two-sided z. */
static const double CONVINCING_Z = 4;

/* The approximations of those tests need this many samples. */
enum { LEAST_SAMPLES = 20 };

/* A stratum needs this many samples, and a ratio of variances this large across it. */
enum { LEAST_STRATUM = 200, STEPS = 64 };
static const double LEAST_RATIO = 1.5;

static const double EVERY_WEIGHT[2] = {0, INFINITY};

typedef struct {
    double n, mean, sd, skewness, kurtosis, largest;
} summary;

/* A sample with no weight has no residual. */
static bool standardised(const rs_null_model *model, const double edge[2], size_t i, double *z)
{
    double weight = rs_sample_weight(model, i);
    *z = model->weight != NULL && weight > 0 ? model->residual[i] / sqrt(weight)
                                             : model->residual[i];
    return weight > edge[0] && weight <= edge[1];
}

static summary summarise(const rs_null_model *model, const double edge[2])
{
    double n = 0, power[4] = {0}, low = 0, high = 0, z = 0, unit = 1 / sqrt(model->scale);
    for (size_t i = 0; i < model->n; i++) {
        if (standardised(model, edge, i, &z)) {
            z *= unit;
            n++;
            power[0] += z;
            power[1] += z * z;
            power[2] += z * z * z;
            power[3] += (z * z) * (z * z);
            low = RS_MIN(low, z);
            high = RS_MAX(high, z);
        }
    }
    double mean = power[0] / n, variance = power[1] / n - mean * mean, sd = sqrt(variance);
    double third = (power[2] - 3 * mean * power[1]) / n + 2 * mean * mean * mean;
    double fourth = (power[3] - mean * (4 * power[2] - 6 * mean * power[1])) / n - 3 * pow(mean, 4);
    return (summary){n,
                     mean / unit,
                     sd / unit,
                     third / (variance * sd),
                     fourth / (variance * variance),
                     fmax(high - mean, mean - low) / sd};
}

void rs_residuals_shape(const rs_null_model *model, double *skewness, double *excess_kurtosis)
{
    summary all = summarise(model, EVERY_WEIGHT);
    *skewness = all.skewness;
    *excess_kurtosis = all.kurtosis - 3;
}

/* D'Agostino (1970). */
static double skewness_z(double skewness, double n)
{
    double y = skewness * sqrt((n + 1) * (n + 3) / (6 * (n - 2)));
    double beta =
        3 * (n * n + 27 * n - 70) * (n + 1) * (n + 3) / ((n - 2) * (n + 5) * (n + 7) * (n + 9));
    double w2 = sqrt(2 * (beta - 1)) - 1;
    return asinh(y * sqrt((w2 - 1) / 2)) / sqrt(0.5 * log(w2));
}

/* Anscombe and Glynn (1983). */
static double kurtosis_z(double kurtosis, double n)
{
    double variance = 24 * n * (n - 2) * (n - 3) / ((n + 1) * (n + 1) * (n + 3) * (n + 5));
    double x = (kurtosis - 3 * (n - 1) / (n + 1)) / sqrt(variance);
    double skew = 6 * (n * n - 5 * n + 2) / ((n + 7) * (n + 9)) *
                  sqrt(6 * (n + 3) * (n + 5) / (n * (n - 2) * (n - 3)));
    double a = 6 + 8 / skew * (2 / skew + sqrt(1 + 4 / (skew * skew)));
    double below = 1 + x * sqrt(2 / (a - 4));
    return below > 0 ? (1 - 2 / (9 * a) - cbrt((1 - 2 / a) / below)) / sqrt(2 / (9 * a))
                     : -INFINITY;
}

bool rs_residuals_depart(const rs_null_model *model)
{
    summary all = summarise(model, EVERY_WEIGHT);
    return all.n >= LEAST_SAMPLES &&
           (fabs(skewness_z(all.skewness, all.n)) > CONVINCING_Z ||
            fabs(kurtosis_z(all.kurtosis, all.n)) > CONVINCING_Z ||
            rs_normal_log_tail(all.largest) + log(all.n) < rs_normal_log_tail(CONVINCING_Z));
}

/* Keeps the largest so far in order of size. Returns the value that is not among them, or NaN. */
static double keep_outlier(rs_residuals *residuals, double z)
{
    double *outlier = residuals->mean, left = NAN;
    size_t place = residuals->count;
    if (place < residuals->n_outliers) {
        residuals->count++;
    } else if (place == 0 || fabs(z) <= fabs(outlier[place - 1])) {
        return z;
    } else {
        left = outlier[--place];
    }
    for (; place > 0 && fabs(outlier[place - 1]) < fabs(z); place--) {
        outlier[place] = outlier[place - 1];
    }
    outlier[place] = z;
    return left;
}

/* Goes through all but the outliers. Without `total` it finds their range on the histogram's scale,
 * and with it it sums the first powers of those in each cell of that range. */
static void pass(rs_residuals *residuals, const rs_null_model *model, const double edge[2],
                 summary all, double range[2], double (*total)[3])
{
    double cells = (double)(RS_RESIDUAL_CELLS - residuals->n_outliers), z = 0;
    double density = (cells - 0.5) / fmax(range[1] - range[0], 1e-9);
    residuals->count = 0;
    for (size_t i = 0; i < model->n; i++) {
        z = standardised(model, edge, i, &z) ? keep_outlier(residuals, (z - all.mean) / all.sd)
                                             : NAN;
        if (isnan(z)) {
            continue;
        }
        if (total == NULL) {
            range[0] = RS_MIN(range[0], z);
            range[1] = RS_MAX(range[1], z);
            continue;
        }
        double *cell = total[(int)(density * (rs_histogram_scale(z) - range[0]))];
        cell[0]++;
        cell[1] += z;
        cell[2] += z * z;
    }
    for (int end = 0; end < 2 && total == NULL; end++) {
        range[end] = rs_histogram_scale(range[end]);
    }
}

/* The weights are counted in steps of a quarter of an octave. The strata share equally the steps
 * that hold all but the outer 2% on each side. */
size_t rs_residuals_stratify(const rs_null_model *model, double edge[RS_MOST_STRATA + 1])
{
    size_t in_step[STEPS] = {0}, n = 0, count = 0, first = 0, last = STEPS - 1;
    double mean = 0;
    for (size_t i = 0; i < model->n && model->weight != NULL; i++) {
        mean += model->weight[i] / (double)model->n;
    }
    for (size_t i = 0; i < model->n && model->weight != NULL; i++) {
        double step = ceil(4 * log2(model->weight[i] / mean)) + 0.625 * STEPS;
        in_step[(size_t)fmin(fmax(step, 0), STEPS - 1)] += model->weight[i] > 0;
        n += model->weight[i] > 0;
    }
    for (size_t below = 0; (below += in_step[first]) < n / 50;) {
        first++;
    }
    for (size_t above = 0; (above += in_step[last]) < n / 50;) {
        last--;
    }
    double width = fmax((double)(last - first + 1) / RS_MOST_STRATA, 4 * log2(LEAST_RATIO));
    edge[0] = 0;
    for (size_t step = 0, held = 0; step < STEPS && count + 1 < RS_MOST_STRATA; step++) {
        held += in_step[step];
        n -= in_step[step];
        if ((double)step + 1 >= (double)first + width && held >= LEAST_STRATUM &&
            n >= LEAST_STRATUM) {
            edge[++count] = mean * exp2(((double)step - 0.625 * STEPS) / 4);
            first = step + 1;
            held = 0;
        }
    }
    edge[++count] = INFINITY;
    return count;
}

/* A stratum keeps its mean square, as a share of that of all the samples. */
void rs_residuals_tabulate(rs_residuals *residuals, const rs_null_model *model,
                           const double edge[2])
{
    summary all = summarise(model, EVERY_WEIGHT);
    if (edge != NULL) {
        summary own = summarise(model, edge);
        own.sd =
            own.sd > 1e-6 * all.sd ? all.sd * own.sd / hypot(own.sd, own.mean - all.mean) : all.sd;
        all = own;
    }
    edge = edge != NULL ? edge : EVERY_WEIGHT;
    double range[2] = {0}, total[RS_RESIDUAL_CELLS][3] = {{0}};
    *residuals = (rs_residuals){
        .n = (size_t)all.n, .n_outliers = RS_MIN((size_t)all.n / LEAST_SAMPLES, RS_MOST_OUTLIERS)};
    pass(residuals, model, edge, all, range, NULL);
    pass(residuals, model, edge, all, range, total);
    for (size_t k = 0; k < residuals->n_outliers; k++) {
        residuals->share[k] = 1 / all.n;
    }
    for (size_t k = 0; k < RS_RESIDUAL_CELLS; k++) {
        if (total[k][0] > 0) {
            double mean = total[k][1] / total[k][0];
            residuals->share[residuals->count] = total[k][0] / all.n;
            residuals->mean[residuals->count] = mean;
            residuals->variance[residuals->count++] =
                fmax(total[k][2] / total[k][0] - mean * mean, 0);
        }
    }
}

double rs_residuals_bulk_mean(const rs_residuals *residuals)
{
    double total = 0;
    for (size_t k = 0; k < residuals->n_outliers; k++) {
        total += residuals->mean[k];
    }
    return -total / (double)(residuals->n - residuals->n_outliers);
}
