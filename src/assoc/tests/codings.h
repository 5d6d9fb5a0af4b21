/* Coders that several tests share. */
#ifndef RS_ASSOC_TESTS_CODINGS_H
#define RS_ASSOC_TESTS_CODINGS_H

#include "assoc/subsets.h"

/* ACAT-V sums the variants with at most this many minor alleles. */
enum { RS_ACAT_POOLED_MAC = 10 };

/* The subset's own columns, each with weight 1. */
rs_status rs_code_flat(const rs_coding_task *task, rs_coding *coding);

/* Its variants as they were before collapsing, with their weights or with 1. */
rs_status rs_code_variants(const rs_coding_task *task, rs_coding *coding);
rs_status rs_code_flat_variants(const rs_coding_task *task, rs_coding *coding);

/* Whether a sample carries any variant up to that frequency, and then each commoner variant. */
rs_status rs_code_pooled(const rs_coding_task *task, double max_maf, rs_coding *coding);

/* The columns that have been appended from `first` on, with a copy of their weights or with 1. */
rs_status rs_code_appended(const rs_coding_task *task, size_t first, const double *weight,
                           rs_coding *coding);

/* kernels.c. The columns whose linear kernel is the quadratic one, or that of interactions. */
rs_status rs_code_quadratic(const rs_coding_task *task, rs_coding *coding);
rs_status rs_code_interactions(const rs_coding_task *task, rs_coding *coding);

#endif
