/* Masks: named lists of labels. A label is turned at once into the masks that hold it, as bits. */
#ifndef RS_INPUT_SETS_MASKS_H
#define RS_INPUT_SETS_MASKS_H

#include "input/sets/sets.h"
#include "input/sets/variant_names.h"

/* As in regenie, this label stands for the variants that have none. */
#define RS_NO_LABEL "NULL"

typedef struct {
    uint64_t masks;
    bool miscased; /* a warning has been given */
    bool seen;     /* among the annotations */
} rs_label_use;

typedef struct {
    rs_names names;
    rs_names labels; /* none when no mask was defined */
    rs_label_use *use;
    size_t use_capacity;
    uint64_t of_unlabelled; /* the masks that hold RS_NO_LABEL */
} rs_masks;

/* With labels and no masks, each label is a mask. */
rs_status rs_masks_load(rs_masks *masks, const rs_set_options *options);

/* The name in "NAME: EXPRESSION". */
rs_status rs_label_name(const char *rule, rs_word *name);

/* The masks that hold any of the labels, which are joined by "&", "," or ";". */
uint64_t rs_masks_holding(rs_masks *masks, rs_word labels);

/* Warns of each label of a mask that has not been looked up: "... is not `where`". */
void rs_masks_warn_of_unseen(const rs_masks *masks, const char *where);

/* Warns once when a label that is in no mask is spelt like one that is. */
void rs_masks_warn_of_case(rs_masks *masks, const char *label);

void rs_masks_free(rs_masks *masks);

#endif
