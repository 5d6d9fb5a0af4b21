/* An option that depends on what the inputs hold is checked where they are read. */
#include "cli/idle_rules.h"

#include <stddef.h>

#define TESTING "scan meta simulate power"
#define SIMULATING "simulate power"
#define TWO_SIDED_TESTS                                                                            \
    "skat,skato,cmc,erec,han-pan,c-alpha,wuseq,gsu,acatv,staar,fe-vc,fe-vc-o,re-burden,re-cast,"   \
    "re-cmc,re-cmc-o,re-vt,re-vc,re-vc-o,het-skat,het-skato,minp,minp-vt,minp-skat,minp-skato,"    \
    "fisher,stouffer"
#define UNWEIGHTED_TESTS                                                                           \
    "tmax,vt-tmax,cast,cmc,erec,han-pan,mb-rank,mb-controls,kbac,c-alpha,single,re-vt,re-cast"
#define UNCOLLAPSED_TESTS "cast,re-cast,cmc,kbac,single,acatv,staar,wuseq,gsu"
#define POOLED_TESTS                                                                               \
    "burden,skat,skato,vt,tmax,vt-tmax,cast,cmc,c-alpha,single,acatv,staar,acato,gene,fe-vc"

const rs_idle_rule rs_idle_rules[] = {
    /* Genotypes and sets. */
    {"scan", "par", "ploidy=written", "with --ploidy written"},
    {"scan pack", "half-calls", "dosage", "with --dosage"},
    {"pack", "id-column sex-column", "!pheno", "without --pheno"},
    {"scan meta export", "region", "!sets", "without a gene model in --sets"},

    /* Output. */
    {"scan", "save-rare", "!save-min-mac", "without --save-min-mac"},
    {"view", "cohort", "format!=htp", "without --format htp"},
    {"gene", "table format columns sort top", "out", "on the page of --out"},

    /* Tests. */
    {"scan", "details keep-p", "family-wise", "with --family-wise"},
    {"scan", "family-wise", "dry-run", "with --dry-run"},
    {TESTING, "weights", "tests=" UNWEIGHTED_TESTS, "on these tests, which have their own weights"},
    {TESTING, "weights", "tests=wuseq,gsu," UNWEIGHTED_TESTS " similarity!=given-ibs",
     "on these tests, which have their own weights"},
    {TESTING, "alternative", "tests=" TWO_SIDED_TESTS, "on these tests, which have no direction"},
    {TESTING, "collapse-mac", "tests=" UNCOLLAPSED_TESTS,
     "on these tests, which take each variant as it is"},
    {TESTING, "calibration", "calibration!=none resample !save-scores", "with --resample"},
    {TESTING, "inverse-normal model", "tests=wuseq,gsu !save-scores model=auto,linear",
     "on wuseq and gsu, which take ranks"},
    {TESTING, "calibration", "calibration!=none tests=gsu !save-scores", "on gsu"},
    {TESTING, "vt-min-mac", "tests!=vt,vt-tmax,price-vt,re-vt,minp-vt",
     "without a test of variable thresholds, such as vt"},
    {TESTING, "tmax-weights", "tests!=tmax,vt-tmax", "without the test tmax"},
    {TESTING, "cmc-maf", "tests!=cmc,re-cmc,re-cmc-o", "without the test cmc"},
    {TESTING, "kernel", "tests!=skat,acato,gene", "without the test skat"},
    {TESTING, "rho", "tests!=skato,minp-skato", "without the test skato"},
    {"scan meta", "phred", "tests!=staar !save-scores", "without the test staar"},
    {TESTING, "erec-delta", "tests!=erec", "without the test erec"},
    {TESTING, "similarity", "tests!=wuseq,gsu", "without the test wuseq or gsu"},
    {TESTING, "wuseq-scores wuseq-constant", "tests!=wuseq", "without the test wuseq"},
    {TESTING, "trait-similarity trait-weights gsu-route", "tests!=gsu", "without the test gsu"},

    {"meta simulate", "groups", "tests=" POOLED_TESTS, "on these tests, which pool the studies"},
    {"meta simulate", "het-weights", "tests!=re-vc,re-vc-o,re-cmc,re-cmc-o",
     "without the test re-vc or re-cmc"},
    {"meta simulate", "draws plain-draws", "tests=het-skat,het-skato,fisher,stouffer," POOLED_TESTS,
     "on these tests, which make no draws"},

    /* Simulated genotypes. */
    {SIMULATING, "region-length sequence-length pool-size history mutation-rate recombination-rate",
     "frequencies", "with --frequencies"},
    {SIMULATING, "pool-size history mutation-rate recombination-rate", "haplotypes",
     "with --haplotypes"},
    {"simulate", "samples", "studies", "with --studies"},
    {"simulate", "draws het-weights heterogeneity-by", "!studies", "without --studies"},
    {"simulate", "heterogeneity-by", "!heterogeneity", "without --heterogeneity"},
    {SIMULATING, "max-missing", "!missing-calls !haplotypes", "when no call is missing"},

    /* Simulated traits. */
    {SIMULATING, "df", "distribution!=t traits!=t", "without a t distribution"},
    {SIMULATING, "prevalence intercept", "distribution!=binary", "without a binary trait"},
    {SIMULATING, "prevalence intercept", "traits traits!=binary", "without a binary trait"},
    {SIMULATING, "prevalence", "intercept", "with --intercept"},
    {SIMULATING, "case-share", "distribution!=binary", "without a binary trait"},
    {SIMULATING, "event-share", "distribution!=survival", "without --distribution survival"},
    {SIMULATING, "secondary-correlation secondary-intercept", "!secondary", "without --secondary"},
    {SIMULATING, "hide-pedigree", "model!=gee,mixed", "without --model gee or mixed"},
    {SIMULATING,
     "effect-shape causal protective effect-pattern study-effects heterogeneity same-causal",
     "!effect-size !secondary-effect", "without --effect-size"},
    {SIMULATING, "rare-maf", "!effect-size !secondary-effect covariate!=burden",
     "without --effect-size"},
    {SIMULATING, "causal protective", "effect-pattern", "with --effect-pattern"},
    {"simulate", "sets-per-trait traits-per-set", "effect-size", "with --effect-size"},

    {"simulate", "inverse-normal inverse-normal-residuals", "distribution=binary !traits",
     "on a binary trait"},
    {"power", "replicates sets-per-trait traits-per-set", "", "in power"},

    {"view", "no-header", "format=jsonl", "with --format jsonl"},
    {"view",
     "table trait chrom mask max-maf test scenario set status max-p sort top adjust adjust-within "
     "format columns no-header",
     "info", "with --info"},
    {NULL, NULL, NULL, NULL}};
