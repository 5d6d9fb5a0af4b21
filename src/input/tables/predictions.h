/* The output of regenie's first step: a list of traits and files, and for each trait a file of
 * polygenic predictions that leave one chromosome out.
 *
 *     FID_IID 1_1 2_2 ...
 *     1 -0.127 NA ...
 *
 * A file can take 100 MB, so the row of a chromosome is read when it is needed. */
#ifndef RS_INPUT_TABLES_PREDICTIONS_H
#define RS_INPUT_TABLES_PREDICTIONS_H

#include "base/names.h"
#include "input/contigs.h"

typedef struct {
    const char *trait;
    const char *path;   /* NULL for a trait that the list lacks */
    rs_list chromosome; /* the label of each row */
    uint64_t *present;  /* a bit for each genotyped sample that has predictions */
} rs_predictions;

/* Finds the path of each file, whose `trait` is set. A relative one starts from the list's folder,
 * or failing that from the working one. The paths live in `arena`. */
rs_status rs_predictions_list(rs_predictions *file, size_t count, const char *list,
                              rs_arena *arena);

/* Checks the shape of a whole file, and lists its rows and samples in `arena`. */
rs_status rs_predictions_open(rs_predictions *file, const rs_names *samples, rs_arena *arena);

/* Gives the row for one of the genotypes' chromosomes, and fails when there is none. */
rs_status rs_predictions_find(const rs_predictions *file, const rs_contigs *contigs,
                              const char *chromosome, size_t *row);

/* `value` gets NaN for each sample that is not `present`. */
rs_status rs_predictions_read(const rs_predictions *file, size_t row, const rs_names *samples,
                              double *value);

#endif
