#include "numeric/minimum.h"

#include "base/memory.h"
#include "numeric/tails.h"

/* All areas are in units of the level T, so the whole lies between 1 and the number of tests. */
static const double PANEL_TOLERANCE = 1e-5; /* between the rules of degree 5 and degree 9 */
static const double NEGLIGIBLE_AREA = 1e-8;
static const double MAX_LOG_RISE = 4; /* of the conditional tail, from one node to the next */

enum { NODES = 7, MAX_PANELS = 20000, MAX_DEPTH = 64 };

/* Lobatto's rule of four points and its Kronrod extension (Gander and Gautschi 2000). They include
 * the ends, where a covariance of nearly rank one puts all of the area. */
static const double NODE[NODES] = {
    -1, -0.81649658092772603, -0.44721359549995794, 0, 0.44721359549995794, 0.81649658092772603, 1};
static const double KRONROD[NODES] = {77.0 / 1470,  432.0 / 1470, 625.0 / 1470, 672.0 / 1470,
                                      625.0 / 1470, 432.0 / 1470, 77.0 / 1470};
static const double LOBATTO[NODES] = {1.0 / 6, 0, 5.0 / 6, 0, 5.0 / 6, 0, 1.0 / 6};

typedef struct {
    rs_contour contour;
    rs_rejection_line line;
    double log_factor; /* log of 2 phi(0)/T */
    size_t panels;
} integrand;

typedef struct {
    double z, log_tail; /* log P(R > the line | z), which rises with z */
} point;

static double log_density(const integrand *f, double z)
{
    return f->log_factor - 0.5 * z * z;
}

static rs_status evaluate(integrand *f, double z, point *at)
{
    rs_tail tail = {0};
    double bound = f->line.intercept - f->line.slope * z * z;
    if (bound > 1e-20) {
        RS_TRY(rs_contour_tail(&f->contour, bound, z * z, -f->log_factor - 30, &tail));
    }
    *at = (point){z, tail.log_p};
    return RS_OK;
}

/* The density falls and the tail rises, which bounds the area between two points. */
static bool is_negligible(const integrand *f, point left, point right)
{
    return (right.z - left.z) * exp(log_density(f, left.z) + right.log_tail) < NEGLIGIBLE_AREA;
}

/* Applies both rules. A panel is settled when they agree, and no peak can hide between nodes. */
static rs_status try_panel(integrand *f, point left, point right, point *middle, double *area,
                           bool *settled)
{
    double half = 0.5 * (right.z - left.z), fine = 0, coarse = 0;
    point at[NODES] = {[0] = left, [NODES - 1] = right};
    for (int i = 1; i < NODES - 1; i++) {
        RS_TRY(evaluate(f, left.z + half * (1 + NODE[i]), &at[i]));
    }
    bool resolved = true;
    for (int i = 0; i < NODES; i++) {
        double value = half * exp(log_density(f, at[i].z) + at[i].log_tail);
        fine += KRONROD[i] * value;
        coarse += LOBATTO[i] * value;
        if (i > 0 && at[i].log_tail - at[i - 1].log_tail > MAX_LOG_RISE) {
            resolved = resolved && is_negligible(f, at[i - 1], at[i]);
        }
    }
    *middle = at[NODES / 2];
    *area = fine;
    *settled = resolved && fabs(fine - coarse) < PANEL_TOLERANCE;
    return RS_OK;
}

/* Adds the area from `left` to `end` under one line, halving panels as needed, and moves `left`. */
static rs_status add_piece(integrand *f, point *left, double end, double *total)
{
    point pending[MAX_DEPTH];
    size_t depth = 1;
    RS_TRY(evaluate(f, end, &pending[0]));
    while (depth > 0) {
        if (depth == MAX_DEPTH || ++f->panels > MAX_PANELS) {
            return rs_fail(RS_NUMERIC, "the integral of SKAT-O did not converge");
        }
        double area = 0;
        bool settled = is_negligible(f, *left, pending[depth - 1]);
        if (!settled) {
            RS_TRY(try_panel(f, *left, pending[depth - 1], &pending[depth], &area, &settled));
        }
        if (settled) {
            *total += area;
            *left = pending[--depth];
        } else {
            depth++;
        }
    }
    return RS_OK;
}

/* The steeper line that first passes below line k, before z^2 = `square`, which is then lowered to
 * the crossing. Returns `count` when there is none. */
static size_t next_line(const rs_rejection_line *line, size_t count, size_t k, double *square)
{
    size_t next = count;
    for (size_t j = k + 1; j < count; j++) {
        double crossing = (line[j].intercept - line[k].intercept) / (line[j].slope - line[k].slope);
        if (crossing < *square) {
            *square = crossing;
            next = j;
        }
    }
    return next;
}

rs_status rs_minimum_log_tail(const rs_cgf *rest, const rs_rejection_line *line, size_t count,
                              double log_level, double *log_p)
{
    integrand f;
    rs_contour_init(&f.contour, rest);
    f.log_factor = 0.5 * log(M_2_PI) - log_level;
    f.panels = 0;
    double last_square = rs_chisq_bound(log_level, 1), total = 1;
    point left = {0};
    for (size_t k = 0; k < count;) {
        double square = last_square;
        f.line = line[k];
        k = next_line(line, count, k, &square);
        if (square > left.z * left.z) {
            if (left.z == 0) {
                RS_TRY(evaluate(&f, 0, &left));
            }
            RS_TRY(add_piece(&f, &left, sqrt(square), &total));
        }
    }
    /* Bonferroni's bound holds exactly, so more than a rounding error above it is a failure. */
    double tests = (double)count + 1;
    if (!(total < 1.001 * tests && log_level + log(total) < 0.001)) {
        return rs_fail(RS_NUMERIC, "the integral of SKAT-O exceeds its bound");
    }
    *log_p = fmin(0, log_level + log(fmin(total, tests)));
    return RS_OK;
}
