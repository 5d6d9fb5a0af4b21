#include "input/contigs.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/memory.h"

enum { LAST_HUMAN_CODE = 26 };

/* Of the names of one chromosome, those of the whole come before those of its parts. */
static const struct {
    const char *name, *chromosome;
    const char *stands_for; /* of a code, which is an autosome in other species */
} aliases[] = {{"X", "X", NULL},    {"23", "X", "X"},    {"XY", "X", NULL}, {"25", "X", "XY"},
               {"PAR1", "X", NULL}, {"PAR2", "X", NULL}, {"Y", "Y", NULL},  {"24", "Y", "Y"},
               {"MT", "MT", NULL},  {"26", "MT", "MT"}};

/* The number that is the whole key, or -1. */
static long number_of(const char *key)
{
    size_t digits = strspn(key, "0123456789");
    return digits > 0 && digits <= 6 && key[digits] == '\0' ? strtol(key, NULL, 10) : -1;
}

/* RefSeq numbers the chromosomes of GRCh37 and GRCh38 from 1, and those of T2T-CHM13 from 60925. */
static const char *human_accession(const char *name)
{
    enum { BEFORE_T2T = 60924, MITOCHONDRION = 12920 };
    static const char *const chromosomes[] = {"1",  "2",  "3",  "4",  "5",  "6",  "7",  "8",
                                              "9",  "10", "11", "12", "13", "14", "15", "16",
                                              "17", "18", "19", "20", "21", "22", "X",  "Y"};
    if (strncmp(name, "NC_", 3) != 0 || strspn(name + 3, "0123456789") != 6) {
        return NULL;
    }
    char *end = NULL;
    long number = strtol(name + 3, &end, 10);
    if (*end != '\0' && (*end != '.' || number_of(end + 1) < 0)) {
        return NULL;
    }
    long place = number > BEFORE_T2T ? number - BEFORE_T2T : number;
    if (place >= 1 && place <= (long)RS_LENGTH(chromosomes)) {
        return chromosomes[place - 1];
    }
    return number == MITOCHONDRION ? "MT" : NULL;
}

/* What the spellings of one name share, in any species. */
static const char *own_key(const char *name)
{
    const char *accession = human_accession(name);
    if (accession != NULL) {
        return accession;
    }
    if (strncasecmp(name, "chr", 3) == 0 && name[3] != '\0') {
        name += 3;
    }
    if (isdigit((unsigned char)name[0])) {
        /* PLINK pads X, Y and M to two characters too. */
        bool padded = name[0] == '0' && name[1] != '\0' && name[2] == '\0';
        if (!padded) {
            return name;
        }
        name++;
    }
    for (size_t i = 0; i < RS_LENGTH(aliases); i++) {
        if (strcasecmp(name, aliases[i].name) == 0) {
            return aliases[i].name;
        }
    }
    return strcasecmp(name, "M") == 0 ? "MT" : name;
}

static const char *shared_key(const char *key, bool other_species)
{
    for (size_t i = 0; i < RS_LENGTH(aliases); i++) {
        if (key[0] == aliases[i].name[0] && strcmp(key, aliases[i].name) == 0) {
            return other_species && aliases[i].stands_for != NULL ? key : aliases[i].chromosome;
        }
    }
    return key;
}

const char *rs_contig_key(const char *name)
{
    return shared_key(own_key(name), false);
}

const char *rs_contigs_key(const rs_contigs *contigs, const char *name)
{
    return shared_key(own_key(name), contigs->other_species);
}

bool rs_contigs_is_par(const rs_contigs *contigs, const char *name)
{
    const char *key = own_key(name);
    return strcmp(shared_key(key, contigs->other_species), "X") == 0 && strcmp(key, "X") != 0 &&
           strcmp(key, "23") != 0;
}

static long genome_rank(const char *key)
{
    enum { AFTER_NUMBERS = 1000000 };
    static const char *const named[] = {"X", "PAR1", "PAR2", "XY", "Y", "MT"};
    long number = number_of(key);
    size_t place = 0;
    while (number < 0 && place < RS_LENGTH(named) && strcmp(key, named[place]) != 0) {
        place++;
    }
    return number >= 0 ? number : AFTER_NUMBERS + (long)place;
}

static int compare_keys(const char *a, const char *b)
{
    long difference = genome_rank(a) - genome_rank(b);
    return difference != 0 ? (difference > 0) - (difference < 0) : strcmp(a, b);
}

int rs_contig_compare(const char *first, const char *second)
{
    return compare_keys(rs_contig_key(first), rs_contig_key(second));
}

int rs_contig_order(const char *first, const char *second)
{
    return compare_keys(own_key(first), own_key(second));
}

static bool has_code_and_name(const rs_contigs *contigs)
{
    for (size_t i = 0; i < RS_LENGTH(aliases); i++) {
        if (aliases[i].stands_for != NULL && rs_names_find(&contigs->keys, aliases[i].name, NULL) &&
            rs_names_find(&contigs->keys, aliases[i].stands_for, NULL)) {
            return true;
        }
    }
    return false;
}

rs_status rs_contigs_add_own(rs_contigs *contigs, const char *name, int32_t *contig)
{
    size_t index = 0;
    const char *key = own_key(name);
    RS_TRY(rs_names_intern(&contigs->keys, key, &index));
    if (index == contigs->spelling.count) {
        RS_TRY(rs_names_intern(&contigs->spelling, name, &index));
        contigs->other_species |= number_of(key) > LAST_HUMAN_CODE || has_code_and_name(contigs);
    }
    *contig = (int32_t)index;
    return RS_OK;
}

rs_status rs_contigs_add(rs_contigs *contigs, const char *name, int32_t *contig)
{
    *contig = rs_contigs_find(contigs, name);
    if (*contig >= 0) {
        return RS_OK;
    }
    /* Only a file's own names tell its species. */
    bool other_species = contigs->other_species;
    RS_TRY(rs_contigs_add_own(contigs, name, contig));
    contigs->other_species = other_species;
    return RS_OK;
}

rs_status rs_contigs_copy(rs_contigs *contigs, const rs_contigs *original)
{
    for (size_t i = 0; i < original->spelling.count; i++) {
        int32_t contig = 0;
        RS_TRY(rs_contigs_add_own(contigs, original->spelling.name[i], &contig));
    }
    contigs->other_species = original->other_species;
    return RS_OK;
}

int32_t rs_contigs_find(const rs_contigs *contigs, const char *name)
{
    size_t index = 0;
    const char *key = own_key(name);
    if (rs_names_find(&contigs->keys, key, &index)) {
        return (int32_t)index;
    }
    key = shared_key(key, contigs->other_species);
    for (size_t i = 0; i < RS_LENGTH(aliases); i++) {
        if (strcmp(key, shared_key(aliases[i].name, contigs->other_species)) == 0 &&
            rs_names_find(&contigs->keys, aliases[i].name, &index)) {
            return (int32_t)index;
        }
    }
    return -1;
}

void rs_contigs_free(rs_contigs *contigs)
{
    rs_names_free(&contigs->spelling);
    rs_names_free(&contigs->keys);
    contigs->other_species = false;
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

size_t rs_intervals_find(const rs_interval *intervals, size_t count, int32_t contig,
                         int64_t position)
{
    size_t low = 0, high = count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        const rs_interval *it = &intervals[middle];
        if (it->contig != contig ? it->contig < contig : it->end < position) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

bool rs_intervals_touch(const rs_interval *intervals, size_t count, rs_interval span)
{
    size_t i = rs_intervals_find(intervals, count, span.contig, span.start);
    return i < count && intervals[i].contig == span.contig && intervals[i].start <= span.end;
}
