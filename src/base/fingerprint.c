#include "base/fingerprint.h"

#include <stdio.h>
#include <sys/stat.h>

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

/* The device is left out, since each node numbers a network file system in its own way. */
rs_status rs_stamp_file(const char *path, rs_file_stamp *stamp)
{
    struct stat file;
    if (stat(path, &file) != 0) {
        return rs_fail_errno(RS_BAD_INPUT, "cannot open %s", path);
    }
    const int64_t modified[] = {file.st_size, file.st_mtim.tv_sec, file.st_mtim.tv_nsec};
    const int64_t copy[] = {(int64_t)file.st_ino, file.st_ctim.tv_sec, file.st_ctim.tv_nsec};
    stamp->size += (uint64_t)file.st_size;
    stamp->of_time = rs_fingerprint_bytes(stamp->of_time, modified, sizeof modified);
    stamp->of_copy = rs_fingerprint_bytes(stamp->of_copy ^ stamp->of_time, copy, sizeof copy);
    return RS_OK;
}
