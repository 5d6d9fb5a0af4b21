#include "input/genotypes/vcf/vcf.h"

#include <inttypes.h>
#include <string.h>

#include <htslib/hts_log.h>

#include "base/fingerprint.h"
#include "base/log.h"
#include "base/memory.h"

static rs_interval extent(const rs_source *source, int32_t contig)
{
    const rs_contig_index *index = &((const rs_vcf_source *)source)->index.contig[contig];
    return (rs_interval){contig, RS_MAX(index->first, 1), RS_MAX(index->last, 1)};
}

static rs_read_cost cost(rs_source *source, rs_interval interval)
{
    /* Inflating takes time both for each byte that goes in and for each that comes out. */
    const double per_stored_byte = 5e-9, per_content_byte = 3e-10;
    const rs_vcf_source *vcf = (const rs_vcf_source *)source;
    const rs_contig_index *index = &vcf->index.contig[interval.contig];
    double bytes =
        rs_contig_index_bytes(index, RS_MIN(interval.end, index->last) + 1, vcf->shrinkage) -
        rs_contig_index_bytes(index, interval.start, vcf->shrinkage);
    double whole = rs_contig_index_bytes(index, index->last + 1, vcf->shrinkage);
    double per_record =
        index->records > 0 && whole > 0 ? whole / (double)index->records : vcf->bytes_per_record;
    bytes = RS_MAX(bytes, 0);
    double seconds = bytes * per_content_byte / vcf->shrinkage;
    if (vcf->reader.stream.compression == RS_BGZF) {
        seconds += bytes * per_stored_byte;
    }
    return (rs_read_cost){.seconds = seconds, .variants = bytes / per_record};
}

/* Where the first wanted variant of an interval may lie. Earlier records matter only if they reach
 * that far. */
static int64_t wanted_start(const rs_source *source, rs_interval interval)
{
    const rs_wanted_variants *wanted = &source->wanted;
    size_t i = wanted->count > 0 ? rs_intervals_find(wanted->interval, wanted->count,
                                                     wanted->interval->contig, interval.start)
                                 : 0;
    return i < wanted->count ? RS_MAX(wanted->interval[i].start, interval.start) : interval.start;
}

/* Brings the cursor to the first record that reaches the interval or before it, and stays put when
 * it can. */
static rs_status approach(rs_vcf_source *vcf, rs_interval interval, rs_offset offset)
{
    rs_offset cursor = vcf->reader.offset;
    if (vcf->contig == interval.contig && vcf->passed < interval.start && cursor >= offset) {
        return RS_OK;
    }
    bool there = vcf->contig >= 0 && cursor == offset;
    vcf->contig = interval.contig;
    return there ? rs_vcf_check_place(vcf, interval.contig)
                 : rs_vcf_jump(vcf, interval.contig, offset);
}

static rs_status read_interval(rs_vcf_source *vcf, rs_interval interval, rs_read_depth depth,
                               rs_variants *variants)
{
    rs_vcf_reader *reader = &vcf->reader;
    const rs_contig_index *index = &vcf->index.contig[interval.contig];
    rs_interval reached = {interval.contig, wanted_start(&vcf->source, interval), interval.end};
    rs_offset offset = RS_MAX(rs_contig_index_find(index, interval.start),
                              rs_contig_index_find_overlap(index, reached.start));
    if (offset >= index->end || interval.end < index->first) {
        return RS_OK;
    }
    RS_TRY(approach(vcf, reached, offset));
    vcf->passed = reached.start - 1;
    while (reader->offset < index->end && reader->position <= interval.end) {
        int64_t position = reader->position;
        bool wanted = position >= interval.start;
        if (wanted) {
            RS_TRY(rs_vcf_reader_take(reader, &vcf->source, interval.contig, depth, variants));
            if (vcf->source.wanted.count > 0) {
                vcf->passed = RS_MAX(vcf->passed, position + (int64_t)reader->ref.size - 1);
            }
        }
        rs_status status = wanted ? RS_OK : reader->syntax->skip(reader);
        if (status != RS_OK || (status = reader->syntax->locate(reader)) != RS_OK) {
            rs_error_prefix("after %s:%" PRId64, vcf->source.contigs.name[interval.contig],
                            position);
            return status;
        }
        vcf->passed = RS_MAX(vcf->passed, position);
        RS_TRY(rs_vcf_check_place(vcf, interval.contig));
        if (reader->offset < index->end && reader->position < position) {
            return rs_vcf_fail_unsorted(reader, position);
        }
    }
    return RS_OK;
}

static rs_status read_intervals(rs_source *source, const rs_interval *intervals, size_t count,
                                rs_read_depth depth, rs_variants *variants)
{
    rs_vcf_source *vcf = (rs_vcf_source *)source;
    rs_record_calls *calls = &vcf->reader.calls;
    rs_status status = RS_OK;
    calls->male = source->male;
    calls->map = NULL; /* it lay in a block that may have been cleared */
    for (size_t i = 0; i < count && status == RS_OK; i++) {
        status = read_interval(vcf, intervals[i], depth, variants);
    }
    source->unsexed_calls = calls->unsexed_calls;
    if (status != RS_OK) {
        vcf->contig = -1;
        rs_error_prefix("%s", source->path);
    }
    return status;
}

static rs_status fingerprint(rs_source *source, uint64_t *digest)
{
    rs_vcf_source *vcf = (rs_vcf_source *)source;
    *digest = 0;
    if (source->fingerprinted_whole) {
        return rs_fingerprint_file(source->path, digest);
    }
    *digest = rs_fingerprint_bytes(vcf->reader.header_digest, &vcf->index.digest, sizeof *digest);
    rs_status status = rs_stream_digest_end(&vcf->reader.stream, digest);
    if (status != RS_OK) {
        rs_error_prefix("%s", source->path);
    }
    return status;
}

static void close_source(rs_source *source)
{
    rs_vcf_source *vcf = (rs_vcf_source *)source;
    rs_vcf_reader_free(&vcf->reader);
    rs_vcf_index_free(&vcf->index);
    rs_buffer_free(&vcf->index_path);
    rs_names_free(&source->samples);
    rs_names_free(&source->contigs);
    free(vcf);
}

/* Keeps the excuse of those who used it in the record just read, and counts them. */
static size_t renew_excuses(rs_record_calls *calls)
{
    size_t count = 0;
    memset(calls->excused, 0, calls->columns.n_samples * sizeof *calls->excused);
    for (size_t i = 0; i < calls->count; i++) {
        calls->excused[calls->call[i].sample] = calls->call[i].excused;
        count += calls->call[i].excused;
    }
    return count;
}

/* A call of an allele that ALT lacks is an error, unless the sample has one in each of the first
 * records: such a column is filler, not data gone wrong. Other faults wait until they are read. */
static rs_status find_filler_samples(rs_vcf_source *vcf)
{
    enum { EVIDENCE = 8, MOST_RECORDS = 32 };
    rs_vcf_reader *reader = &vcf->reader;
    rs_record_calls *calls = &reader->calls;
    size_t n_samples = vcf->source.samples.count, n_excused = n_samples, seen = 0;
    rs_variants variants = {0};
    RS_TRY(RS_NEW(calls->excused, n_samples));
    memset(calls->excused, true, n_samples * sizeof *calls->excused);
    bool readable = rs_stream_seek(&reader->stream, vcf->data_start) == RS_OK;
    for (int i = 0; readable && i < MOST_RECORDS && seen < EVIDENCE && n_excused > 0; i++) {
        size_t before = variants.count;
        readable = reader->syntax->locate(reader) == RS_OK && !reader->at_end &&
                   rs_vcf_reader_take(reader, NULL, 0, RS_READ_CALLS, &variants) == RS_OK;
        if (variants.count > before && !reader->filtered) {
            n_excused = renew_excuses(calls);
            seen++;
        }
    }
    rs_variants_free(&variants);
    calls->unsexed_calls = 0;
    if (seen < EVIDENCE || n_excused == 0 || 2 * n_excused > n_samples) {
        free(calls->excused);
        calls->excused = NULL;
        return RS_OK;
    }
    size_t example = (size_t)((bool *)memchr(calls->excused, true, n_samples) - calls->excused);
    rs_warn("%s: from the first record on, the calls of %zu of the samples (such as %s) name "
            "alleles that ALT does not list; those calls are taken as missing",
            vcf->source.path, n_excused, vcf->source.samples.name[example]);
    return RS_OK;
}

static rs_status open_file(rs_vcf_source *vcf, const rs_genotype_options *options)
{
    RS_TRY(rs_stream_open(&vcf->reader.stream, vcf->source.path));
    RS_TRY(rs_stream_check_end(&vcf->reader.stream));
    RS_TRY(rs_vcf_reader_start(&vcf->reader, options, &vcf->source.samples));
    vcf->source.info_header = vcf->reader.info_header.data;
    vcf->source.x_length = vcf->reader.x_length;
    vcf->source.other_species = vcf->reader.declared_contigs.other_species;
    vcf->data_start = rs_stream_tell(&vcf->reader.stream);
    RS_TRY(rs_vcf_prepare_index(vcf));
    vcf->source.fingerprinted_whole = vcf->index_path.size == 0;
    return find_filler_samples(vcf);
}

rs_status rs_vcf_open(rs_source **source, const char *path, const rs_genotype_options *options)
{
    static const rs_source_operations operations = {extent, cost, read_intervals, fingerprint,
                                                    close_source};
    rs_vcf_source *vcf = NULL;
    *source = NULL;
    hts_set_log_level(HTS_LOG_OFF);
    RS_TRY(RS_NEW(vcf, 1));
    vcf->source = (rs_source){.operations = &operations, .path = path};
    vcf->contig = -1;
    rs_status status = open_file(vcf, options);
    if (status != RS_OK) {
        rs_error_prefix("%s", path);
        close_source(&vcf->source);
        return status;
    }
    *source = &vcf->source;
    return RS_OK;
}
