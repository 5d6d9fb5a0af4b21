#include "model/carriers.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "numeric/lanes.h"

static rs_carrier *list_call(rs_carrier *next, uint32_t sample, double count, double mean)
{
    bool missing = isnan(count);
    *next = (rs_carrier){sample, missing, missing ? mean : count};
    return next + (next->count != 0);
}

RS_VECTORISED static rs_carrier *list_alt(rs_carrier *next, const rs_cohort *cohort,
                                          const rs_call *call, size_t n_calls, double mean)
{
    for (size_t k = 0; k < n_calls; k++) {
        int32_t sample = rs_cohort_number(cohort, call[k].sample);
        if (sample >= 0) {
            next = list_call(next, (uint32_t)sample, call[k].dosage, mean);
        }
    }
    return next;
}

/* Visits every sample, but when REF is the minor allele most of them are in the calls anyway. */
static rs_carrier *list_ref(rs_carrier *next, const rs_cohort *cohort, const rs_call *call,
                            size_t n_calls, double mean)
{
    size_t k = 0;
    for (uint32_t sample = 0; sample < cohort->n; sample++) {
        uint32_t genotyped = cohort->genotyped[sample];
        while (k < n_calls && call[k].sample < genotyped) {
            k++;
        }
        double alt = k < n_calls && call[k].sample == genotyped ? call[k].dosage : 0;
        next = list_call(next, sample, 2 - alt, 2 - mean);
    }
    return next;
}

static rs_status reserve_column(rs_carriers *carriers, size_t n_carriers)
{
    RS_TRY(RS_RESERVE(carriers->allele, carriers->capacity, carriers->m + 1));
    return RS_RESERVE(carriers->carrier, carriers->carrier_capacity,
                      carriers->n_carriers + n_carriers);
}

static void close_column(rs_carriers *carriers, rs_allele allele, const rs_carrier *end)
{
    allele.first = carriers->n_carriers;
    carriers->n_carriers = (size_t)(end - carriers->carrier);
    allele.n_carriers = carriers->n_carriers - allele.first;
    allele.first_fill = carriers->n_fills;
    carriers->n_fills += allele.n_fills;
    carriers->allele[carriers->m++] = allele;
}

/* Where the fills of the next column go. */
static rs_status reserve_fills(rs_carriers *carriers, size_t count, rs_fill **fill)
{
    RS_TRY(RS_RESERVE(carriers->fill, carriers->fill_capacity, carriers->n_fills + count + 1));
    *fill = carriers->fill + carriers->n_fills;
    return RS_OK;
}

/* False for a variant that is not tested in a cohort of n. */
static bool admit(rs_allele *allele, rs_call_tally sums, size_t n, rs_variant_limits limits)
{
    *allele =
        (rs_allele){.flipped = 2 * sums.alt_alleles > sums.alleles, .n_alleles = sums.alleles};
    allele->mac = allele->flipped ? sums.alleles - sums.alt_alleles : sums.alt_alleles;
    allele->maf = allele->mac / sums.alleles;
    allele->call_rate = 1 - (double)sums.n_missing / (double)n;
    return allele->mac > 0 &&
           (allele->maf <= limits.max_maf || rs_has_at_most(allele, limits.max_mac)) &&
           rs_missing_share(sums, n) <= limits.max_missing;
}

static void finish_variant(rs_carriers *carriers, rs_allele allele, const rs_carrier *end,
                           rs_inheritance inheritance)
{
    close_column(carriers, allele, end);
    if (inheritance != RS_ADDITIVE) {
        rs_carriers_recode_last(carriers, inheritance);
    }
}

rs_status rs_carriers_add(rs_carriers *carriers, const rs_cohort *cohort, const rs_variants *block,
                          const rs_variant *variant, rs_variant_limits limits)
{
    if (variant->n_calls == 0) {
        return RS_OK;
    }
    const rs_call *call = block->call + variant->first_call;
    rs_call_tally sums = rs_tally_calls(cohort, block, variant);
    rs_allele allele;
    if (!admit(&allele, sums, cohort->n, limits)) {
        return RS_OK;
    }
    RS_TRY(reserve_column(carriers, allele.flipped ? cohort->n : variant->n_calls));
    double mean = sums.dosage / (double)(cohort->n - sums.n_missing);
    rs_carrier *next = carriers->carrier + carriers->n_carriers;
    next = (allele.flipped ? list_ref : list_alt)(next, cohort, call, variant->n_calls, mean);
    allele.variant = variant;
    carriers->block = block;
    carriers->inheritance = limits.inheritance;
    finish_variant(carriers, allele, next, limits.inheritance);
    return RS_OK;
}

rs_status rs_carriers_add_widened(rs_carriers *wider, const rs_cohort *cohort,
                                  const rs_carriers *carriers, const size_t *column, size_t count)
{
    rs_variant_limits any = {.max_maf = 1, .max_missing = 1, .inheritance = carriers->inheritance};
    for (size_t a = 0; a < count; a++) {
        RS_TRY(rs_carriers_add(wider, cohort, carriers->block, carriers->allele[column[a]].variant,
                               any));
    }
    return RS_OK;
}

/* Lists and tallies the calls that are not missing, until they pass `most` ALT alleles. */
RS_VECTORISED static rs_carrier *list_called(rs_carrier *next, const rs_cohort *cohort,
                                             const rs_called_variant *called, double most,
                                             rs_call_tally *sums)
{
    double dosage = 0, halved = 0;
    size_t n_haploid = 0;
    for (size_t k = 0; k < called->n_calls && dosage - halved <= most; k++) {
        rs_call call = called->call[k];
        if (rs_bit(cohort->bits, call.sample)) {
            *next = (rs_carrier){rs_cohort_place(cohort, call.sample), false, call.dosage};
            next += call.dosage != 0;
            dosage += call.dosage;
            halved += call.haploid ? call.dosage / 2.0 : 0;
            n_haploid += call.haploid;
        }
    }
    sums->dosage = dosage;
    sums->alt_alleles = dosage - halved;
    sums->alleles -= (double)n_haploid;
    return next;
}

rs_status rs_carriers_add_called(rs_carriers *carriers, size_t variant, rs_variant_limits limits)
{
    const rs_missing_rows *missing = carriers->missing;
    const rs_called_variant *called = &missing->all->called[variant];
    const rs_cohort *cohort = missing->cohort;
    rs_call_tally sums = {.n_missing = called->gap >= 0 ? missing->count[called->gap] : 0};
    sums.alleles = 2 * (double)(cohort->n - sums.n_missing);

    /* A common variant is given up early, unless so many carry it that REF may be the rare one. */
    double most = fmax(limits.max_maf * sums.alleles * (1 + 1e-9), limits.max_mac + 0.5);
    bool stops = !called->sexed && sums.alleles - 2 * (double)called->n_calls > most;
    RS_TRY(reserve_column(carriers, called->n_calls));
    rs_carrier *end = list_called(carriers->carrier + carriers->n_carriers, cohort, called,
                                  stops ? most : INFINITY, &sums);
    if (stops && sums.alt_alleles > most) {
        return RS_OK;
    }
    if (called->sexed) {
        sums = rs_tally_calls(cohort, missing->all->block, called->variant);
    }
    rs_allele allele;
    if (!admit(&allele, sums, cohort->n, limits)) {
        return RS_OK;
    }
    double mean = sums.dosage / (double)(cohort->n - sums.n_missing);
    if (allele.flipped) {
        const rs_variant *whole = called->variant;
        RS_TRY(reserve_column(carriers, cohort->n));
        /* With a mean of 2 the missing calls have no REF allele, and are not listed. */
        end = list_ref(carriers->carrier + carriers->n_carriers, cohort,
                       missing->all->block->call + whole->first_call, whole->n_calls, 2);
    }
    rs_fill *fill = NULL;
    RS_TRY(reserve_fills(carriers, 1, &fill));
    *fill = (rs_fill){(uint32_t)called->gap, allele.flipped ? 2 - mean : mean};
    allele.n_fills = sums.n_missing > 0;
    finish_variant(carriers, allele, end, limits.inheritance);
    return RS_OK;
}

/* Appends a column's fills to those of the column that is being made, which has `count` so far. */
static rs_status copy_fills(rs_carriers *carriers, size_t column, double factor, size_t *count)
{
    const rs_allele *allele = &carriers->allele[column];
    rs_fill *fill = NULL;
    RS_TRY(reserve_fills(carriers, *count + allele->n_fills, &fill));
    for (size_t k = 0; k < allele->n_fills; k++) {
        fill[*count] = carriers->fill[allele->first_fill + k];
        fill[(*count)++].value *= factor;
    }
    return RS_OK;
}

rs_status rs_carriers_add_copy(rs_carriers *carriers, size_t column)
{
    rs_allele allele = carriers->allele[column];
    RS_TRY(reserve_column(carriers, allele.n_carriers));
    allele.n_fills = 0;
    RS_TRY(copy_fills(carriers, column, 1, &allele.n_fills));
    rs_carrier *next = carriers->carrier + carriers->n_carriers;
    memcpy(next, carriers->carrier + allele.first, allele.n_carriers * sizeof *next);
    close_column(carriers, allele, next + allele.n_carriers);
    return RS_OK;
}

rs_status rs_carriers_add_listed(rs_carriers *carriers, const rs_carrier *entry, size_t count,
                                 size_t n_samples)
{
    rs_allele allele = {.n_alleles = 2 * (double)n_samples};
    RS_TRY(reserve_column(carriers, count));
    rs_carrier *next = carriers->carrier + carriers->n_carriers;
    for (size_t i = 0; i < count; i++) {
        next[i] = entry[i];
        allele.mac += entry[i].imputed ? 0 : entry[i].count;
    }
    allele.maf = fmin(allele.mac / allele.n_alleles, 0.5);
    close_column(carriers, allele, next + count);
    return RS_OK;
}

static double coded(double count, rs_inheritance inheritance)
{
    return inheritance == RS_DOMINANT    ? fmin(count, 1)
           : inheritance == RS_RECESSIVE ? fmax(count - 1, 0)
                                         : count;
}

void rs_carriers_recode_last(rs_carriers *carriers, rs_inheritance inheritance)
{
    rs_allele allele = carriers->allele[carriers->m - 1];
    rs_carrier *first = carriers->carrier + allele.first, *next = first;
    double before = 0, total = 0;
    rs_carriers_keep(carriers, carriers->m - 1);
    for (size_t i = 0; i < allele.n_carriers; i++) {
        before += first[i].imputed ? 0 : first[i].count;
        total += first[i].imputed ? 0 : coded(first[i].count, inheritance);
    }
    if (!(total > 0)) {
        return;
    }
    for (size_t i = 0; i < allele.n_carriers; i++) {
        next = list_call(next, first[i].sample,
                         first[i].imputed ? NAN : coded(first[i].count, inheritance),
                         first[i].count * (total / before));
    }
    for (size_t k = 0; k < allele.n_fills; k++) {
        carriers->fill[allele.first_fill + k].value *= total / before;
    }
    allele.uncounted = allele.mac - total;
    close_column(carriers, allele, next);
}

/* The samples that any of some columns lists. */
typedef struct {
    const rs_carriers *carriers;
    const size_t *column;
    size_t count;
    uint64_t *bits;
    uint32_t *before;
} column_union;

static rs_status unite(column_union *all, size_t n_samples, size_t *n_listed, rs_arena *arena)
{
    size_t n_words = (n_samples + 63) / 64;
    RS_TRY(RS_TAKE_ZEROS(arena, all->bits, n_words));
    RS_TRY(RS_TAKE(arena, all->before, n_words));
    for (size_t k = 0; k < all->count; k++) {
        const rs_allele *allele = &all->carriers->allele[all->column[k]];
        for (size_t i = allele->first; i < allele->first + allele->n_carriers; i++) {
            uint32_t sample = all->carriers->carrier[i].sample;
            all->bits[sample / 64] |= UINT64_C(1) << (sample % 64);
        }
    }
    *n_listed = rs_count_bits(all->bits, n_words, all->before);
    return RS_OK;
}

/* `pooled` starts as imputed zeros. Returns the sum of the called counts. */
RS_VECTORISED static double pool(const column_union *all, rs_carrier *pooled)
{
    double total = 0;
    for (size_t k = 0; k < all->count; k++) {
        const rs_allele *allele = &all->carriers->allele[all->column[k]];
        for (size_t i = allele->first; i < allele->first + allele->n_carriers; i++) {
            rs_carrier part = all->carriers->carrier[i];
            rs_carrier *whole = pooled + rs_bit_rank(all->bits, all->before, part.sample);
            total += part.imputed ? 0 : part.count;
            if (whole->imputed) {
                part.count += part.imputed ? whole->count : 0;
                *whole = part;
            } else if (!part.imputed && part.count > whole->count) {
                *whole = part;
            }
        }
    }
    return total;
}

rs_status rs_carriers_add_collapsed(rs_carriers *carriers, const size_t *column, size_t count,
                                    size_t n_samples, rs_arena *arena)
{
    rs_allele collapsed = {.n_alleles = 2 * (double)n_samples};
    column_union all = {.carriers = carriers, .column = column, .count = count};
    rs_arena_mark mark = rs_arena_save(arena);
    size_t n_listed = 0;
    RS_TRY(unite(&all, n_samples, &n_listed, arena));
    RS_TRY(reserve_column(carriers, n_listed));
    rs_carrier *pooled = carriers->carrier + carriers->n_carriers;
    for (size_t i = 0; i < n_listed; i++) {
        pooled[i] = (rs_carrier){.imputed = true};
    }
    double parts = pool(&all, pooled);
    rs_arena_release(arena, mark);
    for (size_t i = 0; i < n_listed; i++) {
        collapsed.mac += pooled[i].imputed ? 0 : pooled[i].count;
    }
    double share = collapsed.mac / parts;
    for (size_t i = 0; i < n_listed; i++) {
        pooled[i].count *= pooled[i].imputed ? share : 1;
    }
    for (size_t k = 0; k < count; k++) {
        collapsed.part_maf = fmax(collapsed.part_maf, carriers->allele[column[k]].maf);
        RS_TRY(copy_fills(carriers, column[k], share, &collapsed.n_fills));
    }
    collapsed.maf = fmin(collapsed.mac / collapsed.n_alleles, 0.5);
    close_column(carriers, collapsed, pooled + n_listed);
    return RS_OK;
}

void rs_carriers_keep(rs_carriers *carriers, size_t m)
{
    if (m < carriers->m) {
        carriers->n_carriers = carriers->allele[m].first;
        carriers->n_fills = carriers->allele[m].first_fill;
        carriers->m = m;
    }
}

void rs_carriers_clear(rs_carriers *carriers)
{
    carriers->m = 0;
    carriers->n_carriers = 0;
    carriers->n_fills = 0;
    carriers->missing = NULL;
}

void rs_carriers_free(rs_carriers *carriers)
{
    free(carriers->allele);
    free(carriers->carrier);
    free(carriers->fill);
    *carriers = (rs_carriers){0};
}
