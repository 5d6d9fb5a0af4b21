/* A variant's identity: its position and alleles once the bases that they share are trimmed, first
 * from the end and then from the start. Each allele keeps one base, as in a VCF. */
#ifndef RS_INPUT_ALLELES_H
#define RS_INPUT_ALLELES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* How far before a region a record is looked for that reaches into it. Trimming moves a position
 * no further. */
enum { RS_LONGEST_REACH = 1000 };

/* The alleles are parts of the strings that they were made from. */
typedef struct {
    int64_t position;
    const char *ref, *alt;
    size_t ref_length, alt_length;
} rs_change;

rs_change rs_change_of(int64_t position, const char *ref, const char *alt);

/* Whether both alleles are made of bases. Others, such as <DEL> or PLINK's I and D, are never
 * trimmed, and two that are spelt alike may be different variants. */
bool rs_change_is_spelled(rs_change change);

rs_change rs_change_trim(rs_change change);

/* Whether the alleles agree, in any case, in this order or in the other. */
bool rs_change_has_alleles(rs_change change, rs_change other, bool swapped);

/* "*" stands for a deletion that has its own record. */
bool rs_allele_is_spanning(const char *allele);

/* Whether an ALT such as "." or <NON_REF> stands for no allele at all. */
bool rs_allele_is_placeholder(const char *allele);

#endif
