/* All the p-values of a file, for adjusting those that are shown. Past a few million, only the
 * smallest are held, and the others are counted. */
#ifndef RS_REPORT_FAMILY_H
#define RS_REPORT_FAMILY_H

#include <stdbool.h>

#include "base/error.h"
#include "numeric/p_bins.h"

typedef struct {
    double neglog10p, neglog10_fdr;
    size_t row; /* of the table */
    uint32_t locus, series;
} rs_point;

/* Decides which p-values are held: those of the bins from `first_bin` on. */
typedef struct {
    size_t first_bin;
    uint64_t count[RS_P_BINS], n_held;
} rs_holding;

/* Whether a p-value of this bin is held. `*dropped` says that some earlier ones no longer are. */
bool rs_holding_admit(rs_holding *holding, size_t bin, bool *dropped);

typedef struct {
    rs_holding holding;
    double *held; /* as -log10 p */
    size_t count, capacity;
    rs_p_counts rest; /* all are larger than those */
} rs_family;

rs_status rs_family_add(rs_family *family, double neglog10p, size_t bin);

static inline uint64_t rs_family_size(const rs_family *family)
{
    return family->count + family->rest.total;
}

/* Gives their false-discovery rates to members of the family, which have the smallest p first.
 * Where a counted p-value decides a rate, that is a bound from above. */
void rs_family_adjust(rs_family *family, rs_point *point, size_t count);

void rs_family_free(rs_family *family);

#endif
