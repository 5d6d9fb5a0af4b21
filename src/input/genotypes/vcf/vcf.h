/* A VCF or BCF file as a source of genotypes. */
#ifndef RS_INPUT_GENOTYPES_VCF_VCF_H
#define RS_INPUT_GENOTYPES_VCF_VCF_H

#include "input/genotypes/source.h"
#include "input/genotypes/vcf/index.h"
#include "input/genotypes/vcf/reader.h"

typedef struct {
    rs_source source;
    rs_vcf_reader reader;
    rs_vcf_index index;
    rs_offset data_start;    /* just past the header */
    rs_buffer index_path;    /* empty when the index was made by reading the file */
    double shrinkage;        /* stored bytes for each byte of content, at the first record */
    double bytes_per_record; /* stored; a guess, for an index that does not count records */

    /* The cursor. The reader has located a record and not consumed it. */
    int32_t contig; /* the one being read; -1 when the reader's place is unknown */
    int64_t passed; /* no record before the cursor is needed for what lies after this position */
} rs_vcf_source;

/* Finds the file's index and checks that it fits, or else makes one. The reader has just read the
 * header. */
rs_status rs_vcf_prepare_index(rs_vcf_source *vcf);

/* Locates the record at an offset that the index gave for a contig. */
rs_status rs_vcf_jump(rs_vcf_source *vcf, int32_t contig, rs_offset offset);

/* Fails unless the located record is where the index expects it, be it the contig's or not. */
rs_status rs_vcf_check_place(const rs_vcf_source *vcf, int32_t contig);

/* Fails because the located record comes after one at the greater position `previous`. */
rs_status rs_vcf_fail_unsorted(const rs_vcf_reader *reader, int64_t previous);

#endif
