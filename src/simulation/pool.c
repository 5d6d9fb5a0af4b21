#include "simulation/pool.h"

#include <math.h>
#include <string.h>

#include "base/fingerprint.h"
#include "base/memory.h"

rs_status rs_pool_begin(rs_pool *pool, size_t n_members, int ploidy)
{
    bool *everyone = NULL;
    RS_TRY(RS_TAKE(&pool->arena, everyone, n_members));
    memset(everyone, true, n_members);
    pool->ploidy = ploidy;
    return rs_cohort_build(&pool->members, everyone, n_members, &pool->arena);
}

rs_status rs_pool_add(rs_pool *pool, const rs_variants *block, const rs_variant *variant)
{
    rs_carriers *carriers = &pool->carriers;
    size_t j = carriers->m;
    RS_TRY(RS_RESERVE(pool->site, pool->site_capacity, j + 1));
    RS_TRY(rs_carriers_add(carriers, &pool->members, block, variant,
                           (rs_variant_limits){.max_maf = 0.5, .max_missing = 1}));
    if (carriers->m == j) {
        return RS_OK;
    }
    pool->site[j] = (rs_site){variant->contig, variant->position};
    for (size_t i = carriers->allele[j].first; i < carriers->n_carriers; i++) {
        rs_carrier *carrier = &carriers->carrier[i];
        carrier->count = carrier->imputed ? NAN : carrier->count * pool->ploidy / 2;
    }
    return RS_OK;
}

rs_status rs_pool_add_alleles(rs_pool *pool, rs_site site, const char *allele)
{
    rs_arena_mark mark = rs_arena_save(&pool->arena);
    rs_variants block = {0};
    rs_variant variant = {.contig = site.contig, .position = site.position};
    RS_TRY(RS_TAKE(&pool->arena, block.call, pool->members.n));
    const char *end = allele + pool->members.n;
    for (const char *at = allele; (at = memchr(at, '1', (size_t)(end - at))) != NULL; at++) {
        block.call[variant.n_calls++] = (rs_call){.sample = (uint32_t)(at - allele), .dosage = 2};
    }
    rs_status status = rs_pool_add(pool, &block, &variant);
    rs_arena_release(&pool->arena, mark);
    return status;
}

uint64_t rs_pool_fingerprint(const rs_pool *pool)
{
    uint64_t digest = pool->members.n * (uint64_t)pool->ploidy;
    for (size_t j = 0; j < pool->carriers.m; j++) {
        const rs_allele *allele = &pool->carriers.allele[j];
        double place[] = {pool->site[j].contig, (double)pool->site[j].position, allele->maf};
        digest = rs_fingerprint_bytes(digest, place, sizeof place);
        for (size_t i = allele->first; i < allele->first + allele->n_carriers; i++) {
            double call[] = {pool->carriers.carrier[i].sample, pool->carriers.carrier[i].count};
            digest = rs_fingerprint_bytes(digest, call, sizeof call);
        }
    }
    return digest;
}

void rs_pool_free(rs_pool *pool)
{
    rs_carriers_free(&pool->carriers);
    rs_names_free(&pool->names);
    free(pool->site);
    rs_arena_free(&pool->arena);
    *pool = (rs_pool){0};
}

static bool follows(const rs_pool *pool, size_t j)
{
    return j > 0 && j < pool->carriers.m && pool->site[j].contig == pool->site[j - 1].contig;
}

/* Of the windows whose first site is j. */
static int64_t earliest_start(const rs_pool_windows *windows, size_t j)
{
    const rs_site *site = windows->pool->site;
    return follows(windows->pool, j)
               ? RS_MAX(site[j - 1].position + 1, site[j].position - windows->length + 1)
               : site[j].position;
}

rs_status rs_pool_windows_build(rs_pool_windows *windows, const rs_pool *pool, int64_t length,
                                rs_arena *arena)
{
    *windows = (rs_pool_windows){.pool = pool, .length = length};
    RS_TRY(RS_TAKE_ZEROS(arena, windows->before, pool->carriers.m + 1));
    for (size_t first = 0, end = 0; first < pool->carriers.m; first = end) {
        do {
            end++;
        } while (follows(pool, end));
        int64_t last_start =
            RS_MAX(pool->site[first].position, pool->site[end - 1].position - length + 1);
        for (size_t j = first; j < end; j++) {
            int64_t starts =
                RS_MIN(pool->site[j].position, last_start) - earliest_start(windows, j) + 1;
            windows->before[j + 1] = windows->before[j] + (uint64_t)RS_MAX(starts, 0);
        }
    }
    return RS_OK;
}

void rs_pool_window(const rs_pool_windows *windows, uint64_t number, size_t *first, size_t *end)
{
    const rs_pool *pool = windows->pool;
    size_t low = 0, high = pool->carriers.m;
    while (high - low > 1) {
        size_t middle = low + (high - low) / 2;
        *(windows->before[middle] <= number ? &low : &high) = middle;
    }
    int64_t start = earliest_start(windows, low) + (int64_t)(number - windows->before[low]);
    while (follows(pool, high) && pool->site[high].position - start < windows->length) {
        high++;
    }
    *first = low;
    *end = high;
}
