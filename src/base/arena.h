/* Scratch memory that a worker reuses from set to set, and storage for many small strings.
 * Pieces never move, and are given back in stack order by mark and release. */
#ifndef RS_BASE_ARENA_H
#define RS_BASE_ARENA_H

#include <stddef.h>

#include "base/error.h"

typedef struct rs_arena_chunk rs_arena_chunk;

typedef struct {
    rs_arena_chunk *chunk;
    size_t used;
} rs_arena_mark;

typedef struct {
    rs_arena_mark top;
    rs_arena_chunk *spare; /* released chunks, kept for reuse */
} rs_arena;

/* Uninitialised memory, or NULL with the error message set. It is aligned to 64 bytes, so that
 * BLAS rounds in the same way whatever was computed before. */
void *rs_arena_take(rs_arena *arena, size_t count, size_t size);
void *rs_arena_take_zeros(rs_arena *arena, size_t count, size_t size);

/* `RS_TRY(RS_TAKE(arena, values, n));` points `values` at n elements. */
#define RS_TAKE(arena, pointer, count)                                                             \
    (((pointer) = rs_arena_take(arena, count, sizeof *(pointer))) != NULL ? RS_OK : RS_NO_MEMORY)
#define RS_TAKE_ZEROS(arena, pointer, count)                                                       \
    (((pointer) = rs_arena_take_zeros(arena, count, sizeof *(pointer))) != NULL ? RS_OK            \
                                                                                : RS_NO_MEMORY)

/* Stores `length` bytes of `text` and a terminator. */
rs_status rs_arena_string(rs_arena *arena, const char *text, size_t length, const char **copy);

/* Release gives back all that was taken since the mark; clear gives back everything. */
rs_arena_mark rs_arena_save(const rs_arena *arena);
void rs_arena_release(rs_arena *arena, rs_arena_mark mark);
void rs_arena_clear(rs_arena *arena);
void rs_arena_free(rs_arena *arena);

#endif
