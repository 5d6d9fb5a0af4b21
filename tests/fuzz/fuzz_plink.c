/* The input is a .fam, a .bim and a .bed, with a form feed after each of the first two. */
#include "fuzz/target.h"
#include "support/testing.h"
#include "support/variant_listing.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *const tables[] = {"fuzz.fam", "fuzz.bim"};
    for (int i = 0; i < 2; i++) {
        const uint8_t *end = memchr(data, '\f', size);
        if (end == NULL) {
            return 0;
        }
        scratch_bytes(tables[i], data, end - data);
        size -= end + 1 - data;
        data = end + 1;
    }
    rs_source *source = NULL;
    const rs_genotype_options options = {0};
    if (rs_plink_open(&source, scratch_bytes("fuzz.bed", data, size), &options) == RS_OK) {
        rs_buffer text = {0};
        assert_ok(list_source(source, RS_READ_CALLS, &text));
        rs_buffer_free(&text);
        source->operations->close(source);
    }
    return 0;
}
