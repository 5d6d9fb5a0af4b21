#include "report/plots/forest.h"

#include <math.h>

enum { WIDTH = 880, FIRST_ROW = 92, ROW_HEIGHT = 23, LONGEST_NAME = 30 };
enum { NAME_X = 14, FIRST_X = 310, SECOND_X = 385, AXIS_FROM = 415, AXIS_TO = 685, TEXT_X = 866 };

const char *rs_effect_name(rs_effect_unit unit)
{
    static const char *const names[] = {[RS_DIFFERENCE] = "Effect",
                                        [RS_ODDS_RATIO] = "Odds ratio",
                                        [RS_HAZARD_RATIO] = "Hazard ratio"};
    return names[unit];
}

const char *rs_carriers_name(rs_effect_unit unit)
{
    static const char *const names[] = {[RS_DIFFERENCE] = "Carriers",
                                        [RS_ODDS_RATIO] = "Cases / carriers",
                                        [RS_HAZARD_RATIO] = "Events / carriers"};
    return names[unit];
}

static bool is_known(const rs_estimate *estimate)
{
    return isfinite(estimate->effect + estimate->low + estimate->high) && estimate->se > 0;
}

static double shown(rs_effect_unit unit, double effect)
{
    static const double MOST = 600; /* keeps a ratio finite */
    return unit == RS_DIFFERENCE ? effect : exp(fmax(fmin(effect, MOST), -MOST));
}

static const char *number_text(rs_page *page, double number)
{
    return number >= 999.5 && number < 1e6 ? rs_phrase(page, "%.0f", number)
                                           : rs_phrase(page, "%.3g", number);
}

const char *rs_effect_text(rs_page *page, rs_effect_unit unit, const rs_estimate *estimate)
{
    return is_known(estimate)
               ? rs_phrase(page, "%s (%s, %s)", number_text(page, shown(unit, estimate->effect)),
                           number_text(page, shown(unit, estimate->low)),
                           number_text(page, shown(unit, estimate->high)))
               : "no estimate";
}

const char *rs_amount_text(rs_page *page, double count)
{
    return !(count >= 0 && count < 1e15) ? "–"
           : count < 10                  ? rs_phrase(page, "%.2g", count)
                                         : rs_count_text(page, (uint64_t)llround(count));
}

rs_estimate rs_estimate_of(rs_page *page, const char *name, const rs_value *cell)
{
    const char *carriers = rs_amount_text(page, (double)cell[RS_COLUMN_CARRIERS].integer);
    int64_t cases = cell[RS_COLUMN_CASE_CARRIERS].integer;
    double depth = cell[RS_COLUMN_NEGLOG10P].real;
    if (cases >= 0) {
        carriers = rs_phrase(page, "%s / %s", rs_count_text(page, (uint64_t)cases), carriers);
    }
    return (rs_estimate){name,
                         {carriers, isfinite(depth) ? rs_p_text(page, depth) : "–"},
                         cell[RS_COLUMN_EFFECT].real,
                         cell[RS_COLUMN_EFFECT_SE].real,
                         cell[RS_COLUMN_EFFECT_LOW].real,
                         cell[RS_COLUMN_EFFECT_HIGH].real};
}

typedef struct {
    rs_page *page;
    rs_effect_unit unit;
    rs_axis x;
    double least_se;
} forest_plot;

static double place(const forest_plot *plot, double effect)
{
    return rs_place(&plot->x, shown(plot->unit, effect));
}

static void draw_texts(rs_page *page, double y, const char *style, const char *const text[4])
{
    rs_page_add(page, "<g class=\"row\" %s>\n", style);
    rs_draw_text(page, NAME_X, y + 4, "", rs_shorten(page, text[0], LONGEST_NAME));
    rs_draw_text(page, FIRST_X, y + 4, "text-anchor=\"end\"", text[1]);
    rs_draw_text(page, SECOND_X, y + 4, "text-anchor=\"end\"", text[2]);
    rs_draw_text(page, TEXT_X, y + 4, "text-anchor=\"end\"", text[3]);
    rs_page_add(page, "</g>\n");
}

static void draw_numbers(const forest_plot *plot, double y, const char *style,
                         const rs_estimate *estimate)
{
    draw_texts(plot->page, y, style,
               (const char *[]){estimate->name, estimate->count[0], estimate->count[1],
                                rs_effect_text(plot->page, plot->unit, estimate)});
}

/* A square's area follows the estimate's precision. */
static void draw_square(const forest_plot *plot, double y, const rs_estimate *estimate)
{
    double half = fmax(6.5 * plot->least_se / estimate->se, 1.5);
    rs_draw_line(plot->page, place(plot, estimate->low), y, place(plot, estimate->high), y,
                 "class=\"interval\" stroke=\"" RS_BLUE "\" stroke-width=\"1.4\"");
    rs_page_add(plot->page,
                "<rect x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\" fill=\"" RS_BLUE
                "\"/>\n",
                place(plot, estimate->effect) - half, y - half, 2 * half, 2 * half);
}

static void draw_pooled(const forest_plot *plot, double y, const rs_estimate *pooled)
{
    draw_numbers(plot, y, "font-weight=\"bold\"", pooled);
    if (!is_known(pooled)) {
        return;
    }
    double middle = place(plot, pooled->effect);
    rs_draw_line(plot->page, middle, FIRST_ROW - 12, middle, y,
                 "stroke=\"" RS_RED "\" stroke-dasharray=\"2 3\"");
    rs_page_add(
        plot->page,
        "<polygon points=\"%.1f,%.1f %.1f,%.1f %.1f,%.1f %.1f,%.1f\" fill=\"" RS_RED "\"/>\n",
        place(plot, pooled->low), y, middle, y - 7, place(plot, pooled->high), y, middle, y + 7);
}

static forest_plot lay_out(rs_page *page, const rs_forest *forest)
{
    forest_plot plot = {page, forest->unit, .least_se = INFINITY};
    double low = 0, high = 0;
    for (size_t k = 0; k < forest->count + (forest->pooled != NULL); k++) {
        const rs_estimate *estimate = k < forest->count ? &forest->row[k] : forest->pooled;
        if (is_known(estimate)) {
            low = fmin(low, estimate->low);
            high = fmax(high, estimate->high);
            plot.least_se = k < forest->count ? fmin(plot.least_se, estimate->se) : plot.least_se;
        }
    }
    plot.x = (forest->unit == RS_DIFFERENCE ? rs_linear_axis : rs_log_axis)(
        shown(forest->unit, low), shown(forest->unit, high), AXIS_FROM, AXIS_TO);
    return plot;
}

void rs_draw_forest(rs_page *page, rs_frame frame, const rs_forest *forest)
{
    forest_plot plot = lay_out(page, forest);
    const char *effect = rs_effect_name(forest->unit);
    double last = FIRST_ROW + ROW_HEIGHT * (double)forest->count + 6;
    double bottom = last + (forest->pooled != NULL ? 18 : -12);
    frame.kind = frame.kind != NULL ? frame.kind : "forest";
    frame.width = WIDTH;
    frame.height = bottom + 52;
    rs_figure_open(page, frame);
    draw_texts(page, FIRST_ROW - 26, "fill=\"" RS_GREY "\"",
               (const char *[]){forest->heading[0], forest->heading[1], forest->heading[2],
                                rs_phrase(page, "%s (95%% interval)", effect)});
    rs_draw_line(page, NAME_X, FIRST_ROW - 15, TEXT_X, FIRST_ROW - 15, "stroke=\"#d5dce3\"");
    rs_draw_line(page, place(&plot, 0), FIRST_ROW - 15, place(&plot, 0), bottom,
                 "stroke=\"" RS_GREY "\"");
    for (size_t k = 0; k < forest->count; k++) {
        double y = FIRST_ROW + ROW_HEIGHT * (double)k;
        draw_numbers(&plot, y, "", &forest->row[k]);
        if (is_known(&forest->row[k])) {
            draw_square(&plot, y, &forest->row[k]);
        }
    }
    if (forest->pooled != NULL) {
        draw_pooled(&plot, last, forest->pooled);
    }
    rs_draw_x_axis(page, &plot.x, bottom,
                   forest->axis_title != NULL ? forest->axis_title
                                              : rs_phrase(page, "%s of one allele", effect));
    if (forest->footnote != NULL) {
        rs_draw_text(page, NAME_X, bottom + 18, "fill=\"" RS_GREY "\"", forest->footnote);
    }
    rs_figure_close(page);
}
