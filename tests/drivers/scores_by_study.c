/* Runs the tests that keep studies apart, on stacks that come as doubles on standard input:
 *     stack TEST...
 * A stack is the HEAD numbers below, and then its levels, U, V, sample sizes, frequencies, allele
 * counts and weights. For each stack and test, a line has the verdict, the method, the statistic,
 * log p, the draws, the relative error, the threshold and the CPU seconds. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "meta/scores_by_study.h"
#include "run/test_table.h"

enum { M, STUDIES, LEVELS, CMC_MAF, VT_MIN_MAC, MOST_DRAWS, PLAIN_ONLY, SEED, KEY, HET_BETA, HEAD };

static double *read_numbers(rs_arena *arena, size_t count)
{
    double *number = rs_arena_take(arena, count, sizeof *number);
    if (number == NULL || fread(number, sizeof *number, count, stdin) != count) {
        exit(1);
    }
    return number;
}

static rs_scores_by_study read_by_study(const double *head, rs_arena *arena)
{
    size_t m = (size_t)head[M], n_studies = (size_t)head[STUDIES];
    rs_scores_by_study by_study = {.m = m,
                                   .n_studies = n_studies,
                                   .cmc_maf = head[CMC_MAF],
                                   .vt_min_mac = head[VT_MIN_MAC],
                                   .most_draws = (int64_t)head[MOST_DRAWS],
                                   .plain_only = head[PLAIN_ONLY] != 0,
                                   .levels.count = (size_t)head[LEVELS],
                                   .seed = (uint64_t)head[SEED],
                                   .key = (uint64_t)head[KEY],
                                   .arena = arena};
    by_study.levels.item = read_numbers(arena, by_study.levels.count);
    by_study.score = read_numbers(arena, n_studies * m);
    by_study.covariance = read_numbers(arena, n_studies * m * m);
    by_study.n_samples = read_numbers(arena, n_studies);
    const double *counts = read_numbers(arena, 2 * m);
    by_study.weight = read_numbers(arena, m);
    rs_allele *allele = NULL;
    if (RS_TAKE(arena, allele, m) != RS_OK) {
        exit(1);
    }
    for (size_t a = 0; a < m; a++) {
        allele[a] = (rs_allele){.maf = counts[a], .mac = counts[m + a]};
    }
    by_study.allele = allele;
    if (head[HET_BETA] > 0) {
        static rs_weighting weighting;
        weighting = (rs_weighting){RS_WEIGHTS_BETA, 1, head[HET_BETA], 0};
        by_study.heterogeneity = &weighting;
    }
    return by_study;
}

static void run(const char *name, rs_scores_by_study *by_study)
{
    const rs_test *test = NULL;
    if (rs_test_find(name, RS_OF_SAVED_SCORES, &test) != RS_OK || test->apart == NULL) {
        exit(2);
    }
    clock_t start = clock();
    rs_outcome outcome = rs_untested(RS_TESTED);
    rs_status status = test->apart->run(by_study, &outcome);
    if (status != RS_OK) {
        outcome = rs_untested(rs_verdict_of(status));
    }
    printf("%s %s %.17g %.17g %lld %.17g %.17g %g\n", rs_verdict_name(outcome.verdict),
           outcome.method != NULL ? outcome.method : "NA", outcome.statistic, outcome.log_p,
           (long long)outcome.draws, outcome.relative_error, outcome.threshold,
           (double)(clock() - start) / CLOCKS_PER_SEC);
}

int main(int argc, char **argv)
{
    rs_arena arena = {0};
    double head[HEAD];
    while (fread(head, sizeof *head, HEAD, stdin) == HEAD) {
        rs_arena_clear(&arena);
        rs_scores_by_study by_study = read_by_study(head, &arena);
        for (int i = 1; i < argc; i++) {
            run(argv[i], &by_study);
        }
    }
    rs_arena_free(&arena);
    return 0;
}
