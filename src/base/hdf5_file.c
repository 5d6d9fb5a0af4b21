#include "base/hdf5_file.h"

#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>

#include "base/hdf5_text.h"
#include "base/memory.h"

typedef struct {
    char text[256];
    bool refused;
} failure_cause;

/* The innermost entry says most. File drivers put errno into its text and nowhere else. */
static herr_t note_cause(unsigned depth, const H5E_error2_t *entry, void *context)
{
    failure_cause *cause = context;
    const char *text = entry->desc != NULL ? entry->desc : "";
    const char *code = strstr(text, "errno = ");
    if (code != NULL && !cause->refused) {
        cause->refused = true;
        text = strerror((int)strtol(code + strlen("errno = "), NULL, 10));
    } else if (depth > 0) {
        return 0;
    }
    snprintf(cause->text, sizeof cause->text, "%s", text);
    return 0;
}

/* Call it first: nearly every HDF5 function clears the error stack. */
static failure_cause last_cause(void)
{
    failure_cause cause = {.text = "unknown cause"};
    H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, note_cause, &cause);
    return cause;
}

static const char *file_name(hid_t object, char name[static PATH_MAX])
{
    return H5Fget_name(object, name, PATH_MAX) > 0 ? name : "HDF5 file";
}

static const char *object_name(hid_t object, char name[static PATH_MAX])
{
    return H5Iget_name(object, name, PATH_MAX) > 0 ? name : "a dataset";
}

void rs_h5_set_error(hid_t object, const char *action, const char *name, bool *refused)
{
    failure_cause cause = last_cause();
    char path[PATH_MAX], own_name[PATH_MAX];
    rs_error_set("%s: cannot %s %s: %s%s", file_name(object, path), action,
                 name != NULL ? name : object_name(object, own_name), cause.text,
                 cause.refused ? "" : "; the file may be damaged");
    *refused = cause.refused;
}

/* HDF5's exit handler would close again a file whose closing failed, and crash. */
void rs_h5_keep_quiet(void)
{
    H5dont_atexit();
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
}

/* Locks fail on many cluster file systems, and only one process ever writes. The superblock of
 * 1.8 has a checksum and, unlike later ones, still opens after its writer was killed. */
static hid_t access_properties(void)
{
    rs_h5_keep_quiet();
    hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    if (H5Pset_fapl_sec2(access) < 0 || H5Pset_file_locking(access, false, true) < 0 ||
        H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18) < 0) {
        rs_h5_discard(&access);
        return H5I_INVALID_HID;
    }
    return access;
}

/* All but the superblock has the 1.10 layout, which also checksums a column's index of chunks. */
rs_status rs_h5_create(hid_t *file, const char *path)
{
    rs_status status = RS_OK;
    hid_t access = access_properties();
    *file = H5Fcreate(path, H5F_ACC_TRUNC, H5P_DEFAULT, access);
    if (*file < 0) {
        *file = 0;
        failure_cause cause = last_cause();
        status = rs_fail(RS_IO_ERROR, "cannot create %s: %s", path, cause.text);
    } else if (H5Fset_libver_bounds(*file, H5F_LIBVER_V110, H5F_LIBVER_V110) < 0) {
        status = rs_h5_fail(*file, "choose", "the layout");
    }
    rs_h5_discard(&access);
    return status;
}

rs_status rs_h5_open(hid_t *file, const char *path, bool writable)
{
    rs_status status = RS_OK;
    hid_t access = access_properties();
    *file = H5Fopen(path, writable ? H5F_ACC_RDWR : H5F_ACC_RDONLY, access);
    if (*file < 0) {
        *file = 0;
        failure_cause cause = last_cause();
        if (cause.refused) {
            status = rs_fail(RS_BAD_INPUT, "cannot open %s: %s", path, cause.text);
        } else if (H5Fis_hdf5(path) <= 0) {
            status = rs_fail(RS_BAD_INPUT, "%s is not a rarescan file: it is not HDF5", path);
        } else {
            status = rs_fail(RS_BAD_INPUT, "%s is damaged (%s); copy or make it again", path,
                             cause.text);
        }
    }
    rs_h5_discard(&access);
    return status;
}

rs_status rs_h5_flush(hid_t file)
{
    return H5Fflush(file, H5F_SCOPE_LOCAL) < 0 ? rs_h5_fail(file, "write", "its data") : RS_OK;
}

void rs_h5_discard(hid_t *handle)
{
    if (*handle > 0) {
        H5Idec_ref(*handle);
    }
    *handle = 0;
}

rs_status rs_h5_close(hid_t *handle)
{
    hid_t closing = *handle;
    *handle = 0;
    if (closing <= 0) {
        return RS_OK;
    }
    char buffer[PATH_MAX];
    const char *path = file_name(closing, buffer);
    bool sealing = H5Iget_type(closing) == H5I_FILE && rs_h5_is_writable(closing);
    rs_status status = sealing ? rs_h5_seal_texts(closing) : RS_OK;
    if (H5Idec_ref(closing) < 0 && status == RS_OK) {
        failure_cause cause = last_cause();
        return rs_fail(RS_IO_ERROR, "cannot finish writing %s: %s", path, cause.text);
    }
    return status;
}

bool rs_h5_is_writable(hid_t file)
{
    unsigned intent = 0;
    return H5Fget_intent(file, &intent) >= 0 && (intent & H5F_ACC_RDWR) != 0;
}

bool rs_h5_has_attribute(hid_t object, const char *name)
{
    return H5Aexists(object, name) > 0;
}

static rs_status set_attribute(hid_t object, const char *name, hid_t type, const void *value)
{
    if (rs_h5_has_attribute(object, name) && H5Adelete(object, name) < 0) {
        return rs_h5_fail(object, "replace the attribute", name);
    }
    rs_status status = RS_OK;
    hid_t space = H5Screate(H5S_SCALAR);
    hid_t attribute = H5Acreate2(object, name, type, space, H5P_DEFAULT, H5P_DEFAULT);
    if (attribute < 0 || H5Awrite(attribute, type, value) < 0) {
        status = rs_h5_fail(object, "write the attribute", name);
    }
    rs_h5_discard(&attribute);
    rs_h5_discard(&space);
    return status;
}

static rs_status get_attribute(hid_t object, const char *name, hid_t type, void *value)
{
    hid_t attribute = H5Aopen(object, name, H5P_DEFAULT);
    if (attribute < 0) {
        return rs_h5_fail(object, "read the attribute", name);
    }
    rs_status status = RS_OK;
    hid_t space = H5Aget_space(attribute);
    if (H5Sget_simple_extent_npoints(space) != 1) {
        char path[PATH_MAX];
        status = rs_fail(RS_BAD_INPUT, "%s is damaged: the attribute %s is not a single value",
                         file_name(object, path), name);
    } else if (H5Aread(attribute, type, value) < 0) {
        status = rs_h5_fail(object, "read the attribute", name);
    }
    rs_h5_discard(&space);
    rs_h5_discard(&attribute);
    return status;
}

static hid_t string_type(void)
{
    hid_t type = H5Tcopy(H5T_C_S1);
    if (H5Tset_size(type, H5T_VARIABLE) < 0 || H5Tset_cset(type, H5T_CSET_UTF8) < 0) {
        rs_h5_discard(&type);
        return H5I_INVALID_HID;
    }
    return type;
}

rs_status rs_h5_set_string(hid_t object, const char *name, const char *value)
{
    hid_t type = string_type();
    rs_status status = set_attribute(object, name, type, &value);
    rs_h5_discard(&type);
    return status;
}

rs_status rs_h5_set_int(hid_t object, const char *name, int64_t value)
{
    return set_attribute(object, name, H5T_NATIVE_INT64, &value);
}

rs_status rs_h5_set_double(hid_t object, const char *name, double value)
{
    return set_attribute(object, name, H5T_NATIVE_DOUBLE, &value);
}

rs_status rs_h5_get_string(hid_t object, const char *name, char **value)
{
    *value = NULL;
    hid_t attribute = H5Aopen(object, name, H5P_DEFAULT);
    if (attribute < 0) {
        return rs_h5_fail(object, "read the attribute", name);
    }
    rs_status status = rs_h5_read_text(attribute, value);
    if (status != RS_OK) {
        char path[PATH_MAX];
        rs_error_prefix("%s: cannot read the attribute %s", file_name(object, path), name);
    }
    rs_h5_discard(&attribute);
    return status;
}

rs_status rs_h5_get_int(hid_t object, const char *name, int64_t *value)
{
    return get_attribute(object, name, H5T_NATIVE_INT64, value);
}

rs_status rs_h5_get_double(hid_t object, const char *name, double *value)
{
    return get_attribute(object, name, H5T_NATIVE_DOUBLE, value);
}

rs_status rs_h5_set_format(hid_t file, const char *format, int64_t version)
{
    RS_TRY(rs_h5_set_string(file, "format", format));
    return rs_h5_set_int(file, "format_version", version);
}

static rs_status check_format_name(hid_t file, const char *path, const char *format)
{
    static const char family[] = "rarescan-";
    htri_t named = H5Aexists(file, "format");
    if (named < 0) {
        return rs_h5_fail(file, "read the attribute", "format");
    }
    char *found = NULL;
    rs_status status = RS_OK;
    RS_TRY(named > 0 ? rs_h5_get_string(file, "format", &found) : RS_OK);
    if (found == NULL || strncmp(found, family, strlen(family)) != 0) {
        status = rs_fail(RS_BAD_INPUT, "%s is HDF5, but rarescan did not write it", path);
    } else if (strcmp(found, format) != 0) {
        status = rs_fail(RS_BAD_INPUT, "%s is a %s file, where a %s file is needed", path, found,
                         format);
    }
    free(found);
    return status;
}

rs_status rs_h5_check_format(hid_t file, const char *format, int64_t newest, int64_t *version)
{
    char buffer[PATH_MAX];
    const char *path = file_name(file, buffer);
    RS_TRY(check_format_name(file, path, format));
    int64_t found = 0;
    if (rs_h5_get_int(file, "format_version", &found) != RS_OK || found < 1) {
        return rs_fail(RS_BAD_INPUT, "%s is damaged: it has no valid format_version", path);
    }
    if (found > newest) {
        return rs_fail(RS_BAD_INPUT,
                       "%s is too new: it has version %" PRId64 " of %s, and this rarescan reads "
                       "up to %" PRId64 "; upgrade rarescan",
                       path, found, format, newest);
    }
    if (version != NULL) {
        *version = found;
    }
    return RS_OK;
}

rs_status rs_h5_create_column(hid_t *column, hid_t parent, const char *name, hid_t type,
                              size_t chunk)
{
    const hsize_t empty = 0, unlimited = H5S_UNLIMITED, chunk_length = chunk;
    rs_status status = RS_OK;
    hid_t space = H5Screate_simple(1, &empty, &unlimited);
    hid_t links = H5Pcreate(H5P_LINK_CREATE), layout = H5Pcreate(H5P_DATASET_CREATE);
    if (H5Pset_create_intermediate_group(links, 1) < 0 ||
        H5Pset_chunk(layout, 1, &chunk_length) < 0 || H5Pset_obj_track_times(layout, false) < 0 ||
        (H5Tis_variable_str(type) <= 0 && H5Pset_fletcher32(layout) < 0) ||
        (*column = H5Dcreate2(parent, name, type, space, links, layout, H5P_DEFAULT)) < 0) {
        *column = 0;
        status = rs_h5_fail(parent, "create", name);
    }
    rs_h5_discard(&layout);
    rs_h5_discard(&links);
    rs_h5_discard(&space);
    return status;
}

rs_status rs_h5_open_column(hid_t *column, hid_t parent, const char *name)
{
    *column = H5Dopen2(parent, name, H5P_DEFAULT);
    if (*column < 0) {
        *column = 0;
        return rs_h5_fail(parent, "open", name);
    }
    return RS_OK;
}

rs_status rs_h5_length(hid_t column, uint64_t *length)
{
    rs_status status = RS_OK;
    hsize_t extent = 0;
    hid_t space = H5Dget_space(column);
    if (space < 0 || H5Sget_simple_extent_ndims(space) != 1 ||
        H5Sget_simple_extent_dims(space, &extent, NULL) < 0) {
        status = rs_h5_fail(column, "find the length of", NULL);
    }
    rs_h5_discard(&space);
    *length = extent;
    return status;
}

/* Writes from `source` when there is one, and otherwise reads into `target`. */
static rs_status transfer(hid_t column, hid_t type, hsize_t first, hsize_t count,
                          const void *source, void *target)
{
    if (count == 0) {
        return RS_OK;
    }
    rs_status status = RS_OK;
    hid_t memory = H5Screate_simple(1, &count, NULL), slice = H5Dget_space(column);
    if (H5Sselect_hyperslab(slice, H5S_SELECT_SET, &first, NULL, &count, NULL) < 0 ||
        (source != NULL ? H5Dwrite(column, type, memory, slice, H5P_DEFAULT, source)
                        : H5Dread(column, type, memory, slice, H5P_DEFAULT, target)) < 0) {
        status = rs_h5_fail(column, source != NULL ? "write" : "read", NULL);
    }
    rs_h5_discard(&slice);
    rs_h5_discard(&memory);
    return status;
}

rs_status rs_h5_append(hid_t column, hid_t type, const void *values, size_t count)
{
    uint64_t length = 0;
    RS_TRY(rs_h5_length(column, &length));
    const hsize_t extent = length + count;
    if (H5Dset_extent(column, &extent) < 0) {
        return rs_h5_fail(column, "extend", NULL);
    }
    return transfer(column, type, length, count, values, NULL);
}

rs_status rs_h5_read(hid_t column, hid_t type, uint64_t first, size_t count, void *values)
{
    uint64_t length = 0;
    RS_TRY(rs_h5_length(column, &length));
    if (first > length || count > length - first) {
        char path[PATH_MAX], name[PATH_MAX];
        return rs_fail(RS_BAD_INPUT, "%s is damaged: %s ends too early", file_name(column, path),
                       object_name(column, name));
    }
    return transfer(column, type, first, count, NULL, values);
}
