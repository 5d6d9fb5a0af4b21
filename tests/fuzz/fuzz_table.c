/* Any bytes, as a table of traits, as a table of covariates and as a sample list. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/memory.h"
#include "fuzz/memory_file.h"
#include "fuzz/target.h"
#include "input/tables/phenotypes.h"
#include "input/tables/sample_match.h"

static void load(const rs_phenotype_options *options, const rs_names *samples)
{
    rs_phenotypes loaded;
    if (rs_phenotypes_load(&loaded, options, samples) != RS_OK) {
        return;
    }
    const rs_trait *trait = &loaded.traits[0];
    for (size_t i = 0; i < samples->count; i++) {
        double y = trait->column.value[i];
        if (isinf(y) || (trait->binary && !isnan(y) && y != 0 && y != 1)) {
            abort();
        }
    }
    if (trait->binary && (trait->case_label == NULL || trait->control_label == NULL)) {
        abort();
    }
    rs_phenotypes_free(&loaded);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const ids[] = {"a", "b", "c", "007", "f_d", "e e"};
    char path[MEMORY_PATH_SIZE];
    int file = memory_file(data, size, path);
    rs_names samples = {0};
    for (size_t i = 0, index = 0; i < RS_LENGTH(ids); i++) {
        if (rs_names_intern(&samples, ids[i], &index) != RS_OK) {
            abort();
        }
    }
    const char *names[] = {"pheno", "x", "g"};
    rs_phenotype_options options = {.pheno = path, .traits = {names, 1}};
    if (size % 3 == 0) {
        options.covar = path;
    } else if (size % 3 == 1) {
        options.covariates = (rs_list){names + 1, 2};
        options.categorical = (rs_list){names + 2, size % 2};
    }
    load(&options, &samples);
    bool selected[RS_LENGTH(ids)] = {false};
    (void)rs_sample_list_apply(path, true, NULL, &samples, selected);
    rs_names_free(&samples);
    close(file);
    return 0;
}
