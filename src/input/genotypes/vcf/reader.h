/* The records of a VCF or BCF file, one after another. */
#ifndef RS_INPUT_GENOTYPES_VCF_READER_H
#define RS_INPUT_GENOTYPES_VCF_READER_H

#include "input/bgzf/stream.h"
#include "input/genotypes/source.h"
#include "input/genotypes/vcf/quality.h"

typedef struct rs_vcf_reader rs_vcf_reader;

/* The steps through a record: `locate`, perhaps `site`, then `calls` or `skip`. */
typedef struct {
    rs_status (*locate)(rs_vcf_reader *reader); /* offset, contig and position, or at_end */
    rs_status (*site)(rs_vcf_reader *reader);   /* the rest of the record's description */
    rs_status (*calls)(rs_vcf_reader *reader);
    rs_status (*skip)(rs_vcf_reader *reader);
} rs_vcf_syntax;

extern const rs_vcf_syntax rs_vcf_text_syntax, rs_bcf_syntax;

/* The FORMAT fields that are read. Those that start with L count only a sample's own ALT alleles,
 * which LAA lists; Hail's LA lists REF before them. */
typedef enum {
    RS_GT,
    RS_DOSAGE,
    RS_DP,
    RS_GQ,
    RS_FT,
    RS_AD,
    RS_LGT,
    RS_LAD,
    RS_LAA,
    RS_LA,
    RS_N_FIELDS
} rs_format_field;

/* Which fields of the current record are used, and for what. */
typedef struct {
    bool uses[RS_N_FIELDS];
    rs_format_field genotype, reads, local;
    bool uses_dosages, sums_reads, weighs_balance;
    bool genotype_decides; /* only FT can make a reference call anything else */
} rs_format_plan;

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
    rs_contigs declared_contigs;
    int64_t x_length;
    rs_list contig_names, key_names; /* BCF's dictionaries; an unused number has NULL */
    rs_arena dictionaries;

    /* The current record. */
    bool at_end;
    rs_offset offset;
    rs_buffer contig, id, ref, alts, info;
    int64_t position;
    bool filtered, has_info;
    rs_format_plan plan;
    rs_call_quality quality;
    rs_record_calls calls;
};

/* Reads the header from `reader->stream`, which the caller has opened, and fills `samples`.
 * Messages do not name the file. */
rs_status rs_vcf_reader_start(rs_vcf_reader *reader, const rs_genotype_options *options,
                              rs_names *samples);

/* Consumes the record that has been located, and appends its variants unless `source`, which may
 * be NULL, does not want them. */
rs_status rs_vcf_reader_take(rs_vcf_reader *reader, const rs_source *source, int32_t contig,
                             rs_read_depth depth, rs_variants *variants);

void rs_vcf_reader_free(rs_vcf_reader *reader);

/* For the two syntaxes. */

/* Makes a buffer hold just this text. */
rs_status rs_vcf_set_text(rs_buffer *buffer, const char *text, size_t length);

/* Makes the plan from the fields that a record has. */
rs_status rs_vcf_plan_fields(rs_vcf_reader *reader, const bool has[static RS_N_FIELDS]);

/* Names the sample in front of the message of a failure, and returns its status. */
rs_status rs_vcf_blame_sample(const rs_vcf_reader *reader, size_t sample, rs_status status);

#endif
