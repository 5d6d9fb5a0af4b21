/* Gives a VCF or BCF file an index that can be trusted. Copying can leave a stale index newer
 * than its file, so an index is judged by where its offsets lead as well as by its age. */
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>

#include "base/memory.h"
#include "input/genotypes/vcf/vcf.h"

/* Every rank reads a file without an index from end to end, so its size is limited. */
enum { MAX_UNINDEXED_BGZF_MB = 256, MAX_UNINDEXED_PLAIN_MB = 4096 };

static const char *index_command(const rs_vcf_source *vcf)
{
    bool csi = vcf->index_path.size > 0 && vcf->index_path.data[vcf->index_path.size - 3] == 'c';
    if (vcf->reader.syntax == &rs_bcf_syntax) {
        return "bcftools index -f";
    }
    return csi ? "tabix -f -C -p vcf" : "tabix -f -p vcf";
}

/* Fails with the current message as the scores. */
static rs_status fail_stale(const rs_vcf_source *vcf)
{
    if (vcf->index_path.size == 0) {
        return rs_fail(RS_BAD_INPUT, "the file changed while it was being read (%s)",
                       rs_error_message());
    }
    return rs_fail(RS_BAD_INPUT,
                   "the index %s is stale or damaged: it does not fit the file (%s); rebuild it "
                   "with: %s %s",
                   vcf->index_path.data, rs_error_message(), index_command(vcf), vcf->source.path);
}

rs_status rs_vcf_fail_unsorted(const rs_vcf_reader *reader, int64_t previous)
{
    return rs_fail(RS_BAD_INPUT,
                   "the records are not sorted: %s:%" PRId64 " comes after %s:%" PRId64
                   "; sort them with: bcftools sort",
                   reader->contig.data, reader->position, reader->contig.data, previous);
}

rs_status rs_vcf_check_place(const rs_vcf_source *vcf, int32_t contig)
{
    const rs_vcf_reader *reader = &vcf->reader;
    const rs_contig_index *index = &vcf->index.contig[contig];
    const char *name = vcf->source.contigs.name[contig];
    bool inside = reader->offset < index->end;
    if (inside != (!reader->at_end && strcmp(reader->contig.data, name) == 0)) {
        rs_error_set("the records of chromosome %s are not where it says", name);
        return fail_stale(vcf);
    }
    if (inside && (reader->position < index->first ||
                   reader->offset < rs_contig_index_find(index, reader->position))) {
        rs_error_set("it would miss the record at %s:%" PRId64, name, reader->position);
        return fail_stale(vcf);
    }
    return RS_OK;
}

rs_status rs_vcf_jump(rs_vcf_source *vcf, int32_t contig, rs_offset offset)
{
    rs_vcf_reader *reader = &vcf->reader;
    rs_status status = rs_stream_seek(&reader->stream, offset);
    if (status == RS_OK) {
        status = reader->syntax->locate(reader);
    }
    if (status == RS_BAD_INPUT && vcf->index_path.size > 0) {
        rs_error_set("%s (or else the index is stale; rebuild it with: %s %s)", rs_error_message(),
                     index_command(vcf), vcf->source.path);
    }
    return status == RS_OK ? rs_vcf_check_place(vcf, contig) : status;
}

/* Whether an offset leads to the record that is at `expected`, or else to the end of the file. */
static rs_status check_leads_to(rs_vcf_source *vcf, rs_offset offset, rs_offset expected,
                                const char *where)
{
    rs_vcf_reader *reader = &vcf->reader;
    rs_status status = rs_stream_seek(&reader->stream, offset);
    if (status == RS_OK) {
        status = reader->syntax->locate(reader);
    }
    if (status == RS_BAD_INPUT || (status == RS_OK && reader->offset != expected)) {
        rs_error_set("the records do not %s where it says", where);
        return fail_stale(vcf);
    }
    return status;
}

/* Any change to the records moves the end of the last. Other offsets are checked as they are used.
 */
static rs_status check_index(rs_vcf_source *vcf)
{
    rs_offset data_start = vcf->data_start;
    rs_vcf_reader *reader = &vcf->reader;
    RS_TRY(reader->syntax->locate(reader));
    rs_offset first_record = reader->offset, begin = UINT64_MAX, end = data_start;
    for (size_t i = 0; i < vcf->index.count; i++) {
        rs_contig_index *contig = &vcf->index.contig[i];
        /* Early versions of tabix count the header among the first contig's records. */
        if (contig->begin == 0) {
            contig->begin = data_start;
            for (size_t k = 0; k < contig->count; k++) {
                contig->landmark[k].offset = RS_MAX(contig->landmark[k].offset, data_start);
            }
        }
        if (contig->begin <= first_record) {
            RS_TRY(rs_vcf_check_place(vcf, (int32_t)i));
        }
        begin = RS_MIN(begin, contig->begin);
        end = RS_MAX(end, contig->end);
    }
    RS_TRY(check_leads_to(vcf, RS_MIN(begin, end), first_record, "start"));
    return check_leads_to(vcf, end, reader->stream.size << 16, "end");
}

/* Seconds since the epoch; negative for what is not a regular file. */
static double modified_at(const char *path)
{
    struct stat about;
    if (stat(path, &about) != 0 || !S_ISREG(about.st_mode)) {
        return -1;
    }
    return RS_MAX((double)about.st_mtim.tv_sec + 1e-9 * (double)about.st_mtim.tv_nsec, 0);
}

/* An edit that keeps the file's size passes the checks of fit. */
static rs_status check_age(const rs_vcf_source *vcf)
{
    const double slack = 2; /* seconds, for small files that were copied together in any order */
    const char *index = vcf->index_path.data, *path = vcf->source.path;
    if (modified_at(index) + slack >= modified_at(path)) {
        return RS_OK;
    }
    return rs_fail(RS_BAD_INPUT,
                   "the index %s is older than the file; rebuild it with: %s %s (or, if both were "
                   "only copied: touch %s)",
                   index, index_command(vcf), path, index);
}

/* Of a .tbi and a .csi file, takes the newer. */
static rs_status find_index(rs_vcf_source *vcf)
{
    static const char *const extensions[] = {"csi", "tbi"};
    rs_buffer *path = &vcf->index_path;
    const char *found = NULL;
    double newest = -1;
    for (size_t i = 0; i < (vcf->reader.syntax == &rs_bcf_syntax ? 1 : 2); i++) {
        RS_TRY(rs_buffer_printf(path, "%s.%s", vcf->source.path, extensions[i]));
        path->size = 0;
        double time = modified_at(path->data);
        if (time > newest) {
            found = extensions[i];
            newest = time;
        }
    }
    return found != NULL ? rs_buffer_printf(path, "%s.%s", vcf->source.path, found) : RS_OK;
}

/* Enters the located record in the index that is being made. */
static rs_status enter_record(rs_vcf_source *vcf)
{
    enum { LANDMARK_GAP = 1 << 14 }; /* bases */
    const rs_vcf_reader *reader = &vcf->reader;
    rs_names *names = &vcf->source.contigs;
    if (names->count == 0 || strcmp(names->name[names->count - 1], reader->contig.data) != 0) {
        if (rs_names_find(names, reader->contig.data, NULL)) {
            return rs_fail(RS_BAD_INPUT,
                           "the records are not sorted: chromosome %s comes again at position "
                           "%" PRId64 "; sort them with: bcftools sort",
                           reader->contig.data, reader->position);
        }
        RS_TRY(rs_vcf_index_add_contig(&vcf->index, names, reader->contig.data));
        vcf->index.contig[names->count - 1] = (rs_contig_index){
            .begin = reader->offset, .first = reader->position, .last = reader->position};
    }
    rs_contig_index *contig = &vcf->index.contig[names->count - 1];
    if (reader->position < contig->last) {
        return rs_vcf_fail_unsorted(reader, contig->last);
    }
    rs_offset marked = contig->count ? contig->landmark[contig->count - 1].offset : contig->begin;
    bool gap = reader->position - contig->last > LANDMARK_GAP;
    if (gap) {
        RS_TRY(rs_contig_index_mark(contig, contig->last + 1, reader->offset));
    }
    if (gap || (reader->position > contig->last && reader->offset >> 16 != marked >> 16)) {
        RS_TRY(rs_contig_index_mark(contig, reader->position, reader->offset));
    }
    contig->last = reader->position;
    contig->records++;
    return RS_OK;
}

static rs_status check_unindexed_size(const rs_vcf_source *vcf)
{
    const rs_stream *stream = &vcf->reader.stream;
    const char *path = vcf->source.path;
    int limit = stream->compression == RS_BGZF ? MAX_UNINDEXED_BGZF_MB : MAX_UNINDEXED_PLAIN_MB;
    if (stream->size <= (uint64_t)limit << 20) {
        return RS_OK;
    }
    if (stream->compression == RS_BGZF) {
        rs_error_set("%s %s", index_command(vcf), path);
    } else {
        rs_error_set("bgzip %s && %s %s.gz", path, index_command(vcf), path);
    }
    rs_error_prefix("a file of more than %d MB needs an index; make one with", limit);
    return RS_BAD_INPUT;
}

static rs_status make_index(rs_vcf_source *vcf)
{
    rs_vcf_reader *reader = &vcf->reader;
    rs_status status = RS_OK;
    uint64_t number = 1;
    RS_TRY(check_unindexed_size(vcf));
    for (;; number++) {
        RS_STEP(reader->syntax->locate(reader));
        if (reader->at_end) {
            return RS_OK;
        }
        RS_STEP(enter_record(vcf));
        RS_STEP(reader->syntax->skip(reader));
        vcf->index.contig[vcf->index.count - 1].end = rs_stream_tell(&reader->stream);
    }
done:
    rs_error_prefix("record %" PRIu64, number);
    return status;
}

rs_status rs_vcf_prepare_index(rs_vcf_source *vcf)
{
    rs_stream *stream = &vcf->reader.stream;
    RS_TRY(rs_stream_want(stream, 1));
    size_t stored = stream->next_address - stream->address;
    vcf->shrinkage = stream->block_size > 0 ? (double)stored / (double)stream->block_size : 1;
    vcf->bytes_per_record = vcf->shrinkage * (50 + 4 * (double)vcf->source.samples.count);
    if (stream->compression == RS_BGZF) {
        RS_TRY(find_index(vcf));
    }
    if (vcf->index_path.size == 0) {
        return make_index(vcf);
    }
    rs_status status = rs_vcf_index_load(&vcf->index, vcf->index_path.data,
                                         vcf->reader.contig_names, &vcf->source.contigs);
    if (status == RS_BAD_INPUT) {
        return fail_stale(vcf);
    }
    RS_TRY(status);
    RS_TRY(check_index(vcf));
    return check_age(vcf);
}
