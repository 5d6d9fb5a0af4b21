#include "base/memory.h"

#include <stdint.h>
#include <stdio.h>

static void *out_of_memory(size_t count, size_t size)
{
    char text[32];
    rs_error_set("out of memory: could not allocate %s",
                 rs_format_bytes((double)count * (double)size, text));
    return NULL;
}

void *rs_allocate(size_t count, size_t size)
{
    void *memory =
        size == 0 || count <= PTRDIFF_MAX / size ? calloc(RS_MAX(count, 1), RS_MAX(size, 1)) : NULL;
    return memory != NULL ? memory : out_of_memory(count, size);
}

void *rs_grow(void *array, size_t *capacity, size_t count, size_t size)
{
    size_t most = PTRDIFF_MAX / size;
    size_t wanted = RS_MAX(RS_MAX(count, 8), RS_MIN(*capacity * 2, most));
    void *grown = wanted <= most ? realloc(array, wanted * size) : NULL;
    if (grown == NULL) {
        out_of_memory(wanted, size);
        return array;
    }
    *capacity = wanted;
    return grown;
}

rs_status rs_memory_require(double bytes, const char *what)
{
    /* Asking the system takes longer than a small allocation does. */
    if (bytes < 16e6) {
        return RS_OK;
    }
    double available = (double)rs_memory_available();
    if (bytes <= available) {
        return RS_OK;
    }
    char needed[32], there[32];
    return rs_fail(RS_NO_MEMORY, "%s needs %s of memory, and %s is available", what,
                   rs_format_bytes(bytes, needed), rs_format_bytes(available, there));
}

const char *rs_format_bytes(double bytes, char text[static 32])
{
    static const char *const units[] = {"bytes", "kB", "MB", "GB", "TB", "PB"};
    size_t unit = 0;
    while (bytes >= 999.5 && unit + 1 < RS_LENGTH(units)) {
        bytes /= 1000;
        unit++;
    }
    snprintf(text, 32, "%.3g %s", bytes, units[unit]);
    return text;
}
