/* The weighted draws that may be as extreme as the data, and the p-value that they give. With
 * several columns, the data's least p-value is ranked among the least p-values of the same draws.
 */
#ifndef RS_META_MONTECARLO_TALLY_H
#define RS_META_MONTECARLO_TALLY_H

#include "meta/montecarlo/statistic.h"

typedef struct {
    size_t n_columns;
    float observed[RS_MOST_RANKED];
    float floor[RS_MOST_RANKED]; /* a draw below all of these is only counted */
    rs_row *row; /* each column and then the weights, for RS_BATCH draws at a time */
    size_t capacity, kept;
    int64_t draws;
} rs_tally;

/* Sums of weights. */
typedef struct {
    double least;    /* of the draws beyond the data, in the column where that is least */
    double hits;     /* of those whose own least is as small */
    double variance; /* of `hits` */
} rs_count;

rs_tally rs_tally_begin(const rs_search *search);
void rs_tally_free(rs_tally *tally);

/* Takes draws `first` to `end` of a batch. Without weights, each has weight 1. */
rs_status rs_tally_add(rs_tally *tally, const rs_row *value, const rs_row *weight, int first,
                       int end);

/* When `own` is 1 the data count as one more draw, as they must for an exact test. `unit` is the
 * true size of a weight of 1. */
rs_count rs_tally_count(const rs_tally *tally, double own, double unit);

/* Keeps from now on only what lies in the top `weight` of some column. */
void rs_tally_narrow(rs_tally *tally, double weight);

#endif
