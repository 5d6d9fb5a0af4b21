/* Missing calls as exomes have them: in runs by exon, and more in some samples than in others. */
#ifndef RS_SIMULATION_SYNTH_COVERAGE_H
#define RS_SIMULATION_SYNTH_COVERAGE_H

#include "base/arena.h"
#include "base/random.h"

typedef struct {
    size_t n_samples;
    double share;     /* of all calls */
    double *weakness; /* cumulative over the samples */
    uint32_t *thin;   /* the samples that the exon in hand covers thinly, in order */
    size_t n_thin;
    uint8_t *is_thin;
    uint32_t *missing; /* at the site in hand, in order */
    size_t n_missing;
} rs_synth_coverage;

rs_status rs_synth_coverage_open(rs_synth_coverage *coverage, size_t n_samples, double share,
                                 uint64_t seed, rs_arena *arena);

/* Draws `missing` for a gene's sites, taken in order from 0. It spares those with any `copies`. */
void rs_synth_coverage_draw(rs_synth_coverage *coverage, size_t site, const uint8_t *copies,
                            rs_random *random);

#endif
