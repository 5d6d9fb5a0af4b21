/* From a record of any format to the variants of a block: one for each ALT allele. */
#ifndef RS_INPUT_GENOTYPES_RECORDS_H
#define RS_INPUT_GENOTYPES_RECORDS_H

#include "input/variants.h"

/* Appends the variants of a record, without calls, and counts its ALT alleles. Of `record` it takes
 * the place, `filtered`, and copies of `id`, `ref`, `alts` and `info`. A placeholder such as
 * <NON_REF> counts as an allele and makes no variant. */
rs_status rs_record_add_variants(const rs_variant *record, rs_variants *variants, int32_t *n_alts);

enum { RS_EVERY_ALLELE = 0 };

typedef struct {
    rs_call call;
    int32_t allele; /* from 1, or RS_EVERY_ALLELE */
} rs_tagged_call;

/* A record's calls, by increasing sample. */
typedef struct {
    rs_tagged_call *call;
    size_t count, capacity;
} rs_tagged_calls;

/* Gives their calls and the haploid map to the variants from `first` on, which are one record's. */
rs_status rs_record_deal_calls(const rs_tagged_calls *calls, int32_t n_alts,
                               const uint64_t *haploid, rs_variants *variants, size_t first);

#endif
