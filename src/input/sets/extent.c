/* How far a region reaches: --pad and --overlap. */
#include <ctype.h>

#include "base/memory.h"
#include "input/sets/state.h"

enum { SPLICE_SITE = 2 };

rs_status rs_sets_choose_extent(rs_sets *sets)
{
    const rs_set_options *options = &sets->options;
    bool exons = sets->gene_models && options->region != RS_REGION_SPAN;
    bool ranges = options->path == NULL;
    for (size_t i = 0; i < sets->count && options->known == NULL; i++) {
        ranges |= sets->definition[i].n_listed == 0;
    }
    if (options->has_pad && options->pad > 0 && (!ranges || options->path == NULL)) {
        return rs_fail(RS_BAD_INPUT, "--pad widens the regions of --sets, and cannot be used with "
                                     "windows or with sets that list their variants");
    }
    if (options->overlap == RS_OVERLAP_VARIANT && !ranges) {
        return rs_fail(RS_BAD_INPUT, "--overlap variant is for regions, and cannot be used with "
                                     "sets that list their variants");
    }
    sets->pad = options->has_pad ? options->pad : exons ? SPLICE_SITE : 0;
    sets->by_bases =
        options->overlap == RS_OVERLAP_USUAL ? exons : options->overlap == RS_OVERLAP_VARIANT;
    return RS_OK;
}

void rs_sets_pad(rs_sets *sets)
{
    for (rs_definition *set = sets->definition; set < sets->definition + sets->count; set++) {
        for (size_t k = 0; k < set->n_ranges; k++) {
            rs_interval *it = &set->range[k];
            it->start = RS_MAX(it->start - sets->pad, 1);
            it->end = RS_MIN(it->end + sets->pad, RS_LAST_POSITION);
        }
        set->n_ranges = rs_intervals_merge(set->range, set->n_ranges);
    }
}

rs_interval rs_sets_reach(const rs_sets *sets, rs_interval part)
{
    /* An insertion just before a part has its POS on the base before. A deletion that reaches into
     * the part is read in any case. */
    part.start = RS_MAX(part.start - sets->by_bases, 1);
    return part;
}

/* An insertion changes no base, and stands for the two that it parts. */
static rs_interval changed_bases(const rs_variant *variant)
{
    rs_change change = rs_change_trim(rs_change_of(variant->position, variant->ref, variant->alt));
    rs_interval bases = {variant->contig, change.position, change.position};
    if (rs_change_is_spelled(change)) {
        bool anchored = change.ref_length != change.alt_length &&
                        toupper((unsigned char)*change.ref) == toupper((unsigned char)*change.alt);
        bool inserts = anchored && change.ref_length == 1;
        bases.start += anchored && !inserts;
        bases.end += (int64_t)change.ref_length - 1 + inserts;
    }
    return bases;
}

bool rs_sets_covers(const rs_sets *sets, const rs_interval *range, size_t count,
                    const rs_variant *variant)
{
    rs_interval bases = sets->by_bases ? changed_bases(variant)
                                       : (rs_interval){0, variant->position, variant->position};
    size_t i = rs_intervals_find(range, count, variant->contig, bases.start);
    int64_t written = variant->record.ref != NULL ? variant->record.position : variant->position;
    return i < count && range[i].contig == variant->contig && range[i].start <= bases.end &&
           range[i].start - written <= RS_LONGEST_REACH;
}
