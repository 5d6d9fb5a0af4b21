/* The text files that list a cohort's samples, one on a line: PLINK's .fam and .psam, and Oxford's
 * .sample. */
#ifndef RS_INPUT_GENOTYPES_SAMPLE_FILE_H
#define RS_INPUT_GENOTYPES_SAMPLE_FILE_H

#include "input/genotypes/genotypes.h"
#include "input/text.h"

/* Columns count from 0. */
typedef struct {
    size_t n_header_lines; /* not counting blank ones */
    size_t n_fields;       /* a line may have more, unless `exact` names these */
    const char *exact;
    size_t iid;
    size_t n_id_parts; /* the first columns, which together tell every sample apart */
    size_t sex;        /* 0 when there is none */
} rs_sample_layout;

/* Samples are named by IID, or by all the parts of their IDs, joined by "_", when an IID repeats.
 * `*sex` gets an rs_sex for each, for free(), unless no sex is known. */
rs_status rs_samples_read(rs_text *text, rs_sample_layout layout, rs_names *samples, rs_sex **sex);

/* Splits the next line that is not blank at spaces and tabs, and gives up to `most` of its fields.
 * `*count` is the number of all of them, and 0 at the end of the file. */
rs_status rs_next_words(rs_text *text, char **word, size_t most, size_t *count);

/* A .psam is read as a .fam when it has no header. */
rs_status rs_fam_read(const char *path, rs_names *samples, rs_sex **sex);
rs_status rs_psam_read(const char *path, rs_names *samples, rs_sex **sex);

#endif
