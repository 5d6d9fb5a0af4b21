/* The files of a cohort. A few are all kept open. Of many, only those that were used last are, and
 * the rest are known by a short description. Either way the samples' names are held once. */
#ifndef RS_INPUT_GENOTYPES_FILES_H
#define RS_INPUT_GENOTYPES_FILES_H

#include "input/genotypes/cost_curve.h"

typedef struct {
    const char *name;    /* as the file spells it */
    rs_interval extent;  /* with the file's own number for the contig */
    rs_cost_curve costs; /* of one of many files */
} rs_file_contig;

static const uint32_t RS_NO_SAMPLE = UINT32_MAX;

typedef struct {
    const char *given, *path; /* as the user named it, and the file of calls */
    rs_file_contig *contig;
    size_t n_contigs;
    size_t *header; /* the joint number of each of its headers */
    size_t n_samples;
    uint64_t fingerprint; /* of one of many files */
    bool fingerprinted_whole;
    uint64_t unsexed_calls;

    /* While it is open. */
    rs_source *source;
    uint64_t last_use;
    bool borrows_names; /* its samples are the first file's, in their order */
    /* Both are NULL when its samples are the joint ones, in their order. */
    uint32_t *sample; /* the joint number of each of its samples, or RS_NO_SAMPLE */
    bool *male;       /* in its own order */
    bool in_order;    /* joint numbers increase with its own */
} rs_genotype_file;

typedef struct {
    const rs_genotype_options *options;
    rs_genotype_file *file;
    size_t count;
    bool many;
    uint64_t n_uses;

    const rs_names *samples; /* those that every file has, in the order of the first */
    rs_sex *sex;             /* of each, from the first file that gives it */
    const bool *male;        /* from a table, or NULL */
    rs_names of_first, common;
    uint32_t *n_holding; /* for each sample of the first file, the files that have it */

    rs_names headers;
    const char **header_path; /* of the first file that has each */
    size_t header_capacity;
    int64_t x_length; /* as a header declares it, or 0 */
    bool other_species;
    const char *with_ref[RS_REF_LAST + 1]; /* a file with each rs_bgen_ref */
    rs_arena arena;
} rs_genotype_files;

/* `paths` and `options` are borrowed. */
rs_status rs_files_open(rs_genotype_files *files, rs_list paths,
                        const rs_genotype_options *options);

/* Takes one source over, even on failure. */
rs_status rs_files_adopt(rs_genotype_files *files, rs_source *source);

/* Makes sure that the file is open, which may close another. */
rs_status rs_files_use(rs_genotype_files *files, rs_genotype_file *file);

/* `male` is borrowed, and may be NULL. */
void rs_files_set_males(rs_genotype_files *files, const bool *male);

/* Neither opens a file, so a thread may ask while another reads. */
rs_read_cost rs_files_cost(const rs_genotype_files *files, const rs_genotype_file *file,
                           rs_interval interval);
rs_status rs_files_fingerprint(const rs_genotype_files *files, size_t file, uint64_t *digest);

/* Gives the samples of the variants from `first` on their joint numbers, and drops the others. */
rs_status rs_files_renumber(const rs_genotype_files *files, const rs_genotype_file *file,
                            rs_variants *variants, size_t first);

void rs_files_close(rs_genotype_files *files);

#endif
