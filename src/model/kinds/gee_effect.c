#include "model/kinds/gee_effect.h"

#include "model/kinds/sandwich.h"
#include "numeric/linear.h"

/* Quadratic forms in the carriers' values, each times its sample's standard deviation. */
typedef struct {
    double independent, working, pooled; /* by I, the inverse working correlation, and the pooled */
} carrier_forms;

static void add_pair(carrier_forms *forms, const rs_effect_task *task, size_t first, size_t second)
{
    const rs_sandwich *own = task->model->own;
    const rs_gee_fit *fit = &own->fit;
    size_t a = task->sum->sample[first], b = task->sum->sample[second];
    const rs_family *family = &fit->family[task->model->rank[a]];
    size_t place = family->square + fit->place[a] * family->size + fit->place[b];
    double product = task->sum->value[first] * task->sum->value[second] * fit->sd[a] * fit->sd[b];
    double related = fit->relationship != NULL ? fit->relationship[place] : 0;
    forms->independent += a == b ? product : 0;
    forms->working += (a == b ? 1 : 2) * product * fit->inverse[place];
    forms->pooled += a == b ? product : 2 * product * (own->common + own->share * related);
}

static rs_status sum_families(carrier_forms *forms, const rs_effect_task *task, rs_arena *arena)
{
    const uint32_t *family = task->model->rank, *sample = task->sum->sample;
    uint32_t *order = NULL;
    RS_TRY(rs_order_by_rank(family, task->model->n, sample, task->sum->count, &order, arena));
    *forms = (carrier_forms){0};
    for (size_t k = 0, first = 0; k < task->sum->count; k++) {
        first = family[sample[order[k]]] == family[sample[order[first]]] ? first : k;
        for (size_t l = first; l <= k; l++) {
            add_pair(forms, task, order[k], order[l]);
        }
    }
    return RS_OK;
}

/* A quantitative trait's estimating equation is linear, so one step by its slope solves it, and V
 * gives the sandwich. A binary trait's has no likelihood to penalise unless relatives are taken as
 * independent. So they are, and the interval is widened by their correlation. */
rs_status rs_gee_fit_effect(const rs_effect_task *task, rs_effect *effect, rs_arena *arena)
{
    const rs_null_model *model = task->model;
    const rs_gee_fit *fit = &((const rs_sandwich *)model->own)->fit;
    carrier_forms forms;
    double *loading = NULL;
    RS_TRY(sum_families(&forms, task, arena));
    RS_TRY(RS_TAKE_ZEROS(arena, loading, model->d));
    for (size_t k = 0; k < task->sum->count; k++) {
        rs_add_multiple(loading, task->sum->value[k],
                        fit->weighted + task->sum->sample[k] * model->d, model->d);
    }
    double unadjusted = forms.working / (model->kind->binary ? 1 : model->residual_variance);
    double slope = unadjusted - rs_dot(loading, loading, model->d);
    if (!(slope > RS_LEAST_VARIANCE * unadjusted)) {
        *effect = RS_NO_EFFECT;
        return RS_OK;
    }
    if (model->kind->binary) {
        return rs_fit_odds_ratio(task, fit->mean, slope / unadjusted,
                                 fmax(forms.pooled / forms.independent, 1), effect, arena);
    }
    *effect = rs_symmetric_effect(task->score / slope, sqrt(task->variance) / slope, RS_NORMAL_975);
    return RS_OK;
}
