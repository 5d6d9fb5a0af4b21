/* Each study's variants are given carriers in turn, the rarest first, since the rarer of two says
 * best how many carriers they share. */
#include "meta/stand_ins.h"

#include <math.h>
#include <string.h>

#include <gsl/gsl_cdf.h>

#include "base/memory.h"

/* Within this share of the real variance, values stay whole numbers of copies. The real score then
 * lies on the same lattice as the made-up one, which matters when few cases are expected. */
static const double TOLERANCE = 0.03;
static const double LEAST_RISK = 1e-12;

typedef struct {
    size_t variant, n_carriers, n_homozygotes;
    size_t first, count; /* among the entries */
} stood_for;

typedef struct {
    rs_stand_ins *stand_ins;
    size_t study;
    const rs_holding *holding;
    const double *covariance;
    double n_alleles;
    bool shares;
    stood_for *order;
    int64_t *last;   /* of each sample, its latest entry */
    int64_t *wanted; /* for each variant, carriers that it has yet to share with the one in hand */
} builder;

bool rs_stand_ins_serve(const rs_pooled *pooled, const rs_alignment *alignment)
{
    bool serve = pooled->has_risks;
    for (size_t k = 0; k < pooled->by_study.n_studies; k++) {
        serve |= alignment->study[k]->residuals != NULL;
    }
    return serve;
}

static bool can_stand_for(const rs_pooled *pooled, const rs_study_scores *study, size_t i)
{
    const rs_holding *holding = &pooled->holding[i];
    size_t m = pooled->by_study.m;
    return (pooled->has_risks ? holding->risk > 0 && holding->risk < 1
                              : study->residuals != NULL) &&
           holding->copies > 0 && pooled->by_study.covariance[i * m + i % m] > 0;
}

static stood_for count_carriers(const rs_holding *holding, size_t variant)
{
    double copies = fmax(round(holding->copies), 1);
    double homozygotes =
        holding->homozygotes > 0 ? floor(fmin(holding->homozygotes, copies / 2)) : 0;
    return (stood_for){.variant = variant,
                       .n_carriers = (size_t)(copies - homozygotes),
                       .n_homozygotes = (size_t)homozygotes};
}

static int by_rarity(const void *first, const void *second)
{
    const stood_for *a = first, *b = second;
    return a->n_carriers != b->n_carriers ? (a->n_carriers > b->n_carriers ? 1 : -1)
                                          : (a->variant > b->variant) - (a->variant < b->variant);
}

static void add_entry(builder *build, stood_for *next, uint32_t sample)
{
    rs_stand_ins *stand_ins = build->stand_ins;
    for (int64_t e = build->last[sample]; e >= 0; e = stand_ins->entry[e].previous) {
        build->wanted[stand_ins->entry[e].variant]--;
    }
    stand_ins->entry[stand_ins->n_entries] =
        (rs_stand_in_entry){sample, (uint32_t)next->variant, 1, build->last[sample]};
    build->last[sample] = (int64_t)stand_ins->n_entries++;
    next->count++;
}

static bool may_share(const builder *build, uint32_t sample)
{
    const rs_stand_in_entry *entry = build->stand_ins->entry;
    for (int64_t e = build->last[sample]; e >= 0; e = entry[e].previous) {
        if (build->wanted[entry[e].variant] <= 0) {
            return false;
        }
    }
    return true;
}

/* The regression of this variant on a rarer one gives its mean among that one's carriers. */
static void share_carriers(builder *build, stood_for *next)
{
    size_t m = build->stand_ins->pooled->by_study.m, j = next->variant;
    double copies = (double)(next->n_carriers + next->n_homozygotes);
    build->wanted[j] = 0;
    for (const stood_for *rarer = build->order; rarer < next; rarer++) {
        size_t k = rarer->variant;
        double own = (double)(rarer->n_carriers + rarer->n_homozygotes);
        double slope = build->covariance[j * m + k] / build->covariance[k * m + k];
        double mean = 2 * copies / build->n_alleles +
                      slope * (own / (double)rarer->n_carriers - 2 * own / build->n_alleles);
        double share = fmin(fmax(mean * (double)next->n_carriers / copies, 0), 1);
        build->wanted[k] = (int64_t)round(share * (double)rarer->n_carriers);
    }
    for (const stood_for *rarer = build->order; rarer < next; rarer++) {
        for (size_t e = rarer->first;
             e < rarer->first + rarer->count && build->wanted[rarer->variant] > 0 &&
             next->count < next->n_carriers;
             e++) {
            if (may_share(build, build->stand_ins->entry[e].sample)) {
                add_entry(build, next, build->stand_ins->entry[e].sample);
            }
        }
    }
}

/* Two levels of risk with this mean and variance, and with about the skew of a beta distribution.
 */
static void spread_risks(double *risk, size_t count, double mean, double variance)
{
    double sd = sqrt(fmin(fmax(variance, 0), mean * (1 - mean))), n = (double)count;
    double skew = 2 * (1 - 2 * mean) * sd / (mean * (1 - mean) + sd * sd);
    double n_high = fmin(fmax(round(n * (1 - skew / sqrt(skew * skew + 4)) / 2), 1), n - 1);
    double up = count > 1 ? sd * sqrt((n - n_high) / n_high) : 0;
    double down = count > 1 ? sd * sqrt(n_high / (n - n_high)) : 0;
    double shrink = fmin(1, 0.99 * fmin((1 - mean) / up, mean / down));
    for (size_t i = 0; i < count; i++) {
        risk[i] = mean + shrink * ((double)i < n_high ? up : -down);
    }
}

/* The next new samples make up what the shared ones leave of the risks' two moments. */
static void give_risks(builder *build, const stood_for *next)
{
    rs_stand_ins *stand_ins = build->stand_ins;
    const rs_holding *holding = &build->holding[next->variant];
    double sd = holding->risk_sd > 0 ? holding->risk_sd : 0, risk = holding->risk;
    double sum = (double)next->n_carriers * risk;
    double squares = (double)next->n_carriers * (risk * risk + sd * sd);
    for (size_t e = next->first; e < next->first + next->count; e++) {
        double shared = stand_ins->risk[stand_ins->entry[e].sample];
        sum -= shared;
        squares -= shared * shared;
    }
    size_t count = next->n_carriers - next->count;
    if (count > 0) {
        double mean = fmin(fmax(sum / (double)count, risk / 10), 1 - (1 - risk) / 10);
        spread_risks(stand_ins->risk + stand_ins->n, count, mean,
                     squares / (double)count - mean * mean);
    }
    for (size_t i = stand_ins->n; i < stand_ins->n + count; i++) {
        stand_ins->risk[i] = fmin(fmax(stand_ins->risk[i], LEAST_RISK), 1 - LEAST_RISK);
        stand_ins->variance[i] = stand_ins->risk[i] * (1 - stand_ins->risk[i]);
    }
}

/* The variance of a carrier's residual that gives the score its own. */
static double carrier_variance(const builder *build, const stood_for *variant)
{
    double copies = (double)(variant->n_carriers + variant->n_homozygotes);
    double squares = (double)(variant->n_carriers + 3 * variant->n_homozygotes);
    return build->covariance[variant->variant * (build->stand_ins->pooled->by_study.m + 1)] /
           fmax(squares - 2 * copies * copies / build->n_alleles, 0.1 * squares);
}

/* The next new samples get the quantiles of a log-normal distribution with the real spread. */
static void give_variances(builder *build, const stood_for *next)
{
    double *variance = build->stand_ins->variance + build->stand_ins->n, total = 0;
    double spread = build->holding[next->variant].risk_sd;
    size_t count = next->n_carriers - next->count;
    for (size_t i = 0; i < count; i++) {
        double place = ((double)i + 0.5) / (double)count;
        variance[i] =
            spread > 0 ? exp(sqrt(log1p(spread * spread)) * gsl_cdf_ugaussian_Pinv(place)) : 1;
        total += variance[i];
    }
    double factor = carrier_variance(build, next) * (double)count / total;
    for (size_t i = 0; i < count; i++) {
        variance[i] *= factor;
    }
}

/* New samples make up the count. */
static void add_own_carriers(builder *build, stood_for *next)
{
    rs_stand_ins *stand_ins = build->stand_ins;
    (stand_ins->risk != NULL ? give_risks : give_variances)(build, next);
    while (next->count < next->n_carriers) {
        size_t sample = stand_ins->n++;
        stand_ins->study[sample] = (uint32_t)build->study;
        build->last[sample] = -1;
        add_entry(build, next, (uint32_t)sample);
    }
    for (size_t h = 0; h < next->n_homozygotes; h++) {
        stand_ins->entry[next->first + h * next->count / next->n_homozygotes].value = 2;
    }
}

/* For a model whose residuals are not y - risk, for dosages, and for a variant that the covariates
 * predict. It goes by the real carriers' risks, since those of shared stand-ins can be far off. */
static void match_variance(builder *build, const stood_for *made)
{
    rs_stand_ins *stand_ins = build->stand_ins;
    const rs_holding *holding = &build->holding[made->variant];
    double sd = holding->risk_sd > 0 ? holding->risk_sd : 0;
    double each = holding->risk * (1 - holding->risk) - sd * sd;
    double sum = each * (double)(made->n_carriers + made->n_homozygotes);
    double squares = each * (double)(made->n_carriers + 3 * made->n_homozygotes);
    double ratio = build->covariance[made->variant * (stand_ins->pooled->by_study.m + 1)] /
                   (squares - sum * sum / stand_ins->information[build->study]);
    for (size_t e = 0;
         e < made->count && isfinite(ratio) && ratio > 0 && fabs(ratio - 1) > TOLERANCE; e++) {
        stand_ins->entry[made->first + e].value *= sqrt(ratio);
    }
}

static void build_study(builder *build, const rs_study_scores *study)
{
    rs_stand_ins *stand_ins = build->stand_ins;
    size_t m = stand_ins->pooled->by_study.m, count = 0, first_sample = stand_ins->n;
    double mean_risk = 0, mean_variance = 0;
    for (size_t j = 0; j < m; j++) {
        if (stand_ins->stands_for[build->study * m + j]) {
            build->order[count++] = count_carriers(&build->holding[j], j);
        }
    }
    qsort(build->order, count, sizeof *build->order, by_rarity);
    for (stood_for *next = build->order; next < build->order + count; next++) {
        next->first = stand_ins->n_entries;
        if (build->shares) {
            share_carriers(build, next);
        }
        add_own_carriers(build, next);
        mean_risk += build->holding[next->variant].risk / (double)count;
        mean_variance += carrier_variance(build, next) / (double)count;
    }
    double risk = study->n_cases > 0 ? study->n_cases / study->n_samples : mean_risk, carried = 0;
    for (size_t i = first_sample; i < stand_ins->n; i++) {
        carried += stand_ins->variance[i];
    }
    stand_ins->information[build->study] = fmax(
        study->n_samples * (stand_ins->risk != NULL ? risk * (1 - risk) : mean_variance), carried);
    for (size_t i = 0; i < count && stand_ins->risk != NULL; i++) {
        match_variance(build, &build->order[i]);
    }
}

/* A study whose residuals are normal has no stand-ins, and an empty table. */
static rs_status list_residuals(rs_stand_ins *stand_ins, const rs_alignment *alignment)
{
    const rs_scores_by_study *by_study = &stand_ins->pooled->by_study;
    RS_TRY(RS_TAKE_ZEROS(by_study->arena, stand_ins->residuals, by_study->n_studies));
    for (size_t k = 0; k < by_study->n_studies; k++) {
        if (alignment->study[k]->residuals != NULL) {
            stand_ins->residuals[k] = *alignment->study[k]->residuals;
        }
    }
    return RS_OK;
}

rs_status rs_stand_ins_build(rs_stand_ins *stand_ins, const rs_pooled *pooled,
                             const rs_alignment *alignment, bool shares)
{
    const rs_scores_by_study *by_study = &pooled->by_study;
    size_t m = by_study->m, most = 0;
    *stand_ins = (rs_stand_ins){.pooled = pooled};
    RS_TRY(RS_TAKE(by_study->arena, stand_ins->stands_for, by_study->n_studies * m));
    for (size_t i = 0; i < by_study->n_studies * m; i++) {
        stand_ins->stands_for[i] = can_stand_for(pooled, alignment->study[i / m], i);
        most += stand_ins->stands_for[i] ? count_carriers(&pooled->holding[i], 0).n_carriers : 0;
    }
    if (most > INT32_MAX) {
        return rs_fail(RS_NO_MEMORY, "a set has too many carriers to calibrate");
    }
    builder build = {.stand_ins = stand_ins, .shares = shares};
    RS_TRY(pooled->has_risks ? RS_TAKE(by_study->arena, stand_ins->risk, most + 1)
                             : list_residuals(stand_ins, alignment));
    RS_TRY(RS_TAKE(by_study->arena, stand_ins->variance, most));
    RS_TRY(RS_TAKE(by_study->arena, stand_ins->study, most));
    RS_TRY(RS_TAKE(by_study->arena, stand_ins->entry, most));
    RS_TRY(RS_TAKE(by_study->arena, stand_ins->information, by_study->n_studies));
    RS_TRY(RS_TAKE(by_study->arena, build.last, most));
    RS_TRY(RS_TAKE(by_study->arena, build.order, m));
    RS_TRY(RS_TAKE(by_study->arena, build.wanted, m));
    for (; build.study < by_study->n_studies; build.study++) {
        build.holding = pooled->holding + build.study * m;
        build.covariance = by_study->covariance + build.study * m * m;
        build.n_alleles = 2 * alignment->study[build.study]->n_samples;
        build_study(&build, alignment->study[build.study]);
    }
    return RS_OK;
}
