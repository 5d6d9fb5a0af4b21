/* What the files of this folder share: the loaded sets, and each file's step in building them. */
#ifndef RS_INPUT_SETS_STATE_H
#define RS_INPUT_SETS_STATE_H

#include "input/sets/key_table.h"
#include "input/sets/labeller.h"
#include "input/sets/masks.h"
#include "input/sets/rows.h"
#include "input/sets/sets.h"
#include "input/sets/variant_names.h"

enum { RS_CONTIG_BITS = 64 - RS_POSITION_BITS };

/* A variant that a set names, or the place at which an ID was found. */
typedef struct {
    uint64_t key;
    uint64_t position : RS_POSITION_BITS; /* 0 when unknown */
    uint64_t contig : RS_CONTIG_BITS;
} rs_listed;

/* A set has ranges or listed variants. Once finished, both are in order of contig and position. */
typedef struct {
    const char *name;
    const char *gene;  /* its name in the user's files, which other genes may share */
    const char *id;    /* of the gene, or NULL */
    const char *chrom; /* of `place` */
    /* Where the file says that the set is, until its parts say better; `start` is 0 when unknown.
     */
    rs_interval place;
    rs_interval *range;
    size_t n_ranges, range_capacity;
    rs_listed *listed;
    size_t n_listed, listed_capacity;
    size_t n_names; /* distinct keys among the listed */
    bool weighted;  /* the set file gave its weights */
    bool chosen;    /* by the restriction being applied */
} rs_definition;

/* Consecutive windows of a chromosome, from number `first` of its grid. */
typedef struct {
    int32_t contig;
    int64_t first;
    size_t before; /* windows in earlier runs */
} rs_window_run;

struct rs_sets {
    rs_set_options options;
    rs_genotypes *genotypes;
    /* The genotypes' chromosomes under their own numbers, then those that only the sets have. */
    rs_contigs contigs;
    size_t n_genotyped;

    rs_names names; /* numbered as `definition` is, until sets are dropped or sorted */
    rs_definition *definition;
    size_t count, capacity;
    bool names_may_be_ids; /* the format's own program would match 1:100:A:C as an ID */
    bool ids_first;        /* and the genotypes have such IDs at other positions */
    bool gene_models;
    int64_t pad;   /* which the ranges have once they are finished */
    bool by_bases; /* a variant lies where the bases that it changes do */

    rs_window_run *run;
    size_t n_runs, n_windows;
    rs_definition clip; /* the regions to which windows are clipped, if it has any */

    rs_masks masks;
    rs_key_table labels, weights; /* mask bits; the bits of a double */
    bool labels_by_set, weights_by_set;
    int64_t margin;
    rs_labeller labeller;
    rs_key_table frequencies; /* the bits of a double */
    bool warned_of_weights;

    /* For messages, since keys cannot be printed. */
    char example_variant[RS_EXAMPLE_SIZE], example_labelled[RS_EXAMPLE_SIZE];
    char example_label[RS_EXAMPLE_SIZE], example_weighted[RS_EXAMPLE_SIZE];

    rs_set current;
    rs_interval *current_intervals; /* room for those of the largest set */
    char current_name[RS_CHROM_SIZE + 48];
    uint64_t *found; /* scratch for selection */
    size_t found_capacity;
    rs_buffer text; /* scratch */
    rs_arena storage;
};

/* definitions.c. A definition stays in place until the next is added. */
rs_status rs_definition_named(rs_sets *sets, const char *name, rs_definition **definition);
rs_status rs_definition_add_range(rs_definition *definition, rs_interval range);
rs_status rs_definition_add_listed(rs_definition *definition, rs_listed listed);
rs_status rs_sets_contig(rs_sets *sets, const char *chrom, int32_t *contig);
void rs_sets_keep_chosen(rs_sets *sets);
void rs_definition_free(rs_definition *definition);
rs_status rs_sets_order(rs_sets *sets);
size_t rs_count_distinct(uint64_t *keys, size_t count); /* and sorts them */

/* The ranges, or the listed variants as single positions. */
size_t rs_definition_count_parts(const rs_definition *definition);
rs_interval rs_definition_part(const rs_definition *definition, size_t index);

/* Whether the genotypes have the chromosome, or it is a number, X, Y or MT. */
bool rs_sets_is_chromosome(const rs_sets *sets, const char *name);

/* formats.c */
rs_status rs_sets_read_definitions(rs_sets *sets);

/* extent.c. The reach of a part is what must be read for it. The ranges are sorted and disjoint. */
rs_status rs_sets_choose_extent(rs_sets *sets);
void rs_sets_pad(rs_sets *sets);
rs_interval rs_sets_reach(const rs_sets *sets, rs_interval part);
bool rs_sets_covers(const rs_sets *sets, const rs_interval *range, size_t count,
                    const rs_variant *variant);

/* frequencies.c. A variant with none has NaN. */
rs_status rs_sets_read_frequencies(rs_sets *sets);
rs_status rs_sets_frequency_of(rs_sets *sets, rs_site site, double *maf);

/* Whether a file of labels, weights or frequencies names variants, so that sites need keys. */
bool rs_sets_names_variants(const rs_sets *sets);

/* labels.c. A NULL `set` stands for all sets. */
rs_status rs_sets_add_label(rs_sets *sets, uint64_t key, const char *set, const char *label);
rs_status rs_sets_read_labels(rs_sets *sets);
rs_status rs_sets_masks_of(rs_sets *sets, rs_site site, const char *set, const rs_gene *gene,
                           rs_labelling *labelling);

/* Whether a variant has a mask's label that is stated for this set. */
rs_status rs_sets_claims(rs_sets *sets, rs_site site, const char *set, const rs_gene *gene,
                         bool *claimed);

/* weights.c. A variant with no weight has NaN. */
rs_status rs_sets_add_weight(rs_sets *sets, const rs_set_rows *rows, uint64_t key, const char *set,
                             const char *weight);
rs_status rs_sets_read_weights(rs_sets *sets);
double rs_sets_weight_of(const rs_sets *sets, const char *set, rs_variant_keys keys);

/* locate.c */
rs_status rs_sets_place_ids(rs_sets *sets, rs_cursor places);

/* Reads the sites of `left` a bounded piece at a time; `sites` is empty when none remains. */
typedef struct {
    rs_interval left;
    int64_t span; /* of the next piece; 0 to begin */
    rs_variants sites;
} rs_site_walk;
rs_status rs_site_walk_next(rs_site_walk *walk, rs_genotypes *genotypes);

/* restrictions.c */
rs_status rs_sets_restrict_by_name(rs_sets *sets);
rs_status rs_sets_restrict_by_region(rs_sets *sets);

/* Calls `apply` for each item of a restriction, and fails for those that match nothing. */
typedef rs_status rs_restriction(rs_sets *sets, const char *item, void *context, bool *matched);
rs_status rs_restriction_apply(rs_sets *sets, const char *option, rs_list items,
                               rs_restriction *apply, void *context);

/* "CHROM" or "CHROM:START-END". The contig is -1 when the chromosome is unknown. */
rs_status rs_sets_parse_region(const rs_sets *sets, const char *text, rs_interval *region);

/* windows.c */
rs_status rs_windows_check(const rs_set_options *options);
rs_status rs_windows_lay(rs_sets *sets);
rs_interval rs_window_at(const rs_sets *sets, size_t index);
void rs_window_name(const rs_sets *sets, rs_interval window, char *name, size_t size);

#endif
