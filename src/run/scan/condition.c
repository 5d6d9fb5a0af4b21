/* --condition: variants that become covariates, and so leave the sets. */
#include <math.h>
#include <string.h>

#include "base/limits.h"
#include "base/log.h"
#include "input/sets/chosen_variants.h"
#include "parallel/world.h"
#include "run/scan/scanner.h"

/* A missing call becomes the mean over all who were genotyped, so that no sample is lost. Returns
 * their number. */
static size_t fill_dosages(double *value, size_t n, const rs_call *call, size_t n_calls)
{
    size_t n_missing = 0;
    double sum = 0;
    for (size_t k = 0; k < n_calls; k++) {
        n_missing += isnan(call[k].dosage) != 0;
        sum += isnan(call[k].dosage) ? 0 : call[k].dosage;
    }
    double mean = n_missing < n ? sum / (double)(n - n_missing) : 0;
    for (size_t k = 0; k < n_calls; k++) {
        value[call[k].sample] = isnan(call[k].dosage) ? mean : call[k].dosage;
    }
    return n_missing;
}

static rs_status add_covariate(rs_scanner *scanner, const rs_variant *variant)
{
    rs_phenotypes *table = &scanner->phenotypes;
    rs_column *column = &table->covariates[table->n_covariates];
    const char *chrom = rs_genotypes_chrom(scanner->genotypes, variant);
    RS_TRY(rs_variant_spell(variant, chrom, &table->storage, &column->name));
    RS_TRY(RS_TAKE_ZEROS(&table->storage, column->value, table->n_samples));
    size_t n_missing =
        fill_dosages(column->value, table->n_samples,
                     scanner->conditioned.call + variant->first_call, variant->n_calls);
    if ((double)n_missing > scanner->options->tests.max_missing * (double)table->n_samples) {
        rs_warn("--condition: %zu of %zu calls of %s are missing and become the mean, so some of "
                "its effect may remain",
                n_missing, table->n_samples, column->name);
    }
    table->n_covariates++;
    return RS_OK;
}

static rs_status add_covariates(rs_scanner *scanner, const rs_names *names, rs_buffer *places)
{
    RS_TRY(rs_chosen_read(names, scanner->genotypes, places, &scanner->conditioned));
    for (size_t i = 0; i < scanner->conditioned.count; i++) {
        RS_TRY(add_covariate(scanner, &scanner->conditioned.variant[i]));
    }
    rs_note("--condition: %zu variants are covariates, and are left out of the sets",
            scanner->conditioned.count);
    return RS_OK;
}

static rs_status find_places(rs_scanner *scanner, rs_names *names, rs_buffer *places)
{
    RS_TRY(rs_chosen_list(names, scanner->options->condition));
    if (scanner->phenotypes.n_covariates + names->count > RS_MAX_COVARIATES) {
        return rs_fail(RS_BAD_INPUT, "%zu variants and %zu covariate columns pass the limit of %d",
                       names->count, scanner->phenotypes.n_covariates, RS_MAX_COVARIATES);
    }
    return rs_world_is_master() ? rs_chosen_locate(names, scanner->genotypes, places) : RS_OK;
}

rs_status rs_scanner_condition(rs_scanner *scanner)
{
    if (scanner->options->condition.count == 0) {
        return RS_OK;
    }
    rs_names names = {0};
    rs_buffer places = {0};
    rs_status status = RS_OK;
    RS_STEP(rs_world_agree(find_places(scanner, &names, &places)));
    RS_STEP(rs_world_share(&places));
    RS_STEP(rs_world_agree(add_covariates(scanner, &names, &places)));
done:
    if (status != RS_OK) {
        rs_error_prefix("--condition");
    }
    rs_buffer_free(&places);
    rs_names_free(&names);
    return status;
}

bool rs_scanner_is_conditioned(const rs_scanner *scanner, const rs_variant *variant)
{
    const rs_variants *chosen = &scanner->conditioned;
    for (size_t i = rs_variants_find(chosen, variant->contig, variant->position);
         i < chosen->count && chosen->variant[i].position == variant->position; i++) {
        const rs_variant *other = &chosen->variant[i];
        if (other->contig == variant->contig && strcmp(other->ref, variant->ref) == 0 &&
            strcmp(other->alt, variant->alt) == 0) {
            return true;
        }
    }
    return false;
}
