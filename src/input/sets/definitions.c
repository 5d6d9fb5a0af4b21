/* The list of sets: adding to it, and putting it in genome order. */
#include <string.h>

#include <htslib/ksort.h>

#include "base/memory.h"
#include "input/sets/state.h"

rs_status rs_definition_named(rs_sets *sets, const char *name, rs_definition **definition)
{
    size_t index = 0;
    RS_TRY(rs_names_intern(&sets->names, name, &index));
    if (index == sets->count) {
        RS_TRY(RS_RESERVE(sets->definition, sets->capacity, index + 1));
        sets->definition[sets->count++] =
            (rs_definition){.name = sets->names.name[index], .gene = sets->names.name[index]};
    }
    *definition = &sets->definition[index];
    return RS_OK;
}

rs_status rs_definition_add_range(rs_definition *definition, rs_interval range)
{
    if (range.start <= range.end) {
        RS_TRY(RS_RESERVE(definition->range, definition->range_capacity, definition->n_ranges + 1));
        definition->range[definition->n_ranges++] = range;
    }
    return RS_OK;
}

rs_status rs_definition_add_listed(rs_definition *definition, rs_listed listed)
{
    RS_TRY(RS_RESERVE(definition->listed, definition->listed_capacity, definition->n_listed + 1));
    definition->listed[definition->n_listed++] = listed;
    return RS_OK;
}

size_t rs_definition_count_parts(const rs_definition *definition)
{
    return definition->n_ranges + definition->n_listed;
}

rs_interval rs_definition_part(const rs_definition *definition, size_t index)
{
    if (definition->n_ranges > 0) {
        return definition->range[index];
    }
    rs_listed listed = definition->listed[index];
    return (rs_interval){(int32_t)listed.contig, (int64_t)listed.position,
                         (int64_t)listed.position};
}

/* pandas writes chromosome 7 as 7.0 when its column has a gap. */
static const char *without_point(const char *chrom, char whole[static 3])
{
    size_t digits = strspn(chrom, "0123456789");
    if (digits == 0 || digits > 2 || strcmp(chrom + digits, ".0") != 0) {
        return chrom;
    }
    memcpy(whole, chrom, digits);
    whole[digits] = '\0';
    return whole;
}

rs_status rs_sets_contig(rs_sets *sets, const char *chrom, int32_t *contig)
{
    char whole[3];
    bool genotyped = rs_contigs_find(rs_genotypes_contigs(sets->genotypes), chrom) >= 0;
    RS_TRY(rs_contigs_add(&sets->contigs, genotyped ? chrom : without_point(chrom, whole), contig));
    if (*contig >> RS_CONTIG_BITS != 0) {
        return rs_fail(RS_BAD_INPUT, "there are more than %d chromosomes", 1 << RS_CONTIG_BITS);
    }
    return RS_OK;
}

bool rs_sets_is_chromosome(const rs_sets *sets, const char *name)
{
    int32_t contig = rs_contigs_find(&sets->contigs, name);
    if (contig >= 0 && (size_t)contig < sets->n_genotyped) {
        return true;
    }
    char whole[3];
    rs_word key = rs_word_of(rs_contig_key(without_point(name, whole)));
    int64_t number = 0;
    return (rs_parse_position(key, &number) && number > 0 && number < 100) ||
           rs_word_is(key, "X") || rs_word_is(key, "Y") || rs_word_is(key, "MT");
}

void rs_definition_free(rs_definition *definition)
{
    free(definition->range);
    free(definition->listed);
}

void rs_sets_keep_chosen(rs_sets *sets)
{
    size_t kept = 0;
    for (size_t i = 0; i < sets->count; i++) {
        if (sets->definition[i].chosen) {
            sets->definition[i].chosen = false;
            sets->definition[kept++] = sets->definition[i];
        } else {
            rs_definition_free(&sets->definition[i]);
        }
    }
    sets->count = kept;
}

static inline bool lies_before(rs_listed a, rs_listed b)
{
    if (a.contig != b.contig) {
        return a.contig < b.contig;
    }
    return a.position != b.position ? a.position < b.position : a.key < b.key;
}

/* NOLINTBEGIN: the analyser cannot follow ksort's stack */
KSORT_INIT_STATIC(listed, rs_listed, lies_before)
KSORT_INIT_STATIC(keys, uint64_t, ks_lt_generic)
/* NOLINTEND */

/* The heap sorts need no memory, so they cannot fail. */
size_t rs_count_distinct(uint64_t *keys, size_t count)
{
    if (count < 2) {
        return count;
    }
    ks_heapmake(keys, count, keys);
    ks_heapsort(keys, count, keys);
    size_t distinct = 1;
    for (size_t i = 1; i < count; i++) {
        distinct += keys[i] != keys[i - 1];
    }
    return distinct;
}

/* Counts the distinct names, and keeps those with a known place, once each and in order. */
static rs_status order_listed(rs_sets *sets, rs_definition *set)
{
    RS_TRY(RS_RESERVE(sets->found, sets->found_capacity, set->n_listed));
    for (size_t i = 0; i < set->n_listed; i++) {
        sets->found[i] = set->listed[i].key;
    }
    set->n_names = rs_count_distinct(sets->found, set->n_listed);
    if (set->n_listed > 1) {
        ks_heapmake(listed, set->n_listed, set->listed);
        ks_heapsort(listed, set->n_listed, set->listed);
    }
    size_t kept = 0;
    for (size_t i = 0; i < set->n_listed; i++) {
        if (set->listed[i].position > 0 &&
            (kept == 0 || lies_before(set->listed[kept - 1], set->listed[i]))) {
            set->listed[kept++] = set->listed[i];
        }
    }
    set->n_listed = kept;
    return RS_OK;
}

/* The place of a set is the extent of its parts on its first chromosome. */
static void find_place(const rs_sets *sets, rs_definition *set)
{
    const char **chrom = sets->contigs.spelling.name;
    for (size_t i = 0; i < rs_definition_count_parts(set); i++) {
        rs_interval part = rs_definition_part(set, i);
        if (i > 0 && part.contig == set->place.contig) {
            set->place.end = part.end;
        } else if (i == 0 || rs_contig_compare(chrom[part.contig], chrom[set->place.contig]) < 0) {
            set->place = part;
        }
    }
    set->chrom = set->place.start > 0 ? chrom[set->place.contig] : NULL;
}

static int compare_definitions(const void *first, const void *second)
{
    const rs_definition *a = first, *b = second;
    if (a->chrom != b->chrom) {
        return a->chrom == NULL ? 1 : b->chrom == NULL ? -1 : rs_contig_order(a->chrom, b->chrom);
    }
    if (a->place.start != b->place.start) {
        return a->place.start < b->place.start ? -1 : 1;
    }
    if (a->place.end != b->place.end) {
        return a->place.end < b->place.end ? -1 : 1;
    }
    return strcmp(a->name, b->name);
}

rs_status rs_sets_order(rs_sets *sets)
{
    for (size_t i = 0; i < sets->count; i++) {
        rs_definition *set = &sets->definition[i];
        set->n_ranges = rs_intervals_merge(set->range, set->n_ranges);
        RS_TRY(order_listed(sets, set));
        find_place(sets, set);
    }
    qsort(sets->definition, sets->count, sizeof *sets->definition, compare_definitions);
    return RS_OK;
}
