#include "input/genotypes/vcf/reader.h"

#include <inttypes.h>
#include <string.h>

#include "base/memory.h"
#include "input/genotypes/records.h"

rs_status rs_vcf_set_text(rs_buffer *buffer, const char *text, size_t length)
{
    buffer->size = 0;
    if (memchr(text, '\0', length) != NULL) {
        return rs_fail(RS_BAD_INPUT, "a record holds a zero byte; the file is damaged");
    }
    return rs_buffer_append(buffer, text, length);
}

rs_status rs_vcf_plan_fields(rs_vcf_reader *reader, const bool has[static RS_N_FIELDS])
{
    rs_format_plan *plan = &reader->plan;
    *plan = (rs_format_plan){.genotype = has[RS_GT] || !has[RS_LGT] ? RS_GT : RS_LGT,
                             .reads = has[RS_AD] ? RS_AD : RS_LAD,
                             .local = has[RS_LAA] ? RS_LAA : RS_LA};
    if (!has[plan->genotype] && !has[RS_DOSAGE]) {
        return rs_fail(RS_BAD_INPUT,
                       "FORMAT has neither GT nor %s; name the field of dosages with --dosage",
                       reader->field_name[RS_DOSAGE]);
    }
    if (plan->genotype == RS_LGT && !has[plan->local]) {
        return rs_fail(RS_BAD_INPUT, "FORMAT has LGT, but no LAA to say which alleles it means");
    }
    plan->uses_dosages = has[RS_DOSAGE] && (reader->options.dosage != NULL || !has[plan->genotype]);
    plan->sums_reads = has[plan->reads] && rs_limits_depth(&reader->options);
    plan->weighs_balance = has[plan->reads] && rs_limits_balance(&reader->options);
    plan->genotype_decides = !plan->uses_dosages && !plan->sums_reads && !has[RS_DP] && !has[RS_GQ];
    reader->quality.reads_are_local = plan->reads == RS_LAD;
    const rs_format_field always[] = {plan->genotype, plan->reads, RS_DP, RS_GQ, RS_FT};
    for (size_t i = 0; i < RS_LENGTH(always); i++) {
        plan->uses[always[i]] = has[always[i]];
    }
    plan->uses[RS_DOSAGE] = plan->uses_dosages;
    plan->uses[plan->local] = has[plan->local] && (plan->uses[RS_LGT] || plan->uses[RS_LAD]);
    return RS_OK;
}

rs_status rs_vcf_blame_sample(const rs_vcf_reader *reader, size_t sample, rs_status status)
{
    if (status == RS_BAD_INPUT) {
        rs_error_prefix("sample %s", reader->samples->name[sample]);
    }
    return status;
}

static rs_status add_variants(const rs_vcf_reader *reader, int32_t contig, rs_variants *variants,
                              int32_t *n_alts)
{
    rs_variant record = {.contig = contig,
                         .position = reader->position,
                         .id = reader->id.data,
                         .ref = reader->ref.data,
                         .alts = reader->alts.data,
                         .info = reader->has_info ? reader->info.data : NULL,
                         .filtered = reader->filtered};
    return rs_record_add_variants(&record, variants, n_alts);
}

rs_status rs_vcf_reader_take(rs_vcf_reader *reader, const rs_source *source, int32_t contig,
                             rs_read_depth depth, rs_variants *variants)
{
    rs_status status = RS_OK;
    size_t first = variants->count;
    int32_t n_alts = 0;
    rs_arena_mark mark = rs_arena_save(&variants->storage);
    RS_STEP(reader->syntax->site(reader));
    if (source == NULL || reader->ref.size == 0 ||
        rs_source_wants(source, reader->position, reader->ref.data)) {
        RS_STEP(add_variants(reader, contig, variants, &n_alts));
    }
    if (variants->count == first) {
        rs_arena_release(&variants->storage, mark);
    }
    if (variants->count == first || reader->filtered || depth == RS_READ_SITES) {
        RS_STEP(reader->syntax->skip(reader));
    } else {
        rs_record_calls_start(&reader->calls, n_alts,
                              rs_contigs_key(&reader->declared_contigs, reader->contig.data));
        RS_STEP(
            rs_call_quality_start(&reader->quality, reader->ref.data, reader->alts.data, n_alts));
        RS_STEP(reader->syntax->calls(reader));
        RS_STEP(rs_record_calls_finish(&reader->calls, variants, first));
    }
done:
    if (status != RS_OK) {
        variants->count = first;
        rs_error_prefix("record at %s:%" PRId64, reader->contig.data, reader->position);
    }
    return status;
}

void rs_vcf_reader_free(rs_vcf_reader *reader)
{
    rs_buffer *buffers[] = {&reader->info_header, &reader->contig, &reader->id,
                            &reader->ref,         &reader->alts,   &reader->info};
    for (size_t i = 0; i < RS_LENGTH(buffers); i++) {
        rs_buffer_free(buffers[i]);
    }
    rs_stream_close(&reader->stream);
    rs_arena_free(&reader->dictionaries);
    rs_contigs_free(&reader->declared_contigs);
    rs_call_quality_free(&reader->quality);
    rs_record_calls_free(&reader->calls);
    *reader = (rs_vcf_reader){0};
}
