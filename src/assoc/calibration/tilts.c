/* Q(rho) can be large in several ways, and each has its tilts: many terms spread out, either way;
 * all lean one way, as in a burden; both at once; or one score jumps. One more tilt leans the way
 * that the observed scores do. */
#include "assoc/calibration/tilts.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "numeric/linear.h"

enum { N_SPREADS = 4, BURDEN = N_SPREADS, BOTH = BURDEN + 2, OBSERVED = BOTH + 2, FIRST_JUMP };

/* The divergences of the spreads, as shares of the aim; and the rho of the tilts that do both. */
static const double SPREAD[N_SPREADS] = {0.5, 0.8, 1, 1.3}, MIDDLE_RHO = 0.15;

typedef struct {
    const rs_terms *terms;
    const rs_term_cells *cells;
    size_t n_cells;
    double depth;
    double *length;    /* the square of each term's effect */
    double *reach[2];  /* the S'S that it alone can give at this depth, upwards and downwards */
    double *chance[2]; /* the same for each score, by its terms */
    double *direction, *coefficient;
    double
        *lean[RS_TILTS]; /* a tilt's feature is lean * value + bend * min(length * value^2, cap) */
    double bend[RS_TILTS], cap;
    double divergence[RS_TILTS];
} aiming;

/* S'S beyond what is sought is no more extreme. Without a cap, a tilt by S'S would send a term with
 * a long tail to its very end. Returns the variance of 1'S. */
static double measure_terms(aiming *aim, const double *observed)
{
    const rs_terms *terms = aim->terms;
    double excess = rs_dot(observed, observed, terms->m), variance = 0;
    for (size_t c = 0; c < terms->count; c++) {
        const double *effect = terms->effect + terms->start[c];
        aim->length[c] = rs_dot(effect, effect, terms->start[c + 1] - terms->start[c]);
        excess -= terms->variance[c] * aim->length[c];
        variance += terms->variance[c] * aim->lean[BURDEN][c] * aim->lean[BURDEN][c];
    }
    for (size_t i = 0; i < aim->n_cells; i++) {
        size_t c = aim->cells->term[i];
        double value = aim->cells->value[i], *reach = &aim->reach[value < 0][c];
        if (aim->cells->factors.log_chance[i] > -aim->depth - 1) {
            *reach = fmax(*reach, aim->length[c] * value * value);
            aim->cap = fmax(aim->cap, *reach);
        }
    }
    aim->cap = fmax(aim->cap, 1.2 * excess);
    return variance;
}

static void copy_leans(aiming *aim, size_t tilt, size_t from, double factor)
{
    for (size_t c = 0; c < aim->terms->count; c++) {
        aim->lean[tilt][c] = factor * aim->lean[from][c];
    }
}

static void rank_scores(aiming *aim)
{
    const rs_terms *terms = aim->terms;
    for (size_t c = 0; c < terms->count; c++) {
        double largest = 0;
        for (size_t e = terms->start[c]; e < terms->start[c + 1]; e++) {
            largest = fmax(largest, fabs(terms->effect[e]));
        }
        for (size_t e = terms->start[c]; e < terms->start[c + 1] && largest > 0; e++) {
            double share = terms->effect[e] / largest;
            for (int side = 0; side < 2; side++) {
                aim->chance[side ^ (share < 0)][terms->place[e]] +=
                    share * share * aim->reach[side][c];
            }
        }
    }
}

/* One score jumps, and those in linkage with it follow. They are then less likely to be chosen. */
static void aim_jump(aiming *aim, size_t tilt)
{
    const rs_terms *terms = aim->terms;
    size_t best = 0, m = RS_MAX(terms->m, 1);
    for (size_t i = 1; i < 2 * m; i++) {
        best = aim->chance[i / m][i % m] > (1 + 1e-6) * aim->chance[best / m][best % m] ? i : best;
    }
    memset(aim->direction, 0, m * sizeof *aim->direction);
    aim->direction[best % m] = best < m ? 1 : -1;
    rs_terms_lean(terms, aim->direction, aim->coefficient);
    for (size_t c = 0; c < terms->count; c++) {
        aim->coefficient[c] *= terms->variance[c];
    }
    rs_terms_combine(terms, aim->coefficient, aim->direction);
    double own = fabs(aim->direction[best % m]);
    for (size_t a = 0; a < m && own > 0; a++) {
        aim->direction[a] /= own;
        aim->chance[aim->direction[a] < 0][a] *=
            1 - 0.9 * fmin(aim->direction[a] * aim->direction[a], 1);
    }
    rs_terms_lean(terms, aim->direction, aim->lean[tilt]);
}

static void aim_several_scores(aiming *aim, const double *observed)
{
    double sum = 0.7 * sqrt(2 * aim->depth * measure_terms(aim, observed));
    for (size_t tilt = 0; tilt < N_SPREADS; tilt++) {
        aim->bend[tilt] = 1;
        aim->divergence[tilt] *= SPREAD[tilt];
    }
    copy_leans(aim, BURDEN + 1, BURDEN, -1);
    for (size_t side = 0; side < 2; side++) {
        copy_leans(aim, BOTH + side, BURDEN + side, 2 * MIDDLE_RHO * sum);
        aim->bend[BOTH + side] = 1 - MIDDLE_RHO;
    }
    rs_terms_lean(aim->terms, observed, aim->lean[OBSERVED]);
    rank_scores(aim);
    for (size_t tilt = FIRST_JUMP; tilt < RS_TILTS; tilt++) {
        aim_jump(aim, tilt);
    }
}

/* Three tilts in four go the way of the observed score. */
static void aim_one_score(aiming *aim, double observed)
{
    memcpy(aim->coefficient, aim->lean[BURDEN], aim->terms->count * sizeof *aim->coefficient);
    for (size_t tilt = 0; tilt < RS_TILTS; tilt++) {
        double sign = copysign(1, observed) * (tilt / N_SPREADS == 0 ? -1 : 1);
        for (size_t c = 0; c < aim->terms->count; c++) {
            aim->lean[tilt][c] = sign * aim->coefficient[c];
        }
        aim->divergence[tilt] *= SPREAD[tilt % N_SPREADS];
    }
}

/* Each tilt's features are scaled to be near 1, which single precision holds whatever the weights.
 */
static void set_features(const aiming *aim)
{
    const rs_terms *terms = aim->terms;
    double unit[RS_TILTS], lean[RS_TILTS], bend[RS_TILTS];
    for (size_t tilt = 0; tilt < RS_TILTS; tilt++) {
        double size = aim->bend[tilt] * aim->cap;
        for (size_t c = 0; c < terms->count; c++) {
            size = fmax(size, fabs(aim->lean[tilt][c]) * sqrt(terms->variance[c]));
        }
        unit[tilt] = size > 0 ? 1 / size : 0;
        bend[tilt] = unit[tilt] * aim->bend[tilt];
    }
    for (size_t i = 0; i < aim->n_cells; i++) {
        size_t c = aim->cells->term[i];
        for (size_t tilt = 0; tilt < RS_TILTS && (i == 0 || c != aim->cells->term[i - 1]); tilt++) {
            lean[tilt] = unit[tilt] * aim->lean[tilt][c];
        }
        double value = aim->cells->value[i],
               square = RS_MIN(aim->length[c] * value * value, aim->cap);
        for (size_t tilt = 0; tilt < RS_TILTS; tilt++) {
            aim->cells->factors.feature[i][tilt] =
                (float)(lean[tilt] * value + bend[tilt] * square);
        }
    }
}

rs_status rs_tilts_aim(rs_term_cells *cells, const rs_terms *terms, const double *observed,
                       double depth, rs_arena *arena)
{
    rs_arena_mark mark = rs_arena_save(arena);
    aiming aim = {.terms = terms,
                  .cells = cells,
                  .n_cells = cells->factors.start[cells->factors.count],
                  .depth = depth};
    RS_TRY(RS_TAKE_ZEROS(arena, aim.length, terms->count));
    RS_TRY(RS_TAKE(arena, aim.coefficient, terms->count));
    RS_TRY(RS_TAKE(arena, aim.direction, terms->m));
    for (int side = 0; side < 2; side++) {
        RS_TRY(RS_TAKE_ZEROS(arena, aim.reach[side], terms->count));
        RS_TRY(RS_TAKE_ZEROS(arena, aim.chance[side], terms->m));
    }
    for (size_t tilt = 0; tilt < RS_TILTS; tilt++) {
        RS_TRY(RS_TAKE_ZEROS(arena, aim.lean[tilt], terms->count));
        aim.divergence[tilt] = fmax(depth - 1.5, 1);
    }
    for (size_t a = 0; a < terms->m; a++) {
        aim.direction[a] = 1;
    }
    rs_terms_lean(terms, aim.direction, aim.lean[BURDEN]);
    if (terms->m == 1) {
        aim_one_score(&aim, *observed);
    } else {
        aim_several_scores(&aim, observed);
    }
    set_features(&aim);
    rs_tilted_factors_aim(&cells->factors, aim.divergence);
    rs_arena_release(arena, mark);
    return RS_OK;
}
