#include "input/genotypes/binary_file.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/fingerprint.h"
#include "base/memory.h"

enum { N_PIECES = 256, PIECE_SIZE = 1 << 14 };

rs_status rs_binary_open(rs_binary_file *file, const char *path)
{
    *file = (rs_binary_file){.descriptor = -1};
    RS_TRY(RS_NEW(file->path, strlen(path) + 1));
    memcpy(file->path, path, strlen(path) + 1);
    struct stat about;
    file->descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (file->descriptor < 0 || fstat(file->descriptor, &about) != 0) {
        return rs_fail_errno(RS_BAD_INPUT, "cannot open %s", path);
    }
    if (!S_ISREG(about.st_mode)) {
        return rs_fail(RS_BAD_INPUT,
                       "%s is not a regular file; it is read by region, so it cannot be a pipe or "
                       "a folder",
                       path);
    }
    file->size = (uint64_t)about.st_size;
    return RS_OK;
}

rs_status rs_binary_require(const rs_binary_file *file, uint64_t offset, uint64_t size)
{
    if (offset > file->size || size > file->size - offset) {
        return rs_fail(RS_BAD_INPUT,
                       "%s is truncated or damaged: it has %" PRIu64 " bytes, but should have "
                       "%" PRIu64 " more after byte %" PRIu64 "; copy it again",
                       file->path, file->size, size, offset);
    }
    return RS_OK;
}

rs_status rs_binary_read(const rs_binary_file *file, uint64_t offset, size_t size, void *bytes)
{
    RS_TRY(rs_binary_require(file, offset, size));
    for (size_t done = 0; done < size;) {
        ssize_t got = TEMP_FAILURE_RETRY(
            pread(file->descriptor, (char *)bytes + done, size - done, (off_t)(offset + done)));
        if (got < 0) {
            return rs_fail_errno(RS_IO_ERROR, "cannot read %s", file->path);
        }
        if (got == 0) {
            return rs_fail(RS_BAD_INPUT, "%s was truncated while it was being read; copy it again",
                           file->path);
        }
        done += (size_t)got;
    }
    return RS_OK;
}

rs_status rs_binary_view(rs_binary_file *file, uint64_t offset, uint64_t size, size_t ahead,
                         rs_cursor *view)
{
    RS_TRY(rs_binary_require(file, offset, size));
    if (file->window == NULL || offset < file->window_offset ||
        offset + size > file->window_offset + file->window_size) {
        size_t wanted = RS_MIN(RS_MAX(size, ahead), file->size - offset);
        file->window_size = 0;
        RS_TRY(RS_RESERVE(file->window, file->window_capacity, wanted + 1));
        RS_TRY(rs_binary_read(file, offset, wanted, file->window));
        file->window_offset = offset;
        file->window_size = wanted;
    }
    *view = (rs_cursor){file->window + (offset - file->window_offset), size};
    return RS_OK;
}

rs_status rs_binary_digest(const rs_binary_file *file, uint64_t size, uint64_t stride,
                           uint64_t *digest)
{
    char piece[PIECE_SIZE];
    for (uint64_t offset = 0; offset < size; offset += RS_MAX(stride, sizeof piece)) {
        size_t length = RS_MIN(sizeof piece, size - offset);
        RS_TRY(rs_binary_read(file, offset, length, piece));
        *digest = rs_fingerprint_bytes(*digest, piece, length);
    }
    return RS_OK;
}

rs_status rs_binary_fingerprint(const rs_binary_file *file, uint64_t *digest)
{
    return rs_binary_digest(file, file->size, file->size / N_PIECES, digest);
}

void rs_binary_close(rs_binary_file *file)
{
    if (file->path != NULL && file->descriptor >= 0) {
        close(file->descriptor);
    }
    free(file->path);
    free(file->window);
    *file = (rs_binary_file){0};
}

rs_status rs_find_companion(const char *stem, size_t stem_length, const char *const *suffixes,
                            rs_buffer *found)
{
    for (; *suffixes != NULL; suffixes++) {
        found->size = 0;
        RS_TRY(rs_buffer_printf(found, "%.*s%s", (int)stem_length, stem, *suffixes));
        if (access(found->data, F_OK) == 0) {
            return RS_OK;
        }
    }
    found->size = 0;
    return RS_OK;
}

rs_status rs_require_companion(const char *path, size_t stem_length, const char *const *suffixes,
                               rs_buffer *found)
{
    RS_TRY(rs_find_companion(path, stem_length, suffixes, found));
    return found->size > 0 ? RS_OK
                           : rs_fail(RS_BAD_INPUT, "%s needs %.*s%s beside it", path,
                                     (int)stem_length, path, suffixes[0]);
}
