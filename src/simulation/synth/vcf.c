#include "simulation/synth/vcf.h"

#include <inttypes.h>
#include <string.h>

#include <htslib/tbx.h>
#include <htslib/vcf.h>

#include "base/buffer.h"
#include "base/memory.h"
#include "base/random.h"
#include "base/version.h"
#include "simulation/synth/block_writer.h"

/* BCF numbers the header's keys in the order of their lines, after PASS. */
enum { KEY_PASS, KEY_LABEL, KEY_GT, KEY_AD, KEY_DP, KEY_GQ, KEY_PL };
static const char call_keys[] =
    "##FILTER=<ID=PASS,Description=\"All filters passed\">\n" RS_SYNTH_INFO_HEADER
    "##FORMAT=<ID=GT,Number=1,Type=String,Description=\"Genotype\">\n";
static const char gatk_keys[] =
    "##FORMAT=<ID=AD,Number=R,Type=Integer,Description=\"Reads of each allele\">\n"
    "##FORMAT=<ID=DP,Number=1,Type=Integer,Description=\"Read depth\">\n"
    "##FORMAT=<ID=GQ,Number=1,Type=Integer,Description=\"Genotype quality\">\n"
    "##FORMAT=<ID=PL,Number=G,Type=Integer,Description=\"Phred-scaled likelihoods\">\n";

enum { DEPTHS = 80, STYLES = 8, CALL_TEXT = 40, INDEX_SHIFT = 14, INDEX_LEVELS = 5 };
enum { GATK_BCF_BYTES = 12, BCF_KEY_BYTES = 3, GATK_KEYS = 5 };

/* One sample's column. Each is formatted once, since printing would cost more than compressing. */
typedef struct {
    uint8_t gt[2], ad[2], dp, gq;
    int16_t pl[3];
    uint8_t length;
    char text[CALL_TEXT];
} gatk_call;

struct rs_synth_vcf {
    const rs_synth_options *options;
    size_t n_samples;
    int32_t n_contigs;
    bool bcf, gatk;
    hts_idx_t *index;
    rs_buffer site;
    char *columns;     /* with calls alone, all reference between records */
    uint8_t *coverage; /* each sample's share of the depth */
    rs_random reads;
    gatk_call call[3][DEPTHS][STYLES];
    rs_block_writer blocks;
};

/* A read supports its allele by about 35 phred, and excludes a heterozygote by 3. */
static gatk_call make_call(int copies, int depth, rs_random *random)
{
    int alt = copies == 2 ? depth : 0;
    for (int i = 0; copies == 1 && i < depth; i++) {
        alt += (int)rs_random_below(random, 2);
    }
    if (copies == 1 && depth >= 2) {
        alt = RS_MAX(1, RS_MIN(alt, depth - 1));
    }
    int ref = depth - alt, support = 30 + (int)rs_random_below(random, 12);
    int poor = (int)rs_random_below(random, 4), het = 3 * RS_MAX(0, depth - poor);
    gatk_call call = {.gt = {bcf_gt_unphased(copies == 2), bcf_gt_unphased(copies > 0)},
                      .ad = {ref, alt},
                      .dp = depth,
                      .pl = {support * alt, copies == 1 ? 0 : het, support * ref}};
    call.gq = RS_MIN(99, copies == 1 ? RS_MIN(call.pl[0], call.pl[2]) : het);
    call.length =
        snprintf(call.text, sizeof call.text, "\t%d/%d:%d,%d:%d:%d:%d,%d,%d", copies == 2,
                 copies > 0, ref, alt, depth, call.gq, call.pl[0], call.pl[1], call.pl[2]);
    return call;
}

static rs_status prepare_gatk(rs_synth_vcf *vcf)
{
    RS_TRY(RS_NEW(vcf->columns, vcf->n_samples * CALL_TEXT));
    RS_TRY(RS_NEW(vcf->coverage, vcf->n_samples));
    vcf->reads = rs_random_stream(vcf->options->seed, "synth reads", 0);
    for (int copies = 0; copies < 3; copies++) {
        for (int depth = 0; depth < DEPTHS; depth++) {
            for (int style = 0; style < STYLES; style++) {
                vcf->call[copies][depth][style] = make_call(copies, depth, &vcf->reads);
            }
        }
    }
    for (size_t i = 0; i < vcf->n_samples; i++) {
        vcf->coverage[i] = rs_random_below(&vcf->reads, 16);
    }
    return RS_OK;
}

static void set_call(rs_synth_vcf *vcf, size_t sample, int copies)
{
    if (vcf->bcf) {
        vcf->columns[2 * sample] = bcf_gt_unphased(copies == 2);
        vcf->columns[2 * sample + 1] = bcf_gt_unphased(copies > 0);
    } else {
        const char text[] = {'\t', '0' + (copies == 2), '/', '0' + (copies > 0)};
        memcpy(vcf->columns + sizeof text * sample, text, sizeof text);
    }
}

static void set_missing(rs_synth_vcf *vcf, size_t sample)
{
    if (vcf->bcf) {
        memset(vcf->columns + 2 * sample, bcf_gt_missing, 2);
    } else {
        vcf->columns[4 * sample + 1] = vcf->columns[4 * sample + 3] = '.';
    }
}

static rs_status prepare_calls(rs_synth_vcf *vcf)
{
    RS_TRY(RS_NEW(vcf->columns, 4 * vcf->n_samples));
    for (size_t i = 0; i < vcf->n_samples; i++) {
        set_call(vcf, i, 0);
    }
    return RS_OK;
}

static rs_status write_header(rs_synth_vcf *vcf, int64_t contig_length)
{
    rs_buffer *text = &vcf->site;
    RS_TRY(rs_buffer_printf(
        text, "##fileformat=VCFv4.2\n##source=rarescan synth\n##rarescanVersion=%s\n%s%s",
        rs_version, call_keys, vcf->gatk ? gatk_keys : ""));
    for (int contig = 1; contig <= vcf->n_contigs; contig++) {
        RS_TRY(
            rs_buffer_printf(text, "##contig=<ID=%d,length=%" PRId64 ">\n", contig, contig_length));
    }
    RS_TRY(rs_buffer_printf(text, "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT"));
    for (size_t i = 1; i <= vcf->n_samples; i++) {
        RS_TRY(rs_buffer_printf(text, "\t" RS_SYNTH_SAMPLE_NAME, i));
    }
    RS_TRY(rs_buffer_printf(text, "\n"));
    uint32_t size = text->size + (vcf->bcf ? 1 : 0); /* BCF keeps the terminator */
    if (vcf->bcf) {
        RS_TRY(rs_block_write(&vcf->blocks, "BCF\2\2", 5));
        RS_TRY(rs_block_write(&vcf->blocks, &size, sizeof size));
    }
    RS_TRY(rs_block_write(&vcf->blocks, text->data, size));
    return rs_block_flush(&vcf->blocks);
}

rs_status rs_synth_vcf_open(rs_synth_vcf **opened, const rs_synth_options *options, FILE *file,
                            const char *path, int32_t n_contigs, int64_t contig_length)
{
    RS_TRY(RS_NEW(*opened, 1));
    rs_synth_vcf *vcf = *opened;
    vcf->options = options;
    vcf->n_samples = options->samples;
    vcf->n_contigs = n_contigs;
    vcf->bcf = options->format == RS_SYNTH_BCF;
    vcf->gatk = options->fields == RS_SYNTH_GATK;
    vcf->blocks.file = file;
    vcf->blocks.path = path;
    RS_TRY(vcf->gatk ? prepare_gatk(vcf) : prepare_calls(vcf));
    RS_TRY(write_header(vcf, contig_length));
    vcf->index = hts_idx_init(n_contigs, vcf->bcf ? HTS_FMT_CSI : HTS_FMT_TBI,
                              rs_block_offset(&vcf->blocks), INDEX_SHIFT, INDEX_LEVELS);
    return vcf->index != NULL ? RS_OK : rs_fail(RS_NO_MEMORY, "out of memory for an index");
}

/* A field's key, then the type and number of its values. Returns where the values go. */
static char *put_bcf_field(char *at, int key, int type, int count)
{
    at[0] = 1 << 4 | BCF_BT_INT8;
    at[1] = key;
    at[2] = count << 4 | type;
    return at + BCF_KEY_BYTES;
}

/* Depth is the sum of a part for the site, one for the sample and binomial noise: mean 32. */
static const gatk_call *draw_call(rs_synth_vcf *vcf, int copies, int site_depth, size_t sample)
{
    uint64_t bits = rs_random_bits(&vcf->reads);
    int noise = __builtin_popcountll(bits / STYLES) - 24;
    int depth = RS_MAX(2, RS_MIN(site_depth + vcf->coverage[sample] + noise, DEPTHS - 1));
    return &vcf->call[copies][depth][bits % STYLES];
}

static size_t fill_gatk_text(rs_synth_vcf *vcf, const uint8_t *copies, int site_depth)
{
    char *end = vcf->columns;
    for (size_t i = 0; i < vcf->n_samples; i++) {
        const gatk_call *call = draw_call(vcf, copies[i], site_depth, i);
        memcpy(end, call->text, sizeof call->text);
        end += call->length;
    }
    return end - vcf->columns;
}

static size_t fill_gatk_bcf(rs_synth_vcf *vcf, const uint8_t *copies, int site_depth)
{
    size_t n = vcf->n_samples;
    char *gt = vcf->columns;
    char *ad = put_bcf_field(gt + 2 * n, KEY_AD, BCF_BT_INT8, 2);
    char *dp = put_bcf_field(ad + 2 * n, KEY_DP, BCF_BT_INT8, 1);
    char *gq = put_bcf_field(dp + n, KEY_GQ, BCF_BT_INT8, 1);
    char *pl = put_bcf_field(gq + n, KEY_PL, BCF_BT_INT16, 3);
    for (size_t i = 0; i < n; i++) {
        const gatk_call *call = draw_call(vcf, copies[i], site_depth, i);
        memcpy(gt + 2 * i, call->gt, sizeof call->gt);
        memcpy(ad + 2 * i, call->ad, sizeof call->ad);
        dp[i] = call->dp;
        gq[i] = call->gq;
        memcpy(pl + sizeof call->pl * i, call->pl, sizeof call->pl);
    }
    return GATK_BCF_BYTES * n + (GATK_KEYS - 1) * BCF_KEY_BYTES;
}

/* For strings of fewer than 128 bytes. */
static rs_status put_bcf_string(rs_buffer *out, const char *text, size_t length)
{
    const uint8_t type[] = {RS_MIN(length, 15) << 4 | BCF_BT_CHAR, 1 << 4 | BCF_BT_INT8, length};
    RS_TRY(rs_buffer_append(out, type, length < 15 ? 1 : sizeof type));
    return rs_buffer_append(out, text, length);
}

/* All of a record up to the values of GT. */
static rs_status format_bcf_site(rs_synth_vcf *vcf, const rs_synth_variant *variant,
                                 size_t column_bytes)
{
    const uint8_t filter_and_info[] = {1 << 4 | BCF_BT_INT8, KEY_PASS, 1 << 4 | BCF_BT_INT8,
                                       KEY_LABEL};
    const uint32_t n_alleles = 2, n_info = 1, n_fields = vcf->gatk ? GATK_KEYS : 1;
    uint32_t sizes[2] = {0, BCF_KEY_BYTES + column_bytes};
    const uint32_t fixed[] = {
        variant->contig,   variant->position - 1,    1,
        bcf_float_missing, n_alleles << 16 | n_info, n_fields << 24 | vcf->n_samples};
    rs_buffer *out = &vcf->site;
    RS_TRY(RS_PUT(out, sizes));
    RS_TRY(RS_PUT(out, fixed));
    RS_TRY(put_bcf_string(out, variant->id, strlen(variant->id)));
    RS_TRY(put_bcf_string(out, &variant->ref, 1));
    RS_TRY(put_bcf_string(out, &variant->alt, 1));
    RS_TRY(RS_PUT(out, filter_and_info));
    RS_TRY(put_bcf_string(out, variant->label, strlen(variant->label)));
    sizes[0] = out->size - sizeof sizes;
    memcpy(out->data, sizes, sizeof sizes);
    char field[BCF_KEY_BYTES];
    put_bcf_field(field, KEY_GT, BCF_BT_INT8, 2);
    return RS_PUT(out, field);
}

static rs_status write_record(rs_synth_vcf *vcf, const rs_synth_variant *variant,
                              size_t column_bytes)
{
    vcf->site.size = 0;
    RS_TRY(vcf->bcf ? format_bcf_site(vcf, variant, column_bytes)
                    : rs_buffer_printf(
                          &vcf->site, "%d\t%" PRId64 "\t%s\t%c\t%c\t.\tPASS\tLABEL=%s\t%s",
                          variant->contig + 1, variant->position, variant->id, variant->ref,
                          variant->alt, variant->label, vcf->gatk ? "GT:AD:DP:GQ:PL" : "GT"));
    RS_TRY(rs_block_write(&vcf->blocks, vcf->site.data, vcf->site.size));
    RS_TRY(rs_block_write(&vcf->blocks, vcf->columns, column_bytes));
    RS_TRY(rs_block_write(&vcf->blocks, "\n", vcf->bcf ? 0 : 1));
    if (hts_idx_push(vcf->index, variant->contig, variant->position - 1, variant->position,
                     rs_block_offset(&vcf->blocks), true) < 0) {
        return rs_fail(RS_NO_MEMORY, "cannot index %s", vcf->blocks.path);
    }
    return RS_OK;
}

rs_status rs_synth_vcf_add(rs_synth_vcf *vcf, const rs_synth_variant *variant)
{
    if (vcf->gatk) {
        int depth = 6 + (int)rs_random_below(&vcf->reads, 25);
        return write_record(vcf, variant,
                            vcf->bcf ? fill_gatk_bcf(vcf, variant->copies, depth)
                                     : fill_gatk_text(vcf, variant->copies, depth));
    }
    for (size_t i = 0; i < variant->allele_count; i++) {
        set_call(vcf, variant->carrier[i], variant->copies[variant->carrier[i]]);
    }
    for (size_t i = 0; i < variant->n_missing; i++) {
        set_missing(vcf, variant->missing[i]);
    }
    RS_TRY(write_record(vcf, variant, (vcf->bcf ? 2 : 4) * vcf->n_samples));
    for (size_t i = 0; i < variant->n_missing; i++) {
        set_call(vcf, variant->missing[i], 0);
    }
    for (size_t i = 0; i < variant->allele_count; i++) {
        set_call(vcf, variant->carrier[i], 0);
    }
    return RS_OK;
}

/* A tabix index starts with the columns that it covers and the chromosomes' names. */
static rs_status describe_tabix(rs_synth_vcf *vcf)
{
    rs_buffer *meta = &vcf->site;
    int32_t names_size = 0;
    meta->size = 0;
    RS_TRY(RS_PUT(meta, tbx_conf_vcf));
    RS_TRY(RS_PUT(meta, names_size));
    size_t start = meta->size;
    for (int contig = 1; contig <= vcf->n_contigs; contig++) {
        RS_TRY(rs_buffer_printf(meta, "%d%c", contig, '\0'));
    }
    names_size = meta->size - start;
    memcpy(meta->data + sizeof tbx_conf_vcf, &names_size, sizeof names_size);
    return hts_idx_set_meta(vcf->index, meta->size, (uint8_t *)meta->data, true) == 0
               ? RS_OK
               : rs_fail(RS_NO_MEMORY, "out of memory for an index");
}

rs_status rs_synth_vcf_finish(rs_synth_vcf *vcf, const char *index_path)
{
    RS_TRY(rs_block_flush(&vcf->blocks));
    uint64_t end = rs_block_offset(&vcf->blocks);
    RS_TRY(rs_block_finish(&vcf->blocks));
    if (fflush(vcf->blocks.file) != 0) {
        return rs_fail_errno(RS_IO_ERROR, "cannot write %s", vcf->blocks.path);
    }
    if (!vcf->bcf) {
        RS_TRY(describe_tabix(vcf));
    }
    if (hts_idx_finish(vcf->index, end) < 0 ||
        hts_idx_save_as(vcf->index, vcf->blocks.path, index_path, hts_idx_fmt(vcf->index)) < 0) {
        return rs_fail_errno(RS_IO_ERROR, "cannot write %s", index_path);
    }
    return RS_OK;
}

void rs_synth_vcf_free(rs_synth_vcf *vcf)
{
    if (vcf != NULL) {
        hts_idx_destroy(vcf->index);
        rs_buffer_free(&vcf->site);
        free(vcf->columns);
        free(vcf->coverage);
        free(vcf);
    }
}
