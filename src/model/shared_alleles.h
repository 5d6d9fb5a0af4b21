/* Evidence of close relatives from rare alleles. Take two of a person's rare alleles that lie far
 * apart. A parent, child or sibling has both a quarter of the time, and anybody else hardly ever.
 */
#ifndef RS_MODEL_SHARED_ALLELES_H
#define RS_MODEL_SHARED_ALLELES_H

#include "base/buffer.h"
#include "input/variants.h"

/* Set the first three members, and leave the rest as zeros. */
typedef struct {
    const bool *included; /* for each genotyped sample */
    size_t n_samples, n_included;
    rs_buffer alleles, carriers;
} rs_shared_alleles;

/* Takes the block's alleles that are rare enough. Blocks must come in genome order. */
rs_status rs_shared_alleles_add(rs_shared_alleles *shared, const rs_variants *block);

/* Of the pairs of alleles that were looked at, those that a second person has too; and how many
 * would be among strangers. */
typedef struct {
    double pairs, shared, by_chance;
} rs_sharing;

/* Counts pairs that are on two chromosomes, or at least `distance` bases apart. */
rs_status rs_shared_alleles_count(const rs_shared_alleles *shared, int64_t distance,
                                  rs_sharing *sharing, rs_arena *arena);

/* About the share of people who have a first-degree relative, plus `margin` standard errors. It
 * passes 1 when most have several. */
double rs_sharing_relatives(rs_sharing sharing, double margin);

void rs_shared_alleles_free(rs_shared_alleles *shared);

#endif
