#include "model/effects/hazards.h"

#include "base/memory.h"
#include "numeric/bins.h"

/* The samples of one value. */
typedef struct {
    double value;
    double hazard[RS_HAZARD_SPANS]; /* that they gather in each span */
    double risk[RS_HAZARD_SPANS];   /* of those whose time ends there */
} cell;

typedef struct {
    cell *cell;
    size_t count;
    const double *events;
    double third; /* the third derivative of K, at the tilt last expanded */
} hazard_response;

/* Gives the hazard of the sample. */
static double add_sample(cell *c, const rs_hazard_table *table, size_t i)
{
    if (!(table->hazard[i] > 0)) {
        return 0;
    }
    double baseline = table->hazard[i] / table->risk[i];
    int span = rs_bins_below(baseline / table->longest, 1, 1, RS_HAZARD_SPANS);
    c->hazard[span] += table->risk[i] * (baseline - table->start[span]);
    c->risk[span] += table->risk[i];
    return table->hazard[i];
}

/* A sample also lived through all the spans before that of its own time. */
static void add_earlier_spans(cell *c, const rs_hazard_table *table)
{
    double later = 0;
    for (int span = 1; span < RS_HAZARD_SPANS; span++) {
        later += c->risk[span - 1];
        c->hazard[span] += later * (table->start[span - 1] - table->start[span]);
    }
}

void rs_hazard_table_fill(rs_hazard_table *table, const double *hazard, const double *risk,
                          size_t n)
{
    *table = (rs_hazard_table){.hazard = hazard, .risk = risk};
    for (size_t i = 0; i < n; i++) {
        table->longest = hazard[i] > 0 ? fmax(table->longest, hazard[i] / risk[i]) : table->longest;
    }
    /* The edges of rs_bins_below: 1, 3/4, 1/2, 3/8 and so on. */
    for (int span = 0; span + 1 < RS_HAZARD_SPANS; span++) {
        table->start[span] = ldexp(table->longest * (span % 2 == 0 ? 1 : 0.75), -(span / 2));
    }
    cell everyone = {0};
    for (size_t i = 0; i < n; i++) {
        add_sample(&everyone, table, i);
    }
    add_earlier_spans(&everyone, table);
    memcpy(table->events, everyone.hazard, sizeof table->events);
}

/* Each event of a span falls to a sample in proportion to its tilted hazard there. */
static void expand(void *context, const double *tilt, rs_expansion *sum)
{
    hazard_response *response = context;
    double b = tilt[RS_EFFECT], moment[RS_HAZARD_SPANS][4] = {{0}}, expected = 0;
    for (const cell *c = response->cell; c < response->cell + response->count; c++) {
        double g = c->value, rise = expm1(b * g);
        for (int span = 0; span < RS_HAZARD_SPANS; span++) {
            double tilted = c->hazard[span] * (1 + rise);
            expected += c->hazard[span] * g;
            moment[span][0] += c->hazard[span] * rise;
            moment[span][1] += tilted * g;
            moment[span][2] += tilted * g * g;
            moment[span][3] += tilted * g * g * g;
        }
    }
    sum->value = -expected * b;
    sum->gradient[RS_EFFECT] = -expected;
    response->third = 0;
    for (int span = 0; span < RS_HAZARD_SPANS; span++) {
        const double *m = moment[span];
        double events = response->events[span], all = events + m[0];
        if (m[2] > 0 && all > 0) {
            double mean = m[1] / all, square = m[2] / all;
            sum->value += events * log1p(m[0] / events);
            sum->gradient[RS_EFFECT] += events * mean;
            sum->hessian[RS_EFFECT][RS_EFFECT] += events * (square - mean * mean);
            response->third += events * (m[3] / all - mean * (3 * square - 2 * mean * mean));
        }
    }
}

static void penalise(void *context, const rs_expansion *at, const rs_expansion *inverse,
                     rs_expansion *sum)
{
    const hazard_response *response = context;
    (void)at;
    sum->gradient[RS_EFFECT] = inverse->hessian[RS_EFFECT][RS_EFFECT] * response->third / 2;
}

static rs_status begin(rs_study_response *response, size_t room, rs_arena *arena)
{
    static const rs_response_kind kind = {expand, penalise};
    hazard_response *own = NULL;
    RS_TRY(RS_TAKE_ZEROS(arena, own, 1));
    response->kind = &kind;
    response->context = own;
    response->largest_value = response->largest_offset = 0;
    return RS_TAKE(arena, own->cell, room);
}

rs_status rs_hazard_response(rs_study_response *response, const rs_hazard_table *table,
                             const rs_combination *carriers, rs_arena *arena)
{
    RS_TRY(begin(response, RS_VALUE_BINS, arena));
    hazard_response *own = response->context;
    own->events = table->events;
    for (size_t i = 0; i < carriers->count; i++) {
        response->largest_value = RS_MAX(response->largest_value, fabs(carriers->value[i]));
    }
    size_t place[RS_VALUE_BINS] = {0};
    double total[RS_VALUE_BINS] = {0};
    for (size_t i = 0; i < carriers->count; i++) {
        size_t *at = &place[rs_value_bin(carriers->value[i], response->largest_value)];
        if (*at == 0) {
            own->cell[own->count++] = (cell){0};
            *at = own->count;
        }
        double hazard = add_sample(&own->cell[*at - 1], table, carriers->sample[i]);
        own->cell[*at - 1].value += hazard * carriers->value[i];
        total[*at - 1] += hazard;
    }
    for (size_t k = 0; k < own->count; k++) {
        own->cell[k].value = total[k] > 0 ? own->cell[k].value / total[k] : 0;
        add_earlier_spans(&own->cell[k], table);
    }
    return RS_OK;
}

rs_status rs_rare_hazard_response(rs_study_response *response, rs_arena *arena)
{
    static const double endless[RS_HAZARD_SPANS] = {1e15};
    RS_TRY(begin(response, 1, arena));
    hazard_response *own = response->context;
    own->events = endless;
    own->cell[own->count++] = (cell){1, .hazard = {response->variance}};
    response->largest_value = 1;
    return RS_OK;
}
