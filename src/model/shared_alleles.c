#include "model/shared_alleles.h"

#include <math.h>

#include "base/memory.h"

/* So that a few samples with many false calls cannot decide. */
enum { MOST_PAIRS_EACH = 3 };

typedef struct {
    int32_t contig;
    int64_t position;
    size_t first, count; /* among the carriers */
} allele;

/* Strangers then share two alleles less than once in a hundred times. */
static size_t most_carriers(const rs_shared_alleles *shared)
{
    return (size_t)fmax(5, sqrt((double)shared->n_included) / 12);
}

rs_status rs_shared_alleles_add(rs_shared_alleles *shared, const rs_variants *block)
{
    size_t most = most_carriers(shared);
    for (const rs_variant *v = block->variant; v < block->variant + block->count; v++) {
        allele next = {v->contig, v->position, shared->carriers.size / sizeof(uint32_t), 0};
        for (size_t k = 0; k < v->n_calls && next.count <= most; k++) {
            const rs_call *call = &block->call[v->first_call + k];
            uint32_t sample = call->sample;
            if (call->dosage >= 0.5 && shared->included[sample]) {
                RS_TRY(RS_PUT(&shared->carriers, sample));
                next.count++;
            }
        }
        if (next.count > most) {
            shared->carriers.size = next.first * sizeof(uint32_t);
        } else if (next.count > 0) {
            RS_TRY(RS_PUT(&shared->alleles, next));
        }
    }
    return RS_OK;
}

static size_t count_common(const uint32_t *carrier, const allele *a, const allele *b)
{
    size_t count = 0;
    for (size_t i = 0, j = 0; i < a->count && j < b->count;) {
        uint32_t first = carrier[a->first + i], second = carrier[b->first + j];
        count += first == second;
        i += first <= second;
        j += second <= first;
    }
    return count;
}

/* Pairs alleles of the first half of one person's with those of the second, each at most once. */
static void count_person(const rs_shared_alleles *shared, const uint32_t *own, size_t count,
                         int64_t distance, rs_sharing *sharing)
{
    const allele *all = (const allele *)shared->alleles.data;
    size_t half = count / 2, step = (half + MOST_PAIRS_EACH - 1) / MOST_PAIRS_EACH;
    for (size_t k = 0; k < half; k += step) {
        const allele *a = &all[own[k]], *b = &all[own[count - half + k]];
        if (a->contig != b->contig || b->position - a->position >= distance) {
            sharing->pairs++;
            sharing->shared += count_common((const uint32_t *)shared->carriers.data, a, b) > 1;
            sharing->by_chance += fmin((double)((a->count - 1) * (b->count - 1)) /
                                           fmax((double)shared->n_included - 1, 1),
                                       1);
        }
    }
}

rs_status rs_shared_alleles_count(const rs_shared_alleles *shared, int64_t distance,
                                  rs_sharing *sharing, rs_arena *arena)
{
    const allele *all = (const allele *)shared->alleles.data;
    const uint32_t *carrier = (const uint32_t *)shared->carriers.data;
    size_t n_carriers = shared->carriers.size / sizeof *carrier;
    rs_arena_mark mark = rs_arena_save(arena);
    uint32_t *start = NULL, *own = NULL; /* until the end, start[i + 1] is where person i goes on */
    RS_TRY(RS_TAKE_ZEROS(arena, start, shared->n_samples + 2));
    RS_TRY(RS_TAKE(arena, own, n_carriers));
    for (size_t c = 0; c < n_carriers; c++) {
        start[carrier[c] + 2]++;
    }
    for (size_t i = 0; i < shared->n_samples; i++) {
        start[i + 2] += start[i + 1];
    }
    for (uint32_t a = 0; a < shared->alleles.size / sizeof *all; a++) {
        for (size_t c = all[a].first; c < all[a].first + all[a].count; c++) {
            own[start[carrier[c] + 1]++] = a;
        }
    }
    *sharing = (rs_sharing){0};
    for (size_t i = 0; i < shared->n_samples; i++) {
        count_person(shared, own + start[i], start[i + 1] - start[i], distance, sharing);
    }
    rs_arena_release(arena, mark);
    return RS_OK;
}

/* Both people of a pair count what they share, which doubles its variance. */
double rs_sharing_relatives(rs_sharing sharing, double margin)
{
    double excess = sharing.shared - sharing.by_chance + margin * sqrt(2 * sharing.shared);
    return sharing.pairs > 0 ? 4 * excess / sharing.pairs : 0;
}

void rs_shared_alleles_free(rs_shared_alleles *shared)
{
    rs_buffer_free(&shared->alleles);
    rs_buffer_free(&shared->carriers);
}
