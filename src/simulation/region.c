#include "simulation/region.h"

#include <math.h>
#include <string.h>

#include "base/limits.h"
#include "base/memory.h"

rs_region rs_region_independent(const double *maf, size_t m)
{
    return (rs_region){.m = m, .maf = maf, .parts = 2};
}

rs_status rs_region_draw(rs_region *region, const rs_pool_windows *windows, double max_maf,
                         uint32_t *slot, rs_random *random, rs_arena *arena)
{
    const rs_pool *pool = windows->pool;
    size_t first = 0, end = 0, total = 0;
    rs_pool_window(windows, rs_random_below(random, rs_pool_windows_count(windows)), &first, &end);
    if (end - first > RS_MAX_SET_VARIANTS) {
        return rs_fail(RS_BAD_INPUT,
                       "a region has %zu variants, and the limit is %d: lower "
                       "--region-length",
                       end - first, RS_MAX_SET_VARIANTS);
    }
    rs_carriers kept = {0};
    double *maf = NULL;
    RS_TRY(RS_TAKE(arena, kept.allele, end - first));
    RS_TRY(RS_TAKE(arena, maf, end - first));
    for (size_t j = first; j < end; j++) {
        if (pool->carriers.allele[j].maf <= max_maf) {
            kept.allele[kept.m++] = pool->carriers.allele[j];
            total += pool->carriers.allele[j].n_carriers;
        }
    }
    RS_TRY(RS_TAKE(arena, kept.carrier, total));
    for (size_t j = 0; j < kept.m; j++) {
        rs_allele *allele = &kept.allele[j];
        memcpy(kept.carrier + kept.n_carriers, pool->carriers.carrier + allele->first,
               allele->n_carriers * sizeof *kept.carrier);
        allele->first = kept.n_carriers;
        kept.n_carriers += allele->n_carriers;
        maf[j] = allele->maf;
    }
    *region = (rs_region){
        .m = kept.m, .maf = maf, .parts = 2 / pool->ploidy, .n_members = pool->members.n};
    return rs_carrier_rows_build(&region->rows, &kept, slot, arena);
}

static void fill_independent(rs_urn *urn, const double *lift, double tilt)
{
    const rs_region *region = urn->region;
    for (size_t j = 0; j < region->m; j++) {
        double p = region->maf[j], factor = tilt != 0 ? exp(tilt * lift[j]) : 1;
        double hazard = log1p(factor * p / (1 - p));
        urn->sum[j + 1] = urn->sum[j] + hazard;
        urn->log_mean += 2 * (hazard + log1p(-p));
    }
    urn->carrying = -expm1(-urn->sum[region->m]);
}

static void fill_from_pool(rs_urn *urn, const double *lift, double tilt)
{
    const rs_region *region = urn->region;
    const rs_carrier_rows *rows = &region->rows;
    for (size_t r = 0; r < rows->count; r++) {
        double score = 0;
        for (size_t k = rows->start[r]; tilt != 0 && k < rows->start[r + 1]; k++) {
            score += isnan(rows->value[k]) ? 0 : rows->value[k] * lift[rows->column[k]];
        }
        urn->sum[r + 1] = urn->sum[r] + (score != 0 ? exp(tilt * score) : 1);
    }
    double total = urn->sum[rows->count] + (double)(region->n_members - rows->count);
    urn->carrying = urn->sum[rows->count] / total;
    urn->log_mean = region->parts * log(total / (double)region->n_members);
}

static size_t urn_size(const rs_urn *urn)
{
    return urn->region->n_members > 0 ? urn->region->rows.count : urn->region->m;
}

rs_status rs_urn_fill(rs_urn *urn, const rs_region *region, const double *lift, double tilt,
                      rs_arena *arena)
{
    *urn = (rs_urn){.region = region};
    RS_TRY(RS_TAKE(arena, urn->sum, urn_size(urn) + 1));
    urn->sum[0] = 0;
    (region->n_members > 0 ? fill_from_pool : fill_independent)(urn, lift, tilt);
    return RS_OK;
}

/* The last k with sum[k] <= value, short of the end. */
static size_t locate(const rs_urn *urn, double value)
{
    size_t low = 0;
    for (size_t count = urn_size(urn); count > 1; count -= count / 2) {
        low += urn->sum[low + count / 2] <= value ? count / 2 : 0;
    }
    return low;
}

static rs_status record(rs_drawn *drawn, size_t site, uint32_t sample, double count)
{
    RS_TRY(RS_RESERVE(drawn->allele, drawn->capacity, drawn->count + 1));
    drawn->allele[drawn->count++] = (rs_drawn_allele){(uint32_t)site, sample, count};
    return RS_OK;
}

rs_status rs_drawn_add_row(rs_drawn *drawn, const rs_carrier_rows *rows, size_t row,
                           uint32_t sample)
{
    for (size_t k = rows->start[row]; k < rows->start[row + 1]; k++) {
        RS_TRY(record(drawn, rows->column[k], sample, rows->value[k]));
    }
    return RS_OK;
}

/* A part, given that it carries something. Independent variants are the intervals of the running
 * sum that a Poisson process of rate 1 hits. */
static rs_status draw_carrier(const rs_urn *urn, uint32_t sample, rs_random *random,
                              rs_drawn *drawn)
{
    double total = urn->sum[urn_size(urn)], uniform = rs_random_uniform(random);
    if (urn->region->n_members > 0) {
        return rs_drawn_add_row(drawn, &urn->region->rows, locate(urn, uniform * total), sample);
    }
    double hit = -log1p(-uniform * urn->carrying);
    do {
        size_t j = locate(urn, hit);
        RS_TRY(record(drawn, j, sample, 1));
        hit = urn->sum[j + 1] - log(rs_random_uniform(random));
    } while (hit < total);
    return RS_OK;
}

rs_status rs_urn_draw_person(const rs_urn *urn, uint32_t sample, rs_random *random, rs_drawn *drawn)
{
    for (int part = 0; urn->carrying > 0 && part < urn->region->parts; part++) {
        if (rs_random_uniform(random) < urn->carrying) {
            RS_TRY(draw_carrier(urn, sample, random, drawn));
        }
    }
    return RS_OK;
}

rs_status rs_urn_draw_people(const rs_urn *urn, size_t n, rs_random *random, rs_drawn *drawn)
{
    double parts = urn->region->parts, log_empty = log1p(-urn->carrying), part = -1;
    while (urn->carrying > 0) {
        part += 1 + floor(log(rs_random_uniform(random)) / log_empty);
        if (part >= parts * (double)n) {
            break;
        }
        RS_TRY(draw_carrier(urn, (uint32_t)(part / parts), random, drawn));
    }
    return RS_OK;
}

double rs_drawn_sum(const rs_drawn *drawn, size_t first, const double *weight)
{
    double sum = 0;
    for (size_t k = first; k < drawn->count; k++) {
        const rs_drawn_allele *allele = &drawn->allele[k];
        sum += isnan(allele->count) ? 0 : allele->count * weight[allele->site];
    }
    return sum;
}

rs_status rs_drawn_to_variants(const rs_drawn *drawn, size_t m, rs_variants *block)
{
    rs_variants_clear(block);
    RS_TRY(RS_RESERVE(block->variant, block->capacity, m + 1));
    RS_TRY(RS_RESERVE(block->call, block->call_capacity, drawn->count + 1));
    for (block->count = 0; block->count < m; block->count++) {
        block->variant[block->count] = (rs_variant){.allele = 1,
                                                    .position = (int64_t)block->count + 1,
                                                    .id = ".",
                                                    .ref = "A",
                                                    .alt = "C",
                                                    .alts = "C"};
    }
    for (size_t k = 0; k < drawn->count; k++) {
        block->variant[drawn->allele[k].site].n_calls++;
    }
    for (size_t j = 0; j < m; j++) {
        block->variant[j].first_call = block->n_calls;
        block->n_calls += block->variant[j].n_calls;
        block->variant[j].n_calls = 0;
    }
    for (size_t k = 0; k < drawn->count; k++) {
        const rs_drawn_allele *allele = &drawn->allele[k];
        rs_variant *variant = &block->variant[allele->site];
        rs_call *next = block->call + variant->first_call + variant->n_calls;
        if (variant->n_calls > 0 && next[-1].sample == allele->sample) {
            next[-1].dosage += (float)allele->count;
        } else {
            *next = (rs_call){.sample = allele->sample, .dosage = (float)allele->count};
            variant->n_calls++;
        }
    }
    return RS_OK;
}
