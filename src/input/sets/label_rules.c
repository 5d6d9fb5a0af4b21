/* Makes a labeller from the options: --annotations, --label, --transcripts, --frequencies and
 * --phred. */
#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "input/sets/labeller.h"

/* The file's own labels are not known before it is read, but a slip such as "missense" for
 * "missense_variant" shows against the Sequence Ontology terms that the programs use. */
static bool is_usual_term(rs_word label)
{
    static const char *const endings[] = {
        "_variant",  "_gained",        "_lost",      "_insertion",  "_deletion",
        "_ablation", "_region",        "_expansion", "_truncation", "_elongation",
        "_fusion",   "_amplification", "_contact",   "_feature",    "_contraction"};
    for (size_t i = 0; i < RS_LENGTH(endings); i++) {
        size_t n = strlen(endings[i]);
        if (label.length > n && memcmp(label.text + label.length - n, endings[i], n) == 0) {
            return true;
        }
    }
    return false;
}

/* bcftools shortens the terms. */
static bool has_usual_terms(const rs_annotation *annotation)
{
    return annotation->name != NULL && strcmp(annotation->name, "BCSQ") != 0;
}

static void check_masks_against(const rs_annotation *annotation, rs_masks *masks)
{
    const rs_annotation_layout *layout = annotation->layout;
    if (layout->tag->kind == RS_INFO_FLAG) {
        rs_masks_holding(masks, rs_word_of(annotation->name));
        rs_masks_warn_of_unseen(masks, "the name of the flag, which is its only label");
    }
    if (layout->tag->kind != RS_INFO_ENTRIES || !has_usual_terms(annotation)) {
        return;
    }
    if (layout->column[RS_ROLE_IMPACT] > 0) {
        rs_masks_holding(masks, rs_word_of("HIGH,MODERATE,LOW,MODIFIER"));
    }
    for (size_t i = 0; i < masks->labels.count; i++) {
        masks->use[i].seen |= is_usual_term(rs_word_of(masks->labels.name[i]));
    }
    rs_masks_warn_of_unseen(masks, "a usual consequence, such as missense_variant, nor an impact "
                                   "that the tag has");
}

static rs_status use_values_of(rs_labeller *labeller, const char *tag)
{
    rs_annotations *all = &labeller->annotations;
    size_t index = 0;
    RS_TRY(rs_annotations_use_tag(all, rs_word_of(tag), &index));
    bool annotator = strcmp(tag, "CSQ") == 0 || strcmp(tag, "ANN") == 0;
    for (size_t file = 0; file < all->n_files; file++) {
        const rs_annotation_layout *layout = &all->annotation[index].layout[file];
        const rs_info_tag *it = layout->tag;
        bool has_fields =
            it->kind == RS_INFO_ENTRIES ||
            (annotator && (it->any_number || memchr(it->line.text, '|', it->line.length) != NULL));
        if (has_fields && layout->column[RS_ROLE_CONSEQUENCE] == 0 &&
            layout->column[RS_ROLE_IMPACT] == 0) {
            return rs_fail(RS_BAD_INPUT,
                           "--annotations INFO/%s: its header line in %s names no Consequence or "
                           "Annotation field; restore the line that VEP or SnpEff wrote, or name "
                           "its fields with --label",
                           tag, all->header[file].file.path);
        }
    }
    check_masks_against(&all->annotation[index], labeller->masks);
    return RS_OK;
}

static void check_terms(const rs_annotations *all, const rs_expression *condition)
{
    const rs_expression_node *node = condition->node;
    for (const rs_expression_node *it = node; it < node + condition->count; it++) {
        if (it->kind != RS_NODE_EQUAL || node[it->left].kind != RS_NODE_FIELD ||
            node[it->right].kind != RS_NODE_TEXT) {
            continue;
        }
        rs_annotation_field field = all->field[node[it->left].left];
        const rs_annotation *annotation = &all->annotation[field.annotation];
        const size_t *column = annotation->layout->column;
        rs_word term = node[it->right].text;
        if (has_usual_terms(annotation) && column[field.cell] > 0 && term.length > 0 &&
            column[field.cell] == column[RS_ROLE_CONSEQUENCE] && !is_usual_term(term)) {
            rs_warn("--label: \"%.*s\" is not a usual consequence, such as missense_variant; == "
                    "compares whole terms, and =~ finds a part of one",
                    (int)term.length, term.text);
        }
    }
}

static rs_status add_rule(rs_labeller *labeller, const char *text)
{
    rs_label_rule *rule = &labeller->rule[labeller->n_rules++];
    rs_word name;
    rs_status status = rs_label_name(text, &name);
    if (status == RS_OK) {
        rule->masks = rs_masks_holding(labeller->masks, name);
        status = rs_expression_parse(&rule->condition, text, strcspn(text, ":") + 1,
                                     rs_annotations_fields(&labeller->annotations));
    }
    if (status != RS_OK) {
        rs_error_prefix("--label '%.100s%s'", text, strlen(text) > 100 ? "..." : "");
        return status;
    }
    check_terms(&labeller->annotations, &rule->condition);
    return RS_OK;
}

static rs_status add_rules(rs_labeller *labeller, rs_list rules, const char *tag)
{
    size_t index = 0;
    if (tag != NULL && rs_info_header_find(labeller->annotations.header, rs_word_of(tag)) == NULL) {
        return rs_annotations_use_tag(&labeller->annotations, rs_word_of(tag), &index);
    }
    RS_TRY(RS_NEW(labeller->rule, rules.count));
    for (size_t i = 0; i < rules.count; i++) {
        RS_TRY(add_rule(labeller, rules.item[i]));
    }
    rs_masks_warn_of_unseen(labeller->masks, "the name of a --label");
    return labeller->annotations.count > 0
               ? RS_OK
               : rs_fail(RS_BAD_INPUT, "no --label names a field that the annotations have");
}

static rs_status choose_transcripts(rs_labeller *labeller, const char *choice)
{
    if (choice == NULL || strcmp(choice, "all") == 0) {
        return RS_OK;
    }
    if (labeller->annotations.count == 0) {
        return rs_fail(RS_BAD_INPUT, "--transcripts needs --annotations INFO/CSQ or --label");
    }
    bool canonical = rs_word_is(rs_word_of(choice), "canonical");
    bool mane = rs_word_is(rs_word_of(choice), "mane");
    const char *text = canonical ? "CANONICAL in ('YES', 'yes', 'TRUE', 'true', '1')"
                       : mane    ? "either(MANE_SELECT, MANE) !~ 'Plus_Clinical' && "
                                   "either(MANE_SELECT, MANE)"
                                 : choice;
    rs_field_names fields = rs_annotations_fields(&labeller->annotations);
    rs_status status = rs_expression_parse(&labeller->transcripts, text, 0, fields);
    if (status == RS_BAD_INPUT && (canonical || mane)) {
        return rs_fail(status,
                       "--transcripts %s needs the field %s, which VEP writes with --%s; %s",
                       choice, mane ? "MANE_SELECT" : "CANONICAL", mane ? "mane" : "canonical",
                       fields.list(fields.context));
    }
    if (status != RS_OK) {
        rs_error_prefix("--transcripts '%.100s'", choice);
    }
    return status;
}

static void warn_of_shared_entries(const rs_annotations *all)
{
    for (const rs_annotation *it = all->annotation; it < all->annotation + all->count; it++) {
        const size_t *column = it->layout->column;
        if (it->name != NULL && it->layout->tag->kind == RS_INFO_ENTRIES &&
            column[RS_ROLE_ALLELE] == 0 && column[RS_ROLE_ALLELE_NUMBER] == 0) {
            rs_warn("INFO/%s has no Allele field, so the ALT alleles of a record share its labels",
                    it->name);
        }
    }
}

rs_status rs_labeller_open(rs_labeller *labeller, const rs_set_options *options,
                           const rs_info_file *file, size_t n_files, rs_masks *masks)
{
    rs_annotations *all = &labeller->annotations;
    const char *tag = rs_info_tag_in(options->annotations);
    bool ruled = options->labels.count > 0;
    labeller->masks = masks;
    labeller->frequency = RS_NO_FIELD;
    RS_TRY(rs_annotations_open(all, file, n_files, tag,
                               ruled && tag == NULL ? options->annotations : NULL));
    if (ruled || tag != NULL) {
        RS_TRY(ruled ? add_rules(labeller, options->labels, tag) : use_values_of(labeller, tag));
    }
    RS_TRY(choose_transcripts(labeller, options->transcripts));
    labeller->n_labelling = all->count;
    if (rs_info_tag_in(options->frequencies) != NULL) {
        RS_TRY(rs_annotations_use_info(all, "frequencies", options->frequencies,
                                       &labeller->frequency));
    }
    RS_TRY(rs_phred_open(&labeller->phred, options->phred, all));
    warn_of_shared_entries(all);
    return rs_annotations_finish(all);
}

void rs_labeller_free(rs_labeller *labeller)
{
    for (size_t i = 0; i < labeller->n_rules; i++) {
        rs_expression_free(&labeller->rule[i].condition);
    }
    free(labeller->rule);
    rs_expression_free(&labeller->transcripts);
    rs_phred_free(&labeller->phred);
    rs_annotations_free(&labeller->annotations);
}
