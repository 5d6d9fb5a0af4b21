/* The p-values of a scan or a meta-analysis, in bounded memory however many they are. */
#ifndef RS_REPORT_FINDINGS_H
#define RS_REPORT_FINDINGS_H

#include "input/contigs.h"
#include "report/family.h"
#include "report/report.h"
#include "store/results.h"
#include "store/traits.h"

typedef struct {
    const char *name;
    rs_interval place; /* one that has none lies on the contig "", in order of appearance */
    bool highlighted;
} rs_locus;

/* The smallest p-value comes first. */
typedef struct {
    rs_point *item;
    size_t count;
    rs_p_counts *rest; /* larger p-values that were only counted, or NULL */
} rs_points;

static inline size_t rs_points_total(rs_points points)
{
    return points.count + (points.rest != NULL ? points.rest->total : 0);
}

/* The rows of one trait, mask, frequency limit and test, which the page calls an analysis. */
typedef struct {
    const char *trait, *mask, *test;
    double max_maf;
    size_t trait_number, n_rows;
    rs_points points;
    bool plotted;
} rs_series;

typedef struct {
    rs_names name;
    uint64_t *count;
    size_t capacity;
} rs_census;

/* All but `family_size` is of the rows that were selected. */
typedef struct {
    const rs_results *results;
    size_t table;
    size_t family_size;  /* all the p-values of the file */
    double significance; /* as -log10 p */
    double least_held;   /* -log10 p; what is under it was only counted */
    bool thinned;        /* by the scan, so `locus` has only the sets that kept a row */
    size_t n_rows;
    rs_points points;
    rs_series *series;
    rs_locus *locus;
    size_t n_series, n_loci;
    rs_names traits;
    rs_file_traits facts; /* of all the file's traits */
    rs_contigs contigs;
    rs_census statuses; /* of the rows without a p-value */
    rs_census methods;  /* of those with one */
    rs_arena arena;
} rs_findings;

rs_status rs_findings_read(rs_findings *findings, const rs_results *results, size_t table,
                           const rs_report_options *options);
void rs_findings_free(rs_findings *findings);

#endif
