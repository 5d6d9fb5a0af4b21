/* Labels from a tag of the INFO column: VEP's CSQ, SnpEff's ANN, or a plain value. */
#ifndef RS_INPUT_SETS_INFO_LABELS_H
#define RS_INPUT_SETS_INFO_LABELS_H

#include "input/sets/masks.h"

typedef enum {
    RS_INFO_VALUES,      /* each value is a label of every ALT allele */
    RS_INFO_PER_ALT,     /* Number=A */
    RS_INFO_PER_ALLELE,  /* Number=R */
    RS_INFO_FLAG,        /* the label is the tag's name */
    RS_INFO_CONSEQUENCES /* entries joined by ",", of fields joined by "|" */
} rs_info_kind;

typedef enum {
    RS_FIELD_ALLELE,
    RS_FIELD_ALLELE_NUMBER,
    RS_FIELD_CONSEQUENCE,
    RS_FIELD_IMPACT,
    RS_FIELD_SYMBOL,
    RS_FIELD_GENE,
    RS_FIELD_TRANSCRIPT,
    RS_N_FIELDS
} rs_info_field;

typedef struct {
    const char *tag; /* NULL when labels do not come from INFO */
    rs_info_kind kind;
    bool trims_alleles;         /* as VEP does, and SnpEff does not */
    size_t column[RS_N_FIELDS]; /* of each field within an entry, from 1; 0 when it is absent */
} rs_info_labels;

/* `header` holds the "##INFO=" lines. `tag` is borrowed. */
rs_status rs_info_labels_init(rs_info_labels *info, const char *tag, const char *header);

/* Warns of the masks' labels that the tag is not expected to hold. */
void rs_info_labels_check(const rs_info_labels *info, rs_masks *masks);

/* Sets `bits` to the masks of a variant as a member of `set`. False when it has no label. */
bool rs_info_labels_masks(const rs_info_labels *info, const rs_variant *variant, const char *set,
                          rs_masks *masks, uint64_t *bits);

#endif
