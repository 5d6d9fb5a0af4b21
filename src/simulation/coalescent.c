#include "simulation/coalescent.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "base/random.h"

typedef struct {
    double until; /* generations ago */
    double size;  /* diploid people */
} epoch;

/* The European branch of the best-fitting model of cosi (Schaffner et al. 2005), without its
 * migration. A bottleneck of inbreeding F is ten generations at a size of -5 / log(1 - F). */
static const epoch EUROPEAN[] = {{350, 100000}, {1990, 7700},   {2000, 247.5},    {3490, 7700},
                                 {3500, 56.3},  {17000, 24000}, {INFINITY, 12500}};
static const epoch CONSTANT[] = {{INFINITY, RS_CONSTANT_POPULATION}};

enum { NONE = -1 };

/* The haplotypes are the first nodes. A node has the same descendants wherever it is used. */
typedef struct {
    int32_t child[2], n_descendants;
    double time;
} node;

/* A lineage is a list of these: the bases from `left` to before `right` descend from `node`. */
typedef struct {
    int32_t left, right, node, next;
} segment;

typedef struct {
    int32_t position, node;
} mutation;

typedef struct {
    const rs_coalescent *model;
    rs_random random;
    double time;
    node *node;
    segment *segment;
    int32_t *lineage, spare; /* first segments; `spare` lists those free for reuse */
    mutation *mutation;
    size_t n_nodes, n_segments, n_lineages, n_mutations;
    size_t node_capacity, segment_capacity, lineage_capacity, mutation_capacity;
} ancestry;

static double exponential(ancestry *a, double rate)
{
    return -log(rs_random_uniform(&a->random)) / rate;
}

static rs_status new_node(ancestry *a, node value)
{
    RS_TRY(RS_RESERVE(a->node, a->node_capacity, a->n_nodes + 1));
    a->node[a->n_nodes++] = value;
    return RS_OK;
}

static rs_status new_segment(ancestry *a, segment value, int32_t *index)
{
    if (a->spare == NONE) {
        RS_TRY(RS_RESERVE(a->segment, a->segment_capacity, a->n_segments + 1));
        *index = (int32_t)a->n_segments++;
    } else {
        *index = a->spare;
        a->spare = a->segment[*index].next;
    }
    a->segment[*index] = value;
    return RS_OK;
}

static rs_status add_lineage(ancestry *a, int32_t first)
{
    RS_TRY(RS_RESERVE(a->lineage, a->lineage_capacity, a->n_lineages + 1));
    a->lineage[a->n_lineages] = first;
    a->n_lineages += first != NONE;
    return RS_OK;
}

static int32_t remove_lineage(ancestry *a)
{
    size_t k = rs_random_below(&a->random, a->n_lineages);
    int32_t first = a->lineage[k];
    a->lineage[k] = a->lineage[--a->n_lineages];
    return first;
}

/* Crossovers fall anywhere on the sequence; one outside the lineage's span changes nothing. */
static rs_status recombine(ancestry *a)
{
    int32_t at = a->lineage[rs_random_below(&a->random, a->n_lineages)];
    int32_t cut = 1 + (int32_t)rs_random_below(&a->random, (uint64_t)a->model->length - 1);
    if (cut <= a->segment[at].left) {
        return RS_OK;
    }
    while (a->segment[at].next != NONE && a->segment[a->segment[at].next].left < cut) {
        at = a->segment[at].next;
    }
    segment last = a->segment[at];
    int32_t rest = last.next;
    if (cut < last.right) {
        RS_TRY(new_segment(a, (segment){cut, last.right, last.node, last.next}, &rest));
        a->segment[at].right = cut;
    }
    a->segment[at].next = NONE;
    return add_lineage(a, rest);
}

/* On the branch from the piece's node up to the present time. */
static rs_status mutate(ancestry *a, segment piece)
{
    double rate = a->model->mutation * (a->time - a->node[piece.node].time);
    double place = piece.left + exponential(a, rate);
    while (place < piece.right) {
        RS_TRY(RS_RESERVE(a->mutation, a->mutation_capacity, a->n_mutations + 1));
        a->mutation[a->n_mutations++] = (mutation){(int32_t)place + 1, piece.node};
        place += exponential(a, rate);
    }
    return RS_OK;
}

/* Cuts the bases before `end` off a lineage's first segment. */
static segment take_front(ancestry *a, int32_t *first, int32_t end)
{
    segment *front = &a->segment[*first];
    segment piece = {front->left, RS_MIN(end, front->right), front->node, NONE};
    front->left = piece.right;
    if (front->left == front->right) {
        int32_t next = front->next;
        front->next = a->spare;
        a->spare = *first;
        *first = next;
    }
    return piece;
}

/* The leftmost piece of the union of two lineages. */
static rs_status take_union(ancestry *a, int32_t pair[2], segment *piece)
{
    int32_t left[2];
    for (int k = 0; k < 2; k++) {
        left[k] = pair[k] == NONE ? INT32_MAX : a->segment[pair[k]].left;
    }
    if (left[0] != left[1]) {
        int k = left[1] < left[0];
        *piece = take_front(a, &pair[k], left[!k]);
        return RS_OK;
    }
    int32_t end = RS_MIN(a->segment[pair[0]].right, a->segment[pair[1]].right);
    node parent = {.time = a->time};
    for (int k = 0; k < 2; k++) {
        *piece = take_front(a, &pair[k], end);
        parent.child[k] = piece->node;
        parent.n_descendants += a->node[piece->node].n_descendants;
        RS_TRY(mutate(a, *piece));
    }
    piece->node = (int32_t)a->n_nodes;
    return new_node(a, parent);
}

static rs_status coalesce(ancestry *a)
{
    int32_t pair[2], first = NONE, last = NONE;
    pair[0] = remove_lineage(a);
    pair[1] = remove_lineage(a);
    while (pair[0] != NONE || pair[1] != NONE) {
        segment piece;
        RS_TRY(take_union(a, pair, &piece));
        if (a->node[piece.node].n_descendants < a->model->haplotypes) {
            int32_t added = NONE;
            RS_TRY(new_segment(a, piece, &added));
            *(last == NONE ? &first : &a->segment[last].next) = added;
            last = added;
        }
    }
    return add_lineage(a, first);
}

static rs_status trace_back(ancestry *a)
{
    const rs_coalescent *model = a->model;
    for (int32_t i = 0, first = NONE; i < model->haplotypes; i++) {
        RS_TRY(new_node(a, (node){{NONE, NONE}, 1, 0}));
        RS_TRY(new_segment(a, (segment){0, (int32_t)model->length, i, NONE}, &first));
        RS_TRY(add_lineage(a, first));
    }
    const epoch *now = model->history == RS_HISTORY_EUROPEAN ? EUROPEAN : CONSTANT;
    while (a->n_lineages > 1) {
        double k = (double)a->n_lineages, merging = k * (k - 1) / (4 * now->size);
        double rate = merging + k * model->recombination * (double)(model->length - 1);
        a->time += exponential(a, rate);
        if (a->time > now->until) {
            a->time = now++->until;
        } else {
            RS_TRY(rs_random_uniform(&a->random) * rate < merging ? coalesce(a) : recombine(a));
        }
    }
    return RS_OK;
}

static int by_position(const void *first, const void *second)
{
    const mutation *a = first, *b = second;
    return a->position != b->position ? a->position - b->position : a->node - b->node;
}

/* `stack` has room for a number for each haplotype. */
static void mark_descendants(const ancestry *a, int32_t top, int32_t *stack, char *allele)
{
    size_t depth = 1;
    for (stack[0] = top; depth > 0;) {
        int32_t at = stack[--depth];
        if (at < a->model->haplotypes) {
            allele[at] = '1';
        } else {
            stack[depth++] = a->node[at].child[0];
            stack[depth++] = a->node[at].child[1];
        }
    }
}

rs_status rs_coalescent_run(const rs_coalescent *model, uint64_t seed, rs_pool *pool)
{
    if (model->length > RS_MAX_COALESCENT_LENGTH) {
        return rs_fail(RS_BAD_INPUT, "the coalescent takes a --sequence-length of at most %d",
                       RS_MAX_COALESCENT_LENGTH);
    }
    ancestry a = {.model = model, .random = rs_random_stream(seed, "coalescent", 0), .spare = NONE};
    size_t n = (size_t)model->haplotypes;
    int32_t *stack = NULL;
    char *allele = NULL;
    rs_status status = RS_OK;
    /* At a constant size there are theta n log 2 minor alleles, and their array grows by doubling.
     */
    double theta = 4.0 * RS_CONSTANT_POPULATION * model->mutation * (double)model->length;
    RS_STEP(rs_memory_require(1.4 * theta * (double)n * sizeof(rs_carrier), "the coalescent"));
    RS_STEP(RS_NEW(stack, n));
    RS_STEP(RS_NEW(allele, n));
    RS_STEP(rs_pool_begin(pool, n, 1));
    RS_STEP(trace_back(&a));
    if (a.n_mutations > 1) {
        qsort(a.mutation, a.n_mutations, sizeof *a.mutation, by_position);
    }
    for (size_t j = 0; j < a.n_mutations; j++) {
        memset(allele, '0', n);
        mark_descendants(&a, a.mutation[j].node, stack, allele);
        RS_STEP(rs_pool_add_alleles(pool, (rs_site){0, a.mutation[j].position}, allele));
    }
done:
    free(stack);
    free(allele);
    free(a.node);
    free(a.segment);
    free(a.lineage);
    free(a.mutation);
    return status;
}
