/* The variants and regions that a file of --extract or --exclude lists. */
#ifndef RS_INPUT_QUALITY_VARIANT_LIST_H
#define RS_INPUT_QUALITY_VARIANT_LIST_H

#include "input/sets/key_table.h"
#include "input/variants.h"

typedef struct {
    rs_key_table names;
    rs_interval *region; /* on the genotyped contigs; sorted and disjoint */
    size_t n_regions, capacity;
} rs_variant_list;

/* Adds the items of a file, and notes how many it has. `contigs` are those of the genotypes. */
rs_status rs_variant_list_read(rs_variant_list *list, const char *path, const rs_contigs *contigs);

/* Whether the list names the variant, or has a region with its position. */
bool rs_variant_list_has(const rs_variant_list *list, const rs_variant *variant, const char *chrom);

void rs_variant_list_free(rs_variant_list *list);

#endif
