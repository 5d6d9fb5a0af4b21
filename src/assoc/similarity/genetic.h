/* The genetic similarity W of the samples at some variants, with no n x n matrix. W has a unit
 * diagonal, and 1 - W is called the gap between two samples. */
#ifndef RS_ASSOC_SIMILARITY_GENETIC_H
#define RS_ASSOC_SIMILARITY_GENETIC_H

#include "assoc/settings.h"
#include "assoc/subsets.h"

/* The dissimilarities of more patterns are computed as they are needed. */
enum { RS_MOST_HELD_PATTERNS = 2048 };

/* Samples with the same genotypes. Those that carry nothing are the last pattern, if there are any.
 */
typedef struct {
    size_t count, n_carried;
    uint32_t *of_row;      /* the pattern of each row of the coordinates */
    uint32_t *example;     /* a row of each carried pattern */
    double *size;          /* in samples */
    double *length;        /* squared, in the coordinates */
    double *from_none;     /* the gap to a sample that carries nothing */
    double *spread;        /* a zero for each coordinate, between calls */
    double *dissimilarity; /* count x count; NULL unless they are held */
} rs_patterns;

typedef struct {
    rs_genetic_measure measure;
    size_t n;
    /* The gap depends on the distance between two rows of these. They are the hard calls, or for
     * IBS the F of W = FF' + terms that an intercept absorbs. */
    rs_carriers coordinates;
    rs_carrier_rows rows;
    rs_patterns patterns; /* none until they are asked for */

    /* W = ZMZ' + such terms. For IBS, Z is F and M is the identity. Otherwise Z has an indicator
     * for each carried pattern. All the carriers of a column have the same count. */
    rs_carriers columns;
    rs_carrier_rows column_rows;
} rs_genetic;

/* `slot` is as for rs_carrier_rows_build. Only RS_GIVEN_IBS takes the weights. The result lives in
 * `arena`. */
rs_status rs_genetic_open(rs_genetic *genetic, rs_genetic_measure measure,
                          const rs_carriers *carriers, rs_coding variants, size_t n, uint32_t *slot,
                          rs_arena *arena);

/* The number of columns that F would have, at most. */
size_t rs_genetic_ibs_order(const rs_carriers *carriers, rs_columns variants);

static inline bool rs_genetic_is_ibs(const rs_genetic *genetic)
{
    return genetic->measure != RS_EXP_DISTANCE;
}

/* Finds the patterns, unless that is done. The second also holds their gaps, if they are few. */
rs_status rs_genetic_group(rs_genetic *genetic, rs_arena *arena);
rs_status rs_genetic_hold_dissimilarity(rs_genetic *genetic, rs_arena *arena);

double rs_genetic_gap_at(const rs_genetic *genetic, double squared_distance);

/* The gaps between pattern p and every pattern. */
void rs_genetic_dissimilarity(const rs_genetic *genetic, size_t p, double *gap);

/* Row p of M, when it is not the identity. `row` has room for every pattern. */
void rs_genetic_metric(const rs_genetic *genetic, size_t p, double *row);

/* The diagonal D of the centred W: for each row of the coordinates, and then for a sample that
 * carries nothing. */
rs_status rs_genetic_diagonal(const rs_genetic *genetic, double **diagonal, rs_arena *arena);

/* Over all pairs of two samples. The median needs the patterns. */
rs_status rs_genetic_mean_gap(const rs_genetic *genetic, double *gap, rs_arena *arena);
rs_status rs_genetic_median_gap(const rs_genetic *genetic, double *gap, rs_arena *arena);

#endif
