#include "model/mixed/relationship.h"

#include "base/memory.h"

/* The whole inverses of a trait may take 128 MB, and beyond that so many values for a sample. */
enum { LARGEST_KEPT = 4096, ALWAYS_KEPT = 64 };

static uint32_t root_of(uint32_t *link, uint32_t i)
{
    while (link[i] != i) {
        i = link[i] = link[link[i]];
    }
    return i;
}

static bool is_analysed(const rs_kinship *pair, const int32_t *analysed)
{
    return analysed[pair->first] >= 0 && analysed[pair->second] >= 0 && pair->kinship != 0;
}

/* Links each sample to the first of its component, and sets the diagonal. */
static void connect(rs_relationship *k, rs_kinships kinships, const int32_t *analysed,
                    uint32_t *link)
{
    for (uint32_t i = 0; i < k->n; i++) {
        link[i] = i;
        k->diagonal[i] = 1;
    }
    for (size_t p = 0; p < kinships.count; p++) {
        const rs_kinship *pair = &kinships.pair[p];
        if (!is_analysed(pair, analysed)) {
            continue;
        }
        uint32_t a = root_of(link, (uint32_t)analysed[pair->first]);
        uint32_t b = root_of(link, (uint32_t)analysed[pair->second]);
        link[RS_MAX(a, b)] = RS_MIN(a, b);
        if (pair->first == pair->second) {
            k->diagonal[analysed[pair->first]] = 2 * pair->kinship;
        }
    }
    for (uint32_t i = 0; i < k->n; i++) {
        link[i] = link[link[i]];
    }
}

static rs_status arrange(rs_relationship *k, const uint32_t *link, rs_arena *arena)
{
    uint32_t *next = NULL; /* of a component's first sample: its size, then its next place */
    RS_TRY(RS_TAKE_ZEROS(arena, next, k->n));
    for (size_t i = 0; i < k->n; i++) {
        uint32_t size = ++next[link[i]];
        k->n_components += size == 2;
        k->n_related += size == 2 ? 2 : size > 2;
    }
    RS_TRY(RS_TAKE_ZEROS(arena, k->first, k->n_components + 1));
    RS_TRY(RS_TAKE(arena, k->sample, k->n_related));
    for (size_t i = 0, c = 0; i < k->n; i++) {
        if (link[i] == i && next[i] == 1) {
            k->place[i] = (uint32_t)k->n_related;
            continue;
        }
        if (link[i] == i) {
            k->first[c + 1] = k->first[c] + next[i];
            next[i] = (uint32_t)k->first[c++];
        }
        k->place[i] = next[link[i]]++;
        k->sample[k->place[i]] = (uint32_t)i;
    }
    return RS_OK;
}

static rs_status fill_rows(rs_relationship *k, rs_kinships kinships, const int32_t *analysed,
                           rs_arena *arena)
{
    /* Until the end, start[i + 1] is where row i goes on. */
    RS_TRY(RS_TAKE_ZEROS(arena, k->start, k->n_related + 2));
    for (size_t p = 0; p < kinships.count; p++) {
        const rs_kinship *pair = &kinships.pair[p];
        if (is_analysed(pair, analysed) && pair->first != pair->second) {
            k->start[k->place[RS_MAX(analysed[pair->first], analysed[pair->second])] + 2]++;
        }
    }
    for (size_t i = 0; i < k->n_related; i++) {
        k->start[i + 2] += k->start[i + 1] + 1;
    }
    RS_TRY(RS_TAKE(arena, k->column, k->start[k->n_related + 1]));
    RS_TRY(RS_TAKE(arena, k->value, k->start[k->n_related + 1]));
    for (size_t p = 0; p < kinships.count; p++) {
        const rs_kinship *pair = &kinships.pair[p];
        if (is_analysed(pair, analysed) && pair->first != pair->second) {
            uint32_t a = k->place[analysed[pair->first]], b = k->place[analysed[pair->second]];
            size_t e = k->start[RS_MAX(a, b) + 1]++;
            k->column[e] = RS_MIN(a, b);
            k->value[e] = 2 * pair->kinship;
        }
    }
    for (size_t i = 0; i < k->n_related; i++) {
        size_t e = k->start[i + 1]++;
        k->column[e] = (uint32_t)i;
        k->value[e] = k->diagonal[k->sample[i]];
    }
    return RS_OK;
}

double rs_relationship_squares(const rs_relationship *k, size_t largest)
{
    double entries = 0;
    for (size_t c = 0; c < k->n_components; c++) {
        size_t size = rs_component_size(k, c);
        entries += size <= largest ? (double)size * (double)size : 0;
    }
    return entries;
}

rs_status rs_relationship_build(rs_relationship *k, rs_kinships kinships, const int32_t *analysed,
                                size_t n, rs_arena *arena)
{
    uint32_t *link = NULL;
    *k = (rs_relationship){.n = n, .largest_kept = LARGEST_KEPT};
    RS_TRY(RS_TAKE(arena, k->diagonal, n));
    RS_TRY(RS_TAKE(arena, k->place, n));
    RS_TRY(RS_TAKE(arena, link, n));
    connect(k, kinships, analysed, link);
    RS_TRY(arrange(k, link, arena));
    double room = (double)LARGEST_KEPT * LARGEST_KEPT + ALWAYS_KEPT * (double)n;
    while (rs_relationship_squares(k, k->largest_kept) > room) {
        k->largest_kept /= 2;
    }
    return fill_rows(k, kinships, analysed, arena);
}
