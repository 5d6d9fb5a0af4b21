#include "store/page_codec.h"

#include <string.h>

#include "base/memory.h"

enum { LEVEL = 1, NUMBER_WIDTH = 8, PAGES_BETWEEN_TRIALS = 16 };
enum { SHUFFLE_SKIPPED = 1 }; /* in a chunk's mask, where shuffle is the first filter */

rs_status rs_paged_column_create(rs_paged_column *column, hid_t file, const char *path, hid_t type,
                                 uint64_t n_rows)
{
    const hsize_t length = n_rows, unlimited = H5S_UNLIMITED, chunk = column->page_rows;
    rs_status status = RS_OK;
    column->width = H5Tget_size(type);
    column->numeric = H5Tget_class(type) != H5T_STRING;
    hid_t space = H5Screate_simple(1, &length, &unlimited);
    hid_t links = H5Pcreate(H5P_LINK_CREATE), layout = H5Pcreate(H5P_DATASET_CREATE);
    if (H5Pset_create_intermediate_group(links, 1) < 0 || H5Pset_chunk(layout, 1, &chunk) < 0 ||
        H5Pset_obj_track_times(layout, false) < 0 ||
        (column->numeric && H5Pset_shuffle(layout) < 0) || H5Pset_deflate(layout, LEVEL) < 0 ||
        (column->dataset = H5Dcreate2(file, path, type, space, links, layout, H5P_DEFAULT)) < 0) {
        column->dataset = 0;
        status = rs_h5_fail(file, "create", path);
    }
    rs_h5_discard(&layout);
    rs_h5_discard(&links);
    rs_h5_discard(&space);
    return status;
}

static bool has_filter(hid_t layout, unsigned place, H5Z_filter_t filter)
{
    return H5Pget_filter2(layout, place, NULL, NULL, NULL, 0, NULL, NULL) == filter;
}

bool rs_paged_column_is_ours(rs_paged_column *column, hid_t type)
{
    hsize_t chunk = 0;
    hid_t layout = H5Dget_create_plist(column->dataset), own = H5Dget_type(column->dataset);
    column->width = H5Tget_size(own);
    column->numeric = H5Tget_class(type) != H5T_STRING;
    bool ours = (!column->numeric || H5Tequal(own, type) > 0) && column->width > 0 &&
                H5Pget_layout(layout) == H5D_CHUNKED && H5Pget_chunk(layout, 1, &chunk) == 1 &&
                chunk == column->page_rows && H5Pget_nfilters(layout) == 1 + column->numeric &&
                (!column->numeric || has_filter(layout, 0, H5Z_FILTER_SHUFFLE)) &&
                has_filter(layout, column->numeric, H5Z_FILTER_DEFLATE);
    rs_h5_discard(&own);
    rs_h5_discard(&layout);
    return ours;
}

/* All the first bytes, then all the second ones, and so on. */
static void shuffle(const char *restrict values, size_t count, char *restrict planes)
{
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
#pragma GCC unroll 8
        for (size_t k = 0; k < NUMBER_WIDTH; k++) {
            planes[k * count + i] = values[i * NUMBER_WIDTH + k];
        }
    }
}

static void unshuffle(const char *restrict planes, size_t count, char *restrict values)
{
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
#pragma GCC unroll 8
        for (size_t k = 0; k < NUMBER_WIDTH; k++) {
            values[i * NUMBER_WIDTH + k] = planes[k * count + i];
        }
    }
}

static rs_status encode(rs_page_codec *codec, const rs_paged_column *column, const char *values,
                        bool shuffled)
{
    size_t size = column->page_rows * column->width;
    rs_buffer *stored = &codec->stored[shuffled];
    if (codec->compressor == NULL && !(codec->compressor = libdeflate_alloc_compressor(LEVEL))) {
        return rs_fail(RS_NO_MEMORY, "out of memory for a compressor");
    }
    size_t most = libdeflate_zlib_compress_bound(codec->compressor, size);
    RS_TRY(RS_RESERVE(stored->data, stored->capacity, most));
    if (shuffled) {
        RS_TRY(RS_RESERVE(codec->shuffled.data, codec->shuffled.capacity, size));
        shuffle(values, column->page_rows, codec->shuffled.data);
        values = codec->shuffled.data;
    }
    stored->size = libdeflate_zlib_compress(codec->compressor, values, size, stored->data, most);
    return RS_OK;
}

/* Shuffling suits numbers that differ, and hurts those that repeat, so both are tried at times. */
rs_status rs_page_write(rs_page_codec *codec, rs_paged_column *column, uint64_t page,
                        const char *values)
{
    RS_TRY(encode(codec, column, values, column->shuffles));
    if (column->numeric && page % PAGES_BETWEEN_TRIALS == 0) {
        RS_TRY(encode(codec, column, values, !column->shuffles));
        column->shuffles = codec->stored[true].size < codec->stored[false].size;
    }
    const rs_buffer *stored = &codec->stored[column->shuffles];
    const hsize_t first = page * column->page_rows;
    uint32_t skipped = column->numeric && !column->shuffles ? SHUFFLE_SKIPPED : 0;
    return H5Dwrite_chunk(column->dataset, H5P_DEFAULT, skipped, &first, stored->size,
                          stored->data) < 0
               ? rs_h5_fail(column->dataset, "write", NULL)
               : RS_OK;
}

static herr_t read_chunk(hid_t dataset, hsize_t first, uint32_t *skipped, rs_buffer *stored)
{
#if H5_VERS_MAJOR >= 2
    size_t room = stored->capacity;
    return H5Dread_chunk2(dataset, H5P_DEFAULT, &first, skipped, stored->data, &room);
#else
    return H5Dread_chunk(dataset, H5P_DEFAULT, &first, skipped, stored->data);
#endif
}

rs_status rs_page_read(rs_page_codec *codec, const rs_paged_column *column, uint64_t page,
                       char *values, bool *sound)
{
    const hsize_t first = page * column->page_rows;
    size_t size = column->page_rows * column->width;
    rs_buffer *stored = codec->stored;
    hsize_t stored_size = 0;
    uint32_t skipped = 0;
    if (!codec->decompressor && !(codec->decompressor = libdeflate_alloc_decompressor())) {
        return rs_fail(RS_NO_MEMORY, "out of memory for a decompressor");
    }
    if (H5Dget_chunk_storage_size(column->dataset, &first, &stored_size) < 0) {
        return rs_h5_fail(column->dataset, "read", NULL);
    }
    *sound = stored_size > 0 && stored_size <= libdeflate_zlib_compress_bound(NULL, size) + size;
    if (!*sound) {
        return RS_OK;
    }
    RS_TRY(RS_RESERVE(stored->data, stored->capacity, stored_size));
    RS_TRY(RS_RESERVE(codec->shuffled.data, codec->shuffled.capacity, size));
    if (read_chunk(column->dataset, first, &skipped, stored) < 0) {
        return rs_h5_fail(column->dataset, "read", NULL);
    }
    bool shuffled = column->numeric && !(skipped & SHUFFLE_SKIPPED);
    *sound = libdeflate_zlib_decompress(codec->decompressor, stored->data, stored_size,
                                        shuffled ? codec->shuffled.data : values, size,
                                        NULL) == LIBDEFLATE_SUCCESS;
    if (*sound && shuffled) {
        unshuffle(codec->shuffled.data, column->page_rows, values);
    }
    return RS_OK;
}

void rs_page_codec_free(rs_page_codec *codec)
{
    libdeflate_free_compressor(codec->compressor);
    libdeflate_free_decompressor(codec->decompressor);
    rs_buffer_free(&codec->shuffled);
    rs_buffer_free(&codec->stored[0]);
    rs_buffer_free(&codec->stored[1]);
    *codec = (rs_page_codec){0};
}
