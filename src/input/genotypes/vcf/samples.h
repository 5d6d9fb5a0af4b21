/* From the FORMAT fields of one sample to its calls, in the same steps for VCF and for BCF. */
#ifndef RS_INPUT_GENOTYPES_VCF_SAMPLES_H
#define RS_INPUT_GENOTYPES_VCF_SAMPLES_H

#include <math.h>

#include "input/genotypes/vcf/reader.h"

/* How a syntax gives the fields that are seldom needed. `fields` is its own view of them. */
typedef struct {
    rs_status (*list)(const void *fields, rs_format_field field, size_t sample,
                      rs_format_values *values);
    rs_status (*add_dosages)(const void *fields, rs_record_calls *calls, size_t sample,
                             rs_genotype genotype);
} rs_field_access;

RS_INLINE rs_status rs_vcf_list_local(rs_vcf_reader *reader, rs_field_access access,
                                      const void *fields, size_t sample)
{
    rs_format_values *local = &reader->quality.local;
    RS_TRY(access.list(fields, reader->plan.local, sample, local));
    if (reader->plan.local == RS_LA && local->count > 0) {
        memmove(local->item, local->item + 1, --local->count * sizeof *local->item);
    }
    return RS_OK;
}

RS_INLINE rs_status rs_vcf_mask_alleles(rs_vcf_reader *reader, rs_field_access access,
                                        const void *fields, size_t sample,
                                        const rs_sample_call *call)
{
    rs_call_quality *quality = &reader->quality;
    const int64_t *allele = call->genotype.allele;
    if (call->depth < quality->most_depth) {
        RS_TRY(rs_mask_shallow_alleles(quality, &reader->calls, sample, call->depth));
    }
    if (!reader->plan.weighs_balance || call->genotype.ploidy != 2 || allele[0] == allele[1] ||
        allele[0] < 0 || allele[1] < 0) {
        return RS_OK;
    }
    RS_TRY(access.list(fields, reader->plan.reads, sample, &quality->reads));
    RS_TRY(quality->reads_are_local ? rs_vcf_list_local(reader, access, fields, sample) : RS_OK);
    return rs_mask_unbalanced_alleles(quality, &reader->calls, sample, call->genotype);
}

RS_INLINE rs_status rs_vcf_add_sample(rs_vcf_reader *reader, rs_field_access access,
                                      const void *fields, size_t sample, rs_sample_call call)
{
    const rs_format_plan *plan = &reader->plan;
    rs_missing_cause cause = RS_NOT_CALLED;
    if (!plan->uses_dosages && rs_called_alleles(call.genotype) == 0) {
        return rs_record_calls_add_missing(&reader->calls, sample, RS_NOT_CALLED);
    }
    if (call.genotype.ploidy > 2) {
        return rs_record_calls_add_missing(&reader->calls, sample, RS_POLYPLOID);
    }
    if (plan->sums_reads && isnan(call.depth)) {
        RS_TRY(access.list(fields, plan->reads, sample, &reader->quality.reads));
        call.depth = rs_total_reads(&reader->quality);
    }
    if (rs_call_fails(&reader->quality, &call, &cause)) {
        return rs_record_calls_add_missing(&reader->calls, sample, cause);
    }
    if (plan->genotype == RS_LGT && (call.genotype.allele[0] > 0 || call.genotype.allele[1] > 0)) {
        RS_TRY(rs_vcf_list_local(reader, access, fields, sample));
        RS_TRY(rs_globalise_genotype(&reader->quality, &call.genotype));
    }
    RS_TRY(plan->uses_dosages
               ? access.add_dosages(fields, &reader->calls, sample, call.genotype)
               : rs_record_calls_add_genotype(&reader->calls, sample, call.genotype));
    return rs_vcf_mask_alleles(reader, access, fields, sample, &call);
}

#endif
