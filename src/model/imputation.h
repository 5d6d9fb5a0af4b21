/* What the missing calls that are kept apart add to U, to V and to the loadings. With G = C + MF as
 * in missing_calls.h, G'WG = C'WC + C'WMF + F'M'WC + F'M'WMF. */
#ifndef RS_MODEL_IMPUTATION_H
#define RS_MODEL_IMPUTATION_H

#include "model/null_model.h"

/* A row of G that also has a row in M. */
typedef struct {
    uint32_t row, first_gap,
        end_gap; /* the last two are places in the `gap` of the missing calls */
    double weight;
} rs_gapped_row;

typedef struct {
    const rs_carriers *carriers;
    const rs_carrier_rows *rows;
    const double *value; /* C */
    rs_gapped_row *overlap;
    size_t n_overlaps;
    double *crossed;  /* the diagonal of C'WMF */
    double *pairs;    /* M'WM */
    double **product; /* F'M'WM, for the columns that have several fills; else NULL */
} rs_imputation;

/* A carrier in a collapsed column may lack the calls of its other parts, and gets no means for
 * them. So `value`, which starts as the entries of `rows`, has those taken away and is C. */
rs_status rs_imputation_open(rs_imputation *imputation, const rs_carriers *carriers,
                             const rs_carrier_rows *rows, const double *weight, double *value,
                             rs_arena *arena);

/* Each adds the terms with M: of G'r, of G'WX (m x width), and of the diagonal of G'WG. */
rs_status rs_impute_scores(const rs_carriers *carriers, const double *residual, double *score,
                           rs_arena *arena);
rs_status rs_impute_sums(const rs_carriers *carriers, const double *weight, rs_sample_rows x,
                         double *sums, rs_arena *arena);
void rs_impute_diagonal(const rs_imputation *imputation, double *diagonal);

/* The same for f'G'WGf, with a factor for each column, and for a block of G'WG. */
rs_status rs_impute_square(const rs_imputation *imputation, const double *factor, double *square,
                           rs_arena *arena);
rs_status rs_impute_block(const rs_imputation *imputation, const rs_block *block, rs_arena *arena);

#endif
