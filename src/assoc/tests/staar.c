/* STAAR-O (Li et al. 2020): the Cauchy combination of a burden, SKAT and ACAT-V under each product
 * of an annotation's weight a and a frequency's weight b. Both are also tried as 1. */
#include "assoc/calibration/calibration.h"
#include "assoc/tests/codings.h"
#include "numeric/cauchy.h"

typedef struct {
    const rs_set_scores *scores;
    size_t m;
    double *a;         /* of each variant, under the annotation at hand */
    double *weight;    /* room for those of one part */
    double *log_p;     /* of each variant that ACAT-V takes alone; NaN where there is none */
    rs_cauchy all;     /* of the parts so far */
    rs_outcome *least; /* has the least p-value of any part, and its method */
} staar;

/* Of the kernel's variants from `first`, under the weights at hand. It is NaN if they do not vary.
 * A failure is that of all the ranks that are at the set together. */
static rs_status test_part(staar *run, size_t first, size_t count, rs_statistic_kind kind,
                           double *log_p)
{
    const rs_set_scores *whole = run->scores;
    rs_kernel kernel = rs_kernel_reweighted(whole->kernel, run->weight + first);
    kernel.columns = (rs_columns){kernel.columns.column + first, count};
    rs_set_scores part = rs_set_scores_under(whole, &kernel);
    part.settings.alternative = RS_TWO_SIDED;
    rs_outcome outcome = rs_untested(RS_TESTED);
    outcome.method = whole->fitted_trait->method;
    *log_p = NAN;
    if (!rs_kernel_varies(&kernel)) {
        return RS_OK;
    }
    bool quadratic = kind == RS_SUM_OF_SQUARES;
    bool reduce = quadratic && !rs_calibration_rescales(part.fitted_trait, &part.settings);
    rs_arena_mark mark = rs_arena_save(kernel.arena);
    RS_TRY(rs_sum_kernel(part.reducer, &kernel, part.projection, reduce));
    RS_TRY(rs_calibration_open(&part, quadratic, part.reducer));
    RS_TRY(rs_agreed(part.reducer, rs_calibrate(&part, &(rs_statistic){.kind = kind}, &outcome)));
    rs_arena_release(kernel.arena, mark);
    *log_p = outcome.log_p;
    if (outcome.verdict == RS_TESTED && !(outcome.log_p >= run->least->log_p)) {
        run->least->log_p = outcome.log_p;
        run->least->method = outcome.method;
    }
    return RS_OK;
}

static const rs_allele *allele_at(const staar *run, size_t j)
{
    return &run->scores->kernel->allele[run->scores->kernel->columns.column[j]];
}

static bool is_pooled(const staar *run, size_t j)
{
    return rs_allele_count(allele_at(run, j)) <= RS_ACAT_POOLED_MAC;
}

static void combine(rs_cauchy *cauchy, double log_p, double weight)
{
    rs_cauchy_add(cauchy, log_p, isnan(log_p) ? 0 : weight);
}

/* The pooled variants enter as one burden, with the mean of their weights. */
static rs_status test_acatv(staar *run, const double *b, double *log_p)
{
    rs_cauchy cauchy = {.uncapped = true};
    double pooled = 0, total = 0;
    for (size_t j = 0; j < run->m; j++) {
        double maf = allele_at(run, j)->maf, weight = run->a[j] * b[j] * b[j] * maf * (1 - maf);
        combine(&cauchy, run->log_p[j], weight);
        run->weight[j] = is_pooled(run, j) ? run->a[j] * b[j] : 0;
        total += is_pooled(run, j) ? weight : 0;
        pooled += is_pooled(run, j);
    }
    RS_TRY(test_part(run, 0, run->m, RS_BURDEN, log_p));
    combine(&cauchy, *log_p, total / pooled);
    *log_p = cauchy.count > 0 ? rs_cauchy_log_p(&cauchy) : NAN;
    return RS_OK;
}

static rs_status test_weighting(staar *run, const double *b)
{
    double burden = NAN, skat = NAN, acatv = NAN;
    for (size_t j = 0; j < run->m; j++) {
        run->weight[j] = run->a[j] * b[j];
    }
    RS_TRY(test_part(run, 0, run->m, RS_BURDEN, &burden));
    for (size_t j = 0; j < run->m; j++) {
        run->weight[j] = sqrt(run->a[j]) * b[j];
    }
    RS_TRY(test_part(run, 0, run->m, RS_SUM_OF_SQUARES, &skat));
    RS_TRY(test_acatv(run, b, &acatv));
    combine(&run->all, burden, 1);
    combine(&run->all, skat, 1);
    combine(&run->all, acatv, 1);
    return RS_OK;
}

static rs_status run_staar(rs_set_scores *scores, rs_outcome *outcome)
{
    size_t m = scores->kernel->columns.count;
    double *room = NULL;
    RS_TRY(rs_agreed(scores->reducer, RS_TAKE(scores->kernel->arena, room, 4 * m)));
    staar run = {scores, m, room, room + m, room + 2 * m, {.uncapped = true}, outcome};
    double *ones = room + 3 * m;
    for (size_t j = 0; j < m; j++) {
        run.weight[j] = ones[j] = 1;
        run.log_p[j] = NAN;
        RS_TRY(is_pooled(&run, j) ? RS_OK : test_part(&run, j, 1, RS_BURDEN, &run.log_p[j]));
    }
    size_t n_annotations = allele_at(&run, 0)->phred.count;
    for (size_t k = 0; k <= n_annotations; k++) {
        for (size_t j = 0; j < m; j++) {
            run.a[j] =
                k < n_annotations ? -expm1(-0.1 * M_LN10 * allele_at(&run, j)->phred.item[k]) : 1;
        }
        RS_TRY(test_weighting(&run, scores->kernel->weight));
        RS_TRY(test_weighting(&run, ones));
    }
    if (run.all.count == 0) {
        *outcome = rs_untested(RS_NO_VARIANCE);
        return RS_OK;
    }
    outcome->log_p = rs_cauchy_log_p(&run.all);
    return RS_OK;
}

const rs_test rs_staar_test = {.name = "staar",
                               .coder = rs_code_variants,
                               .needs_reduction = true,
                               .resampling = RS_MAY_BE_RESAMPLED,
                               .run = run_staar,
                               .in_meta = RS_AS_VARIANTS};
