/* The records of a VCF or BCF file, one after another. */
#ifndef RS_INPUT_GENOTYPES_VCF_READER_H
#define RS_INPUT_GENOTYPES_VCF_READER_H

#include "input/bgzf/stream.h"
#include "input/genotypes/genotypes.h"
#include "input/genotypes/vcf/calls.h"

typedef struct rs_vcf_reader rs_vcf_reader;

/* The steps through a record: `locate`, perhaps `site`, then `calls` or `skip`. */
typedef struct {
    rs_status (*locate)(rs_vcf_reader *reader); /* offset, contig and position, or at_end */
    rs_status (*site)(rs_vcf_reader *reader);   /* the rest of the record's description */
    rs_status (*calls)(rs_vcf_reader *reader);
    rs_status (*skip)(rs_vcf_reader *reader);
} rs_vcf_syntax;

extern const rs_vcf_syntax rs_vcf_text_syntax, rs_bcf_syntax;

/* The FORMAT fields that are read. */
typedef enum { RS_GT, RS_DOSAGE, RS_DP, RS_GQ, RS_N_FIELDS } rs_format_field;

struct rs_vcf_reader {
    rs_stream stream;
    const rs_vcf_syntax *syntax;
    const rs_vcf_scanner *scanner;
    rs_genotype_options options;
    const char *field_name[RS_N_FIELDS]; /* NULL for one that the options do not need */

    /* The header. */
    const rs_names *samples;
    rs_buffer info_header;
    uint64_t header_digest;
    rs_list contig_names, key_names; /* BCF's dictionaries; an unused number has NULL */
    rs_arena dictionaries;

    /* The current record. */
    bool at_end;
    rs_offset offset;
    rs_buffer contig, id, ref, alts, info;
    int64_t position;
    bool filtered, has_info;
    rs_record_calls calls;
};

/* Reads the header from `reader->stream`, which the caller has opened, and fills `samples`.
 * Messages do not name the file. */
rs_status rs_vcf_reader_start(rs_vcf_reader *reader, const rs_genotype_options *options,
                              rs_names *samples);

/* Consumes the record that has been located, and appends its variants. */
rs_status rs_vcf_reader_take(rs_vcf_reader *reader, int32_t contig, rs_read_depth depth,
                             rs_variants *variants);

void rs_vcf_reader_free(rs_vcf_reader *reader);

/* For the two syntaxes. */

/* Makes a buffer hold just this text. */
rs_status rs_vcf_set_text(rs_buffer *buffer, const char *text, size_t length);

/* Decides from the fields that a record has whether its dosages are read, or its GT. */
rs_status rs_vcf_choose_field(const rs_vcf_reader *reader, bool has_gt, bool has_dosage,
                              bool *use_dosage);

/* Whether DP or GQ fails its limit. NaN, for a value that is missing, does not. */
static inline bool rs_vcf_is_weak(const rs_vcf_reader *reader, float depth, float quality)
{
    return depth < (float)reader->options.min_dp || quality < (float)reader->options.min_gq;
}

/* Names the sample in front of the message of a failure, and returns its status. */
rs_status rs_vcf_blame_sample(const rs_vcf_reader *reader, size_t sample, rs_status status);

#endif
