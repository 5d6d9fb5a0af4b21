/* How genotypes are read. A struct of zeros holds the defaults. */
#ifndef RS_INPUT_GENOTYPES_OPTIONS_H
#define RS_INPUT_GENOTYPES_OPTIONS_H

#include <stdint.h>

#include "base/buffer.h"
#include "base/names.h"

typedef enum { RS_HALF_MISSING, RS_HALF_REFERENCE, RS_HALF_HAPLOID } rs_half_calls;
typedef enum { RS_PLOIDY_BY_SEX, RS_PLOIDY_AS_WRITTEN } rs_ploidy_source;
typedef enum { RS_ANY_SPECIES, RS_HUMAN, RS_OTHER_SPECIES } rs_species;
typedef enum { RS_REF_UNKNOWN, RS_REF_FIRST, RS_REF_LAST } rs_bgen_ref;

typedef struct {
    const char *dosage; /* the FORMAT field of dosages; NULL: GT, or DS where there is no GT */
    /* Weaker calls become missing. 0 is no limit; for an indel, it is the limit of the others. */
    int64_t min_dp, min_gq, min_indel_dp;
    double min_ab, min_indel_ab, min_ab_p;
    rs_list filters, call_filters; /* the values of FILTER and of FT that pass, besides PASS */
    int half_calls;                /* an rs_half_calls */

    int ploidy;      /* an rs_ploidy_source */
    int species;     /* an rs_species */
    const char *par; /* the pseudo-autosomal regions, or NULL */

    /* For BGEN files. */
    const char *sample;           /* a file that names their samples, or NULL */
    int bgen_ref;                 /* an rs_bgen_ref */
    const char *variant_lists[2]; /* files whose names of variants may show REF; each may be NULL */

    /* The INFO tag whose value each variant carries; "*" for the whole column as VCF writes it;
     * NULL for none. */
    const char *info_tag;
    /* For a pack: records are neither trimmed nor merged, "*" and PAR1 stay, and sexes change
     * nothing but half calls. */
    bool as_written;
} rs_genotype_options;

/* The options that a reader applies as it decodes, which a pack therefore fixes. */
typedef enum {
    RS_OPTION_DOSAGE,
    RS_OPTION_FILTERS,
    RS_OPTION_MIN_DP,
    RS_OPTION_MIN_GQ,
    RS_OPTION_MIN_INDEL_DP,
    RS_OPTION_MIN_AB,
    RS_OPTION_MIN_INDEL_AB,
    RS_OPTION_MIN_AB_P,
    RS_OPTION_CALL_FILTERS,
    RS_OPTION_HALF_CALLS,
    RS_CALL_OPTIONS
} rs_call_option;

const char *rs_call_option_name(rs_call_option option);

/* Makes `text` hold the value as a user would give it; "" for the default. */
rs_status rs_call_option_text(const rs_genotype_options *options, rs_call_option option,
                              rs_buffer *text);

/* For a format without the FORMAT fields of a VCF: fails if an option needs them. `honoured` has
 * the bit 1 << option for each that the format can obey. */
rs_status rs_call_options_refuse(const rs_genotype_options *options, unsigned honoured,
                                 const char *path, const char *format);

/* The bit of `honoured` for a format whose dosages are always read, which "--dosage DS" asks for.
 */
unsigned rs_dosage_option(const rs_genotype_options *options);

/* Whether all the values of a FILTER or FT, which ";" joins, are PASS, "." or accepted. The word
 * "any" accepts them all. */
bool rs_filters_pass(rs_list accepted, const char *text, size_t length);

#endif
