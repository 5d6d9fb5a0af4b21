/* Any bytes, as the output of ms. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "fuzz/memory_file.h"
#include "fuzz/target.h"
#include "simulation/pool_files.h"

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
    char path[MEMORY_PATH_SIZE];
    rs_pool pool = {0};
    int file = memory_file(data, size, path);
    if (rs_is_ms_file(path) && rs_pool_read_ms(&pool, path, 1000) == RS_OK) {
        check_last_window(&pool);
    }
    rs_pool_free(&pool);
    close(file);
    return 0;
}
