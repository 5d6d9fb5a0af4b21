#include "meta/responses.h"

#include <string.h>

#include "model/effects/hazards.h"

rs_effect_scale rs_effect_scale_of(const rs_study_scores *study)
{
    const char *model = study->model != NULL ? study->model : "";
    if (strcmp(model, "cox") == 0) {
        return RS_OF_HAZARDS;
    }
    if (!(study->n_cases > 0)) {
        return RS_OF_MEANS;
    }
    bool logistic =
        model[0] == '\0' || strcmp(model, "logistic") == 0 || strcmp(model, "mixed") == 0;
    return logistic ? RS_OF_ODDS : RS_OF_ANOTHER_LINK;
}

static const rs_holding *holding_of(const rs_meta_sum *sum, size_t k, size_t j)
{
    return &sum->pooled->holding[k * sum->pooled->by_study.m + j];
}

double rs_carriers_risk(const rs_meta_sum *sum, size_t k, size_t j)
{
    const rs_study_scores *study = sum->alignment->study[k];
    double risk = holding_of(sum, k, j)->risk;
    return isnan(risk) ? study->n_cases / study->n_samples : risk;
}

/* Groups of people, each with one value of the sum and one risk. */
typedef struct {
    size_t count;
    double *value, *risk, *number;
    double people;
} carrier_groups;

/* The two risks have the mean, variance and skewness of a beta distribution. */
static void add_groups(carrier_groups *groups, double value, double people, double mean, double sd)
{
    double skew = sd > 0 ? 2 * (1 - 2 * mean) * sd / (mean * (1 - mean) + sd * sd) : 0;
    double root = sqrt(1 + skew * skew / 4);
    for (int side = -1; side <= 1 && people > 0; side += 2) {
        double z = skew / 2 + side * root;
        groups->value[groups->count] = value;
        groups->risk[groups->count] = fmin(fmax(mean + (sd > 0 ? sd * z : 0), 1e-9), 1 - 1e-9);
        groups->number[groups->count++] = people / (1 + z * z);
        groups->people += people / (1 + z * z);
    }
}

static rs_status list_carriers(carrier_groups *groups, const rs_meta_sum *sum, size_t k)
{
    const rs_scores_by_study *by_study = &sum->pooled->by_study;
    RS_TRY(RS_TAKE(by_study->arena, groups->value, 4 * sum->columns.count));
    RS_TRY(RS_TAKE(by_study->arena, groups->risk, 4 * sum->columns.count));
    RS_TRY(RS_TAKE(by_study->arena, groups->number, 4 * sum->columns.count));
    for (size_t a = 0; a < sum->columns.count; a++) {
        size_t j = sum->columns.column[a];
        const rs_holding *held = holding_of(sum, k, j);
        double weight = sum->weight != NULL ? sum->weight[a] : 1,
               risk = rs_carriers_risk(sum, k, j);
        double twice = isnan(held->homozygotes) ? 0 : held->homozygotes;
        double sd = isnan(held->risk) ? 0 : held->risk_sd;
        if (weight != 0 && by_study->covariance[(k * by_study->m + j) * by_study->m + j] > 0) {
            add_groups(groups, weight, held->copies - 2 * twice, risk, sd);
            add_groups(groups, 2 * weight, twice, risk, sd);
        }
    }
    return RS_OK;
}

/* Each variant is given carriers of its own, as far as there are people. What shared carriers add
 * to V is then taken as normal. */
static rs_status respond_by_odds(rs_study_response *response, const rs_meta_sum *sum, size_t k)
{
    static const double MOST_CARRYING = 0.9;
    const rs_study_scores *study = sum->alignment->study[k];
    carrier_groups groups = {0};
    RS_TRY(list_carriers(&groups, sum, k));
    if (groups.count == 0) {
        return RS_OK;
    }
    rs_risk_table everyone = {0};
    double share = fmin(1, MOST_CARRYING * study->n_samples / groups.people),
           cases = study->n_cases;
    for (size_t g = 0; g < groups.count; g++) {
        groups.number[g] *= share;
        cases -= groups.number[g] * groups.risk[g];
        rs_risk_table_add(&everyone, groups.risk[g], groups.number[g]);
    }
    double rest = study->n_samples - share * groups.people;
    rs_risk_table_add(&everyone, fmin(fmax(cases, 0.5), rest - 0.5) / rest, rest);
    rs_carrier_risks carriers = {groups.count, groups.value, groups.risk, NULL, groups.number};
    return rs_odds_response(response, &everyone, &carriers, 1, sum->pooled->by_study.arena);
}

rs_status rs_meta_response(rs_study_response *response, const rs_meta_sum *sum, size_t k)
{
    switch (rs_effect_scale_of(sum->alignment->study[k])) {
    case RS_OF_ODDS:
        return respond_by_odds(response, sum, k);
    case RS_OF_HAZARDS:
        return rs_rare_hazard_response(response, sum->pooled->by_study.arena);
    default:
        return RS_OK;
    }
}
