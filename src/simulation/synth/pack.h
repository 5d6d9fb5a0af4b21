/* The genotypes of a synthetic cohort as a pack, at a cost that follows the carriers. */
#ifndef RS_SIMULATION_SYNTH_PACK_H
#define RS_SIMULATION_SYNTH_PACK_H

#include "base/error.h"
#include "simulation/synth/variant.h"

typedef struct rs_synth_pack rs_synth_pack;

rs_status rs_synth_pack_open(rs_synth_pack **opened, const char *path, size_t n_samples,
                             int32_t n_contigs);
rs_status rs_synth_pack_add(rs_synth_pack *pack, const rs_synth_variant *variant);
rs_status rs_synth_pack_finish(rs_synth_pack *pack);
void rs_synth_pack_free(rs_synth_pack *pack);

#endif
