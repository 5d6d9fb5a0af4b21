#include "assoc/test.h"

#include <math.h>

#include "model/draws.h"

const char *rs_needs_cases_and_controls(const rs_null_model *model)
{
    return model->kind->binary && model->kind->ordinary
               ? NULL
               : "needs a binary trait, and the logistic or probit model";
}

rs_status rs_test_check(const rs_test *test, const rs_test_settings *settings,
                        const rs_null_model *model)
{
    const char *objection = test->objection != NULL ? test->objection(model) : NULL;
    if (objection != NULL) {
        return rs_fail(RS_BAD_INPUT, "the test %s %s", test->name, objection);
    }
    if (settings->most_draws > 0 && test->comparer == NULL && rs_draws_method(model) == NULL) {
        return rs_fail(RS_BAD_INPUT, "--resample does not apply to the %s model",
                       model->kind->name);
    }
    return RS_OK;
}

static bool applies(const rs_test *test, const rs_set_scores *scores)
{
    bool resampled = scores->settings.most_draws > 0;
    if (test->run == NULL || (scores->projection == NULL && resampled)) {
        return false;
    }
    return test->resampling != (resampled ? RS_NEVER_RESAMPLED : RS_ALWAYS_RESAMPLED) &&
           rs_test_check(test, &scores->settings, scores->fitted_trait->model) == RS_OK;
}

rs_outcome rs_test_run(const rs_test *test, rs_set_scores *scores)
{
    if (!applies(test, scores)) {
        return rs_untested(RS_NOT_APPLICABLE);
    }
    if (!rs_kernel_varies(scores->kernel)) {
        return rs_untested(RS_NO_VARIANCE);
    }
    rs_outcome outcome = rs_untested(RS_TESTED);
    outcome.method = scores->fitted_trait->method;
    rs_status status = test->run(scores, &outcome);
    if (status == RS_OK && outcome.verdict == RS_TESTED && !isfinite(outcome.log_p)) {
        status = RS_NUMERIC;
    }
    return status == RS_OK ? outcome : rs_untested(rs_verdict_of(status));
}
