#include "assoc/tests/codings.h"

static rs_status with_ones(rs_columns columns, rs_coding *coding, rs_arena *arena)
{
    double *weight = NULL;
    RS_TRY(RS_TAKE(arena, weight, columns.count));
    for (size_t a = 0; a < columns.count; a++) {
        weight[a] = 1;
    }
    *coding = (rs_coding){columns, weight};
    return RS_OK;
}

rs_status rs_code_flat(const rs_coding_task *task, rs_coding *coding)
{
    return with_ones(task->subset->columns, coding, task->arena);
}

rs_status rs_code_variants(const rs_coding_task *task, rs_coding *coding)
{
    *coding = task->subset->variants;
    return RS_OK;
}

rs_status rs_code_flat_variants(const rs_coding_task *task, rs_coding *coding)
{
    return with_ones(task->subset->variants.columns, coding, task->arena);
}

rs_status rs_code_pooled(const rs_coding_task *task, double max_maf, rs_coding *coding)
{
    rs_columns variants = task->subset->variants.columns;
    rs_carriers *carriers = task->carriers;
    size_t *rare = NULL, *column = NULL, n_rare = 0, n_common = 0;
    RS_TRY(RS_TAKE(task->arena, rare, variants.count));
    RS_TRY(RS_TAKE(task->arena, column, 1 + variants.count));
    for (size_t a = 0; a < variants.count; a++) {
        size_t j = variants.column[a];
        *(carriers->allele[j].maf <= max_maf ? &rare[n_rare++] : &column[1 + n_common++]) = j;
    }
    column[0] = carriers->m;
    if (n_rare > 0) {
        RS_TRY(rs_carriers_add_collapsed(carriers, rare, n_rare, task->n_samples, task->arena));
        rs_carriers_recode_last(carriers, RS_DOMINANT);
    }
    size_t pooled = carriers->m - column[0];
    return with_ones((rs_columns){column + 1 - pooled, pooled + n_common}, coding, task->arena);
}

rs_status rs_code_appended(const rs_coding_task *task, size_t first, const double *weight,
                           rs_coding *coding)
{
    size_t *column = NULL, count = task->carriers->m - first;
    double *copy = NULL;
    RS_TRY(RS_TAKE(task->arena, column, count));
    RS_TRY(RS_TAKE(task->arena, copy, count));
    for (size_t a = 0; a < count; a++) {
        column[a] = first + a;
        copy[a] = weight != NULL ? weight[a] : 1;
    }
    *coding = (rs_coding){{column, count}, copy};
    return RS_OK;
}
