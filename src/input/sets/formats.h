/* The formats of a set file. Adding one takes a definition of this struct and a line in formats.c.
 */
#ifndef RS_INPUT_SETS_FORMATS_H
#define RS_INPUT_SETS_FORMATS_H

#include "input/sets/state.h"

typedef struct rs_set_format rs_set_format;

typedef struct {
    rs_sets *sets;
    const rs_set_format *format;
    void *own; /* what the format keeps from row to row */
} rs_set_reader;

struct rs_set_format {
    const char *name;
    const char *layout; /* for messages */
    size_t least_cells;
    bool gene_models, names_may_be_ids;
    bool (*fits)(const rs_set_rows *rows, const rs_sets *sets); /* given `least_cells` or more */
    rs_status (*read)(const rs_set_rows *rows, rs_set_reader *reader);
    rs_status (*finish)(rs_set_reader *reader); /* after the last row; may be NULL */
    void (*free)(void *own);                    /* may be NULL */
};

extern const rs_set_format rs_format_bed, rs_format_ranges;
extern const rs_set_format rs_format_refflat, rs_format_genepred, rs_format_genepred_bin;
extern const rs_set_format rs_format_gtf, rs_format_gff3;
extern const rs_set_format rs_format_group, rs_format_saige, rs_format_regenie, rs_format_setid;

bool rs_cell_is_position(const rs_set_rows *rows, size_t cell);
bool rs_cell_is_strand(const rs_set_rows *rows, size_t cell);

rs_status rs_read_position(const rs_set_rows *rows, size_t cell, int64_t *position);
rs_status rs_read_chrom(const rs_set_rows *rows, rs_sets *sets, const char *chrom, int32_t *contig);

/* Reads the cell `start` and the next. `base` is the number of a chromosome's first base. */
rs_status rs_read_interval(const rs_set_rows *rows, size_t start, int base, rs_interval *interval);

/* A spreadsheet that splits "GENE 1:5-9,1:20-30" at its commas leaves the first part in the name.
 */
rs_status rs_check_name_apart(const rs_set_rows *rows);

rs_status rs_check_set_name(const rs_set_rows *rows, const char *name);
rs_status rs_read_set_name(const rs_set_rows *rows, rs_sets *sets, const char *name,
                           rs_definition **definition);

/* Widens the place that a gene keeps when none of it is tested, such as one with no coding part. */
void rs_gene_note_place(const rs_sets *sets, rs_definition *gene, rs_interval span);

#endif
