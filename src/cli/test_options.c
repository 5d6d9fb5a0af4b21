#include <math.h>

#include "cli/commands.h"
#include "run/scan.h"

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
