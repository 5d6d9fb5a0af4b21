/* Traits in families, by generalised estimating equations (Tang 2014, 2.2.4). */
#include <math.h>

#include <cblas.h>

#include "base/memory.h"
#include "model/combination.h"
#include "model/kinds/gee_effect.h"
#include "model/kinds/relatives.h"
#include "model/kinds/sandwich.h"
#include "numeric/bernoulli_sum.h"
#include "numeric/linear.h"

enum { LARGEST_NUCLEAR_FAMILY = 8 };

/* Relatives who share a variant are closer than the average pair of a family. Without the kinships
 * the pooled sandwich misses that, so it is blended with the plain one, and counts for this many of
 * the carriers' families. With many of those the plain one prevails. With few, it grows with the
 * score itself, which leaves a margin. A binary trait always needs that margin, since cases cluster
 * more than its saddlepoint knows. */
static const double POOLED_FAMILIES = 200;

/* Second-degree relatives, by KING's bounds. */
static const double CLOSE_KINSHIP = 0.0884;

/* A pooled sandwich must be `blended` with the plain one for a binary trait, or without kinships.
 */
static const rs_model_kind *gee_kind(bool binary, bool blended);

/* The coefficients have all the families behind them, so they take the plain sandwich. */
static rs_status summarise(rs_null_model *model, const rs_sandwich *own, rs_arena *arena)
{
    const rs_gee_fit *fit = &own->fit;
    size_t d = model->covariates->d, count = fit->n_families;
    double *root = NULL;
    RS_TRY(RS_TAKE_ZEROS(arena, root, d * count));
    for (size_t i = 0; i < model->n; i++) {
        for (size_t k = 0; k < d; k++) {
            root[k * count + rs_gee_inputs_of(model)->family[i]] +=
                own->whitened[i * d + k] * fit->residual[i];
        }
    }
    cblas_dtrsm(CblasRowMajor, CblasLeft, CblasUpper, CblasNoTrans, CblasNonUnit, (int)d,
                (int)count, 1, fit->factor, (int)d, root, (int)count);
    return rs_null_model_summarise_root(model, fit->coefficient, root, count, arena);
}

static rs_status describe(rs_null_model *model, const rs_sandwich *own, rs_arena *arena)
{
    static const char *const forms[] = {[RS_CORRELATION_INDEPENDENT] = "independent",
                                        [RS_CORRELATION_EXCHANGEABLE] = "exchangeable",
                                        [RS_CORRELATION_KINSHIP] = "kinship"};
    const rs_gee_fit *fit = &own->fit;
    model->fit = forms[rs_gee_inputs_of(model)->correlation];
    model->method = !rs_gee_inputs_of(model)->pooled ? "sandwich"
                    : model->kind->binary            ? "blended-sandwich+saddlepoint"
                    : model->kind->refit != NULL     ? "blended-sandwich"
                                                     : "pooled-sandwich";
    size_t in_large = 0;
    for (size_t f = 0; f < fit->n_families; f++) {
        in_large += fit->family[f].size > LARGEST_NUCLEAR_FAMILY ? fit->family[f].size : 0;
    }
    if (rs_gee_inputs_of(model)->pooled && fit->relationship == NULL && 10 * in_large > model->n) {
        model->warning =
            "its families are large and their kinships unknown, so the p-values of sets that few "
            "of them carry may be too small; give --pedigree or --kinship";
    }
    return rs_null_model_say(&model->remark, arena,
                             "%zu families of up to %zu, %s working correlation %.6g",
                             fit->n_families, fit->largest, model->fit, fit->alpha);
}

static rs_status fit_gee(rs_null_model *model, rs_arena *arena)
{
    size_t n = model->n;
    rs_sandwich *own = NULL;
    RS_TRY(RS_TAKE_ZEROS(arena, own, 1));
    RS_TRY(rs_gee_solve(&own->fit, model, arena));
    double dispersion = 1;
    if (!model->kind->binary) {
        dispersion = rs_dot(own->fit.pearson, own->fit.pearson, n) / (double)(n - model->d);
        model->residual_variance = dispersion;
    } else {
        RS_TRY(rs_risk_table_build(&model->risks, own->fit.mean, n, arena));
    }
    own->plain_share = !rs_gee_inputs_of(model)->pooled;
    RS_TRY(rs_sandwich_build(own, model, dispersion, arena));
    RS_TRY(summarise(model, own, arena));
    return describe(model, own, arena);
}

static rs_status blend(rs_null_model *blended, const rs_null_model *model,
                       const rs_carriers *carriers, rs_columns columns, rs_arena *arena)
{
    rs_sandwich *own = NULL;
    uint64_t *seen = NULL;
    RS_TRY(RS_TAKE(arena, own, 1));
    *own = *(const rs_sandwich *)model->own;
    RS_TRY(RS_TAKE_ZEROS(arena, seen, own->fit.n_families / 64 + 1));
    size_t count = 0;
    for (size_t a = 0; a < columns.count; a++) {
        const rs_allele *allele = &carriers->allele[columns.column[a]];
        for (size_t c = allele->first; c < allele->first + allele->n_carriers; c++) {
            uint32_t f = model->rank[carriers->carrier[c].sample];
            uint64_t bit = (uint64_t)!carriers->carrier[c].imputed << f % 64;
            count += (bit & ~seen[f / 64]) != 0;
            seen[f / 64] |= bit;
        }
    }
    own->plain_share = (double)count / ((double)count + POOLED_FAMILIES);
    *blended = *model;
    blended->kind = gee_kind(model->kind->binary, false);
    blended->own = own;
    return RS_OK;
}

/* The score as a sum over the members of the carriers' families. */
typedef struct {
    size_t count;
    double *coefficient, *probability; /* of each y - probability */
    double variance, as_independent;   /* by the pooled M, and if relatives were independent */
    double plain;                      /* by the plain M */
} family_terms;

static void add_family(family_terms *terms, const rs_sandwich *own, const rs_family *family,
                       const double *genotype)
{
    const rs_gee_fit *fit = &own->fit;
    double score = 0;
    for (size_t a = 0; a < family->size; a++) {
        size_t i = family->member[a], row = family->square + a * family->size;
        double sum = 0;
        for (size_t b = 0; b < family->size; b++) {
            sum += fit->inverse[row + b] * fit->sd[family->member[b]] * genotype[b];
        }
        terms->coefficient[terms->count] = sum / fit->sd[i];
        terms->probability[terms->count++] = fit->mean[i];
        terms->as_independent += sum * sum;
        terms->variance += genotype[a] * rs_dot(own->pooled + row, genotype, family->size);
        score += genotype[a] * fit->residual[i];
    }
    terms->plain += score * score;
}

static rs_status gather_families(family_terms *gathered, const rs_null_model *model,
                                 const rs_combination *terms, rs_arena *arena)
{
    const rs_sandwich *own = model->own;
    size_t d = model->covariates->d, room = 0;
    uint32_t *order = NULL;
    double *loading = NULL, *genotype = NULL;
    RS_TRY(rs_order_by_rank(model->rank, model->n, terms->sample, terms->count, &order, arena));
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

/* The model gives relatives no joint distribution. They are taken as independent, and stretched to
 * the variance that their correlation gives them. The plain sandwich may only raise that, as it is
 * far too small when no carrier is a case. */
static rs_status log_tail(const rs_null_model *model, const rs_combination *terms, double variance,
                          double sign, double bound, double *log_p, rs_arena *arena)
{
    family_terms gathered = {0};
    RS_TRY(gather_families(&gathered, model, terms, arena));
    double excess =
        ((const rs_sandwich *)model->own)->plain_share * (gathered.plain - gathered.variance);
    cblas_dscal((int)gathered.count,
                sqrt((gathered.variance + fmax(excess, 0)) / gathered.as_independent),
                gathered.coefficient, 1);
    rs_bernoulli_sum sum = {gathered.count, gathered.coefficient, gathered.probability,
                            variance - gathered.variance - excess};
    return rs_bernoulli_sum_log_tail(&sum, sign, bound, log_p);
}

static const rs_model_kind *gee_kind(bool binary, bool blended)
{
#define GEE .name = "gee", .fit = fit_gee, .fit_effect = rs_gee_fit_effect
#define SCORES                                                                                     \
    .add_variances = rs_sandwich_add_variances, .add_covariances = rs_sandwich_add_covariances
    static const rs_model_kind kinds[2][2] = {
        {{GEE, SCORES}, {GEE, .refit = blend}},
        {{GEE, .binary = true, .collapses = true, .log_tail = log_tail, SCORES},
         {GEE, .binary = true, .collapses = true, .log_tail = log_tail, .refit = blend}}};
    return &kinds[binary][blended];
}

static const rs_option correlation_option = {
    "correlation", RS_OPTION_CHOICE, .argument = "auto|independent|exchangeable|kinship",
    .help = "For gee: the working correlation; auto is kinship if that is known, else exchangeable",
    .fallback = "auto"};

static rs_status check(const rs_model_settings *settings, const rs_phenotypes *phenotypes)
{
    return rs_model_option(settings, &correlation_option).choice == RS_CORRELATION_KINSHIP &&
                   phenotypes->design.kinships.pair == NULL
               ? rs_fail(RS_BAD_INPUT, "--correlation kinship needs --pedigree or --kinship")
               : RS_OK;
}

static rs_model_choice choose(const rs_model_request *request)
{
    bool binary = request->trait->binary;
    bool blended =
        !request->uncalibrated && (binary || request->phenotypes->design.kinships.pair == NULL);
    return rs_model_choose(request, gee_kind(binary, blended), 30, 4);
}

static rs_status keep_relatives(const rs_model_request *request, rs_gee_inputs *inputs)
{
    rs_kinships known = request->phenotypes->design.kinships;
    rs_kinship *kept = NULL;
    RS_TRY(RS_TAKE(request->arena, kept, known.count));
    inputs->kinships.pair = kept;
    for (const rs_kinship *pair = known.pair; pair < known.pair + known.count; pair++) {
        int32_t a = rs_cohort_number(request->cohort, pair->first);
        int32_t b = rs_cohort_number(request->cohort, pair->second);
        if (a < 0 || b < 0 || a == b) {
            continue;
        }
        if (inputs->family[a] == inputs->family[b]) {
            kept[inputs->kinships.count++] = (rs_kinship){(uint32_t)a, (uint32_t)b, pair->kinship};
        } else if (pair->kinship > CLOSE_KINSHIP) {
            return rs_fail(RS_BAD_INPUT,
                           "samples %s and %s have kinship %g but different families, which are "
                           "taken as independent; give them one value of --family",
                           rs_request_sample(request, (size_t)RS_MIN(a, b)),
                           rs_request_sample(request, (size_t)RS_MAX(a, b)), pair->kinship);
        }
    }
    return RS_OK;
}

static rs_status prepare(const rs_model_request *request, rs_prepared_trait *trait)
{
    rs_gee_inputs *inputs = NULL;
    RS_TRY(RS_TAKE_ZEROS(request->arena, inputs, 1));
    RS_TRY(rs_request_labels(request, rs_request_column(request, &rs_family_option)->value,
                             &inputs->family, &inputs->n_families));
    bool related = request->phenotypes->design.kinships.pair != NULL;
    int chosen = rs_model_option(request->settings, &correlation_option).choice;
    inputs->pooled = !request->uncalibrated;
    inputs->correlation = chosen != RS_CORRELATION_AUTO ? (rs_correlation)chosen
                          : related                     ? RS_CORRELATION_KINSHIP
                                                        : RS_CORRELATION_EXCHANGEABLE;
    trait->inputs = inputs;
    return related ? keep_relatives(request, inputs) : RS_OK;
}

const rs_model_spec rs_gee_spec = {
    .name = "gee",
    .option = {&rs_family_option, &rs_pedigree_option, &rs_kinship_option, &correlation_option},
    .needs = &rs_family_option,
    .allows_for_relatives = true,
    .request = rs_relatives_request,
    .load = rs_relatives_load,
    .check = check,
    .choose = choose,
    .prepare = prepare};
