/* Reads regions from all the files, and applies the rules that hold for every format. */
#include <inttypes.h>
#include <string.h>

#include "base/memory.h"
#include "input/genotypes/state.h"

/* No position is after this one, so no variant is wanted for reaching into an interval. */
static const int64_t NOWHERE = INT64_MAX;

/* Fails if a variant that `part` gave is among the earlier ones from `from` on. */
static rs_status refuse_duplicate(const rs_contig_part *part, const rs_variant *variant,
                                  const rs_variant *from, const rs_variant *end)
{
    for (; from < end && from->position == variant->position; from++) {
        if (rs_change_has_alleles(rs_change_of(0, from->ref, from->alt),
                                  rs_change_of(0, variant->ref, variant->alt), false) &&
            !rs_allele_is_spanning(variant->alt)) {
            return rs_fail(RS_BAD_INPUT,
                           "%s: the variant %s:%" PRId64 " %s>%s is also in an earlier genotype "
                           "file, and would count twice; give files that do not overlap, or join "
                           "them with: bcftools concat -a -D",
                           part->file->path, part->name, variant->position, variant->ref,
                           variant->alt);
        }
    }
    return RS_OK;
}

/* Merges the variants that `part` gave, from `middle` on, with those from `first` up to there. */
static rs_status merge_part(const rs_contig_part *part, rs_variants *variants, size_t first,
                            size_t middle)
{
    if (first == middle || middle == variants->count) {
        return RS_OK;
    }
    rs_variant *all = variants->variant, *earlier = NULL;
    for (size_t i = middle, k = first; i < variants->count; i++) {
        while (k < middle && all[k].position < all[i].position) {
            k++;
        }
        RS_TRY(refuse_duplicate(part, &all[i], &all[k], &all[middle]));
    }
    size_t n_earlier = middle - first;
    RS_TRY(RS_NEW(earlier, n_earlier));
    memcpy(earlier, all + first, n_earlier * sizeof *earlier);
    for (size_t k = 0; k < n_earlier;) {
        bool later = middle < variants->count && all[middle].position < earlier[k].position;
        all[first++] = later ? all[middle++] : earlier[k++];
    }
    free(earlier);
    return RS_OK;
}

/* The records that may hold the wanted variants, which start up to RS_LONGEST_REACH earlier. */
static rs_status read_records(rs_genotypes *genotypes, const rs_contig_part *part,
                              rs_wanted_variants wanted, rs_read_depth depth, rs_variants *variants)
{
    rs_source *source = part->file->source;
    int64_t reach = genotypes->options.as_written ? 0 : RS_LONGEST_REACH;
    size_t count = 0;
    RS_TRY(RS_RESERVE(genotypes->local, genotypes->local_capacity, wanted.count));
    for (const rs_interval *it = wanted.interval; it < wanted.interval + wanted.count; it++) {
        int64_t start = RS_MAX(it->start, reach) - reach;
        if (count == 0 || start > genotypes->local[count - 1].end) {
            genotypes->local[count++] = (rs_interval){part->extent.contig, start, 0};
        }
        genotypes->local[count - 1].end = it->end;
    }
    source->wanted = reach > 0 ? wanted : (rs_wanted_variants){0};
    rs_status status = source->operations->read(source, genotypes->local, count, depth, variants);
    source->wanted = (rs_wanted_variants){0};
    return status;
}

/* Reads the sites of a gap, and moves `next` back to the first that reaches it. */
static rs_status read_gap(rs_source *source, rs_interval gap, int64_t needed, int64_t *next,
                          rs_variants *variants)
{
    size_t i = variants->count;
    if (gap.start > gap.end) {
        return RS_OK;
    }
    RS_TRY(source->operations->read(source, &gap, 1, RS_READ_SITES, variants));
    const rs_variant *site = variants->variant;
    for (size_t first = i; i < variants->count; i++) {
        first = site[i].position > site[first].position ? i : first;
        if (site[i].position + (int64_t)strlen(site[i].ref) > needed) {
            *next = site[i].position;
            variants->count = first;
        }
    }
    return RS_OK;
}

/* Sites and calls are read in turn, so that the file is passed through once. Calls start a little
 * before each interval, since going back for a deletion costs more than a few needless records. */
static rs_status read_with_margins(const rs_contig_part *part, rs_wanted_variants wanted,
                                   rs_variants *variants)
{
    enum { USUAL_DELETION = 30 };
    rs_source *source = part->file->source;
    int32_t contig = part->extent.contig;
    int64_t done = -1;
    for (size_t k = 0; k < wanted.count; k++) {
        rs_interval it = wanted.interval[k];
        int64_t next = k + 1 < wanted.count ? wanted.interval[k + 1].start : NOWHERE;
        int64_t far = wanted.margin + RS_LONGEST_REACH;
        rs_interval called = {contig, RS_MAX(it.start - USUAL_DELETION, done + 1), it.end};
        rs_interval gap = {contig, RS_MAX(it.start - far, done + 1), called.start - 1};
        RS_TRY(read_gap(source, gap, it.start, &called.start, variants));
        RS_TRY(source->operations->read(source, &called, 1, RS_READ_CALLS, variants));
        done = RS_MAX(it.end, RS_MIN(it.end + wanted.margin, next - far - 1));
        RS_TRY(read_gap(source, (rs_interval){contig, it.end + 1, done}, NOWHERE, &next, variants));
    }
    return RS_OK;
}

static rs_status read_part(rs_genotypes *genotypes, const rs_contig_part *part,
                           rs_wanted_variants wanted, rs_read_depth depth, rs_variants *variants)
{
    size_t first = variants->count;
    RS_TRY(rs_files_use(&genotypes->files, part->file));
    uint64_t unsexed_calls = part->file->source->unsexed_calls;
    RS_TRY(wanted.margin > 0 ? read_with_margins(part, wanted, variants)
                             : read_records(genotypes, part, wanted, depth, variants));
    part->file->unsexed_calls += part->file->source->unsexed_calls - unsexed_calls;
    for (size_t i = first; i < variants->count; i++) {
        variants->variant[i].contig = wanted.interval->contig;
        variants->variant[i].header = (uint32_t)part->file->header[variants->variant[i].header];
    }
    RS_TRY(rs_files_renumber(&genotypes->files, part->file, variants, first));
    if (depth == RS_READ_CALLS && part->file->source->no_ploidy) {
        RS_TRY(rs_ploidy_imply(&genotypes->ploidy, part->kind, variants, first));
    }
    if (genotypes->options.as_written) {
        return RS_OK;
    }
    RS_TRY(rs_identify_variants(variants, first, wanted));
    RS_TRY(rs_merge_duplicates(variants, first));
    return depth == RS_READ_CALLS && genotypes->options.ploidy == RS_PLOIDY_BY_SEX
               ? rs_ploidy_follow_sexes(&genotypes->ploidy, part->kind, variants, first)
               : RS_OK;
}

static bool is_near(const rs_contig_part *part, rs_wanted_variants wanted)
{
    int64_t slack = wanted.margin + RS_LONGEST_REACH;
    rs_interval span = {wanted.interval->contig, part->extent.start - slack,
                        RS_MIN(part->extent.end, INT64_MAX - slack) + slack};
    return rs_intervals_touch(wanted.interval, wanted.count, span);
}

/* Leaves "*" among the variants. */
static rs_status read_parts(rs_genotypes *genotypes, rs_wanted_variants wanted, rs_read_depth depth,
                            rs_variants *variants)
{
    size_t first = variants->count;
    const rs_contig_part *end = NULL;
    const rs_contig_part *part = rs_genotypes_parts(genotypes, wanted.interval->contig, &end);
    for (; part < end; part++) {
        size_t middle = variants->count;
        bool needed = !genotypes->files.many || is_near(part, wanted);
        RS_TRY(needed ? read_part(genotypes, part, wanted, depth, variants) : RS_OK);
        RS_TRY(merge_part(part, variants, first, middle));
    }
    return RS_OK;
}

static size_t count_on_contig(const rs_interval *intervals, size_t count)
{
    size_t end = 0;
    while (end < count && intervals[end].contig == intervals->contig) {
        end++;
    }
    return end;
}

rs_status rs_genotypes_read(rs_genotypes *genotypes, const rs_interval *intervals, size_t count,
                            rs_read_depth depth, rs_variants *variants)
{
    size_t first = variants->count;
    for (size_t i = 0, n = 0; i < count; i += n) {
        n = count_on_contig(intervals + i, count - i);
        RS_TRY(read_parts(genotypes, (rs_wanted_variants){intervals + i, n, NOWHERE, 0}, depth,
                          variants));
    }
    if (!genotypes->options.as_written) {
        rs_drop_placeholders(variants, first);
    }
    return RS_OK;
}

/* A deletion that only reaches into the intervals came without the other alleles of its position.
 * When it is the common allele, they are read for its sake. */
static rs_status isolate_alone(rs_genotypes *genotypes, rs_variants *variants, size_t index)
{
    size_t first = variants->count;
    rs_variant *deletion = &variants->variant[index];
    rs_interval place = {deletion->contig, deletion->position, deletion->position};
    rs_change change = rs_change_of(0, deletion->ref, deletion->alt);
    RS_TRY(read_parts(genotypes, (rs_wanted_variants){&place, 1, NOWHERE, 0}, RS_READ_CALLS,
                      variants));
    RS_TRY(rs_isolate_minor_refs(variants, first, genotypes->ploidy.n_samples));
    for (size_t i = first; i < variants->count; i++) {
        const rs_variant *again = &variants->variant[i];
        if (rs_change_has_alleles(change, rs_change_of(0, again->ref, again->alt), false)) {
            variants->variant[index] = *again;
        }
    }
    variants->count = first;
    return RS_OK;
}

static rs_status read_for_tests(rs_genotypes *genotypes, rs_wanted_variants wanted,
                                rs_variants *variants)
{
    size_t first = variants->count, n_samples = genotypes->ploidy.n_samples;
    RS_TRY(read_parts(genotypes, wanted, RS_READ_CALLS, variants));
    RS_TRY(rs_isolate_minor_refs(variants, first, n_samples));
    rs_drop_placeholders(variants, first);
    for (size_t i = first; i < variants->count; i++) {
        const rs_variant *variant = &variants->variant[i];
        rs_interval place = {variant->contig, variant->position, variant->position};
        if (variant->ref[1] != '\0' && !rs_intervals_touch(wanted.interval, wanted.count, place) &&
            rs_alt_is_major(variants, variant, n_samples)) {
            RS_TRY(isolate_alone(genotypes, variants, i));
        }
    }
    return RS_OK;
}

/* The block has all that touches `held`, and nothing after it. */
static rs_status read_after(rs_genotypes *genotypes, const rs_interval *intervals, size_t count,
                            rs_interval held, rs_variants *variants)
{
    for (size_t i = 0, n = 0; i < count; i += n) {
        n = count_on_contig(intervals + i, count - i);
        int64_t after = intervals[i].contig == held.contig ? held.end : -1;
        RS_TRY(
            read_for_tests(genotypes, (rs_wanted_variants){intervals + i, n, after, 0}, variants));
    }
    return RS_OK;
}

rs_status rs_genotypes_read_around(rs_genotypes *genotypes, const rs_interval *intervals,
                                   size_t count, int64_t margin, rs_variants *variants)
{
    rs_variants_clear(variants);
    for (size_t i = 0, n = 0; i < count; i += n) {
        n = count_on_contig(intervals + i, count - i);
        RS_TRY(read_for_tests(genotypes, (rs_wanted_variants){intervals + i, n, NOWHERE, margin},
                              variants));
    }
    return RS_OK;
}

rs_status rs_genotypes_slide(rs_genotypes *genotypes, const rs_interval *intervals, size_t count,
                             rs_variants *variants)
{
    rs_interval held = variants->tail;
    if (count == 0 || held.end == 0 || intervals->contig != held.contig ||
        intervals->start < held.start || intervals->start > held.end) {
        rs_variants_clear(variants);
        RS_TRY(read_after(genotypes, intervals, count, (rs_interval){.contig = -1}, variants));
        variants->tail = count > 0 ? intervals[count - 1] : (rs_interval){0};
        return RS_OK;
    }
    held.start = intervals->start;
    size_t first = rs_variants_find(variants, held.contig, held.start - RS_LONGEST_REACH);
    while (first < variants->count &&
           variants->variant[first].position + (int64_t)strlen(variants->variant[first].ref) <=
               held.start) {
        first++;
    }
    RS_TRY(rs_variants_keep_from(variants, first, genotypes->ploidy.n_samples));
    size_t i = 0;
    for (; i < count && intervals[i].contig == held.contig && intervals[i].start <= held.end; i++) {
        rs_interval rest = {held.contig, held.end + 1, intervals[i].end};
        if (rest.start <= rest.end) {
            RS_TRY(read_after(genotypes, &rest, 1, held, variants));
            held.end = rest.end;
        }
    }
    RS_TRY(read_after(genotypes, intervals + i, count - i, held, variants));
    variants->tail = i < count ? intervals[count - 1] : held;
    return RS_OK;
}
