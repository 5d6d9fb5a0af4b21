#include <math.h>

#include "cli/commands.h"
#include "run/scan.h"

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

#define AT(member) offsetof(rs_panel_options, member)
const rs_option rs_model_option_table[] = {
    {"model", RS_OPTION_CHOICE, AT(model), "auto|linear|logistic",
     "The null model; auto is logistic for a trait with two values", .fallback = "auto"},
    {"inverse-normal", RS_OPTION_FLAG, AT(inverse_normal),
     .help = "Replace a quantitative trait by the normal scores of its ranks"},
    {"calibration", RS_OPTION_CHOICE, AT(calibration), "auto|none|moments|saddlepoint",
     "How the p-values of a binary trait are adjusted; auto is moments under 2,000 samples, else "
     "saddlepoint",
     .fallback = "auto"},
    {"collapse-mac", RS_OPTION_TEXT, AT(collapse_mac), "N|auto",
     "Collapse the variants that have at most N minor alleles into one; auto is 10 under the "
     "saddlepoint, else 0",
     .fallback = "auto"},
    {"seed", RS_OPTION_INTEGER, AT(seed), "N", "The seed of all random draws", "1",
     .most = INFINITY},
    {0}};
#undef AT

#define AT(member) offsetof(rs_test_options, member)
const rs_option rs_test_option_table[] = {
    {"tests", RS_OPTION_LIST, AT(names), "LIST", "The tests to run",
     .fallback = "burden,skat,skato"},
    {"max-maf", RS_OPTION_REALS, AT(max_maf), "LIST",
     "Inclusive limits on the minor allele frequency; each gets its own rows", "0.01", RS_DISTINCT,
     1e-12, 1},
    {"max-missing", RS_OPTION_REAL, AT(max_missing), "SHARE",
     "Leave out a variant with a greater share of missing calls", "0.1", .most = 1},
    {"weights", RS_OPTION_TEXT, AT(weights), "FAMILY|FILE",
     "beta:A,B, flat, madsen-browning, logistic:A,B, or a file of per-variant weights (default: "
     "the set file's, or else beta:1,25)",
     .flags = RS_READS},
    {"min-mac", RS_OPTION_REAL, AT(min_mac), "N", "Do not test a set with fewer minor alleles",
     .most = INFINITY},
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
