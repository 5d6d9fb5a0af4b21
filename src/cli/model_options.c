/* The options of all null models, followed by each model's own from the table of models. */
#include <math.h>
#include <string.h>

#include "cli/commands.h"
#include "run/null_models/trait_models.h"

#define AT(member) offsetof(rs_null_model_options, member)
static char models[RS_KEY_SIZE];

static const rs_option general[] = {
    {"model", RS_OPTION_CHOICE, AT(model.model), models,
     "The null model; auto is logistic for a trait with two values", .fallback = "auto"},
    {"inverse-normal", RS_OPTION_FLAG, AT(inverse_normal),
     .help = "Replace a quantitative trait by the normal scores of its ranks"},
    {"inverse-normal-residuals", RS_OPTION_FLAG, AT(inverse_normal_residuals),
     .help =
         "Replace it by the normal scores of its residuals, and adjust for the covariates again"},
    {"calibration", RS_OPTION_CHOICE, AT(calibration), "auto|none|moments|saddlepoint",
     "How p-values allow for few carriers; auto is the saddlepoint with tilted resampling, unless "
     "the residuals are normal",
     .fallback = "auto"},
    {"collapse-mac", RS_OPTION_TEXT, AT(collapse_mac), "N|auto",
     "Collapse the variants that have at most N minor alleles into one, as regenie and SAIGE do "
     "at 10; auto is 0, except under the saddlepoint of cox with many events, gee and cohort",
     .fallback = "auto"},
    {"seed", RS_OPTION_INTEGER, AT(seed), "N", "The seed of all random draws", "1",
     .most = INFINITY}};

enum { ROOM = RS_LENGTH(general) + RS_MOST_MODEL_OPTIONS + 1 };
rs_option rs_model_option_table[ROOM], rs_design_option_table[ROOM];

/* Before main, since the commands' tables point to these two. */
__attribute__((constructor)) static void list_options(void)
{
    rs_model_words(models, sizeof models);
    memcpy(rs_model_option_table, general, sizeof general);
    rs_option *next[] = {rs_model_option_table + RS_LENGTH(general), rs_design_option_table};
    const rs_option *own[RS_MOST_MODEL_OPTIONS];
    size_t count = rs_model_options(own);
    for (size_t k = 0; k < count; k++) {
        rs_option *listed = next[(own[k]->flags & RS_STUDY_INPUT) != 0]++;
        *listed = *own[k];
        listed->offset = AT(model.value) + k * sizeof(rs_option_value);
    }
}
