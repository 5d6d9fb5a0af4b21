/* Results in the layouts of other programs. A new one is a file that defines an rs_peer_layout, and
 * a line in the table of view/translator.c. */
#ifndef RS_RUN_VIEW_LAYOUTS_LAYOUT_H
#define RS_RUN_VIEW_LAYOUTS_LAYOUT_H

#include "run/view/layouts/line.h"
#include "store/result_columns.h"
#include "store/traits.h"

typedef struct {
    rs_line line;
    const rs_manifest *manifest;
    const char *cohort;
    bool of_variants;     /* the rows are of single variants, and not of sets */
    rs_trait_facts trait; /* of the present row; for a header, of the only trait */
    void *own;            /* zeros to begin with */
} rs_translation;

typedef struct {
    const char *name;
    char separator;
    bool names_traits; /* else a file holds one trait */
    bool joins_rows; /* it makes one line of the tests of a subset, so it needs them all in order */
    size_t own_size;
    void (*header)(rs_translation *out);
    /* Both are given only rows that have a p-value. */
    void (*set_row)(rs_translation *out, const rs_value *cell);
    void (*variant_row)(rs_translation *out, const rs_value *cell);
    void (*finish)(rs_translation *out); /* prints what it held back, and frees; or NULL */
} rs_peer_layout;

extern const rs_peer_layout rs_saige_layout, rs_regenie_layout, rs_htp_layout;

/* A row as those programs give it: for the ALT allele of a variant, whichever is the minor one. */
typedef struct {
    double sign; /* of its effects, against ours */
    double frequency, effect, low, high;
    double chisq; /* with one degree of freedom, that has its p-value */
} rs_alt_allele;

rs_alt_allele rs_alt_allele_of(const rs_value *cell);

/* Adds a cell with a variant's ID, or else its CHROM:POS:REF:ALT. */
void rs_line_variant(rs_line *line, const rs_value *cell);

#endif
