#include "base/arena.h"

#include <stdint.h>
#include <string.h>
#include <sys/mman.h>

#include "base/memory.h"

#if defined(__SANITIZE_ADDRESS__)
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, size) ((void)0)
#define ASAN_UNPOISON_MEMORY_REGION(start, size) ((void)0)
#endif

enum {
    ALIGNMENT = 64,
    FIRST_CHUNK = 1 << 14,
    HUGE_PAGE = 1 << 21,
    LARGEST_SHARED_CHUNK = 1 << 24,
    LARGEST_SPARE = 1 << 26 /* one huge set must not hold its memory for the rest of a run */
};

struct rs_arena_chunk {
    rs_arena_chunk *previous;
    size_t size;
    _Alignas(ALIGNMENT) char bytes[];
};

/* Takes the spare chunk that fits. Smaller ones met on the way are freed, which bounds the list. */
static rs_arena_chunk *reuse_chunk(rs_arena *arena, size_t size)
{
    while (arena->spare != NULL) {
        rs_arena_chunk *chunk = arena->spare;
        arena->spare = chunk->previous;
        if (chunk->size >= size) {
            return chunk;
        }
        free(chunk);
    }
    return NULL;
}

/* The first touch of each small page costs more than a pass over its numbers. It is only advice. */
static void prefer_huge_pages(char *start, size_t size)
{
    size_t skipped = -(uintptr_t)start % HUGE_PAGE;
    if (size >= skipped + HUGE_PAGE) {
        (void)madvise(start + skipped, (size - skipped) / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
    }
}

static rs_arena_chunk *new_chunk(const rs_arena *arena, size_t size)
{
    size_t last = arena->top.chunk != NULL ? arena->top.chunk->size : FIRST_CHUNK / 2;
    /* The next trait may want a little more of the same. */
    size += size <= LARGEST_SPARE - LARGEST_SPARE / 8 ? size / 8 : 0;
    size = RS_MAX(size, RS_MIN(2 * last, (size_t)LARGEST_SHARED_CHUNK));
    size = (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    rs_arena_chunk *chunk = aligned_alloc(ALIGNMENT, sizeof *chunk + size);
    if (chunk != NULL) {
        prefer_huge_pages(chunk->bytes, size);
        chunk->size = size;
        ASAN_POISON_MEMORY_REGION(chunk->bytes, size);
    }
    return chunk;
}

static void *take(rs_arena *arena, size_t size, size_t alignment)
{
    size_t start = (arena->top.used + alignment - 1) & ~(alignment - 1);
    if (arena->top.chunk == NULL || size > arena->top.chunk->size - start) {
        rs_arena_chunk *chunk = reuse_chunk(arena, size);
        if (chunk == NULL && (chunk = new_chunk(arena, size)) == NULL) {
            char text[32];
            rs_error_set("out of memory: could not allocate %s",
                         rs_format_bytes((double)size, text));
            return NULL;
        }
        chunk->previous = arena->top.chunk;
        arena->top.chunk = chunk;
        start = 0;
    }
    arena->top.used = start + size;
    ASAN_UNPOISON_MEMORY_REGION(arena->top.chunk->bytes + start, size);
    return arena->top.chunk->bytes + start;
}

void *rs_arena_take(rs_arena *arena, size_t count, size_t size)
{
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > PTRDIFF_MAX / 2) {
        rs_error_set("out of memory: %zu elements of %zu bytes are too many", count, size);
        return NULL;
    }
    return take(arena, bytes, ALIGNMENT);
}

void *rs_arena_take_zeros(rs_arena *arena, size_t count, size_t size)
{
    void *memory = rs_arena_take(arena, count, size);
    return memory != NULL ? memset(memory, 0, count * size) : NULL;
}

rs_status rs_arena_string(rs_arena *arena, const char *text, size_t length, const char **copy)
{
    char *stored = take(arena, length + 1, 1);
    if (stored == NULL) {
        return RS_NO_MEMORY;
    }
    memcpy(stored, text, length);
    stored[length] = '\0';
    *copy = stored;
    return RS_OK;
}

rs_arena_mark rs_arena_save(const rs_arena *arena)
{
    return arena->top;
}

void rs_arena_release(rs_arena *arena, rs_arena_mark mark)
{
    while (arena->top.chunk != mark.chunk && arena->top.chunk != NULL) {
        rs_arena_chunk *chunk = arena->top.chunk;
        arena->top.chunk = chunk->previous;
        if (chunk->size > LARGEST_SPARE) {
            free(chunk);
        } else {
            ASAN_POISON_MEMORY_REGION(chunk->bytes, chunk->size);
            chunk->previous = arena->spare;
            arena->spare = chunk;
        }
    }
    if (mark.chunk != NULL) {
        ASAN_POISON_MEMORY_REGION(mark.chunk->bytes + mark.used, mark.chunk->size - mark.used);
    }
    arena->top = mark;
}

void rs_arena_clear(rs_arena *arena)
{
    rs_arena_release(arena, (rs_arena_mark){0});
}

void rs_arena_free(rs_arena *arena)
{
    rs_arena_clear(arena);
    reuse_chunk(arena, SIZE_MAX);
}
