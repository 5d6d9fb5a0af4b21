#include "input/genotypes/identity.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"

static rs_change change_of(const rs_variant *variant)
{
    return rs_change_of(variant->position, variant->ref, variant->alt);
}

static rs_status trim(rs_variant *variant, rs_arena *storage)
{
    rs_change written = change_of(variant), change = rs_change_trim(written);
    variant->record.position = variant->position;
    variant->record.ref = variant->ref;
    variant->record.alt = variant->alt;
    if (change.ref_length == written.ref_length) {
        return RS_OK;
    }
    variant->position = change.position;
    RS_TRY(rs_arena_string(storage, change.ref, change.ref_length, &variant->ref));
    return rs_arena_string(storage, change.alt, change.alt_length, &variant->alt);
}

/* How the record was padded, and which intervals are read together, must not matter. */
static bool is_wanted(const rs_variant *variant, rs_wanted_variants wanted)
{
    rs_interval span = {variant->contig, variant->position, variant->position};
    if (variant->position > wanted.reaching_after) {
        span.end = RS_MIN(span.start + (int64_t)strlen(variant->ref) - 1,
                          variant->record.position + RS_LONGEST_REACH);
    }
    span.start -= wanted.margin;
    span.end += wanted.margin;
    return rs_intervals_touch(wanted.interval, wanted.count, span);
}

rs_status rs_identify_variants(rs_variants *variants, size_t first, rs_wanted_variants wanted)
{
    rs_variant *all = variants->variant;
    size_t kept = first;
    for (size_t i = first; i < variants->count; i++) {
        rs_variant variant = all[i];
        RS_TRY(trim(&variant, &variants->storage));
        if (!is_wanted(&variant, wanted)) {
            continue;
        }
        size_t place = kept++;
        for (; place > first && all[place - 1].position > variant.position; place--) {
            all[place] = all[place - 1];
        }
        all[place] = variant;
    }
    variants->count = kept;
    return RS_OK;
}

/* Goes through a variant's calls by increasing sample, and spells out those that are not listed. */
typedef struct {
    const rs_call *next, *end;
    const uint64_t *haploid;
} call_walk;

static call_walk walk_calls(const rs_variants *variants, const rs_variant *variant)
{
    const rs_call *first = variants->call + variant->first_call;
    return (call_walk){first, first + variant->n_calls, variant->haploid};
}

static uint32_t next_sample(const call_walk *walk)
{
    return walk->next < walk->end ? (uint32_t)walk->next->sample : UINT32_MAX;
}

static bool is_haploid(const uint64_t *map, uint32_t sample)
{
    return map != NULL && rs_bit(map, sample);
}

static rs_call take_call(call_walk *walk, uint32_t sample)
{
    return next_sample(walk) == sample ? *walk->next++
                                       : (rs_call){sample, is_haploid(walk->haploid, sample), 0};
}

typedef rs_call call_blender(rs_call own, rs_call other);

/* Gives the variant new calls, at the end of the block's. */
static rs_status blend_calls(rs_variants *variants, rs_variant *variant, const rs_variant *other,
                             call_blender *blend)
{
    RS_TRY(RS_RESERVE(variants->call, variants->call_capacity,
                      variants->n_calls + variant->n_calls + other->n_calls + 1));
    call_walk a = walk_calls(variants, variant), b = walk_calls(variants, other);
    variant->first_call = variants->n_calls;
    for (uint32_t sample; (sample = RS_MIN(next_sample(&a), next_sample(&b))) != UINT32_MAX;) {
        rs_call call = blend(take_call(&a, sample), take_call(&b, sample));
        if (call.dosage != 0 || call.haploid != is_haploid(variant->haploid, sample)) {
            variants->call[variants->n_calls++] = call;
        }
    }
    variant->n_calls = variants->n_calls - variant->first_call;
    return RS_OK;
}

static rs_call larger_call(rs_call own, rs_call other)
{
    return other.dosage > own.dosage || (isnan(own.dosage) && !isnan(other.dosage)) ? other : own;
}

static rs_status join_ids(const char *first, const char *second, rs_arena *storage, const char **id)
{
    if (strcmp(second, ".") == 0 || strcmp(first, second) == 0) {
        *id = first;
    } else if (strcmp(first, ".") == 0) {
        *id = second;
    } else {
        char *text = NULL;
        RS_TRY(RS_TAKE(storage, text, strlen(first) + strlen(second) + 2));
        stpcpy(stpcpy(stpcpy(text, first), ";"), second);
        *id = text;
    }
    return RS_OK;
}

static rs_status take_in(rs_variants *variants, rs_variant *variant, const rs_variant *duplicate)
{
    const char *id = NULL;
    uint16_t n_duplicates = (uint16_t)RS_MIN(variant->n_duplicates + 1, UINT16_MAX);
    RS_TRY(join_ids(variant->id, duplicate->id, &variants->storage, &id));
    if (variant->filtered && !duplicate->filtered) {
        *variant = *duplicate;
    } else if (!duplicate->filtered && variant->n_calls + duplicate->n_calls > 0) {
        RS_TRY(blend_calls(variants, variant, duplicate, larger_call));
    }
    variant->id = id;
    variant->n_duplicates = n_duplicates;
    return RS_OK;
}

/* Looks back from `end` through the variants at the same position. */
static rs_variant *find_twin(const rs_variant *begin, rs_variant *end, const rs_variant *variant)
{
    for (; end > begin && end[-1].position == variant->position; end--) {
        rs_change change = change_of(variant);
        if (rs_change_has_alleles(change, change_of(end - 1), false) &&
            (rs_change_is_spelled(change) || rs_allele_is_spanning(variant->alt))) {
            return end - 1;
        }
    }
    return NULL;
}

rs_status rs_merge_duplicates(rs_variants *variants, size_t first)
{
    rs_variant *all = variants->variant;
    size_t kept = first;
    for (size_t i = first; i < variants->count; i++) {
        rs_variant *twin = find_twin(all + first, all + kept, &all[i]);
        if (twin != NULL) {
            RS_TRY(take_in(variants, twin, &all[i]));
        } else {
            all[kept++] = all[i];
        }
    }
    variants->count = kept;
    return RS_OK;
}

bool rs_alt_is_major(const rs_variants *variants, const rs_variant *variant, size_t n_samples)
{
    if (2 * variant->n_calls <= n_samples) {
        return false;
    }
    double excess = -(double)n_samples;
    for (size_t k = 0; k < variant->n_calls; k++) {
        float dosage = variants->call[variant->first_call + k].dosage;
        excess += isnan(dosage) ? 1 : dosage;
    }
    return excess > 0;
}

/* A missing call of the other allele leaves the copies of REF unknown, unless there are none. */
static rs_call summed_call(rs_call own, rs_call other)
{
    if (isnan(own.dosage) || own.dosage == 2) {
        return own;
    }
    if (isnan(other.dosage)) {
        return other;
    }
    own.dosage = fminf(own.dosage + other.dosage, 2);
    return own;
}

static rs_status isolate_at_position(rs_variants *variants, rs_variant *begin,
                                     const rs_variant *end, size_t n_samples)
{
    rs_variant *major = begin;
    while (major < end &&
           (rs_allele_is_spanning(major->alt) || !rs_alt_is_major(variants, major, n_samples))) {
        major++;
    }
    for (const rs_variant *other = begin; major < end && other < end; other++) {
        /* Two alleles of one site cannot both be the commoner. */
        if (other != major && other->n_calls > 0 && !rs_alt_is_major(variants, other, n_samples)) {
            RS_TRY(blend_calls(variants, major, other, summed_call));
        }
    }
    return RS_OK;
}

rs_status rs_isolate_minor_refs(rs_variants *variants, size_t first, size_t n_samples)
{
    rs_variant *all = variants->variant;
    for (size_t end = first; first < variants->count; first = end) {
        while (end < variants->count && all[end].position == all[first].position) {
            end++;
        }
        if (end > first + 1) {
            RS_TRY(isolate_at_position(variants, all + first, all + end, n_samples));
        }
    }
    return RS_OK;
}

/* PLINK may have put "*" second. Its ALT of "." is a site that does not vary, and stays. */
void rs_drop_placeholders(rs_variants *variants, size_t first)
{
    size_t kept = first;
    for (size_t i = first; i < variants->count; i++) {
        const rs_variant *variant = &variants->variant[i];
        bool empty = variant->alt[0] == '<' && rs_allele_is_placeholder(variant->alt);
        if (!empty && !rs_allele_is_spanning(variant->alt) &&
            !rs_allele_is_spanning(variant->ref)) {
            variants->variant[kept++] = *variant;
        }
    }
    variants->count = kept;
}
