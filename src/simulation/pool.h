/* A population to draw samples from: the minor alleles of some haplotypes, or of some people. */
#ifndef RS_SIMULATION_POOL_H
#define RS_SIMULATION_POOL_H

#include "base/names.h"
#include "model/carriers.h"

typedef struct {
    int32_t contig;
    int64_t position;
} rs_site;

typedef struct {
    rs_cohort members;
    rs_names names; /* of the members, when they come from a genotype file */
    int ploidy;     /* of a member: 1 for a haplotype, 2 for a person */
    /* A column for each site, with counts up to the ploidy; NaN where a call is missing. */
    rs_carriers carriers;
    rs_site *site; /* by contig, then position */
    size_t site_capacity;
    rs_arena arena;
} rs_pool;

rs_status rs_pool_begin(rs_pool *pool, size_t n_members, int ploidy);

/* Adds the variant unless it is monomorphic. A haplotype that carries it has a dosage of 2. */
rs_status rs_pool_add(rs_pool *pool, const rs_variants *block, const rs_variant *variant);

/* The same for a pool of haplotypes, given the allele of each as '0' or '1'. */
rs_status rs_pool_add_alleles(rs_pool *pool, rs_site site, const char *allele);

uint64_t rs_pool_fingerprint(const rs_pool *pool);

void rs_pool_free(rs_pool *pool);

/* The windows of one length that lie between a contig's first and last sites and hold a site.
 * A contig that is shorter is one window. */
typedef struct {
    const rs_pool *pool;
    int64_t length;
    uint64_t *before; /* for each site and the end, the windows whose first site is earlier */
} rs_pool_windows;

rs_status rs_pool_windows_build(rs_pool_windows *windows, const rs_pool *pool, int64_t length,
                                rs_arena *arena);

static inline uint64_t rs_pool_windows_count(const rs_pool_windows *windows)
{
    return windows->before[windows->pool->carriers.m];
}

/* The window with this number holds the sites from `first` to before `end`. */
void rs_pool_window(const rs_pool_windows *windows, uint64_t number, size_t *first, size_t *end);

#endif
