/* Names the samples of a BGEN file. */
#ifndef RS_INPUT_GENOTYPES_BGEN_SAMPLES_H
#define RS_INPUT_GENOTYPES_BGEN_SAMPLES_H

#include "input/genotypes/bgen/file.h"
#include "input/genotypes/genotypes.h"

/* Takes them from the file `given`, or else from the .sample beside the BGEN file, or else from the
 * IDs inside it. `used` gets the path of the sample file, and stays empty when there was none. */
rs_status rs_bgen_name_samples(rs_bgen_file *bgen, const char *given, rs_names *samples,
                               rs_sex **sex, rs_buffer *used);

#endif
