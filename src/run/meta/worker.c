/* From the studies' scores to the rows of each set. */
#include <math.h>
#include <string.h>

#include "base/fingerprint.h"
#include "base/memory.h"
#include "run/meta/combiner.h"
#include "run/meta/sites.h"

static bool takes_own_sets(const rs_combiner *combiner)
{
    return combiner->options->sets.path == NULL && combiner->options->sets.window == 0;
}

rs_status rs_combiner_align(rs_combiner *combiner, size_t set, size_t trait,
                            rs_alignment *alignment)
{
    const rs_set *place = rs_sets_get(combiner->sets, set);
    rs_wanted_set wanted = {place->name, place->intervals,
                            takes_own_sets(combiner) ? 0 : place->n_intervals,
                            &rs_genotypes_contigs(combiner->sites)->spelling};
    return rs_consortium_align(&combiner->consortium, trait, wanted, alignment, &combiner->scratch);
}

static bool is_disputed(const rs_alignment *alignment, size_t j)
{
    bool disputed = false;
    for (size_t k = 0; k < alignment->n_studies; k++) {
        const rs_match *match = &alignment->match[j * alignment->n_studies + k];
        disputed |= match->variant != NULL && match->swapped;
    }
    return disputed;
}

static rs_status keep_text(const char **text, rs_arena *arena)
{
    return *text != NULL ? rs_arena_string(arena, *text, strlen(*text), text) : RS_OK;
}

/* The user's files name a variant with its alleles in one order. Where the studies differ, or where
 * ALT is the commoner allele, that may be the other one. */
static rs_status label_variants(rs_combiner *combiner, size_t set, const rs_alignment *alignment,
                                rs_column_label *label, rs_set_counts *counts)
{
    bool *member = NULL, doubted = true;
    RS_TRY(RS_TAKE_ZEROS(&combiner->scratch, member, alignment->count));
    for (int turned = 0; turned <= 1 && doubted; turned++) {
        RS_TRY(rs_sites_list(&combiner->block, combiner->sites, alignment, turned));
        RS_TRY(rs_sets_select(combiner->sets, set, &combiner->block, &combiner->members));
        for (size_t i = 0; i < combiner->members.count; i++) {
            const rs_member *found = &combiner->members.member[i];
            size_t j = combiner->block.variant[found->variant].first_call;
            const rs_scored_variant *variant = &alignment->variant[j];
            if (label[j].masks == 0 && (!turned || is_disputed(alignment, j) ||
                                        2 * variant->alt_count > variant->n_alleles)) {
                label[j] = rs_label_of(found, combiner->use_given_weights);
                RS_TRY(found->masks == 0
                           ? RS_OK
                           : rs_sets_phred(combiner->sets, &combiner->block, found->variant,
                                           &label[j].phred, &combiner->scratch));
                counts->n_listed_found += turned && !member[j] && counts->n_listed > 0;
                counts->n_found += !member[j];
                counts->n_in_masks += found->masks != 0;
                member[j] = true;
            }
        }
        if (!turned) {
            rs_set_counts_note(counts, &combiner->members);
            RS_TRY(keep_text(&counts->first_unclear, &combiner->scratch));
        }
        counts->n_listed_found += turned ? 0 : (int64_t)combiner->members.n_listed_found;
        doubted = (size_t)counts->n_in_masks < alignment->count;
    }
    return RS_OK;
}

static rs_status test_set(rs_combiner *combiner, size_t set, rs_combined_set *combined,
                          rs_meta_result *result, rs_set_counts *counts)
{
    rs_alignment *alignment = &combined->alignment;
    rs_column_label *label = NULL;
    RS_TRY(rs_combiner_align(combiner, set, combined->trait, alignment));
    combined->set = rs_sets_get(combiner->sets, set);
    rs_alignment_pool(alignment, combiner->plan.pooling, combined->set->chrom);
    RS_TRY(rs_combiner_mark_conditions(combiner, alignment));
    *counts = (rs_set_counts){.n_listed = (int64_t)combined->set->n_listed};
    RS_TRY(RS_TAKE_ZEROS(&combiner->scratch, label, alignment->count));
    RS_TRY(label_variants(combiner, set, alignment, label, counts));
    uint64_t key = rs_fingerprint_bytes(0, combined->set->name, strlen(combined->set->name));
    rs_status status =
        rs_meta_analyse(result, &combiner->plan, alignment, label, key, &combiner->scratch);
    combined->verdict = rs_verdict_of(status);
    combined->result = status == RS_OK ? result : NULL;
    return status == RS_NO_MEMORY || status == RS_NUMERIC ? RS_OK : status;
}

static rs_status run_set(rs_combiner *combiner, size_t set, rs_buffer *output)
{
    for (size_t t = 0; t < combiner->consortium.n_traits; t++) {
        rs_combined_set combined = {.combiner = combiner, .trait = t};
        rs_meta_result result;
        rs_set_counts counts;
        rs_arena_clear(&combiner->scratch);
        RS_TRY(test_set(combiner, set, &combined, &result, &counts));
        if (counts.n_found == 0 && combiner->options->sets.window > 0) {
            continue; /* an empty window was not asked for by name, and gets no rows */
        }
        RS_TRY(rs_combiner_put_set(&combined, output, &combiner->scratch));
        RS_TRY(t == 0 ? rs_scan_put_counts(output, combined.set->name, counts) : RS_OK);
    }
    return RS_OK;
}

rs_status rs_combiner_work(void *context, rs_range sets, rs_worker *worker)
{
    for (uint64_t s = sets.first; s < sets.first + sets.count; s++) {
        RS_TRY(run_set(context, s, rs_worker_output(worker)));
        RS_TRY(rs_worker_finished(worker));
    }
    return RS_OK;
}
