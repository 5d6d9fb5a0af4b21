#include "input/genotypes/vcf/index.h"

#include <string.h>

#include "base/fingerprint.h"
#include "base/memory.h"

/* The binning scheme of the SAM specification: level l has 8^l bins, and the deepest level's
 * bins span 2^min_shift bases. */
typedef struct {
    bool csi;
    int32_t min_shift, depth, n_contigs;
    rs_cursor names;
} index_layout;

rs_status rs_vcf_index_add_contig(rs_vcf_index *index, rs_names *names, const char *name)
{
    size_t number = 0;
    RS_TRY(RS_RESERVE(index->contig, index->capacity, index->count + 1));
    RS_TRY(rs_names_intern(names, name, &number));
    if (number != index->count) {
        return rs_fail(RS_BAD_INPUT, "chromosome %s comes twice", name);
    }
    index->contig[index->count++] = (rs_contig_index){0};
    return RS_OK;
}

rs_status rs_contig_index_mark(rs_contig_index *contig, int64_t position, rs_offset offset)
{
    RS_TRY(RS_RESERVE(contig->landmark, contig->capacity, contig->count + 1));
    contig->landmark[contig->count++] = (rs_landmark){position, offset};
    return RS_OK;
}

/* `offset` is that of the first record which overlaps the stretch that starts at `position`. */
static rs_status mark_overlap(rs_contig_index *contig, int64_t position, rs_offset offset)
{
    RS_TRY(RS_RESERVE(contig->overlap, contig->overlap_capacity, contig->n_overlaps + 1));
    contig->overlap[contig->n_overlaps++] = (rs_landmark){position, offset};
    return rs_contig_index_mark(contig, position, offset);
}

/* The bases that a bin spans; false for the extra bin that holds counts. */
static bool bin_span(const index_layout *layout, uint64_t bin, int64_t *first, int64_t *last)
{
    for (int level = 0; level <= layout->depth; level++) {
        uint64_t n_bins = UINT64_C(1) << (3 * level);
        if (bin < n_bins) {
            int shift = layout->min_shift + 3 * (layout->depth - level);
            *first = (int64_t)(bin << shift) + 1;
            *last = (int64_t)((bin + 1) << shift);
            return true;
        }
        bin -= n_bins;
    }
    return false;
}

static rs_status read_bin(rs_cursor *cursor, const index_layout *layout, rs_contig_index *contig)
{
    uint32_t bin = 0, n_chunks = 0;
    rs_offset first_overlap = 0, chunk[2] = {0}, end = 0;
    int64_t first = 0, last = 0;
    RS_TRY(RS_GET(cursor, bin));
    if (layout->csi) {
        RS_TRY(RS_GET(cursor, first_overlap));
    }
    RS_TRY(RS_GET(cursor, n_chunks));
    bool has_records = bin_span(layout, bin, &first, &last);
    for (uint32_t i = 0; i < n_chunks; i++) {
        RS_TRY(RS_GET(cursor, chunk));
        if (!has_records) {
            contig->records = i == 1 ? chunk[0] : 0;
            continue;
        }
        if (chunk[0] < contig->begin) {
            contig->begin = chunk[0];
            contig->first = first > 1 ? first : 0; /* a telomere has POS 0 */
        }
        if (chunk[1] > contig->end) {
            contig->end = chunk[1];
            contig->last = last;
        }
        end = RS_MAX(end, chunk[1]);
    }
    if (has_records) {
        RS_TRY(mark_overlap(contig, first, first_overlap));
        RS_TRY(rs_contig_index_mark(contig, last + 1, end));
    }
    return RS_OK;
}

static int compare_landmarks(const void *first, const void *second)
{
    const rs_landmark *a = first, *b = second;
    return (a->position > b->position) - (a->position < b->position);
}

/* Sorts the landmarks, keeps of each run with one offset only the ends, and counts those. */
static size_t tidy_landmarks(const rs_contig_index *contig, rs_landmark *mark, size_t count)
{
    qsort(mark, count, sizeof *mark, compare_landmarks);
    rs_offset offset = contig->begin;
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        int64_t position = mark[i].position;
        offset = RS_MAX(offset, mark[i].offset);
        if (position > contig->first && position <= contig->last &&
            (i + 1 == count || mark[i + 1].position > position)) {
            kept -= kept >= 2 && mark[kept - 2].offset == offset;
            mark[kept++] = (rs_landmark){position, offset};
        }
    }
    return kept;
}

static rs_status read_contig(rs_cursor *cursor, const index_layout *layout, rs_contig_index *contig)
{
    uint32_t n_bins = 0, n_windows = 0;
    contig->begin = UINT64_MAX;
    RS_TRY(RS_GET(cursor, n_bins));
    for (uint32_t i = 0; i < n_bins; i++) {
        RS_TRY(read_bin(cursor, layout, contig));
    }
    if (!layout->csi) {
        RS_TRY(RS_GET(cursor, n_windows));
    }
    for (int64_t window = 0; window < n_windows; window++) {
        rs_offset first_overlap = 0;
        RS_TRY(RS_GET(cursor, first_overlap));
        RS_TRY(mark_overlap(contig, (window << layout->min_shift) + 1, first_overlap));
    }
    if (n_windows > 0) {
        contig->last = RS_MIN(contig->last, (int64_t)n_windows << layout->min_shift);
    }
    if (contig->count > 0) {
        contig->count = tidy_landmarks(contig, contig->landmark, contig->count);
        contig->n_overlaps = tidy_landmarks(contig, contig->overlap, contig->n_overlaps);
    }
    return RS_OK;
}

static rs_status read_tabix_names(rs_cursor *cursor, index_layout *layout)
{
    struct {
        int32_t preset, contig_column, start_column, end_column, comment, skipped_lines;
        uint32_t names_size;
    } tabix;
    RS_TRY(RS_GET(cursor, tabix));
    if (tabix.contig_column != 1 || tabix.start_column != 2 || (tabix.preset & 0x10000) != 0) {
        return rs_fail(RS_BAD_INPUT, "it was not made for the columns of a VCF");
    }
    layout->names.left = tabix.names_size;
    return rs_cursor_span(cursor, tabix.names_size, &layout->names.next);
}

static rs_status read_layout(rs_cursor *cursor, index_layout *layout)
{
    char magic[4];
    RS_TRY(RS_GET(cursor, magic));
    if (memcmp(magic, "TBI\1", 4) == 0) {
        *layout = (index_layout){.min_shift = 14, .depth = 5};
        RS_TRY(RS_GET(cursor, layout->n_contigs));
        return read_tabix_names(cursor, layout);
    }
    int32_t head[3] = {0};
    RS_TRY(RS_GET(cursor, head));
    if (memcmp(magic, "CSI\1", 4) != 0 || head[0] < 0 || head[1] < 0 || head[2] < 0 ||
        head[0] + 3 * (int64_t)head[1] > 60) {
        return rs_fail(RS_BAD_INPUT, "it is neither a tabix nor a CSI index");
    }
    *layout = (index_layout){.csi = true, .min_shift = head[0], .depth = head[1]};
    rs_cursor extra = {.left = (size_t)head[2]};
    RS_TRY(rs_cursor_span(cursor, extra.left, &extra.next));
    if (extra.left > 0) {
        RS_TRY(read_tabix_names(&extra, layout));
    }
    return RS_GET(cursor, layout->n_contigs);
}

static rs_status parse(rs_vcf_index *index, rs_cursor cursor, rs_list dictionary, rs_names *names)
{
    rs_status status = RS_OK;
    index_layout layout = {0};
    rs_contig_index contig = {0};
    RS_TRY(read_layout(&cursor, &layout));
    for (int32_t i = 0; i < layout.n_contigs; i++) {
        const char *name = (size_t)i < dictionary.count ? dictionary.item[i] : NULL;
        if (layout.names.next != NULL) {
            RS_STEP(rs_cursor_string(&layout.names, &name));
        }
        RS_STEP(read_contig(&cursor, &layout, &contig));
        if (contig.begin >= contig.end) {
            free(contig.landmark);
            free(contig.overlap);
        } else {
            RS_STEP(name != NULL ? rs_vcf_index_add_contig(index, names, name)
                                 : rs_fail(RS_BAD_INPUT, "it has chromosomes that the file lacks"));
            index->contig[index->count - 1] = contig;
        }
        contig = (rs_contig_index){0};
    }
done:
    free(contig.landmark);
    free(contig.overlap);
    return status;
}

rs_status rs_vcf_index_load(rs_vcf_index *index, const char *path, rs_list dictionary,
                            rs_names *names)
{
    rs_status status = RS_OK;
    rs_stream stream = {0};
    RS_STEP(rs_stream_open(&stream, path));
    RS_STEP(rs_stream_want(&stream, SIZE_MAX));
    index->digest = rs_fingerprint_bytes(0, stream.next, rs_stream_left(&stream));
    status = parse(index, (rs_cursor){stream.next, rs_stream_left(&stream)}, dictionary, names);
done:
    rs_stream_close(&stream);
    return status;
}

static size_t count_up_to(const rs_landmark *mark, size_t count, int64_t position)
{
    size_t low = 0, high = count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (mark[middle].position <= position) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

rs_offset rs_contig_index_find_overlap(const rs_contig_index *contig, int64_t position)
{
    size_t n_before = count_up_to(contig->overlap, contig->n_overlaps, position);
    return n_before > 0 ? contig->overlap[n_before - 1].offset : contig->begin;
}

/* The landmarks on each side of a position, with the contig's own ends as the outermost. */
static void bracket(const rs_contig_index *contig, int64_t position, rs_landmark *before,
                    rs_landmark *after)
{
    size_t low = count_up_to(contig->landmark, contig->count, position);
    *before = low > 0 ? contig->landmark[low - 1] : (rs_landmark){contig->first, contig->begin};
    *after =
        low < contig->count ? contig->landmark[low] : (rs_landmark){contig->last + 1, contig->end};
}

rs_offset rs_contig_index_find(const rs_contig_index *contig, int64_t position)
{
    rs_landmark before, after;
    bracket(contig, position, &before, &after);
    return position > contig->last ? contig->end : before.offset;
}

static double bytes_between(rs_offset from, rs_offset to, double shrinkage)
{
    return (double)(to >> 16) - (double)(from >> 16) +
           shrinkage * ((double)(to & 0xffff) - (double)(from & 0xffff));
}

double rs_contig_index_bytes(const rs_contig_index *contig, int64_t position, double shrinkage)
{
    rs_landmark before, after;
    position = RS_MAX(contig->first, RS_MIN(position, contig->last + 1));
    bracket(contig, position, &before, &after);
    double share =
        (double)(position - before.position) / (double)RS_MAX(after.position - before.position, 1);
    return bytes_between(contig->begin, before.offset, shrinkage) +
           share * bytes_between(before.offset, after.offset, shrinkage);
}

void rs_vcf_index_free(rs_vcf_index *index)
{
    for (size_t i = 0; i < index->count; i++) {
        free(index->contig[i].landmark);
        free(index->contig[i].overlap);
    }
    free(index->contig);
    *index = (rs_vcf_index){0};
}
