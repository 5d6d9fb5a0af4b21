/* Sets that list their variants: the files of EPACTS, RAREMETAL, SAIGE, regenie and SKAT. */
#include <string.h>
#include <strings.h>

#include "base/memory.h"
#include "input/sets/formats.h"

static rs_status add_variant(rs_sets *sets, rs_definition *set, rs_word word)
{
    rs_variant_name name;
    rs_variant_name_parse(word, &name);
    rs_keep_example(sets->example_variant, word);
    rs_listed listed = {.key = name.key};
    /* Imputation panels have IDs such as rs7:100:A:C, whose first part is no chromosome. */
    if (name.position > 0 &&
        (strncasecmp(name.chrom, "chr", 3) == 0 || rs_sets_is_chromosome(sets, name.chrom))) {
        int32_t contig = 0;
        RS_TRY(rs_sets_contig(sets, name.chrom, &contig));
        listed.contig = (uint64_t)contig;
        listed.position = (uint64_t)name.position;
    }
    return rs_definition_add_listed(set, listed);
}

/* The cells from `first` on are variants, or lists of them. */
static rs_status add_variants(const rs_set_rows *rows, rs_sets *sets, size_t first,
                              rs_definition **set)
{
    RS_TRY(rs_read_set_name(rows, sets, rows->cell[0], set));
    for (size_t i = first; i < rows->count; i++) {
        for (rs_word rest = rs_word_of(rows->cell[i]), word; rs_word_next(&rest, ", ", &word);) {
            if (word.length > 0) {
                RS_TRY(add_variant(sets, *set, word));
            }
        }
    }
    return RS_OK;
}

static bool is_range(const rs_set_rows *rows, const rs_sets *sets)
{
    return rs_format_ranges.fits(rows, sets);
}

static bool group_fits(const rs_set_rows *rows, const rs_sets *sets)
{
    return rs_looks_like_variant(rows->cell[1]) &&
           rs_looks_like_variant(rows->cell[rows->count - 1]) && !is_range(rows, sets);
}

static rs_status read_group(const rs_set_rows *rows, rs_set_reader *reader)
{
    rs_definition *set = NULL;
    if (rows->count > 1 && is_range(rows, reader->sets)) {
        return rs_text_fail(rows->text, "a range among sets that list variants; keep ranges in a "
                                        "file of their own");
    }
    RS_TRY(rs_check_name_apart(rows));
    return add_variants(rows, reader->sets, 1, &set);
}

const rs_set_format rs_format_group = {.name = "EPACTS or RAREMETAL group file",
                                       .layout = "NAME VARIANT VARIANT ...",
                                       .least_cells = 2,
                                       .fits = group_fits,
                                       .read = read_group};

static bool setid_fits(const rs_set_rows *rows, const rs_sets *sets)
{
    return rows->count == 2 && strpbrk(rows->cell[1], ", ") == NULL && !is_range(rows, sets);
}

/* Rows of one variant each may begin a group file, so a longer row of variants is no fault. */
static rs_status read_setid(const rs_set_rows *rows, rs_set_reader *reader)
{
    if (rows->count > 2 && !group_fits(rows, reader->sets)) {
        return rs_text_fail(
            rows->text, "%zu fields in a SKAT SetID file; a row is \"NAME VARIANT\"", rows->count);
    }
    return read_group(rows, reader);
}

const rs_set_format rs_format_setid = {.name = "SKAT SetID",
                                       .layout = "NAME VARIANT",
                                       .least_cells = 2,
                                       .names_may_be_ids = true,
                                       .fits = setid_fits,
                                       .read = read_setid};

static bool regenie_fits(const rs_set_rows *rows, const rs_sets *sets)
{
    return rs_cell_is_position(rows, 2) && !rs_cell_is_position(rows, 3) &&
           (rs_sets_is_chromosome(sets, rows->cell[1]) ||
            strncasecmp(rows->cell[1], "chr", 3) == 0);
}

static rs_status read_regenie(const rs_set_rows *rows, rs_set_reader *reader)
{
    rs_interval place = {0};
    rs_definition *set = NULL;
    RS_TRY(rs_read_chrom(rows, reader->sets, rows->cell[1], &place.contig));
    RS_TRY(rs_read_position(rows, 2, &place.end));
    RS_TRY(add_variants(rows, reader->sets, 3, &set));
    place.start = place.end = RS_MAX(place.end, 1);
    rs_gene_note_place(reader->sets, set, place);
    return RS_OK;
}

const rs_set_format rs_format_regenie = {.name = "regenie set list",
                                         .layout = "NAME CHROM POSITION VARIANT,VARIANT,...",
                                         .least_cells = 4,
                                         .names_may_be_ids = true,
                                         .fits = regenie_fits,
                                         .read = read_regenie};

/* SAIGE's anno and weight rows run parallel to their set's var row. */
static bool saige_fits(const rs_set_rows *rows, const rs_sets *sets)
{
    (void)sets;
    rs_word kind = rs_word_of(rows->cell[1]);
    return rs_word_is(kind, "var") || rs_word_is(kind, "anno") || rs_word_is(kind, "weight");
}

static rs_status read_saige_variants(const rs_set_rows *rows, rs_sets *sets, rs_definition *set)
{
    if (set->n_listed > 0) {
        return rs_text_fail(rows->text, "a second var row for %s; join the two", set->name);
    }
    for (size_t i = 2; i < rows->count; i++) {
        RS_TRY(add_variant(sets, set, rs_word_of(rows->cell[i])));
    }
    return RS_OK;
}

static rs_status read_saige(const rs_set_rows *rows, rs_set_reader *reader)
{
    rs_sets *sets = reader->sets;
    rs_definition *set = NULL;
    rs_word kind = rs_word_of(rows->cell[1]);
    if (!saige_fits(rows, sets)) {
        return rs_text_fail(rows->text,
                            "the second field is \"%.40s\"; in a SAIGE group file it "
                            "is var, anno or weight",
                            kind.text);
    }
    for (size_t i = 2; i < rows->count; i++) {
        if (rows->cell[i][0] == '\0' || strchr(rows->cell[i], ' ') != NULL) {
            return rs_text_fail(rows->text, "field %zu must hold one value; mend it", i + 1);
        }
    }
    RS_TRY(rs_read_set_name(rows, sets, rows->cell[0], &set));
    if (rs_word_is(kind, "var")) {
        return read_saige_variants(rows, sets, set);
    }
    if (rows->count - 2 != set->n_listed) {
        return rs_text_fail(rows->text,
                            "the %s row of %s has %zu values for %zu variants; it needs one for "
                            "each variant of a var row above it",
                            kind.text, set->name, rows->count - 2, set->n_listed);
    }
    bool labels = rs_word_is(kind, "anno");
    set->weighted |= !labels;
    for (size_t i = 0; i < set->n_listed; i++) {
        if (labels && sets->options.annotations == NULL && sets->options.labels.count == 0) {
            RS_TRY(rs_sets_add_label(sets, set->listed[i].key, set->name, rows->cell[i + 2]));
        } else if (!labels && sets->options.weights_path == NULL &&
                   sets->options.weights_column == 0) {
            RS_TRY(
                rs_sets_add_weight(sets, rows, set->listed[i].key, set->name, rows->cell[i + 2]));
        }
    }
    return RS_OK;
}

static rs_status check_saige_weights(rs_set_reader *reader)
{
    const rs_sets *sets = reader->sets;
    for (size_t i = 0; i < sets->count && sets->weights.count > 0; i++) {
        if (!sets->definition[i].weighted && sets->definition[i].n_listed > 0) {
            return rs_fail(RS_BAD_INPUT, "%s: %s has no weight row; give one to every set or none",
                           sets->options.path, sets->definition[i].name);
        }
    }
    return RS_OK;
}

const rs_set_format rs_format_saige = {.name = "SAIGE group file",
                                       .layout = "NAME var|anno|weight VALUE VALUE ...",
                                       .least_cells = 2,
                                       .names_may_be_ids = true,
                                       .fits = saige_fits,
                                       .read = read_saige,
                                       .finish = check_saige_weights};
