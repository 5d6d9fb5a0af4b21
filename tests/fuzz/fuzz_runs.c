/* Whatever libdeflate inflates, the inflater of runs gives the same bytes and CRC for, or declines.
 */
#include <stdlib.h>
#include <string.h>

#include <libdeflate.h>

#include "fuzz/target.h"
#include "input/bgzf/runs.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static char expected[1 << 16];
    size_t length = 0;
    struct libdeflate_decompressor *inflater = libdeflate_alloc_decompressor();
    bool sound = inflater != NULL &&
                 libdeflate_deflate_decompress(inflater, data, size, expected, sizeof expected,
                                               &length) == LIBDEFLATE_SUCCESS;
    libdeflate_free_decompressor(inflater);
    length = sound ? length : 16 * size;
    char *content = malloc(length > 0 ? length : 1);
    uint32_t crc = 0;
    if (content != NULL && rs_inflate_runs(data, size, content, length, &crc) && sound &&
        (memcmp(content, expected, length) != 0 || crc != libdeflate_crc32(0, expected, length))) {
        abort();
    }
    free(content);
    return 0;
}
