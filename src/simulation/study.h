/* A simulated study of one gene: its genotypes, its traits and its covariates. It may stand
 * for several studies of one population, which share the gene and its average effects. */
#ifndef RS_SIMULATION_STUDY_H
#define RS_SIMULATION_STUDY_H

#include "simulation/effects.h"
#include "simulation/missing_calls.h"

typedef struct {
    int64_t samples;
    rs_reals studies;     /* the size of each, in place of `samples` */
    rs_reals frequencies; /* of independent variants; with none, regions come from a pool */
    int64_t region_length;
    rs_effect_options effects;
    rs_trait_options trait;
    rs_missing_options missing;
} rs_study_options;

/* Not for two threads at once. */
typedef struct {
    const rs_study_options *options;
    size_t count;      /* of studies */
    rs_trait_law *law; /* of each */
    rs_ancestry ancestry;
    rs_pool_windows windows;
    uint32_t *slot;
    rs_drawn drawn;
    rs_arena arena;
} rs_study;

/* Checks the options. They are borrowed. */
rs_status rs_study_open(rs_study *study, const rs_study_options *options);

/* Needed before any draw unless the options give frequencies. The pool is borrowed. */
rs_status rs_study_use_pool(rs_study *study, const rs_pool *pool);

void rs_study_close(rs_study *study);

/* The people of all the studies. */
size_t rs_study_size(const rs_study *study);

/* Whether, given the ancestry, the genotypes are independent of the traits and the covariates. */
bool rs_study_is_separable(const rs_study *study);

/* The draws below fill a block or a sample for each study. The blocks have the same variants. */

/* The two halves of a separable study. Variants that have no real chance of a sample MAF within
 * `max_maf` are left out, so that the cost follows the carriers of the rest. */
rs_status rs_study_draw_genotypes(rs_study *study, double max_maf, rs_random *random,
                                  rs_variants *block, rs_arena *arena);
rs_status rs_study_draw_sample(rs_study *study, rs_random *random, rs_sample *sample,
                               rs_arena *arena);

/* The first step of the next: a region, and its average effects. They live in `arena`. */
rs_status rs_study_draw_causes(rs_study *study, rs_random *random, rs_region *region,
                               rs_causes *causes, rs_arena *arena);

/* The whole of any study. The sample lives in `arena`. */
rs_status rs_study_draw(rs_study *study, rs_random *random, rs_variants *block, rs_sample *sample,
                        rs_arena *arena);

#endif
