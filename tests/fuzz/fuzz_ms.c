/* Any bytes, as the output of ms. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "design/pool_files.h"
#include "fuzz/target.h"

static void check_last_window(rs_pool *pool)
{
    rs_pool_windows windows;
    size_t first = 0, end = 0;
    if (pool->carriers.m > 0 && rs_pool_windows_build(&windows, pool, 30, &pool->arena) == RS_OK) {
        rs_pool_window(&windows, rs_pool_windows_count(&windows) - 1, &first, &end);
        if (first >= end || end != pool->carriers.m) {
            abort();
        }
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char path[32];
    rs_pool pool = {0};
    int file = memfd_create("ms", 0);
    (void)snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    if (file < 0 || write(file, data, size) != (ssize_t)size) {
        abort();
    }
    if (rs_is_ms_file(path) && rs_pool_read_ms(&pool, path, 1000) == RS_OK) {
        check_last_window(&pool);
    }
    rs_pool_free(&pool);
    close(file);
    return 0;
}
