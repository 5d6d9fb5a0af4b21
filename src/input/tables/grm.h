/* A genetic relationship matrix (GRM), which holds twice the kinship, with its file of IDs. The
 * name tells the format:
 *
 *     .grm.sp           GCTA's sparse one: row, column and value, from 0
 *     .mtx              SAIGE's sparse one, in Matrix Market's format
 *     .grm, .grm.gz     row, column, number of variants and value, from 1
 *     .rel              PLINK's rows of text, square or triangular
 *     .grm.bin          GCTA's lower triangle of 4-byte numbers
 *     .rel.bin          PLINK's square or triangle of 4-byte or 8-byte numbers
 */
#ifndef RS_INPUT_TABLES_GRM_H
#define RS_INPUT_TABLES_GRM_H

#include "input/tables/kinship.h"

typedef enum {
    RS_GRM_SPARSE,
    RS_GRM_MARKET,
    RS_GRM_LIST,
    RS_GRM_ROWS,
    RS_GRM_BINARY
} rs_grm_format;

typedef struct {
    const char *path, *id_path;
    rs_grm_format format;
    size_t order;
    size_t *sample;     /* the genotyped sample of each row, or SIZE_MAX */
    size_t *row;        /* the reverse */
    size_t number_size; /* in a binary file, */
    bool square;        /* and whether its rows go on beyond the diagonal */
} rs_grm;

/* Matches the IDs, and checks the size and the diagonal of a binary file. The result lives in
 * `arena`. */
rs_status rs_grm_open(rs_grm *grm, const char *path, const rs_names *samples, rs_arena *arena);

/* For a file of text: appends an rs_kinship for each entry of genotyped samples. */
rs_status rs_grm_read_pairs(const rs_grm *grm, rs_buffer *pairs);

/* For a binary file: calls `take` with each row for which `wanted` is true, as far as its diagonal.
 * Entries may be NaN. */
typedef rs_status rs_grm_row_taker(void *context, size_t row, const double *entry);
rs_status rs_grm_read_rows(const rs_grm *grm, const bool *wanted, rs_grm_row_taker *take,
                           void *context);

#endif
