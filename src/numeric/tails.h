/* Tails of standard distributions as natural logarithms, with relative accuracy at any depth. */
#ifndef RS_NUMERIC_TAILS_H
#define RS_NUMERIC_TAILS_H

double rs_normal_log_tail(double z);             /* log P(Z > z) */
double rs_student_log_tail(double t, double df); /* log P(T > t), t >= 0; df may be infinite */
double rs_normal_quantile(double p);             /* z with P(Z < z) = p */
double rs_chisq_log_tail(double x, double df);   /* log P(X > x), for any real df > 0 */
double rs_chisq_bound(double log_p, double df);  /* x with log P(X > x) = log_p */
double rs_log_add(double a, double b);           /* log(exp(a) + exp(b)) */
double rs_log_complement(double log_p);          /* log(1 - exp(log_p)) */

#endif
