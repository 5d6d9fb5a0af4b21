/* The bytes under input/text.h: inflated, and turned into UTF-8 if they were wide characters. */
#ifndef RS_INPUT_TEXT_BYTES_H
#define RS_INPUT_TEXT_BYTES_H

#include <iconv.h>

#include "input/bgzf/stream.h"

enum { RS_TEXT_BLOCK = 1 << 16 };

typedef struct {
    const char *path;
    char *data; /* terminated at `end`; those from `start` are unread */
    size_t start, end, capacity;
    bool exhausted;             /* no more will come */
    rs_compression compression; /* of the user's file */

    int descriptor;
    struct BGZF *stream;
    struct rs_zstd_input *zstd; /* decodes what `stream` gives, or is NULL */
    bool started;
    bool wide; /* UTF-16 or UTF-32, which `decoder` turns into UTF-8 */
    iconv_t decoder;
    char raw[RS_TEXT_BLOCK]; /* wide characters that wait to be decoded */
    size_t n_raw;

    bool seekable; /* the bytes then come from `blocks` */
    rs_stream blocks;
} rs_text_bytes;

/* `bytes` starts as zeros, and borrows the path. It is safe to close after a failure. */
rs_status rs_text_bytes_open(rs_text_bytes *bytes, const char *path, bool seekable);

/* Whether the file itself can be entered in the middle. */
bool rs_text_bytes_can_seek(const rs_text_bytes *bytes);

/* Adds a block to the unread bytes, which may move. */
rs_status rs_text_bytes_fill(rs_text_bytes *bytes);

/* Unless they are seekable, the offset must be 0. */
rs_status rs_text_bytes_seek(rs_text_bytes *bytes, rs_offset offset);

/* The offset of `start`, which must lie in the block that was added last; 0 unless seekable. */
rs_offset rs_text_bytes_tell(rs_text_bytes *bytes);

void rs_text_bytes_close(rs_text_bytes *bytes);

#endif
