#include "input/genotypes/records.h"

#include <string.h>

#include "base/memory.h"

rs_status rs_record_add_variants(const rs_variant *record, rs_variants *variants, int32_t *n_alts)
{
    rs_variant variant = *record;
    variant.first_call = variants->n_calls;
    const char **texts[] = {&variant.id, &variant.ref, &variant.alts, &variant.info};
    for (size_t k = 0; k < RS_LENGTH(texts); k++) {
        if (*texts[k] != NULL) {
            RS_TRY(rs_arena_string(&variants->storage, *texts[k], strlen(*texts[k]), texts[k]));
        }
    }
    for (const char *alt = variant.alts; alt != NULL;) {
        size_t length = strcspn(alt, ",");
        if (length == 0 || record->ref[0] == '\0') {
            return rs_fail(RS_BAD_INPUT, "REF or ALT has an empty allele; correct the record");
        }
        variant.allele++;
        variant.alt = alt;
        if (alt[length] != '\0') {
            RS_TRY(rs_arena_string(&variants->storage, alt, length, &variant.alt));
        }
        if (!rs_allele_is_placeholder(variant.alt)) {
            RS_TRY(RS_RESERVE(variants->variant, variants->capacity, variants->count + 1));
            variants->variant[variants->count++] = variant;
        }
        alt = alt[length] == ',' ? alt + length + 1 : NULL;
    }
    *n_alts = variant.allele;
    return RS_OK;
}

/* Where an allele's calls are being put, in the block's calls. */
typedef struct {
    size_t next;
    bool wanted;
} allele_list;

/* A counting sort, so that a record with 100 ALT alleles is not gone through 100 times. */
static rs_status deal_several(const rs_tagged_calls *calls, allele_list *list,
                              rs_variants *variants, size_t first)
{
    rs_variant *start = variants->variant + first, *end = variants->variant + variants->count;
    for (size_t i = 0; i < calls->count; i++) {
        list[calls->call[i].allele].next++;
    }
    size_t room = variants->n_calls;
    for (rs_variant *it = start; it < end; it++) {
        it->first_call = room;
        it->n_calls = list[it->allele].next + list[RS_EVERY_ALLELE].next;
        list[it->allele] = (allele_list){room, true};
        room += it->n_calls;
    }
    RS_TRY(RS_RESERVE(variants->call, variants->call_capacity, room + 1));
    for (const rs_tagged_call *call = calls->call; call < calls->call + calls->count; call++) {
        if (list[call->allele].wanted) {
            variants->call[list[call->allele].next++] = call->call;
        }
        for (const rs_variant *it = start; call->allele == RS_EVERY_ALLELE && it < end; it++) {
            variants->call[list[it->allele].next++] = call->call;
        }
    }
    variants->n_calls = room;
    return RS_OK;
}

static rs_status deal_one(const rs_tagged_calls *calls, rs_variants *variants, rs_variant *variant)
{
    size_t count = calls->count;
    RS_TRY(RS_RESERVE(variants->call, variants->call_capacity, variants->n_calls + count + 1));
    rs_call *list = variants->call + variants->n_calls;
    for (size_t i = 0; i < count; i++) {
        list[i] = calls->call[i].call;
    }
    variant->first_call = variants->n_calls;
    variant->n_calls = count;
    variants->n_calls += variant->n_calls;
    return RS_OK;
}

rs_status rs_record_deal_calls(const rs_tagged_calls *calls, int32_t n_alts,
                               const uint64_t *haploid, rs_variants *variants, size_t first)
{
    for (size_t i = first; i < variants->count; i++) {
        variants->variant[i].haploid = haploid;
    }
    if (first == variants->count || calls->count == 0) {
        return RS_OK;
    }
    if (n_alts == 1) {
        return deal_one(calls, variants, &variants->variant[first]);
    }
    allele_list *list = NULL;
    RS_TRY(RS_NEW(list, (size_t)n_alts + 1));
    rs_status status = deal_several(calls, list, variants, first);
    free(list);
    return status;
}
