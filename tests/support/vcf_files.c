#include "support/vcf_files.h"

#include <stdio.h>

#include <htslib/bgzf.h>
#include <htslib/tbx.h>
#include <htslib/vcf.h>

#include "base/memory.h"
#include "support/testing.h"

const char *vcf_text(const char *rest)
{
    static rs_buffer text;
    text.size = 0;
    assert_ok(rs_buffer_printf(
        &text,
        "##fileformat=VCFv4.2\n##contig=<ID=unused>\n##contig=<ID=1>\n##contig=<ID=chr1>\n"
        "##contig=<ID=2>\n##contig=<ID=10>\n##contig=<ID=X>\n"
        "##contig=<ID=Y>\n##FILTER=<ID=odd,Description=\"\">\n##FILTER=<ID=low,Description=\"\">\n"
        "##INFO=<ID=AF,Number=A,Type=Float,Description=\"\">\n"
        "##INFO=<ID=A,Number=1,Type=String,Description=\"\">\n"
        "##INFO=<ID=END,Number=1,Type=Integer,Description=\"\">\n"
        "##INFO=<ID=DB,Number=0,Type=Flag,Description=\"\">\n"
        "##FORMAT=<ID=GT,Number=1,Type=String,Description=\"\">\n"
        "##FORMAT=<ID=DS,Number=A,Type=Float,Description=\"\">\n"
        "##FORMAT=<ID=DP,Number=1,Type=Integer,Description=\"\">\n"
        "##FORMAT=<ID=GQ,Number=1,Type=Integer,Description=\"\">\n"
        "##FORMAT=<ID=FT,Number=1,Type=String,Description=\"\">\n"
        "##FORMAT=<ID=AD,Number=R,Type=Integer,Description=\"\">\n"
        "##FORMAT=<ID=LGT,Number=1,Type=String,Description=\"\">\n"
        "##FORMAT=<ID=LAD,Number=.,Type=Integer,Description=\"\">\n"
        "##FORMAT=<ID=LAA,Number=.,Type=Integer,Description=\"\">\n"
        "##FORMAT=<ID=LA,Number=.,Type=Integer,Description=\"\">\n"
        "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT %s",
        rest));
    for (char *space = text.data; (space = strchr(space, ' ')) != NULL;) {
        *space = '\t';
    }
    return text.data;
}

rs_buffer file_bytes(const char *path)
{
    rs_buffer bytes = {0};
    char piece[4096];
    FILE *file = fopen(path, "rb");
    assert_that(file != NULL, "cannot open %s", path);
    for (size_t size; (size = fread(piece, 1, sizeof piece, file)) > 0;) {
        assert_ok(rs_buffer_append(&bytes, piece, size));
    }
    fclose(file);
    return bytes;
}

static void compress(const char *path, const char *mode, const char *bytes, size_t size,
                     size_t block)
{
    BGZF *file = bgzf_open(path, mode);
    assert_that(file != NULL, "cannot create %s", path);
    /* htslib recognises a file by its first block alone. */
    for (size_t at = 0, step = RS_MAX(block, 32); at < size; at += step, step = block) {
        assert_true(bgzf_write(file, bytes + at, RS_MIN(step, size - at)) > 0);
        assert_true(file->is_gzip || bgzf_flush(file) == 0);
    }
    assert_int_equal(bgzf_close(file), 0);
}

static rs_buffer encode_bcf(const char *text)
{
    htsFile *in = hts_open(scratch_text("to_encode", text), "r");
    htsFile *out = hts_open(scratch_path("encoded"), "wbu");
    bcf_hdr_t *header = bcf_hdr_read(in);
    bcf1_t *record = bcf_init();
    assert_int_equal(bcf_hdr_write(out, header), 0);
    int outcome = 0;
    while ((outcome = bcf_read(in, header, record)) == 0) {
        assert_int_equal(bcf_write(out, header, record), 0);
    }
    assert_int_equal(outcome, -1);
    bcf_destroy(record);
    bcf_hdr_destroy(header);
    assert_int_equal(hts_close(in) | hts_close(out), 0);
    return file_bytes(scratch_path("encoded"));
}

const char *vcf_file(const char *name, const char *text, vcf_form form, size_t block)
{
    char full_name[100];
    snprintf(full_name, sizeof full_name, "%s-%d", name, (int)form);
    if (form == VCF_PLAIN) {
        return scratch_text(full_name, text);
    }
    const char *path = scratch_path(full_name);
    if (form == BCF_CSI || form == BCF_BGZF) {
        rs_buffer bytes = encode_bcf(text);
        compress(path, "w1", bytes.data, bytes.size, block);
        rs_buffer_free(&bytes);
    } else {
        compress(path, form == VCF_GZIP ? "wg" : "w1", text, strlen(text), block);
    }
    if (form == BCF_CSI) {
        assert_int_equal(bcf_index_build(path, 14), 0);
    } else if (form == VCF_TBI || form == VCF_CSI) {
        assert_int_equal(tbx_index_build(path, form == VCF_CSI ? 12 : 0, &tbx_conf_vcf), 0);
    }
    return path;
}

void expand_calls(const rs_variants *variants, size_t index, size_t n_samples, rs_call *calls)
{
    const rs_variant *variant = &variants->variant[index];
    for (uint32_t i = 0; i < n_samples; i++) {
        calls[i] = (rs_call){i, variant->haploid != NULL && rs_bit(variant->haploid, i), 0};
    }
    for (size_t i = 0; i < variant->n_calls; i++) {
        const rs_call *call = &variants->call[variant->first_call + i];
        assert_that(call->sample < n_samples && (i == 0 || call[-1].sample < call->sample),
                    "calls are out of order");
        calls[call->sample] = *call;
    }
}

static void describe_variant(const rs_genotypes *genotypes, const rs_variants *variants,
                             size_t index, rs_buffer *text)
{
    const rs_variant *variant = &variants->variant[index];
    size_t n_samples = rs_genotypes_samples(genotypes)->count;
    rs_call *calls = NULL;
    assert_ok(RS_NEW(calls, n_samples));
    expand_calls(variants, index, n_samples, calls);
    assert_ok(rs_buffer_printf(text, "%s:%ld %s>%s",
                               rs_genotypes_contigs(genotypes)->spelling.name[variant->contig],
                               (long)variant->position, variant->ref, variant->alt));
    if (variant->info != NULL) {
        assert_ok(rs_buffer_printf(text, " [%s]", variant->info));
    }
    for (size_t i = 0; !variant->filtered && i < n_samples; i++) {
        assert_ok(rs_buffer_printf(text, isnan(calls[i].dosage) ? " ." : " %g%s", calls[i].dosage,
                                   calls[i].haploid ? "h" : ""));
    }
    assert_ok(rs_buffer_printf(text, variant->filtered ? " filtered\n" : "\n"));
    free(calls);
}

rs_status describe_files(rs_list paths, rs_genotype_options options, const bool *male,
                         const char **text)
{
    static rs_buffer lines;
    rs_status status = RS_OK;
    rs_genotypes *genotypes = NULL;
    rs_variants variants = {0};
    RS_TRY(rs_genotypes_open(&genotypes, paths, &options));
    rs_genotypes_set_sexes(genotypes, male, NULL);
    for (size_t i = 0; i < rs_genotypes_contigs(genotypes)->keys.count; i++) {
        rs_interval extent = rs_genotypes_extent(genotypes, (int32_t)i);
        RS_STEP(rs_genotypes_read(genotypes, &extent, 1, RS_READ_CALLS, &variants));
    }
    lines.size = 0;
    assert_ok(rs_buffer_append(&lines, "", 0));
    for (size_t i = 0; i < variants.count; i++) {
        describe_variant(genotypes, &variants, i, &lines);
    }
    if (rs_genotypes_unsexed_calls(genotypes) > 0) {
        assert_ok(
            rs_buffer_printf(&lines, "unsexed %d\n", (int)rs_genotypes_unsexed_calls(genotypes)));
    }
    *text = lines.data;
done:
    rs_variants_free(&variants);
    rs_genotypes_close(genotypes);
    return status;
}
