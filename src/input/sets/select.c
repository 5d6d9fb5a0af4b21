/* Finds the members of a set among decoded variants, and then their masks and weights. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "base/log.h"
#include "base/memory.h"
#include "input/sets/state.h"

typedef struct {
    rs_sets *sets;
    const rs_variants *block;
    rs_members *members;
    rs_gene gene;
    const char *name;           /* by which the user's files know the set */
    const rs_variant *previous; /* the member last described */
    bool keyed;                 /* some file names variants */
} selection;

static rs_site site_at(const selection *run, size_t i, bool keyed)
{
    const rs_variant *variant = &run->block->variant[i];
    const char *chrom = run->sets->contigs.spelling.name[variant->contig];
    return (rs_site){run->block,
                     .keys = keyed ? rs_variant_keys_of(variant, chrom, run->sets->ids_first)
                                   : (rs_variant_keys){.variant = variant}};
}

static void note(const selection *run, rs_flagged_variants *tally, size_t i, const char *remark)
{
    const rs_variant *variant = &run->block->variant[i];
    if (tally->count++ == 0) {
        snprintf(tally->example, sizeof tally->example, "%.40s:%" PRId64 ":%.20s:%.20s%s%s",
                 run->sets->contigs.spelling.name[variant->contig], variant->position, variant->ref,
                 variant->alt, remark != NULL ? " " : "", remark != NULL ? remark : "");
    }
}

static rs_status add_member(rs_members *members, size_t i)
{
    RS_TRY(RS_RESERVE(members->member, members->capacity, members->count + 1));
    members->member[members->count++] = (rs_member){.variant = i};
    return RS_OK;
}

static rs_status consider_outsider(selection *run, size_t i)
{
    rs_site site = site_at(run, i, run->keyed);
    bool claimed = false;
    if (!site.keys.variant->filtered) {
        RS_TRY(rs_sets_claims(run->sets, site, run->name, &run->gene, &claimed));
    }
    if (claimed) {
        note(run, &run->members->outside, i, NULL);
        RS_TRY(rs_labeller_look_for(&run->sets->labeller, site, &run->gene));
    }
    return RS_OK;
}

static bool lies_within(const rs_variants *variants, size_t i, rs_interval range)
{
    return i < variants->count && variants->variant[i].contig == range.contig &&
           variants->variant[i].position <= range.end;
}

static rs_status select_ranges(selection *run, const rs_interval *range, size_t count)
{
    int64_t margin = rs_sets_margin(run->sets);
    int64_t before = RS_MAX(margin, run->sets->by_bases ? RS_LONGEST_REACH : 0);
    for (size_t k = 0, i = 0; k < count; k++) {
        rs_interval near = {range[k].contig, range[k].start - before, range[k].end + margin};
        size_t first = rs_variants_find(run->block, near.contig, near.start);
        for (i = RS_MAX(i, first); lies_within(run->block, i, near); i++) {
            if (rs_sets_covers(run->sets, range, count, &run->block->variant[i])) {
                RS_TRY(add_member(run->members, i));
            } else if (margin > 0) {
                RS_TRY(consider_outsider(run, i));
            }
        }
    }
    return RS_OK;
}

/* Matches the variants at one position with the `count` names there, and notes the keys found. */
static rs_status select_position(selection *run, const rs_definition *set, size_t first,
                                 size_t count)
{
    rs_sets *sets = run->sets;
    rs_members *members = run->members;
    rs_interval place = rs_definition_part(set, first);
    size_t i = rs_variants_find(run->block, place.contig, place.start);
    for (; lies_within(run->block, i, place); i++) {
        rs_variant_keys keys = site_at(run, i, true).keys;
        size_t before = members->n_listed_found;
        for (uint64_t key; rs_variant_keys_next(&keys, &key);) {
            for (size_t j = first; j < first + count; j++) {
                if (set->listed[j].key == key) {
                    RS_TRY(
                        RS_RESERVE(sets->found, sets->found_capacity, members->n_listed_found + 1));
                    sets->found[members->n_listed_found++] = key;
                }
            }
        }
        if (members->n_listed_found > before) {
            RS_TRY(add_member(members, i));
        }
    }
    return RS_OK;
}

static rs_status select_listed(selection *run, const rs_definition *set)
{
    const rs_listed *listed = set->listed;
    for (size_t first = 0, end = 0; first < set->n_listed; first = end) {
        while (end < set->n_listed && listed[end].contig == listed[first].contig &&
               listed[end].position == listed[first].position) {
            end++;
        }
        RS_TRY(select_position(run, set, first, end - first));
    }
    /* One ID may have found several alleles or positions. */
    run->members->n_listed_found =
        rs_count_distinct(run->sets->found, run->members->n_listed_found);
    return RS_OK;
}

static void leave_unweighted(const selection *run, const rs_member *member)
{
    rs_sets *sets = run->sets;
    const rs_variant *variant = &run->block->variant[member->variant];
    run->members->n_unweighted += member->masks != 0;
    if (member->masks != 0 && !sets->warned_of_weights) {
        sets->warned_of_weights = true;
        rs_warn("variants with no weight are left out, such as %s:%" PRId64 ":%s:%s of %s",
                sets->contigs.spelling.name[variant->contig], variant->position, variant->ref,
                variant->alt, run->gene.name);
    }
}

/* Lists the member again, with what the user's files say of it, unless it is left out. */
static rs_status describe_member(selection *run, size_t i)
{
    rs_members *members = run->members;
    if (run->block->variant[i].filtered) {
        RS_TRY(RS_RESERVE(members->filtered, members->filtered_capacity, members->n_filtered + 1));
        members->filtered[members->n_filtered++] = i;
        return RS_OK;
    }
    rs_site site = site_at(run, i, run->keyed);
    site.previous = run->previous;
    run->previous = site.keys.variant;
    rs_labelling labelling;
    RS_TRY(rs_sets_masks_of(run->sets, site, run->name, &run->gene, &labelling));
    if (labelling.doubt != NULL) {
        note(run, &members->unclear, i, labelling.doubt);
    }
    rs_member member = {i, labelling.masks, rs_sets_weight_of(run->sets, run->name, site.keys),
                        NAN};
    if (rs_sets_have_weights(run->sets) && isnan(member.weight)) {
        leave_unweighted(run, &member);
        return RS_OK;
    }
    if (member.masks != 0 && run->sets->options.frequencies != NULL) {
        RS_TRY(rs_sets_frequency_of(run->sets, site, &member.maf));
        members->n_with_frequency += !isnan(member.maf);
    }
    members->member[members->count++] = member;
    return RS_OK;
}

static rs_status describe_members(selection *run)
{
    rs_members *members = run->members;
    size_t count = members->count;
    uint32_t naming =
        run->sets->options.path != NULL ? rs_labeller_naming(&run->sets->labeller) : 0;
    for (size_t k = 0; k < count && (naming & ~run->gene.named_by) != 0; k++) {
        RS_TRY(rs_labeller_look_for(&run->sets->labeller,
                                    site_at(run, members->member[k].variant, run->keyed),
                                    &run->gene));
    }
    members->count = 0;
    for (size_t k = 0; k < count; k++) {
        RS_TRY(describe_member(run, members->member[k].variant));
    }
    return RS_OK;
}

static rs_status select_defined(selection *run, const rs_definition *set)
{
    const rs_sets *sets = run->sets;
    size_t n_parts = rs_definition_count_parts(set);
    run->name = set->gene;
    run->gene = (rs_gene){set->name, set->id, .genes = sets->gene_models ? &sets->names : NULL};
    run->gene.may_be_gene =
        sets->gene_models || n_parts == 0 ||
        rs_definition_part(set, 0).contig == rs_definition_part(set, n_parts - 1).contig;
    if (sets->options.known != NULL) {
        for (size_t i = 0; i < run->block->count; i++) {
            RS_TRY(add_member(run->members, i));
        }
        return RS_OK;
    }
    RS_TRY(select_ranges(run, set->range, set->n_ranges));
    return select_listed(run, set);
}

static rs_status select_clipped(selection *run, rs_interval window)
{
    const rs_definition *clip = &run->sets->clip;
    for (size_t k = rs_intervals_find(clip->range, clip->n_ranges, window.contig, window.start);
         k < clip->n_ranges && rs_intervals_touch(&clip->range[k], 1, window); k++) {
        rs_interval part = {window.contig, RS_MAX(window.start, clip->range[k].start),
                            RS_MIN(window.end, clip->range[k].end)};
        RS_TRY(select_ranges(run, &part, 1));
    }
    return RS_OK;
}

rs_status rs_sets_select(rs_sets *sets, size_t index, const rs_variants *variants,
                         rs_members *members)
{
    char name[sizeof sets->current_name];
    *members = (rs_members){.member = members->member,
                            .capacity = members->capacity,
                            .filtered = members->filtered,
                            .filtered_capacity = members->filtered_capacity};
    selection run = {sets, variants, members, .keyed = rs_sets_names_variants(sets)};
    if (sets->options.path == NULL) {
        rs_interval window = rs_window_at(sets, index);
        rs_window_name(sets, window, name, sizeof name);
        run.name = run.gene.name = name;
        RS_TRY(sets->clip.n_ranges > 0 ? select_clipped(&run, window)
                                       : select_ranges(&run, &window, 1));
    } else {
        RS_TRY(select_defined(&run, &sets->definition[index]));
    }
    return describe_members(&run);
}

void rs_members_free(rs_members *members)
{
    free(members->member);
    free(members->filtered);
    *members = (rs_members){0};
}
