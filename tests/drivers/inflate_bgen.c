/* Decompresses every variant of a BGEN 1.2 or 1.3 file with libdeflate or zstd and does nothing
 * else, as a floor for the benchmark. */
#include <stdio.h>

#include <libdeflate.h>
#include <zstd.h>

#include "base/memory.h"
#include "input/genotypes/bgen/file.h"

int main(int argc, char **argv)
{
    rs_status status = RS_OK;
    rs_bgen_file bgen = {0};
    rs_bgen_site site = {0};
    rs_buffer content = {0};
    struct libdeflate_decompressor *zlib = libdeflate_alloc_decompressor();
    ZSTD_DCtx *zstd = ZSTD_createDCtx();
    RS_STEP(argc == 2 && zlib != NULL && zstd != NULL
                ? rs_bgen_file_open(&bgen, argv[1])
                : rs_fail(RS_BAD_INPUT, "name one BGEN file"));
    site.end = bgen.data_start;
    for (uint64_t i = 0; i < bgen.n_variants; i++) {
        rs_cursor stored;
        uint32_t size = 0;
        RS_STEP(rs_bgen_read_site(&bgen, site.end, &site));
        RS_STEP(
            rs_binary_view(&bgen.file, site.data_offset, site.end - site.data_offset, 0, &stored));
        RS_STEP(RS_GET(&stored, size));
        RS_STEP(RS_RESERVE(content.data, content.capacity, size));
        bool sound =
            bgen.compression == RS_BGEN_ZSTD
                ? ZSTD_decompressDCtx(zstd, content.data, size, stored.next, stored.left) == size
                : libdeflate_zlib_decompress(zlib, stored.next, stored.left, content.data, size,
                                             NULL) == LIBDEFLATE_SUCCESS;
        RS_STEP(sound ? RS_OK : rs_fail(RS_BAD_INPUT, "a variant cannot be decompressed"));
    }
done:
    if (status != RS_OK) {
        fprintf(stderr, "%s\n", rs_error_message());
    }
    libdeflate_free_decompressor(zlib);
    ZSTD_freeDCtx(zstd);
    rs_buffer_free(&content);
    rs_bgen_site_free(&site);
    rs_binary_close(&bgen.file);
    return status != RS_OK;
}
