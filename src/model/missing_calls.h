/* The missing calls of a set, kept once for all traits.
 *
 * In a biobank they outnumber the carriers of rare variants ten to one. Each stands for its
 * variant's mean, which differs from trait to trait; but with M the 0/1 matrix of which calls are
 * missing, G = C + MF, where C has the called carriers and F the few means. So all that U and V
 * need of the missing calls is M'r, M'WX and M'WM, and without weights the last two are the sums of
 * all samples less those of the samples that a trait lacks. */
#ifndef RS_MODEL_MISSING_CALLS_H
#define RS_MODEL_MISSING_CALLS_H

#include "model/cohort.h"
#include "model/covariates.h"

/* One variant, apart from its missing calls. */
typedef struct {
    const rs_variant *variant;
    const rs_call *call;
    size_t n_calls;
    int32_t gap; /* its column of M; -1 when no call is missing */
    bool sexed;  /* some samples have one copy of it, or none */
} rs_called_variant;

/* Calls go missing in runs, so a row of M is also kept as its bytes that are not zero. */
typedef struct {
    uint16_t place; /* among the bytes */
    uint8_t bits;
} rs_missing_byte;

typedef struct {
    const rs_variants *block;
    rs_called_variant *called;
    bool apart; /* false when listing the missing calls would be cheaper; the rest is then unset */

    size_t n_gaps, stride;        /* the columns of M; that number, rounded up to whole vectors */
    uint32_t *count;              /* of each column */
    size_t n_rows;                /* the samples with any missing call */
    uint32_t *sample;             /* their numbers among the genotyped */
    uint32_t *start, *byte_start; /* n_rows + 1 places in each of the next two */
    uint16_t *gap;
    rs_missing_byte *byte;
    uint64_t *has_row; /* a bit for each genotyped sample, */
    uint32_t *row_of;  /* and its row if that is set */

    const rs_cohort *everyone;
    rs_sample_rows shared; /* the covariates of those samples */
    double *pairs, *sums;  /* M'M and M'X of everyone, once they have been asked for */
    bool has_pairs, has_sums;
} rs_missing_calls;

/* Whether to keep apart the `total` missing calls of m variants, n_gaps of which have any. */
bool rs_missing_calls_pay(double m, double n_gaps, double total);

/* Sets apart the missing calls of some variants of a block. Every cohort that will be tested lies
 * within `everyone`. It lives in `arena`. */
rs_status rs_missing_calls_open(rs_missing_calls *missing, const rs_variants *block,
                                const rs_variant *const *variant, size_t m,
                                const rs_cohort *everyone, rs_sample_rows shared, rs_arena *arena);

/* The rows of M in one cohort. */
typedef struct {
    rs_missing_calls *all;
    const rs_cohort *cohort;
    size_t n_present;
    uint32_t *row;    /* all of them: those of the cohort, and then the absent ones */
    uint32_t *sample; /* the numbers in the cohort of the former */
    uint32_t *count;  /* of each column */
} rs_missing_rows;

rs_status rs_missing_rows_open(rs_missing_rows *rows, rs_missing_calls *all,
                               const rs_cohort *cohort, rs_arena *arena);

/* The three sums. Values, weights and covariates are those of the cohort's samples, and `weight`
 * may be NULL. M'r has `stride` numbers; M'WM has n_gaps rows of that many; and M'WX has n_gaps
 * rows of rs_missing_width(x.width). */
void rs_missing_cross(const rs_missing_rows *rows, const double *value, double *cross);
rs_status rs_missing_pairs(const rs_missing_rows *rows, const double *weight, double *pairs,
                           rs_arena *arena);
rs_status rs_missing_sums(const rs_missing_rows *rows, const double *weight, rs_sample_rows x,
                          double *sums, rs_arena *arena);
size_t rs_missing_width(size_t width);

#endif
