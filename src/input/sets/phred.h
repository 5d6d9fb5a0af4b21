/* The PHRED-scaled annotations of --phred: the columns of tables, and fields of INFO. */
#ifndef RS_INPUT_SETS_PHRED_H
#define RS_INPUT_SETS_PHRED_H

#include "input/sets/annotations.h"

typedef struct {
    const char *name; /* as the option gives it */
    size_t count;     /* of its annotations */
    size_t field;     /* RS_NO_FIELD for a table */
    rs_key_table row; /* of each variant of a table, from 1 */
    rs_buffer score;  /* floats, row by row; NaN for none */
} rs_phred_source;

typedef struct {
    rs_phred_source *source;
    size_t n_sources, count;
    bool warned;
} rs_phred;

/* Reads the tables, and puts the fields in use. */
rs_status rs_phred_open(rs_phred *phred, rs_list sources, rs_annotations *annotations);

/* Writes `count` scores. One that the variant lacks is 0, and the first such gets a warning. */
rs_status rs_phred_of(rs_phred *phred, rs_annotations *annotations, rs_site site, const char *chrom,
                      double *score);

void rs_phred_free(rs_phred *phred);

#endif
