/* All that is shown of one set and one trait. */
#ifndef RS_REPORT_GENE_DETAILS_H
#define RS_REPORT_GENE_DETAILS_H

#include "input/contigs.h"
#include "store/result_columns.h"
#include "store/traits.h"

typedef struct {
    rs_result_row alone; /* as in the table `variants` */
    const char *name, *label, *masks;
    int label_order; /* of its first label, among those of the masks; from 0 to 64 */
    double weight;
    bool in_focus;
    rs_result_row without; /* the test in focus, without it */
} rs_gene_variant;

typedef struct {
    const char *set, *trait, *chrom;
    rs_effect_unit unit;
    const rs_interval *exon; /* the regions that define the set; none when it lists its variants */
    size_t n_exons;

    rs_result_row *test;
    size_t n_tests;
    const rs_result_row *focus; /* the test whose variants are looked into */
    rs_gene_variant *variant;   /* those in any mask and under any limit, in genome order */
    size_t n_variants;

    /* For each sample: its trait, or whether it is a case; and whether it carries a variant that is
     * in focus. */
    double *value;
    bool *carries;
    size_t n_samples;
    bool differs; /* from the results file */
    rs_arena arena;
} rs_gene_details;

/* Of the rows of a set and a trait, the one with the least p-value is in focus, among those of
 * this mask, test and limit. NULL and 0 leave them open. */
typedef struct {
    const char *set, *trait, *mask, *test;
    double max_maf;
    bool leaves_out; /* each variant in turn */
} rs_gene_request;

/* The caller frees the details' arena, after a failure too. */
typedef struct {
    rs_status (*read)(const void *context, const rs_results *results,
                      const rs_gene_request *request, rs_gene_details *details);
    const void *context;
} rs_gene_source;

/* Whether the details have this row of the results file, as near as matters. One without a p-value
 * is not compared. */
bool rs_gene_agrees(const rs_gene_details *details, const rs_value *stored);

/* The details as tables. A column "p" comes with "neglog10p", and so for any ending. */
typedef enum { RS_GENE_TESTS, RS_GENE_VARIANTS, RS_GENE_TABLES } rs_gene_table_kind;

typedef struct {
    rs_table table;
    rs_value *cell; /* row by row */
    size_t n_rows;
} rs_gene_table;

rs_status rs_gene_tabulate(rs_gene_table *table, const rs_gene_details *details,
                           rs_gene_table_kind kind, rs_arena *arena);

#endif
