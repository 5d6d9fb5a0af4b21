/* A finished scan, taken up again to look into some of its sets for one trait. */
#ifndef RS_RUN_GENE_INSPECTION_H
#define RS_RUN_GENE_INSPECTION_H

#include "run/scan/group_test.h"

typedef struct {
    const rs_scan_options *scan; /* with one trait */
    rs_list sets;                /* their names, exactly; none for all */
    /* Gets each set that has variants to test, prepared and not yet run. */
    rs_status (*inspect)(void *context, rs_group_test *test);
    void *context;
} rs_inspection;

/* Collective. Fails when a named set is not there. */
rs_status rs_inspect(const rs_inspection *inspection);

/* Fails once a signal has asked the program to stop. */
rs_status rs_inspection_go_on(void);

/* What is said of variant j of a test, in `arena`. The label is empty when it has none, and the
 * masks are joined by commas. */
typedef struct {
    const char *name, *label, *masks;
    int label_order; /* of its first label, among those of the masks; 64 for none */
} rs_variant_words;

rs_status rs_inspected_variant(rs_variant_words *words, const rs_group_test *test, size_t j,
                               rs_arena *arena);

#endif
