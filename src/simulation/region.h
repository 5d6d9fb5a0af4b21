/* The variants of one simulated gene in the population, and draws of people's genotypes there.
 * A person is made of two haplotypes, or is one member of a pool of people: a part is either. */
#ifndef RS_SIMULATION_REGION_H
#define RS_SIMULATION_REGION_H

#include "base/random.h"
#include "simulation/pool.h"

typedef struct {
    size_t m;
    const double *maf; /* in the population */
    int parts;         /* of a person */
    size_t n_members;  /* of the pool; 0 for independent variants */
    rs_carrier_rows rows;
} rs_region;

/* Variants in Hardy-Weinberg and linkage equilibrium. The frequencies are borrowed. */
rs_region rs_region_independent(const double *maf, size_t m);

/* The sites of a random window whose MAF is at most `max_maf`. `slot` has a zero for each member
 * of the pool. */
rs_status rs_region_draw(rs_region *region, const rs_pool_windows *windows, double max_maf,
                         uint32_t *slot, rs_random *random, rs_arena *arena);

/* Parts with probabilities in proportion to P(g) exp(tilt lift'g), for a person's alleles g. */
typedef struct {
    const rs_region *region;
    double log_mean; /* of exp(tilt lift'g) in the population */
    double carrying; /* the chance that a part carries anything */
    /* Running sums, of the rows' weights or of the independent variants' -log(1 - frequency). */
    double *sum;
} rs_urn;

/* `lift` may be NULL when `tilt` is 0. */
rs_status rs_urn_fill(rs_urn *urn, const rs_region *region, const double *lift, double tilt,
                      rs_arena *arena);

typedef struct {
    uint32_t site, sample;
    double count; /* NaN: missing */
} rs_drawn_allele;

/* The minor alleles of the samples drawn so far, by increasing sample. */
typedef struct {
    rs_drawn_allele *allele;
    size_t count, capacity;
} rs_drawn;

rs_status rs_urn_draw_person(const rs_urn *urn, uint32_t sample, rs_random *random,
                             rs_drawn *drawn);

/* Draws n people, at a cost in proportion to those who carry something. */
rs_status rs_urn_draw_people(const rs_urn *urn, size_t n, rs_random *random, rs_drawn *drawn);

/* Appends the alleles of a row, as those of this sample. */
rs_status rs_drawn_add_row(rs_drawn *drawn, const rs_carrier_rows *rows, size_t row,
                           uint32_t sample);

/* weight'g for the alleles from `first` on. A missing call counts as none. */
double rs_drawn_sum(const rs_drawn *drawn, size_t first, const double *weight);

/* Replaces the block by the region's m variants, as a genotype file would have given them. */
rs_status rs_drawn_to_variants(const rs_drawn *drawn, size_t m, rs_variants *block);

#endif
