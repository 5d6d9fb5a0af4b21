/* The layouts are those of "Global Heap" in the HDF5 File Format Specification, section III.E. */
#include "base/hdf5_text.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/buffer.h"
#include "base/fingerprint.h"
#include "base/hdf5_file.h"
#include "base/memory.h"

static const char CHECKSUMS[] = "text_checksums";
enum { REFERENCE_SIZE = 16, HEAD_SIZE = 16, ALIGNMENT = 8 };

/* What an attribute holds in place of its text. It lies among metadata that HDF5 does checksum. */
typedef struct {
    unsigned char bytes[REFERENCE_SIZE]; /* the length, the heap's address, the index in the heap */
} heap_reference;

/* A text that is replaced or copied through HDF5 gets another reference, and so is not taken for
 * damage. The reference's checksum takes in the attribute's name. */
typedef struct {
    uint64_t of_reference, of_text;
} text_checksum;

static uint64_t little_endian(const unsigned char *bytes, size_t size)
{
    uint64_t number = 0;
    while (size > 0) {
        number = number << 8 | bytes[--size];
    }
    return number;
}

static rs_status damaged(void)
{
    return rs_fail(RS_BAD_INPUT, "its text is damaged; copy or make the file again");
}

/* A conversion that changes nothing, so that reading gives the reference and does not follow it. */
static herr_t keep_reference(hid_t from, hid_t to, H5T_cdata_t *step, size_t count, size_t stride,
                             size_t background_stride, void *values, void *background, hid_t list)
{
    (void)count, (void)stride, (void)background_stride, (void)values, (void)background, (void)list;
    if (step->command != H5T_CONV_INIT) {
        return 0;
    }
    step->need_bkg = H5T_BKG_NO;
    return H5Tget_size(from) == REFERENCE_SIZE && H5Tget_size(to) == REFERENCE_SIZE ? 0 : -1;
}

static bool holds_one_text(hid_t attribute)
{
    hid_t type = H5Aget_type(attribute), space = H5Aget_space(attribute);
    bool holds = H5Tis_variable_str(type) > 0 && H5Sget_simple_extent_npoints(space) == 1;
    rs_h5_discard(&space);
    rs_h5_discard(&type);
    return holds;
}

static rs_status read_reference(hid_t attribute, heap_reference *reference)
{
    static bool registered;
    hid_t text = H5Aget_type(attribute), raw = H5Tcreate(H5T_OPAQUE, REFERENCE_SIZE);
    bool is_text = holds_one_text(attribute);
    if (is_text && !registered) {
        registered = H5Tregister(H5T_PERS_SOFT, "heap reference", text, raw, keep_reference) >= 0;
    }
    bool read = is_text && H5Aread(attribute, raw, reference->bytes) >= 0;
    rs_h5_discard(&raw);
    rs_h5_discard(&text);
    return read ? RS_OK : rs_fail(RS_BAD_INPUT, "it is not a text of variable length");
}

static rs_status read_bytes(int descriptor, uint64_t offset, size_t size, unsigned char *bytes)
{
    for (size_t got = 0; got < size;) {
        ssize_t step = pread(descriptor, bytes + got, size - got, (off_t)(offset + got));
        if (step <= 0) {
            return step == 0 ? damaged() : rs_fail_errno(RS_IO_ERROR, "the read failed");
        }
        got += (size_t)step;
    }
    return RS_OK;
}

/* Addresses count from the end of the user block, which h5jam may have added. */
static rs_status read_heap(hid_t file, uint64_t address, rs_buffer *heap)
{
    int *descriptor = NULL;
    hsize_t base = 0;
    struct stat about;
    hid_t creation = H5Fget_create_plist(file);
    bool found = H5Pget_userblock(creation, &base) >= 0 &&
                 H5Fget_vfd_handle(file, H5P_DEFAULT, (void **)&descriptor) >= 0 &&
                 fstat(*descriptor, &about) == 0;
    rs_h5_discard(&creation);
    if (!found) {
        return rs_fail(RS_IO_ERROR, "HDF5 gives no access to the file");
    }
    unsigned char head[HEAD_SIZE];
    RS_TRY(read_bytes(*descriptor, base + address, sizeof head, head));
    uint64_t size = little_endian(head + 8, 8);
    if (memcmp(head, "GCOL\1", 5) != 0 || size < HEAD_SIZE || size > (uint64_t)about.st_size) {
        return damaged();
    }
    RS_TRY(RS_RESERVE(heap->data, heap->capacity, size));
    heap->size = size;
    return read_bytes(*descriptor, base + address, size, (unsigned char *)heap->data);
}

/* Each object has an index, a size and its bytes, padded. Index 0 is the free space at the end. */
static rs_status find_text(const rs_buffer *heap, uint64_t index, uint64_t length, char *text)
{
    const unsigned char *bytes = (const unsigned char *)heap->data;
    const char *found = NULL;
    for (size_t at = HEAD_SIZE; at + HEAD_SIZE <= heap->size;) {
        uint64_t own_index = little_endian(bytes + at, 2), size = little_endian(bytes + at + 8, 8);
        if (own_index == 0) {
            break;
        }
        at += HEAD_SIZE;
        if (size > heap->size - at || (own_index == index && (found != NULL || size != length))) {
            return damaged();
        }
        found = own_index == index ? heap->data + at : found;
        at += (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    }
    if (found == NULL || memchr(found, '\0', length) != NULL) {
        return damaged();
    }
    memcpy(text, found, length);
    return RS_OK;
}

static rs_status follow(hid_t file, const heap_reference *reference, char **text)
{
    uint64_t length = little_endian(reference->bytes, 4);
    rs_buffer heap = {0};
    rs_status status = RS_OK;
    RS_STEP(RS_NEW(*text, length + 1));
    if (length > 0) {
        RS_STEP(read_heap(file, little_endian(reference->bytes + 4, 8), &heap));
        RS_STEP(find_text(&heap, little_endian(reference->bytes + 12, 4), length, *text));
    }
done:
    rs_buffer_free(&heap);
    return status;
}

static rs_status read_with_checksum(hid_t file, hid_t attribute, char **text, text_checksum *sum)
{
    heap_reference reference;
    RS_TRY(read_reference(attribute, &reference));
    RS_TRY(follow(file, &reference, text));
    char name[256] = "";
    if (H5Aget_name(attribute, sizeof name, name) < 0) {
        return damaged();
    }
    uint64_t of_name = rs_fingerprint_bytes(0, name, strlen(name));
    *sum = (text_checksum){rs_fingerprint_bytes(of_name, &reference, sizeof reference),
                           rs_fingerprint_bytes(0, *text, strlen(*text))};
    return RS_OK;
}

static rs_status verify(hid_t file, text_checksum found)
{
    htri_t sealed = H5Aexists(file, CHECKSUMS);
    if (sealed <= 0) {
        return sealed == 0 ? RS_OK : damaged();
    }
    hid_t attribute = H5Aopen(file, CHECKSUMS, H5P_DEFAULT), space = H5Aget_space(attribute);
    hssize_t n_numbers = H5Sget_simple_extent_npoints(space);
    text_checksum *stored = NULL;
    rs_status status = RS_OK;
    RS_STEP(n_numbers >= 0 ? RS_NEW(stored, (size_t)n_numbers / 2 + 1) : damaged());
    RS_STEP(H5Aread(attribute, H5T_NATIVE_INT64, stored) >= 0 ? RS_OK : damaged());
    for (hssize_t i = 0; i < n_numbers / 2; i++) {
        if (stored[i].of_reference == found.of_reference && stored[i].of_text != found.of_text) {
            RS_STEP(damaged());
        }
    }
done:
    free(stored);
    rs_h5_discard(&space);
    rs_h5_discard(&attribute);
    return status;
}

/* Of a file that is being written, the heap may be only in HDF5's cache. */
static rs_status put_heap_on_disk(hid_t file)
{
    return rs_h5_is_writable(file) ? rs_h5_flush(file) : RS_OK;
}

rs_status rs_h5_read_text(hid_t attribute, char **text)
{
    hid_t file = H5Iget_file_id(attribute);
    text_checksum sum;
    rs_status status = RS_OK;
    *text = NULL;
    RS_STEP(put_heap_on_disk(file));
    RS_STEP(read_with_checksum(file, attribute, text, &sum));
    RS_STEP(rs_h5_is_writable(file) ? RS_OK : verify(file, sum));
done:
    if (status != RS_OK) {
        free(*text);
        *text = NULL;
    }
    rs_h5_discard(&file);
    return status;
}

typedef struct {
    hid_t file;
    rs_buffer checksums;
    rs_status status;
} sealer;

static herr_t add_attribute(hid_t object, const char *name, const H5A_info_t *info, void *context)
{
    (void)info;
    sealer *seal = context;
    hid_t attribute = H5Aopen(object, name, H5P_DEFAULT);
    if (holds_one_text(attribute)) {
        char *text = NULL;
        text_checksum sum;
        seal->status = read_with_checksum(seal->file, attribute, &text, &sum);
        seal->status = seal->status == RS_OK ? RS_PUT(&seal->checksums, sum) : seal->status;
        free(text);
    }
    rs_h5_discard(&attribute);
    return seal->status == RS_OK ? 0 : -1;
}

static herr_t add_object(hid_t root, const char *path, const H5L_info_t *info, void *context)
{
    (void)info;
    return H5Aiterate_by_name(root, path, H5_INDEX_NAME, H5_ITER_NATIVE, NULL, add_attribute,
                              context, H5P_DEFAULT);
}

static rs_status write_checksums(hid_t file, const rs_buffer *checksums)
{
    const hsize_t shape[] = {checksums->size / sizeof(text_checksum), 2};
    if (rs_h5_has_attribute(file, CHECKSUMS) && H5Adelete(file, CHECKSUMS) < 0) {
        return rs_h5_fail(file, "replace the attribute", CHECKSUMS);
    }
    hid_t space = H5Screate_simple(2, shape, NULL);
    hid_t attribute = H5Acreate2(file, CHECKSUMS, H5T_STD_I64LE, space, H5P_DEFAULT, H5P_DEFAULT);
    rs_status status = attribute >= 0 && H5Awrite(attribute, H5T_NATIVE_INT64, checksums->data) >= 0
                           ? RS_OK
                           : rs_h5_fail(file, "write the attribute", CHECKSUMS);
    rs_h5_discard(&attribute);
    rs_h5_discard(&space);
    return status;
}

rs_status rs_h5_seal_texts(hid_t file)
{
    RS_TRY(put_heap_on_disk(file));
    sealer seal = {.file = file};
    if (add_object(file, ".", NULL, &seal) < 0 ||
        H5Lvisit(file, H5_INDEX_NAME, H5_ITER_NATIVE, add_object, &seal) < 0) {
        seal.status = seal.status != RS_OK ? seal.status : rs_h5_fail(file, "list", "its texts");
    } else if (seal.checksums.size > 0) {
        seal.status = write_checksums(file, &seal.checksums);
    }
    rs_buffer_free(&seal.checksums);
    return seal.status;
}
