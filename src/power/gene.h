/* A region as a sample would hold it. Its parts, which are haplotypes or the people of a pool, fall
 * into classes by their alleles. Sampling by the trait makes the classes with an effect commoner
 * (Barnett et al. 2013, supplement, section 1), and the variants linked to them too. */
#ifndef RS_POWER_GENE_H
#define RS_POWER_GENE_H

#include "numeric/mixture.h"
#include "power/sampling.h"

/* The cost of a region grows as the cube of its variants. */
enum { RS_MAX_POWER_VARIANTS = 1000 };

typedef struct rs_features rs_features;

typedef struct {
    size_t n_alleles;
    const uint32_t *site;
    const double *count;         /* NaN: missing */
    double frequency;            /* in the population */
    double effect;               /* of its alleles together */
    double chance;               /* its frequency in a sample */
    rs_residual residual;        /* of the sampled people who have a part of this class */
    const rs_features *features; /* the same for GSU, once they are found */
} rs_part_class;

/* Every part is in one class of each locus, and loci are independent. A pool's region is one locus.
 * The last class has no alleles. */
typedef struct {
    rs_part_class *class;
    size_t n_classes;
    rs_law rest; /* of the other effects in a person who has a part of any class */
} rs_locus;

typedef struct {
    size_t m, n_loci, n_classes;
    int parts; /* of a person */
    rs_locus *locus;
    rs_law genetic;            /* of a person's effect'g in the population */
    rs_mixture trait_spectrum; /* the eigenvalues of the covariance of GSU's features */
} rs_gene;

/* The gene lives in `arena` but for its distributions, which are in `scratch`. It keeps nothing of
 * the region. The classes have the chances of a random sample, and no residuals yet. */
rs_status rs_gene_build(rs_gene *gene, const rs_region *region, const double *effect,
                        rs_arena *arena, rs_arena *scratch);

/* Gives them the chances and residuals of this design. */
rs_status rs_gene_sample(rs_gene *gene, const rs_sampling *sampling, rs_arena *scratch);

#endif
