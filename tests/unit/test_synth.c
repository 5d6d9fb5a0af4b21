#include <glob.h>

#include <htslib/synced_bcf_reader.h>

#include "base/fingerprint.h"
#include "base/memory.h"
#include "input/genotypes/genotypes.h"
#include "input/text.h"
#include "simulation/synth/synth.h"
#include "support/file_limit.h"
#include "support/variant_listing.h"

enum { SAMPLES = 2000, GENES = 30, PLANTED = 3 };

static rs_synth_options small_cohort(void)
{
    return (rs_synth_options){.out = scratch_path("cohort"),
                              .samples = 50,
                              .genes = 25,
                              .variants = 6,
                              .covariates = 2,
                              .traits = 2,
                              .planted = 1,
                              .seed = 7,
                              .prevalence = 0.2,
                              .force = true};
}

typedef struct {
    size_t records;
    uint64_t calls, depths;
} summary;

/* Reads with htslib, through the index when there is a region. */
static summary summarise(const char *name, const char *region)
{
    bcf_srs_t *reader = bcf_sr_init();
    assert_true(region == NULL || bcf_sr_set_regions(reader, region, 0) == 0);
    assert_int_equal(bcf_sr_add_reader(reader, scratch_path(name)), 1);
    bcf_hdr_t *header = bcf_sr_get_header(reader, 0);
    summary found = {0};
    int32_t *values = NULL;
    int capacity = 0;
    for (; bcf_sr_next_line(reader) > 0; found.records++) {
        bcf1_t *record = bcf_sr_get_line(reader, 0);
        int count = bcf_get_genotypes(header, record, &values, &capacity);
        assert_int_equal(count, 2 * bcf_hdr_nsamples(header));
        found.calls = rs_fingerprint_bytes(found.calls + record->pos, values, 4 * (size_t)count);
        const char *const fields[] = {"AD", "DP", "GQ", "PL"};
        for (size_t i = 0; i < RS_LENGTH(fields); i++) {
            if ((count = bcf_get_format_int32(header, record, fields[i], &values, &capacity)) > 0) {
                found.depths = rs_fingerprint_bytes(found.depths, values, 4 * (size_t)count);
            }
        }
    }
    assert_int_equal(reader->errnum, 0);
    free(values);
    bcf_sr_destroy(reader);
    return found;
}

static void every_form_has_the_same_genotypes(void **state)
{
    (void)state;
    summary whole[4], part[4];
    rs_synth_options options = small_cohort();
    for (int i = 0; i < 4; i++) {
        options.format = i % 2;
        options.fields = i / 2;
        options.traits = 1 + i;
        assert_ok(rs_synth_write(&options));
        const char *name = options.format == RS_SYNTH_BCF ? "cohort.bcf" : "cohort.vcf.gz";
        whole[i] = summarise(name, NULL);
        part[i] = summarise(name, "2,22:200000-900000");
        assert_int_equal(whole[i].records, 25 * 6);
        assert_in_range(part[i].records, 6, 18);
        assert_true(whole[i].calls == whole[0].calls && part[i].calls == part[0].calls);
    }
    assert_true(whole[2].depths == whole[3].depths && whole[2].depths != 0);
    options.seed++;
    assert_ok(rs_synth_write(&options));
    assert_true(summarise("cohort.bcf", NULL).calls != whole[0].calls);
}

static void list_cohort(const char *name, size_t n_samples, rs_buffer *text)
{
    const char *path = scratch_path(name);
    rs_genotypes *genotypes = NULL;
    rs_variants variants = {0};
    assert_ok(rs_genotypes_open(&genotypes, (rs_list){&path, 1},
                                &(rs_genotype_options){.info_tag = "LABEL"}));
    const rs_names *contigs = &rs_genotypes_contigs(genotypes)->spelling;
    for (size_t k = 0; k < contigs->count; k++) {
        rs_interval whole = rs_genotypes_extent(genotypes, (int32_t)k);
        rs_variants_clear(&variants);
        assert_ok(rs_genotypes_read(genotypes, &whole, 1, RS_READ_CALLS, &variants));
        assert_ok(rs_buffer_printf(text, "%s\n", contigs->name[k]));
        list_variants(&variants, n_samples, text);
    }
    assert_ok(rs_buffer_printf(text, "%s%s", rs_genotypes_samples(genotypes)->name[n_samples - 1],
                               rs_genotypes_info_header(genotypes)));
    rs_variants_free(&variants);
    rs_genotypes_close(genotypes);
}

static void a_pack_holds_what_the_vcf_does(void **state)
{
    (void)state;
    rs_synth_options options = small_cohort();
    options.samples = 30;
    options.variants = 700; /* more than one block in all */
    rs_buffer from_vcf = {0}, from_pack = {0};
    assert_ok(rs_synth_write(&options));
    options.format = RS_SYNTH_PACK;
    assert_ok(rs_synth_write(&options));
    list_cohort("cohort.vcf.gz", 30, &from_vcf);
    list_cohort("cohort.pack", 30, &from_pack);
    assert_non_null(strstr(from_vcf.data, " 2 "));
    assert_true(strcmp(from_vcf.data, from_pack.data) == 0);
    rs_buffer_free(&from_vcf);
    rs_buffer_free(&from_pack);
    options.fields = RS_SYNTH_GATK;
    assert_fails(rs_synth_write(&options), RS_BAD_INPUT, "a pack holds only calls");
}

static void copied_blocks_hold_the_right_calls(void **state)
{
    (void)state;
    rs_synth_options options = small_cohort();
    options.samples = 100000;
    options.genes = options.traits = 1;
    options.covariates = 0;
    options.variants = 12;
    assert_ok(rs_synth_write(&options));
    options.format = RS_SYNTH_BCF;
    assert_ok(rs_synth_write(&options));
    /* htslib reallocates for each sample of a header, which takes minutes under this sanitizer. */
#ifndef __SANITIZE_ADDRESS__
    assert_true(summarise("cohort.bcf", NULL).calls == summarise("cohort.vcf.gz", NULL).calls);
#endif
}

/* The rows of a scratch file after its first `skipped`, each without its first `prefix` bytes. */
static size_t read_numbers(const char *name, size_t skipped, size_t prefix, size_t columns,
                           double *values)
{
    rs_text *text = NULL;
    char *line = NULL;
    size_t length = 0, count = 0;
    assert_ok(rs_text_open(&text, scratch_path(name)));
    while (rs_text_next(text, &line, &length) == RS_OK && line != NULL) {
        line += prefix;
        for (size_t j = 0; j < columns && rs_text_line_number(text) > skipped; j++) {
            values[count++] = strtod(line, &line);
        }
    }
    rs_text_close(text);
    return count / columns;
}

/* n times the squared correlation of a burden with every third value of `trait`. */
static double burden_statistic(const double *burden, const double *trait)
{
    double x = 0, y = 0, xx = 0, xy = 0, yy = 0;
    for (size_t i = 0; i < SAMPLES; i++) {
        double value = trait[3 * i];
        x += burden[i], y += value;
        xx += burden[i] * burden[i], xy += burden[i] * value, yy += value * value;
    }
    return SAMPLES * pow(xy - x * y / SAMPLES, 2) / (xx - x * x / SAMPLES) / (yy - y * y / SAMPLES);
}

/* Sums each gene's variants up to 1%, and returns the share of singletons. */
static double read_burdens(double burden[GENES][SAMPLES])
{
    const char *path = scratch_path("cohort.vcf.gz");
    rs_genotypes *genotypes = NULL;
    rs_variants variants = {0};
    assert_ok(rs_genotypes_open(&genotypes, (rs_list){&path, 1}, &(rs_genotype_options){0}));
    for (int32_t contig = 0; contig < 22; contig++) {
        rs_interval all = rs_genotypes_extent(genotypes, contig);
        assert_ok(rs_genotypes_read(genotypes, &all, 1, RS_READ_CALLS, &variants));
    }
    size_t gene = 0, singletons = 0;
    for (size_t i = 0; i < variants.count; i++) {
        const rs_variant *v = &variants.variant[i];
        gene += i > 0 && (v->contig != v[-1].contig || v->position > v[-1].position + 100000);
        assert_in_range(v->n_calls, 1, SAMPLES / 10);
        singletons += v->n_calls == 1;
        for (size_t k = 0; k < v->n_calls && v->n_calls <= SAMPLES / 50; k++) {
            rs_call call = variants.call[v->first_call + k];
            burden[gene][call.sample] += call.dosage;
        }
    }
    assert_int_equal(gene + 1, GENES);
    double share = (double)singletons / variants.count;
    rs_variants_free(&variants);
    rs_genotypes_close(genotypes);
    return share;
}

static void planted_genes_come_first(void **state)
{
    (void)state;
    static double burden[GENES][SAMPLES], traits[3 * SAMPLES];
    double planted[GENES] = {0}, cases = 0;
    rs_synth_options options = small_cohort();
    options.samples = SAMPLES, options.genes = GENES, options.planted = PLANTED;
    options.variants = 115, options.covariates = 0, options.prevalence = 0.02;
    assert_ok(rs_synth_write(&options));
    /* 1 / sum(k^-1.6, k <= 200) = 0.451, with a standard error of 0.0085 */
    assert_close(read_burdens(burden), 0.451, 0.07);
    assert_int_equal(read_numbers("cohort.traits.tsv", 1, strlen("S0000001"), 3, traits), SAMPLES);
    assert_int_equal(read_numbers("cohort.planted.txt", 0, strlen("GENE"), 1, planted), PLANTED);
    for (size_t i = 0; i < SAMPLES; i++) {
        cases += traits[3 * i + 2];
    }
    assert_true(cases == 40);
    for (int column = 0; column < 3; column++) {
        for (size_t gene = 0, next = 0; gene < GENES; gene++) {
            bool is_planted = planted[next] == gene + 1;
            next += is_planted;
            double statistic = burden_statistic(burden[gene], traits + column);
            assert_that((statistic > 16) == (is_planted && column != 1),
                        "gene %zu has %g for trait %d", gene + 1, statistic, column);
        }
    }
}

static void failures_leave_existing_files_alone(void **state)
{
    (void)state;
    rs_synth_options options = small_cohort();
    options.out = scratch_path("kept");
    options.force = false;
    const char *existing = scratch_text("kept.sets.bed", "mine\n");
    assert_fails(rs_synth_write(&options), RS_BAD_INPUT, "kept.sets.bed exists");
    options.force = true;
    limit_file_size(2000);
    rs_status status = rs_synth_write(&options);
    limit_file_size(RLIM_INFINITY);
    assert_fails(status, RS_IO_ERROR, "File too large");
    glob_t files;
    assert_int_equal(glob(scratch_path("kept*"), 0, NULL, &files), 0);
    assert_int_equal(files.gl_pathc, 1);
    globfree(&files);
    uint64_t digest = 0;
    assert_ok(rs_fingerprint_file(existing, &digest));
    assert_true(digest == rs_fingerprint_bytes(0, "mine\n", 5));

    options.planted = 26;
    assert_fails(rs_synth_write(&options), RS_BAD_INPUT, "--planted is 26");
    options.planted = 0, options.prevalence = 1;
    assert_fails(rs_synth_write(&options), RS_BAD_INPUT, "--prevalence");
    options.prevalence = 0.5, options.genes = 1000, options.variants = 1000000;
    assert_fails(rs_synth_write(&options), RS_BAD_INPUT, "do not fit");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_form_has_the_same_genotypes),
                                       cmocka_unit_test(a_pack_holds_what_the_vcf_does),
                                       cmocka_unit_test(copied_blocks_hold_the_right_calls),
                                       cmocka_unit_test(planted_genes_come_first),
                                       cmocka_unit_test(failures_leave_existing_files_alone)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
