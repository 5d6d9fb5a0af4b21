#include "report/family.h"

#include "base/memory.h"
#include "numeric/multiplicity.h"

enum { MOST_HELD = 1 << 21 };

/* The last bin has every hit, so it is held however full it is. */
bool rs_holding_admit(rs_holding *holding, size_t bin, bool *dropped)
{
    *dropped = false;
    while (holding->n_held >= MOST_HELD && holding->first_bin < RS_P_BINS - 1) {
        holding->n_held -= holding->count[holding->first_bin++];
        *dropped = true;
    }
    bool held = bin >= holding->first_bin;
    holding->count[bin] += held;
    holding->n_held += held;
    return held;
}

static void count_dropped(rs_family *family)
{
    size_t kept = 0;
    for (size_t i = 0; i < family->count; i++) {
        size_t bin = rs_p_bin(family->held[i]);
        if (bin >= family->holding.first_bin) {
            family->held[kept++] = family->held[i];
        } else {
            rs_p_counts_add(&family->rest, bin, 1);
        }
    }
    family->count = kept;
}

rs_status rs_family_add(rs_family *family, double neglog10p, size_t bin)
{
    bool dropped = false, held = rs_holding_admit(&family->holding, bin, &dropped);
    if (dropped) {
        count_dropped(family);
    }
    if (!held) {
        rs_p_counts_add(&family->rest, bin, 1);
        return RS_OK;
    }
    RS_TRY(RS_RESERVE(family->held, family->capacity, family->count + 1));
    family->held[family->count++] = neglog10p;
    return RS_OK;
}

static int decreasing(const void *first, const void *second)
{
    double a = *(const double *)first, b = *(const double *)second;
    return (a < b) - (a > b);
}

void rs_family_adjust(rs_family *family, rs_point *point, size_t count)
{
    double bound[RS_P_BINS];
    size_t n = rs_family_size(family), rank = family->count;
    for (size_t bin = 0; bin < RS_P_BINS; bin++) {
        bound[bin] = rs_p_counts_discovery(&family->rest, bin, n);
    }
    if (family->count > 0) {
        qsort(family->held, family->count, sizeof *family->held, decreasing);
    }
    double next = bound[RS_P_BINS - 1];
    for (size_t i = count; i-- > 0;) {
        size_t bin = rs_p_bin(point[i].neglog10p);
        for (; rank > 0 && family->held[rank - 1] <= point[i].neglog10p; rank--) {
            next = rs_false_discovery(family->held[rank - 1], rank, n, next);
        }
        point[i].neglog10_fdr = bin >= family->holding.first_bin ? next : bound[bin];
    }
}

void rs_family_free(rs_family *family)
{
    free(family->held);
    *family = (rs_family){0};
}
