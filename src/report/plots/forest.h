/* Effects with their intervals, one under another, and perhaps the pooled one last. */
#ifndef RS_REPORT_PLOTS_FOREST_H
#define RS_REPORT_PLOTS_FOREST_H

#include "report/plots/figure.h"
#include "store/result_columns.h"
#include "store/traits.h"

/* What is unknown is NaN. A ratio is given by its logarithm. */
typedef struct {
    const char *name;
    const char *count[2]; /* the cells of the two columns after the name */
    double effect, se, low, high;
} rs_estimate;

typedef struct {
    const char *heading[3]; /* of the names and the counts */
    rs_effect_unit unit;
    const char *axis_title; /* markup; NULL for the effect of an allele */
    rs_estimate *row;
    size_t count, capacity;
    const rs_estimate *pooled; /* or NULL */
    const char *footnote;      /* or NULL */
} rs_forest;

/* Fills in the frame's size, and its kind unless it has one. */
void rs_draw_forest(rs_page *page, rs_frame frame, const rs_forest *forest);

/* The effect of an allele in a row of results, with its carriers and its p-value as the counts. */
rs_estimate rs_estimate_of(rs_page *page, const char *name, const rs_value *cell);

const char *rs_effect_name(rs_effect_unit unit);   /* Odds ratio */
const char *rs_carriers_name(rs_effect_unit unit); /* the heading for rs_estimate_of's carriers */
const char *rs_effect_text(rs_page *page, rs_effect_unit unit,
                           const rs_estimate *estimate); /* 2.5 (1.2, 5.1) */
const char *rs_amount_text(rs_page *page, double count); /* which may be a dosage, or unknown */

#endif
