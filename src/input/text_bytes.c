#include "input/text_bytes.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <htslib/bgzf.h>
#include <htslib/hfile.h>
#include <htslib/hts.h>
#include <zstd.h>

#include "base/memory.h"
#include "input/encoding.h"

struct rs_zstd_input {
    ZSTD_DCtx *decoder;
    ZSTD_inBuffer unread;
    bool inside_frame; /* the file must not end here */
    char stored[RS_TEXT_BLOCK];
};

/* A pipe can be read only once, so its bytes are moved to a file in memory. */
static rs_status spool(rs_text_bytes *bytes)
{
    int pipe_end = bytes->descriptor;
    bytes->descriptor = memfd_create("rarescan-text", MFD_CLOEXEC);
    rs_status status = RS_OK;
    ssize_t size = bytes->descriptor < 0 ? -1 : 1;
    for (size_t blocks = 1; size > 0 && status == RS_OK; blocks++) {
        size = TEMP_FAILURE_RETRY(read(pipe_end, bytes->raw, RS_TEXT_BLOCK));
        if (size > 0 && write(bytes->descriptor, bytes->raw, (size_t)size) != size) {
            size = -1;
        } else if (blocks % 1024 == 0) {
            status = rs_memory_require(2048.0 * RS_TEXT_BLOCK, "reading text from a pipe");
        }
    }
    if (size < 0) {
        status = rs_fail_errno(RS_IO_ERROR, "cannot read %s", bytes->path);
    }
    close(pipe_end);
    return status;
}

/* By descriptor, because htslib would take some paths for URLs. */
static rs_status open_file(rs_text_bytes *bytes)
{
    struct stat file;
    bytes->descriptor = open(bytes->path, O_RDONLY | O_CLOEXEC);
    if (bytes->descriptor < 0 || fstat(bytes->descriptor, &file) != 0) {
        return rs_fail_errno(RS_BAD_INPUT, "cannot open %s", bytes->path);
    }
    if (S_ISDIR(file.st_mode)) {
        return rs_fail(RS_BAD_INPUT, "%s is a directory; name a file in it", bytes->path);
    }
    return S_ISREG(file.st_mode) ? RS_OK : spool(bytes);
}

static rs_status fail_damaged(const rs_text_bytes *bytes)
{
    return rs_fail(RS_BAD_INPUT,
                   "%s: the compressed file is truncated or damaged; copy or compress it again",
                   bytes->path);
}

static void close_stream(rs_text_bytes *bytes)
{
    if (bytes->stream != NULL) {
        hFILE *file = bytes->stream->fp;
        bytes->stream->errcode = 0; /* already reported */
        hclearerr(file);
        bgzf_close(bytes->stream);
        bytes->stream = NULL;
    }
    if (bytes->zstd != NULL) {
        ZSTD_freeDCtx(bytes->zstd->decoder);
        free(bytes->zstd);
        bytes->zstd = NULL;
    }
    if (bytes->wide) {
        iconv_close(bytes->decoder);
        bytes->wide = false;
    }
}

/* On a descriptor of its own, from the start of the file. A failure leaves its cause in errno. */
static BGZF *open_bgzf(int descriptor, const char *mode)
{
    int copy = lseek(descriptor, 0, SEEK_SET) == 0 ? fcntl(descriptor, F_DUPFD_CLOEXEC, 0) : -1;
    hFILE *file = copy < 0 ? NULL : hdopen(copy, mode);
    BGZF *opened = file == NULL ? NULL : bgzf_hopen(file, mode);
    int cause = errno;
    if (opened == NULL && file != NULL) {
        hclose_abruptly(file);
    } else if (opened == NULL && copy >= 0) {
        close(copy);
    }
    errno = cause;
    return opened;
}

/* pzstd starts its files with a frame that is to be skipped. */
static rs_status open_zstd(rs_text_bytes *bytes)
{
    uint32_t magic = 0;
    if (pread(bytes->descriptor, &magic, sizeof magic, 0) < 0) {
        return rs_fail_errno(RS_IO_ERROR, "cannot read %s", bytes->path);
    }
    if (magic != ZSTD_MAGICNUMBER &&
        (magic & ZSTD_MAGIC_SKIPPABLE_MASK) != ZSTD_MAGIC_SKIPPABLE_START) {
        return RS_OK;
    }
    bytes->compression = RS_ZSTD;
    RS_TRY(RS_NEW(bytes->zstd, 1));
    bytes->zstd->decoder = ZSTD_createDCtx();
    return bytes->zstd->decoder != NULL
               ? RS_OK
               : rs_fail(RS_NO_MEMORY, "out of memory for decompressing %s", bytes->path);
}

static rs_status open_stream(rs_text_bytes *bytes)
{
    bytes->stream = open_bgzf(bytes->descriptor, "r");
    if (bytes->stream == NULL) {
        return rs_fail_errno(RS_IO_ERROR, "cannot read %s", bytes->path);
    }
    int compression = bgzf_compression(bytes->stream);
    bytes->compression = compression == bgzf ? RS_BGZF : compression == gzip ? RS_GZIP : RS_PLAIN;
    /* A bgzip file cut between two blocks lacks only its end marker. */
    if (bytes->compression == RS_BGZF && bgzf_check_EOF(bytes->stream) != 1) {
        return fail_damaged(bytes);
    }
    return open_zstd(bytes);
}

static rs_status recognise(rs_text_bytes *bytes)
{
    bytes->started = true;
    const char *binary = rs_binary_format(bytes->raw, bytes->n_raw);
    if (binary != NULL) {
        return rs_fail(RS_BAD_INPUT, "%s is not text: it is %s", bytes->path, binary);
    }
    const char *encoding = rs_wide_encoding(bytes->raw, bytes->n_raw);
    if (encoding != NULL) {
        bytes->decoder = iconv_open("UTF-8", encoding);
        if ((intptr_t)bytes->decoder == -1) {
            return rs_fail(RS_BAD_INPUT, "%s: this system cannot decode %s; save it as UTF-8",
                           bytes->path, encoding);
        }
        bytes->wide = true;
    }
    return RS_OK;
}

static rs_status decode_wide(rs_text_bytes *bytes)
{
    char *from = bytes->raw;
    char *to = bytes->data + bytes->end;
    size_t room = bytes->capacity - bytes->end - 1;
    bool failed = iconv(bytes->decoder, &from, &bytes->n_raw, &to, &room) == (size_t)-1;
    bytes->end = (size_t)(to - bytes->data);
    if (failed && (errno != EINVAL || bytes->exhausted)) {
        return rs_fail(RS_BAD_INPUT,
                       "%s: the UTF-16 or UTF-32 text is truncated or damaged; save it again",
                       bytes->path);
    }
    memmove(bytes->raw, from, bytes->n_raw);
    return RS_OK;
}

static rs_status read_stream(rs_text_bytes *bytes, char *to, size_t room, size_t *size)
{
    ssize_t got = bgzf_read(bytes->stream, to, room);
    if (got < 0) {
        return bytes->stream->is_compressed
                   ? fail_damaged(bytes)
                   : rs_fail_errno(RS_IO_ERROR, "cannot read %s", bytes->path);
    }
    *size = (size_t)got;
    return RS_OK;
}

static rs_status read_zstd(rs_text_bytes *bytes, char *to, size_t room, size_t *size)
{
    struct rs_zstd_input *zstd = bytes->zstd;
    ZSTD_outBuffer decoded = {.size = room};
    decoded.dst = to;
    while (decoded.pos < room) {
        if (zstd->unread.pos == zstd->unread.size) {
            zstd->unread = (ZSTD_inBuffer){.src = zstd->stored};
            RS_TRY(read_stream(bytes, zstd->stored, sizeof zstd->stored, &zstd->unread.size));
        }
        if (zstd->unread.size == 0 && !zstd->inside_frame) {
            break;
        }
        size_t before = decoded.pos;
        size_t left = ZSTD_decompressStream(zstd->decoder, &decoded, &zstd->unread);
        if (ZSTD_isError(left) || (zstd->unread.size == 0 && decoded.pos == before && left > 0)) {
            return fail_damaged(bytes);
        }
        zstd->inside_frame = left > 0;
    }
    *size = decoded.pos;
    return RS_OK;
}

static rs_status read_in_order(rs_text_bytes *bytes)
{
    size_t size = 0;
    RS_TRY((bytes->zstd != NULL ? read_zstd : read_stream)(bytes, bytes->raw + bytes->n_raw,
                                                           RS_TEXT_BLOCK - bytes->n_raw, &size));
    bytes->exhausted = size == 0;
    bytes->n_raw += size;
    if (!bytes->started) {
        RS_TRY(recognise(bytes));
    }
    if (bytes->wide) {
        return decode_wide(bytes);
    }
    memcpy(bytes->data + bytes->end, bytes->raw, bytes->n_raw);
    bytes->end += bytes->n_raw;
    bytes->n_raw = 0;
    return RS_OK;
}

static rs_status named(const rs_text_bytes *bytes, rs_status status)
{
    if (status != RS_OK) {
        rs_error_prefix("%s", bytes->path);
    }
    return status;
}

static rs_status read_block(rs_text_bytes *bytes)
{
    rs_stream *blocks = &bytes->blocks;
    RS_TRY(named(bytes, rs_stream_want(blocks, 1)));
    size_t size = rs_stream_left(blocks);
    bytes->exhausted = size == 0;
    if (size > 0) {
        RS_TRY(RS_RESERVE(bytes->data, bytes->capacity, bytes->end + size + 1));
        memcpy(bytes->data + bytes->end, blocks->next, size);
    }
    bytes->end += size;
    blocks->next = blocks->end;
    return RS_OK;
}

rs_status rs_text_bytes_fill(rs_text_bytes *bytes)
{
    size_t unread = bytes->end - bytes->start;
    RS_TRY(RS_RESERVE(bytes->data, bytes->capacity, unread + 2 * (size_t)RS_TEXT_BLOCK));
    if (bytes->start > 0) {
        memmove(bytes->data, bytes->data + bytes->start, unread);
    }
    bytes->start = 0;
    bytes->end = unread;
    rs_status status = bytes->seekable ? read_block(bytes) : read_in_order(bytes);
    bytes->data[bytes->end] = '\0';
    return status;
}

rs_status rs_text_bytes_seek(rs_text_bytes *bytes, rs_offset offset)
{
    close_stream(bytes);
    bytes->started = bytes->exhausted = false;
    bytes->start = bytes->end = bytes->n_raw = 0;
    RS_TRY(bytes->seekable ? named(bytes, rs_stream_seek(&bytes->blocks, offset))
                           : open_stream(bytes));
    return rs_text_bytes_fill(bytes);
}

rs_offset rs_text_bytes_tell(rs_text_bytes *bytes)
{
    if (!bytes->seekable) {
        return 0;
    }
    rs_stream *blocks = &bytes->blocks;
    blocks->next = blocks->end - (bytes->end - bytes->start);
    rs_offset offset = rs_stream_tell(blocks);
    blocks->next = blocks->end;
    return offset;
}

static rs_status write_copy(rs_text_bytes *bytes, int descriptor, const char *folder)
{
    rs_status status = RS_OK;
    BGZF *copy = open_bgzf(descriptor, "w1");
    bool written = copy != NULL;
    while (written && status == RS_OK && !(bytes->exhausted && bytes->end == 0)) {
        written = bgzf_write(copy, bytes->data, bytes->end) == (ssize_t)bytes->end;
        bytes->start = bytes->end;
        status = written ? rs_text_bytes_fill(bytes) : RS_OK;
    }
    written = copy != NULL && bgzf_close(copy) == 0 && written;
    return written || status != RS_OK
               ? status
               : rs_fail_errno(RS_IO_ERROR,
                               "%s: save it as UTF-8 and compress it with bgzip, or set TMPDIR: it "
                               "is read through a copy, which cannot be written in %s",
                               bytes->path, folder);
}

/* The copy has no name, so nothing is left of it however the process ends. */
static rs_status open_copy(rs_text_bytes *bytes)
{
    rs_status status = RS_OK;
    rs_buffer name = {0};
    const char *folder = getenv("TMPDIR");
    folder = folder != NULL && *folder != '\0' ? folder : "/tmp";
    RS_TRY(rs_buffer_printf(&name, "%s/rarescan-XXXXXX", folder));
    int descriptor = mkostemp(name.data, O_CLOEXEC);
    if (descriptor < 0 || unlink(name.data) != 0) {
        RS_STEP(rs_fail_errno(RS_IO_ERROR, "%s: cannot make a temporary copy in %s", bytes->path,
                              folder));
    }
    RS_STEP(write_copy(bytes, descriptor, folder));
    name.size = 0;
    RS_STEP(rs_buffer_printf(&name, "/proc/self/fd/%d", descriptor));
    status = named(bytes, rs_stream_open(&bytes->blocks, name.data));
done:
    if (descriptor >= 0) {
        close(descriptor);
    }
    rs_buffer_free(&name);
    return status;
}

bool rs_text_bytes_can_seek(const rs_text_bytes *bytes)
{
    return !bytes->wide && (bytes->compression == RS_PLAIN || bytes->compression == RS_BGZF);
}

rs_status rs_text_bytes_open(rs_text_bytes *bytes, const char *path, bool seekable)
{
    struct stat file;
    bytes->path = path;
    bytes->descriptor = -1;
    if (seekable && stat(path, &file) == 0 && !S_ISREG(file.st_mode)) {
        return rs_fail(RS_BAD_INPUT,
                       "%s is not a regular file; it is read by region, so it "
                       "cannot come from a pipe or a folder",
                       path);
    }
    hts_set_log_level(HTS_LOG_OFF); /* its failures reach the user through our own messages */
    RS_TRY(open_file(bytes));
    RS_TRY(rs_text_bytes_seek(bytes, 0));
    if (!seekable) {
        return RS_OK;
    }
    bool direct = rs_text_bytes_can_seek(bytes);
    if (bytes->wide && bytes->compression == RS_BGZF) {
        bytes->compression = RS_GZIP; /* an index of the file would not fit the copy */
    }
    RS_TRY(direct ? named(bytes, rs_stream_open(&bytes->blocks, path)) : open_copy(bytes));
    close(bytes->descriptor);
    bytes->descriptor = -1;
    bytes->seekable = true;
    return rs_text_bytes_seek(bytes, 0);
}

void rs_text_bytes_close(rs_text_bytes *bytes)
{
    close_stream(bytes);
    if (bytes->path != NULL && bytes->descriptor >= 0) {
        close(bytes->descriptor);
    }
    rs_stream_close(&bytes->blocks);
    free(bytes->data);
}
