#include <math.h>

#include "base/memory.h"
#include "numeric/order_statistic.h"
#include "numeric/tails.h"
#include "report/scan_plots.h"

static double chi_square(double neglog10p)
{
    return neglog10p > 0 ? rs_chisq_bound(-M_LN10 * neglog10p, 1) : 0;
}

static double over_median(double chi)
{
    return chi / chi_square(log10(2));
}

static double chi_square_at(const rs_findings *findings, rs_points points, size_t i)
{
    return chi_square(i < points.count ? points.item[i].neglog10p
                                       : rs_p_counts_quantile(points.rest, i - points.count + 1,
                                                              findings->least_held));
}

double rs_inflation(const rs_findings *findings, rs_points points)
{
    size_t n = rs_points_total(points);
    return n == 0 ? NAN
                  : over_median(chi_square_at(findings, points, (n - 1) / 2) +
                                chi_square_at(findings, points, n / 2)) /
                        2;
}

static double expected(double rank, double n)
{
    return log10((n + 1) / rank);
}

static double bound(double rank, double n, double level)
{
    return -log10(rs_uniform_order_quantile(rank, n, level));
}

/* Every rank near either end, and ever fewer between. */
static size_t next_rank(size_t rank, size_t n)
{
    return rank + 1 + RS_MIN(rank, n - rank) / 3;
}

/* Pointwise, for independent uniform p-values. */
static void draw_band(rs_page *page, const rs_axis *x, const rs_axis *y, size_t n)
{
    enum { MOST_STEPS = 400 };
    double rank[MOST_STEPS], size = (double)n;
    size_t count = 0;
    for (size_t k = 1; k <= n && count < MOST_STEPS; k = next_rank(k, n)) {
        rank[count++] = (double)k;
    }
    rs_page_add(page, "<polygon class=\"band\" fill=\"#dbe5ef\" points=\"");
    for (size_t i = 0; i < 2 * count; i++) {
        double k = rank[i < count ? i : 2 * count - 1 - i];
        rs_page_add(page, "%.1f,%.1f ", rs_place(x, expected(k, size)),
                    rs_place(y, bound(k, size, i < count ? 0.025 : 0.975)));
    }
    rs_page_add(page, "\"/>\n");
}

/* Of the p-values that were only counted, the line joins the known ranks at the tops of the bins.
 */
static void draw_counted(rs_page *page, const rs_axis *x, const rs_axis *y,
                         const rs_findings *findings, rs_points points)
{
    double n = (double)rs_points_total(points), rank = (double)points.count;
    rs_page_add(page, "<polyline class=\"counted\" fill=\"none\" stroke=\"" RS_BLUE
                      "\" stroke-width=\"2.5\" points=\"");
    for (size_t bin = RS_P_BINS; bin-- > 0;) {
        if (rs_p_bin_start(bin) < findings->least_held &&
            (rank += (double)points.rest->count[bin]) > 0) {
            rs_page_add(page, "%.1f,%.1f ", rs_place(x, expected(rank, n)),
                        rs_place(y, rs_p_bin_start(bin)));
        }
    }
    rs_page_add(page, "\"/>\n");
}

/* A point that would lie within a pixel of the last one drawn is left out. */
static void draw_points(rs_page *page, const rs_axis *x, const rs_axis *y,
                        const rs_findings *findings, rs_points points)
{
    enum { WITH_TIPS = 12 };
    size_t n_tips = RS_MIN(points.count, (size_t)WITH_TIPS);
    double n = (double)rs_points_total(points), last_x = INFINITY, last_y = INFINITY;
    rs_page_add(page,
                "<path class=\"crowd\" fill=\"none\" stroke=\"" RS_BLUE "\" stroke-width=\"5\" "
                "stroke-linecap=\"round\" d=\"");
    for (size_t i = n_tips; i < points.count; i++) {
        double at_x = rs_place(x, expected((double)i + 1, n));
        double at_y = rs_place(y, points.item[i].neglog10p);
        if (fabs(at_x - last_x) >= 1 || fabs(at_y - last_y) >= 1) {
            rs_page_add(page, "M%.1f %.1fh.1", last_x = at_x, last_y = at_y);
        }
    }
    rs_page_add(page, "\"/>\n");
    for (size_t i = 0; i < n_tips; i++) {
        const rs_point *point = &points.item[i];
        bool significant = point->neglog10p >= findings->significance;
        rs_draw_dot(page, rs_place(x, expected((double)i + 1, n)), rs_place(y, point->neglog10p),
                    significant ? 3.2 : 2.5,
                    significant ? "fill=\"" RS_RED "\"" : "fill=\"" RS_BLUE "\"",
                    rs_point_tip(page, findings, point));
    }
}

/* With an even count, the range takes in that of both middle values. */
static const char *inflation_text(rs_page *page, const rs_findings *findings, rs_points points)
{
    double n = (double)rs_points_total(points), middle = (n + 1) / 2;
    return rs_phrase(page, "λ = %.2f; chance gives %.2f to %.2f. Band: 95%%",
                     rs_inflation(findings, points),
                     over_median(chi_square(bound(ceil(middle), n, 0.975))),
                     over_median(chi_square(bound(floor(middle), n, 0.025))));
}

void rs_draw_qq(rs_page *page, rs_frame frame, const rs_findings *findings, rs_points points)
{
    double n = (double)rs_points_total(points), bottom = frame.height - 72;
    rs_axis x = rs_linear_axis(0, expected(1, n) * 1.02, RS_PLOT_LEFT, frame.width - 20);
    double deepest = points.count > 0 ? points.item[0].neglog10p : findings->least_held;
    rs_axis y = rs_depth_axis(fmax(deepest, bound(1, n, 0.025)), bottom, RS_PLOT_TOP);
    double reach = fmin(x.high, fmin(y.high, y.knee));
    frame.kind = "qq";
    rs_figure_open(page, frame);
    rs_draw_y_axis(page, &y, &x, rs_depth_title(page, "Observed ", &y));
    draw_band(page, &x, &y, rs_points_total(points));
    rs_draw_x_axis(page, &x, bottom, rs_depth_title(page, "Expected ", &x));
    rs_draw_line(page, x.from, y.from, rs_place(&x, reach), rs_place(&y, reach),
                 "stroke=\"" RS_GREY "\"");
    if (points.rest != NULL) {
        draw_counted(page, &x, &y, findings, points);
    }
    draw_points(page, &x, &y, findings, points);
    rs_draw_text(page, x.from, frame.height - 12, "class=\"inflation\"",
                 inflation_text(page, findings, points));
    rs_figure_close(page);
}
