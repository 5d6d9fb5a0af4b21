/* Decoded genotypes: for each variant, the few samples whose call is not the reference. */
#ifndef RS_INPUT_VARIANTS_H
#define RS_INPUT_VARIANTS_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "base/arena.h"
#include "input/alleles.h"
#include "input/contigs.h"

typedef struct {
    uint32_t sample : 31;
    uint32_t haploid : 1;
    /* Copies of the ALT allele from 0 to 2, where a haploid carrier has 2; NaN when missing.
     * 0 lists a reference call whose ploidy is not the one in the variant's haploid map. */
    float dosage;
} rs_call;

/* Why a call is missing. Packs store these numbers. */
typedef enum {
    RS_NOT_CALLED,
    RS_FAILED_FT,
    RS_LOW_DEPTH,
    RS_LOW_QUALITY,
    RS_UNBALANCED,
    RS_HALF_CALL,
    RS_POLYPLOID,
    RS_HAPLOID_HETEROZYGOTE,
    RS_NO_CHROMOSOME, /* a female on Y, which is no failure to call */
    RS_MISSING_CAUSES
} rs_missing_cause;

/* The cause travels in the low bits of the NaN, so a test for NaN finds every missing call. */
enum { RS_QUIET_NAN = 0x7fc00000, RS_CAUSE_MASK = 0xff };

static inline float rs_missing_dosage(rs_missing_cause cause)
{
    uint32_t bits = RS_QUIET_NAN | (uint32_t)cause;
    float dosage = 0;
    memcpy(&dosage, &bits, sizeof dosage);
    return dosage;
}

/* Of a dosage that is NaN. */
static inline rs_missing_cause rs_cause_of(float dosage)
{
    uint32_t bits = 0;
    memcpy(&bits, &dosage, sizeof bits);
    bits &= RS_CAUSE_MASK;
    return bits < RS_MISSING_CAUSES ? (rs_missing_cause)bits : RS_NOT_CALLED;
}

/* What left a variant out. */
typedef enum {
    RS_BY_FILTER,
    RS_BY_EXTRACT,
    RS_BY_EXCLUDE,
    RS_BY_HWE,
    RS_VARIANT_RULES
} rs_variant_rule;

/* One ALT allele of a record. Calls of its other ALT alleles count as reference. */
typedef struct {
    int32_t contig;
    int32_t allele; /* which of the record's ALT alleles, from 1 */
    /* Its identity is the contig, `position`, `ref` and `alt`, which are trimmed (alleles.h). */
    int64_t position;
    const char *id; /* "." when there is none; several are joined by ";" */
    const char *ref, *alt;
    struct {
        int64_t position;
        const char *ref, *alt;
    } record;         /* the three as they were written; zeros unless it was read by identity */
    const char *alts; /* all the record's ALT alleles, joined by "," */
    const char *info; /* the value of the INFO tag that was asked for, or NULL */
    bool filtered;    /* `rule` left it out, and it has no calls */
    uint8_t rule;     /* an rs_variant_rule */
    uint16_t n_duplicates; /* further records of it, whose calls it has taken in */
    uint32_t header;       /* which of the genotypes' headers declares its INFO */
    /* Bit i % 64 of word i / 64 is set when sample i is haploid unless its own call says
     * otherwise; NULL when all are diploid. Variants share a map, so males on X are not listed. */
    const uint64_t *haploid;
    size_t first_call, n_calls; /* in the block's calls, by increasing sample */
} rs_variant;

/* Variants in order of contig number and position; at one position, in the order of the file. */
typedef struct {
    rs_variant *variant;
    size_t count, capacity;
    rs_call *call;
    size_t n_calls, call_capacity;
    rs_arena storage; /* strings and haploid maps */
    rs_interval tail; /* the last interval of rs_genotypes_slide; 0 to 0 when cleared */
} rs_variants;

static inline bool rs_bit(const uint64_t *bits, size_t i)
{
    return (bits[i / 64] >> (i % 64)) & 1;
}

/* The first variant at or after a position; `count` when there is none. */
size_t rs_variants_find(const rs_variants *variants, int32_t contig, int64_t position);

/* Keeps only the variants from `first` on. A failure leaves none. */
rs_status rs_variants_keep_from(rs_variants *variants, size_t first, size_t n_samples);

/* Empties the block and keeps its memory. */
void rs_variants_clear(rs_variants *variants);
void rs_variants_free(rs_variants *variants);

#endif
