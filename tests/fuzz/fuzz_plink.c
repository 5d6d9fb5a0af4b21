/* The input is a .fam, a .bim and a .bed, with a form feed after each of the first two. */
#include "fuzz/target.h"
#include "support/source_fuzzing.h"
#include "support/testing.h"
#include "support/variant_listing.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (!take_scratch_file("fuzz.fam", &data, &size) ||
        !take_scratch_file("fuzz.bim", &data, &size)) {
        return 0;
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
