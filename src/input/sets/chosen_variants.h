/* A few variants that the user names, by ID or as CHROM:POS:REF:ALT. */
#ifndef RS_INPUT_SETS_CHOSEN_VARIANTS_H
#define RS_INPUT_SETS_CHOSEN_VARIANTS_H

#include "base/buffer.h"
#include "input/genotypes/genotypes.h"

/* Writes CHROM:POS:REF:ALT in `arena`. */
rs_status rs_variant_spell(const rs_variant *variant, const char *chrom, rs_arena *arena,
                           const char **name);

/* Gathers the names; an item "@FILE" lists some. */
rs_status rs_chosen_list(rs_names *names, rs_list items);

/* Appends an rs_interval for each place at which a name may lie. For an ID that takes a pass over
 * the genotypes, so one rank can do it for all. */
rs_status rs_chosen_locate(const rs_names *names, rs_genotypes *genotypes, rs_buffer *places);

/* Reads the named variants into `chosen`, once each and in genome order. A name must match exactly
 * one variant, which passed FILTER. `places` is put in order. */
rs_status rs_chosen_read(const rs_names *names, rs_genotypes *genotypes, rs_buffer *places,
                         rs_variants *chosen);

#endif
