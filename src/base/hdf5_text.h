/* Text attributes, for hdf5_file.c. They have variable length, so that h5py and R read them as
 * strings, and HDF5 keeps such values in its "global heap". That has no checksum, and HDF5 crashes
 * or hangs on a damaged one. So we read the heap ourselves, and give each text a checksum. */
#ifndef RS_BASE_HDF5_TEXT_H
#define RS_BASE_HDF5_TEXT_H

#include <hdf5.h>

#include "base/error.h"

/* Reads an open attribute with one value, for free(). The message gives the cause alone. A text
 * that has no checksum, being from an older file or written by another program, is taken as it is.
 */
rs_status rs_h5_read_text(hid_t attribute, char **text);

/* Records the checksums of all the file's texts in its root attribute `text_checksums`. */
rs_status rs_h5_seal_texts(hid_t file);

#endif
