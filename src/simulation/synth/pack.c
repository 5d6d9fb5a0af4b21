#include "simulation/synth/pack.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "input/genotypes/pack/pack.h"

enum { BLOCK_CALLS = 1 << 20, BLOCK_VARIANTS = 1 << 14 }; /* either ends a block */

struct rs_synth_pack {
    size_t n_samples;
    rs_pack_writer *writer;
    rs_variants block;
    rs_buffer chunks;
};

static rs_status number_names(rs_names *names, const char *format, size_t count)
{
    for (size_t number = 1, index; number <= count; number++) {
        char name[32];
        snprintf(name, sizeof name, format, number);
        RS_TRY(rs_names_intern(names, name, &index));
    }
    return RS_OK;
}

rs_status rs_synth_pack_open(rs_synth_pack **opened, const char *path, size_t n_samples,
                             int32_t n_contigs)
{
    RS_TRY(RS_NEW(*opened, 1));
    (*opened)->n_samples = n_samples;
    rs_status status = RS_OK;
    rs_names samples = {0}, contigs = {0};
    RS_STEP(number_names(&samples, RS_SYNTH_SAMPLE_NAME, n_samples));
    RS_STEP(number_names(&contigs, "%zu", n_contigs));
    const rs_pack_header header = {.samples = &samples,
                                   .contigs = &contigs,
                                   .info = {(const char *[]){RS_SYNTH_INFO_HEADER}, 1}};
    RS_STEP(rs_pack_writer_open(&(*opened)->writer, path, header, &(rs_genotype_options){0}));
done:
    rs_names_free(&samples);
    rs_names_free(&contigs);
    return status;
}

static rs_status end_block(rs_synth_pack *pack)
{
    pack->chunks.size = 0;
    RS_TRY(rs_pack_encode(&pack->block, pack->n_samples, &pack->chunks));
    rs_variants_clear(&pack->block);
    return rs_pack_writer_append(pack->writer, (rs_cursor){pack->chunks.data, pack->chunks.size});
}

static int by_sample(const void *first, const void *second)
{
    return (int)((const rs_call *)first)->sample - (int)((const rs_call *)second)->sample;
}

static size_t list_calls(const rs_synth_variant *variant, rs_call *call)
{
    for (size_t i = 0; i < variant->allele_count; i++) {
        uint32_t sample = variant->carrier[i];
        call[i] = (rs_call){.sample = sample, .dosage = variant->copies[sample]};
    }
    qsort(call, variant->allele_count, sizeof *call, by_sample);
    size_t count = 0;
    for (size_t i = 0; i < variant->allele_count; i += variant->copies[call[i].sample]) {
        call[count++] = call[i];
    }
    for (size_t carriers = count, missing = variant->n_missing; missing > 0;) {
        size_t last = carriers + missing - 1;
        if (carriers > 0 && call[carriers - 1].sample > variant->missing[missing - 1]) {
            call[last] = call[--carriers];
        } else {
            call[last] = (rs_call){.sample = variant->missing[--missing], .dosage = NAN};
        }
    }
    return count + variant->n_missing;
}

rs_status rs_synth_pack_add(rs_synth_pack *pack, const rs_synth_variant *variant)
{
    rs_variants *block = &pack->block;
    RS_TRY(RS_RESERVE(block->variant, block->capacity, block->count + 1));
    RS_TRY(RS_RESERVE(block->call, block->call_capacity,
                      block->n_calls + variant->allele_count + variant->n_missing));
    rs_variant *added = &block->variant[block->count++];
    *added = (rs_variant){.contig = variant->contig,
                          .allele = 1,
                          .position = variant->position,
                          .first_call = block->n_calls,
                          .n_calls = list_calls(variant, block->call + block->n_calls)};
    block->n_calls += added->n_calls;
    char info[32];
    snprintf(info, sizeof info, "LABEL=%s", variant->label);
    RS_TRY(rs_arena_string(&block->storage, info, strlen(info), &added->info));
    RS_TRY(rs_arena_string(&block->storage, variant->id, strlen(variant->id), &added->id));
    RS_TRY(rs_arena_string(&block->storage, &variant->ref, 1, &added->ref));
    RS_TRY(rs_arena_string(&block->storage, &variant->alt, 1, &added->alt));
    added->alts = added->alt;
    return block->n_calls >= BLOCK_CALLS || block->count == BLOCK_VARIANTS ? end_block(pack)
                                                                           : RS_OK;
}

rs_status rs_synth_pack_finish(rs_synth_pack *pack)
{
    RS_TRY(end_block(pack));
    return rs_pack_writer_finish(pack->writer, 0);
}

void rs_synth_pack_free(rs_synth_pack *pack)
{
    if (pack != NULL) {
        rs_pack_writer_free(pack->writer);
        rs_variants_free(&pack->block);
        rs_buffer_free(&pack->chunks);
        free(pack);
    }
}
