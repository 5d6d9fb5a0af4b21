/* The "##" lines that start a VCF file, which a .pvar keeps. */
#ifndef RS_INPUT_GENOTYPES_HEADER_LINES_H
#define RS_INPUT_GENOTYPES_HEADER_LINES_H

#include "input/contigs.h"

/* The value of a key between the line's angle brackets, or "". */
const char *rs_header_line_value(const char *line, const char *key, char value[static RS_KEY_SIZE]);

/* Takes in the "##contig" line of this name. A header lists the chromosomes that have no records
 * too, so it can tell the species, and the length of X tells the build. */
rs_status rs_declare_contig(rs_contigs *declared, int64_t *x_length, const char *line,
                            const char *name);

#endif
