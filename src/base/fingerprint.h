/* 64-bit digests (XXH3) that tell whether an input has changed. They are not cryptographic. */
#ifndef RS_BASE_FINGERPRINT_H
#define RS_BASE_FINGERPRINT_H

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

/* Each folds more data into a digest, which starts at 0. */
uint64_t rs_fingerprint_bytes(uint64_t digest, const void *bytes, size_t size);
rs_status rs_fingerprint_file(const char *path, uint64_t *digest);

#endif
