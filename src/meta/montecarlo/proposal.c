#include "meta/montecarlo/proposal.h"

#include "base/memory.h"
#include "meta/montecarlo/cover.h"
#include "numeric/lanes.h"
#include "numeric/linear.h"

/* A half-plane whose rate exceeds the least by more gets no tilt of its own. */
static const double NEGLIGIBLE = 9;

enum { BATCHES_IN_A_ROUND = 512 };

static bool is_nested(const rs_proposal *proposal)
{
    return proposal->search->law.nested_variance != NULL;
}

static rs_status open_sums(rs_proposal *proposal, rs_arena *arena)
{
    const rs_law *law = &proposal->search->law;
    rs_law *sums = &proposal->sums;
    *sums = (rs_law){.count = 1, .n_studies = law->n_studies, .rank = law->n_studies};
    size_t *variable = NULL;
    double *deviation = NULL;
    RS_TRY(RS_TAKE_ZEROS(arena, variable, 1));
    RS_TRY(RS_TAKE(arena, deviation, law->n_studies));
    RS_TRY(RS_TAKE(arena, sums->root, law->n_studies));
    for (size_t k = 0; k < law->n_studies; k++) {
        sums->root[k] = (rs_root){1, 1, variable, deviation + k, NULL};
    }
    RS_TRY(RS_TAKE(arena, proposal->sum, law->n_studies));
    RS_TRY(RS_TAKE(arena, proposal->direction, law->count));
    return RS_TAKE(arena, proposal->slope, law->n_studies * law->count);
}

static size_t last_variable(const rs_proposal *proposal, size_t piece)
{
    return proposal->search->piece[piece].first_form / RS_NESTED_FORMS;
}

/* Makes the tilt's distribution that of a piece's forms. */
static void focus(const rs_proposal *proposal, size_t piece)
{
    const rs_law *law = &proposal->search->law;
    for (size_t k = 0; k < law->n_studies && is_nested(proposal); k++) {
        proposal->sums.root[k].matrix[0] =
            sqrt(law->nested_variance[last_variable(proposal, piece) * law->n_studies + k]);
    }
}

static rs_status add_sides(rs_proposal *proposal, const rs_cover *cover, size_t piece, double least)
{
    for (const rs_side *side = cover->side; side < cover->side + cover->count; side++) {
        int wider = side->excess[1] < side->excess[0];
        rs_chernoff best = side->reaching[wider];
        if (best.rate > least + NEGLIGIBLE) {
            continue;
        }
        RS_TRY(RS_RESERVE(proposal->component, proposal->capacity, proposal->count + 1));
        rs_component *component = &proposal->component[proposal->count++];
        *component = (rs_component){.piece = piece,
                                    .edge = best.tilt * (side->axis.centre + side->excess[wider]),
                                    .slack = 1 - 2 * best.tilt *
                                                     side->sketch.weight[side->sketch.count - 1]};
        for (int f = 0; f < RS_FORMS; f++) {
            component->theta[f] = best.tilt * side->axis.factor[f];
        }
    }
    return RS_OK;
}

static rs_status fit(const rs_proposal *proposal, rs_cover *cover, size_t piece, double bound,
                     double rival)
{
    focus(proposal, piece);
    cover->piece = &proposal->search->piece[piece];
    RS_TRY(rs_cover_open(cover));
    return rs_cover_fit_bound(cover, bound, rival);
}

/* All pieces have the same bound. */
static rs_status cover_largest(rs_proposal *proposal, rs_cover *cover, const double *observed)
{
    double least = INFINITY;
    for (size_t i = 0; i < proposal->search->n_pieces; i++) {
        RS_TRY(fit(proposal, cover, i, observed[0], least));
        least = fmin(least, cover->rate);
        RS_TRY(add_sides(proposal, cover, i, least));
    }
    return RS_OK;
}

/* All pieces have about the same chance, that of the most significant. */
static rs_status cover_ranked(rs_proposal *proposal, rs_cover *cover, const double *observed)
{
    double most = 0;
    for (size_t i = 0; i < proposal->search->n_pieces; i++) {
        RS_TRY(fit(proposal, &cover[i], i, observed[i], INFINITY));
        most = fmax(most, cover[i].rate);
    }
    for (size_t i = 0; i < proposal->search->n_pieces; i++) {
        RS_TRY(rs_cover_fit_rate(&cover[i], most));
        RS_TRY(add_sides(proposal, &cover[i], i, cover[i].rate));
    }
    return RS_OK;
}

static rs_status list_components(rs_proposal *proposal, rs_random *random, rs_arena *arena)
{
    const rs_search *search = proposal->search;
    double observed[RS_MOST_RANKED] = {0};
    rs_search_observed(search, observed);
    rs_cover *cover = NULL;
    RS_TRY(RS_TAKE(arena, cover, rs_search_columns(search)));
    for (size_t c = 0; c < rs_search_columns(search); c++) {
        cover[c].law = proposal->tilt.law;
        cover[c].random = random;
        cover[c].arena = arena;
    }
    return search->ranked ? cover_ranked(proposal, cover, observed)
                          : cover_largest(proposal, cover, observed);
}

/* The sketch may have put the limit of theta too far out. At worst, theta falls to 0. */
static rs_status find_cumulant(rs_proposal *proposal, rs_component *component)
{
    focus(proposal, component->piece);
    while (!rs_tilt_set(&proposal->tilt, component->theta, &component->cumulant)) {
        if (!(component->slack < 4)) {
            return rs_fail(RS_NUMERIC, "no tilt of the null law was found");
        }
        double kept = fmax(1 - component->slack, 0);
        for (int f = 0; f < RS_FORMS; f++) {
            component->theta[f] *= kept;
        }
        component->edge *= kept;
        component->slack = fmax(2 * component->slack, 1e-12);
    }
    component->rate = component->edge - component->cumulant;
    return RS_OK;
}

/* Shares in proportion to the bounds make the largest weight least. */
static rs_status share_out(rs_proposal *proposal)
{
    double least = INFINITY, total = 0;
    for (size_t c = 0; c < proposal->count; c++) {
        RS_TRY(find_cumulant(proposal, &proposal->component[c]));
        least = fmin(least, proposal->component[c].rate);
    }
    size_t kept = 0;
    for (size_t c = 0; c < proposal->count; c++) {
        total += exp(least - proposal->component[c].rate);
        if (proposal->component[c].rate <= least + NEGLIGIBLE) {
            proposal->component[kept++] = proposal->component[c];
        }
    }
    proposal->count = kept;
    proposal->log_bound = log(total) - least;
    for (rs_component *c = proposal->component; c < proposal->component + kept; c++) {
        c->batches = (size_t)ceil(BATCHES_IN_A_ROUND * exp(least - c->rate) / total);
        proposal->batches += c->batches;
    }
    return kept > 0 && isfinite(proposal->log_bound)
               ? RS_OK
               : rs_fail(RS_NUMERIC, "no tilt of the null law was found");
}

rs_status rs_proposal_open(rs_proposal *proposal, const rs_search *search, rs_random *random,
                           rs_arena *arena)
{
    *proposal = (rs_proposal){.search = search};
    if (is_nested(proposal)) {
        RS_TRY(open_sums(proposal, arena));
    }
    RS_TRY(
        rs_tilt_open(&proposal->tilt, is_nested(proposal) ? &proposal->sums : &search->law, arena));
    RS_TRY(list_components(proposal, random, arena));
    return share_out(proposal);
}

void rs_proposal_free(rs_proposal *proposal)
{
    free(proposal->component);
    *proposal = (rs_proposal){0};
}

/* Regresses study k's variables on their sum up to `last`. */
static void find_slopes(const rs_proposal *proposal, size_t k, size_t last)
{
    const rs_law *law = &proposal->search->law;
    const rs_root *root = &law->root[k];
    double *direction = proposal->direction;
    memset(direction, 0, root->rank * sizeof *direction);
    for (size_t i = 0; i < root->count; i++) {
        if (root->variable[i] <= last) {
            rs_add_multiple(direction, 1, root->matrix + i * root->count, root->rank);
        }
    }
    double variance = rs_dot(direction, direction, root->rank);
    bool varies = variance > 0 && proposal->sums.root[k].matrix[0] > 0;
    for (size_t i = 0; i < root->count; i++) {
        proposal->slope[k * law->count + i] =
            varies ? rs_dot(root->matrix + i * root->count, direction, root->rank) / variance : 0;
    }
}

rs_status rs_proposal_choose(rs_proposal *proposal, size_t component)
{
    rs_component *chosen = &proposal->component[component];
    proposal->current = chosen->piece;
    RS_TRY(find_cumulant(proposal, chosen));
    for (size_t k = 0; k < proposal->sums.n_studies; k++) {
        find_slopes(proposal, k, last_variable(proposal, chosen->piece));
    }
    return RS_OK;
}

/* Moves null draws of a study's variables until their sum is the tilted one. */
RS_VECTORISED static void follow(const rs_root *root, const double *slope, size_t last,
                                 const rs_row *sum, rs_row *y)
{
    rs_row change = *sum;
    for (size_t a = 0; a <= last; a++) {
        RS_EACH_DRAW(j)
        {
            change.of[j] -= y[a].of[j];
        }
    }
    for (size_t i = 0; i < root->count; i++) {
        float factor = (float)slope[i], *moved = y[root->variable[i]].of;
        RS_EACH_DRAW(j)
        {
            moved[j] += factor * change.of[j];
        }
    }
}

void rs_proposal_draw(const rs_proposal *proposal, rs_null_batch *batch)
{
    const rs_law *law = batch->law;
    if (!is_nested(proposal)) {
        rs_tilt_draw(&proposal->tilt, &batch->noise, batch->y);
        return;
    }
    rs_tilt_draw(&proposal->tilt, &batch->noise, proposal->sum);
    rs_null_batch_draw(batch);
    for (size_t k = 0; k < law->n_studies; k++) {
        follow(&law->root[k], proposal->slope + k * law->count,
               last_variable(proposal, proposal->current), &proposal->sum[k],
               batch->y + k * law->count);
    }
}

/* A draw that no component favours has a huge weight. It does not pass, so a cap does no harm. */
RS_VECTORISED static void weigh(const rs_proposal *proposal, const rs_row *form, rs_row *weight)
{
    const rs_search *search = proposal->search;
    double density[RS_BATCH] = {0}, exponent[RS_BATCH];
    for (size_t c = 0; c < proposal->count; c++) {
        const rs_component *component = &proposal->component[c];
        const rs_row *own = form + search->piece[component->piece].first_form;
        double share = (double)component->batches / (double)proposal->batches;
        RS_EACH_DRAW(j)
        {
            exponent[j] = proposal->log_bound - component->cumulant;
        }
        for (size_t f = 0; f < rs_law_width(&search->law); f++) {
            RS_EACH_DRAW(j)
            {
                exponent[j] += component->theta[f] * own[f].of[j];
            }
        }
        RS_EACH_DRAW(j)
        {
            double over = exponent[j] - 600;
            density[j] += share * rs_lane_exp(exponent[j] - (over + fabs(over)) / 2);
        }
    }
    for (int j = 0; j < RS_BATCH; j++) {
        weight->of[j] = density[j] > 1e20 ? 0 : (float)(1 / fmax(density[j], 1e-20));
    }
}

void rs_proposal_weigh(const rs_proposal *proposal, const rs_row *form, rs_row *weight)
{
    weigh(proposal, form, weight);
}
