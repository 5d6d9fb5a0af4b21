#include "input/contigs.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/memory.h"

const char *rs_contig_key(const char *name)
{
    static const char *const aliases[][2] = {{"23", "X"},  {"X", "X"},  {"24", "Y"}, {"Y", "Y"},
                                             {"26", "MT"}, {"M", "MT"}, {"MT", "MT"}};
    if (strncasecmp(name, "chr", 3) == 0 && name[3] != '\0') {
        name += 3;
    }
    for (size_t i = 0; i < RS_LENGTH(aliases); i++) {
        if (strcasecmp(name, aliases[i][0]) == 0) {
            return aliases[i][1];
        }
    }
    return name;
}

static long genome_rank(const char *key)
{
    enum { AFTER_NUMBERS = 1000000 };
    static const char *const named[] = {"X", "Y", "MT"};
    size_t digits = strspn(key, "0123456789");
    if (digits > 0 && digits <= 6 && key[digits] == '\0') {
        return strtol(key, NULL, 10);
    }
    size_t place = 0;
    while (place < RS_LENGTH(named) && strcmp(key, named[place]) != 0) {
        place++;
    }
    return AFTER_NUMBERS + (long)place;
}

int rs_contig_compare(const char *first, const char *second)
{
    const char *a = rs_contig_key(first), *b = rs_contig_key(second);
    long difference = genome_rank(a) - genome_rank(b);
    return difference != 0 ? (difference > 0) - (difference < 0) : strcmp(a, b);
}

rs_status rs_contigs_add(rs_contigs *contigs, const char *name, int32_t *contig)
{
    size_t index = 0;
    RS_TRY(rs_names_intern(&contigs->keys, rs_contig_key(name), &index));
    if (index == contigs->spelling.count) {
        RS_TRY(rs_names_intern(&contigs->spelling, name, &index));
    }
    *contig = (int32_t)index;
    return RS_OK;
}

int32_t rs_contigs_find(const rs_contigs *contigs, const char *name)
{
    size_t index = 0;
    return rs_names_find(&contigs->keys, rs_contig_key(name), &index) ? (int32_t)index : -1;
}

void rs_contigs_free(rs_contigs *contigs)
{
    rs_names_free(&contigs->spelling);
    rs_names_free(&contigs->keys);
}

static int compare_intervals(const void *first, const void *second)
{
    const rs_interval *a = first, *b = second;
    if (a->contig != b->contig) {
        return a->contig < b->contig ? -1 : 1;
    }
    return (a->start > b->start) - (a->start < b->start);
}

size_t rs_intervals_merge(rs_interval *intervals, size_t count)
{
    if (count == 0) {
        return 0;
    }
    qsort(intervals, count, sizeof *intervals, compare_intervals);
    rs_interval *last = intervals;
    for (size_t i = 1; i < count; i++) {
        if (intervals[i].contig == last->contig && intervals[i].start - 1 <= last->end) {
            last->end = RS_MAX(last->end, intervals[i].end);
        } else {
            *++last = intervals[i];
        }
    }
    return (size_t)(last - intervals) + 1;
}
