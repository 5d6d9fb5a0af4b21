#include "cli/commands.h"
#include "input/genotypes/genotypes.h"
#include "run/job.h"

const rs_option rs_geno_option_table[] = {
    {"geno", RS_OPTION_REPEATED, 0, "FILE",
     "An indexed VCF or BCF, a PLINK .bed or a pack; repeat it for files split by chromosome",
     .flags = RS_REQUIRED | RS_NEUTRAL | RS_READS | RS_LARGE_FILE},
    {0}};

#define AT(member) offsetof(rs_genotype_options, member)
const rs_option rs_call_option_table[] = {
    {"dosage", RS_OPTION_TEXT, AT(dosage), "FIELD",
     .help = "Read dosages from this FORMAT field, such as DS, instead of calls"},
    {"min-dp", RS_OPTION_INTEGER, AT(min_dp), "N", "Take a call with a lower DP as missing",
     .most = INT32_MAX},
    {"min-gq", RS_OPTION_INTEGER, AT(min_gq), "N", "Take a call with a lower GQ as missing",
     .most = INT32_MAX},
    {0}};
#undef AT

#define AT(member) offsetof(rs_output_options, member)
const rs_option rs_output_option_table[] = {
    {"out", RS_OPTION_TEXT, AT(path), "FILE", "The HDF5 file to write", .flags = RS_NEUTRAL},
    {"force", RS_OPTION_FLAG, AT(force), .help = "Replace an existing file", .flags = RS_NEUTRAL},
    {"resume", RS_OPTION_FLAG, AT(resume), .help = "Do only what an interrupted run left undone",
     .flags = RS_NEUTRAL},
    {0}};
#undef AT

const rs_option rs_shard_option_table[] = {
    {"shard", RS_OPTION_TEXT, offsetof(rs_job_options, shard), "I/N",
     "Do part I of N, for 'rarescan merge' to join", .flags = RS_NEUTRAL},
    {0}};
