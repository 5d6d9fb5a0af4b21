/* bootstrap N COVARIATES SEED
 * Reads doubles: a binary trait and then each covariate. Writes the bootstrap traits that a scan
 * would draw for its logistic model, as a byte for each sample of each draw. */
#include <stdio.h>
#include <stdlib.h>

#include "assoc/calibration/choice.h"

static rs_status print_draws(size_t n, size_t n_columns, uint64_t seed, rs_arena *arena)
{
    double *value = NULL;
    const double **column = NULL;
    RS_TRY(RS_TAKE(arena, value, n * (n_columns + 1)));
    RS_TRY(RS_TAKE(arena, column, n_columns));
    if (fread(value, n * sizeof *value, n_columns + 1, stdin) != n_columns + 1) {
        return rs_fail(RS_BAD_INPUT, "the input is too short");
    }
    for (size_t k = 0; k < n_columns; k++) {
        column[k] = value + (k + 1) * n;
    }
    rs_covariates covariates;
    rs_null_model model;
    rs_fitted_trait fitted_trait;
    RS_TRY(rs_covariates_build(&covariates, column, n_columns, NULL, n, arena));
    RS_TRY(rs_null_model_fit(&model, &rs_logistic_model, value, &covariates, NULL, arena));
    RS_TRY(rs_fitted_trait_prepare(&fitted_trait, &model, RS_CALIBRATE_MOMENTS, seed, arena));
    for (size_t i = 0; i < RS_BOOTSTRAP_DRAWS * n; i++) {
        putchar(rs_bootstrap_is_case(&fitted_trait.bootstrap, i / n, i % n));
    }
    return fflush(stdout) == 0 ? RS_OK : rs_fail_errno(RS_IO_ERROR, "cannot write");
}

int main(int argc, char **argv)
{
    rs_arena arena = {0};
    rs_status status = argc == 4
                           ? print_draws(strtoul(argv[1], NULL, 10), strtoul(argv[2], NULL, 10),
                                         strtoull(argv[3], NULL, 10), &arena)
                           : rs_fail(RS_BAD_INPUT, "usage: bootstrap N COVARIATES SEED");
    if (status != RS_OK) {
        fprintf(stderr, "%s\n", rs_error_message());
    }
    rs_arena_free(&arena);
    return status != RS_OK;
}
