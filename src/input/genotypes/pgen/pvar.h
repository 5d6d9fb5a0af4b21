/* The variants of a .pvar, or of a .bim in its place. One pass indexes the lines, and a stretch of
 * them is parsed when it is asked for. A zstd or gzip file cannot be entered in the middle, so the
 * columns that are used go to a spill. */
#ifndef RS_INPUT_GENOTYPES_PGEN_PVAR_H
#define RS_INPUT_GENOTYPES_PGEN_PVAR_H

#include "input/genotypes/pgen/spill.h"
#include "input/genotypes/stretches.h"
#include "input/text.h"

typedef enum {
    RS_PVAR_CHROM,
    RS_PVAR_POS,
    RS_PVAR_ID,
    RS_PVAR_REF,
    RS_PVAR_ALT,
    RS_PVAR_FILTER,
    RS_PVAR_INFO,
    RS_PVAR_UNUSED
} rs_pvar_column;

enum { RS_PVAR_MOST_COLUMNS = 16 };

typedef struct {
    int64_t position;
    bool excluded;                   /* by a negative position, as PLINK has it */
    char *field[RS_PVAR_UNUSED + 1]; /* NULL for a column that is absent or not wanted */
} rs_pvar_site;

typedef struct {
    rs_text *lines;
    bool spills;
    rs_spill spill;
    rs_stretches index;
    rs_buffer info_header;
    rs_contigs declared;
    int64_t x_length; /* or 0 */
    rs_pvar_column column[RS_PVAR_MOST_COLUMNS];
    size_t n_columns; /* up to the last that is used */

    uint64_t loaded; /* the first record of the stretch in `site`, from 1; 0 for none */
    rs_pvar_site site[RS_STRETCH_RECORDS];
    rs_buffer text;
} rs_pvar;

rs_status rs_pvar_open(rs_pvar *pvar, const char *path, bool with_info, rs_names *contigs);

/* The stretch's sites, which last until the next call. */
rs_status rs_pvar_load(rs_pvar *pvar, const rs_stretch *stretch, const rs_pvar_site **sites);

void rs_pvar_close(rs_pvar *pvar);

#endif
