/* A file that is read by offset. Every range is checked against the file's size before any memory
 * is taken for it, so a damaged header cannot ask for more than the file holds. */
#ifndef RS_INPUT_GENOTYPES_BINARY_FILE_H
#define RS_INPUT_GENOTYPES_BINARY_FILE_H

#include <string.h>

#include "base/buffer.h"

typedef struct {
    char *path; /* a copy; NULL while the file is closed */
    int descriptor;
    uint64_t size;
    char *window; /* the bytes that were read last */
    size_t window_size, window_capacity;
    uint64_t window_offset;
} rs_binary_file;

rs_status rs_binary_open(rs_binary_file *file, const char *path);

/* Both fail, calling the file truncated, when the range does not lie within it. */
rs_status rs_binary_require(const rs_binary_file *file, uint64_t offset, uint64_t size);
rs_status rs_binary_read(const rs_binary_file *file, uint64_t offset, size_t size, void *bytes);

/* Points `view` at a range until the next call. When the range has to be fetched, at least `ahead`
 * bytes are, so that near ranges cost no system call. */
rs_status rs_binary_view(rs_binary_file *file, uint64_t offset, uint64_t size, size_t ahead,
                         rs_cursor *view);

/* Folds into a digest a piece of 16 kB at each stride within the first `size` bytes. With a stride
 * of 0, that is all of them. */
rs_status rs_binary_digest(const rs_binary_file *file, uint64_t size, uint64_t stride,
                           uint64_t *digest);

/* The same for evenly spaced pieces of the whole file: all of one up to 4 MB. */
rs_status rs_binary_fingerprint(const rs_binary_file *file, uint64_t *digest);

void rs_binary_close(rs_binary_file *file);

/* An unsigned little-endian number of up to 8 bytes. */
static inline uint64_t rs_little_endian(const void *bytes, size_t width)
{
    uint64_t value = 0;
    memcpy(&value, bytes, width);
    return value;
}

/* Puts in `found` the first of `stem` + each suffix that exists, and leaves it empty when none
 * does. The list of suffixes ends with NULL. */
rs_status rs_find_companion(const char *stem, size_t stem_length, const char *const *suffixes,
                            rs_buffer *found);

/* The same for a file that `path` cannot do without. The first suffix is the usual one. */
rs_status rs_require_companion(const char *path, size_t stem_length, const char *const *suffixes,
                               rs_buffer *found);

#endif
