/* Reads saved scores by the name of a set, or by place. */
#include <math.h>
#include <string.h>

#include "base/fingerprint.h"
#include "base/memory.h"
#include "store/scores/saved.h"

/* A saved set that a query drew on. */
typedef struct saved_part {
    const rs_saved_entry *entry;
    rs_scored_variant *variant;
    int64_t *place; /* of each among those found, or -1 */
    struct saved_part *next;
} saved_part;

static rs_status get_row(rs_saved_table *table, uint64_t index, rs_value *row)
{
    rs_column_buffer *buffer = &table->buffer;
    if (index < table->first || index - table->first >= buffer->count) {
        table->first = index - index % buffer->capacity;
        RS_TRY(rs_column_buffer_read(buffer, table->first,
                                     RS_MIN(buffer->capacity, table->n_rows - table->first)));
    }
    rs_column_buffer_row(buffer, index - table->first, row);
    return RS_OK;
}

static rs_status read_text(rs_saved_scores *saved, const rs_saved_entry *entry, char **text,
                           rs_arena *arena)
{
    size_t count = entry->count[RS_SCORE_TEXT];
    RS_TRY(RS_TAKE_ZEROS(arena, *text, count * RS_TEXT_PIECE + 1));
    for (size_t i = 0; i < count; i++) {
        rs_value piece;
        RS_TRY(get_row(&saved->table[RS_SCORE_TEXT], entry->first[RS_SCORE_TEXT] + i, &piece));
        memcpy(*text + i * RS_TEXT_PIECE, piece.text, strnlen(piece.text, RS_TEXT_PIECE));
    }
    return RS_OK;
}

static rs_status decode_variant(rs_scored_variant *variant, const rs_value *row, char **long_text,
                                rs_arena *arena)
{
    *variant = (rs_scored_variant){.position = row[0].integer};
    for (size_t k = 0; k < RS_VARIANT_TEXTS; k++) {
        const char *cell = row[1 + k].text, **text = rs_variant_text(variant, k);
        if (strcmp(cell, RS_LONG_TEXT_MARK) == 0) {
            *text = strsep(long_text, "\n");
        } else if (cell[0] != '\0') {
            RS_TRY(rs_arena_string(arena, cell, strlen(cell), text));
        }
    }
    for (size_t k = 0; k < RS_VARIANT_NUMBERS; k++) {
        *rs_variant_number(variant, k) = row[1 + RS_VARIANT_TEXTS + k].real;
    }
    return RS_OK;
}

/* Puts the set at the head of the query's parts, with none of its variants found yet. */
static rs_status read_part(rs_saved_scores *saved, size_t set, rs_scored_set *found,
                           rs_arena *arena)
{
    const rs_saved_entry *entry = &saved->entry[set];
    size_t count = entry->count[RS_SCORE_VARIANTS];
    saved_part *part = NULL;
    char *long_text = NULL;
    RS_TRY(RS_TAKE(arena, part, 1));
    *part = (saved_part){.entry = entry, .next = found->own};
    RS_TRY(RS_TAKE(arena, part->variant, count));
    RS_TRY(RS_TAKE(arena, part->place, count));
    RS_TRY(read_text(saved, entry, &long_text, arena));
    uint64_t checksum = 0;
    bool whole = true;
    for (size_t i = 0; i < count; i++) {
        rs_value row[RS_VARIANT_FIELDS];
        RS_TRY(get_row(&saved->table[RS_SCORE_VARIANTS], entry->first[RS_SCORE_VARIANTS] + i, row));
        RS_TRY(decode_variant(&part->variant[i], row, &long_text, arena));
        checksum = rs_variant_checksum(checksum, part->variant[i]);
        whole &= part->variant[i].chrom != NULL;
        part->place[i] = -1;
    }
    found->own = part;
    found->withheld |= entry->withheld;
    return whole && checksum == entry->variant_checksum
               ? RS_OK
               : rs_saved_damage(saved, "its scores are not those that were written");
}

/* The first set that can reach the position. */
static size_t first_reaching(const rs_saved_scores *saved, int32_t contig, int64_t position)
{
    size_t low = 0, high = saved->study.n_sets;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        const rs_saved_entry *entry = &saved->entry[middle];
        if (entry->contig < contig || (entry->contig == contig && entry->reach < position)) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

static rs_status read_region(rs_saved_scores *saved, rs_score_region region, rs_scored_set *found,
                             rs_arena *arena)
{
    int32_t contig = rs_contigs_find(&saved->study.contigs, region.chrom);
    for (size_t s = first_reaching(saved, contig, region.start);
         contig >= 0 && s < saved->study.n_sets && saved->entry[s].contig == contig &&
         saved->set[s].place.start <= region.end;
         s++) {
        const saved_part *part = found->own;
        while (part != NULL && part->entry != &saved->entry[s]) {
            part = part->next;
        }
        if (part == NULL && saved->set[s].place.end >= region.start) {
            RS_TRY(read_part(saved, s, found, arena));
        }
    }
    return RS_OK;
}

static bool lies_in(const rs_scored_variant *variant, const rs_score_query *query)
{
    for (const rs_score_region *region = query->region; region < query->region + query->n_regions;
         region++) {
        if (variant->position >= region->start && variant->position <= region->end &&
            rs_contig_compare(variant->chrom, region->chrom) == 0) {
            return true;
        }
    }
    return false;
}

static bool is_same(const char *first, const char *second)
{
    return first == NULL || second == NULL ? first == second : strcmp(first, second) == 0;
}

/* Its place among the first `count`, or else `count`. */
static size_t find_variant(const rs_scored_variant *among, size_t count,
                           const rs_scored_variant *variant)
{
    size_t i = 0;
    while (i < count &&
           !(among[i].position == variant->position && is_same(among[i].chrom, variant->chrom) &&
             is_same(among[i].ref, variant->ref) && is_same(among[i].alt, variant->alt))) {
        i++;
    }
    return i;
}

/* With no query, all variants are taken. Saved sets may overlap. */
static rs_status gather(rs_scored_set *found, const rs_score_query *query, rs_arena *arena)
{
    size_t most = 0;
    for (const saved_part *part = found->own; part != NULL; part = part->next) {
        most += part->entry->count[RS_SCORE_VARIANTS];
    }
    RS_TRY(RS_TAKE(arena, found->variant, most));
    for (const saved_part *part = found->own; part != NULL; part = part->next) {
        size_t n_earlier = found->count;
        for (size_t i = 0; i < part->entry->count[RS_SCORE_VARIANTS]; i++) {
            if (query != NULL && !lies_in(&part->variant[i], query)) {
                continue;
            }
            size_t place = find_variant(found->variant, n_earlier, &part->variant[i]);
            if (place == n_earlier) {
                place = found->count++;
                found->variant[place] = part->variant[i];
            }
            part->place[i] = (int64_t)place;
        }
    }
    return RS_OK;
}

rs_status rs_saved_read(rs_study_scores *study, const rs_score_query *query, rs_scored_set *found,
                        rs_arena *arena)
{
    rs_saved_scores *saved = (rs_saved_scores *)study;
    size_t set = 0;
    *found = (rs_scored_set){0};
    if (query->name != NULL && rs_names_find(&saved->names, query->name, &set)) {
        RS_TRY(read_part(saved, set, found, arena));
        found->indicator =
            saved->indicator != NULL ? saved->indicator + set * saved->n_subsets : NULL;
        return gather(found, NULL, arena);
    }
    for (size_t r = 0; r < query->n_regions; r++) {
        RS_TRY(read_region(saved, query->region[r], found, arena));
    }
    return gather(found, query, arena);
}

/* `wanted` has the row of V of each variant of the part that has a variance, or -1. */
static rs_status read_triangle(rs_saved_scores *saved, const rs_saved_entry *entry,
                               const int64_t *wanted, size_t n_varying, double *covariance,
                               size_t m, rs_arena *arena)
{
    size_t count = entry->count[RS_SCORE_COVARIANCES];
    if (count != n_varying * (n_varying - 1) / 2) {
        return rs_saved_damage(saved, "a set has the wrong number of covariances");
    }
    double *row = NULL;
    RS_TRY(RS_TAKE(arena, row, count));
    RS_TRY(rs_h5_read(saved->table[RS_SCORE_COVARIANCES].buffer.column[0].dataset,
                      H5T_NATIVE_DOUBLE, entry->first[RS_SCORE_COVARIANCES], count, row));
    uint64_t checksum = 0;
    for (size_t a = 1; a < n_varying; row += a++) {
        checksum = rs_fingerprint_bytes(checksum, row, a * sizeof *row);
        for (size_t b = 0; b < a && wanted[a] >= 0; b++) {
            if (wanted[b] >= 0) {
                covariance[(size_t)wanted[a] * m + (size_t)wanted[b]] = row[b];
                covariance[(size_t)wanted[b] * m + (size_t)wanted[a]] = row[b];
            }
        }
    }
    return checksum == entry->covariance_checksum
               ? RS_OK
               : rs_saved_damage(saved, "its covariances are not those that were written");
}

static rs_status fill_from_part(rs_saved_scores *saved, const saved_part *part,
                                const int64_t *row_of, double *covariance, size_t m,
                                rs_arena *arena)
{
    size_t count = part->entry->count[RS_SCORE_VARIANTS], n_varying = 0, n_wanted = 0;
    int64_t *wanted = NULL;
    RS_TRY(RS_TAKE(arena, wanted, count));
    for (size_t i = 0; i < count; i++) {
        if (part->variant[i].variance > 0) {
            wanted[n_varying] = part->place[i] >= 0 ? row_of[part->place[i]] : -1;
            n_wanted += wanted[n_varying++] >= 0;
        }
    }
    return n_wanted > 1 ? read_triangle(saved, part->entry, wanted, n_varying, covariance, m, arena)
                        : RS_OK;
}

rs_status rs_saved_covariance(rs_study_scores *study, const rs_scored_set *found,
                              const size_t *chosen, size_t m, double *covariance, rs_arena *arena)
{
    rs_arena_mark mark = rs_arena_save(arena);
    int64_t *row_of = NULL;
    RS_TRY(RS_TAKE(arena, row_of, found->count));
    memset(row_of, -1, found->count * sizeof *row_of);
    for (size_t a = 0; a < m; a++) {
        double variance = found->variant[chosen[a]].variance;
        row_of[chosen[a]] = (int64_t)a;
        for (size_t b = 0; b < m; b++) {
            bool varies = variance > 0 && found->variant[chosen[b]].variance > 0;
            covariance[a * m + b] = a == b ? variance : varies ? NAN : 0;
        }
    }
    for (const saved_part *part = found->own; part != NULL; part = part->next) {
        RS_TRY(fill_from_part((rs_saved_scores *)study, part, row_of, covariance, m, arena));
    }
    rs_arena_release(arena, mark);
    return RS_OK;
}
