/* `scan --keep-p` leaves the rows with larger p-values out of the file. The table `omitted` counts
 * them by analysis and by range of p, which is enough for QQ plots and for multiple testing. */
#ifndef RS_STORE_OMITTED_H
#define RS_STORE_OMITTED_H

#include "numeric/p_bins.h"
#include "store/manifest.h"

enum {
    RS_OMITTED_TABLE, /* from which they were left out */
    RS_OMITTED_TRAIT,
    RS_OMITTED_MASK,
    RS_OMITTED_MAX_MAF,
    RS_OMITTED_TEST,
    RS_OMITTED_METHOD,
    RS_OMITTED_STATUS,
    RS_OMITTED_P_ABOVE, /* both are NaN for rows without a p-value */
    RS_OMITTED_P_UP_TO,
    RS_OMITTED_COUNT,
    RS_OMITTED_FIELDS
};

extern const rs_table rs_omitted_table;

/* The greatest p-value that the named table keeps; 1 when it keeps every row. */
double rs_kept_p(const rs_manifest *manifest, const char *table);

/* The bin of a row of `omitted`; RS_P_BINS for one without a p-value. */
size_t rs_omitted_bin(const rs_value *row);

/* Visits the rows of `omitted` that stand for those of the named table. */
rs_status rs_omitted_each(rs_rows rows, const rs_manifest *manifest, const char *table,
                          rs_visitor visitor);

typedef struct rs_omitted_sum rs_omitted_sum;

/* The caller sets the first two members. */
typedef struct {
    rs_rows all;
    const rs_manifest *manifest;

    bool summed;
    rs_names seen, texts;
    rs_buffer key;
    rs_omitted_sum **sum;
    size_t capacity;
    rs_arena arena;
} rs_thinning;

/* The rows that the file is to keep. Those of `omitted` count the others, with any that it had. */
rs_rows rs_thinned_rows(rs_thinning *thinning);
void rs_thinning_free(rs_thinning *thinning);

#endif
