/* The forms of a set file. Adding one takes a definition of this struct and a line in forms.c. */
#ifndef RS_INPUT_SETS_FORMS_H
#define RS_INPUT_SETS_FORMS_H

#include "input/sets/state.h"

typedef struct rs_set_form rs_set_form;

typedef struct {
    rs_sets *sets;
    const rs_set_form *form;
    void *own; /* what the form keeps from row to row */
} rs_set_reader;

struct rs_set_form {
    const char *name;
    const char *layout; /* for messages */
    size_t least_cells;
    bool gene_models, names_may_be_ids;
    bool (*fits)(const rs_set_rows *rows, const rs_sets *sets); /* given `least_cells` or more */
    rs_status (*read)(const rs_set_rows *rows, rs_set_reader *reader);
    rs_status (*finish)(rs_set_reader *reader); /* after the last row; may be NULL */
    void (*free)(void *own);                    /* may be NULL */
};

extern const rs_set_form rs_form_bed, rs_form_ranges;
extern const rs_set_form rs_form_refflat, rs_form_genepred, rs_form_genepred_bin;
extern const rs_set_form rs_form_gtf, rs_form_gff3;
extern const rs_set_form rs_form_group, rs_form_saige, rs_form_regenie, rs_form_setid;

bool rs_cell_is_position(const rs_set_rows *rows, size_t cell);
bool rs_cell_is_strand(const rs_set_rows *rows, size_t cell);

rs_status rs_read_position(const rs_set_rows *rows, size_t cell, int64_t *position);
rs_status rs_read_chrom(const rs_set_rows *rows, rs_sets *sets, const char *chrom, int32_t *contig);

/* Reads the cell `start` and the next. `base` is the number of a chromosome's first base. */
rs_status rs_read_interval(const rs_set_rows *rows, size_t start, int base, rs_interval *interval);

/* A spreadsheet that splits "GENE 1:5-9,1:20-30" at its commas leaves the first part in the name.
 */
rs_status rs_check_name_apart(const rs_set_rows *rows);

rs_status rs_read_set_name(const rs_set_rows *rows, rs_sets *sets, const char *name,
                           rs_definition **definition);

/* Widens the place that a gene keeps when none of it is tested, such as one with no coding part. */
void rs_gene_note_place(const rs_sets *sets, rs_definition *gene, rs_interval span);

#endif
