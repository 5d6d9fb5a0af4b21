/* Some rows of a table, held by column on their way to or from its datasets. */
#ifndef RS_STORE_COLUMN_BUFFER_H
#define RS_STORE_COLUMN_BUFFER_H

#include "base/arena.h"
#include "base/hdf5_file.h"
#include "store/rows.h"

typedef struct {
    hid_t dataset, type;
    size_t width; /* of an element; for text, with room for a terminator */
    char *bytes;
} rs_column_buffer_column;

typedef struct {
    const rs_table *table;
    rs_column_buffer_column column[RS_MAX_FIELDS];
    size_t count, capacity;
    uint64_t checksum; /* of all the rows that have passed */
    rs_arena arena;
} rs_column_buffer;

/* Given the width of each text column, makes the types and the room for at most `n_rows` rows. */
rs_status rs_column_buffer_allocate(rs_column_buffer *buffer, uint64_t n_rows);

/* The path of a column's dataset, in the buffer's arena. */
rs_status rs_column_buffer_path(rs_column_buffer *buffer, size_t field, const char **path);

/* For writing: appends a row, for which there must be room, and adds it to the checksum. */
void rs_column_buffer_add(rs_column_buffer *buffer, const rs_value *row);

/* For reading: opens the table's datasets, fills the buffer with at most `capacity` of their rows,
 * and gives one of those. Its text lasts until the next fill. */
rs_status rs_column_buffer_open(rs_column_buffer *buffer, hid_t file, uint64_t *n_rows);
rs_status rs_column_buffer_read(rs_column_buffer *buffer, uint64_t first, size_t count);
void rs_column_buffer_row(const rs_column_buffer *buffer, size_t i, rs_value *row);

/* HDF5's own checksums pass a chunk that has become all zeros, so each table has this one too, as
 * an attribute of its group. */
#define RS_CHECKSUM_ATTRIBUTE "checksum"
void rs_column_buffer_add_to_checksum(rs_column_buffer *buffer, const rs_value *row);

void rs_column_buffer_free(rs_column_buffer *buffer);

#endif
