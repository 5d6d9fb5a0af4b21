/* All the samples of a study, by their chance of being a case under the null model. */
#ifndef RS_MODEL_RISK_TABLE_H
#define RS_MODEL_RISK_TABLE_H

#include "base/arena.h"
#include "numeric/bins.h"

/* Odds from 2^24 down to 2^-24, in four bins for each doubling. */
enum { RS_ODDS_BITS = 2, RS_ODDS_BINS = 192 };

typedef struct rs_risk_table {
    double count[RS_ODDS_BINS], cases[RS_ODDS_BINS]; /* the cases that are expected */
} rs_risk_table;

static inline int rs_bin_of_risk(double risk)
{
    /* Even odds are common, and must not lie on an edge. */
    static const double OFF_EDGE = 1.1;
    return rs_bins_below(OFF_EDGE * risk / (1 - risk), 0x1p24, RS_ODDS_BITS, RS_ODDS_BINS);
}

void rs_risk_table_add(rs_risk_table *table, double risk, double count);
rs_status rs_risk_table_build(const rs_risk_table **table, const double *risk, size_t n,
                              rs_arena *arena);

#endif
