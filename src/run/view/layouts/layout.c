#include "run/view/layouts/layout.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "numeric/tails.h"

rs_alt_allele rs_alt_allele_of(const rs_value *cell)
{
    double maf = cell[RS_COLUMN_MAF].real, effect = cell[RS_COLUMN_EFFECT].real;
    double low = cell[RS_COLUMN_EFFECT_LOW].real, high = cell[RS_COLUMN_EFFECT_HIGH].real;
    double depth = cell[RS_COLUMN_NEGLOG10P].real;
    double chisq = depth > 0 ? rs_chisq_bound(-M_LN10 * depth, 1) : 0;
    if (isnan(maf)) {
        maf = fmin(cell[RS_COLUMN_MAC].real / (2 * (double)cell[RS_COLUMN_N_SAMPLES].integer), 1);
        maf = isnan(cell[RS_COLUMN_MAC].real) ? NAN : maf;
    }
    return strcmp(cell[RS_COLUMN_MINOR_ALLELE].text, cell[RS_COLUMN_ALT].text) == 0
               ? (rs_alt_allele){1, maf, effect, low, high, chisq}
               : (rs_alt_allele){-1, 1 - maf, -effect, -high, -low, chisq};
}

void rs_line_variant(rs_line *line, const rs_value *cell)
{
    if (cell[RS_COLUMN_ID].text[0] != '\0') {
        rs_line_text(line, cell[RS_COLUMN_ID].text);
        return;
    }
    rs_line_text(line, cell[RS_COLUMN_CHROM].text);
    rs_line_more(line, ":%" PRId64 ":%s:%s", cell[RS_COLUMN_POSITION].integer,
                 cell[RS_COLUMN_REF].text, cell[RS_COLUMN_ALT].text);
}
