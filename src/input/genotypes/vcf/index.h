/* Where to start reading for a position. A tabix or CSI index answers which records overlap a
 * region; a scan asks only where POS reaches a value, so the index is reduced to a sorted table.
 * That table also gives costs in logarithmic time, and is not slowed by long deletions. */
#ifndef RS_INPUT_GENOTYPES_VCF_INDEX_H
#define RS_INPUT_GENOTYPES_VCF_INDEX_H

#include "base/names.h"
#include "input/bgzf/stream.h"

/* Every record of the contig that lies before `offset` has a POS below `position`. */
typedef struct {
    int64_t position;
    rs_offset offset;
} rs_landmark;

typedef struct {
    rs_landmark *landmark; /* neither member decreases */
    size_t count, capacity;
    rs_landmark *overlap; /* the same, but no record before these even reaches the position */
    size_t n_overlaps, overlap_capacity;
    rs_offset begin, end; /* of the contig's records */
    int64_t first, last;  /* bounds on their positions */
    uint64_t records;     /* 0 when the index does not say */
} rs_contig_index;

typedef struct {
    rs_contig_index *contig;
    size_t count, capacity;
    uint64_t digest; /* of the index file's content */
} rs_vcf_index;

/* Reads a .tbi or .csi file, and adds the contigs that have records to `names`. The index of a BCF
 * file has no names, and numbers its contigs as `dictionary` does. */
rs_status rs_vcf_index_load(rs_vcf_index *index, const char *path, rs_list dictionary,
                            rs_names *names);

/* Adds an empty contig, which must be new to `names`. */
rs_status rs_vcf_index_add_contig(rs_vcf_index *index, rs_names *names, const char *name);
rs_status rs_contig_index_mark(rs_contig_index *contig, int64_t position, rs_offset offset);

/* A place at or before the first record whose POS is `position` or more. */
rs_offset rs_contig_index_find(const rs_contig_index *contig, int64_t position);

/* A place at or before the first record whose REF ends at `position` or later. */
rs_offset rs_contig_index_find_overlap(const rs_contig_index *contig, int64_t position);

/* An estimate of the stored bytes of the contig's records before `position`, where a byte of
 * content takes `shrinkage` bytes to store. */
double rs_contig_index_bytes(const rs_contig_index *contig, int64_t position, double shrinkage);

void rs_vcf_index_free(rs_vcf_index *index);

#endif
