#include "store/page_index.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"

enum { INDEX_VERSION = 1, PATH_SIZE = 256, MOST_BAND_ROWS = 1 << 24 };

/* The index is itself some plain tables: one of names for each key, and then these. */
enum { PAGES = RS_INDEX_KEYS, CHECKSUMS, N_PARTS };

static const char *const KEY_COLUMNS[RS_INDEX_KEYS] = {"trait", "set", "chrom"};
static const rs_field NAME_FIELD = {"name", RS_TEXT}, CHECKSUM_FIELD = {"checksum", RS_INTEGER};
static const rs_field PAGE_FIELDS[] = {{"first_trait", RS_INTEGER}, {"last_trait", RS_INTEGER},
                                       {"first_set", RS_INTEGER},   {"last_set", RS_INTEGER},
                                       {"first_chrom", RS_INTEGER}, {"last_chrom", RS_INTEGER},
                                       {"max_neglog10p", RS_REAL}};
static const rs_table PARTS[N_PARTS] = {{"traits", &NAME_FIELD, 1, false},
                                        {"sets", &NAME_FIELD, 1, false},
                                        {"chroms", &NAME_FIELD, 1, false},
                                        {"pages", PAGE_FIELDS, RS_LENGTH(PAGE_FIELDS), false},
                                        {"checksums", &CHECKSUM_FIELD, 1, false}};

bool rs_index_fields(const rs_table *table, size_t key[static RS_INDEX_KEYS], size_t *neglog10p)
{
    bool found = table->n_fields < RS_MAX_FIELDS && strlen(table->name) < PATH_SIZE / 2 &&
                 rs_table_find(table, "neglog10p", neglog10p) &&
                 table->field[*neglog10p].type == RS_REAL;
    for (size_t k = 0; found && k < RS_INDEX_KEYS; k++) {
        found =
            rs_table_find(table, KEY_COLUMNS[k], &key[k]) && table->field[key[k]].type == RS_TEXT;
    }
    return found;
}

rs_status rs_index_row_path(const rs_table *table, rs_buffer *path)
{
    return rs_buffer_printf(path, "index/%s/row", table->name);
}

static rs_table part_of(const rs_table *table, size_t part, char path[static PATH_SIZE])
{
    rs_table named = PARTS[part];
    snprintf(path, PATH_SIZE, "index/%s/%s", table->name, named.name);
    named.name = path;
    return named;
}

static rs_status each_row(void *source, size_t part, rs_visitor visitor)
{
    const rs_page_index *index = source;
    size_t count = part == PAGES       ? index->n_pages
                   : part == CHECKSUMS ? index->n_checksums
                                       : index->names[part].count;
    for (size_t i = 0; i < count; i++) {
        rs_value row[RS_LENGTH(PAGE_FIELDS)];
        if (part == PAGES) {
            for (size_t k = 0; k < RS_INDEX_KEYS; k++) {
                row[2 * k].integer = index->page[i].least[k];
                row[2 * k + 1].integer = index->page[i].most[k];
            }
            row[2 * RS_INDEX_KEYS].real = index->page[i].best;
        } else {
            row[0] = part == CHECKSUMS ? (rs_value){.integer = (int64_t)index->checksum[i]}
                                       : (rs_value){.text = index->names[part].name[i]};
        }
        RS_TRY(visitor.visit(visitor.context, row));
    }
    return RS_OK;
}

rs_status rs_page_index_write(const rs_page_index *index, hid_t file, const rs_table *table)
{
    char path[PATH_SIZE];
    for (size_t part = 0; part < N_PARTS; part++) {
        rs_table named = part_of(table, part, path);
        RS_TRY(rs_plain_table_write(file, &(rs_table_rows){&named, {each_row, (void *)index}, part},
                                    false));
    }
    int64_t checksum = 0;
    snprintf(path, sizeof path, "index/%s", table->name);
    RS_TRY(rs_table_get_int(file, table->name, RS_CHECKSUM_ATTRIBUTE, &checksum));
    RS_TRY(rs_table_set_int(file, path, "table_checksum", checksum));
    RS_TRY(rs_table_set_int(file, path, "n_rows", (int64_t)index->n_rows));
    RS_TRY(rs_table_set_int(file, path, "page_rows", (int64_t)index->page_rows));
    RS_TRY(rs_table_set_int(file, path, "band_rows", (int64_t)index->band_rows));
    return rs_table_set_int(file, path, "index_version", INDEX_VERSION);
}

static rs_status add_name(void *names, const rs_value *row)
{
    size_t number = 0;
    return rs_names_intern(names, row[0].text, &number);
}

static rs_status add_page(void *context, const rs_value *row)
{
    rs_page_index *index = context;
    RS_TRY(RS_RESERVE(index->page, index->capacity, index->n_pages + 1));
    rs_page_summary *page = &index->page[index->n_pages++];
    for (size_t k = 0; k < RS_INDEX_KEYS; k++) {
        page->least[k] = row[2 * k].integer;
        page->most[k] = row[2 * k + 1].integer;
    }
    page->best = row[2 * RS_INDEX_KEYS].real;
    return RS_OK;
}

static rs_status add_checksum(void *context, const rs_value *row)
{
    rs_page_index *index = context;
    RS_TRY(RS_RESERVE(index->checksum, index->checksum_capacity, index->n_checksums + 1));
    index->checksum[index->n_checksums++] = (uint64_t)row[0].integer;
    return RS_OK;
}

static bool is_consistent(const rs_page_index *index)
{
    bool sound = index->page_rows > 0 && index->page_rows <= MOST_BAND_ROWS &&
                 index->band_rows <= MOST_BAND_ROWS && index->band_rows % index->page_rows == 0 &&
                 index->n_rows > 0 &&
                 (index->n_rows - 1) / index->page_rows + 1 == index->n_pages &&
                 index->n_checksums == index->n_pages * index->n_columns;
    for (const rs_page_summary *it = index->page; sound && it < index->page + index->n_pages;
         it++) {
        for (size_t k = 0; k < RS_INDEX_KEYS; k++) {
            sound &= it->least[k] >= 0 && it->least[k] <= it->most[k] &&
                     (size_t)it->most[k] < index->names[k].count;
        }
    }
    return sound;
}

/* A program that edits a table can give it a new checksum, and will know nothing of the index. */
static rs_status is_current(hid_t file, const rs_table *table, const char *path, bool *current)
{
    int64_t version = 0, own = 0, indexed = 0;
    *current = H5Lexists(file, "index", H5P_DEFAULT) > 0 && H5Lexists(file, path, H5P_DEFAULT) > 0;
    RS_TRY(*current ? rs_table_get_int(file, path, "index_version", &version) : RS_OK);
    *current = version == INDEX_VERSION;
    RS_TRY(*current ? rs_table_get_int(file, table->name, RS_CHECKSUM_ATTRIBUTE, &own) : RS_OK);
    RS_TRY(*current ? rs_table_get_int(file, path, "table_checksum", &indexed) : RS_OK);
    *current &= own == indexed;
    return RS_OK;
}

rs_status rs_page_index_read(rs_page_index *index, hid_t file, const rs_table *table)
{
    static const char *const size_names[] = {"n_rows", "page_rows", "band_rows"};
    uint64_t *const sizes[] = {&index->n_rows, &index->page_rows, &index->band_rows};
    char path[PATH_SIZE];
    size_t key[RS_INDEX_KEYS], neglog10p = 0;
    bool current = false;
    snprintf(path, sizeof path, "index/%s", table->name);
    RS_TRY(rs_index_fields(table, key, &neglog10p) ? is_current(file, table, path, &current)
                                                   : RS_OK);
    if (!current) {
        return RS_OK;
    }
    for (size_t k = 0; k < RS_LENGTH(sizes); k++) {
        RS_TRY(rs_table_get_int(file, path, size_names[k], (int64_t *)sizes[k]));
    }
    index->n_columns = table->n_fields + (index->band_rows > 0);
    for (size_t part = 0; part < N_PARTS; part++) {
        rs_table named = part_of(table, part, path);
        RS_TRY(rs_plain_table_read(file, &named,
                                   part == PAGES ? (rs_visitor){add_page, index}
                                   : part == CHECKSUMS
                                       ? (rs_visitor){add_checksum, index}
                                       : (rs_visitor){add_name, &index->names[part]}));
    }
    return is_consistent(index) ? RS_OK : rs_table_fail_edited(file, table->name);
}

static rs_status choose_by_key(const rs_page_index *index, const rs_filter *filter, size_t key,
                               bool *chosen)
{
    const rs_names *names = &index->names[key];
    size_t *n_before = NULL; /* of the names that the filter admits */
    RS_TRY(RS_NEW(n_before, names->count + 1));
    for (size_t i = 0; i < names->count; i++) {
        n_before[i + 1] = n_before[i] + rs_filter_admits(filter, key, names->name[i]);
    }
    for (size_t i = 0; i < index->n_pages; i++) {
        chosen[i] &= n_before[index->page[i].most[key] + 1] > n_before[index->page[i].least[key]];
    }
    free(n_before);
    return RS_OK;
}

rs_status rs_page_index_choose(const rs_page_index *index, const rs_filter *filter, bool *chosen)
{
    double max_p = filter != NULL ? filter->selection->max_p : 0;
    for (size_t i = 0; i < index->n_pages; i++) {
        chosen[i] = max_p == 0 || index->page[i].best >= -log10(max_p);
    }
    for (size_t key = 0; filter != NULL && key < RS_INDEX_KEYS; key++) {
        RS_TRY(filter->selection->only[key].count > 0 ? choose_by_key(index, filter, key, chosen)
                                                      : RS_OK);
    }
    return RS_OK;
}

void rs_page_index_free(rs_page_index *index)
{
    for (size_t k = 0; k < RS_INDEX_KEYS; k++) {
        rs_names_free(&index->names[k]);
    }
    free(index->page);
    free(index->checksum);
    *index = (rs_page_index){0};
}
