/* The sets of variants to test: genes, listed variants or windows. */
#ifndef RS_INPUT_SETS_SETS_H
#define RS_INPUT_SETS_SETS_H

#include "base/buffer.h"
#include "input/genotypes/genotypes.h"

typedef enum { RS_REGION_CODING, RS_REGION_EXONS, RS_REGION_SPAN } rs_gene_region;

/* A variant lies in a region by its POS, or by the bases that it changes. The second is usual for
 * exons, and the first for other regions. */
typedef enum { RS_OVERLAP_USUAL, RS_OVERLAP_POS, RS_OVERLAP_VARIANT } rs_overlap;

#define RS_WHOLE_INFO "*"

/* What the variants of one file carry as their `info`. */
typedef struct {
    const char *path;
    const char *header;   /* the "##INFO=" lines, or NULL */
    const char *only_tag; /* whose value it is; NULL when it is the whole INFO column */
} rs_info_file;

/* A set whose members the caller knows. `chrom` is NULL when its place is unknown. */
typedef struct {
    const char *name, *chrom;
    int64_t start, end;
} rs_known_set;

typedef struct {
    const char *path;         /* set definitions; NULL for windows */
    rs_gene_region region;    /* the part of a gene model that is tested */
    int64_t window, step;     /* window k covers 1 + k * step to k * step + window */
    bool clipped;             /* windows hold only what lies in `only_regions` */
    rs_list only_sets;        /* keep these sets; "@FILE" lists names */
    rs_list only_regions;     /* keep sets that touch "CHROM" or "CHROM:START-END"; or "@FILE" */
    const char *annotations;  /* a file of labels, "INFO/TAG", or NULL */
    rs_list masks;            /* each "NAME=LABEL,..." */
    const char *masks_path;   /* a file of masks, or NULL */
    const char *weights_path; /* a file of per-variant weights, or NULL */
    rs_list labels;           /* each "NAME: EXPRESSION"; a file of annotations is then a table */
    const char *transcripts;  /* "all" or NULL, "canonical", "mane", or an expression */
    const char *frequencies;  /* a file, "INFO/TAG", or NULL */
    rs_list phred;            /* each a table or "INFO/TAG" */
    int64_t weights_column;   /* of a file of labels, from 1; 0 for none */
    bool has_pad;             /* without it, exons are padded by their splice sites */
    int64_t pad;
    rs_overlap overlap;
    bool with_labels; /* a member's bits after those of the masks say which labels it has, as far as
                         they reach */
    /* When the variants are those of studies' scores, these take the place of the headers. */
    const rs_info_file *study;
    size_t n_studies;
    /* These stand in for the definitions, and `path` then only says where they came from. */
    const rs_known_set *known;
    size_t n_known;
} rs_set_options;

typedef struct {
    const char *name;
    /* Where the set lies; for one on several chromosomes, its part on the first. `chrom` is in the
     * genotypes' spelling when they have it. NULL, 0 and 0 when the place is unknown. */
    const char *chrom;
    int64_t start, end;
    /* What must be read for it, sorted and disjoint. None when the genotypes cannot hold it. */
    const rs_interval *intervals;
    size_t n_intervals;
    size_t n_listed; /* the variants that its definition names; 0 for a region */
} rs_set;

/* A variant of a set. */
typedef struct {
    size_t variant; /* its number in the block */
    uint64_t masks; /* bit k is set when it belongs to mask k */
    double weight;  /* from the user's files, or NaN */
    double maf;     /* from --frequencies, or NaN */
} rs_member;

/* Variants that the user should hear of. */
typedef struct {
    size_t count;
    char example[256]; /* the first */
} rs_flagged_variants;

typedef struct {
    rs_member *member; /* in the order of the block */
    size_t count, capacity;
    size_t *filtered; /* the numbers of the variants that a rule such as FILTER left out */
    size_t n_filtered, filtered_capacity;
    size_t n_unweighted;     /* variants of a mask left out because the weights file lacks them */
    size_t n_listed_found;   /* of the set's `n_listed`, those that the genotypes hold */
    size_t n_with_frequency; /* members of a mask that have a `maf` */
    rs_flagged_variants unclear; /* variants whose label is in doubt */
    rs_flagged_variants
        outside; /* variants near its region, not in it, that have a mask's label for it */
} rs_members;

typedef struct rs_sets rs_sets;

/* The `info_tag` that the genotypes must be opened with for these options. */
const char *rs_set_options_info_tag(const rs_set_options *options);

/* The strings and lists of `options`, and `genotypes`, are borrowed.
 * Reading takes three steps, so that one rank can search the genotypes for all. Load parses the
 * files. Locate finds the variants that are named by ID alone, which may take a pass over the
 * genotypes, and appends their places to `places`. Finish takes those bytes, puts the sets in
 * genome order and applies the restrictions; it fails when no set can lie in the genotypes. */
rs_status rs_sets_load(rs_sets **sets, const rs_set_options *options, rs_genotypes *genotypes);
rs_status rs_sets_locate(rs_sets *sets, rs_genotypes *genotypes, rs_buffer *places);
rs_status rs_sets_finish(rs_sets *sets, rs_cursor places);

size_t rs_sets_count(const rs_sets *sets);

/* Windows are made on demand, so the result lasts only until the next call. */
const rs_set *rs_sets_get(rs_sets *sets, size_t index);

/* The names of the masks: "all" alone when none was defined. */
const rs_names *rs_sets_masks(const rs_sets *sets);

/* The labels that the masks name, and the masks that hold one of them, as bits. */
const rs_names *rs_sets_labels(const rs_sets *sets);
uint64_t rs_sets_masks_holding(const rs_sets *sets, size_t label);

/* Whether the set file or a weights file gives weights. Every member then has one. */
bool rs_sets_have_weights(const rs_sets *sets);

bool rs_sets_have_frequencies(const rs_sets *sets);

/* Finds the members of a set in a block that covers its intervals. Members of no mask are listed.
 * Of a known set, every variant of the block is a member. */
rs_status rs_sets_select(rs_sets *sets, size_t index, const rs_variants *variants,
                         rs_members *members);

/* The scores of --phred for a variant of a block, which live in `arena`. None without the option.
 */
rs_status rs_sets_phred(rs_sets *sets, const rs_variants *block, size_t variant, rs_reals *phred,
                        rs_arena *arena);

/* How far around a set's intervals the block must hold sites, for those that lie outside it to be
 * counted. 0 when labels do not name genes. */
int64_t rs_sets_margin(const rs_sets *sets);

/* What saved scores keep of INFO. The tag is the one in use, RS_WHOLE_INFO for several, or NULL.
 * The `info` of a variant holds what is about its own allele, and may be NULL. */
const char *rs_sets_saved_tag(const rs_sets *sets);
rs_status rs_sets_saved_header(const rs_sets *sets, rs_buffer *header);
rs_status rs_sets_saved_info(rs_sets *sets, const rs_variants *block, size_t variant,
                             rs_arena *arena, const char **info);

/* Each fails with a message that shows a name from each side: for when no set had a variant, and
 * for when no variant belonged to a mask. */
rs_status rs_sets_explain_no_variants(rs_sets *sets, rs_genotypes *genotypes);
rs_status rs_sets_explain_no_labels(rs_sets *sets, rs_genotypes *genotypes);

void rs_members_free(rs_members *members);
void rs_sets_free(rs_sets *sets);

#endif
