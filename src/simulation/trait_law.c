#include "simulation/trait_law.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/limits.h"
#include "input/numbers.h"
#include "simulation/distributions.h"
#include "simulation/joint.h"
#include "simulation/schemes.h"

/* The prevalence is a sum over every combination of the binary covariates that have an effect. */
enum { MOST_BINARY_EFFECTS = 10 };
static const double LARGEST_GAMMA = 100;

static bool read_number(char **rest, double *value)
{
    const char *word = strsep(rest, ":");
    return word != NULL && rs_parse_number(word, value) != RS_NOT_A_NUMBER;
}

static rs_status parse_covariate(rs_covariate_law *law, const char *text)
{
    char copy[100], *rest = copy;
    bool valid = snprintf(copy, sizeof copy, "%s", text) < (int)sizeof copy;
    const char *kind = strsep(&rest, ":");
    *law = (rs_covariate_law){0};
    valid = valid && read_number(&rest, &law->gamma) && fabs(law->gamma) <= LARGEST_GAMMA;
    if (strcmp(kind, "binary") == 0) {
        law->share = 0.5;
        valid = valid && (rest == NULL || read_number(&rest, &law->share)) && law->share > 0 &&
                law->share < 1;
    } else if (strcmp(kind, "burden") == 0) {
        law->slope = 1;
        valid = valid && (rest == NULL || read_number(&rest, &law->slope));
    } else {
        valid = valid && strcmp(kind, "normal") == 0;
    }
    return valid && rest == NULL
               ? RS_OK
               : rs_fail(RS_BAD_INPUT,
                         "--covariate %s: expected normal:EFFECT, binary:EFFECT[:SHARE] or "
                         "burden:EFFECT[:SLOPE], with an effect from -%g to %g and a share "
                         "between 0 and 1",
                         text, LARGEST_GAMMA, LARGEST_GAMMA);
}

/* gamma'x is a normal variable plus one of some shifts. */
typedef struct {
    double sd;
    size_t count;
    double shift[1 << MOST_BINARY_EFFECTS], chance[1 << MOST_BINARY_EFFECTS];
} predictor_law;

static rs_status describe_predictor(const rs_trait_law *law, predictor_law *sum)
{
    *sum = (predictor_law){.count = 1, .chance = {1}};
    for (size_t k = 0; k < law->n_covariates; k++) {
        rs_covariate_law covariate = law->covariate[k];
        if (covariate.share == 0 || covariate.gamma == 0) {
            sum->sd = hypot(sum->sd, covariate.gamma);
            continue;
        }
        if (sum->count == 1 << MOST_BINARY_EFFECTS) {
            return rs_fail(RS_BAD_INPUT,
                           "with more than %d binary covariates that have an effect, "
                           "give --intercept in place of --prevalence",
                           MOST_BINARY_EFFECTS);
        }
        for (size_t i = 0; i < sum->count; i++) {
            sum->shift[sum->count + i] = sum->shift[i] + covariate.gamma;
            sum->chance[sum->count + i] = sum->chance[i] * covariate.share;
            sum->chance[i] *= 1 - covariate.share;
        }
        sum->count *= 2;
    }
    return RS_OK;
}

/* The trapezoid rule, whose error is about exp(-2 pi^2 / (step sd)). */
static double prevalence_at(const predictor_law *sum, double intercept)
{
    double step = 0.5 / fmax(1, sum->sd), total = 0;
    int nodes = (int)(9 / step);
    for (int node = -nodes; node <= nodes; node++) {
        double z = node * step, weight = step * exp(-z * z / 2) / sqrt(2 * M_PI);
        for (size_t i = 0; i < sum->count; i++) {
            total += weight * sum->chance[i] / (1 + exp(-intercept - sum->shift[i] - sum->sd * z));
        }
    }
    return total;
}

static rs_status solve_intercept(rs_trait_law *law)
{
    predictor_law sum;
    RS_TRY(describe_predictor(law, &sum));
    double high = 50 + 10 * sum.sd + MOST_BINARY_EFFECTS * LARGEST_GAMMA, low = -high;
    while (high - low > 1e-10) {
        law->intercept = (low + high) / 2;
        *(prevalence_at(&sum, law->intercept) < law->options.prevalence ? &low : &high) =
            law->intercept;
    }
    return RS_OK;
}

rs_status rs_trait_law_build(rs_trait_law *law, const rs_trait_options *options, size_t n,
                             rs_arena *arena)
{
    *law = (rs_trait_law){.options = *options, .n = n, .n_covariates = options->covariates.count};
    if (law->n_covariates > RS_MAX_COVARIATES || n < law->n_covariates + 3) {
        return rs_fail(RS_BAD_INPUT,
                       "%zu covariates are too many: the limit is %d, and three "
                       "fewer than --samples",
                       law->n_covariates, RS_MAX_COVARIATES);
    }
    RS_TRY(RS_TAKE(arena, law->covariate, law->n_covariates));
    for (size_t k = 0; k < law->n_covariates; k++) {
        RS_TRY(parse_covariate(&law->covariate[k], options->covariates.item[k]));
    }
    RS_TRY(rs_joint_build(law, arena));
    RS_TRY(rs_schemes_build(law, arena));
    RS_TRY(rs_distributions_build(law, arena));
    if (!rs_law_has(law, RS_TRAIT_BINARY)) {
        return RS_OK;
    }
    law->n_cases = (size_t)llround(options->case_share * (double)n);
    if (options->case_share > 0 && (law->n_cases == 0 || law->n_cases == n)) {
        return rs_fail(RS_BAD_INPUT, "--case-share %g of %zu samples leaves no %s",
                       options->case_share, n, law->n_cases == 0 ? "cases" : "controls");
    }
    law->intercept = options->intercept;
    return isnan(options->intercept) ? solve_intercept(law) : RS_OK;
}
