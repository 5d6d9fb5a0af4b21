/* Decompresses every variant of a BGEN file and does nothing else, as a floor for the benchmark. */
#include <stdio.h>

#include "input/genotypes/bgen/decode.h"

int main(int argc, char **argv)
{
    rs_status status = RS_OK;
    rs_bgen_file bgen = {0};
    rs_bgen_site site = {0};
    rs_bgen_decoder decoder = {0};
    RS_STEP(argc == 2 ? rs_bgen_file_open(&bgen, argv[1])
                      : rs_fail(RS_BAD_INPUT, "name one BGEN file"));
    site.end = bgen.data_start;
    for (uint64_t i = 0; i < bgen.n_variants; i++) {
        rs_cursor content;
        RS_STEP(rs_bgen_read_site(&bgen, site.end, &site));
        RS_STEP(rs_bgen_inflate(&decoder, &bgen, &site, &content));
    }
done:
    if (status != RS_OK) {
        fprintf(stderr, "%s\n", rs_error_message());
    }
    rs_bgen_decoder_free(&decoder);
    rs_bgen_site_free(&site);
    rs_binary_close(&bgen.file);
    return status != RS_OK;
}
