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

rs_status rs_manifest_set_digest(rs_manifest *manifest, const char *prefix, const char *option,
                                 uint64_t digest, bool by_time)
{
    char key[RS_KEY_SIZE], value[32];
    snprintf(key, sizeof key, "%s%s", prefix, option);
    snprintf(value, sizeof value, "%s%016" PRIx64, by_time ? RS_BY_TIME : "", digest);
    return rs_manifest_set(manifest, key, value);
}

const char *rs_manifest_program(const rs_manifest *manifest)
{
    const char *version = rs_manifest_get(manifest, "program_version");
    return version != NULL ? version : "unknown";
}

bool rs_manifest_same_program(const rs_manifest *a, const rs_manifest *b)
{
    return strcmp(rs_manifest_program(a), rs_manifest_program(b)) == 0;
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

rs_status rs_manifest_encode_facts(const rs_manifest *manifest, rs_buffer *bytes)
{
    RS_TRY(put_number(bytes, (int64_t)manifest->key.count));
    for (size_t i = 0; i < manifest->key.count; i++) {
        RS_TRY(rs_buffer_put_string(bytes, manifest->key.name[i]));
        RS_TRY(rs_buffer_put_string(bytes, manifest->value[i]));
    }
    return RS_OK;
}

rs_status rs_manifest_encode(const rs_manifest *manifest, rs_buffer *bytes)
{
    RS_TRY(rs_buffer_put_string(bytes, manifest->format));
    for (size_t i = 0; i < RS_MANIFEST_NUMBERS; i++) {
        RS_TRY(put_number(bytes, rs_manifest_number(manifest, i)));
    }
    RS_TRY(rs_manifest_encode_facts(manifest, bytes));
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

rs_status rs_manifest_decode_facts(rs_manifest *manifest, rs_cursor *bytes)
{
    size_t count = 0;
    RS_TRY(get_count(bytes, bytes->left, &count));
    for (size_t i = 0; i < count; i++) {
        const char *key = NULL, *value = NULL;
        RS_TRY(rs_cursor_string(bytes, &key));
        RS_TRY(rs_cursor_string(bytes, &value));
        RS_TRY(rs_manifest_set(manifest, key, value));
    }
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
    RS_TRY(rs_manifest_decode_facts(manifest, bytes));
    size_t count = 0;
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
