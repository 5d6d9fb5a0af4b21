#include "input/quality/screen.h"

#include <math.h>

#include "base/log.h"
#include "base/memory.h"
#include "numeric/hardy_weinberg.h"

/* A dosage counts as a call when it is this near to one, as in PLINK 2. */
static const float HARD_CALL_THRESHOLD = 0.1F;

static rs_status read_lists(rs_variant_list *list, rs_list paths, const rs_contigs *contigs)
{
    for (size_t i = 0; i < paths.count; i++) {
        RS_TRY(rs_variant_list_read(list, paths.item[i], contigs));
    }
    return RS_OK;
}

static void add_sample(rs_sample_set *set, size_t sample, bool belongs)
{
    set->bits[sample / 64] |= (uint64_t)belongs << (sample % 64);
    set->count += belongs;
}

static rs_status choose_samples(rs_screen *screen, const rs_genotypes *genotypes,
                                const bool *eligible)
{
    size_t n = rs_genotypes_samples(genotypes)->count;
    const rs_sex *sex = rs_genotypes_karyotype(genotypes).sex;
    screen->samples.n_words = screen->females.n_words = (n + 63) / 64;
    RS_TRY(RS_NEW(screen->samples.bits, screen->samples.n_words));
    RS_TRY(RS_NEW(screen->females.bits, screen->females.n_words));
    for (size_t i = 0; i < n; i++) {
        add_sample(&screen->samples, i, eligible[i]);
        add_sample(&screen->females, i, eligible[i] && sex != NULL && sex[i] == RS_FEMALE);
    }
    if (screen->options.min_hwe > 0 && sex == NULL && rs_contigs_find(screen->contigs, "X") >= 0) {
        rs_warn("--min-hwe does not test X, where it needs to know the females; give --sex-column");
    }
    return RS_OK;
}

rs_status rs_screen_open(rs_screen *screen, const rs_screen_options *options,
                         const rs_genotypes *genotypes, const bool *eligible)
{
    *screen = (rs_screen){.options = *options, .contigs = rs_genotypes_contigs(genotypes)};
    RS_TRY(choose_samples(screen, genotypes, eligible));
    RS_TRY(read_lists(&screen->extracted, options->extract, screen->contigs));
    return read_lists(&screen->excluded, options->exclude, screen->contigs);
}

/* Among the diploid calls of these samples. */
static double hardy_weinberg_p(const rs_sample_set *samples, const rs_variants *variants,
                               const rs_variant *variant)
{
    double n = (double)samples->count, copies = 0, homozygotes = 0;
    for (size_t i = 0; variant->haploid != NULL && i < samples->n_words; i++) {
        n -= __builtin_popcountll(variant->haploid[i] & samples->bits[i]);
    }
    for (size_t k = 0; k < variant->n_calls; k++) {
        rs_call call = variants->call[variant->first_call + k];
        if (!rs_bit(samples->bits, call.sample)) {
            continue;
        }
        float whole = roundf(call.dosage);
        n -= variant->haploid == NULL || !rs_bit(variant->haploid, call.sample);
        if (!call.haploid && fabsf(call.dosage - whole) <= HARD_CALL_THRESHOLD) {
            n++;
            copies += whole;
            homozygotes += whole == 2;
        }
    }
    return rs_hardy_weinberg_p(n, copies, homozygotes);
}

/* A male on X may have been written as a homozygote, so only females count there. */
static bool fails_hardy_weinberg(const rs_screen *screen, const rs_variants *variants,
                                 const rs_variant *variant, const char *chrom)
{
    const char *key = rs_contigs_key(screen->contigs, chrom);
    const rs_sample_set *samples = strcmp(key, "X") == 0 ? &screen->females : &screen->samples;
    return strcmp(key, "Y") != 0 && strcmp(key, "MT") != 0 &&
           hardy_weinberg_p(samples, variants, variant) < screen->options.min_hwe;
}

static rs_variant_rule first_rule_failed(const rs_screen *screen, const rs_variants *variants,
                                         const rs_variant *variant)
{
    const rs_screen_options *options = &screen->options;
    const char *chrom = screen->contigs->spelling.name[variant->contig];
    if (options->extract.count > 0 && !rs_variant_list_has(&screen->extracted, variant, chrom)) {
        return RS_BY_EXTRACT;
    }
    if (options->exclude.count > 0 && rs_variant_list_has(&screen->excluded, variant, chrom)) {
        return RS_BY_EXCLUDE;
    }
    return options->min_hwe > 0 && fails_hardy_weinberg(screen, variants, variant, chrom)
               ? RS_BY_HWE
               : RS_VARIANT_RULES;
}

void rs_screen_apply(const rs_screen *screen, rs_variants *variants)
{
    for (size_t i = 0; i < variants->count; i++) {
        rs_variant *variant = &variants->variant[i];
        rs_variant_rule rule =
            variant->filtered ? RS_VARIANT_RULES : first_rule_failed(screen, variants, variant);
        if (rule != RS_VARIANT_RULES) {
            variant->filtered = true;
            variant->rule = rule;
            variant->n_calls = 0;
            variant->haploid = NULL;
        }
    }
}

void rs_screen_close(rs_screen *screen)
{
    rs_variant_list_free(&screen->extracted);
    rs_variant_list_free(&screen->excluded);
    free(screen->samples.bits);
    free(screen->females.bits);
    *screen = (rs_screen){0};
}

const char *rs_qc_rule_name(int rule)
{
    static const char *const names[RS_QC_RULES] = {[RS_BY_FILTER] = "filter",
                                                   [RS_BY_EXTRACT] = "extract",
                                                   [RS_BY_EXCLUDE] = "exclude",
                                                   [RS_BY_HWE] = "hwe",
                                                   [RS_QC_DUPLICATE] = "duplicate",
                                                   [RS_QC_MAX_MISSING] = "max_missing",
                                                   [RS_QC_CALLS + RS_FAILED_FT] = "call_filter",
                                                   [RS_QC_CALLS + RS_LOW_DEPTH] = "depth",
                                                   [RS_QC_CALLS + RS_LOW_QUALITY] = "quality",
                                                   [RS_QC_CALLS + RS_UNBALANCED] = "allele_balance",
                                                   [RS_QC_CALLS + RS_HALF_CALL] = "half_call",
                                                   [RS_QC_CALLS + RS_POLYPLOID] = "polyploid",
                                                   [RS_QC_CALLS + RS_HAPLOID_HETEROZYGOTE] =
                                                       "haploid_heterozygote"};
    return names[rule];
}

void rs_qc_count(rs_qc_counts *counts, const rs_screen *screen, const rs_variants *variants,
                 size_t index, double max_missing)
{
    const rs_variant *variant = &variants->variant[index];
    int64_t n_missing[RS_MISSING_CAUSES] = {0}, n_uncalled = 0;
    counts->n_variants[RS_QC_DUPLICATE] += variant->n_duplicates;
    if (variant->filtered) {
        counts->n_variants[variant->rule]++;
        return;
    }
    for (size_t k = 0; k < variant->n_calls; k++) {
        rs_call call = variants->call[variant->first_call + k];
        if (isnan(call.dosage)) {
            n_missing[rs_cause_of(call.dosage)] += rs_bit(screen->samples.bits, call.sample);
        }
    }
    for (int cause = 0; cause < RS_NO_CHROMOSOME; cause++) {
        counts->n_variants[RS_QC_CALLS + cause] += n_missing[cause] > 0;
        counts->n_calls[RS_QC_CALLS + cause] += n_missing[cause];
        n_uncalled += n_missing[cause];
    }
    double n_expected = (double)screen->samples.count - (double)n_missing[RS_NO_CHROMOSOME];
    counts->n_variants[RS_QC_MAX_MISSING] += (double)n_uncalled / n_expected > max_missing;
}
