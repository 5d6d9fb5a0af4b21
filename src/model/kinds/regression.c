/* The models of unrelated samples, which need nothing but a trait and covariates. */
#include "model/kinds/spec.h"

enum { LINEAR_VALUES = 2, BINARY_VALUES = 7 };

rs_model_choice rs_choose_regression(const rs_model_request *request, bool binary)
{
    return binary ? rs_model_choose(request, &rs_logistic_model, BINARY_VALUES, 1)
                  : rs_model_choose(request, &rs_linear_model, LINEAR_VALUES, 0);
}

static rs_model_choice choose_by_trait(const rs_model_request *request)
{
    return rs_choose_regression(request, request->trait->binary);
}

static rs_model_choice choose_linear(const rs_model_request *request)
{
    return rs_choose_regression(request, false);
}

static rs_model_choice choose_logistic(const rs_model_request *request)
{
    return rs_choose_regression(request, true);
}

static rs_model_choice choose_probit(const rs_model_request *request)
{
    return rs_model_choose(request, &rs_probit_model, BINARY_VALUES, 1);
}

const rs_model_spec rs_auto_spec = {.name = "auto", .choose = choose_by_trait};
const rs_model_spec rs_linear_spec = {.name = "linear", .choose = choose_linear};
const rs_model_spec rs_logistic_spec = {.name = "logistic", .choose = choose_logistic};
const rs_model_spec rs_probit_spec = {.name = "probit", .choose = choose_probit};
