#include "base/fingerprint.h"

#include <stdio.h>

#include <xxhash.h>

uint64_t rs_fingerprint_bytes(uint64_t digest, const void *bytes, size_t size)
{
    return XXH3_64bits_withSeed(bytes, size, digest);
}

rs_status rs_fingerprint_file(const char *path, uint64_t *digest)
{
    FILE *file = fopen(path, "rb");
    if (file == NULL) {
        return rs_fail_errno(RS_BAD_INPUT, "cannot open %s", path);
    }
    char bytes[1 << 16];
    size_t size = 0;
    do {
        size = fread(bytes, 1, sizeof bytes, file);
        *digest = rs_fingerprint_bytes(*digest, bytes, size);
    } while (size == sizeof bytes);
    rs_status status = ferror(file) ? rs_fail_errno(RS_IO_ERROR, "cannot read %s", path) : RS_OK;
    fclose(file);
    return status;
}
