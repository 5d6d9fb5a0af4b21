/* Family IDs, as a sign of relatives. Each genotyped sample gets a digest of its own, or 0. */
#ifndef RS_INPUT_TABLES_FAMILIES_H
#define RS_INPUT_TABLES_FAMILIES_H

#include "input/tables/sample_match.h"

/* The column of a table that names families, or RS_NO_COLUMN. */
size_t rs_families_column(const rs_sample_match *match);

/* Of the table's current row. */
uint64_t rs_family_digest(rs_text_table *table, size_t column);

/* Reads the .fam or .psam that goes with a file of genotypes. Other formats change nothing. */
rs_status rs_families_read(const char *genotypes, const rs_names *samples, uint64_t *family,
                           rs_arena *arena);

/* The included samples that share a family with another. An ID with very many samples names a study
 * or a population, and does not count. */
rs_status rs_families_count(const uint64_t *family, const bool *included, size_t n, size_t *count,
                            rs_arena *arena);

#endif
