#include "meta/montecarlo/batch.h"

#include "base/memory.h"
#include "numeric/lanes.h"

typedef float eight __attribute__((vector_size(32), aligned(4), may_alias));

/* Loops over a row's vectors are unrolled, so that a running sum stays in registers. */
enum { VECTORS = RS_BATCH / 8 };
#define EACH_VECTOR(v) _Pragma("GCC unroll 8") for (int v = 0; v < VECTORS; v++) /* NOLINT */

rs_status rs_null_batch_open(rs_null_batch *batch, const rs_law *law, rs_random *random,
                             rs_arena *arena)
{
    batch->law = law;
    rs_noise_start(&batch->noise, random);
    RS_TRY(RS_TAKE_ZEROS(arena, batch->y, law->n_studies * law->count));
    RS_TRY(RS_TAKE(arena, batch->form, rs_law_forms(law)));
    RS_TRY(RS_TAKE(arena, batch->scratch, RS_MAX(law->count, law->n_studies)));
    return RS_TAKE(arena, batch->sum, law->count);
}

RS_VECTORISED static void multiply(const rs_root *root, const rs_row *z, rs_row *y)
{
    const float *entry = root->packed;
    for (size_t i = 0; i < root->count; i++) {
        eight sum[VECTORS] = {0}, *out = (eight *)y[root->variable[i]].of;
        for (size_t l = 0, used = RS_MIN(i + 1, root->rank); l < used; l++, entry++) {
            const eight *term = (const eight *)z[l].of;
            EACH_VECTOR(v)
            {
                sum[v] += *entry * term[v];
            }
        }
        EACH_VECTOR(v)
        {
            out[v] = sum[v];
        }
    }
}

void rs_null_batch_draw(rs_null_batch *batch)
{
    const rs_law *law = batch->law;
    for (size_t k = 0; k < law->n_studies; k++) {
        rs_noise_fill(&batch->noise, batch->scratch, law->root[k].rank);
        multiply(&law->root[k], batch->scratch, batch->y + k * law->count);
    }
}

RS_INLINE void add(rs_row *restrict sum, const rs_row *restrict term)
{
    RS_EACH_DRAW(j)
    {
        sum->of[j] += term->of[j];
    }
}

RS_INLINE void add_square(rs_row *restrict sum, const rs_row *restrict term)
{
    RS_EACH_DRAW(j)
    {
        sum->of[j] += term->of[j] * term->of[j];
    }
}

RS_VECTORISED static void measure_nested(rs_null_batch *batch)
{
    const rs_law *law = batch->law;
    rs_row *running = batch->scratch;
    memset(running, 0, law->n_studies * sizeof *running);
    for (size_t j = 0; j < law->count; j++) {
        rs_row *form = batch->form + j * RS_NESTED_FORMS;
        for (int v = 0; v < VECTORS; v++) {
            eight burden = {0}, squares = {0};
            for (size_t k = 0; k < law->n_studies; k++) {
                eight *own = (eight *)running[k].of + v;
                *own += ((const eight *)batch->y[k * law->count + j].of)[v];
                burden += *own;
                squares += *own * *own;
            }
            ((eight *)form[RS_POOLED_BURDEN].of)[v] = burden * burden;
            ((eight *)form[RS_STUDY_BURDENS].of)[v] = squares;
        }
    }
}

/* Replaces s by Hs, with zeros for the variables that H leaves out. */
static void whiten(rs_null_batch *batch)
{
    const rs_root *whitener = &batch->law->whitener;
    for (size_t i = 0; i < whitener->count; i++) {
        batch->scratch[i] = batch->sum[whitener->variable[i]];
    }
    memset(batch->sum, 0, batch->law->count * sizeof *batch->sum);
    multiply(whitener, batch->scratch, batch->sum);
}

RS_VECTORISED static void measure_together(rs_null_batch *batch)
{
    const rs_law *law = batch->law;
    rs_row burden = {0}, form[RS_FORMS] = {0};
    memset(batch->sum, 0, law->count * sizeof *batch->sum);
    for (size_t k = 0; k < law->n_studies; k++) {
        rs_row own = {0};
        for (size_t i = 0; i < law->root[k].count; i++) {
            size_t j = law->root[k].variable[i];
            const rs_row *y = &batch->y[k * law->count + j];
            add(&batch->sum[j], y);
            add(&own, y);
            add_square(&form[RS_STUDY_SQUARES], y);
        }
        add_square(&form[RS_STUDY_BURDENS], &own);
    }
    for (size_t a = 0; a < law->count; a++) {
        float weight = (float)rs_pooled_weight(law, a);
        RS_EACH_DRAW(j)
        {
            batch->sum[a].of[j] *= weight;
        }
        add(&burden, &batch->sum[a]);
    }
    add_square(&form[RS_POOLED_BURDEN], &burden);
    if (law->metric != NULL) {
        whiten(batch);
    }
    for (size_t j = 0; j < law->count; j++) {
        add_square(&form[RS_POOLED_SQUARES], &batch->sum[j]);
    }
    memcpy(batch->form, form, sizeof form);
}

void rs_null_batch_measure(rs_null_batch *batch)
{
    if (batch->law->nested_variance != NULL) {
        measure_nested(batch);
    } else {
        measure_together(batch);
    }
}
