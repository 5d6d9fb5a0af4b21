#include "simulation/synth/coverage.h"

#include <math.h>

#include "base/memory.h"

enum { EXON_SITES = 50 };

/* An exon's share is log-normal, up to this multiple of the mean that it would have uncapped. The
 * cap leaves it the second number times that mean. */
static const double EXON_SD = 2, MOST_MULTIPLE = 40, CAPPED_MEAN = 0.89;
static const double MOST_THIN = 0.5;

rs_status rs_synth_coverage_open(rs_synth_coverage *coverage, size_t n_samples, double share,
                                 uint64_t seed, rs_arena *arena)
{
    *coverage = (rs_synth_coverage){.n_samples = n_samples, .share = share};
    if (share == 0) {
        return RS_OK;
    }
    RS_TRY(RS_TAKE(arena, coverage->weakness, n_samples));
    RS_TRY(RS_TAKE(arena, coverage->thin, n_samples));
    RS_TRY(RS_TAKE(arena, coverage->missing, n_samples));
    RS_TRY(RS_TAKE_ZEROS(arena, coverage->is_thin, n_samples));
    rs_random random = rs_random_stream(seed, "synth weakness", 0);
    double total = 0;
    for (size_t i = 0; i < n_samples; i++) {
        coverage->weakness[i] = total += exp(rs_random_normal(&random));
    }
    return RS_OK;
}

static uint32_t draw_sample(const rs_synth_coverage *coverage, rs_random *random)
{
    double target = rs_random_uniform(random) * coverage->weakness[coverage->n_samples - 1];
    size_t low = 0, high = coverage->n_samples - 1;
    while (low < high) {
        size_t middle = (low + high) / 2;
        low = coverage->weakness[middle] < target ? middle + 1 : low;
        high = coverage->weakness[middle] < target ? high : middle;
    }
    return (uint32_t)low;
}

static int increasing(const void *first, const void *second)
{
    uint32_t a = *(const uint32_t *)first, b = *(const uint32_t *)second;
    return (a > b) - (a < b);
}

/* Each site loses half of the thin samples, so they are twice the exon's share. */
static void draw_exon(rs_synth_coverage *coverage, rs_random *random)
{
    double multiple = fmin(exp(EXON_SD * (rs_random_normal(random) - EXON_SD / 2)), MOST_MULTIPLE);
    double thin = fmin(2 * coverage->share * multiple / CAPPED_MEAN, MOST_THIN);
    size_t wanted = (size_t)(thin * (double)coverage->n_samples + rs_random_uniform(random));
    for (size_t k = 0; k < coverage->n_thin; k++) {
        coverage->is_thin[coverage->thin[k]] = 0;
    }
    for (coverage->n_thin = 0; coverage->n_thin < wanted;) {
        uint32_t sample = coverage->thin[coverage->n_thin] = draw_sample(coverage, random);
        coverage->n_thin += !coverage->is_thin[sample];
        coverage->is_thin[sample] = 1;
    }
    qsort(coverage->thin, coverage->n_thin, sizeof *coverage->thin, increasing);
}

void rs_synth_coverage_draw(rs_synth_coverage *coverage, size_t site, const uint8_t *copies,
                            rs_random *random)
{
    if (coverage->share > 0 && site % EXON_SITES == 0) {
        draw_exon(coverage, random);
    }
    uint64_t coins = 0;
    size_t count = 0;
    for (size_t k = 0; k < coverage->n_thin; k++, coins >>= 1) {
        coins = k % 64 == 0 ? rs_random_bits(random) : coins;
        coverage->missing[count] = coverage->thin[k];
        count += coins & (copies[coverage->thin[k]] == 0);
    }
    coverage->n_missing = count;
}
