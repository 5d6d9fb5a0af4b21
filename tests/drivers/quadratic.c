/* Answers requests on standard input, one line of output for each:
 *     mixture COUNT WEIGHT... DF... Q     log P(Q > q)
 *     family M COVARIANCE...              0; later requests use this family
 *     tail K Q                            log P(Q(rho_k) > q)
 *     minimum LOG_T                       the log p-value of SKAT-O
 * A request that fails is answered with nan, and its message goes to standard error. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "numeric/mixture.h"
#include "numeric/quadratic.h"

static double read_number(void)
{
    char word[64];
    return scanf("%63s", word) == 1 ? strtod(word, NULL) : NAN;
}

static rs_status read_numbers(rs_arena *arena, size_t count, double **values)
{
    RS_TRY(RS_TAKE(arena, *values, count));
    for (size_t i = 0; i < count; i++) {
        (*values)[i] = read_number();
    }
    return RS_OK;
}

static rs_status answer(const char *request, rs_arena *arena, rs_quadratic **reduction,
                        double *result)
{
    double first = read_number(), *values;
    if (strcmp(request, "mixture") == 0) {
        size_t count = (size_t)first;
        RS_TRY(read_numbers(arena, 2 * count, &values));
        return rs_mixture_log_tail(&(rs_mixture){count, values, values + count}, read_number(),
                                   result);
    }
    if (strcmp(request, "family") == 0) {
        size_t m = (size_t)first;
        rs_arena_clear(arena);
        RS_TRY(read_numbers(arena, m * m, &values));
        return rs_quadratic_from_covariance(reduction, values, m, arena);
    }
    if (*reduction == NULL) {
        return rs_fail(RS_BAD_INPUT, "there is no family");
    }
    return strcmp(request, "tail") == 0
               ? rs_quadratic_log_tail(*reduction, (size_t)first, read_number(), result)
               : rs_quadratic_log_minimum_tail(*reduction, first, result);
}

int main(void)
{
    rs_arena arena = {0};
    rs_quadratic *reduction = NULL;
    char request[16];
    while (scanf("%15s", request) == 1) {
        double result = 0;
        if (answer(request, &arena, &reduction, &result) != RS_OK) {
            fprintf(stderr, "%s: %s\n", request, rs_error_message());
            result = NAN;
        }
        printf("%.17g\n", result);
    }
    rs_arena_free(&arena);
    return 0;
}
