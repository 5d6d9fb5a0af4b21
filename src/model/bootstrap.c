/* Samples are drawn in turn, each with its exact probability given the cases that are left to
 * place (Chen, Dempster and Liu 1994). */
#include "model/bootstrap.h"

#include <string.h>

#include "base/limits.h"
#include "base/memory.h"
#include "numeric/lanes.h"

/* Draw (block * PLANES + plane) * RS_LANES + lane is bit `plane` of word block * RS_LANES + lane
 * of a sample. So one vector of words serves a block, whose sums all fit in registers. */
enum {
    PLANES = 25,
    BLOCK = PLANES * RS_LANES,
    BLOCKS = RS_BOOTSTRAP_DRAWS / BLOCK,
    WORDS = BLOCKS * RS_LANES
};
_Static_assert(BLOCKS *BLOCK == RS_BOOTSTRAP_DRAWS, "the draws fill whole blocks");

/* The distributions are kept at every STRETCH samples, and worked out again in between. */
enum { STRETCH = 128 };

/* Law i is that of the number of cases among samples i and later, from low[i] to low[i] + width. */
typedef struct {
    const double *probability;
    size_t n, width;
    int32_t *low;
} case_laws;

double rs_bootstrap_bytes(const rs_model_kind *kind, size_t n)
{
    return (double)n *
           (kind->binary ? WORDS * sizeof(uint32_t) : RS_BOOTSTRAP_DRAWS * sizeof(float));
}

static double chance(const case_laws *laws, const double *law, size_t i, int64_t cases)
{
    int64_t at = cases - laws->low[i];
    return at >= 0 && at < (int64_t)laws->width ? law[at] : 0;
}

/* Law i from distribution i + 1, and the chance in 2^31 that sample i is a case, for each number
 * left. */
static void step_back(const case_laws *laws, size_t i, const double *later, double *law,
                      uint32_t *threshold)
{
    double p = laws->probability[i];
    for (size_t at = 0; at < laws->width; at++) {
        int64_t cases = laws->low[i] + (int64_t)at;
        double as_case = p * chance(laws, later, i + 1, cases - 1);
        double either = as_case + (1 - p) * chance(laws, later, i + 1, cases);
        law[at] = either > 1e-200 ? either : 0;
        threshold[at] = law[at] > 0 ? (uint32_t)(as_case / either * 0x1p31) : 0;
    }
}

static rs_status place_laws(case_laws *laws, const rs_null_model *model, rs_arena *arena)
{
    double mean = 0, variance = 0;
    for (size_t i = 0; i < model->n; i++) {
        mean += model->probability[i];
        variance += model->weight[i] / (rs_slope(model, i) * rs_slope(model, i));
    }
    double reach = ceil(8 * sqrt(variance) + fabs(mean - (double)model->n_cases)) + 16;
    *laws = (case_laws){model->probability, model->n, 2 * (size_t)reach + 1, NULL};
    RS_TRY(RS_TAKE(arena, laws->low, model->n + 1));
    mean = 0;
    for (size_t i = model->n + 1; i-- > 0;) {
        laws->low[i] = (int32_t)(round(mean) - reach);
        mean += i > 0 ? model->probability[i - 1] : 0;
    }
    return RS_OK;
}

/* Takes `distribution` from the end of a stretch to its start. `spare` has room for one
 * distribution. */
static void cross_stretch(const case_laws *laws, size_t stretch, double *law, double *spare,
                          uint32_t *threshold)
{
    size_t first = stretch * STRETCH;
    for (size_t i = RS_MIN(first + STRETCH, laws->n); i-- > first;) {
        memcpy(spare, law, laws->width * sizeof *law);
        step_back(laws, i, spare, law, threshold + (i - first) * laws->width);
    }
}

RS_VECTORISED static void decide(const uint32_t *restrict threshold, int32_t low,
                                 const uint32_t *restrict uniform, int32_t *restrict left,
                                 uint32_t *restrict word)
{
    for (int row = 0; row < BLOCKS * PLANES; row++) {
        RS_EACH_LANE(j)
        {
            int draw = row * RS_LANES + j;
            uint32_t is_case = uniform[draw] >> 1 < threshold[left[draw] - low];
            left[draw] -= (int32_t)is_case;
            word[row / PLANES * RS_LANES + j] |= is_case << (row % PLANES);
        }
    }
}

static rs_status draw_bits(uint32_t *bits, const rs_null_model *model, rs_random *random,
                           rs_arena *arena)
{
    case_laws laws;
    RS_TRY(place_laws(&laws, model, arena));
    size_t n = laws.n, width = laws.width, n_stretches = (n + STRETCH - 1) / STRETCH;
    double *kept = NULL, *spare = NULL;
    uint32_t *threshold = NULL, *uniform = NULL;
    int32_t *left = NULL;
    RS_TRY(RS_TAKE_ZEROS(arena, kept, (n_stretches + 1) * width));
    RS_TRY(RS_TAKE(arena, spare, width));
    RS_TRY(RS_TAKE(arena, threshold, STRETCH * width));
    RS_TRY(RS_TAKE(arena, uniform, RS_BOOTSTRAP_DRAWS));
    RS_TRY(RS_TAKE(arena, left, RS_BOOTSTRAP_DRAWS));
    kept[n_stretches * width + (size_t)-laws.low[n]] = 1;
    for (size_t s = n_stretches; s-- > 0;) {
        memcpy(kept + s * width, kept + (s + 1) * width, width * sizeof *kept);
        cross_stretch(&laws, s, kept + s * width, spare, threshold);
    }
    if (!(chance(&laws, kept, 0, (int64_t)model->n_cases) > 0)) {
        return rs_fail(RS_NUMERIC, "its fitted probabilities cannot give %zu cases",
                       model->n_cases);
    }
    for (size_t draw = 0; draw < RS_BOOTSTRAP_DRAWS; draw++) {
        left[draw] = (int32_t)model->n_cases;
    }
    for (size_t i = 0; i < n; i++) {
        if (i % STRETCH == 0) {
            cross_stretch(&laws, i / STRETCH, kept + (i / STRETCH + 1) * width, spare, threshold);
        }
        for (size_t draw = 0; draw < RS_BOOTSTRAP_DRAWS; draw += 2) {
            uint64_t pair = rs_random_bits(random);
            memcpy(uniform + draw, &pair, sizeof pair);
        }
        decide(threshold + i % STRETCH * width, laws.low[i], uniform, left, bits + i * WORDS);
    }
    return RS_OK;
}

static rs_status draw_residuals(float *residual, const rs_null_model *model, rs_random *random,
                                rs_arena *arena)
{
    double *drawn = NULL;
    RS_TRY(RS_TAKE(arena, drawn, RS_BOOTSTRAP_DRAWS));
    for (size_t i = 0; i < model->n; i++) {
        model->kind->draw(model, i, random, drawn, RS_BOOTSTRAP_DRAWS);
        double scale = 1 / sqrt(model->weight[i]);
        for (size_t draw = 0; draw < RS_BOOTSTRAP_DRAWS; draw++) {
            residual[i * RS_BOOTSTRAP_DRAWS + draw] = (float)(scale * drawn[draw]);
        }
    }
    return RS_OK;
}

RS_INLINE void add_where_case(float *restrict total, const uint32_t *restrict word, float term)
{
    uint32_t term_bits;
    memcpy(&term_bits, &term, sizeof term);
#pragma GCC unroll 25
    for (int plane = 0; plane < PLANES; plane++) {
        RS_EACH_LANE(j)
        {
            union {
                uint32_t bits;
                float real;
            } masked = {word[j] & (1U << plane) ? term_bits : 0};
            total[plane * RS_LANES + j] += masked.real;
        }
    }
}

/* Adds `factor` times a block of a sample's residuals, plus `factor` times its offset. */
RS_INLINE void add_sample(const rs_bootstrap *bootstrap, const rs_null_model *model, size_t sample,
                          size_t block, double factor, float *restrict total)
{
    if (bootstrap->bits != NULL) {
        add_where_case(total, bootstrap->bits + sample * WORDS + block * RS_LANES,
                       (float)(factor * rs_slope(model, sample)));
        return;
    }
    const float *restrict residual =
        bootstrap->residual + sample * RS_BOOTSTRAP_DRAWS + block * BLOCK;
    float scaled = (float)(factor * sqrt(model->weight[sample]));
    for (int b = 0; b < BLOCK; b++) {
        total[b] += scaled * residual[b];
    }
}

static double offset(const rs_null_model *model, size_t sample)
{
    return model->kind->binary ? rs_slope(model, sample) * model->probability[sample] : 0;
}

RS_VECTORISED static void score_covariates(const rs_bootstrap *bootstrap,
                                           const rs_null_model *model)
{
    for (size_t i = 0; i < model->n; i++) {
        for (size_t k = 0; k < model->d; k++) {
            double x = bootstrap->covariate[k * bootstrap->padded + i];
            for (size_t block = 0; block < BLOCKS; block++) {
                add_sample(bootstrap, model, i, block, x,
                           bootstrap->covariate_score + (block * model->d + k) * BLOCK);
            }
        }
    }
    for (size_t k = 0; k < model->d; k++) {
        double expected = 0;
        for (size_t i = 0; i < model->n; i++) {
            expected += bootstrap->covariate[k * bootstrap->padded + i] * offset(model, i);
        }
        for (size_t draw = 0; draw < RS_BOOTSTRAP_DRAWS; draw++) {
            bootstrap->covariate_score[(draw / BLOCK * model->d + k) * BLOCK + draw % BLOCK] -=
                (float)expected;
        }
    }
}

static rs_status lay_out_samples(rs_bootstrap *bootstrap, const rs_null_model *model,
                                 rs_arena *arena)
{
    size_t padded = bootstrap->padded = (model->n + RS_LANES - 1) / RS_LANES * RS_LANES;
    RS_TRY(RS_TAKE_ZEROS(arena, bootstrap->covariate, model->d * padded));
    RS_TRY(RS_TAKE_ZEROS(arena, bootstrap->fourth_cumulant, padded));
    for (size_t i = 0; i < model->n; i++) {
        double variance = model->weight[i];
        bootstrap->fourth_cumulant[i] = model->kind->fourth_cumulant(model, i);
        for (size_t k = 0; k < model->d && variance > 0; k++) {
            bootstrap->covariate[k * padded + i] = model->basis[i * model->d + k] / variance;
        }
    }
    return RS_OK;
}

rs_status rs_bootstrap_draw(rs_bootstrap *bootstrap, const rs_null_model *model, rs_random *random,
                            rs_arena *arena)
{
    *bootstrap = (rs_bootstrap){.n = model->n, .d = model->d};
    RS_TRY(lay_out_samples(bootstrap, model, arena));
    bool binary = model->kind->binary;
    RS_TRY(binary ? RS_TAKE_ZEROS(arena, bootstrap->bits, model->n * WORDS)
                  : RS_TAKE(arena, bootstrap->residual, model->n * RS_BOOTSTRAP_DRAWS));
    RS_TRY(RS_TAKE_ZEROS(arena, bootstrap->covariate_score, model->d * RS_BOOTSTRAP_DRAWS));
    rs_arena_mark mark = rs_arena_save(arena);
    RS_TRY(binary ? draw_bits(bootstrap->bits, model, random, arena)
                  : draw_residuals(bootstrap->residual, model, random, arena));
    rs_arena_release(arena, mark);
    score_covariates(bootstrap, model);
    return RS_OK;
}

bool rs_bootstrap_is_case(const rs_bootstrap *bootstrap, size_t draw, size_t sample)
{
    uint32_t word = bootstrap->bits[sample * WORDS + draw / BLOCK * RS_LANES + draw % RS_LANES];
    return (word >> (draw % BLOCK / RS_LANES)) & 1;
}

/* Counts the cases of every draw of a block at once, in carry-save form: a bit of level k stands
 * for 2^k. A level holds up to two rows, and a third turns the three into one and a carry. */
enum { LEVELS = 24, FEWEST_TO_COUNT = 8 };
_Static_assert(2 * RS_MAX_SAMPLES < 1 << (LEVELS - 1), "the last level stays empty");
typedef struct {
    uint32_t row[LEVELS][2][RS_LANES];
    uint8_t held[LEVELS];
} case_counter;

RS_INLINE void count_cases(case_counter *counter, int level, const uint32_t *word)
{
    uint32_t carry[RS_LANES];
    memcpy(carry, word, sizeof carry);
    for (; counter->held[level] == 2; counter->held[level++] = 1) {
        uint32_t(*row)[RS_LANES] = counter->row[level];
        RS_EACH_LANE(j)
        {
            uint32_t one = row[0][j] ^ row[1][j], both = row[0][j] & row[1][j];
            row[0][j] = one ^ carry[j];
            carry[j] = both | (one & carry[j]);
        }
    }
    memcpy(counter->row[level][counter->held[level]++], carry, sizeof carry);
}

RS_INLINE bool is_whole(const rs_carrier *carrier)
{
    return (carrier->count == 1) | (carrier->count == 2);
}

RS_INLINE void add_carriers(float *restrict score, const uint32_t *bits, const rs_carrier *carrier,
                            size_t count, double weight)
{
    size_t n_counted = 0;
    for (size_t i = 0; i < count; i++) {
        if (count >= FEWEST_TO_COUNT && is_whole(&carrier[i])) {
            n_counted++;
        } else {
            add_where_case(score, bits + carrier[i].sample * WORDS,
                           (float)(weight * carrier[i].count));
        }
    }
    if (n_counted == 0) {
        return;
    }
    case_counter counter = {0};
    for (size_t i = 0; i < count; i++) {
        const uint32_t *word = bits + carrier[i].sample * WORDS;
        __builtin_prefetch(word + RS_LANES);
        if (is_whole(&carrier[i])) {
            count_cases(&counter, carrier[i].count == 2, word);
        }
    }
    for (int level = 0; level == 0 || counter.held[level] > 0; level++) {
        for (int k = 0; k < counter.held[level]; k++) {
            add_where_case(score, counter.row[level][k], (float)(weight * (1U << level)));
        }
    }
}

/* Adds a block of one variant's weighted scores to the sums. */
RS_VECTORISED static void add_variant(const rs_bootstrap *bootstrap,
                                      const rs_projection *projection, size_t j, double weight,
                                      double expected, size_t block, float *restrict sum,
                                      float *restrict squares)
{
    const rs_allele *allele = &projection->carriers->allele[j];
    const rs_carrier *carrier = projection->carriers->carrier + allele->first;
    float score[BLOCK];
    for (int b = 0; b < BLOCK; b++) {
        score[b] = (float)(-weight * expected);
    }
    if (bootstrap->bits != NULL && projection->model->slope == NULL) {
        add_carriers(score, bootstrap->bits + block * RS_LANES, carrier, allele->n_carriers,
                     weight);
    } else {
        for (size_t i = 0; i < allele->n_carriers; i++) {
            add_sample(bootstrap, projection->model, carrier[i].sample, block,
                       weight * carrier[i].count, score);
        }
    }
    for (size_t k = 0; k < bootstrap->d; k++) {
        const float *covariate = bootstrap->covariate_score + (block * bootstrap->d + k) * BLOCK;
        float loading = (float)(weight * projection->loading[j * bootstrap->d + k]);
        for (int b = 0; b < BLOCK; b++) {
            score[b] -= loading * covariate[b];
        }
    }
    for (int b = 0; b < BLOCK; b++) {
        sum[b] += score[b];
        squares[b] += score[b] * score[b];
    }
}

rs_status rs_bootstrap_scores(const rs_bootstrap *bootstrap, const rs_projection *projection,
                              rs_columns columns, const double *weight, float *sum, float *squares,
                              rs_arena *arena)
{
    const rs_carriers *carriers = projection->carriers;
    double *expected = NULL;
    RS_TRY(RS_TAKE_ZEROS(arena, expected, columns.count));
    for (size_t a = 0; a < columns.count; a++) {
        const rs_allele *allele = &carriers->allele[columns.column[a]];
        for (size_t i = allele->first; i < allele->first + allele->n_carriers; i++) {
            expected[a] +=
                carriers->carrier[i].count * offset(projection->model, carriers->carrier[i].sample);
        }
    }
    memset(sum, 0, RS_BOOTSTRAP_DRAWS * sizeof *sum);
    memset(squares, 0, RS_BOOTSTRAP_DRAWS * sizeof *squares);
    for (size_t block = 0; block < BLOCKS; block++) {
        for (size_t a = 0; a < columns.count; a++) {
            if (projection->variance[columns.column[a]] > 0) {
                add_variant(bootstrap, projection, columns.column[a], weight[a], expected[a], block,
                            sum + block * BLOCK, squares + block * BLOCK);
            }
        }
    }
    return RS_OK;
}
