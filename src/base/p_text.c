#include "base/p_text.h"

#include <math.h>

rs_status rs_print_p(rs_buffer *line, double neglog10p)
{
    if (neglog10p < RS_DEEP_P) {
        return rs_buffer_printf(line, "%#.7g", pow(10, -neglog10p));
    }
    double exponent = ceil(neglog10p), digits = round(1e6 * pow(10, exponent - neglog10p)) / 1e6;
    return digits < 10 ? rs_buffer_printf(line, "%.6fe-%.0f", digits, exponent)
                       : rs_buffer_printf(line, "1.000000e-%.0f", exponent - 1);
}
