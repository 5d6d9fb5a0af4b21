/* Any bytes, as a file of sets, annotations, masks, weights, frequencies or regions. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <htslib/hts_log.h>

#include "base/memory.h"
#include "fuzz/memory_file.h"
#include "fuzz/target.h"
#include "support/set_fixture.h"
#include "support/testing.h"

static void check_intervals(rs_sets *sets)
{
    for (size_t i = 0; i < rs_sets_count(sets); i++) {
        const rs_set *set = rs_sets_get(sets, i);
        for (size_t j = 0; j < set->n_intervals; j++) {
            const rs_interval *it = &set->intervals[j];
            if (it->start < 1 || it->start > it->end ||
                (j > 0 && it[-1].contig == it->contig && it[-1].end >= it->start) ||
                (j > 0 && it[-1].contig > it->contig)) {
                abort();
            }
        }
    }
}

static void load(rs_genotypes *genotypes, rs_set_options options)
{
    rs_sets *sets = NULL;
    rs_buffer text = {0};
    if (load_sets(&sets, &options, genotypes) == RS_OK) {
        check_intervals(sets);
        if (print_members(sets, genotypes, &text) != RS_OK) {
            abort();
        }
    }
    rs_buffer_free(&text);
    rs_sets_free(sets);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static rs_genotypes *genotypes;
    static const char *cohort, *genes, *labels;
    if (genotypes == NULL) {
        static const rs_genotype_options reading;
        hts_set_log_level(HTS_LOG_OFF);
        cohort =
            scratch_sites("cohort.vcf.gz", "", "1 5 v1;1:5:A:C A C,G . . .\n2 9 v2 AT A . . .\n");
        genes = scratch_text("genes", "A 1:1-9,2:1-9\n");
        labels = scratch_text("labels", "v1 lof\n");
        assert_ok(rs_genotypes_open(&genotypes, (rs_list){&cohort, 1}, &reading));
    }
    char list[1 + MEMORY_PATH_SIZE] = "@", *path = list + 1;
    int file = memory_file(data, size, path);
    load(genotypes, (rs_set_options){path, .region = (rs_gene_region)(size % 3)});
    load(genotypes, (rs_set_options){genes, .annotations = path, .masks = STRINGS("M=lof")});
    load(genotypes, (rs_set_options){genes, .annotations = labels, .masks_path = path});
    load(genotypes, (rs_set_options){genes, .weights_path = path});
    load(genotypes, (rs_set_options){genes, .only_regions = STRINGS(list)});
    load(genotypes, (rs_set_options){genes, .annotations = path, .weights_column = 4});
    load(genotypes,
         (rs_set_options){genes, .annotations = path, .labels = STRINGS("M: CADD > 20")});
    load(genotypes, (rs_set_options){genes, .frequencies = path});
    close(file);
    return 0;
}
