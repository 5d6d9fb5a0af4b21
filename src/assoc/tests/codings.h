/* Coders that several tests share. */
#ifndef RS_ASSOC_TESTS_CODINGS_H
#define RS_ASSOC_TESTS_CODINGS_H

#include "assoc/subsets.h"

/* The subset's own columns, each with weight 1. */
rs_status rs_code_flat(const rs_coding_task *task, rs_coding *coding);

/* Its variants as they were before collapsing, with their weights or with 1. */
rs_status rs_code_variants(const rs_coding_task *task, rs_coding *coding);
rs_status rs_code_flat_variants(const rs_coding_task *task, rs_coding *coding);

/* Whether a sample carries any variant up to that frequency, and then each commoner variant. */
rs_status rs_code_pooled(const rs_coding_task *task, double max_maf, rs_coding *coding);

#endif
