#include "simulation/pool_files.h"

#include "base/memory.h"
#include "input/genotypes/genotypes.h"

/* Bases to decode at a time. Most of the calls are dropped, so a whole contig's may not fit. */
enum { STRETCH = 1000000 };

typedef struct {
    rs_pool *pool;
    rs_genotypes *genotypes;
    rs_variants block;
    bool diploid; /* some call was */
} pool_reader;

static bool has_diploid_call(const rs_variants *block, const rs_variant *variant, size_t n_samples)
{
    size_t n_diploid = n_samples;
    for (size_t i = 0; variant->haploid != NULL && i < n_samples; i++) {
        n_diploid -= rs_bit(variant->haploid, i);
    }
    for (size_t k = 0; k < variant->n_calls; k++) {
        rs_call call = block->call[variant->first_call + k];
        n_diploid -= variant->haploid == NULL || !rs_bit(variant->haploid, call.sample);
        n_diploid += !call.haploid && call.dosage >= 0;
    }
    return n_diploid > 0;
}

static rs_status read_stretch(pool_reader *reader, rs_interval stretch)
{
    rs_pool *pool = reader->pool;
    rs_variants *block = &reader->block;
    rs_variants_clear(block);
    RS_TRY(rs_genotypes_read(reader->genotypes, &stretch, 1, RS_READ_CALLS, block));
    size_t most = pool->carriers.n_carriers + block->n_calls;
    if (most > pool->carriers.carrier_capacity) {
        RS_TRY(rs_memory_require(2.0 * (double)most * sizeof(rs_carrier),
                                 "holding the minor alleles of --haplotypes"));
    }
    for (size_t j = 0; j < block->count; j++) {
        const rs_variant *variant = &block->variant[j];
        if (!variant->filtered) {
            reader->diploid = reader->diploid || has_diploid_call(block, variant, pool->members.n);
            RS_TRY(rs_pool_add(pool, block, variant));
        }
    }
    return RS_OK;
}

static rs_status read_genotypes(pool_reader *reader)
{
    rs_pool *pool = reader->pool;
    const rs_names *people = rs_genotypes_samples(reader->genotypes);
    RS_TRY(rs_pool_begin(pool, people->count, 2));
    for (size_t i = 0, index = 0; i < people->count; i++) {
        RS_TRY(rs_names_intern(&pool->names, people->name[i], &index));
    }
    size_t n_contigs = rs_genotypes_contigs(reader->genotypes)->spelling.count;
    for (size_t contig = 0; contig < n_contigs; contig++) {
        rs_interval left = rs_genotypes_extent(reader->genotypes, (int32_t)contig);
        int64_t step = RS_MAX(STRETCH, (left.end - left.start) / 1000);
        for (; left.end - left.start >= step; left.start += step) {
            RS_TRY(read_stretch(reader,
                                (rs_interval){left.contig, left.start, left.start + step - 1}));
        }
        RS_TRY(read_stretch(reader, left));
    }
    if (!reader->diploid) {
        pool->ploidy = 1;
        for (size_t i = 0; i < pool->carriers.n_carriers; i++) {
            pool->carriers.carrier[i].count /= 2;
        }
    }
    return RS_OK;
}

rs_status rs_pool_read(rs_pool *pool, const char *path, int64_t sequence_length)
{
    pool_reader reader = {.pool = pool};
    rs_status status =
        rs_genotypes_open(&reader.genotypes, (rs_list){&path, 1}, &(rs_genotype_options){0});
    if (status == RS_OK) {
        status = read_genotypes(&reader);
    } else if (status == RS_BAD_INPUT && rs_is_ms_file(path)) {
        status = rs_pool_read_ms(pool, path, sequence_length);
    }
    rs_variants_free(&reader.block);
    rs_genotypes_close(reader.genotypes);
    if (status == RS_OK && pool->carriers.m == 0) {
        return rs_fail(RS_BAD_INPUT, "%s has no polymorphic variant", path);
    }
    return status;
}
