/* The table of a simulation. Each piece of work adds rows of counts, and whoever writes or shows
 * the table sums the rows that agree in every column before the counts. Sums can be summed again.
 *
 * Replicates come in blocks. Those of one block may share genotypes or traits, and blocks are
 * independent, so the spread between blocks gives the precision of a rate. */
#ifndef RS_STORE_RATES_H
#define RS_STORE_RATES_H

#include "store/manifest.h"

typedef struct {
    int64_t replicates, rejections;
    int64_t untested; /* had no p-value, */
    int64_t failed;   /* and of those, not for want of variants */
    int64_t blocks;
    double squares; /* the sum over blocks of rejections^2 / replicates */
} rs_tally;

/* Adds the counts of one block, whose last two members are ignored. */
void rs_tally_add_block(rs_tally *sum, rs_tally block);

typedef struct {
    const char *scenario;
    double max_maf;
    const char *test;
    double alpha;
    rs_tally tally;
} rs_rate;

/* Sets the format and layout of a simulation's output. */
void rs_rates_describe(rs_manifest *manifest);

rs_status rs_rate_put(rs_buffer *bytes, const rs_rate *rate);

/* Reads a row of that layout. */
rs_rate rs_rate_of(const rs_value *row);

/* Visits the rows of any table. Those of the rates are summed, in order of first appearance. */
rs_status rs_rows_each_summed(rs_rows rows, rs_layout layout, size_t table, rs_visitor visitor);

bool rs_is_rates_table(const rs_table *table);

/* rs_results_write, with the rates summed. */
rs_status rs_results_write_summed(const char *path, const rs_manifest *manifest, rs_rows rows,
                                  int64_t n_done, bool complete);

#endif
