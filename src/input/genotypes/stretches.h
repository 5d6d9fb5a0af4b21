/* An index by position for files that have none of their own. A stretch is a run of records that
 * follow one another in the file, on one chromosome and in order of position. Only the stretches
 * are kept, so a sorted file costs a fraction of a byte for each variant. */
#ifndef RS_INPUT_GENOTYPES_STRETCHES_H
#define RS_INPUT_GENOTYPES_STRETCHES_H

#include "input/variants.h"

typedef struct {
    int32_t contig;
    uint32_t count;        /* of records */
    int64_t first, last;   /* their positions */
    int64_t reach;         /* the greatest `last` so far on the chromosome */
    uint64_t record;       /* the number of the first, in the order in which they were added */
    uint64_t offset, size; /* of their bytes */
} rs_stretch;

enum { RS_STRETCH_RECORDS = 256 };

typedef struct {
    size_t most_records; /* in a stretch: set by the caller, up to RS_STRETCH_RECORDS */
    rs_contigs contigs;
    uint64_t n_records;
    rs_stretch *stretch; /* once finished, by contig and first position */
    size_t count, capacity;

    rs_stretch *pending; /* single records that are not yet in a stretch */
    size_t n_pending;
    rs_stretch *chosen; /* scratch for reading */
    size_t chosen_capacity;
} rs_stretches;

rs_status rs_stretches_add(rs_stretches *index, const char *chrom, int64_t position,
                           uint64_t offset, uint64_t size);

/* Ends the adding, and hands the chromosomes' names over to `contigs`. */
rs_status rs_stretches_finish(rs_stretches *index, rs_names *contigs);

rs_interval rs_stretches_extent(const rs_stretches *index, int32_t contig);

/* About how many records lie in the interval. */
double rs_stretches_estimate(const rs_stretches *index, rs_interval interval);

/* Sorted, disjoint intervals of one contig. */
typedef struct {
    const rs_interval *interval;
    size_t count;
} rs_wanted;

static inline bool rs_is_wanted(rs_wanted wanted, int64_t position)
{
    return rs_intervals_touch(wanted.interval, wanted.count,
                              (rs_interval){wanted.interval->contig, position, position});
}

static inline bool rs_is_past(rs_wanted wanted, int64_t position)
{
    return position > wanted.interval[wanted.count - 1].end;
}

/* Appends the variants of the stretch's wanted records. */
typedef rs_status rs_stretch_reader(void *context, const rs_stretch *stretch, rs_wanted wanted,
                                    rs_variants *variants);

/* Reads, in the order of the file and once each, the stretches that touch the intervals. The new
 * variants end up in order of position, and at one position in the order of the file. */
rs_status rs_stretches_read(rs_stretches *index, rs_wanted wanted, rs_stretch_reader *reader,
                            void *context, rs_variants *variants);

void rs_stretches_free(rs_stretches *index);

#endif
