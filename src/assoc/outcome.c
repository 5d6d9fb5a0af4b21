#include "assoc/outcome.h"

#include <math.h>

const char *rs_verdict_name(rs_verdict verdict)
{
    static const char *const names[RS_VERDICT_COUNT] = {
        [RS_TESTED] = "ok",
        [RS_NO_VARIANTS] = "no_variants",
        [RS_BELOW_MIN_MAC] = "below_min_mac",
        [RS_BELOW_MIN_VARIANTS] = "below_min_variants",
        [RS_NO_VARIANCE] = "no_variance",
        [RS_NO_NULL_MODEL] = "no_null_model",
        [RS_TOO_MANY_VARIANTS] = "too_many_variants",
        [RS_OUT_OF_MEMORY] = "out_of_memory",
        [RS_NOT_CONVERGED] = "not_converged",
        [RS_NOT_APPLICABLE] = "not_applicable",
        [RS_NO_COVARIANCE] = "no_covariance"};
    return names[verdict];
}

rs_verdict rs_verdict_of(rs_status status)
{
    return status == RS_OK          ? RS_TESTED
           : status == RS_NO_MEMORY ? RS_OUT_OF_MEMORY
                                    : RS_NOT_CONVERGED;
}

rs_outcome rs_untested(rs_verdict verdict)
{
    return (rs_outcome){.verdict = verdict,
                        .statistic = NAN,
                        .log_p = NAN,
                        .beta = NAN,
                        .se = NAN,
                        .relative_error = NAN,
                        .threshold = NAN,
                        .column = -1,
                        .rho = NAN};
}
