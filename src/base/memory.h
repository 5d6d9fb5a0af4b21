/* Checked allocation. Throughout the library a struct of zeros is a valid empty object, and its
 * `free` function is safe after a failed `init`. */
#ifndef RS_BASE_MEMORY_H
#define RS_BASE_MEMORY_H

#include <stddef.h>
#include <stdlib.h>

#include "base/error.h"

#define RS_MIN(a, b) ((a) < (b) ? (a) : (b))
#define RS_MAX(a, b) ((a) > (b) ? (a) : (b))
#define RS_LENGTH(array) (sizeof(array) / sizeof((array)[0]))

/* Zeroed memory, or NULL with the error message set. A count of zero is allowed. */
void *rs_allocate(size_t count, size_t size) __attribute__((malloc));

/* `RS_TRY(RS_NEW(values, n));` points `values` at n zeroed elements, for free(). */
#define RS_NEW(pointer, count)                                                                     \
    (((pointer) = rs_allocate(count, sizeof *(pointer))) != NULL ? RS_OK : RS_NO_MEMORY)

/* Returns the array with room for `count` elements; on failure, the array as it was. */
void *rs_grow(void *array, size_t *capacity, size_t count, size_t size);

/* Makes room for `count` elements, doubling as needed. New elements are not initialised.
 * The arguments are evaluated more than once. */
#define RS_RESERVE(pointer, capacity, count)                                                       \
    ((size_t)(count) <= (capacity) && (pointer) != NULL                                            \
         ? RS_OK                                                                                   \
         : ((pointer) = rs_grow(pointer, &(capacity), count, sizeof *(pointer)),                   \
            (size_t)(count) <= (capacity) && (pointer) != NULL ? RS_OK : RS_NO_MEMORY))

/* The bytes that this rank can still take: the least that its resource limits allow, and its share
 * of its control group and of the machine (see memory_share.h). */
size_t rs_memory_available(void);

/* What ulimit -v and -d leave. They count memory that is mapped, even if it is never touched. */
size_t rs_address_space_left(void);

/* What this process holds, and the most that it has held so far. */
size_t rs_memory_resident(void);
size_t rs_memory_peak(void);

/* Fails with a message that gives both figures when `what` needs more than is available. */
rs_status rs_memory_require(double bytes, const char *what);

/* Writes a size as people read it, such as "1.5 GB", and returns `text`. */
const char *rs_format_bytes(double bytes, char text[static 32]);

#endif
