/* A file whose rows start with a chromosome and a position, in order. */
#ifndef RS_META_FORMATS_SORTED_ROWS_H
#define RS_META_FORMATS_SORTED_ROWS_H

#include "input/contigs.h"
#include "input/genotypes/vcf/index.h"
#include "input/sets/variant_names.h"
#include "input/text.h"

typedef struct {
    rs_text *lines;
    rs_contigs contigs;
    rs_vcf_index index; /* in the order of `contigs` */
    bool tabixed;       /* the index is that of a file beside it */

    /* The row in `lines`, when there is one. */
    char chrom[RS_CHROM_SIZE];
    int32_t contig; /* -1 when the index lacks it */
    int64_t position;
    size_t rank; /* among the rows at its position */
} rs_sorted_rows;

/* Whether a line is a comment or names the columns. Files joined with cat have such lines inside.
 */
bool rs_is_heading(const char *line);

/* Reads the whole file, checks its order and makes its index. `visit`, unless NULL, sees each line,
 * headings too. */
typedef rs_status rs_row_visitor(void *context, rs_sorted_rows *rows);
rs_status rs_sorted_rows_survey(rs_sorted_rows *rows, rs_row_visitor *visit, void *context);

/* Takes the index from a .tbi or .csi file when one can be read, and else surveys the file. */
rs_status rs_sorted_rows_index(rs_sorted_rows *rows);

/* Goes to the first row that is not before the given one. `*found` is false when the chromosome
 * has none. */
rs_status rs_sorted_rows_find(rs_sorted_rows *rows, const char *chrom, int64_t position,
                              size_t rank, bool *found);

/* Goes to the next row. `*found` tells whether that is on the same chromosome. */
rs_status rs_sorted_rows_next(rs_sorted_rows *rows, bool *found);

void rs_sorted_rows_close(rs_sorted_rows *rows);

#endif
