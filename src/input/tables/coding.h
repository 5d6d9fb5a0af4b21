/* Turns the columns that were read into traits, covariates and sexes, and says how. */
#ifndef RS_INPUT_TABLES_CODING_H
#define RS_INPUT_TABLES_CODING_H

#include "input/tables/phenotypes.h"
#include "input/tables/table_column.h"

/* Appends to `phenotypes`, which has room for RS_MAX_COVARIATES. */
rs_status rs_code_covariate(rs_phenotypes *phenotypes, rs_table_column *column);

/* Says so when a column has a -9 that is taken as a value. */
void rs_warn_of_minus_nine(const rs_table_column *column);

/* Sets `male` if the coding is plain. If it is not, only a column that was `named` fails. */
rs_status rs_code_sex(rs_phenotypes *phenotypes, const rs_table_column *column, bool named);

/* Sets all of the trait but its name. When the column's values were not stored, `binary` is only
 * likely to be right. */
rs_status rs_code_trait(rs_phenotypes *phenotypes, rs_trait *trait, rs_table_column *column,
                        bool muted);

#endif
