#include "input/alleles.h"

#include <string.h>
#include <strings.h>

#include "base/memory.h"

enum { LOWER_CASE = 0x20 };

rs_change rs_change_of(int64_t position, const char *ref, const char *alt)
{
    return (rs_change){position, ref, alt, strlen(ref), strlen(alt)};
}

static bool are_bases(const char *allele, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        int base = allele[i] | LOWER_CASE;
        if (base != 'a' && base != 'c' && base != 'g' && base != 't' && base != 'n') {
            return false;
        }
    }
    return length > 0;
}

bool rs_change_is_spelled(rs_change change)
{
    return are_bases(change.ref, change.ref_length) && are_bases(change.alt, change.alt_length);
}

static bool same_base(char a, char b)
{
    return (a | LOWER_CASE) == (b | LOWER_CASE);
}

rs_change rs_change_trim(rs_change change)
{
    size_t spare = RS_MIN(change.ref_length, change.alt_length);
    if (spare <= 1 || !rs_change_is_spelled(change)) {
        return change;
    }
    for (; spare > 1 &&
           same_base(change.ref[change.ref_length - 1], change.alt[change.alt_length - 1]);
         spare--) {
        change.ref_length--;
        change.alt_length--;
    }
    size_t lead = 0;
    while (lead + 1 < spare && lead < RS_LONGEST_REACH &&
           same_base(change.ref[lead], change.alt[lead])) {
        lead++;
    }
    return (rs_change){change.position + (int64_t)lead, change.ref + lead, change.alt + lead,
                       change.ref_length - lead, change.alt_length - lead};
}

bool rs_change_has_alleles(rs_change change, rs_change other, bool swapped)
{
    if (swapped) {
        other =
            (rs_change){other.position, other.alt, other.ref, other.alt_length, other.ref_length};
    }
    return change.ref_length == other.ref_length && change.alt_length == other.alt_length &&
           strncasecmp(change.ref, other.ref, change.ref_length) == 0 &&
           strncasecmp(change.alt, other.alt, change.alt_length) == 0;
}

bool rs_allele_is_spanning(const char *allele)
{
    return (allele[0] == '*' && allele[1] == '\0') ||
           (allele[0] == '<' && strcmp(allele, "<*:DEL>") == 0);
}

bool rs_allele_is_placeholder(const char *allele)
{
    static const char *const placeholders[] = {".", "<*>", "<NON_REF>", "<X>"};
    for (size_t i = 0; i < RS_LENGTH(placeholders); i++) {
        if (allele[0] == placeholders[i][0] && strcmp(allele, placeholders[i]) == 0) {
            return true;
        }
    }
    return false;
}
