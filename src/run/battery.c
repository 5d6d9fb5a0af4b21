#include "run/battery.h"

#include <math.h>

static rs_status choose_rules(rs_battery *battery, const rs_test_options *options)
{
    bool family = options->weights != NULL && rs_weighting_is_family(options->weights);
    battery->weights_path = family ? NULL : options->weights;
    battery->rules = (rs_subset_rules){.n_masks = 1,
                                       .max_maf = options->max_maf.item,
                                       .n_limits = options->max_maf.count,
                                       .min_mac = options->min_mac};
    battery->limits = (rs_variant_limits){.max_missing = options->max_missing};
    for (size_t k = 0; k < options->max_maf.count; k++) {
        battery->limits.max_maf = fmax(battery->limits.max_maf, options->max_maf.item[k]);
    }
    return rs_weighting_parse(&battery->rules.weighting, family ? options->weights : "beta");
}

rs_status rs_battery_open(rs_battery *battery, const rs_test_options *options, rs_arena *arena)
{
    const rs_test **test = NULL;
    RS_TRY(RS_TAKE(arena, test, options->names.count));
    for (size_t t = 0; t < options->names.count; t++) {
        RS_TRY(rs_test_find(options->names.item[t], &test[t]));
    }
    battery->analysis = (rs_analysis){.test = test, .n_tests = options->names.count};
    return choose_rules(battery, options);
}
