#include "input/genotypes/cost_curve.h"

#include "base/memory.h"

/* An index tells nothing about less than 16 kb. */
enum { MOST_STEPS = 32, MOST_SPLITS = 256, SHORTEST_STEP = 1 << 14 };

static rs_cost_step step_over(rs_source *source, rs_interval interval)
{
    return (rs_cost_step){interval.start, interval.end, source->operations->cost(source, interval)};
}

static rs_cost_step *costliest_long_step(rs_cost_step *step, size_t count)
{
    rs_cost_step *found = NULL;
    for (rs_cost_step *it = step; it < step + count; it++) {
        if (it->end - it->start >= SHORTEST_STEP &&
            (found == NULL || it->cost.seconds > found->cost.seconds)) {
            found = it;
        }
    }
    return found;
}

/* The costliest step is halved again and again. A half without variants takes no step. */
rs_status rs_cost_curve_measure(rs_cost_curve *curve, rs_source *source, rs_interval extent,
                                rs_arena *arena)
{
    rs_cost_step step[MOST_STEPS] = {step_over(source, extent)}, *split = NULL;
    size_t count = 1;
    for (int i = 0; i < MOST_SPLITS && count < MOST_STEPS &&
                    (split = costliest_long_step(step, count)) != NULL;
         i++) {
        int64_t middle = split->start + (split->end - split->start) / 2;
        rs_cost_step high = step_over(source, (rs_interval){extent.contig, middle + 1, split->end});
        *split = step_over(source, (rs_interval){extent.contig, split->start, middle});
        if (split->cost.seconds == 0) {
            *split = high;
        } else if (high.cost.seconds > 0) {
            step[count++] = high;
        }
    }
    RS_TRY(RS_TAKE(arena, curve->step, count));
    memcpy(curve->step, step, count * sizeof *step);
    curve->count = count;
    return RS_OK;
}

rs_read_cost rs_cost_curve_over(const rs_cost_curve *curve, rs_interval interval)
{
    rs_read_cost total = {0};
    for (const rs_cost_step *it = curve->step; it < curve->step + curve->count; it++) {
        double shared =
            (double)RS_MIN(it->end, interval.end) - (double)RS_MAX(it->start, interval.start) + 1;
        double share = RS_MAX(shared, 0) / ((double)(it->end - it->start) + 1);
        total.seconds += share * it->cost.seconds;
        total.variants += share * it->cost.variants;
    }
    return total;
}
