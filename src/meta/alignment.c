#include "meta/alignment.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "base/memory.h"
#include "input/sets/variant_names.h"

/* A/AT and AT/A may be one indel with its alleles swapped, or an insertion and a deletion. They are
 * the latter when a swap would put their frequencies further apart than this. */
static const double WIDEST_GAP = 0.8;

typedef struct {
    const rs_scored_variant *variant;
    size_t study;
    rs_change change; /* trimmed; with NULL for the alleles that it lacks */
} listed;

static bool has_alleles(const rs_scored_variant *variant)
{
    return variant->ref != NULL && variant->alt != NULL;
}

static bool varies(const rs_scored_variant *variant)
{
    return variant->alt_count > 0 && variant->alt_count < variant->n_alleles;
}

static double frequency(const rs_scored_variant *variant)
{
    return variant->n_alleles > 0 ? variant->alt_count / variant->n_alleles : 0;
}

static int compare_places(const listed *first, const listed *second)
{
    const rs_scored_variant *a = first->variant, *b = second->variant;
    int64_t p = first->change.position, q = second->change.position;
    if (a->chrom == NULL || b->chrom == NULL) {
        return (a->chrom == NULL) - (b->chrom == NULL);
    }
    int order = strcmp(a->chrom, b->chrom) == 0 ? 0 : rs_contig_compare(a->chrom, b->chrom);
    return order != 0 ? order : (p > q) - (p < q);
}

/* Those without alleles come last at their position, so that they have the others to join. */
static int compare_listed(const void *first, const void *second)
{
    const listed *a = first, *b = second;
    int order = compare_places(a, b);
    order = order != 0 ? order : has_alleles(b->variant) - has_alleles(a->variant);
    order = order != 0 ? order : (a->study > b->study) - (a->study < b->study);
    return order != 0 ? order : (a->variant > b->variant) - (a->variant < b->variant);
}

static rs_match *match_of(const rs_alignment *alignment, size_t j, size_t study)
{
    return &alignment->match[j * alignment->n_studies + study];
}

static rs_status make_room(rs_alignment *alignment, size_t most, rs_arena *arena)
{
    alignment->count = 0;
    RS_TRY(RS_TAKE(arena, alignment->variant, most));
    RS_TRY(RS_TAKE(arena, alignment->match, most * alignment->n_studies));
    RS_TRY(RS_TAKE(arena, alignment->takes_part, alignment->n_studies));
    return RS_TAKE_ZEROS(arena, alignment->tally, alignment->n_studies);
}

static void join(rs_alignment *alignment, size_t j, listed item, bool swapped)
{
    rs_scored_variant *pooled = &alignment->variant[j];
    if (j == alignment->count) {
        alignment->count++;
        *pooled = *item.variant;
        pooled->position = item.change.position;
        pooled->ref = item.change.ref;
        pooled->alt = item.change.alt;
        memset(match_of(alignment, j, 0), 0, alignment->n_studies * sizeof(rs_match));
    }
    *match_of(alignment, j, item.study) = (rs_match){item.variant, swapped, false};
    pooled->id = pooled->id != NULL ? pooled->id : item.variant->id;
    pooled->info = pooled->info != NULL ? pooled->info : item.variant->info;
}

/* How far apart the frequencies are, if the alleles agree in this order; else infinite. */
static double gap(const rs_scored_variant *pooled, listed item, bool swapped)
{
    if (!rs_change_has_alleles(rs_change_of(0, pooled->ref, pooled->alt), item.change, swapped)) {
        return INFINITY;
    }
    double own = swapped ? 1 - frequency(item.variant) : frequency(item.variant);
    double distance = fabs(frequency(pooled) - own);
    bool indel = item.change.ref_length != item.change.alt_length;
    return swapped && indel && distance > WIDEST_GAP ? INFINITY : distance;
}

/* The pooled variants from `first` on lie at the item's position. */
static void join_by_alleles(rs_alignment *alignment, size_t first, listed item)
{
    size_t best = alignment->count;
    double least = INFINITY;
    bool best_swapped = false;
    for (size_t j = first; j < alignment->count; j++) {
        for (int swapped = 0; swapped <= 1 && match_of(alignment, j, item.study)->variant == NULL;
             swapped++) {
            double distance = gap(&alignment->variant[j], item, swapped);
            if (distance < least) {
                least = distance;
                best = j;
                best_swapped = swapped;
            }
        }
    }
    join(alignment, best, item, best_swapped);
}

static bool share_id(const rs_scored_variant *a, const rs_scored_variant *b)
{
    return a->id != NULL && b->id != NULL && strcmp(a->id, b->id) == 0;
}

/* Its own alleles, or else those that an ID such as 1:100:A:C spells. */
static bool known_alleles(const rs_scored_variant *variant, rs_change *change)
{
    rs_variant_name name = {0};
    if (has_alleles(variant)) {
        name.change = rs_change_of(0, variant->ref, variant->alt);
    } else if (variant->id != NULL) {
        rs_variant_name_parse(rs_word_of(variant->id), &name);
    }
    *change = name.change;
    return change->ref != NULL;
}

static bool differ_in_alleles(const rs_scored_variant *a, const rs_scored_variant *b)
{
    rs_change first, second;
    return known_alleles(a, &first) && known_alleles(b, &second) &&
           !rs_change_has_alleles(first, second, false) &&
           !(first.ref_length == first.alt_length && rs_change_has_alleles(first, second, true));
}

/* Without alleles, only the frequencies can say which one the score is for. */
static void join_unchecked(rs_alignment *alignment, size_t j, listed item)
{
    bool swapped = j < alignment->count &&
                   (frequency(&alignment->variant[j]) > 0.5) != (frequency(item.variant) > 0.5);
    join(alignment, j, item, swapped);
    alignment->tally[item.study][RS_N_UNCHECKED] += varies(item.variant);
}

/* A monomorphic site speaks for every variant there. An ID decides between several. */
static void join_by_position(rs_alignment *alignment, size_t first, listed item)
{
    size_t n_free = 0, chosen = alignment->count;
    for (size_t j = first; j < alignment->count; j++) {
        if (match_of(alignment, j, item.study)->variant != NULL ||
            differ_in_alleles(&alignment->variant[j], item.variant)) {
            continue;
        }
        if (!varies(item.variant)) {
            const char *ref = item.variant->ref, *alt = alignment->variant[j].alt;
            join(alignment, j, item, ref != NULL && alt != NULL && strcasecmp(ref, alt) == 0);
        } else if (share_id(&alignment->variant[j], item.variant)) {
            join_unchecked(alignment, j, item);
            return;
        }
        n_free++;
        chosen = j;
    }
    if (varies(item.variant) && n_free > 1) {
        alignment->tally[item.study][RS_N_AMBIGUOUS]++;
    } else if (varies(item.variant) || first == alignment->count) {
        join_unchecked(alignment, chosen, item);
    }
}

static void join_by_id(rs_alignment *alignment, listed item)
{
    size_t n_fitting = 0, chosen = alignment->count;
    for (size_t j = 0; j < alignment->count; j++) {
        if (share_id(&alignment->variant[j], item.variant) &&
            match_of(alignment, j, item.study)->variant == NULL) {
            n_fitting++;
            chosen = j;
        }
    }
    if (n_fitting > 1) {
        alignment->tally[item.study][RS_N_AMBIGUOUS] += varies(item.variant);
    } else {
        join_unchecked(alignment, chosen, item);
    }
}

/* Whether no earlier study gave the pooled variant its alleles. */
static bool brought(const rs_alignment *alignment, size_t j, size_t study)
{
    for (size_t k = 0; k <= study; k++) {
        const rs_scored_variant *own = match_of(alignment, j, k)->variant;
        if (own != NULL && has_alleles(own)) {
            return k == study;
        }
    }
    return !has_alleles(&alignment->variant[j]);
}

/* Among the pooled variants of one position: a study brought a new one, and lacks an older one. */
static void count_mismatches(rs_alignment *alignment, size_t first)
{
    for (size_t k = 0; k < alignment->n_studies && alignment->count > first + 1; k++) {
        bool lacks = false;
        for (size_t j = first; j < alignment->count; j++) {
            const rs_scored_variant *own = match_of(alignment, j, k)->variant;
            alignment->tally[k][RS_N_MISMATCHED] +=
                lacks && own != NULL && varies(own) && brought(alignment, j, k);
            lacks |= own == NULL;
        }
    }
}

/* A tie makes ALT the rarer allele, so that the order of the studies does not matter. */
static void follow_majority(rs_alignment *alignment, size_t j)
{
    rs_scored_variant *pooled = &alignment->variant[j];
    double votes = 0, excess = 0;
    for (size_t k = 0; k < alignment->n_studies; k++) {
        const rs_match *match = match_of(alignment, j, k);
        if (match->variant != NULL && has_alleles(match->variant)) {
            votes += match->swapped ? 1 : -1;
            excess += 2 * rs_match_alt_count(match) - match->variant->n_alleles;
        }
    }
    if (votes > 0 || (votes == 0 && excess > 0)) {
        const char *ref = pooled->ref;
        pooled->ref = pooled->alt;
        pooled->alt = ref;
        for (size_t k = 0; k < alignment->n_studies; k++) {
            match_of(alignment, j, k)->swapped ^= true;
        }
    }
}

static listed as_listed(const rs_scored_variant *variant, size_t study)
{
    return (listed){variant, study, {variant->position, variant->ref, variant->alt, 0, 0}};
}

/* The alleles become strings of their own, for the pooled variant to take. */
static rs_status trim(listed *item, rs_arena *arena)
{
    if (!has_alleles(item->variant)) {
        return RS_OK;
    }
    rs_change written = rs_change_of(item->change.position, item->change.ref, item->change.alt);
    rs_change *change = &item->change;
    *change = rs_change_trim(written);
    if (change->ref_length < written.ref_length) {
        RS_TRY(rs_arena_string(arena, change->ref, change->ref_length, &change->ref));
        RS_TRY(rs_arena_string(arena, change->alt, change->alt_length, &change->alt));
    }
    return RS_OK;
}

/* Whether it was read only because it lies just before a region, which it does not reach. */
static bool falls_short(const rs_alignment *alignment, const listed *item)
{
    int64_t start = item->change.position;
    int64_t end = start + (int64_t)RS_MAX(item->change.ref_length, 1) - 1;
    bool short_of_one = false;
    for (size_t i = 0; i < alignment->n_regions && item->variant->chrom != NULL; i++) {
        const rs_score_region *region = &alignment->region[i];
        if (start > region->end || item->variant->position < region->start - RS_LONGEST_REACH ||
            rs_contig_compare(item->variant->chrom, region->chrom) != 0) {
            continue;
        }
        if (end >= region->start) {
            return false;
        }
        short_of_one = true;
    }
    return short_of_one;
}

static rs_status list_items(const rs_alignment *alignment, listed **item, size_t *count,
                            rs_arena *arena)
{
    size_t most = 0;
    for (size_t k = 0; k < alignment->n_studies; k++) {
        most += alignment->found[k].count;
    }
    RS_TRY(RS_TAKE(arena, *item, most));
    for (size_t k = 0; k < alignment->n_studies; k++) {
        for (size_t i = 0; i < alignment->found[k].count; i++) {
            listed *next = *item + *count;
            *next = as_listed(&alignment->found[k].variant[i], k);
            RS_TRY(trim(next, arena));
            *count += !falls_short(alignment, next);
        }
    }
    return RS_OK;
}

rs_status rs_align(rs_alignment *alignment, rs_arena *arena)
{
    size_t total = 0;
    listed *item = NULL;
    RS_TRY(list_items(alignment, &item, &total, arena));
    RS_TRY(make_room(alignment, total, arena));
    qsort(item, total, sizeof *item, compare_listed);
    for (size_t i = 0, first = 0; i < total; i++) {
        if (item[i].variant->chrom == NULL) {
            join_by_id(alignment, item[i]);
            continue;
        }
        (has_alleles(item[i].variant) ? join_by_alleles : join_by_position)(alignment, first,
                                                                            item[i]);
        if (i + 1 == total || compare_places(&item[i], &item[i + 1]) != 0) {
            count_mismatches(alignment, first);
            first = alignment->count;
        }
    }
    for (size_t j = 0; j < alignment->count; j++) {
        follow_majority(alignment, j);
    }
    return RS_OK;
}

rs_status rs_align_in_order(rs_alignment *alignment, rs_arena *arena)
{
    RS_TRY(make_room(alignment, alignment->found[0].count, arena));
    for (size_t j = 0; j < alignment->found[0].count; j++) {
        for (size_t k = 0; k < alignment->n_studies; k++) {
            join(alignment, j, as_listed(&alignment->found[k].variant[j], k), false);
        }
    }
    return RS_OK;
}

static void judge(rs_match *match, rs_pooling_rules rules, bool shared, int64_t *tally)
{
    bool called = rs_is_called(match->variant, rules.max_missing);
    bool balanced = !(match->variant->hwe_p < rules.min_hwe);
    match->left_out = !called || !balanced;
    if (varies(match->variant)) {
        tally[RS_N_LISTED]++;
        tally[RS_N_SHARED] += shared;
        tally[RS_N_SWAPPED] += match->swapped && has_alleles(match->variant);
        tally[RS_N_POORLY_CALLED] += !called;
        tally[RS_N_OUT_OF_EQUILIBRIUM] += called && !balanced;
    }
}

static void pool_variant(rs_alignment *alignment, size_t j, rs_pooling_rules rules)
{
    rs_scored_variant *pooled = &alignment->variant[j];
    size_t n_listing = 0;
    for (size_t k = 0; k < alignment->n_studies; k++) {
        n_listing += match_of(alignment, j, k)->variant != NULL;
    }
    double n_alleles = 0, alt_count = 0, n_lacking = 0;
    for (size_t k = 0; k < alignment->n_studies; k++) {
        rs_match *match = match_of(alignment, j, k);
        if (match->variant != NULL) {
            judge(match, rules, n_listing > 1, alignment->tally[k]);
        }
        match->left_out |= !alignment->takes_part[k];
        if (match->left_out) {
            continue;
        }
        if (match->variant != NULL) {
            n_alleles += match->variant->n_alleles;
            alt_count += rs_match_alt_count(match);
        } else if (!rules.absent_is_missing) {
            n_lacking += 2 * alignment->study[k]->n_samples;
        }
    }
    /* A study that lacks it has the commoner allele, whichever the others call REF. */
    pooled->alt_count = alt_count + (2 * alt_count > n_alleles ? n_lacking : 0);
    pooled->n_alleles = n_alleles + n_lacking;
}

static bool lists_any(const rs_alignment *alignment, size_t study)
{
    size_t j = 0;
    while (j < alignment->count && match_of(alignment, j, study)->variant == NULL) {
        j++;
    }
    return j < alignment->count || alignment->tally[study][RS_N_AMBIGUOUS] > 0;
}

void rs_alignment_pool(rs_alignment *alignment, rs_pooling_rules rules, const char *chrom)
{
    for (size_t k = 0; k < alignment->n_studies; k++) {
        const rs_scored_set *found = &alignment->found[k];
        const rs_contigs *contigs = &alignment->study[k]->contigs;
        bool covered =
            chrom == NULL || contigs->keys.count == 0 || rs_contigs_find(contigs, chrom) >= 0;
        alignment->takes_part[k] =
            !found->withheld && (lists_any(alignment, k) || (covered && !rules.absent_is_missing));
        alignment->tally[k][RS_N_LISTED] += alignment->tally[k][RS_N_AMBIGUOUS];
    }
    for (size_t j = 0; j < alignment->count; j++) {
        pool_variant(alignment, j, rules);
    }
}
