#include "input/sets/loci.h"

#include <inttypes.h>
#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "input/sets/formats.h"

/* With no IDs to go by, transcripts that lie further apart than this are of different genes. */
enum { WIDEST_GAP = 100000 };

typedef struct {
    rs_locus locus;
    const char *chrom;
    size_t number; /* in the order of adding */
} item;

typedef struct {
    size_t locus;
    rs_interval range;
} part;

struct rs_loci {
    item *item;
    size_t count, capacity;
    part *part;
    size_t n_parts, part_capacity;
    rs_names strings;
    size_t n_namesakes;
    const char *example;
};

static rs_status intern(rs_loci *loci, const char **text)
{
    size_t index = 0;
    if (*text != NULL) {
        RS_TRY(rs_names_intern(&loci->strings, *text, &index));
        *text = loci->strings.name[index];
    }
    return RS_OK;
}

rs_status rs_loci_add(rs_loci **loci, rs_locus locus, size_t *index)
{
    RS_TRY(*loci == NULL ? RS_NEW(*loci, 1) : RS_OK);
    rs_loci *all = *loci;
    RS_TRY(intern(all, &locus.name));
    RS_TRY(intern(all, &locus.id));
    RS_TRY(RS_RESERVE(all->item, all->capacity, all->count + 1));
    *index = all->count++;
    all->item[*index] = (item){.locus = locus, .number = *index};
    return RS_OK;
}

rs_status rs_loci_add_range(rs_loci *loci, size_t index, rs_interval range)
{
    RS_TRY(RS_RESERVE(loci->part, loci->part_capacity, loci->n_parts + 1));
    loci->part[loci->n_parts++] = (part){index, range};
    return RS_OK;
}

static int compare_items(const void *first, const void *second)
{
    const item *a = first, *b = second;
    int order = strcmp(a->locus.name, b->locus.name);
    order = order != 0 ? order : rs_contig_compare(a->chrom, b->chrom);
    if (order == 0 && a->locus.span.start != b->locus.span.start) {
        return a->locus.span.start < b->locus.span.start ? -1 : 1;
    }
    return order != 0 ? order : (a->number > b->number) - (a->number < b->number);
}

static bool is_on(const item *it, const char *chrom)
{
    return strcmp(rs_contig_key(it->chrom), chrom) == 0;
}

/* `gene` spans all that has joined it so far, and starts no later than `next`. */
static bool is_same_gene(const item *gene, const item *next)
{
    const rs_locus *a = &gene->locus, *b = &next->locus;
    if (a->span.contig != b->span.contig) {
        return is_on(gene, "X") && is_on(next, "Y"); /* a pseudoautosomal gene is listed on both */
    }
    bool opposed = a->strand != b->strand && strchr("+-", a->strand) != NULL &&
                   strchr("+-", b->strand) != NULL;
    int64_t gap = b->span.start - a->span.end;
    /* Some files give each transcript a gene ID, and others give the name as the ID. */
    bool has_ids = a->id != NULL && a->id != a->name;
    if (has_ids && a->id == b->id) {
        return true;
    }
    return gap <= 0 ? !(opposed && has_ids) : !opposed && !has_ids && gap <= WIDEST_GAP;
}

static rs_status define_namesake(rs_loci *loci, rs_sets *sets, const item *it, rs_definition **set)
{
    const rs_locus *locus = &it->locus;
    rs_buffer *name = &sets->text;
    name->size = 0;
    RS_TRY(rs_buffer_printf(name, "%s(%s)", locus->name, locus->id != NULL ? locus->id : ""));
    if (locus->id == NULL || locus->id == locus->name ||
        rs_names_find(&sets->names, name->data, NULL)) {
        name->size = 0;
        RS_TRY(rs_buffer_printf(name, "%s(%s:%" PRId64 ")", locus->name, it->chrom,
                                locus->span.start));
    }
    RS_TRY(rs_definition_named(sets, name->data, set));
    loci->example = loci->n_namesakes++ == 0 ? (*set)->name : loci->example;
    return RS_OK;
}

/* A copy on a contig that the genotypes lack, such as an alternate haplotype, needs no set. */
static rs_status define_gene(rs_loci *loci, rs_sets *sets, const item *it, bool first,
                             size_t *definition)
{
    rs_definition *set = NULL;
    RS_TRY(rs_definition_named(sets, it->locus.name, &set));
    const char *gene = set->name;
    if (!first && (size_t)it->locus.span.contig < sets->n_genotyped) {
        RS_TRY(define_namesake(loci, sets, it, &set));
        set->gene = gene;
    }
    if (set->id == NULL && it->locus.id != NULL) {
        RS_TRY(rs_arena_string(&sets->storage, it->locus.id, strlen(it->locus.id), &set->id));
    }
    *definition = (size_t)(set - sets->definition);
    return RS_OK;
}

/* The loci from `first` to `end` share a name. Those that start a gene come to span it. */
static rs_status define_named(rs_loci *loci, rs_sets *sets, item *first, const item *end,
                              size_t *definition)
{
    for (item *it = first; it < end; it++) {
        item *gene = first;
        while (gene < it && (gene->locus.name == NULL || !is_same_gene(gene, it))) {
            gene++;
        }
        if (gene == it) {
            RS_TRY(define_gene(loci, sets, it, it == first, &definition[it->number]));
        } else {
            definition[it->number] = definition[gene->number];
            it->locus.name = NULL;
        }
        if (gene->locus.span.contig == it->locus.span.contig) {
            gene->locus.span.end = RS_MAX(gene->locus.span.end, it->locus.span.end);
        }
        rs_gene_note_place(sets, &sets->definition[definition[it->number]], it->locus.span);
    }
    return RS_OK;
}

rs_status rs_loci_define(rs_loci *loci, rs_sets *sets)
{
    if (loci == NULL) {
        return RS_OK;
    }
    rs_status status = RS_OK;
    size_t *definition = NULL;
    RS_STEP(RS_NEW(definition, loci->count));
    for (size_t i = 0; i < loci->count; i++) {
        loci->item[i].chrom = sets->contigs.spelling.name[loci->item[i].locus.span.contig];
    }
    qsort(loci->item, loci->count, sizeof *loci->item, compare_items);
    for (item *first = loci->item, *end = first; first < loci->item + loci->count; first = end) {
        while (end < loci->item + loci->count && end->locus.name == first->locus.name) {
            end++;
        }
        RS_STEP(define_named(loci, sets, first, end, definition));
    }
    for (const part *it = loci->part; it < loci->part + loci->n_parts; it++) {
        RS_STEP(rs_definition_add_range(&sets->definition[definition[it->locus]], it->range));
    }
    if (loci->n_namesakes > 0) {
        rs_warn("%s: genes that have the name of an earlier gene: %zu. Each is a set of its own, "
                "such as %s",
                sets->options.path, loci->n_namesakes, loci->example);
    }
done:
    free(definition);
    return status;
}

void rs_loci_free(void *loci)
{
    rs_loci *all = loci;
    if (all != NULL) {
        free(all->item);
        free(all->part);
        rs_names_free(&all->strings);
        free(all);
    }
}
