#include "meta/montecarlo/tally.h"

#include "base/memory.h"
#include "numeric/lanes.h"

/* A search for a quantile may stop when it is this close, in weight. */
static const double CLOSE = 5e-4;

rs_tally rs_tally_begin(const rs_search *search)
{
    rs_tally tally = {.n_columns = rs_search_columns(search)};
    double value[RS_MOST_RANKED] = {0};
    rs_search_observed(search, value);
    for (size_t c = 0; c < tally.n_columns; c++) {
        tally.observed[c] = (float)fmin(value[c], 1e38);
    }
    tally.floor[0] = tally.n_columns == 1 ? tally.observed[0] : 0;
    return tally;
}

void rs_tally_free(rs_tally *tally)
{
    free(tally->row);
    *tally = (rs_tally){0};
}

static rs_row *rows_of(const rs_tally *tally, size_t draw)
{
    return tally->row + draw / RS_BATCH * (tally->n_columns + 1);
}

static rs_status keep(rs_tally *tally, const rs_row *value, int j, float weight)
{
    size_t place = tally->kept % RS_BATCH, n = tally->n_columns;
    if (place == 0) {
        RS_TRY(RS_RESERVE(tally->row, tally->capacity, (tally->kept / RS_BATCH + 1) * (n + 1)));
        memset(rows_of(tally, tally->kept), 0, (n + 1) * sizeof *tally->row);
    }
    rs_row *row = rows_of(tally, tally->kept++);
    for (size_t c = 0; c < n; c++) {
        row[c].of[place] = value[c].of[j];
    }
    row[n].of[place] = weight;
    return RS_OK;
}

rs_status rs_tally_add(rs_tally *tally, const rs_row *value, const rs_row *weight, int first,
                       int end)
{
    int32_t high[RS_BATCH] = {0};
    for (size_t c = 0; c < tally->n_columns; c++) {
        float floor = tally->floor[c];
        RS_EACH_DRAW(j)
        {
            high[j] |= value[c].of[j] >= floor;
        }
    }
    for (int j = first; j < end; j++) {
        if (high[j]) {
            RS_TRY(keep(tally, value, j, weight != NULL ? weight->of[j] : 1));
        }
    }
    tally->draws += end - first;
    return RS_OK;
}

RS_VECTORISED static double weight_from(const rs_tally *tally, size_t column, float bound)
{
    rs_row sum = {0};
    for (size_t draw = 0; draw < tally->kept; draw += RS_BATCH) {
        const rs_row *row = rows_of(tally, draw);
        const float *value = row[column].of, *weight = row[tally->n_columns].of;
        RS_EACH_DRAW(j)
        {
            float own = weight[j];
            sum.of[j] += value[j] >= bound ? own : 0;
        }
    }
    double eighth[8] = {0}, total = 0;
    for (int j = 0; j < RS_BATCH; j += 8) {
        for (int i = 0; i < 8; i++) {
            eighth[i] += sum.of[j + i];
        }
    }
    for (int i = 0; i < 8; i++) {
        total += eighth[i];
    }
    return total;
}

/* The lowest bound from which a column has at most that weight. Positive numbers are in the order
 * of their bits, so those are bisected. */
static float quantile(const rs_tally *tally, size_t column, double weight)
{
    union {
        float real;
        int32_t bits;
    } low = {tally->floor[column]}, high = {INFINITY}, middle;
    if (weight_from(tally, column, low.real) <= weight) {
        return low.real;
    }
    while (high.bits - low.bits > 1) {
        middle.bits = low.bits + (high.bits - low.bits) / 2;
        double found = weight_from(tally, column, middle.real);
        *(found > weight ? &low.bits : &high.bits) = middle.bits;
        if (found <= weight && found >= (1 - CLOSE) * weight) {
            break;
        }
    }
    return high.real;
}

void rs_tally_narrow(rs_tally *tally, double weight)
{
    for (size_t c = 0; c < tally->n_columns && tally->n_columns > 1; c++) {
        tally->floor[c] = quantile(tally, c, weight);
    }
}

/* The weight of the draws that pass in exactly each set of columns, and that of their squares. */
typedef struct {
    double weight[1 << RS_MOST_RANKED], squares[1 << RS_MOST_RANKED];
} patterns;

static void sort_draws(const rs_tally *tally, const float *bound, patterns *found)
{
    memset(found->weight, 0, sizeof *found->weight << tally->n_columns);
    memset(found->squares, 0, sizeof *found->squares << tally->n_columns);
    for (size_t draw = 0; draw < tally->kept; draw += RS_BATCH) {
        const rs_row *row = rows_of(tally, draw);
        int32_t set[RS_BATCH] = {0};
        for (size_t c = 0; c < tally->n_columns; c++) {
            RS_EACH_DRAW(j)
            {
                set[j] |= (row[c].of[j] >= bound[c]) << c;
            }
        }
        for (int j = 0; j < RS_BATCH; j++) {
            double weight = row[tally->n_columns].of[j];
            found->weight[set[j]] += weight;
            found->squares[set[j]] += weight * weight;
        }
    }
}

/* d log p/d log T, if p is the chance that the least of some independent p-values is below T. */
static double elasticity(double least, double p)
{
    return least > 1e-9 && p < 1 ? log1p(-p) / log1p(-least) * (1 - p) / (1 - least) * least / p
                                 : p < 1;
}

/* By the delta method. One more draw beyond the data in the best column lowers every other bound,
 * and one more in another column raises that column's. Either moves the count by the column's share
 * of it, where a draw that passes in several columns is shared among them. */
static double variance_of(const rs_tally *tally, const patterns *found, size_t best, double scale)
{
    double share[RS_MOST_RANKED] = {0}, sum = 0, squares = 0;
    for (unsigned set = 1; set < 1U << tally->n_columns; set++) {
        for (size_t c = 0; c < tally->n_columns && found->weight[set] > 0; c++) {
            share[c] += set >> c & 1 ? scale * found->weight[set] / __builtin_popcount(set) : 0;
        }
    }
    for (unsigned set = 1; set < 1U << tally->n_columns; set++) {
        double influence = 1;
        for (size_t c = 0; c < tally->n_columns && found->weight[set] > 0; c++) {
            influence += share[c] * ((double)(set >> best & 1) - (double)(set >> c & 1));
        }
        sum += influence * found->weight[set];
        squares += influence * influence * found->squares[set];
    }
    return fmax(squares - sum * sum / (double)tally->draws, 0);
}

rs_count rs_tally_count(const rs_tally *tally, double own, double unit)
{
    rs_count count = {.least = INFINITY, .hits = own};
    size_t best = 0;
    for (size_t c = 0; c < tally->n_columns; c++) {
        double beyond = own + weight_from(tally, c, tally->observed[c]);
        best = beyond < count.least ? c : best;
        count.least = fmin(count.least, beyond);
    }
    if (count.least == 0) {
        return count;
    }
    float bound[RS_MOST_RANKED];
    for (size_t c = 0; c < tally->n_columns; c++) {
        bound[c] = c == best ? tally->observed[c] : quantile(tally, c, count.least);
    }
    patterns found;
    sort_draws(tally, bound, &found);
    for (unsigned set = 1; set < 1U << tally->n_columns; set++) {
        count.hits += found.weight[set];
    }
    double each = unit / ((double)tally->draws + own);
    double scale = elasticity(count.least * each, count.hits * each) / count.least;
    double own_influence = own * scale * count.hits;
    count.variance = variance_of(tally, &found, best, scale) + own_influence * own_influence;
    return count;
}
