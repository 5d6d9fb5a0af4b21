/* 64-bit digests (XXH3) that tell whether an input has changed. They are not cryptographic. */
#ifndef RS_BASE_FINGERPRINT_H
#define RS_BASE_FINGERPRINT_H

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

/* Each folds more data into a digest, which starts at 0. */
uint64_t rs_fingerprint_bytes(uint64_t digest, const void *bytes, size_t size);
rs_status rs_fingerprint_file(const char *path, uint64_t *digest);

/* What the file system says of some files, without their being read. */
typedef struct {
    uint64_t size;    /* of them all */
    uint64_t of_time; /* a digest of sizes and times of modification, which `cp -p` keeps */
    uint64_t of_copy; /* one that differs for each copy, but not between the nodes that share one */
} rs_file_stamp;

/* Folds a file into a stamp, which starts as zeros. */
rs_status rs_stamp_file(const char *path, rs_file_stamp *stamp);

#endif
