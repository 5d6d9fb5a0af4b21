#include "store/manifest.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"

static const struct {
    const char *name;
    size_t offset;
} numbers[RS_MANIFEST_NUMBERS] = {{"format_version", offsetof(rs_manifest, version)},
                                  {"seed", offsetof(rs_manifest, seed)},
                                  {"shard", offsetof(rs_manifest, shard)},
                                  {"n_shards", offsetof(rs_manifest, n_shards)},
                                  {"n_items", offsetof(rs_manifest, n_items)},
                                  {"first_item", offsetof(rs_manifest, first_item)},
                                  {"end_item", offsetof(rs_manifest, end_item)}};

const char *rs_manifest_number_name(size_t index)
{
    return numbers[index].name;
}

int64_t rs_manifest_number(const rs_manifest *manifest, size_t index)
{
    int64_t value = 0;
    memcpy(&value, (const char *)manifest + numbers[index].offset, sizeof value);
    return value;
}

void rs_manifest_set_number(rs_manifest *manifest, size_t index, int64_t value)
{
    memcpy((char *)manifest + numbers[index].offset, &value, sizeof value);
}

rs_status rs_manifest_keep(rs_manifest *manifest, const char *text, const char **copy)
{
    return rs_arena_string(&manifest->storage, text, strlen(text), copy);
}

rs_status rs_manifest_set(rs_manifest *manifest, const char *key, const char *value)
{
    size_t index = 0;
    const char *copy = NULL;
    RS_TRY(RS_RESERVE(manifest->value, manifest->capacity, manifest->key.count + 1));
    RS_TRY(rs_manifest_keep(manifest, value, &copy));
    RS_TRY(rs_names_intern(&manifest->key, key, &index));
    manifest->value[index] = copy;
    return RS_OK;
}

const char *rs_manifest_get(const rs_manifest *manifest, const char *key)
{
    size_t index = 0;
    return rs_names_find(&manifest->key, key, &index) ? manifest->value[index] : NULL;
}

rs_status rs_manifest_set_input(rs_manifest *manifest, const char *option, uint64_t digest)
{
    char key[128], value[32];
    snprintf(key, sizeof key, RS_INPUT_KEY "%s", option);
    snprintf(value, sizeof value, "%016" PRIx64, digest);
    return rs_manifest_set(manifest, key, value);
}

static const char *after_prefix(const char *key, const char *prefix)
{
    return strncmp(key, prefix, strlen(prefix)) == 0 ? key + strlen(prefix) : NULL;
}

static rs_status describe_change(rs_buffer *text, const char *key, const char *was, const char *now)
{
    if (was != NULL && now != NULL && strcmp(was, now) == 0) {
        return RS_OK;
    }
    const char *option = after_prefix(key, RS_OPTION_KEY), *input = after_prefix(key, RS_INPUT_KEY);
    const char *joint = text->size > 0 ? "; " : "";
    if (input != NULL) {
        const char *change = was == NULL ? "is new" : now == NULL ? "is gone" : "has changed";
        return rs_buffer_printf(text, "%sthe --%s file %s", joint, input, change);
    }
    if (option == NULL && strcmp(key, "program_version") != 0 && strcmp(key, "kind") != 0) {
        return RS_OK;
    }
    return rs_buffer_printf(text, "%s%s%s was %.200s and is now %.200s", joint,
                            option != NULL ? "--" : "", option != NULL ? option : key,
                            was != NULL ? was : "not given", now != NULL ? now : "not given");
}

static rs_status describe_changes(rs_buffer *text, const rs_manifest *earlier,
                                  const rs_manifest *now)
{
    for (size_t i = 0; i < earlier->key.count; i++) {
        const char *key = earlier->key.name[i];
        RS_TRY(describe_change(text, key, earlier->value[i], rs_manifest_get(now, key)));
    }
    for (size_t i = 0; i < now->key.count; i++) {
        if (rs_manifest_get(earlier, now->key.name[i]) == NULL) {
            RS_TRY(describe_change(text, now->key.name[i], NULL, now->value[i]));
        }
    }
    return RS_OK;
}

static bool same_layout(rs_layout a, rs_layout b)
{
    bool same = a.count == b.count;
    for (size_t t = 0; same && t < a.count; t++) {
        same = a.table[t].n_fields == b.table[t].n_fields;
        for (size_t k = 0; same && k < a.table[t].n_fields; k++) {
            same = a.table[t].field[k].type == b.table[t].field[k].type &&
                   strcmp(a.table[t].field[k].name, b.table[t].field[k].name) == 0;
        }
    }
    return same;
}

rs_status rs_manifest_compare(const rs_manifest *earlier, const rs_manifest *now)
{
    if (strcmp(earlier->format, now->format) != 0) {
        return rs_fail(RS_BAD_INPUT, "it is a %s file, not %s", earlier->format, now->format);
    }
    rs_buffer text = {0};
    rs_status status = describe_changes(&text, earlier, now);
    if (status == RS_OK && text.size > 0) {
        status = rs_fail(RS_BAD_INPUT, "%s", text.data);
    }
    rs_buffer_free(&text);
    if (status == RS_OK && (earlier->version != now->version || earlier->n_items != now->n_items ||
                            !same_layout(earlier->layout, now->layout))) {
        return rs_fail(RS_BAD_INPUT, "it was laid out differently, by another build of rarescan");
    }
    return status;
}

static rs_status put_number(rs_buffer *bytes, int64_t number)
{
    return RS_PUT(bytes, number);
}

static rs_status encode_table(const rs_table *table, rs_buffer *bytes)
{
    RS_TRY(rs_buffer_put_string(bytes, table->name));
    RS_TRY(put_number(bytes, table->per_run));
    RS_TRY(put_number(bytes, (int64_t)table->n_fields));
    for (size_t k = 0; k < table->n_fields; k++) {
        RS_TRY(rs_buffer_put_string(bytes, table->field[k].name));
        RS_TRY(put_number(bytes, table->field[k].type));
    }
    return RS_OK;
}

rs_status rs_manifest_encode(const rs_manifest *manifest, rs_buffer *bytes)
{
    RS_TRY(rs_buffer_put_string(bytes, manifest->format));
    for (size_t i = 0; i < RS_MANIFEST_NUMBERS; i++) {
        RS_TRY(put_number(bytes, rs_manifest_number(manifest, i)));
    }
    RS_TRY(put_number(bytes, (int64_t)manifest->key.count));
    for (size_t i = 0; i < manifest->key.count; i++) {
        RS_TRY(rs_buffer_put_string(bytes, manifest->key.name[i]));
        RS_TRY(rs_buffer_put_string(bytes, manifest->value[i]));
    }
    RS_TRY(put_number(bytes, (int64_t)manifest->layout.count));
    for (size_t t = 0; t < manifest->layout.count; t++) {
        RS_TRY(encode_table(&manifest->layout.table[t], bytes));
    }
    return RS_OK;
}

static rs_status get_count(rs_cursor *bytes, size_t most, size_t *count)
{
    uint64_t number = 0;
    RS_TRY(RS_GET(bytes, number));
    *count = (size_t)number;
    return number <= most ? RS_OK : rs_fail(RS_BAD_INPUT, "a count is out of range");
}

static rs_status get_text(rs_manifest *manifest, rs_cursor *bytes, const char **text)
{
    RS_TRY(rs_cursor_string(bytes, text));
    return rs_manifest_keep(manifest, *text, text);
}

static rs_status decode_table(rs_manifest *manifest, rs_cursor *bytes, rs_table *table)
{
    size_t number = 0;
    rs_field *field = NULL;
    RS_TRY(get_text(manifest, bytes, &table->name));
    RS_TRY(get_count(bytes, 1, &number));
    table->per_run = number != 0;
    RS_TRY(get_count(bytes, RS_MAX_FIELDS, &table->n_fields));
    RS_TRY(RS_TAKE(&manifest->storage, field, table->n_fields));
    for (size_t k = 0; k < table->n_fields; k++) {
        RS_TRY(get_text(manifest, bytes, &field[k].name));
        RS_TRY(get_count(bytes, RS_REAL, &number));
        field[k].type = (rs_type)number;
    }
    table->field = field;
    return RS_OK;
}

rs_status rs_manifest_decode(rs_manifest *manifest, rs_cursor *bytes)
{
    RS_TRY(get_text(manifest, bytes, &manifest->format));
    for (size_t i = 0; i < RS_MANIFEST_NUMBERS; i++) {
        int64_t number = 0;
        RS_TRY(RS_GET(bytes, number));
        rs_manifest_set_number(manifest, i, number);
    }
    size_t count = 0;
    RS_TRY(get_count(bytes, bytes->left, &count));
    for (size_t i = 0; i < count; i++) {
        const char *key = NULL, *value = NULL;
        RS_TRY(rs_cursor_string(bytes, &key));
        RS_TRY(rs_cursor_string(bytes, &value));
        RS_TRY(rs_manifest_set(manifest, key, value));
    }
    rs_table *table = NULL;
    RS_TRY(get_count(bytes, RS_MAX_TABLES, &count));
    RS_TRY(RS_TAKE(&manifest->storage, table, count));
    for (size_t t = 0; t < count; t++) {
        RS_TRY(decode_table(manifest, bytes, &table[t]));
    }
    manifest->layout = (rs_layout){table, count};
    return RS_OK;
}

void rs_manifest_free(rs_manifest *manifest)
{
    rs_names_free(&manifest->key);
    free(manifest->value);
    rs_arena_free(&manifest->storage);
    *manifest = (rs_manifest){0};
}
