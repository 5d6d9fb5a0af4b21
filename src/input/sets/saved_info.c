/* What saved scores keep of INFO. They hold one trimmed allele at a time and one header, so each
 * tag in use is written as if the variant had been annotated alone, in the first file. */
#include <string.h>

#include "base/memory.h"
#include "input/sets/state.h"

static const rs_info_tag *tag_of(const rs_annotations *all, size_t i, bool of_genes)
{
    const rs_annotation *it = &all->annotation[i];
    if (it->name == NULL || !of_genes) {
        return it->name != NULL ? it->layout->tag : NULL;
    }
    for (size_t k = 0; k < all->count; k++) {
        const rs_annotation_layout *other = all->annotation[k].layout;
        if (other->tag == it->layout->gene_tag ||
            (k < i && other->gene_tag == it->layout->gene_tag)) {
            return NULL; /* it is written there */
        }
    }
    return it->layout->gene_tag;
}

const char *rs_sets_saved_tag(const rs_sets *sets)
{
    const char *name = NULL;
    for (size_t i = 0; i < 2 * sets->labeller.annotations.count; i++) {
        const rs_info_tag *tag = tag_of(&sets->labeller.annotations, i / 2, i % 2);
        name = tag == NULL ? name : name == NULL ? tag->name : RS_WHOLE_INFO;
    }
    return name;
}

rs_status rs_sets_saved_header(const rs_sets *sets, rs_buffer *header)
{
    for (size_t i = 0; i < 2 * sets->labeller.annotations.count; i++) {
        const rs_info_tag *tag = tag_of(&sets->labeller.annotations, i / 2, i % 2);
        if (tag != NULL) {
            RS_TRY(rs_buffer_printf(header, "%.*s\n", (int)tag->line.length, tag->line.text));
        }
    }
    return RS_OK;
}

static rs_word field_at(rs_word entry, size_t column)
{
    rs_word field = {"", 0};
    for (size_t k = 0; k < column; k++) {
        if (!rs_word_next(&entry, "|", &field)) {
            return (rs_word){"", 0};
        }
    }
    return field;
}

static rs_status put_entry(rs_buffer *text, const rs_annotation *it, const rs_variant *variant,
                           rs_word entry)
{
    const rs_info_tag *first = it->layout->tag, *own = it->layout[variant->header].tag;
    rs_word rest = entry, field;
    for (size_t k = 1; k <= first->fields.count; k++) {
        if (own != first) {
            rs_word name = rs_word_of(first->fields.item[k - 1]);
            field = field_at(entry, rs_column_named(own->fields, name));
        } else if (!rs_word_next(&rest, "|", &field)) {
            field = (rs_word){"", 0};
        }
        if (k == it->layout->column[RS_ROLE_ALLELE]) {
            field = rs_word_of(variant->alt);
        } else if (k == it->layout->column[RS_ROLE_ALLELE_NUMBER]) {
            field = rs_word_of("1");
        }
        RS_TRY(rs_buffer_append(text, "|", k > 1));
        RS_TRY(rs_buffer_append(text, field.text, field.length));
    }
    return RS_OK;
}

/* `*written` says whether the tag has a value. */
static rs_status put_tag(rs_buffer *text, const rs_annotation *it, const rs_info_tag *tag,
                         const rs_variant *variant, bool bare, bool *written)
{
    size_t count = 0;
    for (size_t e = 0; e < it->entries.count && it->entries.n_readings == 1; e++) {
        const rs_word *cell = rs_entry(it, e);
        rs_word value = cell[tag == it->layout->tag ? RS_VALUE_CELL : RS_ROLE_SYMBOL];
        if (it->entries.reading[e] != 0 || (tag->kind == RS_INFO_FLAG && value.text[0] == '0')) {
            continue;
        }
        if (count++ > 0 || !bare) {
            RS_TRY(count > 1 ? rs_buffer_printf(text, ",")
                             : rs_buffer_printf(text, "%s%s=", *written ? ";" : "", tag->name));
        }
        *written = true;
        if (tag->kind == RS_INFO_ENTRIES) {
            RS_TRY(put_entry(text, it, variant, value));
        } else if (tag->kind != RS_INFO_FLAG) {
            RS_TRY(rs_buffer_printf(text, "%s%.*s", tag->kind == RS_INFO_PER_ALLELE ? ".," : "",
                                    (int)value.length, value.text));
        }
    }
    return RS_OK;
}

rs_status rs_sets_saved_info(rs_sets *sets, const rs_variants *block, size_t variant,
                             rs_arena *arena, const char **info)
{
    rs_annotations *all = &sets->labeller.annotations;
    const char *saved = rs_sets_saved_tag(sets);
    rs_site site = {block, .keys.variant = &block->variant[variant]};
    bool written = false;
    sets->text.size = 0;
    for (size_t i = 0; i < 2 * all->count && saved != NULL; i++) {
        const rs_info_tag *tag = tag_of(all, i / 2, i % 2);
        if (tag != NULL) {
            RS_TRY(rs_annotations_gather(all, i / 2, site));
            RS_TRY(put_tag(&sets->text, &all->annotation[i / 2], tag, site.keys.variant,
                           strcmp(saved, RS_WHOLE_INFO) != 0, &written));
        }
    }
    *info = NULL;
    return written ? rs_arena_string(arena, sets->text.size > 0 ? sets->text.data : "",
                                     sets->text.size, info)
                   : RS_OK;
}
