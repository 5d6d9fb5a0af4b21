/* distributed FOLDER JOB ORDER [JOB ORDER]...
 * Solves the matrices FOLDER/ORDER.bin (raw doubles) on all ranks. JOB is values, vectors or
 * quadratic. Each rank writes FOLDER/RANK.jsonl, with one line for each job. */
#include <stdio.h>
#include <string.h>

#include <mpi.h>

#include "base/memory.h"
#include "parallel/distributed.h"
#include "parallel/world.h"

static void print_numbers(FILE *out, const char *name, const double *values, size_t count)
{
    fprintf(out, "\"%s\": [", name);
    for (size_t i = 0; i < count; i++) {
        fprintf(out, "%s%.17g", i > 0 ? ", " : "", values[i]);
    }
    fputs("], ", out);
}

static void print_indices(FILE *out, const char *name, const size_t *index, size_t count)
{
    fprintf(out, "\"%s\": [", name);
    for (size_t i = 0; i < count; i++) {
        fprintf(out, "%s%zu", i > 0 ? ", " : "", index[i]);
    }
    fputs("], ", out);
}

static rs_status fill(rs_distributed *matrix, const char *folder, rs_arena *arena)
{
    char path[4096];
    double *column;
    RS_TRY(RS_TAKE(arena, column, matrix->order));
    snprintf(path, sizeof path, "%s/%zu.bin", folder, matrix->order);
    FILE *file = fopen(path, "rb");
    if (file == NULL) {
        return rs_fail_errno(RS_IO_ERROR, "%s", path);
    }
    size_t j = 0, bytes = matrix->order * sizeof *column;
    for (; j < matrix->column_count; j++) {
        if (fseek(file, (long)(matrix->column[j] * bytes), SEEK_SET) != 0 ||
            fread(column, bytes, 1, file) != 1) {
            break;
        }
        for (size_t i = 0; i < matrix->row_count; i++) {
            if (matrix->row[i] >= matrix->column[j]) {
                matrix->local[i + j * matrix->row_count] = column[matrix->row[i]];
            }
        }
    }
    fclose(file);
    return j == matrix->column_count ? RS_OK : rs_fail(RS_IO_ERROR, "%s is too short", path);
}

/* The tails at q = 1 for each rho, then SKAT-O at log T = -20. */
static rs_status print_family(FILE *out, rs_distributed *matrix, rs_arena *arena)
{
    rs_quadratic *reduction;
    double log_p[RS_RHO_COUNT + 1];
    RS_TRY(rs_distributed_quadratic(matrix, &reduction, arena));
    for (size_t k = 0; k < RS_RHO_COUNT; k++) {
        RS_TRY(rs_quadratic_log_tail(reduction, k, 1, &log_p[k]));
    }
    RS_TRY(rs_quadratic_log_minimum_tail(reduction, -20, &log_p[RS_RHO_COUNT]));
    print_numbers(out, "log_p", log_p, RS_LENGTH(log_p));
    return RS_OK;
}

static rs_status solve(FILE *out, const char *folder, char **request, rs_distributed *matrix,
                       rs_arena *arena)
{
    size_t order = strtoull(request[1], NULL, 10);
    rs_distributed_job job =
        strcmp(request[0], "vectors") == 0 ? RS_DISTRIBUTED_VECTORS : RS_DISTRIBUTED_VALUES;
    fprintf(out, "\"bytes\": %.0f, ", rs_distributed_bytes(order, rs_world_size(), job));
    RS_TRY(rs_distributed_create(matrix, order, job));
    RS_TRY(rs_world_agree(fill(matrix, folder, arena)));
    print_indices(out, "rows", matrix->row, matrix->row_count);
    print_indices(out, "columns", matrix->column, matrix->column_count);
    if (strcmp(request[0], "quadratic") == 0) {
        return print_family(out, matrix, arena);
    }
    double *values;
    RS_TRY(rs_world_agree(RS_TAKE(arena, values, order)));
    RS_TRY(rs_distributed_eigen(matrix, values));
    print_numbers(out, "values", values, order);
    if (matrix->vectors != NULL) {
        print_numbers(out, "vectors", matrix->vectors, matrix->row_count * matrix->column_count);
    }
    return RS_OK;
}

int main(int argc, char **argv)
{
    char path[4096];
    if (rs_world_start(NULL) != RS_OK) {
        fprintf(stderr, "%s\n", rs_error_message());
        return 1;
    }
    if (rs_world_size() == 1) { /* a lone rank goes without MPI, but ScaLAPACK cannot */
        MPI_Init(&argc, &argv);
    }
    snprintf(path, sizeof path, "%s/%d.jsonl", argc > 1 ? argv[1] : ".", rs_world_rank());
    FILE *out = fopen(path, "w");
    if (out == NULL) {
        perror(path);
        return MPI_Abort(MPI_COMM_WORLD, 1);
    }
    for (int i = 2; i + 1 < argc; i += 2) {
        rs_distributed matrix = {0};
        rs_arena arena = {0};
        fputs("{", out);
        rs_status status = solve(out, argv[1], argv + i, &matrix, &arena);
        fprintf(out, "\"error\": \"%s\"}\n", status == RS_OK ? "" : rs_error_message());
        rs_distributed_free(&matrix);
        rs_arena_free(&arena);
    }
    if (rs_world_size() == 1) {
        MPI_Finalize();
    }
    rs_world_stop(0);
    return fclose(out) != 0;
}
