/* Finds where the variants of a BGEN file lie. */
#ifndef RS_INPUT_GENOTYPES_BGEN_INDEX_H
#define RS_INPUT_GENOTYPES_BGEN_INDEX_H

#include "input/genotypes/bgen/file.h"
#include "input/genotypes/stretches.h"

/* Takes them from the .bgi beside the file, after checking that it fits, or else from a walk over
 * the descriptions of all the variants. `*indexed` says which. */
rs_status rs_bgen_index(rs_bgen_file *bgen, rs_stretches *index, rs_names *contigs, bool *indexed);

/* Fails because the file's .bgi does not fit it. */
rs_status rs_bgen_fail_stale(const rs_bgen_file *bgen, const char *cause);

#endif
