#include "cli/commands.h"
#include "input/genotypes/genotypes.h"
#include "run/job.h"

const rs_option rs_geno_option_table[] = {
    {"geno", RS_OPTION_REPEATED, 0, "FILE|@LIST",
     "An indexed VCF or BCF, a PLINK .bed or .pgen, a BGEN or a pack; for several, repeat it, "
     "quote a pattern with *, or list them in LIST",
     .flags = RS_REQUIRED | RS_NEUTRAL | RS_READS | RS_LARGE_FILE},
    {0}};

#define AT(member) offsetof(rs_genotype_options, member)
const rs_option rs_call_option_table[] = {
    {"sample", RS_OPTION_TEXT, AT(sample), "FILE",
     "The samples of BGEN files (default: the .sample beside each, or the IDs inside it)",
     .flags = RS_READS},
    {"bgen-ref", RS_OPTION_CHOICE, AT(bgen_ref), "auto|first|last",
     "Which allele of a BGEN variant is REF", .fallback = "auto"},
    {"dosage", RS_OPTION_TEXT, AT(dosage), "FIELD",
     .help = "Read dosages from this FORMAT field, such as DS, instead of calls"},
    {"filters", RS_OPTION_LIST, AT(filters), "LIST",
     .help = "Values of FILTER that pass besides PASS, or 'any'"},
    {"call-filters", RS_OPTION_LIST, AT(call_filters), "LIST",
     .help = "Values of FORMAT/FT that pass besides PASS, or 'any'; other calls are missing"},
    {"half-calls", RS_OPTION_CHOICE, AT(half_calls), "missing|reference|haploid",
     "How to read ./1: as ./., as 0/1, or as 1", .fallback = "missing"},
    {"min-dp", RS_OPTION_INTEGER, AT(min_dp), "N",
     "Take a call with a lower DP, or else sum of AD or LAD, as missing", .most = INT32_MAX},
    {"min-indel-dp", RS_OPTION_INTEGER, AT(min_indel_dp), "N", "Another --min-dp for indels",
     .most = INT32_MAX},
    {"min-gq", RS_OPTION_INTEGER, AT(min_gq), "N", "Take a call with a lower GQ as missing",
     .most = INT32_MAX},
    {"min-ab", RS_OPTION_REAL, AT(min_ab), "SHARE",
     "Take a heterozygote with a lower share of ALT reads in AD or LAD as missing", .most = 0.5},
    {"min-indel-ab", RS_OPTION_REAL, AT(min_indel_ab), "SHARE", "Another --min-ab for indels",
     .most = 0.5},
    {"min-ab-p", RS_OPTION_REAL, AT(min_ab_p), "P",
     "Take a heterozygous substitution as missing if the binomial test of its reads gives less",
     .most = 1},
    {"species", RS_OPTION_CHOICE, AT(species), "auto|human|other",
     "In humans, chromosomes 23 to 26 are X, Y, XY and MT", .fallback = "auto"},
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
