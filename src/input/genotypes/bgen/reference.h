/* BGEN does not record which allele is REF, and the programs that write it differ. */
#ifndef RS_INPUT_GENOTYPES_BGEN_REFERENCE_H
#define RS_INPUT_GENOTYPES_BGEN_REFERENCE_H

#include "input/genotypes/source.h"
#include "input/genotypes/stretches.h"

/* Takes the user's word, or else the first of these that tells: IDs that spell their alleles, such
 * names in the files of `options->variant_lists`, and which allele is the commoner. It says what
 * it assumed. While it runs, `source` must read the first allele as REF. */
rs_status rs_bgen_choose_ref(rs_source *source, const rs_stretches *index,
                             const rs_genotype_options *options, bool *ref_last);

#endif
