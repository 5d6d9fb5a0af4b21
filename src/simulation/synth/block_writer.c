#include "simulation/synth/block_writer.h"

#include <stdbool.h>
#include <string.h>

#include "base/memory.h"

enum { DEFAULT_LEVEL = -1 };

static rs_status put(rs_block_writer *writer, const void *bytes, size_t size)
{
    if (fwrite(bytes, 1, size, writer->file) != size) {
        return rs_fail_errno(RS_IO_ERROR, "cannot write %s", writer->path);
    }
    writer->written += size;
    return RS_OK;
}

static bool is_periodic(const rs_block_writer *writer)
{
    return writer->filled == BGZF_BLOCK_SIZE &&
           memcmp(writer->plain, writer->plain + RS_BLOCK_PERIOD,
                  BGZF_BLOCK_SIZE - RS_BLOCK_PERIOD) == 0;
}

/* Where the current block's compressed form is, or is to go when its size is 0. */
static rs_compressed_block *find_block(rs_block_writer *writer)
{
    if (is_periodic(writer)) {
        for (size_t i = 0; i < writer->n_periodic; i++) {
            if (memcmp(writer->periodic[i].pattern, writer->plain, RS_BLOCK_PERIOD) == 0) {
                return &writer->periodic[i];
            }
        }
        if (writer->n_periodic < RS_LENGTH(writer->periodic)) {
            rs_compressed_block *block = &writer->periodic[writer->n_periodic++];
            memcpy(block->pattern, writer->plain, RS_BLOCK_PERIOD);
            return block;
        }
    }
    writer->other.size = 0;
    return &writer->other;
}

rs_status rs_block_flush(rs_block_writer *writer)
{
    if (writer->filled == 0) {
        return RS_OK;
    }
    rs_compressed_block *block = find_block(writer);
    if (block->size == 0) {
        size_t size = sizeof block->bytes;
        if (bgzf_compress(block->bytes, &size, writer->plain, writer->filled, DEFAULT_LEVEL) != 0) {
            return rs_fail(RS_NO_MEMORY, "cannot compress a block of %s", writer->path);
        }
        block->size = size;
    }
    writer->filled = 0;
    return put(writer, block->bytes, block->size);
}

rs_status rs_block_write(rs_block_writer *writer, const void *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        size_t part = RS_MIN(size - done, BGZF_BLOCK_SIZE - writer->filled);
        memcpy(writer->plain + writer->filled, (const char *)bytes + done, part);
        writer->filled += part;
        done += part;
        if (writer->filled == BGZF_BLOCK_SIZE) {
            RS_TRY(rs_block_flush(writer));
        }
    }
    return RS_OK;
}

uint64_t rs_block_offset(const rs_block_writer *writer)
{
    return writer->written << 16 | writer->filled;
}

rs_status rs_block_finish(rs_block_writer *writer)
{
    /* An empty block, as the SAM specification fixes it. */
    static const uint8_t marker[28] = {0x1f, 0x8b, 8,   4,   0, 0, 0,    0, 0, 0xff,
                                       6,    0,    'B', 'C', 2, 0, 0x1b, 0, 3};
    RS_TRY(rs_block_flush(writer));
    return put(writer, marker, sizeof marker);
}
