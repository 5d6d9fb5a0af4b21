/* The options that a pack's calls were read with, which a scan cannot change. */
#ifndef RS_INPUT_GENOTYPES_PACK_FIXED_OPTIONS_H
#define RS_INPUT_GENOTYPES_PACK_FIXED_OPTIONS_H

#include "base/hdf5_file.h"
#include "input/genotypes/options.h"

rs_status rs_pack_put_options(hid_t file, const rs_genotype_options *options);

/* Fails if an option is given with another value than the pack's, and notes those that only the
 * pack has. */
rs_status rs_pack_check_options(hid_t file, const char *path, int64_t version,
                                const rs_genotype_options *options);

#endif
