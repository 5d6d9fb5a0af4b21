#include "meta/formats/values.h"

#include <string.h>
#include <strings.h>

#include "input/numbers.h"

bool rs_read_real(const char *text, double *value)
{
    rs_number_form form = rs_parse_number(text, value);
    return form == RS_WHOLE_NUMBER || form == RS_DECIMAL_POINT || form == RS_DOUBTFUL_POINT;
}

bool rs_header_value(const char *line, const char *key, const char **value)
{
    line += strspn(line, "# ");
    if (strncasecmp(line, key, strlen(key)) != 0) {
        return false;
    }
    line += strlen(key);
    line += strspn(line, " \t");
    if (*line != '=') {
        return false;
    }
    *value = line + 1 + strspn(line + 1, " \t");
    return true;
}
