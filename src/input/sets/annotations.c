/* The fields that can be named, and their places in each genotype file. */
#include "input/sets/annotations.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/log.h"
#include "base/memory.h"

rs_status rs_annotations_open(rs_annotations *all, const rs_info_file *file, size_t n_files,
                              const char *chosen, const char *table)
{
    all->chosen = chosen;
    RS_TRY(RS_TAKE(&all->storage, all->header, n_files));
    for (; all->n_files < n_files; all->n_files++) {
        RS_TRY(rs_info_header_parse(&all->header[all->n_files], file[all->n_files], &all->storage));
    }
    return table != NULL ? rs_annotation_table_open(&all->table, table, &all->storage) : RS_OK;
}

/* Appends what fits, and marks the place where the rest is left off. */
static void append(rs_annotations *all, size_t room, const char *joint, const char *name)
{
    size_t used = strlen(all->known);
    room = RS_MIN(room, sizeof all->known - 8);
    if (used + strlen(joint) + strlen(name) < room) {
        snprintf(all->known + used, sizeof all->known - used, "%s%s", joint, name);
    } else if (used < 3 || strcmp(all->known + used - 3, "...") != 0) {
        snprintf(all->known + used, sizeof all->known - used, " ...");
    }
}

static void append_list(rs_annotations *all, const char *owner, rs_list names)
{
    size_t room = sizeof all->known * 4 / 5;
    append(all, room, all->known[0] != '\0' ? "; " : "", owner);
    for (size_t i = 0; i < names.count; i++) {
        append(all, room, i > 0 ? ", " : " has ", names.item[i]);
    }
}

static const char *append_tags(rs_annotations *all, const rs_info_header *header)
{
    for (size_t i = 0; i < header->count; i++) {
        append(all, SIZE_MAX, i > 0 ? ", " : "", header->tag[i].name);
    }
    append(all, SIZE_MAX, "", header->count == 0 ? "no tags" : "");
    return all->known;
}

static const char *list_known(void *context)
{
    rs_annotations *all = context;
    all->known[0] = '\0';
    if (all->table.path != NULL) {
        append_list(all, all->table.path, all->table.columns);
    }
    for (size_t i = 0; i < all->header->count; i++) {
        if (all->header->tag[i].kind == RS_INFO_ENTRIES) {
            append_list(all, all->header->tag[i].name, all->header->tag[i].fields);
        }
    }
    append(all, SIZE_MAX, all->known[0] != '\0' ? "; " : "", "INFO has ");
    return append_tags(all, all->header);
}

static void place_cell(rs_annotation_layout *layout, size_t cell, size_t column)
{
    layout->column[cell] = column;
    layout->last_column = RS_MAX(layout->last_column, column);
}

static void place_roles(rs_annotation_layout *layout, rs_list fields, rs_field_role first)
{
    for (rs_field_role role = first; role < RS_N_ROLES; role++) {
        place_cell(layout, role, rs_column_for(fields, role));
    }
}

static const rs_info_tag *gene_tag_of(const rs_info_header *header, const char *tag)
{
    char name[RS_KEY_SIZE];
    const char *database = strchr(tag, '.');
    snprintf(name, sizeof name, "Gene%s", database != NULL ? database : "");
    return database != NULL ? rs_info_header_find(header, rs_word_of(name)) : NULL;
}

static rs_status lay_out_tag(rs_annotations *all, rs_annotation *it, size_t file)
{
    const rs_info_header *header = &all->header[file];
    const rs_info_tag *tag = rs_info_header_find(header, rs_word_of(it->name));
    all->known[0] = '\0';
    if (tag == NULL) {
        return rs_fail(RS_BAD_INPUT,
                       "INFO/%s: %s declares no such tag (it has %s); name another, or give a file "
                       "of annotations",
                       it->name, header->file.path, append_tags(all, header));
    }
    if (file > 0 && (tag->kind == RS_INFO_ENTRIES) != (it->layout->tag->kind == RS_INFO_ENTRIES)) {
        return rs_fail(RS_BAD_INPUT, "INFO/%s has fields in only one of %s and %s; annotate alike",
                       it->name, all->header->file.path, header->file.path);
    }
    it->layout[file].tag = tag;
    it->layout[file].gene_tag = tag->kind == RS_INFO_VALUES ? gene_tag_of(header, it->name) : NULL;
    place_roles(&it->layout[file], tag->fields, RS_ROLE_ALLELE);
    return RS_OK;
}

/* A name of no text stands for the table. */
rs_status rs_annotations_use_tag(rs_annotations *all, rs_word name, size_t *annotation)
{
    for (*annotation = 0; *annotation < all->count; ++*annotation) {
        const char *own = all->annotation[*annotation].name;
        if (own == NULL ? name.text == NULL
                        : name.text != NULL && rs_same_word(rs_word_of(own), name)) {
            return RS_OK;
        }
    }
    if (all->count == RS_MOST_ANNOTATIONS) {
        return rs_fail(RS_BAD_INPUT, "the limit is %d INFO tags", RS_MOST_ANNOTATIONS);
    }
    rs_annotation *it = &all->annotation[all->count];
    *it = (rs_annotation){.n_cells = RS_VALUE_CELL + 1};
    RS_TRY(RS_TAKE_ZEROS(&all->storage, it->layout, all->n_files));
    if (name.text == NULL) {
        place_roles(it->layout, all->table.columns, RS_ROLE_SYMBOL);
    } else {
        RS_TRY(rs_arena_string(&all->storage, name.text, name.length, &it->name));
        for (size_t file = 0; file < all->n_files; file++) {
            RS_TRY(lay_out_tag(all, it, file));
        }
    }
    all->count++;
    return RS_OK;
}

static rs_status add_cell(rs_annotations *all, rs_annotation *it, rs_word name)
{
    for (size_t file = 0; file < (it->name != NULL ? all->n_files : 1); file++) {
        rs_annotation_layout *layout = &it->layout[file];
        size_t column =
            rs_column_named(it->name != NULL ? layout->tag->fields : all->table.columns, name);
        if (column == 0) {
            return rs_fail(RS_BAD_INPUT, "INFO/%s has the field %.*s in %s, but not in %s",
                           it->name, (int)name.length, name.text, all->header->file.path,
                           all->header[file].file.path);
        }
        place_cell(layout, it->n_cells, column);
    }
    it->n_cells++;
    return RS_OK;
}

/* `column` is that of the field `name` in the first file, or 0 for the value of a plain tag. */
static rs_status use_field(rs_annotations *all, rs_word tag, rs_word name, size_t column,
                           size_t *field)
{
    size_t annotation = 0;
    RS_TRY(rs_annotations_use_tag(all, tag, &annotation));
    rs_annotation *it = &all->annotation[annotation];
    for (*field = 0; *field < all->n_fields; ++*field) {
        rs_annotation_field known = all->field[*field];
        if (known.annotation == annotation && it->layout->column[known.cell] == column) {
            return RS_OK;
        }
    }
    if (all->n_fields == RS_MOST_FIELDS) {
        return rs_fail(RS_BAD_INPUT, "the limit is %d fields", RS_MOST_FIELDS);
    }
    all->field[all->n_fields++] =
        (rs_annotation_field){annotation, column > 0 ? it->n_cells : RS_VALUE_CELL};
    return column > 0 ? add_cell(all, it, name) : RS_OK;
}

/* Of the tags whose entries have the field: that of --annotations, or else CSQ, ANN or the first.
 */
static const rs_info_tag *tag_with_field(const rs_annotations *all, rs_word name)
{
    const char *preferred[] = {all->chosen != NULL ? all->chosen : "", "CSQ", "ANN"};
    for (size_t i = 0; i < RS_LENGTH(preferred) + all->header->count; i++) {
        const rs_info_tag *tag = i < RS_LENGTH(preferred)
                                     ? rs_info_header_find(all->header, rs_word_of(preferred[i]))
                                     : &all->header->tag[i - RS_LENGTH(preferred)];
        if (tag != NULL && rs_column_named(tag->fields, name) > 0) {
            return tag;
        }
    }
    return NULL;
}

static rs_status use_of_tag(rs_annotations *all, const rs_info_tag *tag, rs_word name,
                            size_t *field)
{
    size_t column = tag != NULL ? rs_column_named(tag->fields, name) : 0;
    return tag == NULL || (column == 0 && tag->kind == RS_INFO_ENTRIES)
               ? RS_OK
               : use_field(all, rs_word_of(tag->name), name, column, field);
}

/* INFO/TAG, or TAG/FIELD. */
static rs_status find_qualified(rs_annotations *all, rs_word name, size_t *field)
{
    rs_word owner = {0};
    if (!rs_word_next(&name, "/", &owner) || name.text == NULL) {
        return RS_OK;
    }
    bool plain = rs_word_is(owner, "INFO");
    const rs_info_tag *tag = rs_info_header_find(all->header, plain ? name : owner);
    return tag != NULL && plain == (tag->kind != RS_INFO_ENTRIES)
               ? use_of_tag(all, tag, name, field)
               : RS_OK;
}

static rs_status find_field(void *context, rs_word name, size_t *field)
{
    rs_annotations *all = context;
    size_t column = rs_column_named(all->table.columns, name), known = all->n_fields;
    const rs_info_tag *owner = tag_with_field(all, name);
    const rs_info_tag *plain = rs_info_header_find(all->header, name);
    *field = RS_NO_FIELD;
    if (column > 0) {
        return use_field(all, (rs_word){0}, name, column, field);
    }
    if (owner == NULL && plain == NULL) {
        return find_qualified(all, name, field);
    }
    RS_TRY(use_of_tag(all, owner != NULL ? owner : plain, name, field));
    if (owner != NULL && plain != NULL && all->n_fields > known) {
        rs_warn("%s is both a field of %s and an INFO tag, and the field is used; write %s/%s or "
                "INFO/%s to choose",
                plain->name, owner->name, owner->name, plain->name, plain->name);
    }
    return RS_OK;
}

rs_field_names rs_annotations_fields(rs_annotations *all)
{
    return (rs_field_names){find_field, list_known, all};
}

rs_status rs_annotations_use_info(rs_annotations *all, const char *option, const char *source,
                                  size_t *field)
{
    RS_TRY(find_field(all, rs_word_of(source), field));
    if (*field == RS_NO_FIELD) {
        RS_TRY(find_field(all, rs_word_of(rs_info_tag_in(source)), field));
    }
    return *field != RS_NO_FIELD
               ? RS_OK
               : rs_fail(RS_BAD_INPUT, "--%s %s: there is no such tag or field; %s", option, source,
                         list_known(all));
}

rs_status rs_annotations_largest(rs_annotations *all, size_t field, rs_site site, double *value,
                                 rs_word *misfit)
{
    rs_annotation_field place = all->field[field];
    const rs_annotation *it = &all->annotation[place.annotation];
    *value = NAN;
    RS_TRY(rs_annotations_gather(all, place.annotation, site));
    for (size_t e = 0; e < it->entries.count && it->entries.n_readings == 1; e++) {
        if (it->entries.reading[e] == 0) {
            *value = fmax(*value, rs_largest_value(rs_entry(it, e)[place.cell], misfit));
        }
    }
    return RS_OK;
}

rs_status rs_annotations_finish(rs_annotations *all)
{
    for (const rs_annotation *it = all->annotation; it < all->annotation + all->count; it++) {
        if (it->name == NULL) {
            return rs_annotation_table_read(&all->table, it->layout->column, it->n_cells);
        }
    }
    return all->table.path == NULL
               ? RS_OK
               : rs_fail(RS_BAD_INPUT,
                         "no --label names a column of %s; use one, or leave out "
                         "--annotations",
                         all->table.path);
}

bool rs_annotation_names_genes(const rs_annotation *annotation)
{
    const rs_annotation_layout *layout = annotation->layout;
    return layout->gene_tag != NULL || layout->column[RS_ROLE_SYMBOL] > 0 ||
           layout->column[RS_ROLE_GENE] > 0;
}

void rs_annotations_free(rs_annotations *all)
{
    for (size_t i = 0; i < all->count; i++) {
        free(all->annotation[i].entries.cell);
        free(all->annotation[i].entries.reading);
        free(all->annotation[i].entries.counts);
    }
    rs_annotation_table_free(&all->table);
    rs_arena_free(&all->storage);
    rs_arena_free(&all->scratch);
}
