/* Columns whose chunks are stored through HDF5's own shuffle and deflate filters, which every
 * build of h5py and rhdf5 has. We encode and decode the chunks ourselves, because libdeflate is
 * several times faster than the zlib that HDF5 would call. */
#ifndef RS_STORE_PAGE_CODEC_H
#define RS_STORE_PAGE_CODEC_H

#include <libdeflate.h>

#include "base/buffer.h"
#include "base/hdf5_file.h"

typedef struct {
    struct libdeflate_compressor *compressor;
    struct libdeflate_decompressor *decompressor;
    rs_buffer shuffled, stored[2];
} rs_page_codec;

/* A page is one chunk of each column. */
typedef struct {
    hid_t dataset;
    size_t width, page_rows;
    bool numeric;  /* eight bytes wide, and with the shuffle filter */
    bool shuffles; /* the writer's last choice */
} rs_paged_column;

rs_status rs_paged_column_create(rs_paged_column *column, hid_t file, const char *path, hid_t type,
                                 uint64_t n_rows);

/* Takes the width from the dataset, and says whether that is stored as the writer leaves it. */
bool rs_paged_column_is_ours(rs_paged_column *column, hid_t type);

/* `values` is a whole page, even where the column ends within it. */
rs_status rs_page_write(rs_page_codec *codec, rs_paged_column *column, uint64_t page,
                        const char *values);
rs_status rs_page_read(rs_page_codec *codec, const rs_paged_column *column, uint64_t page,
                       char *values, bool *sound);

void rs_page_codec_free(rs_page_codec *codec);

#endif
