/* The header of a .pgen, which gives each record's type and place. Names follow the PLINK 2 File
 * Format Specification. Only one block of 65,536 records is in memory at a time. */
#ifndef RS_INPUT_GENOTYPES_PGEN_HEADER_H
#define RS_INPUT_GENOTYPES_PGEN_HEADER_H

#include "input/genotypes/binary_file.h"

enum {
    RS_PGEN_TRACK = 7, /* these bits of a type say how the main track is stored */
    RS_PGEN_MULTIALLELIC = 0x08,
    RS_PGEN_PHASE = 0x10,
    RS_PGEN_DOSAGE = 0x60, /* these bits hold 0 or one of the next three */
    RS_PGEN_DOSAGE_LIST = 0x20,
    RS_PGEN_DOSAGE_ALL = 0x40,
    RS_PGEN_DOSAGE_BITS = 0x60,
    RS_PGEN_DOSAGE_PHASE = 0x80,
    RS_PGEN_BED = 0x100 /* ours, for the two-bit codes of PLINK 1 */
};

static inline bool rs_pgen_is_ld(unsigned type)
{
    return (type & 6) == 2;
}

typedef struct {
    rs_binary_file file;
    rs_binary_file outside; /* the .pgen.pgi, in the modes that keep the header there */
    uint64_t n_variants, n_samples;
    bool provisional_ref; /* PLINK does not vouch for any REF allele */

    /* Modes of fixed width. */
    unsigned fixed_type;
    uint64_t fixed_size, fixed_start; /* both 0 in the other modes */

    /* Modes of variable width. */
    unsigned type_bits, length_width, count_width;
    bool ref_flags, extensions;
    uint64_t *block_offset;
    uint64_t block; /* the one in memory, from 1; 0 for none */
    uint8_t *type;
    uint64_t *offset;
    uint32_t *n_alleles;
} rs_pgen_header;

/* Checks the header against the file's size. A file of mode 1 does not know its own dimensions, so
 * they stay 0 until rs_pgen_header_assume gives them. */
rs_status rs_pgen_header_open(rs_pgen_header *header, const char *path);
rs_status rs_pgen_header_assume(rs_pgen_header *header, uint64_t n_variants, uint64_t n_samples);

typedef struct {
    unsigned type;
    uint32_t n_alleles; /* 0 when the header does not say */
    rs_cursor bytes;    /* they last until the next record is fetched */
} rs_pgen_record;

rs_status rs_pgen_fetch(rs_pgen_header *header, uint64_t number, rs_pgen_record *record);

/* The record on which an LD-compressed one builds. */
rs_status rs_pgen_find_base(rs_pgen_header *header, uint64_t number, uint64_t *base);

/* Folds in pieces of the file and the whole header, whose record lengths follow the genotypes. */
rs_status rs_pgen_header_fingerprint(rs_pgen_header *header, uint64_t *digest);

void rs_pgen_header_close(rs_pgen_header *header);

#endif
