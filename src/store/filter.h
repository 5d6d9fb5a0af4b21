/* Choosing the rows of a table by their values. */
#ifndef RS_STORE_FILTER_H
#define RS_STORE_FILTER_H

#include "base/names.h"
#include "store/rows.h"

/* The text columns that rows can be chosen by. */
enum {
    RS_ONLY_TRAIT,
    RS_ONLY_SET,
    RS_ONLY_CHROM,
    RS_ONLY_MASK,
    RS_ONLY_TEST,
    RS_ONLY_STATUS,
    RS_ONLY_COUNT
};

/* A member that is zero asks for nothing. */
typedef struct {
    rs_list only[RS_ONLY_COUNT];
    rs_names hashed[RS_ONLY_COUNT]; /* the same lists, where they may be long; else empty */
    rs_reals max_maf;
    rs_list scenario; /* words that a scenario's name must all have */
    double max_p, min_mac, max_mac;
} rs_selection;

typedef struct {
    const rs_selection *selection;
    size_t only[RS_ONLY_COUNT], scenario, max_maf, neglog10p, mac; /* the fields that it looks at */
} rs_filter;

/* Both fail with a message that names the table, and the first lists its columns. */
rs_status rs_require_column(const rs_table *table, const char *name, size_t *field);
rs_status rs_require_typed(const rs_table *table, const char *name, rs_type type, size_t *field);

rs_status rs_filter_open(rs_filter *filter, const rs_table *table, const rs_selection *selection);
/* Whether a row with this text in one of the RS_ONLY columns can pass. */
bool rs_filter_admits(const rs_filter *filter, size_t column, const char *text);

bool rs_filter_passes(const rs_filter *filter, const rs_value *row);

#endif
