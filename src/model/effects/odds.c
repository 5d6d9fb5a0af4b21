#include "model/effects/odds.h"

#include "base/memory.h"

/* Those who carry nothing respond only to the level and the slope, which move little. So this many
 * of their bins make one. */
enum { MERGED = 4 };

/* On the slope, so that it stays at 0 when all risks are the same. */
static const double RIDGE = 1e-4;

typedef struct {
    double count, risk;
    double x[RS_TILTS]; /* what the tilts multiply: 1, the centred log odds, and the value */
    double tilted;      /* the risk, at the tilt last expanded */
} cell;

typedef struct {
    cell *cell;
    size_t count;
    double further_terms; /* of the null model, beyond the level and the slope */
} odds_response;

static void add_square(rs_expansion *sum, const double *x, double slope, double curvature)
{
    for (int i = 0; i < RS_TILTS; i++) {
        sum->gradient[i] += slope * x[i];
        for (int j = i; j < RS_TILTS; j++) {
            sum->hessian[i][j] += curvature * x[i] * x[j];
        }
    }
}

static void expand(void *context, const double *tilt, rs_expansion *out)
{
    const odds_response *response = context;
    rs_expansion sum = {0};
    for (cell *c = response->cell; c < response->cell + response->count; c++) {
        double shift =
            tilt[RS_LEVEL] + tilt[RS_SLOPE] * c->x[RS_SLOPE] + tilt[RS_EFFECT] * c->x[RS_EFFECT];
        c->tilted = c->risk;
        if (shift != 0) {
            double cases = c->risk * exp(fmin(shift, 500)), all = 1 - c->risk + cases;
            c->tilted = cases / all;
            sum.value += c->count * (log(all) + fmax(shift - 500, 0) - c->risk * shift);
        }
        add_square(&sum, c->x, c->count * (c->tilted - c->risk),
                   c->count * c->tilted * (1 - c->tilted));
    }
    sum.value += RIDGE * tilt[RS_SLOPE] * tilt[RS_SLOPE] / 2;
    sum.gradient[RS_SLOPE] += RIDGE * tilt[RS_SLOPE];
    sum.hessian[RS_SLOPE][RS_SLOPE] += RIDGE;
    *out = sum;
}

/* A cell's leverage counts as half a case and half a control more. The information of each further
 * term is taken to grow as that of the level does. */
static void penalise(void *context, const rs_expansion *at, const rs_expansion *inverse,
                     rs_expansion *out)
{
    const odds_response *response = context;
    const double(*m)[RS_TILTS] = inverse->hessian;
    double of_level = at->hessian[RS_LEVEL][RS_LEVEL];
    double common = m[0][0] + response->further_terms / of_level;
    rs_expansion sum = {.value = response->further_terms * log(of_level) / 2};
    for (const cell *c = response->cell; c < response->cell + response->count; c++) {
        double t = c->x[RS_SLOPE], g = c->x[RS_EFFECT], weight = c->tilted * (1 - c->tilted);
        double leverage = c->count * weight *
                          (common + t * (2 * m[0][1] + t * m[1][1]) +
                           g * (2 * (m[0][2] + t * m[1][2]) + g * m[2][2]));
        add_square(&sum, c->x, leverage * (0.5 - c->tilted), leverage * weight);
    }
    *out = sum;
}

/* Leaves sums in the cells: of the people, their risks and their values. */
static rs_status gather_carriers(odds_response *response, rs_risk_table *rest,
                                 const rs_carrier_risks *carriers, double largest, rs_arena *arena)
{
    enum { AHEAD = 24 };
    uint16_t *place[RS_VALUE_BINS] = {NULL};
    for (size_t i = 0; i < carriers->count; i++) {
        if (carriers->sample != NULL && i + AHEAD < carriers->count) {
            __builtin_prefetch(carriers->risk + carriers->sample[i + AHEAD]);
        }
        double risk = carriers->risk[carriers->sample != NULL ? carriers->sample[i] : i];
        double number = carriers->number != NULL ? carriers->number[i] : 1;
        int row = rs_value_bin(carriers->value[i], largest), bin = rs_bin_of_risk(risk);
        RS_TRY(place[row] == NULL ? RS_TAKE_ZEROS(arena, place[row], RS_ODDS_BINS / 2) : RS_OK);
        uint16_t *own = &place[row][bin / 2];
        if (*own == 0) {
            response->cell[response->count++] = (cell){0};
            *own = (uint16_t)response->count;
        }
        cell *c = &response->cell[*own - 1];
        c->count += number;
        c->risk += number * risk;
        c->x[RS_EFFECT] += number * carriers->value[i];
        rest->count[bin] -= number;
        rest->cases[bin] -= number * risk;
    }
    return RS_OK;
}

static void gather_rest(odds_response *response, const rs_risk_table *rest)
{
    for (int first = 0; first < RS_ODDS_BINS; first += MERGED) {
        cell sum = {0};
        for (int bin = first; bin < first + MERGED; bin++) {
            sum.count += rest->count[bin];
            sum.risk += rest->cases[bin];
        }
        if (sum.count > 0.5) {
            response->cell[response->count++] = sum;
        }
    }
}

/* Turns the sums into means, and gives the largest centred log odds. */
static double finish_cells(odds_response *response, bool with_slope)
{
    static const double LEAST_RISK = 1e-12;
    double weight = 0, centre = 0, largest = 0;
    for (cell *c = response->cell; c < response->cell + response->count; c++) {
        c->risk = fmin(fmax(c->risk / c->count, LEAST_RISK), 1 - LEAST_RISK);
        c->x[RS_LEVEL] = 1;
        c->x[RS_SLOPE] = with_slope ? log(c->risk / (1 - c->risk)) : 0;
        c->x[RS_EFFECT] /= c->count;
        weight += c->count * c->risk * (1 - c->risk);
        centre += c->count * c->risk * (1 - c->risk) * c->x[RS_SLOPE];
    }
    for (cell *c = response->cell; c < response->cell + response->count; c++) {
        c->x[RS_SLOPE] -= centre / weight;
        bool matters = c->count * c->risk * (1 - c->risk) > 1e-6 * weight;
        largest = matters ? fmax(largest, fabs(c->x[RS_SLOPE])) : largest;
    }
    return largest;
}

/* Among risks that hardly differ, bins would tell more of who carries than of the covariates. */
static bool risks_differ(const rs_risk_table *table)
{
    static const double LEAST_SPREAD = 1.5; /* in bins */
    double count = 0, sum = 0, squares = 0;
    for (int bin = 0; bin < RS_ODDS_BINS; bin++) {
        count += table->count[bin];
        sum += table->count[bin] * bin;
        squares += table->count[bin] * bin * bin;
    }
    return squares - sum * sum / count > LEAST_SPREAD * LEAST_SPREAD * count;
}

rs_status rs_odds_response(rs_study_response *response, const rs_risk_table *everyone,
                           const rs_carrier_risks *carriers, size_t n_terms, rs_arena *arena)
{
    static const rs_response_kind kind = {expand, penalise};
    odds_response *own = NULL;
    rs_risk_table rest = *everyone;
    RS_TRY(RS_TAKE_ZEROS(arena, own, 1));
    RS_TRY(RS_TAKE(arena, own->cell,
                   RS_MIN(carriers->count, (size_t)RS_VALUE_BINS * RS_ODDS_BINS) + RS_ODDS_BINS));
    response->largest_value = 0;
    for (size_t i = 0; i < carriers->count; i++) {
        response->largest_value = RS_MAX(response->largest_value, fabs(carriers->value[i]));
    }
    RS_TRY(gather_carriers(own, &rest, carriers, response->largest_value, arena));
    gather_rest(own, &rest);
    bool with_slope = n_terms > 1 && risks_differ(everyone);
    response->largest_offset = finish_cells(own, with_slope);
    own->further_terms = (double)n_terms - 1 - with_slope;
    response->kind = &kind;
    response->context = own;
    return RS_OK;
}
