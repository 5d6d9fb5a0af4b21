/* The fingerprint of all of a file, taken in pieces so that ranks can share the reading. */
#ifndef RS_INPUT_GENOTYPES_CONTENT_H
#define RS_INPUT_GENOTYPES_CONTENT_H

#include <stdint.h>

#include "base/names.h"

typedef struct {
    uint64_t digest;   /* the sum over the pieces, so it does not depend on who read which */
    uint64_t n_broken; /* pieces of BGZF whose chain of blocks is damaged */
} rs_content;

/* Adds share number `share`, from 0, of `n_shares`. A BGZF file is known by the place, size and CRC
 * of each block. Damage inside a block thus changes nothing here, and is found when it is read. */
rs_status rs_content_add(rs_content *content, rs_list paths, size_t share, size_t n_shares);

#endif
