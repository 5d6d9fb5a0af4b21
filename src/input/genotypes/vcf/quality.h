/* The rules that turn a weak call of a VCF or BCF record into a missing one. */
#ifndef RS_INPUT_GENOTYPES_VCF_QUALITY_H
#define RS_INPUT_GENOTYPES_VCF_QUALITY_H

#include "input/genotypes/options.h"
#include "input/genotypes/vcf/calls.h"

/* One sample's values of a FORMAT field. NaN stands for a missing one. */
typedef struct {
    float *item;
    size_t count, capacity;
} rs_format_values;

typedef struct {
    float depth;
    double balance, balance_p;
} rs_allele_limits;

typedef struct {
    const rs_genotype_options *options;
    /* Of the current record. */
    rs_allele_limits *limits; /* for each ALT allele, from 1 */
    size_t capacity;
    float least_depth, most_depth;
    /* Of the current sample, when the parser was asked for them. */
    rs_format_values reads; /* AD, or LAD */
    rs_format_values local; /* LAA: the ALT alleles that LAD and LGT count */
    bool reads_are_local;
} rs_call_quality;

/* What a sample's column says. A number that it lacks is NaN, which fails no limit. */
typedef struct {
    rs_genotype genotype;
    float depth, quality;
    const char *filter; /* FT */
    size_t filter_length;
} rs_sample_call;

static inline bool rs_limits_depth(const rs_genotype_options *options)
{
    return options->min_dp > 0 || options->min_indel_dp > 0;
}

static inline bool rs_limits_balance(const rs_genotype_options *options)
{
    return options->min_ab > 0 || options->min_indel_ab > 0 || options->min_ab_p > 0;
}

/* Finds the limits of each allele of a record. `alts` are joined by ",". */
rs_status rs_call_quality_start(rs_call_quality *quality, const char *ref, const char *alts,
                                int32_t n_alts);

/* The offset of the first letter that is no part of "PASS", or `size`. Sample columns hold few
 * other letters, so a run of them without one has no failing FT. */
size_t rs_find_failure(const char *text, size_t size);

/* Whether a rule makes the call missing for every allele, and which. */
static inline bool rs_call_fails(const rs_call_quality *quality, const rs_sample_call *call,
                                 rs_missing_cause *cause)
{
    if (call->filter_length > 0 &&
        rs_find_failure(call->filter, call->filter_length) < call->filter_length &&
        !rs_filters_pass(quality->options->call_filters, call->filter, call->filter_length)) {
        *cause = RS_FAILED_FT;
        return true;
    }
    *cause = call->depth < quality->least_depth ? RS_LOW_DEPTH : RS_LOW_QUALITY;
    return *cause == RS_LOW_DEPTH || call->quality < (float)quality->options->min_gq;
}

/* The sum of `reads`; NaN when there is none. */
float rs_total_reads(const rs_call_quality *quality);

/* Turns the numbers of an LGT into those of ALT, by `local`. */
rs_status rs_globalise_genotype(const rs_call_quality *quality, rs_genotype *genotype);

/* Both follow the adding of a sample's call, and make it missing for single alleles. The second
 * needs `reads`, and `local` if those are local. */
rs_status rs_mask_shallow_alleles(const rs_call_quality *quality, rs_record_calls *calls,
                                  size_t sample, float depth);
rs_status rs_mask_unbalanced_alleles(const rs_call_quality *quality, rs_record_calls *calls,
                                     size_t sample, rs_genotype heterozygote);

void rs_call_quality_free(rs_call_quality *quality);

#endif
