#include "assoc/calibration/tilted_draws.h"

#include <cblas.h>
#include <math.h>

#include "assoc/calibration/term_values.h"
#include "numeric/lanes.h"

enum { BLOCK = RS_TILTED_BLOCK };

rs_status rs_tilted_draws_open(rs_tilted_draws *draws)
{
    RS_TRY(RS_TAKE(draws->arena, draws->weight, RS_MOST_TILTED_DRAWS));
    RS_TRY(RS_TAKE(draws->arena, draws->sum, RS_MOST_TILTED_DRAWS));
    RS_TRY(RS_TAKE(draws->arena, draws->squares, RS_MOST_TILTED_DRAWS));
    RS_TRY(RS_TAKE(draws->arena, draws->drawn, BLOCK * draws->terms->count));
    RS_TRY(RS_TAKE(draws->arena, draws->scores, BLOCK * draws->terms->m));
    RS_TRY(RS_TAKE(draws->arena, draws->covariates, BLOCK * draws->terms->d));
    draws->unaimed = rs_arena_save(draws->arena);
    return RS_OK;
}

static void add_cell(rs_term_cells *cells, size_t term, double log_chance, double value,
                     double spread)
{
    size_t i = cells->factors.start[cells->factors.count + 1]++;
    cells->factors.log_chance[i] = log_chance;
    cells->term[i] = (uint32_t)term;
    cells->value[i] = value;
    cells->spread[i] = spread;
}

static void begin_factor(rs_tilted_factors *factors)
{
    factors->start[factors->count + 1] = factors->start[factors->count];
}

/* An outlier belongs to any sample of its stratum with the same chance, and takes the place of that
 * sample's share of the term. */
static void add_outliers(rs_term_cells *cells, const rs_terms *terms, const rs_residuals *residuals,
                         size_t stratum)
{
    const rs_term_part *end = terms->part + terms->n_parts;
    double origin = rs_residuals_bulk_mean(residuals), n = 0;
    for (const rs_term_part *part = terms->part; part < end; part++) {
        n += part->stratum == stratum ? (double)part->size : 0;
    }
    for (size_t k = 0; k < residuals->n_outliers && n > 0; k++) {
        begin_factor(&cells->factors);
        for (const rs_term_part *part = terms->part; part < end; part++) {
            if (part->stratum == stratum) {
                double share = part->term < terms->n_classes
                                   ? part->unit * part->unit / terms->variance[part->term]
                                   : 0;
                add_cell(cells, part->term, log((double)part->size / n),
                         part->unit * (residuals->mean[k] - origin), share);
            }
        }
        cells->factors.count++;
    }
}

static rs_status list_cells(rs_tilted_draws *draws, const rs_histogram *values)
{
    const rs_terms *terms = draws->terms;
    const rs_fitted_trait *fitted_trait = draws->fitted_trait;
    rs_term_cells *cells = &draws->cells;
    size_t n_cells = RS_MOST_OUTLIERS * terms->n_parts;
    for (size_t c = 0; c < terms->count; c++) {
        n_cells += values[c].count;
    }
    RS_TRY(rs_tilted_factors_open(&cells->factors,
                                  terms->count + RS_MOST_OUTLIERS * fitted_trait->n_strata, n_cells,
                                  draws->arena));
    RS_TRY(RS_TAKE(draws->arena, cells->term, n_cells));
    RS_TRY(RS_TAKE(draws->arena, cells->value, n_cells));
    RS_TRY(RS_TAKE(draws->arena, cells->spread, n_cells));
    for (size_t c = 0; c < terms->count; c++) {
        begin_factor(&cells->factors);
        for (size_t k = 0; k < values[c].count; k++) {
            add_cell(cells, c, values[c].log_chance[k], values[c].mean[k],
                     sqrt(values[c].variance[k]));
        }
        cells->factors.count++;
    }
    for (size_t s = 0; s < fitted_trait->n_strata; s++) {
        add_outliers(cells, terms, &fitted_trait->residuals[s], s);
    }
    return RS_OK;
}

rs_status rs_tilted_draws_aim(rs_tilted_draws *draws, double depth)
{
    rs_histogram *values = NULL;
    rs_arena_release(draws->arena, draws->unaimed);
    draws->count = 0;
    draws->depth = depth;
    RS_TRY(rs_term_values(&values, draws->terms, draws->fitted_trait, depth, draws->arena));
    RS_TRY(list_cells(draws, values));
    return rs_tilts_aim(&draws->cells, draws->terms, draws->observed, depth, draws->arena);
}

/* Adds the outliers that fell in these cells to draw b. One that finds its sample taken by a larger
 * one is dropped. What is left of a term has the third cumulant of its other samples. */
static void place_outliers(rs_tilted_draws *draws, size_t b, uint32_t (*cell)[BLOCK], size_t count)
{
    const rs_term_cells *cells = &draws->cells;
    double change[RS_MOST_OUTLIERS], taken[RS_MOST_OUTLIERS];
    for (size_t k = 0; k < count; k++) {
        size_t i = cell[k][b];
        double before = 0;
        taken[k] = cells->spread[i];
        change[k] = cells->value[i];
        if (taken[k] == 0) {
            continue;
        }
        for (size_t l = 0; l < k; l++) {
            before += cells->term[cell[l][b]] == cells->term[i] ? taken[l] : 0;
        }
        if (before > 0 && rs_random_uniform(&draws->random) < before) {
            change[k] = taken[k] = 0;
        }
        change[k] += draws->drawn[(size_t)cells->term[i] * BLOCK + b] *
                     (cbrt(fmax(1 - before - taken[k], 0)) - cbrt(fmax(1 - before, 0)));
    }
    for (size_t k = 0; k < count; k++) {
        draws->drawn[(size_t)cells->term[cell[k][b]] * BLOCK + b] += change[k];
    }
}

static void draw_values(rs_tilted_draws *draws)
{
    const rs_term_cells *cells = &draws->cells;
    rs_tilted_block block = {0};
    size_t f = 0, count = 0;
    uint32_t cell[RS_MOST_OUTLIERS][BLOCK];
    for (; f < draws->terms->count; f++) {
        size_t first = cells->factors.start[f];
        const double *value = cells->value + first, *spread = cells->spread + first;
        rs_tilted_factors_draw(&cells->factors, f, &draws->random, &block);
        for (size_t b = 0; b < BLOCK; b++) {
            draws->drawn[f * BLOCK + b] =
                value[block.cell[b]] + spread[block.cell[b]] * block.noise[b];
        }
    }
    for (; f < cells->factors.count; f++) {
        rs_tilted_factors_draw(&cells->factors, f, &draws->random, &block);
        for (size_t b = 0; b < BLOCK; b++) {
            cell[count][b] = (uint32_t)cells->factors.start[f] + (uint32_t)block.cell[b];
        }
        if (++count == RS_MOST_OUTLIERS || f + 1 == cells->factors.count) {
            for (size_t b = 0; b < BLOCK; b++) {
                place_outliers(draws, b, cell, count);
            }
            count = 0;
        }
    }
    rs_tilted_block_weigh(&block, draws->depth, draws->weight + draws->count);
}

static void take_out_covariates(const rs_tilted_draws *draws)
{
    const rs_terms *terms = draws->terms;
    int d = (int)terms->d;
    if (d == 0) {
        memset(draws->scores, 0, BLOCK * terms->m * sizeof *draws->scores);
        return;
    }
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, d, BLOCK, (int)terms->n_classes, 1,
                terms->covariates, d, draws->drawn, BLOCK, 0, draws->covariates, BLOCK);
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, (int)terms->m, BLOCK, d, -1,
                terms->loading, d, draws->covariates, BLOCK, 0, draws->scores, BLOCK);
}

RS_VECTORISED static void add_effects(const rs_tilted_draws *draws)
{
    const rs_terms *terms = draws->terms;
    double sum[BLOCK] = {0}, squares[BLOCK] = {0};
    for (size_t c = 0; c < terms->count; c++) {
        const double *drawn = draws->drawn + c * BLOCK;
        for (size_t e = terms->start[c]; e < terms->start[c + 1]; e++) {
            double *score = draws->scores + (size_t)terms->place[e] * BLOCK,
                   effect = terms->effect[e];
#pragma omp simd
            for (int b = 0; b < BLOCK; b++) {
                score[b] += effect * drawn[b];
            }
        }
    }
    for (const double *score = draws->scores; score < draws->scores + terms->m * BLOCK;
         score += BLOCK) {
        for (int b = 0; b < BLOCK; b++) {
            sum[b] += score[b];
            squares[b] += score[b] * score[b];
        }
    }
    for (size_t b = 0; b < BLOCK; b++) {
        draws->sum[draws->count + b] = terms->sum_factor * sum[b];
        draws->squares[draws->count + b] = squares[b] + terms->spare_squares;
    }
}

void rs_tilted_draws_extend(rs_tilted_draws *draws, size_t count)
{
    for (; draws->count < count; draws->count += BLOCK) {
        draw_values(draws);
        take_out_covariates(draws);
        add_effects(draws);
    }
}
