/* An item is a region. Its bytes are a region_header and then its chunks. */
#include "run/pack/pack.h"

#include <inttypes.h>

#include "base/log.h"
#include "base/memory.h"
#include "input/genotypes/pack/layout.h"
#include "input/genotypes/pack/pack.h"
#include "input/tables/phenotypes.h"
#include "parallel/world.h"
#include "run/inputs.h"
#include "store/results.h"

/* A region is halved until it is this quick to read, or as short as an index can tell. */
static const double REGION_SECONDS = 0.1;
enum { SHORTEST_REGION = 1 << 14 };

typedef struct {
    uint64_t unsexed_calls, size;
} region_header;

typedef struct {
    rs_genotype_options calls;
    rs_genotypes *genotypes;
    rs_phenotypes sexes;
    rs_interval *region;
    size_t n_regions, capacity;
    rs_variants block;
    rs_buffer chunks;
} pack_run;

static rs_status add_regions(pack_run *run, rs_interval whole)
{
    int64_t half = (whole.end - whole.start + 1) / 2;
    if (half >= SHORTEST_REGION &&
        rs_genotypes_cost(run->genotypes, whole).seconds > REGION_SECONDS) {
        RS_TRY(add_regions(run, (rs_interval){whole.contig, whole.start, whole.start + half - 1}));
        return add_regions(run, (rs_interval){whole.contig, whole.start + half, whole.end});
    }
    RS_TRY(RS_RESERVE(run->region, run->capacity, run->n_regions + 1));
    run->region[run->n_regions++] = whole;
    return RS_OK;
}

static rs_status read_sexes(pack_run *run, const rs_pack_options *options)
{
    if (options->pheno == NULL) {
        return options->sex_column == NULL
                   ? RS_OK
                   : rs_fail(RS_BAD_INPUT, "--sex-column needs a table: give --pheno");
    }
    rs_phenotype_options table = {.pheno = options->pheno,
                                  .id_column = options->id_column,
                                  .sex_column = options->sex_column};
    RS_TRY(rs_phenotypes_load(&run->sexes, &table, rs_genotypes_samples(run->genotypes)));
    if (run->sexes.male == NULL) {
        return rs_fail(RS_BAD_INPUT, "%s has no column of sexes; name one with --sex-column",
                       options->pheno);
    }
    rs_genotypes_set_sexes(run->genotypes, run->sexes.male, run->sexes.female);
    return RS_OK;
}

static rs_status prepare(pack_run *run, const rs_pack_options *options, rs_manifest *manifest)
{
    run->calls = options->calls;
    run->calls.info_tag = "*";
    run->calls.as_written = true;
    RS_TRY(rs_genotypes_open(&run->genotypes, options->geno, &run->calls));
    RS_TRY(read_sexes(run, options));
    for (size_t k = 0; k < rs_genotypes_contigs(run->genotypes)->keys.count; k++) {
        RS_TRY(add_regions(run, rs_genotypes_extent(run->genotypes, (int32_t)k)));
    }
    manifest->format = RS_PACK_FORMAT;
    manifest->version = RS_PACK_VERSION;
    return RS_OK;
}

static double region_cost(void *context, uint64_t item)
{
    pack_run *run = context;
    return 1e-6 + rs_genotypes_cost(run->genotypes, run->region[item]).seconds;
}

static rs_status encode_regions(void *context, rs_range items, rs_worker *worker)
{
    pack_run *run = context;
    size_t n_samples = rs_genotypes_samples(run->genotypes)->count;
    for (uint64_t item = items.first; item < items.first + items.count; item++) {
        uint64_t before = rs_genotypes_unsexed_calls(run->genotypes);
        rs_variants_clear(&run->block);
        RS_TRY(
            rs_genotypes_read(run->genotypes, &run->region[item], 1, RS_READ_CALLS, &run->block));
        run->chunks.size = 0;
        RS_TRY(rs_pack_encode(&run->block, n_samples, &run->chunks));
        region_header header = {rs_genotypes_unsexed_calls(run->genotypes) - before,
                                run->chunks.size};
        RS_TRY(RS_PUT(rs_worker_output(worker), header));
        if (header.size > 0) {
            RS_TRY(rs_buffer_append(rs_worker_output(worker), run->chunks.data, header.size));
        }
        RS_TRY(rs_worker_finished(worker));
    }
    return RS_OK;
}

static rs_status copy_regions(rs_pack_writer *writer, rs_journal *journal, uint64_t *unsexed_calls)
{
    rs_journal_sort(journal);
    for (size_t record = 0; record < journal->n_records; record++) {
        rs_cursor bytes;
        RS_TRY(rs_journal_read(journal, record, &bytes));
        while (bytes.left > 0) {
            region_header header;
            const char *chunks = NULL;
            RS_TRY(RS_GET(&bytes, header));
            RS_TRY(rs_cursor_span(&bytes, header.size, &chunks));
            RS_TRY(rs_pack_writer_append(writer, (rs_cursor){chunks, header.size}));
            *unsexed_calls += header.unsexed_calls;
        }
    }
    return RS_OK;
}

static rs_status write_pack(void *context, rs_journal *journal, const char *path)
{
    pack_run *run = context;
    rs_pack_writer *writer = NULL;
    uint64_t unsexed_calls = 0;
    rs_status status = RS_OK;
    RS_STEP(rs_pack_writer_open(&writer, path, rs_pack_header_of(run->genotypes), &run->calls));
    RS_STEP(rs_manifest_write(&journal->manifest, rs_pack_writer_file(writer)));
    RS_STEP(copy_regions(writer, journal, &unsexed_calls));
    rs_note("%" PRIu64 " variants of %zu samples", rs_pack_writer_variants(writer),
            rs_genotypes_samples(run->genotypes)->count);
    RS_STEP(rs_pack_writer_finish(writer, unsexed_calls));
done:
    rs_pack_writer_free(writer);
    return status;
}

rs_status rs_pack(const rs_pack_options *options, rs_manifest *manifest)
{
    rs_job job = {0};
    pack_run run = {0};
    rs_status status = RS_OK;
    RS_STEP(rs_job_claim(&job, &options->job));
    RS_STEP(rs_world_agree(prepare(&run, options, manifest)));
    RS_STEP(rs_record_genotypes(manifest, run.genotypes, options->geno.count));
    rs_job_plan plan = {.task = {.context = &run, .work = encode_regions},
                        .n_items = run.n_regions,
                        .unit = "regions",
                        .cost = region_cost,
                        .writer = write_pack};
    RS_STEP(rs_job_run(&job, &plan, manifest));
    rs_warn_of_unsexed_calls(run.genotypes);
done:
    rs_buffer_free(&run.chunks);
    rs_variants_free(&run.block);
    free(run.region);
    rs_genotypes_close(run.genotypes);
    rs_phenotypes_free(&run.sexes);
    rs_job_close(&job);
    return status;
}
