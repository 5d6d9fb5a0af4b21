/* The input is a .psam, a .pvar and a .pgen, with a form feed after each of the first two. */
#include "fuzz/target.h"
#include "support/source_fuzzing.h"
#include "support/testing.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    rs_source *source = NULL;
    const rs_genotype_options options = {.info_tag = "CSQ"};
    if (take_scratch_file("fuzz.psam", &data, &size) &&
        take_scratch_file("fuzz.pvar", &data, &size) &&
        rs_pgen_open(&source, scratch_bytes("fuzz.pgen", data, size), &options) == RS_OK) {
        exercise_source(source);
    }
    return 0;
}
