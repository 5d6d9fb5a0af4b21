/* Bytes that are written once and then read back in any order. They are kept compressed, the first
 * few megabytes in memory and the rest in a temporary file that has no name. */
#ifndef RS_INPUT_GENOTYPES_PGEN_SPILL_H
#define RS_INPUT_GENOTYPES_PGEN_SPILL_H

#include <zstd.h>

#include "input/genotypes/binary_file.h"

typedef struct {
    uint64_t size; /* of all that was written */

    rs_buffer page;       /* the one being filled, and later the one read last */
    uint64_t page_number; /* of the one read last, from 1 */
    uint64_t *end;        /* of each compressed page, counting memory and then the file */
    size_t n_pages, capacity;
    rs_buffer memory, frame;
    rs_binary_file file;
    ZSTD_CCtx *compressor;
} rs_spill;

rs_status rs_spill_write(rs_spill *spill, const char *bytes, size_t size);
rs_status rs_spill_finish(rs_spill *spill);
rs_status rs_spill_read(rs_spill *spill, uint64_t offset, size_t size, char *bytes);
void rs_spill_free(rs_spill *spill);

#endif
