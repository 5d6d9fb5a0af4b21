/* Kinship from a table of parents. People without genotypes link those who have them, and a parent
 * without a row is a founder. */
#include <string.h>

#include "base/memory.h"
#include "input/tables/kinship.h"
#include "input/tables/sample_match.h"

#define NOBODY SIZE_MAX

enum { MOST_GENERATIONS = 1000 };

typedef struct {
    size_t parent[2];
    size_t sample;
    size_t clan; /* a link towards the first of all who are connected with this person */
    size_t generation, place;
} person;

typedef struct {
    rs_text_table table;
    rs_sample_match match;
    size_t parent_column[2];
    rs_names names; /* the family, a line feed and the ID */
    rs_buffer key;
    person *person;
    size_t capacity;
    rs_arena arena;
} pedigree;

static rs_status find_parent_columns(pedigree *p)
{
    size_t count = 0;
    for (size_t k = 0; k < p->table.n_columns; k++) {
        if (rs_column_name_rank(p->table.name[k], RS_PARENT_COLUMN) > 0 && count++ < 2) {
            p->parent_column[count - 1] = k;
        }
    }
    return count == 2 ? RS_OK
                      : rs_fail(RS_BAD_INPUT,
                                "%s: a pedigree needs two columns of parents, named PAT and MAT or "
                                "father and mother, or else the six columns of a PLINK .fam file",
                                p->table.path);
}

static rs_status find_person(pedigree *p, size_t column, size_t *index)
{
    size_t family = p->match.family, known = p->names.count;
    p->key.size = 0;
    RS_TRY(rs_buffer_printf(&p->key, "%s\n%s",
                            family != RS_NO_COLUMN ? rs_fields_text(&p->table.row, family) : "",
                            rs_fields_text(&p->table.row, column)));
    RS_TRY(RS_RESERVE(p->person, p->capacity, known + 1));
    RS_TRY(rs_names_intern(&p->names, p->key.data, index));
    if (*index == known) {
        p->person[known] = (person){{NOBODY, NOBODY}, RS_NO_SAMPLE, known, 0, 0};
    }
    return RS_OK;
}

static size_t clan_of(person *people, size_t i)
{
    while (people[i].clan != i) {
        i = people[i].clan = people[people[i].clan].clan;
    }
    return i;
}

static bool is_unknown(const char *id)
{
    static const char *const codes[] = {"", "0", "NA", ".", "-9"};
    bool unknown = false;
    for (size_t k = 0; k < RS_LENGTH(codes); k++) {
        unknown |= strcmp(id, codes[k]) == 0;
    }
    return unknown;
}

static rs_status read_person(pedigree *p)
{
    size_t child = 0, sample = 0;
    RS_TRY(rs_sample_match_row(&p->match, &sample));
    RS_TRY(find_person(p, p->match.id, &child));
    p->person[child].sample = sample;
    for (size_t side = 0; side < 2; side++) {
        size_t parent = 0;
        if (!is_unknown(rs_fields_text(&p->table.row, p->parent_column[side]))) {
            RS_TRY(find_person(p, p->parent_column[side], &parent));
            if (side == 1 && parent == p->person[child].parent[0]) {
                return rs_text_fail(
                    p->table.text,
                    "the father and the mother are the same; write 0 for an unknown parent");
            }
            p->person[child].parent[side] = parent;
            size_t a = clan_of(p->person, child), b = clan_of(p->person, parent);
            p->person[RS_MAX(a, b)].clan = RS_MIN(a, b);
        }
    }
    return RS_OK;
}

/* `generation` is 0 until known. Only a loop can go deeper than any real pedigree. */
static rs_status find_generation(pedigree *p, size_t i, size_t depth)
{
    if (depth > MOST_GENERATIONS) {
        return rs_fail(RS_BAD_INPUT, "%s: \"%s\" is their own ancestor", p->table.path,
                       strchr(p->names.name[i], '\n') + 1);
    }
    size_t generation = 1;
    for (size_t side = 0; side < 2; side++) {
        size_t parent = p->person[i].parent[side];
        if (parent != NOBODY) {
            RS_TRY(p->person[parent].generation == 0 ? find_generation(p, parent, depth + 1)
                                                     : RS_OK);
            generation = RS_MAX(generation, p->person[parent].generation + 1);
        }
    }
    p->person[i].generation = generation;
    return RS_OK;
}

static int by_clan_and_generation(const void *first, const void *second)
{
    const person *a = *(person *const *)first, *b = *(person *const *)second;
    if (a->clan != b->clan) {
        return a->clan < b->clan ? -1 : 1;
    }
    return a->generation != b->generation ? (a->generation < b->generation ? -1 : 1)
                                          : (a > b) - (a < b);
}

/* A person's kinship with anyone who is not their descendant is the mean of their parents'. */
static rs_status relate(pedigree *p, person *const *member, size_t size, rs_buffer *pairs)
{
    double *kinship = NULL;
    RS_TRY(size > 1000 ? rs_memory_require((double)size * (double)size * sizeof *kinship,
                                           "the kinships of the largest pedigree")
                       : RS_OK);
    RS_TRY(RS_TAKE_ZEROS(&p->arena, kinship, size * size));
    for (size_t a = 0; a < size; a++) {
        const size_t *parent = member[a]->parent;
        double *row = kinship + a * size;
        member[a]->place = a;
        for (size_t b = 0; b < a; b++) {
            for (size_t side = 0; side < 2; side++) {
                row[b] += parent[side] != NOBODY
                              ? kinship[p->person[parent[side]].place * size + b] / 2
                              : 0;
            }
            kinship[b * size + a] = row[b];
            if (row[b] > 0 && member[a]->sample != RS_NO_SAMPLE &&
                member[b]->sample != RS_NO_SAMPLE) {
                rs_kinship pair = {(uint32_t)member[a]->sample, (uint32_t)member[b]->sample,
                                   row[b]};
                RS_TRY(RS_PUT(pairs, pair));
            }
        }
        row[a] = 0.5;
        if (parent[0] != NOBODY && parent[1] != NOBODY) {
            row[a] += kinship[p->person[parent[0]].place * size + p->person[parent[1]].place] / 2;
        }
        if (row[a] > 0.5 && member[a]->sample != RS_NO_SAMPLE) {
            rs_kinship inbred = {(uint32_t)member[a]->sample, (uint32_t)member[a]->sample, row[a]};
            RS_TRY(RS_PUT(pairs, inbred));
        }
    }
    return RS_OK;
}

static rs_status relate_clans(pedigree *p, rs_buffer *pairs)
{
    size_t count = p->names.count;
    person **order = NULL;
    RS_TRY(RS_TAKE(&p->arena, order, count));
    for (size_t i = 0; i < count; i++) {
        RS_TRY(find_generation(p, i, 0));
        p->person[i].clan = clan_of(p->person, i);
        order[i] = &p->person[i];
    }
    qsort(order, count, sizeof *order, by_clan_and_generation);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && order[end]->clan == order[first]->clan) {
            end++;
        }
        rs_arena_mark mark = rs_arena_save(&p->arena);
        RS_TRY(relate(p, order + first, end - first, pairs));
        rs_arena_release(&p->arena, mark);
    }
    return RS_OK;
}

static rs_status read_pedigree(pedigree *p, const char *path, const rs_names *samples,
                               rs_buffer *pairs)
{
    RS_TRY(rs_table_open(&p->table, path, &(rs_table_hints){0}));
    RS_TRY(rs_sample_match_init(&p->match, &p->table, samples, NULL, false));
    RS_TRY(find_parent_columns(p));
    for (bool found = true; found;) {
        RS_TRY(rs_table_next(&p->table, &found));
        RS_TRY(found ? read_person(p) : RS_OK);
    }
    RS_TRY(rs_sample_match_report(&p->match, true));
    RS_TRY(relate_clans(p, pairs));
    return pairs->size > 0 ? RS_OK
                           : rs_fail(RS_BAD_INPUT,
                                     "%s relates no two genotyped samples; check its IDs against "
                                     "those such as \"%s\"",
                                     path, samples->name[0]);
}

rs_status rs_pedigree_read(rs_buffer *pairs, const char *path, const rs_names *samples)
{
    pedigree p = {0};
    rs_status status = read_pedigree(&p, path, samples, pairs);
    rs_sample_match_free(&p.match);
    rs_table_close(&p.table);
    rs_names_free(&p.names);
    rs_buffer_free(&p.key);
    free(p.person);
    rs_arena_free(&p.arena);
    return status;
}
