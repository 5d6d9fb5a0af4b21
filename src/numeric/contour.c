#include "numeric/contour.h"

#include "base/memory.h"
#include "numeric/tails.h"

static const double FIRST_STEP = 0.125;
static const double LAST_NODE = 600;       /* cosh u overflows soon after */
static const double LOG_ROUNDING = -40;    /* a lower tail this small leaves the upper one at 1 */
static const double LOG_TOO_DEEP = -1e9;   /* rounding in tq swamps the integrand beyond this */
static const double MAX_CANCELLATION = 50; /* on a contour that was laid for another point */

enum { MAX_SADDLE_STEPS = 1000, MAX_HALVINGS = 7, MAX_QUANTILE_STEPS = 100 };

void rs_contour_init(rs_contour *contour, const rs_cgf *cgf)
{
    contour->cgf = cgf;
    contour->c = 0;
    contour->kept = 0;
}

/* The nth Taylor coefficient of K(t) - tq at t = c (1 + e). */
static double coefficient(const rs_contour *contour, int n, double q, double shift)
{
    return contour->series.central[n] + shift * contour->series.shifted[n] -
           (n < 2 ? contour->c * q : 0);
}

/* How many widths of the integrand lie between c and the root of K'(t) - q - 1/t. */
static double saddle_distance(const rs_contour *contour, double q, double shift)
{
    return (coefficient(contour, 1, q, shift) - 1) /
           sqrt(2 * coefficient(contour, 2, q, shift) + 1);
}

/* The factor that takes c to the saddlepoint if K' is a constant plus one simple pole. With
 * c K' - cq = slope + curve e/(1 - pole e), that is the root of a quadratic in 1 + e. */
static double saddle_factor(const rs_contour *contour, double q, double shift)
{
    double slope = coefficient(contour, 1, q, shift);
    double curve = 2 * coefficient(contour, 2, q, shift);
    double pole = 3 * coefficient(contour, 3, q, shift) / curve;
    pole = pole > -1 ? pole : -1;
    double a = curve - slope * pole, b = slope * (1 + pole) - curve + pole, c = 1 + pole;
    double root = sqrt(b * b + 4 * a * c);
    return b > 0 ? 2 * c / (b + root) : (root - b) / (2 * a);
}

/* Moves c to the saddlepoint, or stops where the Chernoff bound is below exp(negligible). */
static bool find_saddle(rs_contour *contour, double q, double shift, double start,
                        double negligible)
{
    const rs_cgf *cgf = contour->cgf;
    double side = copysign(1, start), low = 0, high = cgf->pole[side > 0];
    high = high > 0 ? high : INFINITY;
    double size = RS_MIN(fabs(start), 0.9 * high);
    for (int i = 0; i < MAX_SADDLE_STEPS && size < 1e290; i++) {
        double next = NAN;
        contour->c = side * size;
        if (cgf->at(cgf->data, contour->c, &contour->series)) {
            double distance = saddle_distance(contour, q, shift);
            if (fabs(distance) < 0.2 || coefficient(contour, 0, q, shift) < negligible) {
                return true;
            }
            *(distance < 0 ? &low : &high) = size;
            next = size * saddle_factor(contour, q, shift);
        } else {
            high = size;
        }
        if (high - low < 1e-14 * low) {
            contour->c = side * low;
            return cgf->at(cgf->data, contour->c, &contour->series);
        }
        /* Every fourth step of a long search halves the bracket, whatever the model says. */
        if (!(next > low && next < high) || (i > 8 && i % 4 == 0)) {
            next = high > 64 * low && low > 0 ? 8 * low : 0.5 * (low + high);
        }
        size = next;
    }
    return false;
}

RS_VECTORISED static void fill_block(const rs_contour *contour, size_t index,
                                     rs_contour_block *block)
{
    double c = contour->c, bend = contour->bend, width = contour->width, step = contour->step;
    double first = (double)(index * RS_LANES), side = copysign(1, c);
    rs_lanes t;
    RS_EACH_LANE(j)
    {
        double rising = 0.5 * rs_lane_exp((first + j) * step), falling = 0.25 / rising;
        double sinh_u = rising - falling, cosh_u = rising + falling;
        block->offset.re[j] = fabs(c) * width * bend * (cosh_u - 1);
        block->offset.im[j] = fabs(c) * width * sinh_u;
        t.re[j] = c + block->offset.re[j];
        t.im[j] = block->offset.im[j];
        /* t'/(i t), with both parts divided by |c| width cosh u so that no square overflows */
        double inverse = 1 / cosh_u, im = sinh_u * inverse;
        double re = (side / width - bend) * inverse + bend, scale = 1 / (re * re + im * im);
        block->weight.re[j] = (re - bend * im * im) * scale;
        block->weight.im[j] = -(bend * re + 1) * im * scale;
        block->shifted.re[j] = 0;
        block->shifted.im[j] = 0;
    }
    contour->cgf->along(contour->cgf->data, &t, &block->central, &block->shifted);
    double central = contour->series.central[0], shifted = contour->series.shifted[0];
    RS_EACH_LANE(j)
    {
        block->central.re[j] -= central;
        block->shifted.re[j] -= shifted;
    }
    if (index == 0) { /* The node on the real axis is its own mirror image, and has no branch. */
        block->weight.re[0] *= 0.5;
        block->central.im[0] = 0;
    }
}

/* Sums over the nodes, lane by lane. */
typedef struct {
    _Alignas(64) double tail[RS_LANES];
    double density[RS_LANES], size[RS_LANES], last_size[RS_LANES];
} node_sums;

RS_VECTORISED static void add_block(const rs_contour_block *restrict block, double q, double shift,
                                    node_sums *restrict sums)
{
    RS_EACH_LANE(j)
    {
        rs_lane_complex value = rs_lane_cexp(
            block->central.re[j] + (shift * block->shifted.re[j] - q * block->offset.re[j]),
            block->central.im[j] + (shift * block->shifted.im[j] - q * block->offset.im[j]));
        double re = value.re * block->weight.re[j] - value.im * block->weight.im[j];
        double im = value.re * block->weight.im[j] + value.im * block->weight.re[j];
        sums->tail[j] += re;
        sums->density[j] += re * block->offset.re[j] - im * block->offset.im[j];
        sums->last_size[j] = fabs(re) + fabs(im);
        sums->size[j] += sums->last_size[j];
    }
}

/* The sum of every other lane, from `first`. */
static double alternate_sum(const double *lane, int first)
{
    lane += first;
    return ((lane[0] + lane[2]) + (lane[4] + lane[6])) +
           ((lane[8] + lane[10]) + (lane[12] + lane[14]));
}

static double lane_sum(const double *lane)
{
    return alternate_sum(lane, 0) + alternate_sum(lane, 1);
}

typedef enum { ACCURATE, TOO_COARSE, WRONG_PATH } verdict;

/* Adds nodes until the integrand has died away. False if it grows first, or outlasts `blocks`. */
static bool sum_nodes(rs_contour *contour, double q, double shift, size_t blocks, node_sums *sums)
{
    double small = 1e-4 * contour->cgf->tolerance * contour->step;
    for (size_t index = 0; index < blocks; index++) {
        rs_contour_block *block = &contour->block[RS_MIN(index, (size_t)RS_CONTOUR_KEPT)];
        if (index >= contour->kept) {
            fill_block(contour, index, block);
            contour->kept = RS_MIN(index + 1, (size_t)RS_CONTOUR_KEPT);
        }
        add_block(block, q, shift, sums);
        if (!(lane_sum(sums->last_size) < 1e3 * sqrt(contour->width))) {
            return false;
        }
        if (sums->last_size[RS_LANES - 1] <= small * fabs(lane_sum(sums->tail))) {
            return true;
        }
    }
    return false;
}

static verdict integrate(rs_contour *contour, double q, double shift, bool reused, rs_tail *tail)
{
    node_sums sums = {0};
    size_t blocks = reused ? RS_CONTOUR_KEPT : (size_t)(LAST_NODE / (RS_LANES * contour->step));
    if (!sum_nodes(contour, q, shift, blocks, &sums)) {
        return WRONG_PATH;
    }
    double even = alternate_sum(sums.tail, 0), odd = alternate_sum(sums.tail, 1);
    double sum = copysign(1, contour->c) * (even + odd);
    if (!(fabs(even - odd) < contour->cgf->tolerance * sum) ||
        lane_sum(sums.size) > (reused ? MAX_CANCELLATION : 1e6) * sum) {
        return TOO_COARSE;
    }
    double log_side = coefficient(contour, 0, q, shift) + log(sum * contour->step * M_1_PI);
    log_side = RS_MIN(log_side, 0);
    tail->log_p = contour->c > 0 ? log_side : rs_log_complement(log_side);
    tail->hazard = fabs(contour->c + lane_sum(sums.density) / (even + odd));
    /* A lower tail next to 1 has lost the digits of the upper one. */
    return contour->c < 0 && tail->log_p < -16 ? WRONG_PATH : ACCURATE;
}

/* Far out, exp(-tq) decides which way the contour should bend. But a term with many degrees of
 * freedom acts as a shift of q until then, so each way is tried, and then flatter ones. */
static bool integrate_afresh(rs_contour *contour, double q, double shift, rs_tail *tail)
{
    static const double bends[] = {0.5, -0.5, 0.125, -0.125, 0};
    double size = fabs(contour->c), pole = contour->cgf->pole[contour->c > 0];
    contour->width = 1 / sqrt(2 * coefficient(contour, 2, q, shift) + 1);
    if (pole > 0) {
        contour->width = RS_MIN(contour->width, 1.5 * (pole - size) / size);
    }
    for (size_t b = 0; b < RS_LENGTH(bends); b++) {
        contour->bend = q < 0 ? -bends[b] : bends[b];
        verdict result = TOO_COARSE;
        for (int halvings = 0; halvings <= MAX_HALVINGS && result == TOO_COARSE; halvings++) {
            contour->step = FIRST_STEP / (1 << halvings);
            contour->kept = 0;
            result = integrate(contour, q, shift, false, tail);
        }
        if (result == ACCURATE) {
            return true;
        }
    }
    return false;
}

/* The saddlepoint of the normal distribution with the same two moments, held back on the right,
 * where a singularity may be as near as 1/sqrt(2 variance). */
static double first_guess(const rs_cgf *cgf, double q, double shift)
{
    double deviation = sqrt(cgf->variance[0] + shift * cgf->variance[1]);
    double z = (q - cgf->mean[0] - shift * cgf->mean[1]) / deviation;
    return (z >= 0 ? 0.7 : 0.5 * (z - sqrt(RS_MIN(z * z, 1e4) + 4))) / deviation;
}

rs_status rs_contour_tail(rs_contour *contour, double q, double shift, double negligible,
                          rs_tail *tail)
{
    if (contour->kept > 0 && fabs(saddle_distance(contour, q, shift)) < 2.5 &&
        integrate(contour, q, shift, true, tail) == ACCURATE) {
        return RS_OK;
    }
    double start = first_guess(contour->cgf, q, shift);
    start = contour->kept > 0 && start * contour->c > 0 ? contour->c : start;
    negligible = start > 0 ? negligible : LOG_ROUNDING;
    contour->kept = 0;
    if (find_saddle(contour, q, shift, start, negligible)) {
        double bound = coefficient(contour, 0, q, shift);
        if (bound < RS_MAX(negligible, LOG_TOO_DEEP)) {
            *tail = (rs_tail){start > 0 ? bound : 0, fabs(contour->c)};
            return RS_OK;
        }
        if (integrate_afresh(contour, q, shift, tail)) {
            return RS_OK;
        }
    }
    contour->kept = 0;
    return rs_fail(RS_NUMERIC, "the tail of a chi-square mixture did not converge");
}

/* Newton's method on the log of the tail that the contour gives. The upper one is nearly linear in
 * q, and the lower one in log q. */
rs_status rs_contour_quantile(rs_contour *contour, double log_p, double *q)
{
    double low = 0, high = INFINITY, log_lower = rs_log_complement(log_p);
    for (int i = 0; i < MAX_QUANTILE_STEPS; i++) {
        rs_tail tail;
        RS_TRY(rs_contour_tail(contour, *q, 0, -INFINITY, &tail));
        *(tail.log_p > log_p ? &low : &high) = *q;
        double miss =
            contour->c > 0 ? tail.log_p - log_p : log_lower - rs_log_complement(tail.log_p);
        double next =
            contour->c > 0 ? *q + miss / tail.hazard : *q * exp(miss / (tail.hazard * *q));
        if (fabs(miss) < 1e-4) { /* the error after this step is of the order of its square */
            *q = next;
            return RS_OK;
        }
        *q = next > low && next < high ? next : isinf(high) ? 2 * low : 0.5 * (low + high);
    }
    return rs_fail(RS_NUMERIC, "a quantile of a chi-square mixture did not converge");
}
