#include "numeric/cauchy.h"

#include <math.h>

/* Below this log p, the term is 1/(pi p) to every digit. */
static const double LOG_SMALL = -30;

/* Above this one, a statistic is taken to be at its least possible value. */
static const double LOG_ONE = -1e-7;

double rs_cauchy_term(double p)
{
    return 1 / tan(M_PI * fmin(p, 0.99));
}

void rs_cauchy_add(rs_cauchy *cauchy, double log_p, double weight)
{
    if (!(weight > 0)) {
        return;
    }
    double log_unit = fmax(cauchy->log_unit, LOG_SMALL - log_p);
    double term = log_p < LOG_SMALL ? exp(-log_p - log_unit) / M_PI
                                    : rs_cauchy_term(exp(log_p)) * exp(-log_unit);
    if (cauchy->uncapped && log_p > -M_LN2 && log_p < LOG_ONE) {
        term = exp(-log_unit) / tan(M_PI * expm1(log_p));
    }
    cauchy->sum = cauchy->sum * exp(cauchy->log_unit - log_unit) + weight * term;
    cauchy->log_unit = log_unit;
    cauchy->weight += weight;
    cauchy->last = log_p;
    cauchy->count++;
}

double rs_cauchy_log_p(const rs_cauchy *cauchy)
{
    if (cauchy->count == 1) {
        return cauchy->last;
    }
    double mean = cauchy->sum / cauchy->weight;
    return cauchy->log_unit > 600 ? -log(M_PI * mean) - cauchy->log_unit
                                  : log(atan2(exp(-cauchy->log_unit), mean) / M_PI);
}
