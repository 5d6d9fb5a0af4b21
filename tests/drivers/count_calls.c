/* Reads genotype files from end to end, and prints their counts of samples, variants, filtered
 * variants, ALT alleles and missing calls. */
#include <math.h>
#include <stdio.h>

#include "input/genotypes/genotypes.h"

typedef struct {
    size_t variants, filtered, missing;
    double alleles;
} totals;

static void add_block(totals *sum, const rs_variants *variants)
{
    sum->variants += variants->count;
    for (size_t i = 0; i < variants->count; i++) {
        sum->filtered += variants->variant[i].filtered;
    }
    for (size_t i = 0; i < variants->n_calls; i++) {
        rs_call call = variants->call[i];
        sum->missing += isnan(call.dosage) != 0;
        sum->alleles += isnan(call.dosage) ? 0 : call.dosage / (1.0 + call.haploid);
    }
}

int main(int argc, char **argv)
{
    enum { STEP = 50000 };
    rs_status status = RS_OK;
    rs_genotypes *genotypes = NULL;
    rs_variants variants = {0};
    rs_list paths = {(const char **)argv + 1, (size_t)argc - 1};
    totals sum = {0};
    RS_STEP(rs_genotypes_open(&genotypes, paths, &(rs_genotype_options){0}));
    for (size_t contig = 0; contig < rs_genotypes_contigs(genotypes)->keys.count; contig++) {
        rs_interval extent = rs_genotypes_extent(genotypes, (int32_t)contig);
        for (int64_t start = extent.start; start <= extent.end; start += STEP) {
            rs_interval window = {extent.contig, start, start + STEP - 1};
            rs_variants_clear(&variants);
            RS_STEP(rs_genotypes_read(genotypes, &window, 1, RS_READ_CALLS, &variants));
            add_block(&sum, &variants);
        }
    }
    printf("%zu %zu %zu %.3f %zu\n", rs_genotypes_samples(genotypes)->count, sum.variants,
           sum.filtered, sum.alleles, sum.missing);
done:
    if (status != RS_OK) {
        fprintf(stderr, "%s\n", rs_error_message());
    }
    rs_variants_free(&variants);
    rs_genotypes_close(genotypes);
    return status != RS_OK;
}
