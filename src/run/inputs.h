/* Steps that the commands which read genotypes share. */
#ifndef RS_RUN_INPUTS_H
#define RS_RUN_INPUTS_H

#include "input/sets/sets.h"
#include "store/manifest.h"

/* Collective. Records one fingerprint for all the genotype files, and compares the ranks' own. */
rs_status rs_record_genotypes(rs_manifest *manifest, rs_genotypes *genotypes, size_t n_files);

/* Collective. Warns if any rank has met half calls on X that it could not read. */
void rs_warn_of_unsexed_calls(const rs_genotypes *genotypes);

/* Collective. The master locates the loaded sets, and every rank finishes them. */
rs_status rs_place_sets(rs_sets *sets, rs_genotypes *genotypes);

/* Records the labels of each mask. */
rs_status rs_record_masks(rs_manifest *manifest, const rs_sets *sets);

#endif
