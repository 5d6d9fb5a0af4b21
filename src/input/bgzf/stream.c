#include "input/bgzf/stream.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include <htslib/bgzf.h>
#include <libdeflate.h>

#include "base/fingerprint.h"
#include "base/memory.h"
#include "input/bgzf/runs.h"

enum { READ_AHEAD = 1 << 17, MAX_GZIP_CONTENT = 256 << 20, MAX_WINDOW = 2000 << 20 };

static const unsigned char end_block[28] = {31, 139, 8,   4,   0, 0, 0,  0, 0, 255,
                                            6,  0,   'B', 'C', 2, 0, 27, 0, 3};

/* Points at `size` bytes of the file. */
static rs_status fetch(rs_stream *stream, uint64_t address, size_t size, const char **bytes)
{
    rs_buffer *stored = &stream->stored;
    if (address > stream->size || size > stream->size - address) {
        return rs_fail(RS_BAD_INPUT, "the file is truncated: it ends inside a block");
    }
    if (address < stream->stored_address ||
        address + size > stream->stored_address + stored->size) {
        size_t wanted = RS_MIN((uint64_t)READ_AHEAD, stream->size - address);
        RS_TRY(RS_RESERVE(stored->data, stored->capacity, READ_AHEAD));
        stream->stored_address = address;
        for (stored->size = 0; stored->size < wanted;) {
            ssize_t got = pread(stream->file, stored->data + stored->size, wanted - stored->size,
                                (off_t)(address + stored->size));
            if (got < 0 && errno != EINTR) {
                return rs_fail_errno(RS_IO_ERROR, "cannot read the file");
            }
            if (got == 0) {
                return rs_fail(RS_BAD_INPUT, "the file was truncated while it was being read");
            }
            stored->size += (size_t)RS_MAX(got, 0);
        }
    }
    *bytes = stored->data + (address - stream->stored_address);
    return RS_OK;
}

size_t rs_bgzf_block_size(const char *bytes)
{
    uint16_t last_byte = 0;
    memcpy(&last_byte, bytes + 16, sizeof last_byte);
    bool starts_block = memcmp(bytes, end_block, 3) == 0 && (bytes[3] & 4) != 0 &&
                        memcmp(bytes + 10, end_block + 10, 6) == 0;
    return starts_block && last_byte + 1 >= RS_BGZF_HEADER + RS_BGZF_FOOTER ? (size_t)last_byte + 1
                                                                            : 0;
}

static rs_status damaged(uint64_t address)
{
    return rs_fail(RS_BAD_INPUT,
                   "the compressed block at byte %" PRIu64 " is damaged; restore the file from a "
                   "good copy",
                   address);
}

typedef struct {
    const char *bytes;
    size_t stored_size;
    uint32_t crc, content_size;
} stored_block;

static rs_status fetch_next_block(rs_stream *stream, stored_block *block)
{
    uint64_t address = stream->next_address;
    if (stream->compression != RS_BGZF) {
        block->stored_size = RS_MIN((uint64_t)stream->plain_block, stream->size - address);
        block->content_size = (uint32_t)block->stored_size;
        return fetch(stream, address, block->stored_size, &block->bytes);
    }
    RS_TRY(fetch(stream, address, RS_BGZF_HEADER, &block->bytes));
    block->stored_size = rs_bgzf_block_size(block->bytes);
    if (block->stored_size == 0) {
        return damaged(address);
    }
    RS_TRY(fetch(stream, address, block->stored_size, &block->bytes));
    memcpy(&block->crc, block->bytes + block->stored_size - 8, 4);
    memcpy(&block->content_size, block->bytes + block->stored_size - 4, 4);
    return block->content_size <= RS_BGZF_MAX_BLOCK ? RS_OK : damaged(address);
}

static rs_status inflate_block(rs_stream *stream, const stored_block *block, char *content)
{
    stream->inflated += block->content_size > 0;
    if (stream->compression != RS_BGZF) {
        memcpy(content, block->bytes, block->content_size);
        return RS_OK;
    }
    const char *data = block->bytes + RS_BGZF_HEADER;
    size_t data_size = block->stored_size - RS_BGZF_HEADER - RS_BGZF_FOOTER,
           size = block->content_size;
    uint32_t crc = 0;
    bool inflated =
        size > RS_RUNS_RATIO * data_size && rs_inflate_runs(data, data_size, content, size, &crc);
    if (!inflated) {
        inflated = libdeflate_deflate_decompress(stream->inflater, data, data_size, content,
                                                 RS_BGZF_MAX_BLOCK, &size) == LIBDEFLATE_SUCCESS;
        crc = inflated ? libdeflate_crc32(0, content, size) : 0;
    }
    if (!inflated || size != block->content_size || crc != block->crc) {
        return damaged(stream->next_address);
    }
    return RS_OK;
}

static void empty_window(rs_stream *stream, uint64_t next_address)
{
    stream->next = stream->end = stream->window.data;
    stream->block_size = 0;
    stream->address = stream->next_address = next_address;
}

/* Moves the bytes at hand to the front of the window, and makes room for a block behind them. */
static rs_status make_room(rs_stream *stream)
{
    rs_buffer *window = &stream->window;
    size_t left = rs_stream_left(stream);
    if (left > MAX_WINDOW) {
        return rs_fail(RS_BAD_INPUT, "a line or record is longer than the limit of 2 GB");
    }
    if (stream->next != window->data) {
        memmove(window->data, stream->next, left);
    }
    rs_status status = RS_RESERVE(window->data, window->capacity, left + RS_BGZF_MAX_BLOCK);
    stream->next = window->data;
    stream->end = window->data + left;
    stream->block_size = 0;
    return status;
}

rs_status rs_stream_extend(rs_stream *stream, bool *more)
{
    *more = false;
    while (!*more && stream->next_address < stream->size) {
        stored_block block = {0};
        RS_TRY(fetch_next_block(stream, &block));
        RS_TRY(make_room(stream));
        RS_TRY(inflate_block(stream, &block, stream->window.data + rs_stream_left(stream)));
        stream->end += block.content_size;
        stream->block_size = block.content_size;
        stream->address = stream->next_address;
        stream->next_address += block.stored_size;
        *more = block.content_size > 0;
    }
    return RS_OK;
}

rs_status rs_stream_want(rs_stream *stream, size_t size)
{
    for (bool more = true; more && rs_stream_left(stream) < size;) {
        RS_TRY(rs_stream_extend(stream, &more));
    }
    return RS_OK;
}

rs_status rs_stream_need(rs_stream *stream, size_t size)
{
    RS_TRY(rs_stream_want(stream, size));
    if (rs_stream_left(stream) < size) {
        return rs_fail(RS_BAD_INPUT, "the file is truncated; restore it from a good copy");
    }
    return RS_OK;
}

rs_status rs_stream_skip(rs_stream *stream, uint64_t size)
{
    if (size > rs_stream_left(stream)) {
        size -= rs_stream_left(stream);
        empty_window(stream, stream->next_address);
        while (stream->next_address < stream->size) {
            stored_block block = {0};
            RS_TRY(fetch_next_block(stream, &block));
            if (block.content_size >= size) {
                break;
            }
            size -= block.content_size;
            stream->next_address += block.stored_size;
        }
        RS_TRY(rs_stream_need(stream, size));
    }
    stream->next += size;
    return RS_OK;
}

rs_offset rs_stream_tell(const rs_stream *stream)
{
    size_t left = rs_stream_left(stream);
    return left == 0 ? stream->next_address << 16
                     : stream->address << 16 | (stream->block_size - left);
}

rs_status rs_stream_seek(rs_stream *stream, rs_offset offset)
{
    uint64_t address = offset >> 16;
    size_t within = offset & 0xffff;
    if (address != stream->address || stream->block_size == 0) {
        empty_window(stream, RS_MIN(address, stream->size));
        RS_TRY(rs_stream_want(stream, 1));
    }
    if (address > stream->size || within > stream->block_size) {
        return rs_fail(RS_BAD_INPUT, "there is no such place as byte %" PRIu64 " + %zu", address,
                       within);
    }
    stream->next = stream->end - stream->block_size + within;
    return RS_OK;
}

static rs_status start(rs_stream *stream, size_t plain_block)
{
    stream->plain_block = plain_block;
    RS_TRY(RS_RESERVE(stream->window.data, stream->window.capacity, 2 * RS_BGZF_MAX_BLOCK));
    empty_window(stream, 0);
    return RS_OK;
}

rs_status rs_stream_open_memory(rs_stream *stream, const void *bytes, size_t size, size_t block)
{
    *stream = (rs_stream){.size = size};
    RS_TRY(rs_buffer_append(&stream->stored, bytes, size));
    return start(stream, block);
}

/* Plain gzip cannot be entered in the middle, so its content is held in memory. */
static rs_status load_gzip(rs_stream *stream)
{
    rs_status status = RS_OK;
    stream->owns_file = false;
    BGZF *gzip = bgzf_dopen(stream->file, "r");
    if (gzip == NULL) {
        return rs_fail_errno(RS_IO_ERROR, "cannot read the file");
    }
    stream->stored.size = 0;
    ssize_t got = 0;
    while ((got = bgzf_read(gzip, stream->window.data, RS_BGZF_MAX_BLOCK)) > 0) {
        if (stream->stored.size + (size_t)got >= MAX_GZIP_CONTENT) {
            RS_STEP(rs_fail(RS_BAD_INPUT,
                            "plain gzip is read only up to %d MB of content; recompress it with: "
                            "gzip -dc FILE | bgzip > new.vcf.gz && tabix -p vcf new.vcf.gz",
                            MAX_GZIP_CONTENT >> 20));
        }
        RS_STEP(rs_buffer_append(&stream->stored, stream->window.data, (size_t)got));
    }
    if (got < 0) {
        status = rs_fail(RS_BAD_INPUT,
                         "the gzip data is truncated or damaged; restore it from a good copy");
    }
    stream->size = stream->stored.size;
done:
    bgzf_close(gzip);
    return status;
}

rs_status rs_stream_open(rs_stream *stream, const char *path)
{
    *stream = (rs_stream){.file = open(path, O_RDONLY | O_CLOEXEC)};
    stream->owns_file = stream->file >= 0;
    struct stat about;
    if (stream->file < 0 || fstat(stream->file, &about) != 0) {
        return rs_fail_errno(RS_BAD_INPUT, "cannot open the file");
    }
    stream->size = (uint64_t)about.st_size;
    RS_TRY(start(stream, RS_BGZF_MAX_BLOCK));
    if (stream->size < RS_BGZF_HEADER) {
        return RS_OK;
    }
    const char *bytes = NULL;
    RS_TRY(fetch(stream, 0, RS_BGZF_HEADER, &bytes));
    if (rs_bgzf_block_size(bytes) > 0) {
        stream->compression = RS_BGZF;
        stream->inflater = libdeflate_alloc_decompressor();
        return stream->inflater != NULL ? RS_OK : rs_fail(RS_NO_MEMORY, "out of memory");
    }
    if (memcmp(bytes, end_block, 2) == 0) {
        stream->compression = RS_GZIP;
        return load_gzip(stream);
    }
    return RS_OK;
}

rs_status rs_stream_check_end(rs_stream *stream)
{
    if (stream->compression != RS_BGZF) {
        return RS_OK;
    }
    const char *bytes = NULL;
    if (stream->size >= sizeof end_block) {
        RS_TRY(fetch(stream, stream->size - sizeof end_block, sizeof end_block, &bytes));
    }
    if (bytes == NULL || memcmp(bytes, end_block, sizeof end_block) != 0) {
        return rs_fail(RS_BAD_INPUT, "the file is truncated (it has no end-of-file block); "
                                     "restore it from a good copy");
    }
    return RS_OK;
}

rs_status rs_stream_digest_end(rs_stream *stream, uint64_t *digest)
{
    /* Enough for the CRC of the last block of data, which the end-of-file block follows. */
    size_t size = RS_MIN(stream->size, sizeof end_block + RS_BGZF_FOOTER);
    const char *bytes = NULL;
    RS_TRY(fetch(stream, stream->size - size, size, &bytes));
    *digest = rs_fingerprint_bytes(*digest, &stream->size, sizeof stream->size);
    *digest = rs_fingerprint_bytes(*digest, bytes, size);
    return RS_OK;
}

void rs_stream_close(rs_stream *stream)
{
    if (stream->owns_file) {
        close(stream->file);
    }
    libdeflate_free_decompressor(stream->inflater);
    rs_buffer_free(&stream->window);
    rs_buffer_free(&stream->stored);
    *stream = (rs_stream){0};
}
