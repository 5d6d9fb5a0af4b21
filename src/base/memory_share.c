/* What the system says of the memory that this process has and may have. */
#include "base/memory_share.h"

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>

#include "base/memory.h"

static const char GROUPS[] = "/sys/fs/cgroup";

/* Bounds on this rank's resident memory. */
static size_t share = SIZE_MAX, given_limit = SIZE_MAX;
static double own_part_of_shared;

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

static size_t own_usage(const char *key)
{
    return number_in_file("/proc/self/status", key, 1024, 0);
}

static size_t free_on_machine(void)
{
    return number_in_file("/proc/meminfo", "MemAvailable:", 1024, SIZE_MAX);
}

/* Where both versions of control groups are mounted, memory belongs to the first. */
rs_control_group rs_own_control_group(void)
{
    rs_control_group group = {""};
    FILE *file = fopen("/proc/self/cgroup", "r");
    if (file == NULL) {
        return group;
    }
    char line[sizeof group.path - 16];
    while (fgets(line, sizeof line, file) != NULL) {
        line[strcspn(line, "\n")] = '\0';
        const char *version1 = strstr(line, ":memory:");
        if (version1 != NULL) {
            snprintf(group.path, sizeof group.path, "/memory%s", version1 + strlen(":memory:"));
        } else if (strncmp(line, "0::", 3) == 0 && group.path[0] == '\0') {
            snprintf(group.path, sizeof group.path, "%s", line + 3);
        }
    }
    fclose(file);
    return group;
}

static size_t limit_of(const char *folder)
{
    static const char *const names[] = {"memory.max", "memory.limit_in_bytes"};
    size_t limit = SIZE_MAX;
    for (size_t i = 0; i < RS_LENGTH(names) && limit == SIZE_MAX; i++) {
        char path[1024];
        snprintf(path, sizeof path, "%s%s/%s", GROUPS, folder, names[i]);
        limit = number_in_file(path, "", 1, SIZE_MAX);
    }
    return limit;
}

static bool lies_under(const char *path, const char *folder)
{
    size_t length = strlen(folder);
    return strncmp(path, folder, length) == 0 && (path[length] == '\0' || path[length] == '/');
}

/* The least share in this rank's group and its ancestors: SLURM limits the job, not the task. */
static size_t share_of_groups(const rs_control_group *group, size_t n_ranks)
{
    rs_control_group own = rs_own_control_group();
    size_t least = SIZE_MAX;
    for (char *end = strchr(own.path, '\0'); end != NULL; end = strrchr(own.path, '/')) {
        *end = '\0';
        size_t limit = limit_of(own.path), n_under = 0;
        for (size_t i = 0; i < n_ranks; i++) {
            n_under += lies_under(group[i].path, own.path);
        }
        if (limit != SIZE_MAX) {
            least = RS_MIN(least, limit / RS_MAX(n_under, 1));
        }
    }
    return least;
}

void rs_memory_share_among(const rs_control_group *group, size_t n_ranks)
{
    share = share_of_groups(group, n_ranks);
    size_t on_machine = free_on_machine();
    if (n_ranks > 1 && on_machine != SIZE_MAX) {
        size_t part = own_usage("VmRSS:") + on_machine / n_ranks;
        share = RS_MIN(share, part);
    }
}

void rs_memory_set_limit(size_t bytes)
{
    given_limit = bytes;
}

void rs_memory_count_shared(double bytes)
{
    own_part_of_shared += bytes;
}

/* The system counts all of a shared page against each rank that has touched it. */
static size_t held(void)
{
    size_t resident = own_usage("VmRSS:"), shared = own_usage("RssShmem:");
    return own_part_of_shared >= 1 && shared <= resident
               ? resident - shared + (size_t)own_part_of_shared
               : resident;
}

static size_t left_under(size_t limit, size_t used)
{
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
    size_t all = left_under(resource_limit(RLIMIT_AS), own_usage("VmSize:"));
    size_t data = left_under(resource_limit(RLIMIT_DATA), own_usage("VmData:"));
    return RS_MIN(all, data);
}

size_t rs_memory_available(void)
{
    size_t resident = share != SIZE_MAX ? share : share_of_groups(NULL, 0);
    const size_t bounds[] = {free_on_machine(), left_under(RS_MIN(resident, given_limit), held()),
                             rs_address_space_left()};
    size_t least = SIZE_MAX;
    for (size_t i = 0; i < RS_LENGTH(bounds); i++) {
        least = RS_MIN(least, bounds[i]);
    }
    return least;
}

/* getrusage would report the peak of the launcher, if that was higher. */
size_t rs_memory_resident(void)
{
    return own_usage("VmRSS:");
}

size_t rs_memory_peak(void)
{
    return number_in_file("/proc/self/status", "VmHWM:", 1024, own_usage("VmRSS:"));
}
