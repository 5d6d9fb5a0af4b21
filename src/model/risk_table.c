#include "model/risk_table.h"

void rs_risk_table_add(rs_risk_table *table, double risk, double count)
{
    int bin = rs_bin_of_risk(risk);
    table->count[bin] += count;
    table->cases[bin] += count * risk;
}

rs_status rs_risk_table_build(const rs_risk_table **table, const double *risk, size_t n,
                              rs_arena *arena)
{
    rs_risk_table *built = NULL;
    RS_TRY(RS_TAKE_ZEROS(arena, built, 1));
    for (size_t i = 0; i < n; i++) {
        rs_risk_table_add(built, risk[i], 1);
    }
    *table = built;
    return RS_OK;
}
