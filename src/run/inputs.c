#include "run/inputs.h"

#include <stdio.h>

#include "base/fingerprint.h"
#include "base/log.h"
#include "base/memory.h"
#include "parallel/world.h"
#include "run/agreement.h"
#include "store/traits.h"

static rs_status fingerprint_files(rs_genotypes *genotypes, size_t n_files, uint64_t *all,
                                   rs_list *sampled)
{
    RS_TRY(RS_NEW(sampled->item, n_files));
    for (size_t file = 0; file < n_files; file++) {
        uint64_t digest = 0;
        RS_TRY(rs_genotypes_fingerprint(genotypes, file, &digest));
        *all = rs_fingerprint_bytes(*all, &digest, sizeof digest);
        sampled->item[sampled->count] = rs_genotypes_sampled_file(genotypes, file);
        sampled->count += sampled->item[sampled->count] != NULL;
    }
    return RS_OK;
}

rs_status rs_record_genotypes(rs_manifest *manifest, rs_genotypes *genotypes, size_t n_files)
{
    uint64_t digest = 0;
    rs_list sampled = {0};
    rs_status status = rs_world_agree(fingerprint_files(genotypes, n_files, &digest, &sampled));
    status = status == RS_OK ? rs_record_input(manifest, "geno", digest, sampled) : status;
    free(sampled.item);
    return status;
}

void rs_warn_of_unsexed_calls(const rs_genotypes *genotypes)
{
    if (rs_world_any(rs_genotypes_unsexed_calls(genotypes) > 0)) {
        rs_warn("half calls such as \"0/.\" on X were taken as missing; name a column of sexes "
                "with --sex-column to read them as haploid in males");
    }
}

rs_status rs_place_sets(rs_sets *sets, rs_genotypes *genotypes)
{
    rs_buffer places = {0};
    rs_status status = RS_OK;
    RS_STEP(
        rs_world_agree(rs_world_is_master() ? rs_sets_locate(sets, genotypes, &places) : RS_OK));
    RS_STEP(rs_world_share(&places));
    RS_STEP(rs_world_agree(rs_sets_finish(sets, (rs_cursor){places.data, places.size})));
done:
    rs_buffer_free(&places);
    return status;
}

rs_status rs_record_masks(rs_manifest *manifest, const rs_sets *sets)
{
    const rs_names *masks = rs_sets_masks(sets), *labels = rs_sets_labels(sets);
    rs_buffer text = {0};
    rs_status status = RS_OK;
    for (size_t k = 0; k < masks->count && labels->count > 0; k++) {
        char key[32], joint = '=';
        snprintf(key, sizeof key, RS_MASK_KEY "%02zu", k + 1);
        text.size = 0;
        RS_STEP(rs_buffer_printf(&text, "%s", masks->name[k]));
        for (size_t i = 0; i < labels->count; i++) {
            if (rs_sets_masks_holding(sets, i) >> k & 1) {
                RS_STEP(rs_buffer_printf(&text, "%c%s", joint, labels->name[i]));
                joint = ',';
            }
        }
        RS_STEP(rs_manifest_set(manifest, key, text.data));
    }
done:
    rs_buffer_free(&text);
    return status;
}
