/* Writes a BGZF file with the blocks that bgzip would make, and gives the offsets for its index.
 * Blocks of nothing but reference calls are compressed once and then copied. */
#ifndef RS_SIMULATION_SYNTH_BLOCK_WRITER_H
#define RS_SIMULATION_SYNTH_BLOCK_WRITER_H

#include <stdint.h>
#include <stdio.h>

#include <htslib/bgzf.h>

#include "base/error.h"

enum { RS_BLOCK_PERIOD = 4 }; /* the length of "0/0\t" */

typedef struct {
    char pattern[RS_BLOCK_PERIOD];
    size_t size;
    char bytes[BGZF_MAX_BLOCK_SIZE];
} rs_compressed_block;

/* Starts as zeros with `file` and `path` set; both are borrowed. */
typedef struct {
    FILE *file;
    const char *path;
    uint64_t written;
    size_t filled, n_periodic;
    char plain[BGZF_BLOCK_SIZE];
    rs_compressed_block periodic[RS_BLOCK_PERIOD], other;
} rs_block_writer;

rs_status rs_block_write(rs_block_writer *writer, const void *bytes, size_t size);

/* Ends the current block. */
rs_status rs_block_flush(rs_block_writer *writer);

/* The virtual offset of the next byte. */
uint64_t rs_block_offset(const rs_block_writer *writer);

/* Flushes, and writes the end-of-file marker. */
rs_status rs_block_finish(rs_block_writer *writer);

#endif
