#include <math.h>

#include "cli/commands.h"
#include "run/panel.h"

#define AT(member) offsetof(rs_panel_options, member)
const rs_option rs_model_option_table[] = {
    {"model", RS_OPTION_CHOICE, AT(model), "auto|linear|logistic|probit",
     "The null model; auto is logistic for a trait with two values", .fallback = "auto"},
    {"inverse-normal", RS_OPTION_FLAG, AT(inverse_normal),
     .help = "Replace a quantitative trait by the normal scores of its ranks"},
    {"calibration", RS_OPTION_CHOICE, AT(calibration), "auto|none|moments|saddlepoint",
     "How the p-values of a binary trait are adjusted; auto is moments under 2,000 samples, else "
     "saddlepoint",
     .fallback = "auto"},
    {"collapse-mac", RS_OPTION_TEXT, AT(collapse_mac), "N|auto",
     "Collapse the variants that have at most N minor alleles into one; auto is 10 under the "
     "saddlepoint, else 0",
     .fallback = "auto"},
    {"seed", RS_OPTION_INTEGER, AT(seed), "N", "The seed of all random draws", "1",
     .most = INFINITY},
    {0}};
