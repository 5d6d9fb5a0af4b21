/* Finds the variants that are named by ID alone. What one rank finds travels to the others as a
 * byte that holds `ids_first`, and then an rs_listed for each place at which a wanted ID lies. */
#include <inttypes.h>
#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "input/sets/state.h"

enum { FIRST_SPAN = 1 << 12, SITES_IN_PIECE = 100000 };

rs_status rs_site_walk_next(rs_site_walk *walk, rs_genotypes *genotypes)
{
    rs_variants_clear(&walk->sites);
    walk->left.end = RS_MIN(walk->left.end, RS_LAST_POSITION);
    while (walk->sites.count == 0 && walk->left.start <= walk->left.end) {
        rs_interval piece = walk->left;
        walk->span = walk->span > 0 ? 2 * walk->span : FIRST_SPAN;
        for (;; walk->span /= 2) {
            piece.end = RS_MIN(walk->left.end, piece.start + walk->span - 1);
            if (walk->span <= FIRST_SPAN ||
                rs_genotypes_cost(genotypes, piece).variants <= SITES_IN_PIECE) {
                break;
            }
        }
        RS_TRY(rs_genotypes_read(genotypes, &piece, 1, RS_READ_SITES, &walk->sites));
        walk->left.start = piece.end + 1;
    }
    if (walk->sites.count > SITES_IN_PIECE) { /* the estimate was low */
        walk->span = RS_MAX(walk->span / 4, 1);
    }
    return RS_OK;
}

/* Of the formats that list variants, only regenie's says on which chromosome a set is. */
static bool is_elsewhere(const rs_sets *sets, const rs_definition *set)
{
    return set->place.start > 0 && (size_t)set->place.contig >= sets->n_genotyped;
}

static bool needs_search(const rs_sets *sets, rs_listed listed)
{
    return listed.position == 0 || sets->ids_first;
}

static bool find_placed_name(const rs_sets *sets, rs_interval *place)
{
    for (size_t i = 0; i < sets->count; i++) {
        const rs_definition *set = &sets->definition[i];
        for (size_t j = 0; j < set->n_listed; j++) {
            *place = rs_definition_part(set, j);
            if (place->start > 0 && (size_t)place->contig < sets->n_genotyped) {
                return true;
            }
        }
    }
    return false;
}

/* A file lifted to another build often keeps IDs that spell the old positions. The programs that
 * match by ID find those variants, and matching by position would find others. One piece tells. */
static rs_status check_for_lifted_ids(rs_sets *sets, rs_genotypes *genotypes)
{
    rs_interval place;
    if (!sets->names_may_be_ids || !find_placed_name(sets, &place)) {
        return RS_OK;
    }
    rs_site_walk walk = {.left = rs_genotypes_extent(genotypes, place.contig)};
    rs_status status = rs_site_walk_next(&walk, genotypes);
    size_t n_displaced = 0;
    for (size_t i = 0; i < walk.sites.count && status == RS_OK; i++) {
        const char *chrom = sets->contigs.spelling.name[place.contig];
        n_displaced += rs_variant_keys_of(&walk.sites.variant[i], chrom, false).displaced;
    }
    sets->ids_first = 2 * n_displaced > walk.sites.count;
    if (sets->ids_first) {
        rs_note("the genotypes' IDs spell other positions than their own, as after a liftover, so "
                "names such as %s are matched as IDs",
                sets->example_variant);
    }
    rs_variants_free(&walk.sites);
    return status;
}

typedef struct {
    rs_key_table wanted; /* the value is the place last found, or 0 */
    bool *hinted;        /* for each contig */
    size_t n_found, n_scattered;
    char scattered[RS_EXAMPLE_SIZE];
    rs_site_walk walk;
} search;

static rs_status gather_wanted(const rs_sets *sets, search *state)
{
    bool anywhere = false;
    RS_TRY(RS_NEW(state->hinted, sets->n_genotyped));
    for (size_t i = 0; i < sets->count; i++) {
        const rs_definition *set = &sets->definition[i];
        for (size_t j = 0; j < set->n_listed && !is_elsewhere(sets, set); j++) {
            uint64_t *value = NULL;
            if (!needs_search(sets, set->listed[j])) {
                continue;
            }
            RS_TRY(rs_key_table_put(&state->wanted, set->listed[j].key, &value));
            if (set->place.start > 0) {
                state->hinted[set->place.contig] = true;
            }
            anywhere |= set->place.start == 0;
        }
    }
    for (size_t contig = 0; contig < sets->n_genotyped; contig++) {
        state->hinted[contig] |= anywhere;
    }
    return RS_OK;
}

static rs_status record_site(const rs_sets *sets, const rs_variant *site, search *state,
                             rs_buffer *places)
{
    uint64_t place = (uint64_t)site->contig << RS_POSITION_BITS | (uint64_t)site->position;
    rs_variant_keys keys =
        rs_variant_keys_of(site, sets->contigs.spelling.name[site->contig], sets->ids_first);
    for (uint64_t key; rs_variant_keys_next(&keys, &key);) {
        uint64_t *last = rs_key_table_find(&state->wanted, key);
        if (last == NULL || *last == place) {
            continue;
        }
        if (*last == 0) {
            state->n_found++;
        } else {
            state->n_scattered++;
            rs_keep_example(state->scattered, rs_word_of(site->id));
        }
        *last = place;
        rs_listed found = {key, (uint64_t)site->position, (uint64_t)site->contig};
        RS_TRY(RS_PUT(places, found));
    }
    return RS_OK;
}

static rs_status search_contigs(const rs_sets *sets, rs_genotypes *genotypes, bool hinted,
                                search *state, rs_buffer *places)
{
    for (size_t contig = 0; contig < sets->n_genotyped; contig++) {
        if (state->hinted[contig] != hinted) {
            continue;
        }
        state->walk.left = rs_genotypes_extent(genotypes, (int32_t)contig);
        state->walk.span = 0;
        do {
            RS_TRY(rs_site_walk_next(&state->walk, genotypes));
            for (size_t i = 0; i < state->walk.sites.count; i++) {
                RS_TRY(record_site(sets, &state->walk.sites.variant[i], state, places));
            }
        } while (state->walk.sites.count > 0);
    }
    return RS_OK;
}

rs_status rs_sets_locate(rs_sets *sets, rs_genotypes *genotypes, rs_buffer *places)
{
    rs_status status = RS_OK;
    search state = {0};
    if (sets->options.path == NULL) {
        return RS_OK;
    }
    RS_STEP(check_for_lifted_ids(sets, genotypes));
    RS_STEP(gather_wanted(sets, &state));
    if (state.wanted.count == 0) {
        goto done;
    }
    uint8_t ids_first = sets->ids_first;
    RS_STEP(RS_PUT(places, ids_first));
    RS_STEP(search_contigs(sets, genotypes, true, &state, places));
    if (state.n_found < state.wanted.count) {
        RS_STEP(search_contigs(sets, genotypes, false, &state, places));
    }
    rs_note("found %zu of %zu variant IDs in the genotypes", state.n_found, state.wanted.count);
    if (state.n_scattered > 0) {
        rs_warn("IDs such as %s lie at more than one position (further positions: %zu), and a set "
                "takes them all; to choose one, name it as CHROM:POS:REF:ALT",
                state.scattered, state.n_scattered);
    }
done:
    rs_key_table_free(&state.wanted);
    rs_variants_free(&state.walk.sites);
    free(state.hinted);
    return status;
}

/* The places of each key, chained from the last found to the first. Links count from 1. */
typedef struct {
    const char *records;
    rs_key_table last;
    uint32_t *previous;
} place_index;

static rs_listed place_at(const place_index *index, uint64_t link)
{
    rs_listed place;
    memcpy(&place, index->records + (link - 1) * sizeof place, sizeof place);
    return place;
}

static rs_status index_places(const rs_sets *sets, rs_cursor places, place_index *index)
{
    size_t count = places.left / sizeof(rs_listed);
    bool sound = places.left % sizeof(rs_listed) == 0 && count < UINT32_MAX;
    index->records = places.next;
    RS_TRY(RS_NEW(index->previous, count + 1));
    for (size_t link = 1; link <= count && sound; link++) {
        rs_listed place = place_at(index, link);
        uint64_t *last = NULL;
        RS_TRY(rs_key_table_put(&index->last, place.key, &last));
        index->previous[link] = (uint32_t)*last;
        *last = link;
        sound = place.contig < sets->n_genotyped;
    }
    return sound ? RS_OK : rs_fail(RS_BAD_INPUT, "the places of the variant IDs are damaged");
}

/* An ID on the set's own chromosome hides those on others. */
static rs_status place_one(const place_index *index, rs_definition *set, size_t which)
{
    const uint64_t *last = rs_key_table_find(&index->last, set->listed[which].key);
    uint64_t first = last != NULL ? *last : 0;
    bool at_home = false;
    for (uint64_t link = first; link > 0 && set->place.start > 0; link = index->previous[link]) {
        at_home |= (int32_t)place_at(index, link).contig == set->place.contig;
    }
    set->listed[which].position = 0;
    for (uint64_t link = first; link > 0; link = index->previous[link]) {
        rs_listed place = place_at(index, link);
        if (at_home && (int32_t)place.contig != set->place.contig) {
            continue;
        }
        if (set->listed[which].position == 0) {
            set->listed[which] = place;
        } else {
            RS_TRY(rs_definition_add_listed(set, place));
        }
    }
    return RS_OK;
}

rs_status rs_sets_place_ids(rs_sets *sets, rs_cursor places)
{
    if (places.left == 0) {
        return RS_OK;
    }
    rs_status status = RS_OK;
    place_index index = {0};
    uint8_t ids_first = 0;
    RS_STEP(RS_GET(&places, ids_first));
    sets->ids_first = ids_first != 0;
    RS_STEP(index_places(sets, places, &index));
    for (size_t i = 0; i < sets->count; i++) {
        rs_definition *set = &sets->definition[i];
        for (size_t j = 0, n = set->n_listed; j < n && !is_elsewhere(sets, set); j++) {
            if (needs_search(sets, set->listed[j])) {
                RS_STEP(place_one(&index, set, j));
            }
        }
    }
done:
    rs_key_table_free(&index.last);
    free(index.previous);
    return status;
}
