#include <math.h>
#include <string.h>

#include "cli/commands.h"
#include "cli/recorded_scan.h"
#include "cli/set_options.h"
#include "run/scan/scan.h"

typedef struct {
    rs_scan_options scan;
    rs_set_arguments sets;
    bool dry_run;
} scan_arguments;

#define AT(member) offsetof(scan_arguments, member)

static const rs_option ploidy[] = {
    {"ploidy", RS_OPTION_CHOICE, AT(scan.calls.ploidy), "sex|written",
     "Whether known sexes decide who is haploid on X and Y, or the calls alone", .fallback = "sex"},
    {"par", RS_OPTION_TEXT, AT(scan.calls.par), "BUILD|RANGES",
     .help = "The pseudo-autosomal regions of X: b37, b38, t2t, none, or START-END,..."},
    {0}};

static const rs_option screen[] = {
    {"extract", RS_OPTION_REPEATED, AT(scan.screen.extract), "FILE",
     "Use only the variants or regions that it lists; repeatable", .flags = RS_READS},
    {"exclude", RS_OPTION_REPEATED, AT(scan.screen.exclude), "FILE",
     "Leave out the variants or regions that it lists; repeatable", .flags = RS_READS},
    {"min-hwe", RS_OPTION_REAL, AT(scan.screen.min_hwe), "P",
     "Leave out a variant whose exact Hardy-Weinberg p-value is smaller", .most = 1},
    {0}};

static const rs_option tables[] = {
    {"pheno", RS_OPTION_TEXT, AT(scan.tables.pheno), "FILE", "The table of traits",
     .flags = RS_REQUIRED | RS_READS},
    {"covar", RS_OPTION_TEXT, AT(scan.tables.covar), "FILE", "A second table, with the covariates",
     .flags = RS_READS},
    {"trait", RS_OPTION_LIST, AT(scan.tables.traits), "LIST",
     "The columns to test: names, wildcards such as 'ENSG*', ranges such as q1-q9, or @FILE",
     .flags = RS_REQUIRED},
    {"covariates", RS_OPTION_LIST, AT(scan.tables.covariates), "LIST",
     .help = "The columns to adjust for, named in the same ways; text is taken as categories"},
    {"categorical", RS_OPTION_LIST, AT(scan.tables.categorical), "LIST",
     .help = "Numeric covariates to take as categories"},
    {"id-column", RS_OPTION_TEXT, AT(scan.tables.id_column), "NAME",
     .help = "The column of sample IDs, when it has no usual name"},
    {"sex-column", RS_OPTION_TEXT, AT(scan.tables.sex_column), "NAME",
     .help = "The column of sexes, for X and Y"},
    {"missing", RS_OPTION_LIST, AT(scan.tables.missing), "LIST",
     .help = "Further codes for a missing value"},
    {"keep", RS_OPTION_TEXT, AT(scan.tables.keep), "FILE", "Analyse only these samples",
     .flags = RS_READS},
    {"remove", RS_OPTION_TEXT, AT(scan.tables.remove), "FILE", "Leave out these samples",
     .flags = RS_READS},
    {0}};

static const rs_option following_up[] = {
    {"condition", RS_OPTION_LIST, AT(scan.condition), "LIST",
     "Variants to add as covariates, by ID or CHROM:POS:REF:ALT; @FILE lists them",
     .flags = RS_READS},
    {"leave-one-out", RS_OPTION_FLAG, AT(scan.leave_one_out),
     .help = "Test each set again without each of its variants; choose the sets with --only-sets"},
    {"family-wise", RS_OPTION_INTEGER, AT(scan.family_wise), "N",
     "In place of the scan, find its threshold for a family-wise error of 5% from N permutations",
     .least = 19, .most = 1e6},
    {"details", RS_OPTION_FLAG, AT(scan.details),
     .help = "Add the further columns of the results, such as draws and p_se, whatever the tests"},
    {"save-scores", RS_OPTION_FLAG, AT(scan.save_scores),
     .help = "Also store the scores, covariances and counts of all of each set's variants, for "
             "'rarescan meta'"},
    {"save-min-mac", RS_OPTION_INTEGER, AT(scan.rare_scores.min_mac), "N",
     "Hide the scores of variants with fewer minor alleles, and store no tests", .least = 2,
     .most = INFINITY},
    {"save-rare", RS_OPTION_CHOICE, AT(scan.rare_scores.treatment), "pool|withhold",
     "How to hide them: in a sum with the others of their masks, or altogether",
     .fallback = "pool"},
    {0}};

static const rs_option running[] = {
    {"memory", RS_OPTION_SIZE, AT(scan.memory), "SIZE",
     "What a rank may use, such as 2G; traits go in batches that fit (default: its share of the "
     "job's)",
     .flags = RS_NEUTRAL},
    {"keep-p", RS_OPTION_REAL, AT(scan.keep_p), "P",
     "Store only the rows with a p-value up to P, and counts of the others", "1", .least = 1e-300,
     .most = 1},
    {"giant-set", RS_OPTION_INTEGER, AT(scan.giant_set), "N",
     "All ranks test a set together when it has more variants", "10000", RS_NEUTRAL, 1, INFINITY},
    {"dry-run", RS_OPTION_FLAG, AT(dry_run),
     .help = "Say what matched and how much memory to ask for, and test nothing",
     .flags = RS_NEUTRAL},
    {0}};

static const rs_option_group groups[] = {
    {"Genotypes", rs_geno_option_table, AT(scan.geno)},
    {NULL, rs_call_option_table, AT(scan.calls)},
    {NULL, ploidy, 0},
    {NULL, screen, 0},
    {"Sets", rs_set_option_table, AT(sets)},
    {"Traits", tables, 0},
    {"Null model and calibration", rs_model_option_table, AT(scan.models)},
    {NULL, rs_design_option_table, AT(scan.models)},
    {"Tests", rs_test_option_table, AT(scan.tests)},
    {NULL, rs_count_option_table, AT(scan.tests)},
    {NULL, following_up, 0},
    {"Running", rs_output_option_table, AT(scan.job.output)},
    {NULL, rs_shard_option_table, AT(scan.job)},
    {NULL, rs_fingerprint_option_table, AT(scan.job)},
    {NULL, running, 0},
    {0}};

static rs_status choose_each_variant(rs_scan_options *options)
{
    enum { WINDOW = 10000 };
    rs_list tests = options->tests.names;
    rs_set_options *sets = &options->sets;
    if (tests.count != 1 || strcmp(tests.item[0], "single") != 0) {
        return rs_fail(
            RS_BAD_INPUT,
            "give either --sets or --windows, or --tests single to test each variant alone");
    }
    if (options->leave_one_out || sets->only_sets.count > 0 || sets->has_pad ||
        sets->overlap != RS_OVERLAP_USUAL || options->tests.min_variants > 1) {
        return rs_fail(RS_BAD_INPUT,
                       "--leave-one-out, --only-sets, --min-variants, --pad and --overlap need "
                       "--sets or --windows; --extract chooses single variants");
    }
    options->each_variant = sets->clipped = true;
    sets->window = sets->step = WINDOW;
    return RS_OK;
}

static rs_status run_scan(const void *given, rs_invocation *invocation)
{
    const scan_arguments *arguments = given;
    rs_scan_options options = arguments->scan;
    RS_TRY(rs_set_options_of(&options.sets, &arguments->sets));
    if (options.sets.path == NULL && options.sets.window == 0) {
        RS_TRY(choose_each_variant(&options));
    }
    if (!arguments->dry_run) {
        return (options.family_wise > 0 ? rs_scan_family_wise : rs_scan)(&options,
                                                                         &invocation->manifest);
    }
    rs_buffer report = {0};
    rs_status status = rs_scan_dry_run(&options, &invocation->manifest, &report);
    if (status == RS_OK && report.size > 0) {
        fputs(report.data, stdout);
    }
    rs_buffer_free(&report);
    return status;
}

const rs_command rs_scan_command = {
    .name = "scan",
    .summary = "Test every set of a genotype file against one or more traits",
    .example = "mpirun -n 64 rarescan scan --geno exome.vcf.gz --sets genes.refFlat.txt \\\n"
               "      --pheno traits.tsv --trait ldl --covariates age,sex,ancestry --out ldl.h5",
    .group = groups,
    .size = sizeof(scan_arguments),
    .collective = true,
    .run = run_scan};

rs_status rs_scan_options_of(rs_scan_options *options, const rs_settings *settings, rs_arena *arena)
{
    void *filled = NULL;
    RS_TRY(rs_options_fill(&filled, &rs_scan_command, settings, "", arena));
    const scan_arguments *arguments = filled;
    *options = arguments->scan;
    return rs_set_options_of(&options->sets, &arguments->sets);
}
