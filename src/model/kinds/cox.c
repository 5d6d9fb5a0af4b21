/* Proportional hazards (Tang 2014, 2.2.3). The residual is the martingale residual, and the weight
 * is the cumulative hazard. V also loses, for each pair of carriers a and b,
 *
 *     g_a risk_a  g_b risk_b  overlap(the earlier of their times)
 *
 * where the overlap sums events / at_risk^2 up to that time. Under Efron's treatment of ties, it is
 * a little less for two that have their events at one time. */
#include <math.h>
#include <string.h>

#include "base/log.h"
#include "model/effects/effect.h"
#include "model/effects/hazards.h"
#include "model/kinds/residual_sum.h"
#include "model/kinds/risk_sets.h"
#include "model/kinds/spec.h"
#include "model/scores.h"
#include "numeric/linear.h"

/* A standard error of a log hazard ratio, for one standard deviation of a covariate, that only a
 * coefficient on its way to infinity has. */
static const double BOUNDLESS = 30;

static const double FEW_EVENTS = 0.15; /* as a share of the samples */

typedef struct {
    const double *risk;
    double *overlap;  /* of each rank with the later ones; a time's events rank before its others */
    double *tied;     /* how much less it is within the rank */
    double *exposure; /* the hazard that each sample would gather if only censoring stopped it */
    rs_hazard_table hazards;
} cox_model;

/* A censored sample's exposure is known. For one with an event it is the mean over the censoring
 * times from then on, by Kaplan and Meier's estimate. */
static void find_exposures(const cox_model *own, const rs_risk_sets *sets,
                           const rs_null_model *model)
{
    double expected = sets->set[sets->count - 1].hazard[0];
    for (size_t s = sets->count; s-- > 0;) {
        const rs_risk_set *set = &sets->set[s];
        double censored = (double)(set->end - set->first) - set->events;
        if (censored > 0) {
            expected +=
                (set->hazard[0] - expected) * censored / (censored + (double)(model->n - set->end));
        }
        for (size_t place = set->first; place < set->end; place++) {
            size_t i = sets->sample[place];
            own->exposure[i] =
                sets->risk[i] * (rs_events_of(model)[i] > 0 ? expected : set->hazard[0]);
        }
    }
}

/* With few events, a residual is all but that of a binary trait, and can be resampled as one. */
static rs_status describe_as_binary(rs_null_model *model, const cox_model *own, rs_arena *arena)
{
    double *probability = NULL, *slope = NULL;
    RS_TRY(RS_TAKE(arena, probability, model->n));
    RS_TRY(RS_TAKE(arena, slope, model->n));
    for (size_t i = 0; i < model->n; i++) {
        probability[i] = -expm1(-own->exposure[i]);
        slope[i] = probability[i] > 0 ? own->exposure[i] / probability[i] : 1;
    }
    model->probability = probability;
    model->slope = slope;
    return RS_OK;
}

static rs_status rank_samples(rs_null_model *model, cox_model *own, const rs_risk_sets *sets,
                              rs_arena *arena)
{
    uint32_t *rank = NULL, count = 0;
    double before = 0;
    RS_TRY(RS_TAKE(arena, rank, model->n));
    RS_TRY(RS_TAKE(arena, own->overlap, model->n + 1));
    RS_TRY(RS_TAKE_ZEROS(arena, own->tied, model->n + 1));
    for (const rs_risk_set *set = sets->set; set < sets->set + sets->count; set++) {
        uint32_t ending = count, lasting = count + (set->events > 0);
        own->overlap[ending] = before + set->overlap[1];
        own->tied[ending] = set->overlap[1] - set->overlap[2];
        own->overlap[lasting] = before += set->overlap[0];
        for (size_t place = set->first; place < set->end; place++) {
            size_t i = sets->sample[place];
            rank[i] = rs_events_of(model)[i] > 0 ? ending : lasting;
        }
        count = lasting + (set->events < (double)(set->end - set->first));
    }
    model->rank = rank;
    return RS_OK;
}

static rs_status summarise(rs_null_model *model, const rs_risk_sets *sets, rs_arena *arena)
{
    RS_TRY(rs_null_model_summarise(model, sets->coefficient, sets->factor, 1, arena));
    model->estimate[0] = model->standard_error[0] = NAN;
    model->fit = "partial-likelihood";
    for (size_t k = 1; k < model->d; k++) {
        if (sets->factor[k * model->d + k] * sqrt((double)model->n) * BOUNDLESS < 1) {
            model->warning = "a coefficient has no finite estimate, as when a category has no "
                             "event; the samples that it frees of risk add nothing to the tests";
        }
    }
    return rs_null_model_say(&model->remark, arena, "%zu events", model->n_cases);
}

static rs_status fit_cox(rs_null_model *model, rs_arena *arena)
{
    size_t n = model->n, d = model->d;
    for (size_t i = 0; i < n; i++) {
        model->n_cases += rs_events_of(model)[i] > 0;
    }
    if (model->n_cases <= d) {
        return rs_fail(RS_BAD_INPUT, "%zu events are too few for %zu covariate columns",
                       model->n_cases, d - 1);
    }
    rs_risk_sets sets;
    rs_status status = rs_risk_sets_fit(&sets, model, arena);
    if (status == RS_NUMERIC) {
        return rs_fail(RS_NUMERIC,
                       "its partial likelihood has no maximum: a covariate gives the order of the "
                       "events, or does not vary among the samples at risk");
    }
    RS_TRY(status);
    cox_model *own = NULL;
    double *level = NULL;
    RS_TRY(RS_TAKE(arena, own, 1));
    RS_TRY(RS_TAKE(arena, own->exposure, n));
    RS_TRY(RS_TAKE(arena, level, n));
    RS_TRY(rank_samples(model, own, &sets, arena));
    own->risk = sets.risk;
    rs_hazard_table_fill(&own->hazards, sets.hazard, sets.risk, n);
    find_exposures(own, &sets, model);
    /* The risk sets centre a genotype already. The basis keeps the column for the level of the
     * hazard so that rs_fitted_genotype centres it too, and `added` cancels it in V. */
    rs_divide_by_factor(sets.cross, n, d, sets.factor);
    for (size_t i = 0; i < n; i++) {
        level[i] = sets.cross[i * d];
    }
    model->event = rs_events_of(model);
    model->residual = sets.residual;
    model->weight = sets.hazard;
    model->basis = sets.cross;
    model->added = level;
    model->n_added = 1;
    model->own = own;
    RS_TRY((double)model->n_cases < FEW_EVENTS * (double)n ? describe_as_binary(model, own, arena)
                                                           : RS_OK);
    return summarise(model, &sets, arena);
}

static rs_status add_variances(rs_projection *projection, rs_arena *arena)
{
    const rs_null_model *model = projection->model;
    const cox_model *own = model->own;
    const rs_carrier_rows *rows = projection->rows;
    struct {
        double later, tied; /* sums over the carriers so far, and over those of `rank` */
        uint32_t rank;
    } *sums = NULL;
    RS_TRY(RS_TAKE_ZEROS(arena, sums, projection->carriers->m));
    for (size_t place = rows->count; place-- > 0;) {
        size_t r = projection->order[place], i = rows->sample[r];
        uint32_t rank = model->rank[i];
        for (size_t e = rows->start[r]; e < rows->start[r + 1]; e++) {
            size_t j = rows->column[e];
            double term = rows->value[e] * own->risk[i];
            double tied = sums[j].rank == rank ? sums[j].tied : 0;
            projection->variance[j] -= term * (own->overlap[rank] * (term + 2 * sums[j].later) -
                                               own->tied[rank] * (term + 2 * tied));
            sums[j].later += term;
            sums[j].tied = tied + term;
            sums[j].rank = rank;
        }
    }
    return RS_OK;
}

static void add_to_sums(const rs_carrier_rows *rows, size_t r, const rs_block *block, double factor,
                        double *sum)
{
    for (size_t e = rows->start[r]; e < rows->start[r + 1]; e++) {
        if (block->row_place[rows->column[e]] >= 0) {
            sum[block->row_place[rows->column[e]]] += factor * rows->value[e];
        }
    }
}

static void take_from_columns(const rs_carrier_rows *rows, size_t r, const rs_block *block,
                              double factor, const double *sum)
{
    for (size_t e = rows->start[r]; e < rows->start[r + 1]; e++) {
        int32_t place = block->column_place[rows->column[e]];
        if (place >= 0) {
            rs_add_multiple(block->entry + (size_t)place * block->stride, -factor * rows->value[e],
                            sum, block->n_rows);
        }
    }
}

/* Gives back what the pairs of carriers with tied events overlap less. `sum` has room for a column.
 */
static void add_ties(const rs_projection *projection, const rs_block *block, double *sum)
{
    const rs_null_model *model = projection->model;
    const cox_model *own = model->own;
    const rs_carrier_rows *rows = projection->rows;
    const uint32_t *order = projection->order;
    for (size_t first = 0, end = 0; first < rows->count; first = end) {
        uint32_t rank = model->rank[rows->sample[order[first]]];
        while (end < rows->count && model->rank[rows->sample[order[end]]] == rank) {
            end++;
        }
        if (own->tied[rank] == 0) {
            continue;
        }
        memset(sum, 0, block->n_rows * sizeof *sum);
        for (size_t place = first; place < end; place++) {
            add_to_sums(rows, order[place], block, own->risk[rows->sample[order[place]]], sum);
        }
        for (size_t place = first; place < end; place++) {
            double factor = own->tied[rank] * own->risk[rows->sample[order[place]]];
            take_from_columns(rows, order[place], block, -factor, sum);
        }
    }
}

/* One pass pairs each carrier with the earlier ones, and a second with itself and the later. */
static rs_status add_covariances(const rs_projection *projection, const rs_block *block,
                                 rs_arena *arena)
{
    const rs_null_model *model = projection->model;
    const cox_model *own = model->own;
    const rs_carrier_rows *rows = projection->rows;
    double *earlier = NULL, *later = NULL;
    RS_TRY(RS_TAKE_ZEROS(arena, earlier, block->n_rows));
    RS_TRY(RS_TAKE_ZEROS(arena, later, block->n_rows));
    for (size_t place = 0; place < rows->count; place++) {
        size_t r = projection->order[place], i = rows->sample[r];
        take_from_columns(rows, r, block, own->risk[i], earlier);
        add_to_sums(rows, r, block, own->risk[i] * own->overlap[model->rank[i]], earlier);
    }
    for (size_t place = rows->count; place-- > 0;) {
        size_t r = projection->order[place], i = rows->sample[r];
        add_to_sums(rows, r, block, own->risk[i], later);
        take_from_columns(rows, r, block, own->risk[i] * own->overlap[model->rank[i]], later);
    }
    add_ties(projection, block, later);
    return RS_OK;
}

/* Of u from 0 to 1 with density in proportion to exp(-x u): the log of that function's integral,
 * the mean and the variance. */
static rs_cumulants cut_exponential(double x)
{
    double y = fabs(x), square = y * y;
    rs_cumulants law = {y * (y / 24 - 0.5) - square * square / 2880,
                        0.5 - y / 12 + y * square / 720, 1.0 / 12 - square / 240};
    if (y > 0.01) {
        double mass = -expm1(-y), beyond = (1 - mass) / mass;
        law = (rs_cumulants){log(mass / y), 1 / y - beyond, 1 / square - beyond / mass};
    }
    return x >= 0 ? law : (rs_cumulants){law.value + y, 1 - law.slope, law.curvature};
}

/* On the scale of its own hazard a sample's time u is a standard exponential. With exposure c, the
 * residual is 1 - u if u < c, and else -c. */
static rs_cumulants cumulants(const rs_null_model *model, size_t sample, double t)
{
    double c = ((const cox_model *)model->own)->exposure[sample];
    if (!(c > 0)) {
        return (rs_cumulants){0};
    }
    rs_cumulants time = cut_exponential((1 + t) * c);
    double log_event = t + log(c) + time.value, log_censored = -(1 + t) * c;
    double odds = exp(-fabs(log_event - log_censored)), large = 1 / (1 + odds);
    double event = log_event > log_censored ? large : odds * large, gap = 1 + c * (1 - time.slope);
    return (rs_cumulants){fmax(log_event, log_censored) + log1p(odds), event * gap - c,
                          event * c * c * time.curvature + odds * large * large * gap * gap};
}

static rs_status log_tail(const rs_null_model *model, const rs_combination *terms, double variance,
                          double sign, double bound, double *log_p, rs_arena *arena)
{
    return rs_residual_sum_log_tail(cumulants, model, terms, variance, sign, bound, log_p, arena);
}

static void draw(const rs_null_model *model, size_t sample, rs_random *random, double *residual,
                 size_t count)
{
    double c = ((const cox_model *)model->own)->exposure[sample], survival = exp(-c);
    for (size_t k = 0; k < count; k++) {
        double u = rs_random_uniform(random);
        residual[k] = u > survival ? 1 + log(u) : -c;
    }
}

/* With Firth's penalty, as Heinze and Schemper (2001) apply it to the partial likelihood. */
static rs_status fit_effect(const rs_effect_task *task, rs_effect *effect, rs_arena *arena)
{
    const cox_model *own = task->model->own;
    rs_study_response response;
    RS_TRY(rs_hazard_response(&response, &own->hazards, task->sum, arena));
    return rs_fit_response(task, &response, effect, arena);
}

#define COX                                                                                        \
    .name = "cox", .fit = fit_cox, .add_variances = add_variances,                                 \
    .add_covariances = add_covariances, .log_tail = log_tail, .fit_effect = fit_effect,            \
    .draw = draw
static const rs_model_kind few_events = {COX}, many_events = {COX, .collapses = true};

static const rs_option event_option = {
    "event", RS_OPTION_LIST, .argument = "LIST", .flags = RS_STUDY_INPUT,
    .help = "For cox: the column of events of each trait, which is then a time"};

/* As R's survival package has it, the codes 1 and 2 mean censored and event. */
static rs_status code_event(const rs_table_column *column, size_t n)
{
    const rs_distinct *seen = &column->distinct;
    double censored = seen->count == 2 && rs_distinct_has(seen, 1) && rs_distinct_has(seen, 2);
    for (size_t k = 0; k < seen->count; k++) {
        if (seen->value[k] != censored && seen->value[k] != censored + 1) {
            return rs_fail(RS_BAD_INPUT,
                           "%s, line %zu: \"%s\" in column \"%s\" is not an event code; give 0 for "
                           "censored and 1 for an event, or 1 and 2, or no and yes",
                           column->table->path, column->spelling[k].line, column->spelling[k].text,
                           column->name);
        }
    }
    if (censored > 0) {
        rs_note("column %s: 2 is an event, and 1 is censored", column->name);
    }
    for (size_t i = 0; i < n; i++) {
        column->value[i] = column->value[i] == RS_PLINK_MISSING ? NAN : column->value[i] - censored;
    }
    return RS_OK;
}

static rs_status request_events(const rs_model_settings *settings, rs_buffer *requests,
                                rs_arena *arena)
{
    (void)arena;
    rs_list names = rs_model_option(settings, &event_option).list;
    for (size_t t = 0; t < names.count; t++) {
        rs_column_request events = {event_option.name, names.item[t],         .of_one_trait = true,
                                    .not_trait = true, .not_covariate = true, .code = code_event};
        RS_TRY(RS_PUT(requests, events));
    }
    return RS_OK;
}

static rs_status check_events(const rs_model_settings *settings, const rs_phenotypes *phenotypes)
{
    size_t count = rs_model_option(settings, &event_option).list.count;
    return count == 0 || count == phenotypes->n_traits
               ? RS_OK
               : rs_fail(RS_BAD_INPUT,
                         "--event names %zu columns for %zu traits; give one for each", count,
                         phenotypes->n_traits);
}

static rs_model_choice choose(const rs_model_request *request)
{
    const double *event = rs_request_column(request, &event_option)->value;
    double count = 0;
    for (size_t i = 0; i < request->phenotypes->n_samples; i++) {
        count += request->included[i] && event[i] > 0;
    }
    return rs_model_choose(
        request, count < FEW_EVENTS * (double)request->n ? &few_events : &many_events, 30, 4);
}

static rs_status prepare(const rs_model_request *request, rs_prepared_trait *trait)
{
    for (size_t i = 0; i < request->n; i++) {
        if (trait->value[i] < 0) {
            return rs_fail(RS_BAD_INPUT,
                           "sample %s has the negative time %g; if that means a missing one, give "
                           "it to --missing",
                           rs_request_sample(request, i), trait->value[i]);
        }
    }
    rs_survival *survival = NULL;
    RS_TRY(RS_TAKE(request->arena, survival, 1));
    survival->efron = !request->uncalibrated;
    trait->inputs = survival;
    return rs_request_gather(request, rs_request_column(request, &event_option)->value,
                             &survival->event);
}

const rs_model_spec rs_cox_spec = {.name = "cox",
                                   .option = {&event_option},
                                   .needs = &event_option,
                                   .refuses_ranks = "only the order of the times matters to it",
                                   .request = request_events,
                                   .check = check_events,
                                   .choose = choose,
                                   .prepare = prepare};
