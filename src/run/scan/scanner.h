/* What a rank holds during a scan. */
#ifndef RS_RUN_SCAN_SCANNER_H
#define RS_RUN_SCAN_SCANNER_H

#include "run/scan/scan.h"
#include "store/result_columns.h"

/* About the most calls that are held at once, unless one set has more. */
enum { RS_CALLS_A_READ = 500000 };

typedef struct rs_group_test rs_group_test;

typedef struct {
    const rs_scan_options *options;
    /* If set, it is given each set's variants for each group of traits, in place of the tests. */
    rs_status (*inspect)(void *inspector, rs_group_test *test);
    void *inspector;
    const rs_job *job; /* NULL in a dry run */
    rs_genotypes *genotypes;
    rs_phenotypes phenotypes;
    rs_screen screen;
    rs_sets *sets;
    size_t n_batches, batch; /* of traits */
    rs_trait_models models;  /* of that batch */
    rs_test_plan test_plan;
    bool use_given_weights;
    rs_variants conditioned; /* the variants that are covariates */
    rs_result_tables tables;
    rs_arena storage;

    /* Workspaces, reused from set to set. */
    rs_interval *interval;
    size_t interval_capacity;
    double sets_a_read; /* how many to read at once; 0 at first */
    rs_variants block;
    rs_members members;
    rs_carriers carriers;
    uint32_t *slot;
    rs_arena scratch;
    rs_buffer rows;    /* the set's results, group by group */
    rs_buffer details; /* the set's rows for single variants */
} rs_scanner;

/* Collective: reads the tables and sets, and fits the null models if they are one batch. The inputs
 * are recorded in the manifest, unless that is NULL. */
rs_status rs_scanner_open(rs_scanner *scanner, const rs_scan_options *options,
                          rs_manifest *manifest);
void rs_scanner_close(rs_scanner *scanner);

/* Collective: adds the variants of --condition to the covariates. */
rs_status rs_scanner_condition(rs_scanner *scanner);
bool rs_scanner_is_conditioned(const rs_scanner *scanner, const rs_variant *variant);

/* Warns of many close relatives, unless the model allows for them. It reads a little of the
 * genotypes. */
rs_status rs_scanner_look_for_relatives(rs_scanner *scanner);

/* Refuses what --predictions cannot serve. */
rs_status rs_scanner_check_predictions(rs_scanner *scanner);

/* The size of a set by the index, and the time to read it. */
rs_read_cost rs_scanner_estimate(rs_scanner *scanner, size_t set);

/* Decodes all that some neighbouring sets need into `block`, each part once. */
rs_status rs_scanner_read(rs_scanner *scanner, rs_range sets);

/* Appends the rows that describe the models in hand. */
rs_status rs_scanner_put_models(const rs_scanner *scanner, rs_buffer *bytes);

/* Takes each set's rows. One that is too big for a rank has none. */
typedef struct {
    void *context;
    rs_buffer *(*output)(void *context);
    rs_status (*done)(void *context, bool too_big);
} rs_set_sink;

/* Reads some neighbouring sets, and tests them against the models in hand. */
rs_status rs_scanner_test(rs_scanner *scanner, rs_range sets, rs_set_sink sink);

/* The farm's view of a scanner, whose items are its sets, with a pass for each batch of traits. */
double rs_scanner_cost(void *context, uint64_t set);
rs_status rs_scanner_work(void *context, rs_range items, rs_worker *worker);
rs_status rs_scanner_work_together(void *context, uint64_t item, rs_buffer *output);

/* Says what was found and what was skipped, and fails when the inputs did not meet at all. */
rs_status rs_scanner_summarise(void *context, const rs_manifest *manifest, rs_rows rows);

#endif
