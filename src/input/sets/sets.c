/* The steps of loading, and the finished list. */
#include "base/log.h"
#include "base/memory.h"
#include "input/sets/state.h"

const char *rs_set_options_info_tag(const rs_set_options *options)
{
    bool used = options->labels.count > 0 || rs_info_tag_in(options->annotations) != NULL ||
                rs_info_tag_in(options->frequencies) != NULL;
    for (size_t k = 0; k < options->phred.count; k++) {
        used |= rs_info_tag_in(options->phred.item[k]) != NULL;
    }
    return used ? RS_WHOLE_INFO : NULL;
}

static rs_status define_known(rs_sets *sets)
{
    for (size_t i = 0; i < sets->options.n_known; i++) {
        const rs_known_set *known = &sets->options.known[i];
        rs_definition *set = NULL;
        RS_TRY(rs_definition_named(sets, known->name, &set));
        if (known->chrom != NULL) {
            rs_interval range = {0, known->start, known->end};
            RS_TRY(rs_sets_contig(sets, known->chrom, &range.contig));
            RS_TRY(rs_definition_add_range(set, range));
        }
    }
    return RS_OK;
}

static rs_status load(rs_sets *sets)
{
    rs_set_options *options = &sets->options;
    if ((options->path != NULL) == (options->window != 0)) {
        return rs_fail(RS_BAD_INPUT, "give either --sets FILE or --windows SIZE[,STEP]");
    }
    const rs_names *genotyped = &rs_genotypes_contigs(sets->genotypes)->spelling;
    RS_TRY(rs_contigs_copy(&sets->contigs, rs_genotypes_contigs(sets->genotypes)));
    for (; sets->n_genotyped < genotyped->count; sets->n_genotyped++) {
        int32_t contig = 0;
        RS_TRY(rs_sets_contig(sets, genotyped->name[sets->n_genotyped], &contig));
    }
    RS_TRY(rs_masks_load(&sets->masks, options));
    if (options->path != NULL) {
        RS_TRY(options->known != NULL ? define_known(sets) : rs_sets_read_definitions(sets));
    } else {
        options->step = options->step != 0 ? options->step : options->window;
        RS_TRY(rs_windows_check(options));
    }
    RS_TRY(rs_sets_choose_extent(sets));
    RS_TRY(rs_sets_read_labels(sets));
    RS_TRY(rs_sets_read_weights(sets));
    RS_TRY(rs_sets_read_frequencies(sets));
    /* Done now, so that no IDs of other sets are searched for. */
    return options->path != NULL ? rs_sets_restrict_by_name(sets) : RS_OK;
}

rs_status rs_sets_load(rs_sets **sets, const rs_set_options *options, rs_genotypes *genotypes)
{
    RS_TRY(RS_NEW(*sets, 1));
    (*sets)->options = *options;
    (*sets)->genotypes = genotypes;
    rs_status status = load(*sets);
    if (status != RS_OK) {
        rs_sets_free(*sets);
        *sets = NULL;
    }
    return status;
}

/* The genotypes' chromosomes have the lowest numbers, so their parts come first. */
static bool is_genotyped(const rs_sets *sets, const rs_definition *set, size_t part)
{
    return part < rs_definition_count_parts(set) &&
           (size_t)rs_definition_part(set, part).contig < sets->n_genotyped;
}

rs_status rs_sets_finish(rs_sets *sets, rs_cursor places)
{
    if (sets->options.path == NULL) {
        RS_TRY(RS_NEW(sets->current_intervals, 1));
        return rs_windows_lay(sets);
    }
    RS_TRY(rs_sets_place_ids(sets, places));
    RS_TRY(rs_sets_order(sets));
    RS_TRY(rs_sets_restrict_by_region(sets));
    rs_sets_pad(sets);
    size_t n_possible = 0, most_parts = 0;
    for (size_t i = 0; i < sets->count; i++) {
        n_possible += sets->options.known != NULL || is_genotyped(sets, &sets->definition[i], 0);
        most_parts = RS_MAX(most_parts, rs_definition_count_parts(&sets->definition[i]));
    }
    if (n_possible == 0) {
        return rs_sets_explain_no_variants(sets, sets->genotypes);
    }
    rs_note("%zu of %zu sets can lie in the genotypes", n_possible, sets->count);
    return RS_NEW(sets->current_intervals, most_parts);
}

size_t rs_sets_count(const rs_sets *sets)
{
    return sets->options.path != NULL ? sets->count : sets->n_windows;
}

const rs_set *rs_sets_get(rs_sets *sets, size_t index)
{
    rs_interval *intervals = sets->current_intervals;
    if (sets->options.path == NULL) {
        rs_interval window = rs_window_at(sets, index);
        intervals[0] = rs_sets_reach(sets, window);
        rs_window_name(sets, window, sets->current_name, sizeof sets->current_name);
        sets->current = (rs_set){sets->current_name,
                                 sets->contigs.spelling.name[window.contig],
                                 window.start,
                                 window.end,
                                 intervals,
                                 1,
                                 0};
        return &sets->current;
    }
    const rs_definition *set = &sets->definition[index];
    size_t count = 0;
    for (size_t i = 0; is_genotyped(sets, set, i); i++) {
        rs_interval part = rs_sets_reach(sets, rs_definition_part(set, i));
        if (count > 0 && intervals[count - 1].contig == part.contig &&
            intervals[count - 1].end + 1 >= part.start) {
            intervals[count - 1].end = part.end;
        } else {
            intervals[count++] = part;
        }
    }
    sets->current = (rs_set){set->name, set->chrom, set->place.start, set->place.end,
                             intervals, count,      set->n_names};
    return &sets->current;
}

const rs_names *rs_sets_masks(const rs_sets *sets)
{
    return &sets->masks.names;
}

const rs_names *rs_sets_labels(const rs_sets *sets)
{
    return &sets->masks.labels;
}

uint64_t rs_sets_masks_holding(const rs_sets *sets, size_t label)
{
    return sets->masks.use[label].masks;
}

bool rs_sets_have_weights(const rs_sets *sets)
{
    return sets->weights.count > 0;
}

bool rs_sets_have_frequencies(const rs_sets *sets)
{
    return sets->options.frequencies != NULL;
}

rs_status rs_sets_phred(rs_sets *sets, const rs_variants *block, size_t variant, rs_reals *phred,
                        rs_arena *arena)
{
    rs_labeller *labeller = &sets->labeller;
    double *score = NULL;
    *phred = (rs_reals){0};
    if (labeller->phred.count == 0) {
        return RS_OK;
    }
    RS_TRY(RS_TAKE(arena, score, labeller->phred.count));
    *phred = (rs_reals){score, labeller->phred.count};
    const char *chrom = sets->contigs.spelling.name[block->variant[variant].contig];
    rs_site site = {block,
                    .keys = rs_variant_keys_of(&block->variant[variant], chrom, sets->ids_first)};
    return rs_phred_of(&labeller->phred, &labeller->annotations, site, chrom, score);
}

bool rs_sets_names_variants(const rs_sets *sets)
{
    return sets->labels.count > 0 || sets->weights.count > 0 || sets->frequencies.count > 0 ||
           sets->labeller.annotations.table.path != NULL;
}

void rs_sets_free(rs_sets *sets)
{
    if (sets == NULL) {
        return;
    }
    for (size_t i = 0; i < sets->count; i++) {
        rs_definition_free(&sets->definition[i]);
    }
    free(sets->definition);
    free(sets->run);
    rs_definition_free(&sets->clip);
    free(sets->current_intervals);
    free(sets->found);
    rs_contigs_free(&sets->contigs);
    rs_names_free(&sets->names);
    rs_masks_free(&sets->masks);
    rs_key_table_free(&sets->labels);
    rs_key_table_free(&sets->weights);
    rs_key_table_free(&sets->frequencies);
    rs_labeller_free(&sets->labeller);
    rs_buffer_free(&sets->text);
    rs_arena_free(&sets->storage);
    free(sets);
}
