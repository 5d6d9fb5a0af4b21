/* --condition: which of a set's variants are those named. */
#include "input/sets/chosen_variants.h"
#include "input/sets/variant_names.h"
#include "run/meta/combiner.h"
#include "run/meta/sites.h"

static bool is_named(const rs_combiner *combiner, const rs_variant *variant)
{
    rs_variant_keys keys =
        rs_variant_keys_of(variant, rs_genotypes_chrom(combiner->sites, variant), false);
    for (uint64_t key = 0; rs_variant_keys_next(&keys, &key);) {
        for (size_t i = 0; i < combiner->n_conditions; i++) {
            if (combiner->condition[i] == key) {
                return true;
            }
        }
    }
    return false;
}

static rs_status keep_keys(rs_combiner *combiner, const rs_names *names)
{
    RS_TRY(RS_TAKE(&combiner->storage, combiner->condition, names->count));
    for (; combiner->n_conditions < names->count; combiner->n_conditions++) {
        rs_variant_name name;
        rs_variant_name_parse(rs_word_of(names->name[combiner->n_conditions]), &name);
        combiner->condition[combiner->n_conditions] = name.key;
    }
    return RS_OK;
}

rs_status rs_combiner_read_conditions(rs_combiner *combiner)
{
    rs_names names = {0};
    rs_status status = rs_chosen_list(&names, combiner->options->condition);
    status = status == RS_OK ? keep_keys(combiner, &names) : status;
    rs_names_free(&names);
    return status;
}

rs_status rs_combiner_mark_conditions(rs_combiner *combiner, rs_alignment *alignment)
{
    if (combiner->n_conditions == 0) {
        return RS_OK;
    }
    RS_TRY(RS_TAKE_ZEROS(&combiner->scratch, alignment->conditioned, alignment->count));
    for (int turned = 0; turned <= 1; turned++) {
        RS_TRY(rs_sites_list(&combiner->block, combiner->sites, alignment, turned));
        for (size_t i = 0; i < combiner->block.count; i++) {
            const rs_variant *variant = &combiner->block.variant[i];
            alignment->conditioned[variant->first_call] |= is_named(combiner, variant);
        }
    }
    for (size_t i = 0; i < alignment->count * alignment->n_studies; i++) {
        const rs_match *match = &alignment->match[i];
        alignment->tally[i % alignment->n_studies][RS_N_CONDITIONED] +=
            alignment->conditioned[i / alignment->n_studies] && rs_match_is_scored(match);
    }
    return RS_OK;
}
