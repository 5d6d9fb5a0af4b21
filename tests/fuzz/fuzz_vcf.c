/* The records of a VCF with 26 samples. */
#include "fuzz/target.h"
#include "support/vcf_fuzzing.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char header[] =
        "##FORMAT=<ID=DS>\n##FORMAT=<ID=DP>\n##FORMAT=<ID=GQ>\n##FORMAT=<ID=AD>\n"
        "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT" FUZZ_SAMPLES;
    fuzz_records(header, sizeof header - 1, data, size);
    return 0;
}
