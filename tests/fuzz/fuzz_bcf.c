/* The records of a BCF file with 26 samples. */
#include <string.h>

#include "fuzz/target.h"
#include "support/vcf_fuzzing.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char header[] = "BCF\2\2size"
                    "##fileformat=VCFv4.2\n##contig=<ID=1>\n##contig=<ID=X>\n"
                    "##FILTER=<ID=low,Description=\"\">\n"
                    "##INFO=<ID=AF,Number=A,Type=Float,Description=\"\">\n"
                    "##INFO=<ID=DB,Number=0,Type=Flag,Description=\"\">\n"
                    "##FORMAT=<ID=GT,Number=1,Type=String,Description=\"\">\n"
                    "##FORMAT=<ID=DS,Number=A,Type=Float,Description=\"\">\n"
                    "##FORMAT=<ID=DP,Number=1,Type=Integer,Description=\"\">\n"
                    "##FORMAT=<ID=GQ,Number=1,Type=Integer,Description=\"\">\n"
                    "##FORMAT=<ID=FT,Number=1,Type=String,Description=\"\">\n"
                    "##FORMAT=<ID=AD,Number=R,Type=Integer,Description=\"\">\n"
                    "##FORMAT=<ID=LGT,Number=1,Type=String,Description=\"\">\n"
                    "##FORMAT=<ID=LAD,Number=.,Type=Integer,Description=\"\">\n"
                    "##FORMAT=<ID=LAA,Number=.,Type=Integer,Description=\"\">\n"
                    "##FORMAT=<ID=LA,Number=.,Type=Integer,Description=\"\">\n"
                    "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT" FUZZ_SAMPLES;
    uint32_t text_size = sizeof header - 9;
    memcpy(header + 5, &text_size, sizeof text_size);
    fuzz_records(header, sizeof header, data, size);
    return 0;
}
