#include "meta/formats/export.h"

#include <math.h>

rs_status rs_export_read(const rs_export_source *source, size_t index, rs_exported_set *set,
                         double **covariance, rs_arena *arena)
{
    rs_arena_clear(arena);
    RS_TRY(source->read(source->context, index, set, arena));
    set->count = set->found.withheld ? 0 : set->count;
    if (covariance == NULL || set->count == 0) {
        return RS_OK;
    }
    RS_TRY(RS_TAKE(arena, *covariance, set->count * set->count));
    return source->study->operations->covariance(source->study, &set->found, set->chosen,
                                                 set->count, *covariance, arena);
}

void rs_export_genotypes(const rs_scored_variant *variant, double n_samples, double count[static 3])
{
    double called = variant->n_alleles / 2, copies = variant->alt_count;
    double homozygotes = variant->n_homozygotes;
    if (isnan(homozygotes)) {
        double frequency = variant->n_alleles > 0 ? copies / variant->n_alleles : 0;
        called = isnan(variant->call_rate) ? n_samples : round(variant->call_rate * n_samples);
        copies = round(2 * called * frequency);
        /* A variant that looks monomorphic would lose its score. */
        if (variant->variance > 0 && called > 0) {
            copies = fmin(fmax(copies, 1), 2 * called - 1);
        }
        homozygotes = round(called * frequency * frequency);
        homozygotes = fmax(fmin(homozygotes, floor(copies / 2)), copies - called);
    }
    count[2] = homozygotes;
    count[1] = copies - 2 * homozygotes;
    count[0] = called - count[1] - count[2];
}
