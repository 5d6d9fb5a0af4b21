/* The main track of a PGEN record, which puts each sample in one of four categories. It is kept as
 * the commonest category and the exceptions, so a sparse record needs no pass over the samples. */
#ifndef RS_INPUT_GENOTYPES_PGEN_MAIN_TRACK_H
#define RS_INPUT_GENOTYPES_PGEN_MAIN_TRACK_H

#include "base/buffer.h"

enum { RS_PGEN_REF, RS_PGEN_ONE_ALT, RS_PGEN_TWO_ALTS, RS_PGEN_MISSING };

typedef struct {
    unsigned common; /* the category of a sample that is not listed */
    uint32_t *entry; /* 4 * sample + category, by increasing sample */
    size_t count, capacity;
} rs_pgen_list;

/* Failures here say what is wrong with the record, and name no file. */

/* Takes `size` bytes from a record. */
rs_status rs_pgen_take(rs_cursor *bytes, size_t size, const uint8_t **span);

/* A difflist. Without categories, each entry has category 0. */
rs_status rs_pgen_read_difflist(rs_cursor *bytes, size_t n_samples, bool with_categories,
                                rs_pgen_list *list);

/* The samples whose bits are set in an array with one for each, in the given category. */
rs_status rs_pgen_read_bitarray(rs_cursor *bytes, size_t n_samples, unsigned category,
                                rs_pgen_list *list);

/* Reads the main track of a record of this type. `base` is the track that an LD-compressed record
 * builds on, and is not used by others. `scratch` is two lists. */
rs_status rs_pgen_read_track(rs_cursor *bytes, unsigned type, size_t n_samples,
                             const rs_pgen_list *base, rs_pgen_list *scratch, rs_pgen_list *track);

/* The same track with RS_PGEN_REF as its common category. */
rs_status rs_pgen_list_carriers(const rs_pgen_list *track, size_t n_samples,
                                rs_pgen_list *carriers);

#endif
