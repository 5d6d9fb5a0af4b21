/* The Monte Carlo statistics. Each is a search over pieces, and a piece is a convex function of two
 * coordinates, x and y, which are linear in the forms and have mean 0 and variance 1. */
#ifndef RS_META_MONTECARLO_STATISTIC_H
#define RS_META_MONTECARLO_STATISTIC_H

#include "meta/montecarlo/law.h"
#include "numeric/noise.h"

enum { RS_MOST_RANKED = 9 };

/* The factors times the forms, less the centre. One of zeros is always 0. */
typedef struct {
    double factor[RS_FORMS], centre;
} rs_axis;

/* With df = 0 it is x^2 + y^2. Otherwise it is X + y^2, where X = df + x sqrt(2 df) is chi-square.
 */
typedef struct {
    size_t first_form;
    rs_axis x, y;
    double df;
} rs_piece;

typedef struct {
    const char *purpose; /* of the random stream */
    rs_law law;
    rs_piece *piece;
    size_t n_pieces;
    bool ranked; /* it takes the least p-value of the pieces, not the largest value */
} rs_search;

/* A draw's values: one for each piece when they are ranked, else only the largest. */
static inline size_t rs_search_columns(const rs_search *search)
{
    return search->ranked ? search->n_pieces : 1;
}

double rs_piece_observed(const rs_piece *piece, const rs_law *law);

/* Returns the piece with the largest value. */
size_t rs_search_observed(const rs_search *search, double *value);

void rs_search_evaluate(const rs_search *search, const rs_row *form, rs_row *value);

#endif
