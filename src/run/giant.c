#include "run/giant.h"

#include "parallel/distributed.h"
#include "parallel/world.h"

static rs_status columns_at(rs_columns *chosen, const rs_kernel *kernel, const size_t *index,
                            size_t count)
{
    size_t *column = NULL;
    RS_TRY(RS_TAKE(kernel->arena, column, count));
    for (size_t i = 0; i < count; i++) {
        column[i] = kernel->columns.column[index[i]];
    }
    *chosen = (rs_columns){column, count};
    return RS_OK;
}

/* Fills this rank's entries of C, and gives their sum. */
static rs_status fill(rs_distributed *matrix, const rs_kernel *kernel,
                      const rs_projection *projection, double *sum)
{
    rs_columns rows, columns;
    RS_TRY(columns_at(&rows, kernel, matrix->row, matrix->row_count));
    RS_TRY(columns_at(&columns, kernel, matrix->column, matrix->column_count));
    RS_TRY(
        rs_covariance_block(projection, rows, columns, matrix->local, rows.count, kernel->arena));
    for (size_t j = 0; j < columns.count; j++) {
        double *entry = matrix->local + j * rows.count, column_sum = 0;
        for (size_t i = 0; i < rows.count; i++) {
            entry[i] *= kernel->weight[matrix->row[i]] * kernel->weight[matrix->column[j]];
            column_sum += entry[i];
        }
        *sum += column_sum;
    }
    return RS_OK;
}

static rs_status reduce(rs_kernel *kernel, const rs_projection *projection)
{
    rs_distributed matrix = {0};
    rs_status status = RS_OK;
    double sum = 0;
    RS_STEP(rs_distributed_create(&matrix, kernel->columns.count, RS_DISTRIBUTED_VALUES));
    RS_STEP(rs_world_agree(fill(&matrix, kernel, projection, &sum)));
    kernel->burden_variance = rs_world_sum(sum);
    RS_STEP(rs_distributed_quadratic(&matrix, &kernel->reduction, kernel->arena));
done:
    rs_distributed_free(&matrix);
    return status;
}

static rs_status find_eigenvalues(const rs_symmetric *rule, double *values, rs_arena *arena)
{
    rs_distributed matrix = {0};
    rs_status status = RS_OK;
    RS_STEP(rs_distributed_create(&matrix, rule->order, RS_DISTRIBUTED_VALUES));
    RS_STEP(rs_world_agree(rule->fill(rule->context, (rs_indices){matrix.row, matrix.row_count},
                                      (rs_indices){matrix.column, matrix.column_count},
                                      matrix.local, arena)));
    RS_STEP(rs_distributed_eigen(&matrix, values));
done:
    rs_distributed_free(&matrix);
    return status;
}

const rs_kernel_reducer rs_giant_reducer = {
    .agree = rs_world_agree, .reduce = reduce, .eigenvalues = find_eigenvalues};
