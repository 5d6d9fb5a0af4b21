/* --only-sets and --only-regions. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "input/sets/state.h"

typedef struct {
    rs_sets *sets;
    rs_restriction *apply;
    void *context;
    bool regions;
    size_t n_items, n_unmatched;
    char unmatched[RS_EXAMPLE_SIZE];
} item_reader;

static rs_status apply_item(item_reader *reader, const char *item)
{
    bool matched = false;
    RS_TRY(reader->apply(reader->sets, item, reader->context, &matched));
    reader->n_items++;
    if (!matched) {
        reader->n_unmatched++;
        rs_keep_example(reader->unmatched, rs_word_of(item));
    }
    return RS_OK;
}

/* A file has any number of items on a line, or the rows of a BED file. */
static rs_status read_items(const rs_set_rows *rows, void *context)
{
    item_reader *reader = context;
    rs_status status = RS_OK;
    int64_t start = 0, end = 0;
    if (reader->regions && rows->count >= 3 &&
        rs_parse_position(rs_word_of(rows->cell[1]), &start) &&
        rs_parse_position(rs_word_of(rows->cell[2]), &end)) {
        char region[RS_CHROM_SIZE + 48];
        snprintf(region, sizeof region, "%.*s:%" PRId64 "-%" PRId64, RS_CHROM_SIZE, rows->cell[0],
                 start + 1, end);
        status = apply_item(reader, region);
    } else {
        for (size_t i = 0; i < rows->count && status == RS_OK; i++) {
            status = rows->cell[i][0] != '\0' ? apply_item(reader, rows->cell[i]) : RS_OK;
        }
    }
    return status == RS_BAD_INPUT ? rs_text_fail(rows->text, "%s", rs_error_message()) : status;
}

static rs_status fail_unmatched(const rs_sets *sets, const char *option, const char *item)
{
    if (sets->options.path == NULL) {
        return rs_fail(RS_BAD_INPUT,
                       "%s: \"%s\" matches no window; they are named like \"%s:1-%" PRId64
                       "\" and lie where the genotypes do",
                       option, item, sets->contigs.spelling.name[0], sets->options.window);
    }
    const rs_definition *first = &sets->definition[0];
    char place[sizeof sets->current_name] = "";
    if (first->chrom != NULL) {
        rs_window_name(sets, first->place, place, sizeof place);
    }
    return rs_fail(RS_BAD_INPUT, "%s: \"%s\" matches no set; %s has sets such as \"%s\"%s%s",
                   option, item, sets->options.path, first->name, place[0] != '\0' ? " at " : "",
                   place);
}

rs_status rs_restriction_apply(rs_sets *sets, const char *option, rs_list items,
                               rs_restriction *apply, void *context)
{
    for (size_t i = 0; i < items.count; i++) {
        const char *item = items.item[i];
        item_reader reader = {.sets = sets,
                              .apply = apply,
                              .context = context,
                              .regions = strcmp(option, "--only-regions") == 0};
        if (item[0] == '@') {
            RS_TRY(rs_rows_read_file(item + 1, reader.regions ? "regions" : "names", NULL,
                                     read_items, &reader));
        } else {
            RS_TRY(apply_item(&reader, item));
        }
        if (reader.n_unmatched == reader.n_items) {
            return fail_unmatched(sets, option, reader.unmatched);
        }
        if (reader.n_unmatched > 0) {
            rs_warn("%s %s: %zu of %zu items match no set, such as \"%s\"", option, item,
                    reader.n_unmatched, reader.n_items, reader.unmatched);
        }
    }
    return RS_OK;
}

static rs_status choose_named(rs_sets *sets, const char *name, void *context, bool *matched)
{
    (void)context;
    size_t index = 0;
    *matched = rs_names_find(&sets->names, name, &index);
    if (*matched) {
        sets->definition[index].chosen = true;
    }
    return RS_OK;
}

rs_status rs_sets_restrict_by_name(rs_sets *sets)
{
    if (sets->options.only_sets.count > 0) {
        RS_TRY(
            rs_restriction_apply(sets, "--only-sets", sets->options.only_sets, choose_named, NULL));
        for (rs_definition *it = sets->definition; it < sets->definition + sets->count; it++) {
            size_t namesake = 0;
            it->chosen |= it->gene != it->name &&
                          rs_names_find(&sets->names, it->gene, &namesake) &&
                          sets->definition[namesake].chosen;
        }
        rs_sets_keep_chosen(sets);
    }
    return RS_OK;
}

rs_status rs_sets_parse_region(const rs_sets *sets, const char *text, rs_interval *region)
{
    char chrom[RS_CHROM_SIZE];
    *region = (rs_interval){rs_contigs_find(&sets->contigs, text), 1, RS_LAST_POSITION};
    if (region->contig >= 0 || strchr(text, ':') == NULL) {
        return RS_OK;
    }
    if (!rs_parse_range(rs_word_of(text), chrom, region) || region->start > region->end) {
        return rs_fail(RS_BAD_INPUT,
                       "\"%.80s\" is not a region; write CHROM or CHROM:START-END in digits alone, "
                       "with the start no greater than the end",
                       text);
    }
    region->contig = rs_contigs_find(&sets->contigs, chrom);
    return RS_OK;
}

/* The extent of one set on one chromosome. */
typedef struct {
    rs_interval extent;
    rs_definition *set;
} stretch;

typedef struct {
    stretch *item;
    size_t count, capacity;
} stretches;

static rs_status gather_stretches(rs_sets *sets, stretches *all)
{
    for (size_t i = 0; i < sets->count; i++) {
        rs_definition *set = &sets->definition[i];
        size_t n_parts = rs_definition_count_parts(set);
        for (size_t j = 0; j < RS_MAX(n_parts, 1) && set->chrom != NULL; j++) {
            rs_interval part = n_parts > 0 ? rs_definition_part(set, j) : set->place;
            if (j > 0 && all->item[all->count - 1].extent.contig == part.contig) {
                all->item[all->count - 1].extent.end = part.end;
            } else {
                RS_TRY(RS_RESERVE(all->item, all->capacity, all->count + 1));
                all->item[all->count++] = (stretch){part, set};
            }
        }
    }
    return RS_OK;
}

static rs_status choose_touching(rs_sets *sets, const char *text, void *context, bool *matched)
{
    const stretches *all = context;
    rs_interval region;
    RS_TRY(rs_sets_parse_region(sets, text, &region));
    for (size_t i = 0; i < all->count; i++) {
        rs_interval it = all->item[i].extent;
        if (it.contig == region.contig && it.start <= region.end && it.end >= region.start) {
            *matched = all->item[i].set->chosen = true;
        }
    }
    return RS_OK;
}

rs_status rs_sets_restrict_by_region(rs_sets *sets)
{
    if (sets->options.only_regions.count == 0) {
        return RS_OK;
    }
    rs_status status = RS_OK;
    stretches all = {0};
    RS_STEP(gather_stretches(sets, &all));
    RS_STEP(rs_restriction_apply(sets, "--only-regions", sets->options.only_regions,
                                 choose_touching, &all));
    rs_sets_keep_chosen(sets);
done:
    free(all.item);
    return status;
}
