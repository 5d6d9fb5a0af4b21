/* One genotype file. Each format implements these operations, and genotypes.c joins the files. */
#ifndef RS_INPUT_GENOTYPES_SOURCE_H
#define RS_INPUT_GENOTYPES_SOURCE_H

#include "input/genotypes/genotypes.h"
#include "input/genotypes/identity.h"

typedef struct rs_source rs_source;

/* The operations mean what those of genotypes.h do, with this file's own numbers for contigs and
 * samples. One call of `read` keeps to one contig, and gives the records whose POS lies in the
 * intervals as they are written, with "*" but without placeholders such as <NON_REF>. */
typedef struct {
    rs_interval (*extent)(const rs_source *source, int32_t contig);
    rs_read_cost (*cost)(rs_source *source, rs_interval interval);
    rs_status (*read)(rs_source *source, const rs_interval *intervals, size_t count,
                      rs_read_depth depth, rs_variants *variants);
    rs_status (*fingerprint)(rs_source *source, uint64_t *digest);
    void (*close)(rs_source *source); /* frees everything, this struct and its tables too */
} rs_source_operations;

/* The first member of each format's own struct. */
struct rs_source {
    const rs_source_operations *operations;
    const char *path;
    rs_names samples;
    rs_names contigs;         /* those that have variants, as the file spells them */
    const char *info_header;  /* or NULL */
    size_t n_further_headers; /* of a pack of unlike files; each follows a terminator */
    rs_sex *sex;              /* of each sample, when the file gives it; or NULL */
    int64_t x_length;         /* as a header declares it, or 0 */
    bool other_species;       /* a header shows that it is not human */
    bool fingerprinted_whole; /* its fingerprint covers every call, and not only samples of them */
    bool no_ploidy;           /* the format writes every call as diploid */
    rs_bgen_ref bgen_ref;     /* as a BGEN file is read; RS_REF_UNKNOWN for other formats */
    uint64_t unsexed_calls;

    /* Set by the owner. */
    const bool *male;          /* NULL when unknown */
    rs_wanted_variants wanted; /* during a read; with no intervals, everything is */
};

/* Whether a record that lies in the intervals of the current read can hold a wanted variant. One
 * that cannot may be passed over, to save decoding its calls. */
static inline bool rs_source_wants(const rs_source *source, int64_t position, const char *ref)
{
    const rs_wanted_variants *wanted = &source->wanted;
    return wanted->count == 0 ||
           rs_intervals_touch(wanted->interval, wanted->count,
                              (rs_interval){wanted->interval->contig, position,
                                            position + (int64_t)strlen(ref) - 1});
}

/* `path` and the strings of `options` are borrowed. On failure `*source` is NULL. */
rs_status rs_source_open(rs_source **source, const char *path, const rs_genotype_options *options);

/* Genotypes that are this one source. They take it over, even on failure. */
rs_status rs_genotypes_adopt(rs_genotypes **genotypes, rs_source *source);

/* The formats among which rs_source_open chooses, by the file's content. */
rs_status rs_vcf_open(rs_source **source, const char *path, const rs_genotype_options *options);
rs_status rs_plink_open(rs_source **source, const char *path, const rs_genotype_options *options);
rs_status rs_pgen_open(rs_source **source, const char *path, const rs_genotype_options *options);
rs_status rs_bgen_open(rs_source **source, const char *path, const rs_genotype_options *options);
rs_status rs_pack_open(rs_source **source, const char *path, const rs_genotype_options *options);

#endif
