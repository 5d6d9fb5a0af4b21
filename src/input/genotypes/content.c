#include "input/genotypes/content.h"

#include "base/fingerprint.h"
#include "base/memory.h"
#include "input/bgzf/stream.h"
#include "input/genotypes/binary_file.h"

/* Files record digests that depend on the size of a piece. */
enum { PIECE_SIZE = 4 << 20, OVERLAP = RS_BGZF_MAX_BLOCK + RS_BGZF_HEADER };

static size_t block_size_at(rs_cursor bytes, size_t at)
{
    size_t size = bytes.left - at >= RS_BGZF_HEADER ? rs_bgzf_block_size(bytes.next + at) : 0;
    return size <= bytes.left - at ? size : 0;
}

/* Takes the blocks that start in the piece, and checks that another follows the last of them. */
static void add_blocks(rs_content *content, rs_cursor bytes, uint64_t seed)
{
    size_t at = 0, size = 0, end = RS_MIN(bytes.left, (size_t)PIECE_SIZE);
    while (at < end && block_size_at(bytes, at) == 0) {
        at++;
    }
    for (; at < end && (size = block_size_at(bytes, at)) > 0; at += size) {
        content->digest += rs_fingerprint_bytes(seed + at, bytes.next + at + size - RS_BGZF_FOOTER,
                                                RS_BGZF_FOOTER);
    }
    content->n_broken +=
        at < end || (bytes.left - at >= RS_BGZF_HEADER && rs_bgzf_block_size(bytes.next + at) == 0);
}

typedef struct {
    rs_content *content;
    size_t share, n_shares, n_pieces;
} piece_reader;

static rs_status add_file(piece_reader *reader, rs_binary_file *file, uint64_t number)
{
    rs_cursor bytes;
    RS_TRY(rs_binary_view(file, 0, RS_MIN(file->size, (uint64_t)RS_BGZF_HEADER), 0, &bytes));
    bool is_bgzf = bytes.left == RS_BGZF_HEADER && rs_bgzf_block_size(bytes.next) > 0;
    for (uint64_t offset = 0; offset < file->size; offset += PIECE_SIZE) {
        if (reader->n_pieces++ % reader->n_shares != reader->share) {
            continue;
        }
        uint64_t size = RS_MIN(file->size - offset, (uint64_t)PIECE_SIZE + (is_bgzf ? OVERLAP : 0));
        uint64_t seed = rs_fingerprint_bytes(number, &offset, sizeof offset);
        RS_TRY(rs_binary_view(file, offset, size, 0, &bytes));
        if (is_bgzf) {
            add_blocks(reader->content, bytes, seed);
        } else {
            reader->content->digest += rs_fingerprint_bytes(seed, bytes.next, bytes.left);
        }
    }
    return RS_OK;
}

rs_status rs_content_add(rs_content *content, rs_list paths, size_t share, size_t n_shares)
{
    piece_reader reader = {content, share, n_shares, 0};
    for (size_t k = 0; k < paths.count; k++) {
        rs_binary_file file = {0};
        rs_status status = rs_binary_open(&file, paths.item[k]);
        status = status == RS_OK ? add_file(&reader, &file, k) : status;
        rs_binary_close(&file);
        RS_TRY(status);
    }
    return RS_OK;
}
