#include "power/laws.h"

#include <math.h>

#include "numeric/linear.h"

enum { TAIL_POINTS = 256 };
static const double NORMAL_REACH = 8;

rs_law rs_law_of_zero(void)
{
    static double zero = 0, one = 1;
    return (rs_law){1, &zero, &one};
}

rs_status rs_law_of_values(rs_law *law, const double *value, const double *weight, size_t count,
                           size_t most, rs_arena *arena)
{
    RS_TRY(rs_quadrature_build_weighted(law, value, weight, count, most, arena));
    double total = 0;
    for (size_t k = 0; k < law->count; k++) {
        total += law->weight[k];
    }
    for (size_t k = 0; k < law->count; k++) {
        law->weight[k] /= total;
    }
    return RS_OK;
}

static bool is_zero(rs_law law)
{
    return law.count == 1 && law.node[0] == 0;
}

rs_status rs_law_of_sum(rs_law *law, rs_law a, rs_law b, size_t most, rs_arena *arena)
{
    if (is_zero(a) || is_zero(b)) {
        *law = is_zero(a) ? b : a;
        return RS_OK;
    }
    size_t count = a.count * b.count;
    double *value = NULL, *weight = NULL;
    RS_TRY(RS_TAKE(arena, value, count));
    RS_TRY(RS_TAKE(arena, weight, count));
    for (size_t k = 0; k < count; k++) {
        value[k] = a.node[k / b.count] + b.node[k % b.count];
        weight[k] = a.weight[k / b.count] * b.weight[k % b.count];
    }
    return rs_law_of_values(law, value, weight, count, most, arena);
}

rs_status rs_law_of_tails(rs_law *law, double low, double high, size_t most, rs_arena *arena)
{
    double value[2 * TAIL_POINTS], weight[2 * TAIL_POINTS];
    double nearest = fmax(fmin(-low, high), 0);
    size_t count = 0;
    for (int sign = -1; sign <= 1; sign += 2) {
        double from = fmax(sign > 0 ? high : -low, -NORMAL_REACH);
        double step = (hypot(nearest, NORMAL_REACH) - from) / TAIL_POINTS;
        for (int k = 0; k < TAIL_POINTS && step > 0; k++, count++) {
            double z = from + (k + 0.5) * step;
            value[count] = sign * z;
            weight[count] = step * exp(0.5 * (nearest * nearest - z * z));
        }
    }
    return rs_law_of_values(law, value, weight, count, most, arena);
}

double rs_law_mean(rs_law law)
{
    return rs_dot(law.node, law.weight, law.count);
}
