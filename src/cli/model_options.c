#include <math.h>

#include "cli/commands.h"
#include "run/null_models/trait_models.h"

#define AT(member) offsetof(rs_null_model_options, member)
const rs_option rs_model_option_table[] = {
    {"model", RS_OPTION_CHOICE, AT(model), "auto|linear|logistic|probit|cox|extremes|gee|cohort",
     "The null model; auto is logistic for a trait with two values", .fallback = "auto"},
    {"inverse-normal", RS_OPTION_FLAG, AT(inverse_normal),
     .help = "Replace a quantitative trait by the normal scores of its ranks"},
    {"dichotomize", RS_OPTION_FLAG, AT(dichotomize),
     .help = "For extremes: test the upper tail against the lower, as cases and controls"},
    {"correlation", RS_OPTION_CHOICE, AT(correlation), "auto|independent|exchangeable|kinship",
     "For gee: the working correlation; auto is kinship if that is known, else exchangeable",
     .fallback = "auto"},
    {"primary-term", RS_OPTION_CHOICE, AT(primary_term), "split|burden",
     "For a secondary trait: a set acts on the primary one by one burden, or split into that and "
     "each variant with 10 or more minor alleles",
     .fallback = "split"},
    {"calibration", RS_OPTION_CHOICE, AT(calibration), "auto|none|moments|saddlepoint",
     "How p-values are adjusted for rare variants; auto is moments under 2,000 samples where the "
     "model has them, else saddlepoint",
     .fallback = "auto"},
    {"collapse-mac", RS_OPTION_TEXT, AT(collapse_mac), "N|auto",
     "Collapse the variants that have at most N minor alleles into one; auto is 10 under the "
     "saddlepoint, except for a secondary trait, and else 0",
     .fallback = "auto"},
    {"seed", RS_OPTION_INTEGER, AT(seed), "N", "The seed of all random draws", "1",
     .most = INFINITY},
    {0}};

#define COLUMN(member) offsetof(rs_design_options, member)
const rs_option rs_design_option_table[] = {
    {"event", RS_OPTION_LIST, COLUMN(events), "LIST",
     .help = "For cox: the column of events of each trait, which is then a time"},
    {"cutoffs", RS_OPTION_TEXT, COLUMN(cutoffs), "LOW,HIGH",
     .help = "For extremes: no value between these was sampled; numbers, columns, -inf or inf"},
    {"primary", RS_OPTION_TEXT, COLUMN(primary), "COLUMN",
     .help = "For cohort: the trait by which samples were chosen; other rows that have it are the "
             "unsequenced"},
    {"family", RS_OPTION_TEXT, COLUMN(family), "COLUMN", .help = "For gee: the column of families"},
    {"pedigree", RS_OPTION_TEXT, COLUMN(pedigree), "FILE",
     "For gee: kinship from a PLINK .fam file or another table of parents", .flags = RS_READS},
    {"kinship", RS_OPTION_TEXT, COLUMN(kinship), "FILE",
     "For gee: kinship from a table of pairs, such as KING's", .flags = RS_READS},
    {0}};
