/* Checked steps on HDF5 files, shared by packs and results. Each failure names the file and the
 * cause; HDF5 itself prints nothing. A handle of 0 is closed, so a zeroed struct is empty. */
#ifndef RS_BASE_HDF5_FILE_H
#define RS_BASE_HDF5_FILE_H

#include <stdbool.h>
#include <stdint.h>

#include <hdf5.h>

#include "base/error.h"

/* HDF5 prints its errors on each thread until told not to. Opening or creating a file tells it;
 * a thread that uses the files of another must do so itself. */
void rs_h5_keep_quiet(void);

/* Creates or truncates: the caller decides whether an existing file may be replaced. */
rs_status rs_h5_create(hid_t *file, const char *path);
rs_status rs_h5_open(hid_t *file, const char *path, bool writable);
rs_status rs_h5_flush(hid_t file);
bool rs_h5_is_writable(hid_t file);

/* Closes a file, dataset, group or any other handle, and zeroes it even on failure. Closing writes
 * what was cached, so a full disk may first show here. Close a file after what is open in it;
 * that also gives its text attributes their checksums. */
rs_status rs_h5_close(hid_t *handle);

/* The same for a failure path or a reader: it leaves the current error message alone. */
void rs_h5_discard(hid_t *handle);

/* Reports the HDF5 call that has just failed as "FILE: cannot ACTION NAME: CAUSE".
 * `object` is any handle in the file, and a `name` of NULL stands for its own. Gives RS_IO_ERROR
 * when the system refused, and otherwise RS_BAD_INPUT. */
void rs_h5_set_error(hid_t object, const char *action, const char *name, bool *refused);
static inline rs_status rs_h5_fail(hid_t object, const char *action, const char *name)
{
    bool refused = false;
    rs_h5_set_error(object, action, name, &refused);
    return refused ? RS_IO_ERROR : RS_BAD_INPUT;
}

/* Scalar attributes of a file, group or dataset. Setting replaces. Strings are UTF-8, and one
 * that was read is for free(). */
bool rs_h5_has_attribute(hid_t object, const char *name);
rs_status rs_h5_set_string(hid_t object, const char *name, const char *value);
rs_status rs_h5_set_int(hid_t object, const char *name, int64_t value);
rs_status rs_h5_set_double(hid_t object, const char *name, double value);
rs_status rs_h5_get_string(hid_t object, const char *name, char **value);
rs_status rs_h5_get_int(hid_t object, const char *name, int64_t *value);
rs_status rs_h5_get_double(hid_t object, const char *name, double *value);

/* The root attributes `format`, such as "rarescan-pack", and `format_version`. The check accepts
 * versions 1 to `newest`, and gives the file's own in `version` unless that is NULL. */
rs_status rs_h5_set_format(hid_t file, const char *format, int64_t version);
rs_status rs_h5_check_format(hid_t file, const char *format, int64_t newest, int64_t *version);

/* A column is a one-dimensional dataset that can grow, stored in checksummed chunks of `chunk`
 * elements. Groups on the way to `name` are made as needed. HDF5 has no checksums for
 * variable-length strings, so a column of those goes without. */
rs_status rs_h5_create_column(hid_t *column, hid_t parent, const char *name, hid_t type,
                              size_t chunk);
rs_status rs_h5_open_column(hid_t *column, hid_t parent, const char *name);
rs_status rs_h5_length(hid_t column, uint64_t *length);

/* `type` is that of `values` in memory. Reading past the end is an error. */
rs_status rs_h5_append(hid_t column, hid_t type, const void *values, size_t count);
rs_status rs_h5_read(hid_t column, hid_t type, uint64_t first, size_t count, void *values);

#endif
