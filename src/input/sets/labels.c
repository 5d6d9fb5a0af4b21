/* The labels of variants: reading an annotation file, and finding a member's masks. */
#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "input/sets/state.h"

/* As far as VEP and SnpEff look from a transcript. */
enum { MARGIN = 5000 };

rs_status rs_sets_add_label(rs_sets *sets, uint64_t key, const char *set, const char *label)
{
    if (sets->masks.labels.count == 0) {
        return RS_OK;
    }
    uint64_t *bits = NULL;
    sets->labels_by_set = set != NULL;
    rs_keep_example(sets->example_label, rs_word_of(label));
    RS_TRY(rs_key_table_put(&sets->labels, set != NULL ? rs_key_in_set(key, set) : key, &bits));
    uint64_t holding = rs_masks_holding(&sets->masks, rs_word_of(label));
    if (holding == 0) {
        rs_masks_warn_of_case(&sets->masks, label);
    }
    *bits |= holding;
    return RS_OK;
}

typedef struct {
    rs_sets *sets;
    size_t n_cells; /* of the first row */
    size_t label;   /* its cell; weights follow */
    size_t n_rows, n_strangers;
    char stranger[RS_EXAMPLE_SIZE]; /* a set that the set file lacks */
    rs_names folded;                /* the sets' names, once there is a stranger */
    bool warned_of_case;
} annotation_reader;

static bool annotation_fits(const rs_set_rows *rows, const void *context)
{
    (void)context;
    return rows->count == rows->usual_count;
}

static bool is_weight(const rs_sets *sets, const char *cell)
{
    double number = 0;
    return (rs_parse_decimal(cell, &number) || strcmp(cell, "NA") == 0) &&
           !rs_names_find(&sets->masks.labels, cell, NULL);
}

/* regenie takes weights from any column after the label. */
static rs_status find_label(const rs_set_rows *rows, annotation_reader *reader)
{
    size_t wanted = (size_t)reader->sets->options.weights_column;
    reader->n_cells = rows->count;
    reader->label = wanted > 3 ? RS_MIN(rows->count - 1, wanted - 2) : rows->count - 1;
    while (reader->label > 2 && is_weight(reader->sets, rows->cell[reader->label])) {
        reader->label--;
    }
    if (rows->count < 2 || reader->label > 3) {
        return rs_text_fail(
            rows->text,
            "%zu fields; a row of annotations is \"VARIANT LABEL\" or \"VARIANT SET "
            "[DOMAIN] LABEL [WEIGHT ...]\", with no spaces within a field, unless "
            "--label names the columns of a table",
            rows->count);
    }
    if (wanted > 0 && (wanted <= reader->label + 1 || wanted > rows->count)) {
        return rs_text_fail(rows->text,
                            "--weights-col %zu is not a column after the label, which is in column "
                            "%zu of %zu",
                            wanted, reader->label + 1, rows->count);
    }
    if (wanted == 0 && reader->label + 1 < rows->count) {
        rs_warn("%s: the numbers after the labels are not used; --weights-col %zu makes the first "
                "of them the weight",
                rs_text_path(rows->text), reader->label + 2);
    }
    return RS_OK;
}

static rs_status check_layout(const rs_set_rows *rows, annotation_reader *reader)
{
    RS_TRY(reader->n_cells == 0 ? find_label(rows, reader) : RS_OK);
    bool whole = rows->count == reader->n_cells;
    for (size_t i = 0; i < rows->count; i++) {
        whole = whole && rows->cell[i][0] != '\0';
    }
    return whole ? RS_OK
                 : rs_text_fail(rows->text,
                                "the row does not have the %zu filled fields of the "
                                "first; mend it, or start a title with #",
                                reader->n_cells);
}

static rs_status pass_over(const rs_set_rows *rows, annotation_reader *reader, const char *set)
{
    const rs_names *names = &reader->sets->names;
    char key[RS_KEY_SIZE];
    for (size_t i = 0, index = 0; i < names->count && reader->n_strangers == 0; i++) {
        RS_TRY(rs_names_intern(&reader->folded, rs_fold_name(names->name[i], key), &index));
    }
    if (!reader->warned_of_case && rs_names_find(&reader->folded, rs_fold_name(set, key), NULL)) {
        reader->warned_of_case = true;
        rs_warn("%s, line %zu: the annotation is not used, since the set \"%.80s\" is defined only "
                "in another case; spell them alike",
                rs_text_path(rows->text), rs_text_line_number(rows->text), set);
    }
    rs_keep_example(reader->stranger, rs_word_of(set));
    reader->n_strangers++;
    return RS_OK;
}

static rs_status read_annotation(const rs_set_rows *rows, void *context)
{
    annotation_reader *reader = context;
    rs_sets *sets = reader->sets;
    RS_TRY(check_layout(rows, reader));
    reader->n_rows++;
    const char *label = rows->cell[reader->label];
    /* A window is no gene, so it takes a variant's labels for all genes. */
    const char *set = rows->count > 2 && sets->options.path != NULL ? rows->cell[1] : NULL;
    if (set != NULL && !rs_names_find(&sets->names, set, NULL)) {
        return pass_over(rows, reader, set);
    }
    rs_variant_name name;
    rs_variant_name_parse(rs_word_of(rows->cell[0]), &name);
    rs_keep_example(sets->example_labelled, rs_word_of(rows->cell[0]));
    if (sets->options.weights_column > 0) {
        RS_TRY(rs_sets_add_weight(sets, rows, name.key, set,
                                  rows->cell[sets->options.weights_column - 1]));
    }
    return rs_sets_add_label(sets, name.key, set, label);
}

static rs_status read_annotations(rs_sets *sets)
{
    const char *path = sets->options.annotations;
    annotation_reader reader = {.sets = sets};
    /* --weights-col counts the columns as they are written. */
    const char *layout = sets->options.weights_column == 0
                             ? "variant set ?domain label|variant !set !domain label"
                             : NULL;
    rs_status status = rs_rows_read_columns(path, "annotations", layout, annotation_fits,
                                            read_annotation, &reader);
    rs_names_free(&reader.folded);
    RS_TRY(status);
    if (reader.n_strangers == reader.n_rows) {
        return rs_fail(RS_BAD_INPUT,
                       "%s annotates none of the sets: it has \"%s\" where %s has \"%s\"; use the "
                       "same names, or leave out the column of sets",
                       path, reader.stranger, sets->options.path, sets->definition[0].name);
    }
    rs_note("%s: %zu annotations%s", path, reader.n_rows - reader.n_strangers,
            reader.label == 3 ? "; the domains of a set are tested together" : "");
    if (reader.n_strangers > 0) {
        rs_note("%s: annotations for sets that are not defined, such as \"%s\": %zu", path,
                reader.stranger, reader.n_strangers);
    }
    return RS_OK;
}

static rs_status open_labeller(rs_sets *sets)
{
    const rs_set_options *options = &sets->options;
    if (options->study != NULL) {
        return rs_labeller_open(&sets->labeller, options, options->study, options->n_studies,
                                &sets->masks);
    }
    const rs_names *headers = rs_genotypes_headers(sets->genotypes);
    size_t count = rs_set_options_info_tag(options) != NULL ? headers->count : 0;
    rs_info_file *file = NULL;
    RS_TRY(RS_TAKE_ZEROS(&sets->storage, file, count + 1));
    for (size_t k = 0; k < count; k++) {
        file[k].path = rs_genotypes_header_path(sets->genotypes, k);
        file[k].header = headers->name[k];
    }
    return rs_labeller_open(&sets->labeller, options, file, count, &sets->masks);
}

static bool has_regions(const rs_sets *sets)
{
    bool regions = false;
    for (size_t i = 0; i < sets->count; i++) {
        regions |= sets->definition[i].n_ranges > 0;
    }
    return regions && sets->options.study == NULL;
}

rs_status rs_sets_read_labels(rs_sets *sets)
{
    const rs_set_options *options = &sets->options;
    bool masked = sets->masks.labels.count > 0;
    RS_TRY(open_labeller(sets));
    bool listed = sets->labeller.n_labelling == 0;
    if (options->weights_column > 0 &&
        (!listed || options->annotations == NULL || options->weights_path != NULL)) {
        return rs_fail(RS_BAD_INPUT, "--weights-col needs regenie's file as --annotations, and "
                                     "cannot be used with --label or a file of --weights");
    }
    if (listed && options->annotations != NULL) {
        RS_TRY(read_annotations(sets));
    } else if (listed && masked && sets->labels.count == 0) {
        return rs_fail(RS_BAD_INPUT, "masks need labels; give --annotations FILE, --annotations "
                                     "INFO/TAG or --label, or a SAIGE file with anno rows");
    }
    bool of_genes = sets->labels_by_set || rs_labeller_naming(&sets->labeller) != 0;
    sets->margin = masked && of_genes && has_regions(sets) ? MARGIN : 0;
    if (listed) {
        rs_masks_warn_of_unseen(&sets->masks, "among the annotations");
    }
    if (options->annotations != NULL && !masked && options->weights_column == 0) {
        rs_warn("--annotations has no effect without --mask or --masks: all variants are tested");
    }
    return RS_OK;
}

/* False when the file has no label for the variant. */
static bool find_listed(const rs_sets *sets, rs_variant_keys keys, const char *set, uint64_t *bits)
{
    bool labelled = false;
    *bits = 0;
    for (uint64_t key; rs_variant_keys_next(&keys, &key);) {
        const uint64_t *found =
            rs_key_table_find(&sets->labels, set != NULL ? rs_key_in_set(key, set) : key);
        labelled |= found != NULL;
        *bits |= found != NULL ? *found : 0;
    }
    return labelled;
}

rs_status rs_sets_masks_of(rs_sets *sets, rs_site site, const char *set, const rs_gene *gene,
                           rs_labelling *labelling)
{
    *labelling = (rs_labelling){1, NULL};
    if (sets->masks.labels.count == 0) {
        return RS_OK;
    }
    if (sets->labeller.n_labelling > 0) {
        return rs_labeller_label(&sets->labeller, site, gene, labelling);
    }
    if (!find_listed(sets, site.keys, sets->labels_by_set ? set : NULL, &labelling->masks)) {
        labelling->masks = sets->masks.of_unlabelled;
    }
    return RS_OK;
}

rs_status rs_sets_claims(rs_sets *sets, rs_site site, const char *set, const rs_gene *gene,
                         bool *claimed)
{
    uint64_t bits = 0;
    if (sets->labeller.n_labelling > 0) {
        return rs_labeller_claims(&sets->labeller, site, gene, claimed);
    }
    *claimed = find_listed(sets, site.keys, set, &bits) && bits != 0;
    return RS_OK;
}

int64_t rs_sets_margin(const rs_sets *sets)
{
    return sets->margin;
}
