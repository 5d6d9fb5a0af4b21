#include "input/genotypes/pgen/spill.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "base/memory.h"

enum { PAGE_SIZE = 1 << 17, MOST_IN_MEMORY = 4 << 20, LEVEL = 1 };

static const char *temporary_folder(void)
{
    const char *folder = getenv("TMPDIR");
    return folder != NULL && folder[0] != '\0' ? folder : "/tmp";
}

static rs_status fail_temporary(void)
{
    return rs_fail_errno(RS_IO_ERROR,
                         "a compressed .pvar of this size needs a temporary file; unpack it, or "
                         "point TMPDIR at a folder with room, since %s cannot be written",
                         temporary_folder());
}

static rs_status create_file(rs_binary_file *file)
{
    rs_buffer path = {0};
    RS_TRY(rs_buffer_printf(&path, "%s/rarescan-XXXXXX", temporary_folder()));
    *file = (rs_binary_file){.path = path.data, .descriptor = mkostemp(path.data, O_CLOEXEC)};
    return file->descriptor < 0 || unlink(file->path) != 0 ? fail_temporary() : RS_OK;
}

static rs_status write_to_file(rs_binary_file *file, const char *bytes, size_t size)
{
    RS_TRY(file->path == NULL ? create_file(file) : RS_OK);
    for (size_t done = 0; done < size;) {
        ssize_t put = TEMP_FAILURE_RETRY(write(file->descriptor, bytes + done, size - done));
        if (put <= 0) {
            return fail_temporary();
        }
        done += (size_t)put;
    }
    file->size += size;
    return RS_OK;
}

static rs_status store_page(rs_spill *spill)
{
    rs_buffer *frame = &spill->frame;
    RS_TRY(RS_RESERVE(frame->data, frame->capacity, ZSTD_compressBound(PAGE_SIZE)));
    RS_TRY(RS_RESERVE(spill->end, spill->capacity, spill->n_pages + 1));
    spill->compressor = spill->compressor != NULL ? spill->compressor : ZSTD_createCCtx();
    size_t size = spill->compressor == NULL
                      ? 0
                      : ZSTD_compressCCtx(spill->compressor, frame->data, frame->capacity,
                                          spill->page.data, spill->page.size, LEVEL);
    if (size == 0 || ZSTD_isError(size)) {
        return rs_fail(RS_NO_MEMORY, "out of memory for compressing a list of variants");
    }
    RS_TRY(spill->memory.size < MOST_IN_MEMORY ? rs_buffer_append(&spill->memory, frame->data, size)
                                               : write_to_file(&spill->file, frame->data, size));
    spill->end[spill->n_pages++] = spill->memory.size + spill->file.size;
    spill->page.size = 0;
    return RS_OK;
}

rs_status rs_spill_write(rs_spill *spill, const char *bytes, size_t size)
{
    spill->size += size;
    for (size_t done = 0, count = 0; done < size; done += count) {
        count = RS_MIN(size - done, PAGE_SIZE - spill->page.size);
        RS_TRY(rs_buffer_append(&spill->page, bytes + done, count));
        RS_TRY(spill->page.size == PAGE_SIZE ? store_page(spill) : RS_OK);
    }
    return RS_OK;
}

rs_status rs_spill_finish(rs_spill *spill)
{
    rs_status status = spill->page.size > 0 ? store_page(spill) : RS_OK;
    ZSTD_freeCCtx(spill->compressor);
    spill->compressor = NULL;
    return status;
}

static rs_status load_page(rs_spill *spill, size_t number)
{
    if (spill->page_number == number + 1) {
        return RS_OK;
    }
    spill->page_number = 0;
    uint64_t start = number > 0 ? spill->end[number - 1] : 0, size = spill->end[number] - start;
    const char *frame = spill->frame.data;
    if (start < spill->memory.size) {
        frame = spill->memory.data + start;
    } else {
        RS_TRY(rs_binary_read(&spill->file, start - spill->memory.size, size, spill->frame.data));
    }
    size_t expected = RS_MIN(spill->size - number * PAGE_SIZE, PAGE_SIZE);
    RS_TRY(RS_RESERVE(spill->page.data, spill->page.capacity, expected));
    if (ZSTD_decompress(spill->page.data, expected, frame, size) != expected) {
        return rs_fail(RS_IO_ERROR, "a temporary file in %s came back damaged", temporary_folder());
    }
    spill->page_number = number + 1;
    return RS_OK;
}

rs_status rs_spill_read(rs_spill *spill, uint64_t offset, size_t size, char *bytes)
{
    for (size_t done = 0, count = 0; done < size; done += count) {
        size_t within = (offset + done) % PAGE_SIZE;
        count = RS_MIN(size - done, PAGE_SIZE - within);
        RS_TRY(load_page(spill, (offset + done) / PAGE_SIZE));
        memcpy(bytes + done, spill->page.data + within, count);
    }
    return RS_OK;
}

void rs_spill_free(rs_spill *spill)
{
    ZSTD_freeCCtx(spill->compressor);
    rs_binary_close(&spill->file);
    rs_buffer_free(&spill->page);
    rs_buffer_free(&spill->memory);
    rs_buffer_free(&spill->frame);
    free(spill->end);
    *spill = (rs_spill){0};
}
