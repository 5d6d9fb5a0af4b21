#include "base/memory.h"

#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>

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

/* The number after `key` on the first line that starts with it, or `otherwise`. */
static size_t number_in_file(const char *path, const char *key, size_t unit, size_t otherwise)
{
    FILE *file = fopen(path, "r");
    if (file == NULL) {
        return otherwise;
    }
    size_t value = otherwise;
    char line[256];
    while (fgets(line, sizeof line, file) != NULL) {
        if (strncmp(line, key, strlen(key)) == 0) {
            char *start = line + strlen(key), *end = NULL;
            unsigned long long number = strtoull(start, &end, 10);
            value = end != start ? (size_t)number * unit : otherwise;
            break;
        }
    }
    fclose(file);
    return value;
}

/* The least limit of a control group and its ancestors: SLURM sets it on the job, not the task. */
static size_t group_limit(const char *root, char *group, const char *file)
{
    size_t least = SIZE_MAX;
    for (char *end = group + strcspn(group, "\n"); end != NULL; end = strrchr(group, '/')) {
        char path[1024];
        *end = '\0';
        snprintf(path, sizeof path, "%s%s/%s", root, group, file);
        size_t limit = number_in_file(path, "", 1, SIZE_MAX);
        least = RS_MIN(least, limit);
    }
    return least;
}

static size_t control_group_limit(void)
{
    size_t least = SIZE_MAX;
    FILE *file = fopen("/proc/self/cgroup", "r");
    if (file == NULL) {
        return least;
    }
    char line[512];
    while (fgets(line, sizeof line, file) != NULL) {
        char *version1 = strstr(line, ":memory:");
        size_t limit = SIZE_MAX;
        if (version1 != NULL) {
            limit = group_limit("/sys/fs/cgroup/memory", version1 + 8, "memory.limit_in_bytes");
        } else if (strncmp(line, "0::", 3) == 0) {
            limit = group_limit("/sys/fs/cgroup", line + 3, "memory.max");
        }
        least = RS_MIN(least, limit);
    }
    fclose(file);
    return least;
}

static size_t left_under(size_t limit, const char *usage_key)
{
    size_t used = number_in_file("/proc/self/status", usage_key, 1024, 0);
    return limit > used ? limit - used : 0;
}

static size_t resource_limit(int resource)
{
    struct rlimit limit;
    return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY
               ? (size_t)limit.rlim_cur
               : SIZE_MAX;
}

size_t rs_address_space_left(void)
{
    size_t all = left_under(resource_limit(RLIMIT_AS), "VmSize:");
    size_t data = left_under(resource_limit(RLIMIT_DATA), "VmData:");
    return RS_MIN(all, data);
}

size_t rs_memory_available(void)
{
    const size_t bounds[] = {number_in_file("/proc/meminfo", "MemAvailable:", 1024, SIZE_MAX),
                             left_under(control_group_limit(), "VmRSS:"), rs_address_space_left()};
    size_t least = SIZE_MAX;
    for (size_t i = 0; i < RS_LENGTH(bounds); i++) {
        least = RS_MIN(least, bounds[i]);
    }
    return least;
}

/* getrusage would report the peak of the launcher, if that was higher. */
size_t rs_memory_peak(void)
{
    size_t now = number_in_file("/proc/self/status", "VmRSS:", 1024, 0);
    return number_in_file("/proc/self/status", "VmHWM:", 1024, now);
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
