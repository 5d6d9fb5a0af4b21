/* A manifest as the attributes and groups of an HDF5 file. */
#include <string.h>

#include "base/memory.h"
#include "store/results.h"

/* HDF5 lists links alphabetically, so these attributes hold the order, as names joined by ",". */
static const char TABLES[] = "tables", COLUMNS[] = "columns", PER_RUN[] = "per_run";

static rs_status add_name(rs_buffer *list, const char *name)
{
    return rs_buffer_printf(list, "%s%s", list->size > 0 ? "," : "", name);
}

static rs_status write_group(const rs_table *table, hid_t file)
{
    rs_buffer names = {0};
    rs_status status = RS_OK;
    hid_t group = H5Gcreate2(file, table->name, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
    if (group < 0) {
        return rs_h5_fail(file, "create", table->name);
    }
    for (size_t k = 0; k < table->n_fields; k++) {
        RS_STEP(add_name(&names, table->field[k].name));
    }
    RS_STEP(rs_h5_set_string(group, COLUMNS, names.size > 0 ? names.data : ""));
    RS_STEP(rs_h5_set_int(group, PER_RUN, table->per_run));
    RS_STEP(rs_h5_close(&group));
done:
    rs_h5_discard(&group);
    rs_buffer_free(&names);
    return status;
}

rs_status rs_manifest_write(const rs_manifest *manifest, hid_t file)
{
    rs_buffer names = {0};
    rs_status status = RS_OK;
    RS_STEP(rs_h5_set_string(file, "format", manifest->format));
    for (size_t i = 0; i < RS_MANIFEST_NUMBERS; i++) {
        RS_STEP(rs_h5_set_int(file, rs_manifest_number_name(i), rs_manifest_number(manifest, i)));
    }
    for (size_t i = 0; i < manifest->key.count; i++) {
        RS_STEP(rs_h5_set_string(file, manifest->key.name[i], manifest->value[i]));
    }
    for (size_t t = 0; t < manifest->layout.count; t++) {
        RS_STEP(write_group(&manifest->layout.table[t], file));
        RS_STEP(add_name(&names, manifest->layout.table[t].name));
    }
    RS_STEP(rs_h5_set_string(file, TABLES, names.size > 0 ? names.data : ""));
done:
    rs_buffer_free(&names);
    return status;
}

static rs_status read_names(rs_manifest *manifest, hid_t object, const char *attribute,
                            const char **name, size_t most, size_t *count)
{
    char *text = NULL, *rest = NULL;
    rs_status status = RS_OK;
    RS_TRY(rs_h5_get_string(object, attribute, &text));
    *count = 0;
    for (char *item = strtok_r(text, ",", &rest); item != NULL; item = strtok_r(NULL, ",", &rest)) {
        RS_STEP(*count < most ? rs_manifest_keep(manifest, item, &name[(*count)++])
                              : rs_fail(RS_BAD_INPUT, "the file lists too many %s", attribute));
    }
done:
    free(text);
    return status;
}

static rs_status read_type(hid_t group, rs_field *field)
{
    hid_t column = 0;
    RS_TRY(rs_h5_open_column(&column, group, field->name));
    hid_t type = H5Dget_type(column);
    H5T_class_t kind = H5Tget_class(type);
    bool known = (kind == H5T_STRING && H5Tis_variable_str(type) == 0) || kind == H5T_INTEGER ||
                 kind == H5T_FLOAT;
    field->type = kind == H5T_STRING ? RS_TEXT : kind == H5T_INTEGER ? RS_INTEGER : RS_REAL;
    rs_h5_discard(&type);
    rs_h5_discard(&column);
    return known ? RS_OK : rs_fail(RS_BAD_INPUT, "the column %s has an unknown type", field->name);
}

static rs_status read_table(rs_manifest *manifest, hid_t file, rs_table *table)
{
    const char *name[RS_MAX_FIELDS];
    rs_field *field = NULL;
    int64_t per_run = 0;
    rs_status status = RS_OK;
    hid_t group = H5Gopen2(file, table->name, H5P_DEFAULT);
    if (group < 0) {
        return rs_h5_fail(file, "open", table->name);
    }
    RS_STEP(rs_h5_get_int(group, PER_RUN, &per_run));
    RS_STEP(read_names(manifest, group, COLUMNS, name, RS_MAX_FIELDS, &table->n_fields));
    RS_STEP(RS_TAKE(&manifest->storage, field, table->n_fields));
    for (size_t k = 0; k < table->n_fields; k++) {
        field[k].name = name[k];
        RS_STEP(read_type(group, &field[k]));
    }
    table->field = field;
    table->per_run = per_run != 0;
done:
    rs_h5_discard(&group);
    return status;
}

static herr_t list_text_attribute(hid_t file, const char *name, const H5A_info_t *info, void *names)
{
    (void)info;
    hid_t attribute = H5Aopen(file, name, H5P_DEFAULT), type = H5Aget_type(attribute);
    bool is_fact = H5Tget_class(type) == H5T_STRING && strcmp(name, "format") != 0 &&
                   strcmp(name, TABLES) != 0;
    rs_h5_discard(&type);
    rs_h5_discard(&attribute);
    size_t index = 0;
    return !is_fact || rs_names_intern(names, name, &index) == RS_OK ? 0 : -1;
}

static rs_status read_facts(rs_manifest *manifest, hid_t file)
{
    rs_names keys = {0};
    char *value = NULL;
    rs_status status = RS_OK;
    if (H5Aiterate2(file, H5_INDEX_NAME, H5_ITER_INC, NULL, list_text_attribute, &keys) < 0) {
        RS_STEP(rs_h5_fail(file, "list", "the attributes"));
    }
    for (size_t i = 0; i < keys.count; i++) {
        RS_STEP(rs_h5_get_string(file, keys.name[i], &value));
        RS_STEP(rs_manifest_set(manifest, keys.name[i], value));
        free(value);
        value = NULL;
    }
done:
    free(value);
    rs_names_free(&keys);
    return status;
}

rs_status rs_manifest_read(rs_manifest *manifest, hid_t file, const char *format, int64_t newest)
{
    RS_TRY(rs_h5_check_format(file, format, newest, NULL));
    RS_TRY(rs_manifest_keep(manifest, format, &manifest->format));
    for (size_t i = 0; i < RS_MANIFEST_NUMBERS; i++) {
        int64_t number = 0;
        RS_TRY(rs_h5_get_int(file, rs_manifest_number_name(i), &number));
        rs_manifest_set_number(manifest, i, number);
    }
    RS_TRY(read_facts(manifest, file));
    const char *name[RS_MAX_TABLES];
    rs_table *table = NULL;
    size_t count = 0;
    RS_TRY(read_names(manifest, file, TABLES, name, RS_MAX_TABLES, &count));
    RS_TRY(RS_TAKE(&manifest->storage, table, count));
    for (size_t t = 0; t < count; t++) {
        table[t] = (rs_table){.name = name[t]};
        RS_TRY(read_table(manifest, file, &table[t]));
    }
    manifest->layout = (rs_layout){table, count};
    return RS_OK;
}
