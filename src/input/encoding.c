#include "input/encoding.h"

#include <stdint.h>
#include <string.h>

#include "base/memory.h"

typedef struct {
    const char *start;
    size_t size;
    const char *meaning;
} signature;

#define SIGNATURE(start, meaning)                                                                  \
    {                                                                                              \
        start, sizeof(start) - 1, meaning                                                          \
    }

static const char *match(const signature *known, size_t count, const char *bytes, size_t size)
{
    for (size_t i = 0; i < count; i++) {
        if (size >= known[i].size && memcmp(bytes, known[i].start, known[i].size) == 0) {
            return known[i].meaning;
        }
    }
    return NULL;
}

const char *rs_binary_format(const char *bytes, size_t size)
{
    static const signature known[] = {
        SIGNATURE("PK\3\4", "an Excel workbook (.xlsx) or a zip archive; save the sheet as CSV, "
                            "or unzip it"),
        SIGNATURE("\xd0\xcf\x11\xe0", "an Excel workbook (.xls); save the sheet as CSV"),
        SIGNATURE("\x1f\x8b", "gzipped twice, or a truncated gzip file; gunzip it"),
        SIGNATURE("\x28\xb5\x2f\xfd", "compressed twice; unpack it"),
        SIGNATURE("\3757zXZ", "compressed with xz; run unxz on it"),
        SIGNATURE("BZh91AY", "compressed with bzip2; run bunzip2 on it"),
        SIGNATURE("\x89HDF", "an HDF5 file; check which option it was given to"),
        SIGNATURE("BCF\2", "a BCF file; check which option it was given to"),
        SIGNATURE("\x6c\x1b", "a PLINK genotype file; check which option it was given to"),
        SIGNATURE("PAR1\x15", "a Parquet file; export it as CSV"),
        SIGNATURE("X\n\0\0", "an R data file; export it with write.csv"),
        SIGNATURE("RDX3\n", "an R data file; export it with write.csv"),
        SIGNATURE("$FL2", "an SPSS file; export it as CSV"),
        SIGNATURE("<stata_dta>", "a Stata file; export it as CSV"),
        SIGNATURE("%PDF-", "a PDF document; export the data as CSV"),
    };
    return match(known, RS_LENGTH(known), bytes, size);
}

const char *rs_wide_encoding(const char *bytes, size_t size)
{
    static const signature marks[] = {
        SIGNATURE("\xff\xfe\0\0", "UTF-32LE"),
        SIGNATURE("\0\0\xfe\xff", "UTF-32BE"),
        SIGNATURE("\xff\xfe", "UTF-16LE"),
        SIGNATURE("\xfe\xff", "UTF-16BE"),
    };
    const char *marked = match(marks, RS_LENGTH(marks), bytes, size);
    if (marked != NULL) {
        return marked;
    }
    /* With no mark, UTF-16 shows in the zero half of each ASCII character. */
    size_t pairs = RS_MIN(size / 2, 256);
    size_t little = 0;
    size_t big = 0;
    for (size_t i = 0; i < pairs; i++) {
        little += bytes[2 * i] != 0 && bytes[2 * i + 1] == 0;
        big += bytes[2 * i] == 0 && bytes[2 * i + 1] != 0;
    }
    if (4 * RS_MAX(little, big) <= 3 * pairs) {
        return NULL;
    }
    return little > big ? "UTF-16LE" : "UTF-16BE";
}

/* The length of the UTF-8 character that starts here, or 0 if none does. */
static size_t character_size(const char *bytes, size_t size)
{
    const unsigned char *byte = (const unsigned char *)bytes;
    unsigned lead = byte[0];
    size_t count = 1U + (lead >= 0xc2) + (lead >= 0xe0) + (lead >= 0xf0);
    bool valid = count <= size && (lead < 0x80 || (lead >= 0xc2 && lead <= 0xf4));
    for (size_t i = 1; valid && i < count; i++) {
        valid = (byte[i] & 0xc0) == 0x80;
    }
    return valid ? count : 0;
}

bool rs_is_utf8(const char *bytes, size_t size)
{
    unsigned char all = 0;
    for (size_t i = 0; i < size; i++) {
        all |= (unsigned char)bytes[i];
    }
    for (size_t i = 0, step = 0; all >= 0x80 && i < size; i += step) {
        if ((step = character_size(bytes + i, size - i)) == 0) {
            return false;
        }
    }
    return true;
}

rs_status rs_recode_legacy(const char *bytes, size_t size, rs_buffer *utf8)
{
    /* Bytes 0x80 to 0x9f; every other byte is its own code point. iconv is of no use here, as it
     * refuses the five bytes that Windows-1252 leaves unassigned and other code pages use. */
    static const uint16_t windows[32] = {
        0x20ac, 0x81,   0x201a, 0x192,  0x201e, 0x2026, 0x2020, 0x2021, 0x2c6,  0x2030, 0x160,
        0x2039, 0x152,  0x8d,   0x17d,  0x8f,   0x90,   0x2018, 0x2019, 0x201c, 0x201d, 0x2022,
        0x2013, 0x2014, 0x2dc,  0x2122, 0x161,  0x203a, 0x153,  0x9d,   0x17e,  0x178};
    utf8->size = 0;
    for (size_t i = 0; i < size; i++) {
        size_t valid = character_size(bytes + i, size - i);
        if (valid > 0) {
            RS_TRY(rs_buffer_append(utf8, bytes + i, valid));
            i += valid - 1;
            continue;
        }
        unsigned byte = (unsigned char)bytes[i];
        unsigned point = byte < 0xa0 ? windows[byte % 32] : byte;
        size_t count = point < 0x800 ? 2 : 3;
        unsigned char coded[3] = {0xe0 | point >> 12,
                                  (count == 2 ? 0xc0 : 0x80) | (point >> 6 & 0x3f),
                                  0x80 | (point & 0x3f)};
        RS_TRY(rs_buffer_append(utf8, coded + 3 - count, count));
    }
    return RS_OK;
}
