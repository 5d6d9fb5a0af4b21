#include "simulation/synth/synth.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include <gsl/gsl_cdf.h>

#include "base/buffer.h"
#include "base/limits.h"
#include "base/memory.h"
#include "base/random.h"
#include "simulation/synth/coverage.h"
#include "simulation/synth/pack.h"
#include "simulation/synth/traits.h"
#include "simulation/synth/vcf.h"

enum { CHROMOSOMES = 22, GENE_GAP = 100000, LONGEST_STEP = 60, LONGEST_CHROMOSOME = 1 << 29 };
enum { MOST_VARIANTS = 1000000, MOST_GENES = 100000 };

static const double SPECTRUM_POWER = -1.6, LARGEST_MAF = 0.05, LARGEST_CAUSAL_MAF = 0.01;
static const double SIZE_SPREAD = 0.6; /* of a gene's variants about their mean */
static const double NONCENTRALITY = 250, LARGEST_EFFECT = 3;
static const double MOST_MISSING_CALLS = 0.05, MOST_MISSING_TRAITS = 0.5;

static const struct {
    const char *name;
    double cumulative_share, relative_effect;
} labels[] = {{"lof", 0.10, 1.5}, {"missense", 0.65, 1}, {"synonymous", 1, 0}};

/* In the order in which they get their names: without genotypes, nothing passes for a cohort. */
enum { TRAITS, SETS, ANNOTATIONS, PLANTED, INDEX, GENOTYPES, N_FILES };

typedef struct {
    rs_buffer path, partial;
    FILE *file;
    bool started;
} output;

typedef struct {
    int64_t position;
    size_t allele_count, label;
    char ref, alt;
} site;

typedef struct {
    const rs_synth_options *options;
    size_t n_samples, largest_count;
    int32_t n_contigs;
    int64_t spread, stride; /* the most that a gene's size strays; bases from gene to gene */
    output out[N_FILES];
    rs_synth_vcf *vcf;
    rs_synth_pack *pack; /* one of the two is open */
    double *spectrum;    /* cumulative, for allele counts from 1 */
    site *sites;         /* of one gene */
    uint32_t *carrier;
    uint8_t *copies;
    double *genetic, *liability; /* each sample's part of q1 and of the binary trait */
    rs_synth_coverage coverage;
    rs_arena arena;
} cohort;

static rs_status check_options(const rs_synth_options *options)
{
    const struct {
        const char *name;
        int64_t value, least, most;
    } ranges[] = {{"samples", options->samples, 2, RS_MAX_SAMPLES},
                  {"genes", options->genes, 1, MOST_GENES},
                  {"variants", options->variants, 1, MOST_VARIANTS},
                  {"covariates", options->covariates, 0, RS_MAX_COVARIATES},
                  {"traits", options->traits, 1, RS_MAX_TRAITS},
                  {"binary-traits", options->binary_traits, 0, RS_MAX_TRAITS},
                  {"planted", options->planted, 0, options->genes}};
    for (size_t i = 0; i < RS_LENGTH(ranges); i++) {
        if (ranges[i].value < ranges[i].least || ranges[i].value > ranges[i].most) {
            return rs_fail(RS_BAD_INPUT,
                           "--%s is %" PRId64 ", but must be from %" PRId64 " to %" PRId64,
                           ranges[i].name, ranges[i].value, ranges[i].least, ranges[i].most);
        }
    }
    if (!(options->prevalence > 0 && options->prevalence < 1)) {
        return rs_fail(RS_BAD_INPUT, "--prevalence is %g, but must lie between 0 and 1",
                       options->prevalence);
    }
    if (!(options->missing_calls >= 0 && options->missing_calls <= MOST_MISSING_CALLS &&
          options->missing_traits >= 0 && options->missing_traits <= MOST_MISSING_TRAITS)) {
        return rs_fail(RS_BAD_INPUT,
                       "--missing-calls must be from 0 to %g, and --missing-traits to %g",
                       MOST_MISSING_CALLS, MOST_MISSING_TRAITS);
    }
    if (options->missing_calls > 0 && options->fields != RS_SYNTH_CALLS) {
        return rs_fail(RS_BAD_INPUT, "--missing-calls needs --fields calls");
    }
    if (options->format == RS_SYNTH_PACK && options->fields != RS_SYNTH_CALLS) {
        return rs_fail(RS_BAD_INPUT, "a pack holds only calls; --fields gatk needs a VCF or BCF");
    }
    if (options->out == NULL || options->out[0] == '\0') {
        return rs_fail(RS_BAD_INPUT, "--out must give a prefix for the files' names");
    }
    return RS_OK;
}

static rs_status open_outputs(cohort *c)
{
    static const char *const genotypes[] = {"vcf.gz", "bcf", "pack"};
    static const char *const indexes[] = {"vcf.gz.tbi", "bcf.csi", NULL};
    const char *const suffix[N_FILES] = {"traits.tsv",
                                         "sets.bed",
                                         "annotations.txt",
                                         "planted.txt",
                                         indexes[c->options->format],
                                         genotypes[c->options->format]};
    for (int i = N_FILES; i-- > 0;) {
        output *out = &c->out[i];
        if (suffix[i] == NULL) {
            continue;
        }
        RS_TRY(rs_buffer_printf(&out->path, "%s.%s", c->options->out, suffix[i]));
        RS_TRY(rs_buffer_printf(&out->partial, "%s.%d.partial", out->path.data, (int)getpid()));
        struct stat existing;
        if (!c->options->force && lstat(out->path.data, &existing) == 0) {
            return rs_fail(RS_BAD_INPUT, "%s exists; choose another --out, or add --force",
                           out->path.data);
        }
    }
    for (int i = N_FILES; i-- > 0;) {
        output *out = &c->out[i];
        if (suffix[i] != NULL && (out->file = fopen(out->partial.data, "wb")) == NULL) {
            return rs_fail_errno(RS_IO_ERROR, "cannot create %s", out->path.data);
        }
        out->started = suffix[i] != NULL;
    }
    return RS_OK;
}

static rs_status check_written(const output *out)
{
    return ferror(out->file) ? rs_fail_errno(RS_IO_ERROR, "cannot write %s", out->path.data)
                             : RS_OK;
}

static rs_status publish_outputs(cohort *c)
{
    for (output *out = c->out; out < c->out + N_FILES; out++) {
        if (!out->started) {
            continue;
        }
        RS_TRY(check_written(out));
        FILE *file = out->file;
        out->file = NULL;
        if (fclose(file) != 0) {
            return rs_fail_errno(RS_IO_ERROR, "cannot write %s", out->path.data);
        }
    }
    for (output *out = c->out; out < c->out + N_FILES; out++) {
        if (out->started && rename(out->partial.data, out->path.data) != 0) {
            return rs_fail_errno(RS_IO_ERROR, "cannot create %s", out->path.data);
        }
        out->started = false;
    }
    return RS_OK;
}

static rs_status prepare(cohort *c)
{
    const rs_synth_options *options = c->options;
    c->n_samples = options->samples;
    c->largest_count = RS_MAX(1, (size_t)(2 * LARGEST_MAF * options->samples));
    c->n_contigs = RS_MIN(options->genes, CHROMOSOMES);
    c->spread = (int64_t)(SIZE_SPREAD * options->variants);
    c->stride = GENE_GAP + LONGEST_STEP * (options->variants + c->spread);
    int64_t length = GENE_GAP + c->stride * ((options->genes - 1) / c->n_contigs + 1);
    if (length > LONGEST_CHROMOSOME) {
        return rs_fail(RS_BAD_INPUT,
                       "the genes do not fit on %d chromosomes of %d bases; "
                       "lower --genes or --variants",
                       CHROMOSOMES, LONGEST_CHROMOSOME);
    }
    RS_TRY(RS_NEW(c->spectrum, c->largest_count));
    RS_TRY(RS_NEW(c->sites, options->variants + c->spread));
    RS_TRY(RS_NEW(c->carrier, c->largest_count));
    RS_TRY(RS_NEW(c->copies, c->n_samples));
    RS_TRY(RS_NEW(c->genetic, c->n_samples));
    RS_TRY(RS_NEW(c->liability, c->n_samples));
    double total = 0;
    for (size_t k = 1; k <= c->largest_count; k++) {
        c->spectrum[k - 1] = total += pow(k, SPECTRUM_POWER);
    }
    RS_TRY(rs_synth_coverage_open(&c->coverage, c->n_samples, options->missing_calls, options->seed,
                                  &c->arena));
    RS_TRY(open_outputs(c));
    const output *genotypes = &c->out[GENOTYPES];
    if (options->format == RS_SYNTH_PACK) {
        return rs_synth_pack_open(&c->pack, genotypes->partial.data, c->n_samples, c->n_contigs);
    }
    return rs_synth_vcf_open(&c->vcf, options, genotypes->file, genotypes->path.data, c->n_contigs,
                             length);
}

/* Neighbours stray from the mean by opposite amounts, so the total is exact. */
static size_t gene_size(const cohort *c, int64_t gene)
{
    rs_random random = rs_random_stream(c->options->seed, "synth size", gene / 2);
    int64_t stray = (int64_t)rs_random_below(&random, 2 * c->spread + 1) - c->spread;
    bool paired = (gene | 1) < c->options->genes;
    return c->options->variants + (!paired ? 0 : gene % 2 == 0 ? stray : -stray);
}

static site draw_site(const cohort *c, int64_t previous, rs_random *random)
{
    site drawn = {.position = previous + 1 + (int64_t)rs_random_below(random, LONGEST_STEP)};
    double target = rs_random_uniform(random) * c->spectrum[c->largest_count - 1];
    drawn.allele_count = 1;
    while (drawn.allele_count < c->largest_count && c->spectrum[drawn.allele_count - 1] < target) {
        drawn.allele_count++;
    }
    for (double u = rs_random_uniform(random); u > labels[drawn.label].cumulative_share;) {
        drawn.label++;
    }
    uint64_t base = rs_random_below(random, 4);
    drawn.ref = "ACGT"[base];
    drawn.alt = "ACGT"[(base + 1 + rs_random_below(random, 3)) % 4];
    return drawn;
}

/* Draws chromosomes without replacement, which gives Hardy-Weinberg proportions. */
static void draw_carriers(cohort *c, size_t allele_count, rs_random *random)
{
    for (size_t i = 0; i < allele_count;) {
        uint64_t chromosome = rs_random_below(random, 2 * c->n_samples);
        if (chromosome % 2 >= c->copies[chromosome / 2]) {
            c->copies[chromosome / 2]++;
            c->carrier[i++] = chromosome / 2;
        }
    }
}

static double relative_effect(const cohort *c, const site *s)
{
    bool rare = s->allele_count <= 2 * LARGEST_CAUSAL_MAF * c->n_samples;
    return rare ? labels[s->label].relative_effect : 0;
}

/* The effect that gives a gene's causal burden a fixed noncentrality, efficiency * effect^2 *
 * sum(relative_effect^2 * allele_count), whatever the size of the gene or the cohort. */
static double gene_effect(const cohort *c, size_t n_sites, double efficiency)
{
    double information = 0;
    for (const site *s = c->sites; s < c->sites + n_sites; s++) {
        information += efficiency * pow(relative_effect(c, s), 2) * s->allele_count;
    }
    return information > 0 ? fmin(LARGEST_EFFECT, sqrt(NONCENTRALITY / information)) : 0;
}

/* The share of the information in a normal liability that is left in its case status. */
static double threshold_efficiency(double prevalence)
{
    double threshold = gsl_cdf_ugaussian_Qinv(prevalence);
    return exp(-threshold * threshold) / (2 * M_PI * prevalence * (1 - prevalence));
}

static rs_status write_gene(cohort *c, int64_t gene, int32_t contig, int64_t start, bool planted)
{
    rs_random random = rs_random_stream(c->options->seed, "synth gene", gene);
    rs_random gaps = rs_random_stream(c->options->seed, "synth coverage", gene);
    size_t n_sites = gene_size(c, gene);
    int64_t end = start;
    for (size_t i = 0; i < n_sites; i++) {
        c->sites[i] = draw_site(c, end, &random);
        end = c->sites[i].position;
    }
    char name[32], id[48];
    snprintf(name, sizeof name, "GENE%" PRId64, gene + 1);
    fprintf(c->out[SETS].file, "%d\t%" PRId64 "\t%" PRId64 "\t%s\n", contig + 1, start, end, name);
    double on_trait = 0, on_liability = 0;
    if (planted) {
        fprintf(c->out[PLANTED].file, "%s\n", name);
        on_trait = gene_effect(c, n_sites, 1);
        on_liability = gene_effect(c, n_sites, threshold_efficiency(c->options->prevalence));
    }
    for (const site *s = c->sites; s < c->sites + n_sites; s++) {
        snprintf(id, sizeof id, "%d:%" PRId64 ":%c:%c", contig + 1, s->position, s->ref, s->alt);
        draw_carriers(c, s->allele_count, &random);
        rs_synth_coverage_draw(&c->coverage, (size_t)(s - c->sites), c->copies, &gaps);
        const rs_synth_variant variant = {.contig = contig,
                                          .position = s->position,
                                          .ref = s->ref,
                                          .alt = s->alt,
                                          .id = id,
                                          .label = labels[s->label].name,
                                          .allele_count = s->allele_count,
                                          .carrier = c->carrier,
                                          .copies = c->copies,
                                          .missing = c->coverage.missing,
                                          .n_missing = c->coverage.n_missing};
        RS_TRY(c->pack != NULL ? rs_synth_pack_add(c->pack, &variant)
                               : rs_synth_vcf_add(c->vcf, &variant));
        fprintf(c->out[ANNOTATIONS].file, "%s\t%s\t%s\n", id, name, variant.label);
        for (size_t i = 0; i < s->allele_count; i++) {
            c->genetic[c->carrier[i]] += on_trait * relative_effect(c, s);
            c->liability[c->carrier[i]] += on_liability * relative_effect(c, s);
            c->copies[c->carrier[i]] = 0;
        }
    }
    return check_written(&c->out[ANNOTATIONS]);
}

static rs_status write_genes(cohort *c)
{
    rs_random random = rs_random_stream(c->options->seed, "synth planted", 0);
    int64_t genes = c->options->genes, to_plant = c->options->planted, gene = 0;
    for (int32_t contig = 0; contig < c->n_contigs; contig++) {
        int64_t start = GENE_GAP;
        for (; gene < genes * (contig + 1) / c->n_contigs; gene++, start += c->stride) {
            bool planted = (int64_t)rs_random_below(&random, genes - gene) < to_plant;
            to_plant -= planted;
            RS_TRY(write_gene(c, gene, contig, start, planted));
        }
    }
    return c->pack != NULL ? rs_synth_pack_finish(c->pack)
                           : rs_synth_vcf_finish(c->vcf, c->out[INDEX].partial.data);
}

static void free_cohort(cohort *c)
{
    rs_synth_pack_free(c->pack);
    for (output *out = c->out; out < c->out + N_FILES; out++) {
        if (out->file != NULL) {
            fclose(out->file);
        }
        if (out->started) {
            remove(out->partial.data);
        }
        rs_buffer_free(&out->path);
        rs_buffer_free(&out->partial);
    }
    rs_synth_vcf_free(c->vcf);
    rs_arena_free(&c->arena);
    free(c->spectrum);
    free(c->sites);
    free(c->carrier);
    free(c->copies);
    free(c->genetic);
    free(c->liability);
}

rs_status rs_synth_write(const rs_synth_options *options)
{
    RS_TRY(check_options(options));
    rs_status status = RS_OK;
    cohort c = {.options = options};
    RS_STEP(prepare(&c));
    RS_STEP(write_genes(&c));
    RS_STEP(rs_synth_write_traits(c.out[TRAITS].file, options, c.genetic, c.liability));
    RS_STEP(publish_outputs(&c));
done:
    free_cohort(&c);
    return status;
}
