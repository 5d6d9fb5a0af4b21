/* Labels from INFO tags and tables: the values of one tag, or the first rule of --label to hold. */
#ifndef RS_INPUT_SETS_LABELLER_H
#define RS_INPUT_SETS_LABELLER_H

#include "input/sets/annotations.h"
#include "input/sets/masks.h"
#include "input/sets/phred.h"

typedef struct {
    rs_expression condition;
    uint64_t masks;
} rs_label_rule;

typedef struct {
    rs_annotations annotations;
    size_t n_labelling; /* the first annotations, which decide labels; 0 when none does */
    rs_label_rule *rule;
    size_t n_rules;
    rs_expression transcripts; /* with no nodes when all count */
    size_t frequency;          /* the field of --frequencies, or RS_NO_FIELD */
    rs_phred phred;
    rs_masks *masks;
    char misfit[2 * RS_EXAMPLE_SIZE];
} rs_labeller;

/* The set for which a variant is labelled. */
typedef struct {
    const char *name, *id; /* `id` may be NULL */
    /* Bit k is set when annotation k names this gene somewhere in the set. An entry about another
     * gene then never counts. */
    uint32_t named_by;
    const rs_names *genes; /* of the gene model; NULL for other sets */
    bool may_be_gene;      /* it is no window, and lies on one chromosome */
} rs_gene;

typedef struct {
    uint64_t masks;
    const char *doubt; /* NULL, or words that follow the variant's name */
} rs_labelling;

/* `masks` is borrowed. */
rs_status rs_labeller_open(rs_labeller *labeller, const rs_set_options *options,
                           const rs_info_file *file, size_t n_files, rs_masks *masks);

/* The annotations that can name a gene, as bits. */
uint32_t rs_labeller_naming(const rs_labeller *labeller);

/* Adds to `named_by` the annotations that name the gene at this site. */
rs_status rs_labeller_look_for(rs_labeller *labeller, rs_site site, rs_gene *gene);

rs_status rs_labeller_label(rs_labeller *labeller, rs_site site, const rs_gene *gene,
                            rs_labelling *labelling);

/* Whether entries that name the gene put a variant in a mask. */
rs_status rs_labeller_claims(rs_labeller *labeller, rs_site site, const rs_gene *gene,
                             bool *claimed);

/* The largest value that the field of --frequencies has for a variant, or NaN. */
rs_status rs_labeller_frequency(rs_labeller *labeller, rs_site site, double *frequency);

void rs_labeller_free(rs_labeller *labeller);

#endif
