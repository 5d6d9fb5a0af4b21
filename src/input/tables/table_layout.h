/* Finds the delimiter and the header of a table from its first lines. */
#ifndef RS_INPUT_TABLES_TABLE_LAYOUT_H
#define RS_INPUT_TABLES_TABLE_LAYOUT_H

#include "base/names.h"
#include "input/text.h"

typedef enum { RS_ID_COLUMN, RS_FAMILY_COLUMN, RS_PARENT_COLUMN, RS_SEX_COLUMN } rs_column_role;

/* How usual `name` is for such a column: 0 when it is not, and most for PLINK's own name. */
size_t rs_column_name_rank(const char *name, rs_column_role role);

/* The folded name without its accented letters, which have several encodings. Names that are
 * alike in this form deserve a warning. A name in another script is only folded. */
const char *rs_name_outline(const char *name, char key[static RS_KEY_SIZE]);

/* What marks the header. */
typedef struct {
    const char *id_column; /* or NULL */
    rs_list columns[2];    /* names that the user asked for */
    /* Given for a sample list, which may have one column and no header. */
    const rs_names *samples;
} rs_table_hints;

typedef struct {
    char delimiter;    /* ' ' for runs of blanks */
    size_t first_line; /* of the header, or of the first row if there is none; 0 if empty */
    size_t n_fields;   /* in every row */
    bool header;
    bool pedigree;      /* no header, and the columns of a PLINK .fam file */
    bool decimal_comma; /* semicolons, with a decimal comma in the first rows */
    bool decimal_point; /* semicolons, with a decimal point in the first rows */
} rs_table_layout;

/* Leaves `text` at its first line. */
rs_status rs_table_layout_find(rs_table_layout *layout, rs_text *text, const rs_table_hints *hints);

#endif
