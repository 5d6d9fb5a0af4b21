/* What the names in the header of a set, annotation, weight or variant file mean. */
#ifndef RS_INPUT_SETS_COLUMN_ROLES_H
#define RS_INPUT_SETS_COLUMN_ROLES_H

#include <stdbool.h>

#include "base/names.h"

enum { RS_MOST_ROLES = 5 };

bool rs_is_column_name(const char *name);

typedef struct {
    size_t column[RS_MOST_ROLES]; /* of the header, from 0 */
    size_t count;
    bool has_start;
} rs_column_order;

/* Finds the columns of the first layout that the header has. Layouts are joined by "|", and each
 * lists roles, as in "variant ?set weight". A role after "?" may be absent, and one after "!" must
 * be. */
bool rs_find_column_order(rs_list header, const char *layouts, rs_column_order *order);

#endif
