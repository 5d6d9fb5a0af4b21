/* Prints a genotype file as its reader decodes it: a line of samples, and then for each variant
 * CHROM, POS, ID, REF, ALT and each listed call as SAMPLE:DOSAGE, with a last ":h" if it is
 * haploid. A second argument, "first" or "last", is --bgen-ref, and a third is --sample. */
#include <inttypes.h>
#include <stdio.h>

#include "input/genotypes/source.h"

static void print_variant(const rs_source *source, const rs_variants *block,
                          const rs_variant *variant)
{
    printf("%s %" PRId64 " %s %s %s", source->contigs.name[variant->contig], variant->position,
           variant->id, variant->ref, variant->alt);
    for (size_t k = 0; k < variant->n_calls; k++) {
        rs_call call = block->call[variant->first_call + k];
        printf(" %d:%.9g%s", call.sample, call.dosage, call.haploid ? ":h" : "");
    }
    printf("\n");
}

/* In windows, the last first, so that the reader must find each record without the one before. */
static rs_status print_contig(rs_source *source, int32_t contig, rs_variants *block)
{
    enum { WINDOWS = 40 };
    rs_interval extent = source->operations->extent(source, contig);
    int64_t step = (extent.end - extent.start) / WINDOWS + 1;
    for (int64_t end = extent.end; end >= extent.start; end -= step) {
        rs_variants_clear(block);
        RS_TRY(source->operations->read(source, &(rs_interval){contig, end - step + 1, end}, 1,
                                        RS_READ_CALLS, block));
        for (size_t i = 0; i < block->count; i++) {
            print_variant(source, block, &block->variant[i]);
        }
    }
    return RS_OK;
}

int main(int argc, char **argv)
{
    rs_status status = RS_OK;
    rs_source *source = NULL;
    rs_variants block = {0};
    rs_genotype_options options = {.filters = {(const char *[]){"any"}, 1},
                                   .sample = argc > 3 ? argv[3] : NULL};
    if (argc > 2) {
        options.filters.count = 0;
        options.bgen_ref = strcmp(argv[2], "last") == 0 ? RS_REF_LAST : RS_REF_FIRST;
    }
    RS_STEP(argc > 1 ? rs_source_open(&source, argv[1], &options)
                     : rs_fail(RS_BAD_INPUT, "name a genotype file"));
    for (size_t i = 0; i < source->samples.count; i++) {
        printf("%s%c", source->samples.name[i], i + 1 < source->samples.count ? ' ' : '\n');
    }
    for (size_t contig = 0; contig < source->contigs.count; contig++) {
        RS_STEP(print_contig(source, (int32_t)contig, &block));
    }
done:
    if (status != RS_OK) {
        fprintf(stderr, "%s\n", rs_error_message());
    }
    rs_variants_free(&block);
    if (source != NULL) {
        source->operations->close(source);
    }
    return status != RS_OK;
}
