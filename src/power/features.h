/* GSU's similarity of two people's traits is the inner product of their features. These are the
 * moments of the features in each class of a gene, with the covariates regressed out. */
#ifndef RS_POWER_FEATURES_H
#define RS_POWER_FEATURES_H

#include "assoc/settings.h"
#include "power/gene.h"
#include "power/trait_grid.h"

enum { RS_MAX_POWER_TRAITS = 8, RS_SIGNAL_AXES = 10 };

/* On the few axes along which the classes differ the most. */
struct rs_features {
    double mean[RS_SIGNAL_AXES], covariance[RS_SIGNAL_AXES * RS_SIGNAL_AXES];
    double spread; /* tr(C A) / tr(A A), for the class's whole covariance C and the sample's A */
};

typedef struct {
    const rs_trait_law *law;
    bool gaussian; /* or the cross product */
    double weight[RS_MAX_POWER_TRAITS];
    rs_trait_grid *grid;
    rs_law predictor, shared;
} rs_likeness;

/* For a random or a case-control sample. The distribution is borrowed. */
rs_status rs_likeness_open(rs_likeness *likeness, const rs_trait_law *law,
                           const rs_similarity_settings *settings, rs_arena *arena);

/* `gene` holds the region once for each trait, with its effects on that one. The first, which has
 * its chances, gets its features and its spectrum, in `arena`. */
rs_status rs_features_find(rs_gene *gene, const rs_likeness *likeness, rs_arena *arena,
                           rs_arena *scratch);

#endif
