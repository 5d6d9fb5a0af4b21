#include "model/draws.h"

#include "numeric/lanes.h"
#include "numeric/normals.h"

/* Fewer non-carriers than this, or than so many for each covariate, are drawn one by one. */
enum { FEWEST_STOOD_FOR = 100, FEWEST_FOR_EACH_COVARIATE = 20 };

struct rs_draw_source {
    bool permutes;
    size_t d;       /* 0 when a draw leaves the covariates' scores at zero */
    size_t n_drawn; /* the rows, and then perhaps all other samples */
    uint32_t *sample;
    double *pool, pool_squares; /* the residuals to permute */
    double *covariate;          /* n_drawn x d, in the basis that whitens the information */
    double *loading;            /* m x d */
    double *rest_sum;           /* d: of the covariates of those that are not drawn */
    double *rest_root;          /* d x d: of the covariance of what they add */
    double *covariate_score;    /* d, in lanes */
    double *workspace;          /* for the rows and d more, in lanes */
};

static double weight_of(const rs_null_model *model, size_t sample)
{
    return model->weight != NULL ? model->weight[sample] : 1;
}

static bool is_least_squares(const rs_null_model *model)
{
    return model->kind->exchangeable && model->weight == NULL &&
           model->basis == model->covariates->basis;
}

static bool permutes(const rs_null_model *model)
{
    return is_least_squares(model) || (model->kind->binary && model->d == 1);
}

const char *rs_draws_method(const rs_null_model *model)
{
    const rs_model_kind *kind = model->kind;
    bool has_law = is_least_squares(model) || kind == &rs_logistic_model || kind->draw != NULL;
    if (!has_law || kind->refit != NULL || model->n_added > 0) {
        return NULL;
    }
    return permutes(model) ? "permutation" : "bootstrap";
}

static void list_rows(rs_draws *draws, const rs_projection *projection, rs_columns columns,
                      uint32_t *slot)
{
    rs_draw_source *source = draws->source;
    size_t e = draws->start[0] = 0, n = draws->model->n, d = draws->model->d;
    for (size_t a = 0; a < columns.count; a++) {
        const rs_allele *allele = &projection->carriers->allele[columns.column[a]];
        const rs_carrier *carrier = projection->carriers->carrier + allele->first;
        for (size_t i = 0; i < allele->n_carriers && projection->variance[columns.column[a]] > 0;
             i++) {
            if (slot[carrier[i].sample] == 0) {
                source->sample[draws->n_rows++] = carrier[i].sample;
                slot[carrier[i].sample] = (uint32_t)draws->n_rows;
            }
            draws->row[e] = slot[carrier[i].sample] - 1;
            draws->count[e++] = carrier[i].count;
        }
        draws->start[a + 1] = e;
        memcpy(source->loading + a * d, projection->loading + columns.column[a] * d,
               d * sizeof(double));
    }
    source->n_drawn = draws->n_rows;
    size_t others = n - draws->n_rows;
    if (source->d > 0 &&
        (others < FEWEST_STOOD_FOR || others < FEWEST_FOR_EACH_COVARIATE * source->d)) {
        for (uint32_t i = 0; i < n; i++) {
            if (slot[i] == 0) {
                source->sample[source->n_drawn++] = i;
            }
        }
    }
}

static rs_status find_rows(rs_draws *draws, const rs_projection *projection, rs_columns columns,
                           rs_arena *arena)
{
    size_t entries = 0;
    for (size_t a = 0; a < columns.count; a++) {
        entries += projection->carriers->allele[columns.column[a]].n_carriers;
    }
    RS_TRY(RS_TAKE(arena, draws->start, columns.count + 1));
    RS_TRY(RS_TAKE(arena, draws->row, entries));
    RS_TRY(RS_TAKE(arena, draws->count, entries));
    RS_TRY(RS_TAKE(arena, draws->source->sample, draws->model->n));
    RS_TRY(RS_TAKE(arena, draws->source->loading, columns.count * draws->model->d));
    rs_arena_mark mark = rs_arena_save(arena);
    uint32_t *slot = NULL;
    RS_TRY(RS_TAKE_ZEROS(arena, slot, draws->model->n));
    list_rows(draws, projection, columns, slot);
    rs_arena_release(arena, mark);
    return RS_OK;
}

/* The information of all samples is the identity, so the others have what the drawn ones leave.
 * Under permutation their residuals have a known sum, so their covariates are centred. */
static rs_status describe_covariates(rs_draw_source *source, const rs_null_model *model,
                                     rs_arena *arena)
{
    size_t d = source->d, others = model->n - source->n_drawn;
    RS_TRY(RS_TAKE(arena, source->covariate, source->n_drawn * d));
    RS_TRY(RS_TAKE_ZEROS(arena, source->rest_sum, d));
    RS_TRY(RS_TAKE_ZEROS(arena, source->rest_root, d * d));
    double *sum = source->rest_sum, *root = source->rest_root;
    for (size_t r = 0; r < source->n_drawn; r++) {
        const double *basis = model->basis + source->sample[r] * d;
        double weight = weight_of(model, source->sample[r]), *x = source->covariate + r * d;
        for (size_t k = 0; k < d; k++) {
            x[k] = weight > 0 ? basis[k] / weight : 0;
            sum[k] -= x[k];
            for (size_t l = 0; l <= k; l++) {
                root[k * d + l] -= x[k] * basis[l];
            }
        }
    }
    for (size_t k = 0; k < d && others > 0; k++) {
        sum[k] += k == 0 ? (double)model->n * model->basis[0] : 0;
        root[k * d + k] += 1;
        for (size_t l = 0; l <= k && source->permutes; l++) {
            root[k * d + l] -= sum[k] * sum[l] / (double)others;
        }
    }
    rs_semidefinite_root(root, d);
    return RS_OK;
}

RS_INLINE void add_lanes(double *restrict sum, double factor, const double *restrict term)
{
    RS_EACH_LANE(j)
    {
        sum[j] += factor * term[j];
    }
}

/* What is left of the pool has a mean and a spread, and goes to the others at random. */
RS_INLINE void scale_rest(const rs_draws *draws, double *restrict rest)
{
    const rs_draw_source *source = draws->source;
    double others = (double)(draws->model->n - source->n_drawn);
    double mean[RS_LANES] = {0}, spread[RS_LANES] = {0};
    for (size_t r = 0; r < source->n_drawn; r++) {
        RS_EACH_LANE(j)
        {
            double residual = draws->residual[r * RS_LANES + j];
            mean[j] -= residual;
            spread[j] -= residual * residual;
        }
    }
    for (int j = 0; j < RS_LANES; j++) {
        mean[j] /= others;
        spread[j] += source->pool_squares - others * mean[j] * mean[j];
        spread[j] = sqrt(fmax(spread[j], 0) / (others - 1));
    }
    for (size_t k = 0; k < source->d; k++) {
        RS_EACH_LANE(j)
        {
            rest[k * RS_LANES + j] =
                spread[j] * rest[k * RS_LANES + j] + mean[j] * source->rest_sum[k];
        }
    }
}

RS_VECTORISED static void score_covariates(const rs_draws *draws, rs_random *random)
{
    const rs_draw_source *source = draws->source;
    double *score = source->covariate_score;
    if (source->n_drawn == draws->model->n) {
        memset(score, 0, source->d * RS_LANES * sizeof *score);
    } else {
        rs_draw_normals(source->rest_root, source->d, random, score);
        if (source->permutes) {
            scale_rest(draws, score);
        }
    }
    for (size_t r = 0; r < source->n_drawn; r++) {
        for (size_t k = 0; k < source->d; k++) {
            add_lanes(score + k * RS_LANES, source->covariate[r * source->d + k],
                      draws->residual + r * RS_LANES);
        }
    }
}

/* Permuted residuals are fitted again, and what the covariates explain lowers their variance. */
RS_VECTORISED static void score_variants(const rs_draws *draws)
{
    const rs_draw_source *source = draws->source;
    double explained[RS_LANES] = {0}, rescale[RS_LANES];
    for (size_t k = 0; k < source->d && source->permutes; k++) {
        RS_EACH_LANE(j)
        {
            double score = source->covariate_score[k * RS_LANES + j];
            explained[j] += score * score / source->pool_squares;
        }
    }
    for (int j = 0; j < RS_LANES; j++) {
        rescale[j] = explained[j] < 1 - 1e-12 ? 1 / sqrt(1 - explained[j]) : 0;
    }
    for (size_t a = 0; a < draws->m; a++) {
        double sum[RS_LANES] = {0};
        for (size_t e = draws->start[a]; e < draws->start[a + 1]; e++) {
            add_lanes(sum, draws->count[e], draws->residual + draws->row[e] * RS_LANES);
        }
        for (size_t k = 0; k < source->d; k++) {
            add_lanes(sum, -source->loading[a * source->d + k],
                      source->covariate_score + k * RS_LANES);
        }
        RS_EACH_LANE(j)
        {
            draws->score[a * RS_LANES + j] = rescale[j] * sum[j];
        }
    }
}

static rs_status fill_pool(rs_draw_source *source, const rs_null_model *model, rs_arena *arena)
{
    double unit = 1 / sqrt(model->scale);
    RS_TRY(RS_TAKE(arena, source->pool, model->n));
    for (size_t i = 0; i < model->n; i++) {
        source->pool[i] = unit * model->residual[i];
        source->pool_squares += source->pool[i] * source->pool[i];
    }
    return RS_OK;
}

rs_status rs_draws_open(rs_draws *draws, const rs_null_model *model,
                        const rs_projection *projection, rs_columns columns, rs_arena *arena)
{
    *draws = (rs_draws){.model = model, .m = columns.count};
    RS_TRY(RS_TAKE_ZEROS(arena, draws->source, 1));
    rs_draw_source *source = draws->source;
    source->permutes = permutes(model);
    source->d = source->permutes && model->d == 1 ? 0 : model->d;
    RS_TRY(find_rows(draws, projection, columns, arena));
    RS_TRY(describe_covariates(source, model, arena));
    RS_TRY(source->permutes ? fill_pool(source, model, arena) : RS_OK);
    RS_TRY(RS_TAKE(arena, draws->residual, source->n_drawn * RS_LANES));
    RS_TRY(RS_TAKE(arena, draws->score, draws->m * RS_LANES));
    RS_TRY(RS_TAKE_ZEROS(arena, source->covariate_score, source->d * RS_LANES));
    RS_TRY(RS_TAKE(arena, source->workspace, (draws->n_rows + model->d) * RS_LANES));
    double unit = 1 / sqrt(model->scale);
    for (size_t i = 0; i < draws->n_rows * RS_LANES; i++) {
        draws->residual[i] = unit * model->residual[source->sample[i / RS_LANES]];
    }
    score_variants(draws);
    return RS_OK;
}

/* A word gives two uniform numbers of 32 bits. */
static void draw_halves(rs_random *random, uint32_t *half)
{
    for (int j = 0; j < RS_LANES; j += 2) {
        uint64_t bits = rs_random_bits(random);
        memcpy(half + j, &bits, sizeof bits);
    }
}

/* The first steps of a shuffle, which is uniform whatever order the last one left. */
static void permute(const rs_draws *draws, rs_random *random)
{
    const rs_draw_source *source = draws->source;
    uint32_t half[RS_LANES], used = RS_LANES;
    for (int j = 0; j < RS_LANES; j++) {
        for (size_t r = 0; r < source->n_drawn; r++) {
            if (used == RS_LANES) {
                draw_halves(random, half);
                used = 0;
            }
            uint32_t left = (uint32_t)(draws->model->n - r);
            uint64_t product = (uint64_t)half[used++] * left;
            bool fair = (uint32_t)product >= left || (uint32_t)product >= -left % left;
            double *chosen =
                source->pool + r + (fair ? product >> 32 : rs_random_below(random, left));
            double residual = *chosen;
            *chosen = source->pool[r];
            draws->residual[r * RS_LANES + j] = source->pool[r] = residual;
        }
    }
}

static void draw_cases(const rs_draws *draws, rs_random *random)
{
    for (size_t r = 0; r < draws->source->n_drawn; r++) {
        double p = draws->model->probability[draws->source->sample[r]];
        double value[2] = {-p, 1 - p};
        uint64_t threshold = (uint64_t)(p * 0x1p32 + 0.5);
        uint32_t half[RS_LANES];
        draw_halves(random, half);
        for (int j = 0; j < RS_LANES; j++) {
            draws->residual[r * RS_LANES + j] = value[half[j] < threshold];
        }
    }
}

static void ask_model(const rs_draws *draws, rs_random *random)
{
    const rs_null_model *model = draws->model;
    double unit = 1 / sqrt(model->scale);
    for (size_t r = 0; r < draws->source->n_drawn; r++) {
        double *residual = draws->residual + r * RS_LANES;
        model->kind->draw(model, draws->source->sample[r], random, residual, RS_LANES);
        for (int j = 0; j < RS_LANES; j++) {
            residual[j] *= unit;
        }
    }
}

void rs_draws_next(rs_draws *draws, rs_random *random)
{
    if (draws->source->permutes) {
        permute(draws, random);
    } else {
        (draws->model->kind->draw != NULL ? ask_model : draw_cases)(draws, random);
    }
    if (draws->source->d > 0) {
        score_covariates(draws, random);
    }
    score_variants(draws);
}

RS_VECTORISED static double count_in_cases(const rs_draws *draws, size_t a,
                                           double *restrict in_cases)
{
    double total = 0;
    memset(in_cases, 0, RS_LANES * sizeof *in_cases);
    for (size_t e = draws->start[a]; e < draws->start[a + 1]; e++) {
        const double *residual = draws->residual + draws->row[e] * RS_LANES;
        uint64_t count = rs_lane_bits(draws->count[e]);
        total += draws->count[e];
        RS_EACH_LANE(j)
        {
            in_cases[j] += rs_lane_real(count & rs_lane_negative(0 - residual[j]));
        }
    }
    return total;
}

double rs_draws_case_alleles(const rs_draws *draws, size_t a, double *in_cases)
{
    return count_in_cases(draws, a, in_cases);
}

RS_INLINE void add_squares(double *restrict sum, double factor, const double *restrict term)
{
    RS_EACH_LANE(j)
    {
        sum[j] += factor * term[j] * term[j];
    }
}

RS_VECTORISED static void standardise(const rs_draws *draws, const double *weight, double *z)
{
    const rs_draw_source *source = draws->source;
    size_t d = draws->model->d;
    double *burden = source->workspace, *loading = burden + draws->n_rows * RS_LANES;
    double score[RS_LANES] = {0}, unadjusted[RS_LANES] = {0}, explained[RS_LANES] = {0};
    memset(burden, 0, (draws->n_rows + d) * RS_LANES * sizeof *burden);
    for (size_t a = 0; a < draws->m; a++) {
        const double *w = weight + a * RS_LANES;
        for (size_t e = draws->start[a]; e < draws->start[a + 1]; e++) {
            add_lanes(burden + draws->row[e] * RS_LANES, draws->count[e], w);
        }
        for (size_t k = 0; k < d; k++) {
            add_lanes(loading + k * RS_LANES, source->loading[a * d + k], w);
        }
        RS_EACH_LANE(j)
        {
            score[j] += w[j] * draws->score[a * RS_LANES + j];
        }
    }
    for (size_t r = 0; r < draws->n_rows; r++) {
        add_squares(unadjusted, weight_of(draws->model, source->sample[r]), burden + r * RS_LANES);
    }
    for (size_t k = 0; k < d; k++) {
        add_squares(explained, 1, loading + k * RS_LANES);
    }
    for (int j = 0; j < RS_LANES; j++) {
        double variance = unadjusted[j] - explained[j];
        z[j] = variance > RS_LEAST_VARIANCE * unadjusted[j] ? score[j] / sqrt(variance) : 0;
    }
}

void rs_draws_standardise(const rs_draws *draws, const double *weight, double *z)
{
    standardise(draws, weight, z);
}
