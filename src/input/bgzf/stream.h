/* The inflated bytes of a local file, seen through a window that moves a block at a time.
 * Blocks are inflated straight into the window, behind whatever has not been consumed, so a parser
 * sees a field that crosses blocks in one piece. htslib's reader would copy every line, and set up
 * a decompressor for every block. */
#ifndef RS_INPUT_BGZF_STREAM_H
#define RS_INPUT_BGZF_STREAM_H

#include <stdbool.h>
#include <stdint.h>

#include "base/buffer.h"

typedef enum { RS_PLAIN, RS_GZIP, RS_BGZF, RS_ZSTD } rs_compression;

/* As in BGZF: the address of a block in the file, times 2^16, plus an offset in its content. */
typedef uint64_t rs_offset;

typedef struct {
    const char *next, *end; /* the bytes at hand; a parser consumes them by moving `next` */
    rs_compression compression;
    uint64_t size;     /* of the file; for plain gzip, of its content */
    uint64_t inflated; /* blocks so far */

    bool owns_file;
    int file;
    rs_buffer window;
    rs_buffer stored; /* the file's bytes from `stored_address` on */
    uint64_t stored_address;
    uint64_t address, next_address; /* of the block that ends the window, and of the one after */
    size_t block_size;              /* of that block's content */
    size_t plain_block;             /* the size of a block in a file that has none */
    struct libdeflate_decompressor *inflater;
} rs_stream;

/* Messages do not name the file: callers put its path in front. */
rs_status rs_stream_open(rs_stream *stream, const char *path);

/* A stream over a copy of `bytes`, which arrive `block` at a time. */
rs_status rs_stream_open_memory(rs_stream *stream, const void *bytes, size_t size, size_t block);

/* Refuses a BGZF file that lacks the empty block which marks its end. */
rs_status rs_stream_check_end(rs_stream *stream);

/* Adds a block to the bytes at hand, which may move. `*more` is false at the end of the file. */
rs_status rs_stream_extend(rs_stream *stream, bool *more);

/* Extends until `size` bytes are at hand, or the file ends. */
rs_status rs_stream_want(rs_stream *stream, size_t size);

/* The same, but the end of the file is an error. */
rs_status rs_stream_need(rs_stream *stream, size_t size);

/* Consumes bytes, without inflating the blocks that lie wholly among them. */
rs_status rs_stream_skip(rs_stream *stream, uint64_t size);

/* The place of `next`, which must lie in the block that was added last. */
rs_offset rs_stream_tell(const rs_stream *stream);
rs_status rs_stream_seek(rs_stream *stream, rs_offset offset);

/* The footer has the CRC and the size of the block's content. */
enum { RS_BGZF_HEADER = 18, RS_BGZF_FOOTER = 8, RS_BGZF_MAX_BLOCK = 1 << 16 };

/* The stored size of the block whose header this is, or 0 if it is not one. */
size_t rs_bgzf_block_size(const char *bytes);

/* Folds the file's size and its last stored bytes into a digest. */
rs_status rs_stream_digest_end(rs_stream *stream, uint64_t *digest);

static inline size_t rs_stream_left(const rs_stream *stream)
{
    return (size_t)(stream->end - stream->next);
}

void rs_stream_close(rs_stream *stream);

#endif
