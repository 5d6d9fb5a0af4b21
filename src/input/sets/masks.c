#include "input/sets/masks.h"

#include <string.h>

#include "base/limits.h"
#include "base/log.h"
#include "base/memory.h"
#include "input/sets/expression.h"
#include "input/sets/rows.h"

enum { WORD_SIZE = 256 };

static bool copy_word(rs_word word, char copy[static WORD_SIZE])
{
    if (word.length >= WORD_SIZE) {
        return false;
    }
    memcpy(copy, word.text, word.length);
    copy[word.length] = '\0';
    return true;
}

static rs_status intern(rs_names *names, rs_word word, size_t *index)
{
    char copy[WORD_SIZE];
    if (!copy_word(word, copy)) {
        return rs_fail(RS_BAD_INPUT, "a name or label is over %d bytes long", WORD_SIZE - 1);
    }
    return rs_names_intern(names, copy, index);
}

static rs_status add_labels(rs_masks *masks, size_t mask, const char *list, size_t *count)
{
    for (rs_word rest = rs_word_of(list), label; rs_word_next(&rest, ",; ", &label);) {
        size_t known = masks->labels.count, index = 0;
        if (label.length > 0) {
            RS_TRY(RS_RESERVE(masks->use, masks->use_capacity, known + 1));
            masks->use[known] = (rs_label_use){0};
            RS_TRY(intern(&masks->labels, label, &index));
            masks->use[index].masks |= UINT64_C(1) << mask;
            ++*count;
        }
    }
    return RS_OK;
}

static rs_status add_mask(rs_masks *masks, rs_word name, const char *const *lists, size_t n_lists)
{
    size_t known = masks->names.count, mask = 0, n_labels = 0;
    if (name.length == 0) {
        return rs_fail(RS_BAD_INPUT, "the mask has no name; give it one");
    }
    if (known == RS_MAX_MASKS) {
        return rs_fail(RS_BAD_INPUT, "the limit is %d masks; divide them among several scans",
                       RS_MAX_MASKS);
    }
    RS_TRY(intern(&masks->names, name, &mask));
    if (mask < known) {
        return rs_fail(RS_BAD_INPUT, "there are two masks named %s; rename one",
                       masks->names.name[mask]);
    }
    for (size_t i = 0; i < n_lists; i++) {
        RS_TRY(add_labels(masks, mask, lists[i], &n_labels));
    }
    if (n_labels == 0) {
        return rs_fail(RS_BAD_INPUT, "the mask %s has no labels; list them after its name",
                       masks->names.name[mask]);
    }
    return RS_OK;
}

static rs_status read_mask(const rs_set_rows *rows, void *context)
{
    rs_status status =
        add_mask(context, rs_word_of(rows->cell[0]), rows->cell + 1, rows->count - 1);
    return status == RS_BAD_INPUT ? rs_text_fail(rows->text, "%s", rs_error_message()) : status;
}

rs_status rs_label_name(const char *rule, rs_word *name)
{
    rule += strspn(rule, " ");
    *name = (rs_word){rule, strcspn(rule, " :,;&=<>!\"'()")};
    rule += name->length;
    return name->length > 0 && name->length < WORD_SIZE && rule[strspn(rule, " ")] == ':'
               ? RS_OK
               : rs_fail(RS_BAD_INPUT, "write NAME: EXPRESSION, with one word as the name");
}

static rs_status mask_each_label(rs_masks *masks, rs_list rules)
{
    for (size_t i = 0; i < rules.count; i++) {
        char copy[WORD_SIZE];
        rs_word name;
        if (rs_label_name(rules.item[i], &name) == RS_OK && copy_word(name, copy) &&
            !rs_names_find(&masks->names, copy, NULL)) {
            RS_TRY(add_mask(masks, name, &(const char *){copy}, 1));
        }
    }
    return RS_OK;
}

rs_status rs_masks_load(rs_masks *masks, const rs_set_options *options)
{
    if (options->masks_path != NULL) {
        RS_TRY(rs_rows_read_file(options->masks_path, "masks", NULL, read_mask, masks));
    }
    for (size_t i = 0; i < options->masks.count; i++) {
        const char *text = options->masks.item[i], *equals = strchr(text, '=');
        rs_status status = rs_fail(RS_BAD_INPUT, "write NAME=LABEL,LABEL,...");
        if (equals != NULL) {
            const char *labels = equals + 1;
            status = add_mask(masks, (rs_word){text, (size_t)(equals - text)}, &labels, 1);
        }
        if (status != RS_OK) {
            rs_error_prefix("--mask %s", text);
            return status;
        }
    }
    RS_TRY(masks->names.count == 0 ? mask_each_label(masks, options->labels) : RS_OK);
    for (size_t i = 0;
         options->with_labels && i < masks->labels.count && masks->names.count + i < RS_MAX_MASKS;
         i++) {
        masks->use[i].masks |= UINT64_C(1) << (masks->names.count + i);
    }
    masks->of_unlabelled = rs_masks_holding(masks, rs_word_of(RS_NO_LABEL));
    size_t index = 0;
    return masks->names.count > 0 ? RS_OK : rs_names_intern(&masks->names, "all", &index);
}

static uint64_t holding_one(rs_masks *masks, rs_word label)
{
    char copy[WORD_SIZE];
    size_t index = 0;
    if (!copy_word(label, copy) || !rs_names_find(&masks->labels, copy, &index)) {
        return 0;
    }
    masks->use[index].seen = true;
    return masks->use[index].masks;
}

uint64_t rs_masks_holding(rs_masks *masks, rs_word labels)
{
    uint64_t bits = holding_one(masks, labels); /* a mask may name the combination */
    for (rs_word rest = labels, label; rs_next_value(&rest, &label);) {
        bits |= label.length < labels.length ? holding_one(masks, label) : 0;
    }
    return bits;
}

void rs_masks_warn_of_unseen(const rs_masks *masks, const char *where)
{
    for (size_t i = 0; i < masks->labels.count; i++) {
        if (!masks->use[i].seen && strcmp(masks->labels.name[i], RS_NO_LABEL) != 0) {
            rs_warn("the label \"%s\" of the mask %s is not %s; check its spelling and case",
                    masks->labels.name[i], masks->names.name[__builtin_ctzll(masks->use[i].masks)],
                    where);
        }
    }
}

void rs_masks_warn_of_case(rs_masks *masks, const char *label)
{
    for (size_t i = 0; i < masks->labels.count; i++) {
        if (!masks->use[i].miscased && rs_spelt_alike(masks->labels.name[i], label)) {
            masks->use[i].miscased = true;
            rs_warn("the label \"%s\" is in no mask, though \"%s\" is; if they mean the same, list "
                    "both",
                    label, masks->labels.name[i]);
        }
    }
}

void rs_masks_free(rs_masks *masks)
{
    rs_names_free(&masks->names);
    rs_names_free(&masks->labels);
    free(masks->use);
    *masks = (rs_masks){0};
}
