#include <math.h>

#include "cli/commands.h"
#include "run/scan/scan.h"

#define AT(member) offsetof(rs_test_options, member)

/* Those that need only scores and counts, and so serve a meta-analysis too. */
/* clang-format off */
#define SCORE_OPTIONS \
    {"max-maf", RS_OPTION_REALS, AT(max_maf), "LIST", \
     "Inclusive limits on the minor allele frequency; each gets its own rows", "0.01", RS_DISTINCT, \
     1e-12, 1}, \
    {"max-missing", RS_OPTION_REAL, AT(max_missing), "SHARE", \
     "Leave out a variant with a greater share of missing calls", "0.1", .most = 1}, \
    {"weights", RS_OPTION_TEXT, AT(weights), "FAMILY|FILE", \
     "beta:A,B, flat, madsen-browning, logistic:A,B, or a file of per-variant weights (default: " \
     "the set file's, or else beta:1,25, or flat for vt)", \
     .flags = RS_READS}, \
    {"min-mac", RS_OPTION_REAL, AT(min_mac), "N", "Do not test a set with fewer minor alleles", \
     .most = INFINITY}, \
    {"min-variants", RS_OPTION_INTEGER, AT(min_variants), "N", \
     "Do not test a set with fewer variants", .most = INFINITY}, \
    {"alternative", RS_OPTION_CHOICE, AT(alternative), "two-sided|greater|less", \
     "For the tests that have a direction, such as burden, vt and single; greater is that minor " \
     "alleles raise the trait", \
     .fallback = "two-sided"}, \
    {"vt-min-mac", RS_OPTION_REAL, AT(vt_min_mac), "N", \
     "vt passes over thresholds that take in fewer minor alleles", .most = INFINITY}, \
    {"tmax-weights", RS_OPTION_REPEATED, AT(tmax_weights), "FAMILY", \
     .help = "Weights that tmax and vt-tmax try; repeatable (default: flat and madsen-browning)"}, \
    {"rho", RS_OPTION_REALS, AT(rho), "LIST", \
     "The grid of skato: up to 11 values, from 0 to 1 (default: steps of 0.1)", .most = 1}, \
    {"cmc-maf", RS_OPTION_REAL, AT(cmc_maf), "MAF", "cmc pools the variants up to this frequency", \
     "0.01", .most = 1}
/* clang-format on */

const rs_option rs_score_option_table[] = {SCORE_OPTIONS, {0}};

const rs_option rs_count_option_table[] = {
    {"max-mac", RS_OPTION_REALS, AT(max_mac), "LIST",
     "Limits on the minor allele count, beside those of --max-maf; 1 is singletons",
     .flags = RS_DISTINCT, .least = 1, .most = 1e7},
    {0}};

const rs_option rs_test_option_table[] = {
    {"tests", RS_OPTION_LIST, AT(names), "LIST", "Of " RS_SCAN_TESTS,
     .fallback = "burden,skat,skato"},
    SCORE_OPTIONS,
    {"inheritance", RS_OPTION_CHOICE, AT(inheritance), "additive|dominant|recessive",
     "Count a sample's minor alleles, whether it has any, or whether it has two",
     .fallback = "additive"},
    {"resample", RS_OPTION_INTEGER, AT(resample), "MAX",
     "Take p-values from permutations or a bootstrap, with at most MAX draws", .most = 1e12},
    {"kernel", RS_OPTION_CHOICE, AT(kernel), "linear|ibs|quadratic|interaction",
     "The kernel of skat; that of skato is always linear", .fallback = "linear"},
    {"erec-delta", RS_OPTION_REAL, AT(erec_delta), "X",
     "What erec adds to each effect (default: 1 for a binary trait, and else 2)", .least = 1e-6,
     .most = 1e6},
    {"similarity", RS_OPTION_CHOICE, AT(similarity.genetic), "weighted-ibs|ibs|distance|given-ibs",
     "The genetic similarity of wuseq and gsu; distance is exp(-Euclidean distance), and "
     "given-ibs takes --weights",
     .fallback = "weighted-ibs"},
    {"wuseq-scores", RS_OPTION_CHOICE, AT(similarity.scores), "normal|ranks",
     "wuseq tests the normal scores of a trait's ranks, or the ranks", .fallback = "normal"},
    {"wuseq-constant", RS_OPTION_CHOICE, AT(similarity.constant), "l2|l1",
     "wuseq takes the mean, or the median, from the genetic similarity", .fallback = "l2"},
    {"trait-similarity", RS_OPTION_CHOICE, AT(similarity.traits),
     "gaussian|correlated|cross-product",
     "That of gsu; correlated is Gaussian, allowing for the traits' correlation",
     .fallback = "gaussian"},
    {"trait-weights", RS_OPTION_REALS, AT(similarity.trait_weights), "LIST",
     "For gsu: a weight for each trait; only their ratios matter (default: equal)", .least = 1e-6,
     .most = 1e6},
    {"gsu-route", RS_OPTION_CHOICE, AT(similarity.route), "auto|dense|low-rank",
     "How gsu decomposes the traits' similarity; auto is dense up to 2,000 samples",
     .fallback = "auto"},
    {0}};
