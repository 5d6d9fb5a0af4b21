/* The INFO tags that the header of a genotype file declares. */
#ifndef RS_INPUT_SETS_INFO_HEADER_H
#define RS_INPUT_SETS_INFO_HEADER_H

#include "input/sets/sets.h"
#include "input/sets/variant_names.h"

typedef enum {
    RS_INFO_VALUES,     /* each value is one of every ALT allele */
    RS_INFO_PER_ALT,    /* Number=A */
    RS_INFO_PER_ALLELE, /* Number=R */
    RS_INFO_FLAG,
    RS_INFO_ENTRIES /* entries joined by ",", of fields joined by "|", as VEP and SnpEff write */
} rs_info_kind;

/* What a field of an entry, or a column of a table, may be for. */
typedef enum {
    RS_ROLE_ALLELE,
    RS_ROLE_ALLELE_NUMBER,
    RS_ROLE_CONSEQUENCE,
    RS_ROLE_IMPACT,
    RS_ROLE_SYMBOL,
    RS_ROLE_GENE,
    RS_ROLE_TRANSCRIPT,
    RS_N_ROLES
} rs_field_role;

typedef struct {
    const char *name;
    rs_word line; /* of the header */
    rs_info_kind kind;
    bool any_number;    /* Number=. */
    bool trims_alleles; /* its entries may lack the first base, as VEP's do and SnpEff's do not */
    rs_list fields;     /* of an entry */
} rs_info_tag;

typedef struct {
    rs_info_file file;
    rs_info_tag *tag;
    size_t count;
} rs_info_header;

/* The strings of `file` are borrowed. */
rs_status rs_info_header_parse(rs_info_header *header, rs_info_file file, rs_arena *arena);

/* NULL when the tag is not declared. */
const rs_info_tag *rs_info_header_find(const rs_info_header *header, rs_word name);

/* The place of a field, from 1; 0 when there is none. */
size_t rs_column_named(rs_list fields, rs_word name);
size_t rs_column_for(rs_list fields, rs_field_role role);

/* The tag of an option whose value is "INFO/TAG"; NULL for any other value. */
const char *rs_info_tag_in(const char *source);

#endif
