/* Sets given as plain ranges: BED, and the set file of rvtests. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "input/sets/formats.h"

/* A regenie set list also has numbers in its second and third columns, the first of them a
 * chromosome, and then variants. */
static bool bed_fits(const rs_set_rows *rows, const rs_sets *sets)
{
    if (!rs_cell_is_position(rows, 1) || !rs_cell_is_position(rows, 2)) {
        return false;
    }
    if (rows->count == 3 || !rs_sets_is_chromosome(sets, rows->cell[1])) {
        return true;
    }
    return rs_sets_is_chromosome(sets, rows->cell[0]) && strchr(rows->cell[3], ',') == NULL &&
           !rs_looks_like_variant(rows->cell[3]);
}

static rs_status read_bed(const rs_set_rows *rows, rs_set_reader *reader)
{
    rs_sets *sets = reader->sets;
    rs_interval range = {0};
    RS_TRY(rs_read_chrom(rows, sets, rows->cell[0], &range.contig));
    RS_TRY(rs_read_interval(rows, 1, 0, &range));
    bool named = rows->count > 3 && strcmp(rows->cell[3], ".") != 0;
    if (reader->own == NULL) {
        bool *first_named = NULL;
        RS_TRY(RS_NEW(first_named, 1));
        *first_named = rows->count > 3;
        reader->own = first_named;
    }
    if (rows->count == 3 && *(bool *)reader->own) {
        return rs_text_fail(rows->text, "the set has no name; give one on every row");
    }
    char place[sizeof sets->current_name];
    if (!named) {
        rs_window_name(sets, range, place, sizeof place);
    }
    rs_definition *set = NULL;
    RS_TRY(rs_read_set_name(rows, sets, named ? rows->cell[3] : place, &set));
    set->place = (rs_interval){range.contig, range.start, range.start};
    return rs_definition_add_range(set, range);
}

const rs_set_format rs_format_bed = {.name = "BED",
                                     .layout = "CHROM START END NAME",
                                     .least_cells = 3,
                                     .fits = bed_fits,
                                     .read = read_bed,
                                     .free = free};

static bool ranges_fit(const rs_set_rows *rows, const rs_sets *sets)
{
    (void)sets;
    char chrom[RS_CHROM_SIZE];
    rs_interval range;
    for (rs_word rest = rs_word_of(rows->cell[1]), word; rs_word_next(&rest, ",; ", &word);) {
        if (rs_parse_range(word, chrom, &range) && memchr(word.text, '-', word.length) != NULL) {
            return true;
        }
    }
    return false;
}

static rs_status read_range(const rs_set_rows *rows, rs_sets *sets, rs_word word,
                            rs_definition *set)
{
    char chrom[RS_CHROM_SIZE];
    rs_interval range = {0};
    if (!rs_parse_range(word, chrom, &range) || range.start > range.end) {
        return rs_text_fail(rows->text,
                            "\"%.*s\" is not a range; write CHROM:START-END in digits alone, with "
                            "the start no greater than the end",
                            (int)RS_MIN(word.length, 60), word.text);
    }
    range.start = RS_MAX(range.start, 1);
    RS_TRY(rs_sets_contig(sets, chrom, &range.contig));
    return rs_definition_add_range(set, range);
}

static rs_status read_ranges(const rs_set_rows *rows, rs_set_reader *reader)
{
    rs_definition *set = NULL;
    RS_TRY(rs_check_name_apart(rows));
    RS_TRY(rs_read_set_name(rows, reader->sets, rows->cell[0], &set));
    for (size_t i = 1; i < rows->count; i++) {
        for (rs_word rest = rs_word_of(rows->cell[i]), word; rs_word_next(&rest, ",; ", &word);) {
            if (word.length > 0) {
                RS_TRY(read_range(rows, reader->sets, word, set));
            }
        }
    }
    return RS_OK;
}

const rs_set_format rs_format_ranges = {.name = "rvtests ranges",
                                        .layout = "NAME CHROM:START-END,...",
                                        .least_cells = 2,
                                        .fits = ranges_fit,
                                        .read = read_ranges};
