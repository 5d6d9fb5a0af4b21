/* What the calls of a record mean, whether they come from VCF or BCF, and their sorting into one
 * list of carriers for each ALT allele. */
#ifndef RS_INPUT_GENOTYPES_VCF_CALLS_H
#define RS_INPUT_GENOTYPES_VCF_CALLS_H

#include "input/genotypes/options.h"
#include "input/genotypes/vcf/scanners.h"
#include "input/variants.h"

enum { RS_NO_ALLELE = -1 };

/* A GT value. Zero ploidy stands for a sample that has none. Alleles past the second are lost. */
typedef struct {
    int ploidy;
    int64_t allele[2];
} rs_genotype;

static inline int rs_called_alleles(rs_genotype genotype)
{
    return (genotype.ploidy > 0 && genotype.allele[0] != RS_NO_ALLELE) +
           (genotype.ploidy > 1 && genotype.allele[1] != RS_NO_ALLELE);
}

typedef struct {
    uint32_t sample;
    int32_t allele : 31; /* 0: the call is missing for every allele */
    bool excused : 1;
    float dosage;
} rs_allele_call;

typedef struct {
    /* The parser's progress through the record, and who has been found haploid. */
    rs_sample_columns columns;
    int32_t n_alts;
    bool on_x, on_y;
    rs_half_calls half_calls;
    const bool *male;
    uint64_t unsexed_calls;
    /* For each sample, or NULL: its calls of alleles that ALT lacks are missing, not errors. */
    bool *excused;
    rs_allele_call *call; /* by increasing sample */
    size_t count, capacity;
    const uint64_t *map; /* the haploid map that was last stored in the block being filled */
} rs_record_calls;

rs_status rs_record_calls_init(rs_record_calls *calls, size_t n_samples);

/* `chromosome` is the key of the record's contig. */
void rs_record_calls_start(rs_record_calls *calls, int32_t n_alts, const char *chromosome);

/* Samples are added in order. One that is never added has a reference call. */
rs_status rs_record_calls_add_missing(rs_record_calls *calls, size_t sample,
                                      rs_missing_cause cause);
rs_status rs_record_calls_add_genotype(rs_record_calls *calls, size_t sample, rs_genotype genotype);

/* Adds the dosage of one ALT allele, or NaN. The genotype gives only the ploidy. */
rs_status rs_record_calls_add_dosage(rs_record_calls *calls, size_t sample, rs_genotype genotype,
                                     int32_t allele, float dosage);

/* Makes the call of the sample last added missing for one allele, unless it already is. */
rs_status rs_record_calls_mask(rs_record_calls *calls, size_t sample, int32_t allele,
                               rs_missing_cause cause);

/* A failure that both parsers report. */
rs_status rs_fail_dosage_count(const rs_record_calls *calls);

/* Gives their calls to the variants of the block from `first` on, which are this record's. */
rs_status rs_record_calls_finish(rs_record_calls *calls, rs_variants *variants, size_t first);

void rs_record_calls_free(rs_record_calls *calls);

#endif
