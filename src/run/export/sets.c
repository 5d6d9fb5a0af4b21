#include "run/export/sets.h"

#include "run/meta/sites.h"

/* Not by rs_place_sets, which is collective: only the master runs an export. */
static rs_status load_sets(rs_export_sets *sets, const rs_export_options *options)
{
    rs_status status = RS_OK;
    rs_buffer places = {0};
    RS_STEP(rs_sites_open(&sets->sites, &sets->consortium));
    RS_STEP(rs_sets_load(&sets->sets, &options->sets, sets->sites));
    RS_STEP(rs_sets_locate(sets->sets, sets->sites, &places));
    status = rs_sets_finish(sets->sets, (rs_cursor){places.data, places.size});
done:
    rs_buffer_free(&places);
    return status;
}

rs_status rs_export_sets_open(rs_export_sets *sets, const char *path,
                              const rs_export_options *options)
{
    const char *trait = options->trait;
    RS_TRY(rs_consortium_open(&sets->consortium, (rs_list){&path, 1},
                              (rs_list){&trait, trait != NULL}));
    if (sets->consortium.n_traits > 1) {
        return rs_fail(RS_BAD_INPUT, "%s has %zu traits, such as %s; choose one with --trait", path,
                       sets->consortium.n_traits, sets->consortium.trait[0]);
    }
    if (options->sets.path != NULL) {
        return load_sets(sets, options);
    }
    if (options->sets.has_pad || options->sets.overlap != RS_OVERLAP_USUAL) {
        return rs_fail(RS_BAD_INPUT, "--pad and --overlap need --sets");
    }
    return sets->consortium.study[0]->n_sets > 0
               ? RS_OK
               : rs_fail(RS_BAD_INPUT, "%s has no sets of its own; give --sets", path);
}

size_t rs_export_sets_count(const rs_export_sets *sets)
{
    return sets->sets != NULL ? rs_sets_count(sets->sets) : sets->consortium.study[0]->n_sets;
}

static rs_status read_own(rs_study_scores *study, size_t index, rs_exported_set *set,
                          rs_arena *arena)
{
    set->name = study->set[index].name;
    RS_TRY(
        study->operations->read(study, &(rs_score_query){.name = set->name}, &set->found, arena));
    RS_TRY(RS_TAKE(arena, set->chosen, set->found.count));
    for (set->count = 0; set->count < set->found.count; set->count++) {
        set->chosen[set->count] = set->count;
    }
    return RS_OK;
}

/* Aligning the one study puts its variants in order, which the choice of members needs. */
static rs_status read_defined(rs_export_sets *sets, size_t index, rs_exported_set *set,
                              rs_arena *arena)
{
    const rs_set *defined = rs_sets_get(sets->sets, index);
    rs_wanted_set wanted = {defined->name, defined->intervals, defined->n_intervals,
                            &rs_genotypes_contigs(sets->sites)->spelling};
    rs_alignment all;
    RS_TRY(rs_consortium_align(&sets->consortium, 0, wanted, &all, arena));
    RS_TRY(rs_sites_list(&sets->block, sets->sites, &all, false));
    RS_TRY(rs_sets_select(sets->sets, index, &sets->block, &sets->members));
    *set = (rs_exported_set){defined->name, all.found[0], .count = sets->members.count};
    RS_TRY(RS_TAKE(arena, set->chosen, set->count));
    for (size_t i = 0; i < set->count; i++) {
        size_t j = sets->block.variant[sets->members.member[i].variant].first_call;
        set->chosen[i] = (size_t)(all.match[j].variant - set->found.variant);
    }
    return RS_OK;
}

rs_status rs_export_sets_read(rs_export_sets *sets, size_t index, rs_exported_set *set,
                              rs_arena *arena)
{
    return sets->sets != NULL ? read_defined(sets, index, set, arena)
                              : read_own(sets->consortium.study[0], index, set, arena);
}

void rs_export_sets_close(rs_export_sets *sets)
{
    rs_sets_free(sets->sets);
    rs_genotypes_close(sets->sites);
    rs_consortium_close(&sets->consortium);
    rs_variants_free(&sets->block);
    rs_members_free(&sets->members);
}
