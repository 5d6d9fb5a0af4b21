/* The input is a .sample, which may be empty, a form feed and a .bgen. A .bgi may follow, which is
 * told by the words that start it. */
#include <unistd.h>

#include "fuzz/target.h"
#include "support/source_fuzzing.h"
#include "support/testing.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char sqlite[] = "SQLite format 3";
    rs_genotype_options options = {.bgen_ref = (int)(size % 3)};
    options.sample = size > 0 && data[0] != '\f' ? scratch_path("samples") : NULL;
    if (!take_scratch_file("samples", &data, &size)) {
        return 0;
    }
    const uint8_t *index = memmem(data, size, sqlite, sizeof sqlite);
    unlink(scratch_path("fuzz.bgen.bgi"));
    if (index != NULL) {
        scratch_bytes("fuzz.bgen.bgi", index, data + size - index);
        size = index - data;
    }
    rs_source *source = NULL;
    if (rs_bgen_open(&source, scratch_bytes("fuzz.bgen", data, size), &options) == RS_OK) {
        exercise_source(source);
    }
    return 0;
}
