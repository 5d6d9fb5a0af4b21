/* A rough picture of the distribution of theta'forms, which is z'Mz, from a few products with M. It
 * only guides the sampler: an error here costs draws, and biases nothing. */
#ifndef RS_META_MONTECARLO_SKETCH_H
#define RS_META_MONTECARLO_SKETCH_H

#include "base/random.h"
#include "meta/montecarlo/law.h"

enum { RS_MOST_NODES = 24 };

/* A sum of chi-squares, by increasing weight. */
typedef struct {
    size_t count;
    double weight[RS_MOST_NODES], df[RS_MOST_NODES];
} rs_sketch;

/* Chernoff's bound on passing the mean by some excess is exp(-rate), and this tilt attains it. */
typedef struct {
    double rate, tilt;
} rs_chernoff;

/* The distribution must not be nested, and the form should have a variance of about 1 at most. */
rs_status rs_sketch_estimate(rs_sketch *sketch, const rs_law *law, const double theta[RS_FORMS],
                             rs_random *random, rs_arena *arena);

rs_chernoff rs_sketch_rate(const rs_sketch *sketch, double excess);

#endif
