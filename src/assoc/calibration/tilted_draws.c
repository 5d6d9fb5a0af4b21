/* Q(rho) can be large in three ways, and each has its distributions: many classes stray a little,
 * either way (the counts' distributions are flattened, as in Juneja and Shahabuddin 2002); all lean
 * one way, as in a burden; or one class jumps. One more distribution leans the way that the
 * observed scores do. */
#include "assoc/calibration/tilted_draws.h"

#include <math.h>

#include <cblas.h>

#include "numeric/linear.h"

static const double FLATTENINGS[] = {0.5, 0.8, 1, 1.4}; /* divergences, as shares of the aim */

enum { N_FLAT = 4, BURDEN_UP = N_FLAT, BURDEN_FAR_UP, BURDEN_DOWN, OBSERVED, FIRST_JUMP };

typedef struct {
    rs_tilted_draws *draws;
    size_t m;
    double divergence;
    double *feature;   /* for each cell */
    double *direction; /* among the scores */
    double *reach;     /* for each class, the S'S that it alone can give at this depth */
    double *side;      /* and the sign of that deviation */
} aiming;

rs_status rs_tilted_draws_open(rs_tilted_draws *draws, const rs_set_scores *scores)
{
    rs_arena *arena = scores->kernel->arena;
    *draws = (rs_tilted_draws){
        .scores = scores,
        .random = rs_random_stream(scores->fitted_trait->seed, "tilting", scores->key)};
    RS_TRY(rs_classes_build(&draws->classes, scores->kernel, scores->projection));
    rs_noise_start(&draws->noise, &draws->random);
    RS_TRY(RS_TAKE(arena, draws->normal, draws->classes.rank));
    RS_TRY(RS_TAKE(arena, draws->weight, RS_MOST_TILTED_DRAWS));
    RS_TRY(RS_TAKE(arena, draws->sum, RS_MOST_TILTED_DRAWS));
    RS_TRY(RS_TAKE(arena, draws->squares, RS_MOST_TILTED_DRAWS));
    RS_TRY(RS_TAKE(arena, draws->factors,
                   RS_TILTED_BLOCK * (draws->classes.count + draws->classes.rank)));
    return RS_TAKE(arena, draws->drawn, RS_TILTED_BLOCK * scores->kernel->columns.count);
}

static void find_reaches(aiming *aim, double depth)
{
    const rs_tilted_counts *counts = &aim->draws->counts;
    for (size_t c = 0; c < counts->n_counts; c++) {
        const double *effect = aim->draws->classes.effect + c * aim->m;
        double farthest = 0;
        for (size_t i = counts->start[c]; i < counts->start[c + 1]; i++) {
            if (counts->log_chance[i] > -depth - 3 &&
                fabs(counts->deviation[i]) >= fabs(farthest)) {
                farthest = counts->deviation[i];
            }
        }
        aim->reach[c] = farthest * farthest * rs_dot(effect, effect, aim->m);
        aim->side[c] = copysign(1, farthest);
    }
}

static size_t farthest_class(const aiming *aim)
{
    size_t best = 0;
    for (size_t c = 1; c < aim->draws->counts.n_counts; c++) {
        best = aim->reach[c] > aim->reach[best] ? c : best;
    }
    return best;
}

/* For normal scores this inflates each variance just as a tilt by S'S would. */
static void aim_flat(aiming *aim)
{
    rs_tilted_counts *counts = &aim->draws->counts;
    for (size_t c = 0; c < counts->n_counts; c++) {
        for (size_t i = counts->start[c]; i < counts->start[c + 1]; i++) {
            aim->feature[i] = -aim->reach[c] * counts->log_chance[i];
        }
    }
    for (size_t tilt = 0; tilt < N_FLAT; tilt++) {
        rs_tilted_counts_aim(counts, tilt, aim->feature, FLATTENINGS[tilt] * aim->divergence);
    }
}

static void aim_along(aiming *aim, size_t tilt, const double *direction, double sign, double share)
{
    rs_tilted_counts *counts = &aim->draws->counts;
    for (size_t c = 0; c < counts->n_counts; c++) {
        double lean = sign * rs_dot(direction, aim->draws->classes.effect + c * aim->m, aim->m);
        for (size_t i = counts->start[c]; i < counts->start[c + 1]; i++) {
            aim->feature[i] = lean * counts->deviation[i];
        }
    }
    rs_tilted_counts_aim(counts, tilt, aim->feature, share * aim->divergence);
}

static void aim_leaning(aiming *aim)
{
    const rs_set_scores *scores = aim->draws->scores;
    for (size_t a = 0; a < aim->m; a++) {
        aim->direction[a] = 1;
    }
    aim_along(aim, BURDEN_UP, aim->direction, 1, 1);
    aim_along(aim, BURDEN_FAR_UP, aim->direction, 1, 1.2);
    aim_along(aim, BURDEN_DOWN, aim->direction, -1, 1);
    for (size_t a = 0; a < aim->m; a++) {
        aim->direction[a] =
            scores->kernel->weight[a] * scores->score[scores->kernel->columns.column[a]];
    }
    aim_along(aim, OBSERVED, aim->direction, 1, 1);
}

/* A class that has been chosen may be chosen again, for its other side. */
static void aim_jumps(aiming *aim)
{
    for (size_t tilt = FIRST_JUMP; tilt < RS_TILTS; tilt++) {
        size_t c = farthest_class(aim);
        aim_along(aim, tilt, aim->draws->classes.effect + c * aim->m, aim->side[c], 1.1);
        aim->reach[c] /= 4;
        aim->side[c] = -aim->side[c];
    }
}

rs_status rs_tilted_draws_aim(rs_tilted_draws *draws, double depth)
{
    const rs_classes *classes = &draws->classes;
    rs_arena *arena = draws->scores->kernel->arena;
    aiming aim = {.draws = draws,
                  .m = draws->scores->kernel->columns.count,
                  .divergence = fmax(depth - 1.5, 1)};
    draws->count = 0;
    RS_TRY(rs_tilted_counts_build(&draws->counts, classes->probability, classes->first,
                                  classes->count, -1.3 * depth - 14, arena));
    RS_TRY(RS_TAKE(arena, aim.feature, draws->counts.start[classes->count]));
    RS_TRY(RS_TAKE(arena, aim.direction, aim.m));
    RS_TRY(RS_TAKE(arena, aim.reach, classes->count));
    RS_TRY(RS_TAKE(arena, aim.side, classes->count));
    find_reaches(&aim, depth);
    aim_flat(&aim);
    aim_leaning(&aim);
    aim_jumps(&aim);
    return RS_OK;
}

void rs_tilted_draws_extend(rs_tilted_draws *draws, size_t count)
{
    const rs_classes *classes = &draws->classes;
    size_t m = draws->scores->kernel->columns.count, width = classes->count + classes->rank;
    for (; draws->count < count; draws->count += RS_TILTED_BLOCK) {
        for (size_t b = 0; b < RS_TILTED_BLOCK; b++) {
            double *factor = draws->factors + b * width;
            draws->weight[draws->count + b] =
                rs_tilted_counts_draw(&draws->counts, b % RS_TILTS, &draws->random, factor);
            if (b % RS_BATCH == 0) {
                rs_noise_fill(&draws->noise, draws->normal, classes->rank);
            }
            for (size_t k = 0; k < classes->rank; k++) {
                factor[classes->count + k] = draws->normal[k].of[b % RS_BATCH];
            }
        }
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, RS_TILTED_BLOCK, (int)m, (int)width,
                    1, draws->factors, (int)width, classes->effect, (int)m, 0, draws->drawn,
                    (int)m);
        for (size_t b = 0; b < RS_TILTED_BLOCK; b++) {
            const double *score = draws->drawn + b * m;
            double sum = 0;
            for (size_t a = 0; a < m; a++) {
                sum += score[a];
            }
            draws->sum[draws->count + b] = sum;
            draws->squares[draws->count + b] = rs_dot(score, score, m);
        }
    }
}
