#include "model/draw_sums.h"

#include "numeric/lane_sums.h"

RS_VECTORISED static double count_in_cases(const rs_draws *draws, size_t a, double *in_cases)
{
    rs_lane_sum sum = {0};
    double total = 0, is_case[RS_LANES];
    for (size_t e = draws->start[a]; e < draws->start[a + 1]; e++) {
        const double *residual = draws->residual + draws->row[e] * RS_LANES;
        RS_EACH_LANE(j)
        {
            is_case[j] = rs_lane_positive(residual[j]);
        }
        rs_lanes_add(&sum, draws->count[e], is_case);
        total += draws->count[e];
    }
    rs_lanes_store(&sum, in_cases);
    return total;
}

double rs_draws_case_alleles(const rs_draws *draws, size_t a, double *in_cases)
{
    return count_in_cases(draws, a, in_cases);
}

/* `next` holds the length of each row, and becomes its first place, or SIZE_MAX for a row of one.
 */
static void place_rows(rs_draw_sums *sums, size_t *next)
{
    for (size_t r = 0; r < sums->draws->n_rows; r++) {
        size_t length = next[r];
        next[r] = length > 1 ? sums->start[sums->n_shared] : SIZE_MAX;
        if (length > 1) {
            sums->start[++sums->n_shared] = next[r] + length;
        }
    }
}

rs_status rs_draw_sums_open(rs_draw_sums *sums, const rs_draws *draws, rs_arena *arena)
{
    size_t entries = draws->start[draws->m], *next = NULL;
    *sums = (rs_draw_sums){.draws = draws};
    RS_TRY(RS_TAKE_ZEROS(arena, sums->alone, draws->m));
    RS_TRY(RS_TAKE_ZEROS(arena, sums->start, draws->n_rows + 1));
    RS_TRY(RS_TAKE(arena, sums->variant, entries));
    RS_TRY(RS_TAKE(arena, sums->value, entries));
    RS_TRY(RS_TAKE_ZEROS(arena, next, draws->n_rows));
    for (size_t e = 0; e < entries; e++) {
        next[draws->row[e]]++;
    }
    place_rows(sums, next);
    for (size_t a = 0; a < draws->m; a++) {
        for (size_t e = draws->start[a]; e < draws->start[a + 1]; e++) {
            size_t *place = &next[draws->row[e]];
            double weight = rs_sample_weight(draws->model, draws->sample[draws->row[e]]);
            if (*place == SIZE_MAX) {
                sums->alone[a] += weight * draws->count[e] * draws->count[e];
            } else {
                sums->variant[*place] = a;
                sums->value[(*place)++] = sqrt(weight) * draws->count[e];
            }
        }
    }
    return RS_OK;
}

RS_VECTORISED static void standardise(const rs_draw_sums *sums, const double *weight, double *z)
{
    const rs_draws *draws = sums->draws;
    size_t d = draws->model->d;
    rs_lane_sum products = {0}, squares = {0}, explained = {0};
    double term[RS_LANES], unadjusted[RS_LANES];
    for (size_t a = 0; a < draws->m; a++) {
        RS_EACH_LANE(j)
        {
            term[j] = weight[a * RS_LANES + j] * draws->score[a * RS_LANES + j];
        }
        rs_lanes_add(&products, 1, term);
        rs_lanes_add_square(&squares, sums->alone[a], weight + a * RS_LANES);
    }
    for (size_t r = 0; r < sums->n_shared; r++) {
        rs_lane_sum burden = {0};
        for (size_t e = sums->start[r]; e < sums->start[r + 1]; e++) {
            rs_lanes_add(&burden, sums->value[e], weight + sums->variant[e] * RS_LANES);
        }
        rs_lanes_store(&burden, term);
        rs_lanes_add_square(&squares, 1, term);
    }
    for (size_t k = 0; k < d; k++) {
        rs_lane_sum loading = {0};
        for (size_t a = 0; a < draws->m; a++) {
            rs_lanes_add(&loading, draws->loading[a * d + k], weight + a * RS_LANES);
        }
        rs_lanes_store(&loading, term);
        rs_lanes_add_square(&explained, 1, term);
    }
    rs_lanes_store(&products, z);
    rs_lanes_store(&squares, unadjusted);
    rs_lanes_store(&explained, term);
    for (int j = 0; j < RS_LANES; j++) {
        double variance = unadjusted[j] - term[j];
        z[j] = variance > RS_LEAST_VARIANCE * unadjusted[j] ? z[j] / sqrt(variance) : 0;
    }
}

void rs_draw_sums_standardise(const rs_draw_sums *sums, const double *weight, double *z)
{
    standardise(sums, weight, z);
}
