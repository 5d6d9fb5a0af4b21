#include "simulation/synth/traits.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include <gsl/gsl_cdf.h>

#include "base/arena.h"
#include "base/memory.h"
#include "base/random.h"
#include "simulation/synth/variant.h"

static const double COVARIATE_EFFECT = 0.5;
static const double MISSING_SPREAD = 0.8;  /* of a trait's share, about the mean */
static const double PREVALENCE_RANGE = 20; /* of the further binary traits */

enum { CELL = 32 };

typedef struct {
    const rs_synth_options *options;
    const double *genetic;
    double *liability, threshold; /* of `case` */
    double *lacking;              /* the share of each quantitative trait */
    double *further_threshold;
    char *line;
    rs_arena arena;
} table;

/* A tab and five decimals. printf would take most of the time of a wide table. */
static char *put_number(char *end, double value)
{
    char digits[CELL];
    size_t count = 0;
    for (uint64_t left = (uint64_t)llround(fabs(value) * 1e5); left > 0 || count < 6; left /= 10) {
        digits[count++] = (char)('0' + left % 10);
    }
    *end++ = '\t';
    *end = '-';
    end += value < 0;
    while (count > 0) {
        *end = '.';
        end += count == 5;
        *end++ = digits[--count];
    }
    return end;
}

/* Draws a sample's covariates, prints them when there is an `end`, and returns their effect. */
static double draw_covariates(const rs_synth_options *options, size_t sample, char **end)
{
    rs_random random = rs_random_stream(options->seed, "synth covariates", sample);
    double effect = 0;
    for (int64_t j = 0; j < options->covariates; j++) {
        double value = rs_random_normal(&random);
        effect += COVARIATE_EFFECT * value / sqrt(options->covariates);
        if (end != NULL) {
            *end = put_number(*end, value);
        }
    }
    return effect;
}

static int descending(const void *first, const void *second)
{
    double a = *(const double *)first, b = *(const double *)second;
    return (a < b) - (a > b);
}

/* Completes the liabilities, and finds that of the last case. */
static rs_status find_threshold(table *t)
{
    size_t n = t->options->samples;
    double *sorted = NULL;
    RS_TRY(RS_TAKE(&t->arena, sorted, n));
    rs_random random = rs_random_stream(t->options->seed, "synth liability", 0);
    for (size_t i = 0; i < n; i++) {
        sorted[i] = t->liability[i] +=
            draw_covariates(t->options, i, NULL) + rs_random_normal(&random);
    }
    qsort(sorted, n, sizeof *sorted, descending);
    size_t cases = (size_t)llround(t->options->prevalence * n);
    t->threshold = sorted[RS_MAX(1, RS_MIN(cases, n - 1)) - 1];
    return RS_OK;
}

static rs_status draw_columns(table *t)
{
    const rs_synth_options *options = t->options;
    RS_TRY(RS_TAKE(&t->arena, t->lacking, options->traits));
    RS_TRY(RS_TAKE(&t->arena, t->further_threshold, options->binary_traits));
    rs_random random = rs_random_stream(options->seed, "synth lacking", 0);
    for (int64_t j = 0; j < options->traits; j++) {
        t->lacking[j] =
            options->missing_traits * (1 + MISSING_SPREAD * (2 * rs_random_uniform(&random) - 1));
    }
    double sd = options->covariates > 0 ? hypot(1, COVARIATE_EFFECT) : 1;
    random = rs_random_stream(options->seed, "synth prevalences", 0);
    for (int64_t j = 0; j < options->binary_traits; j++) {
        double prevalence =
            options->prevalence * pow(PREVALENCE_RANGE, -rs_random_uniform(&random));
        t->further_threshold[j] = sd * gsl_cdf_ugaussian_Qinv(prevalence);
    }
    return RS_TAKE(&t->arena, t->line,
                   CELL * (2 + options->covariates + options->traits + options->binary_traits));
}

static void write_header(FILE *file, const rs_synth_options *options)
{
    fputs("IID", file);
    for (int64_t j = 1; j <= options->covariates; j++) {
        fprintf(file, "\tc%" PRId64, j);
    }
    for (int64_t j = 1; j <= options->traits; j++) {
        fprintf(file, "\tq%" PRId64, j);
    }
    fputs("\tcase", file);
    for (int64_t j = 1; j <= options->binary_traits; j++) {
        fprintf(file, "\tb%" PRId64, j);
    }
    fputs("\n", file);
}

static size_t fill_line(const table *t, size_t i)
{
    const rs_synth_options *options = t->options;
    char *end = t->line + snprintf(t->line, CELL, RS_SYNTH_SAMPLE_NAME, i + 1);
    double mean = draw_covariates(options, i, &end);
    rs_random random = rs_random_stream(options->seed, "synth traits", i);
    rs_random gaps = rs_random_stream(options->seed, "synth gaps", i);
    for (int64_t j = 0; j < options->traits; j++) {
        double value = mean + (j == 0 ? t->genetic[i] : 0) + rs_random_normal(&random);
        bool lacks = t->lacking[j] > 0 && rs_random_uniform(&gaps) < t->lacking[j];
        end = lacks ? stpcpy(end, "\tNA") : put_number(end, value);
    }
    end = stpcpy(end, t->liability[i] >= t->threshold ? "\t1" : "\t0");
    random = rs_random_stream(options->seed, "synth binary traits", i);
    for (int64_t j = 0; j < options->binary_traits; j++) {
        end =
            stpcpy(end, mean + rs_random_normal(&random) > t->further_threshold[j] ? "\t1" : "\t0");
    }
    *end++ = '\n';
    return (size_t)(end - t->line);
}

rs_status rs_synth_write_traits(FILE *file, const rs_synth_options *options, const double *genetic,
                                double *liability)
{
    table t = {.options = options, .genetic = genetic};
    t.liability = liability;
    rs_status status = RS_OK;
    RS_STEP(find_threshold(&t));
    RS_STEP(draw_columns(&t));
    write_header(file, options);
    for (int64_t i = 0; i < options->samples && !ferror(file); i++) {
        fwrite(t.line, 1, fill_line(&t, i), file);
    }
done:
    rs_arena_free(&t.arena);
    return status;
}
