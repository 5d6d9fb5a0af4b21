/* SKAT's kernels of second degree (Wu et al. 2011), as the linear kernel of further columns. With z
 * for the weighted genotypes, the quadratic kernel (1 + z'z*)^2 has the columns sqrt(2) z_j, z_j^2
 * and sqrt(2) z_j z_k. That of interactions has z_j and z_j z_k. */
#include <math.h>

#include "assoc/tests/codings.h"
#include "base/buffer.h"
#include "base/limits.h"
#include "base/memory.h"

typedef struct {
    const rs_coding_task *task;
    rs_carrier *product; /* room for one column */
    rs_buffer weight;    /* of each column that has been appended */
} expansion;

/* A missing call keeps its mean, but a product needs someone who is known to carry both. */
static size_t multiply(const rs_carriers *carriers, size_t j, size_t k, rs_carrier *product)
{
    const rs_carrier *a = carriers->carrier + carriers->allele[j].first;
    const rs_carrier *b = carriers->carrier + carriers->allele[k].first;
    const rs_carrier *a_end = a + carriers->allele[j].n_carriers;
    const rs_carrier *b_end = b + carriers->allele[k].n_carriers;
    size_t count = 0, called = 0;
    while (a < a_end && b < b_end) {
        uint32_t first = a->sample, second = b->sample;
        if (first == second) {
            product[count] = (rs_carrier){first, a->imputed || b->imputed, a->count * b->count};
            called += !product[count++].imputed;
        }
        a += first <= second;
        b += second <= first;
    }
    return called > 0 ? count : 0;
}

/* The mean of a square is not the square of the mean. */
static void impute_squares(rs_carrier *square, size_t count, size_t n)
{
    double total = 0, called = (double)n;
    for (size_t i = 0; i < count; i++) {
        total += square[i].imputed ? 0 : square[i].count;
        called -= square[i].imputed;
    }
    for (size_t i = 0; i < count; i++) {
        square[i].count = square[i].imputed ? total / called : square[i].count;
    }
}

static bool is_own_square(const rs_carriers *carriers, size_t j)
{
    const rs_carrier *carrier = carriers->carrier + carriers->allele[j].first;
    bool same = true;
    for (size_t i = 0; i < carriers->allele[j].n_carriers; i++) {
        same &= carrier[i].imputed || carrier[i].count == 1;
    }
    return same;
}

static rs_status add_product(expansion *work, size_t j, size_t k, double weight)
{
    const rs_coding_task *task = work->task;
    size_t count = multiply(task->carriers, j, k, work->product);
    if (count == 0) {
        return RS_OK;
    }
    if (task->carriers->m >= RS_MAX_SET_VARIANTS) {
        return rs_fail(RS_NO_MEMORY, "a kernel has too many pairs of variants");
    }
    if (j == k) {
        impute_squares(work->product, count, task->n_samples);
    }
    RS_TRY(rs_carriers_add_listed(task->carriers, work->product, count, task->n_samples));
    return RS_PUT(&work->weight, weight);
}

static rs_status expand(expansion *work, bool quadratic)
{
    const rs_subset *subset = work->task->subset;
    rs_carriers *carriers = work->task->carriers;
    const size_t *column = subset->columns.column;
    double factor = quadratic ? M_SQRT2 : 1;
    RS_TRY(RS_TAKE(work->task->arena, work->product, work->task->n_samples));
    for (size_t a = 0; a < subset->columns.count; a++) {
        double w = subset->weight[a], linear = factor * w;
        bool own_square = quadratic && !is_own_square(carriers, column[a]);
        linear = quadratic && !own_square ? hypot(linear, w * w) : linear;
        RS_TRY(rs_carriers_add_copy(carriers, column[a]));
        RS_TRY(RS_PUT(&work->weight, linear));
        RS_TRY(own_square ? add_product(work, column[a], column[a], w * w) : RS_OK);
        for (size_t b = 0; b < a; b++) {
            RS_TRY(add_product(work, column[a], column[b], factor * w * subset->weight[b]));
        }
    }
    return RS_OK;
}

static rs_status code_products(const rs_coding_task *task, bool quadratic, rs_coding *coding)
{
    rs_status status = RS_OK;
    expansion work = {.task = task};
    size_t first = task->carriers->m;
    RS_STEP(expand(&work, quadratic));
    RS_STEP(rs_code_appended(task, first, (const double *)work.weight.data, coding));
done:
    rs_buffer_free(&work.weight);
    return status;
}

rs_status rs_code_quadratic(const rs_coding_task *task, rs_coding *coding)
{
    return code_products(task, true, coding);
}

rs_status rs_code_interactions(const rs_coding_task *task, rs_coding *coding)
{
    return code_products(task, false, coding);
}
