#include "assoc/tests.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "model/draws.h"

#define EACH_TEST(X)                                                                               \
    X(burden)                                                                                      \
    X(skat)                                                                                        \
    X(skato)                                                                                       \
    X(vt)                                                                                          \
    X(tmax)                                                                                        \
    X(cast)                                                                                        \
    X(cmc)                                                                                         \
    X(erec)                                                                                        \
    X(han_pan)                                                                                     \
    X(mb_rank)                                                                                     \
    X(c_alpha)                                                                                     \
    X(wuseq)                                                                                       \
    X(gsu)                                                                                         \
    X(single)                                                                                      \
    X(acatv)                                                                                       \
    X(acato)                                                                                       \
    X(gene)

#define DECLARED(name) extern const rs_test rs_##name##_test;
#define LISTED(name) &rs_##name##_test,
EACH_TEST(DECLARED) /* NOLINT(readability-redundant-declaration) */
static const rs_test *const tests[] = {EACH_TEST(LISTED)};

const char *rs_verdict_name(rs_verdict verdict)
{
    static const char *const names[RS_VERDICT_COUNT] = {[RS_TESTED] = "ok",
                                                        [RS_NO_VARIANTS] = "no_variants",
                                                        [RS_BELOW_MIN_MAC] = "below_min_mac",
                                                        [RS_NO_VARIANCE] = "no_variance",
                                                        [RS_NO_NULL_MODEL] = "no_null_model",
                                                        [RS_TOO_MANY_VARIANTS] =
                                                            "too_many_variants",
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
                        .column = -1};
}

rs_status rs_test_find(const char *name, const rs_test **test)
{
    char known[512] = "";
    for (size_t i = 0; i < RS_LENGTH(tests); i++) {
        if (strcmp(name, tests[i]->name) == 0) {
            *test = tests[i];
            return RS_OK;
        }
        size_t used = strlen(known);
        snprintf(known + used, sizeof known - used, "%s%s", i > 0 ? ", " : "", tests[i]->name);
    }
    return rs_fail(RS_BAD_INPUT, "there is no test named '%s'; the tests are %s", name, known);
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
    if (test->run == NULL || (scores->projection == NULL && (test->needs_carriers || resampled))) {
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
    outcome.method = rs_set_scores_method(scores);
    rs_status status = test->run(scores, &outcome);
    if (status == RS_OK && outcome.verdict == RS_TESTED && !isfinite(outcome.log_p)) {
        status = RS_NUMERIC;
    }
    return status == RS_OK ? outcome : rs_untested(rs_verdict_of(status));
}
