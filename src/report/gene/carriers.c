#include <math.h>

#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>

#include "base/memory.h"
#include "report/gene/plots.h"

enum { WIDTH = 880, LEFT = 190, RIGHT = 850, FIRST_ROW = 92, ROW_HEIGHT = 62, MOST_DOTS = 2000 };

/* Fewer carriers than this have no box, since its edges would be their own values. */
enum { FEWEST_IN_A_BOX = 10 };

typedef struct {
    const char *name, *colour;
    double *value; /* increasing */
    size_t count;
    double y;
} group;

static double quantile(const group *people, double share)
{
    return gsl_stats_quantile_from_sorted_data(people->value, 1, people->count, share);
}

static double mean_of(const group *people)
{
    return people->count > 0 ? gsl_stats_mean(people->value, 1, people->count) : 0;
}

static void draw_share(rs_page *page, const rs_axis *x, const group *people)
{
    double share = mean_of(people), end = rs_place(x, 100 * share);
    rs_page_add(
        page,
        "<rect class=\"share\" x=\"%d\" y=\"%.1f\" width=\"%.1f\" height=\"28\" fill=\"%s\"/>\n",
        LEFT, people->y - 14, end - LEFT, people->colour);
    rs_draw_text(page, end + 8, people->y + 4, "",
                 rs_phrase(page, "%s (%.3g%%)",
                           rs_count_text(page, (uint64_t)llround(share * (double)people->count)),
                           100 * share));
}

static void draw_box(rs_page *page, const rs_axis *x, const group *people)
{
    static const double shares[] = {0.1, 0.25, 0.5, 0.75, 0.9};
    double at[RS_LENGTH(shares)], y = people->y;
    for (size_t k = 0; k < RS_LENGTH(shares); k++) {
        at[k] = rs_place(x, quantile(people, shares[k]));
    }
    rs_page_add(
        page,
        "<path class=\"box\" d=\"M%.1f %.1fH%.1fm0 -14H%.1fv28H%.1fzM%.1f %.1fv28M%.1f %.1fH%.1f\" "
        "fill=\"none\" stroke=\"%s\" stroke-width=\"1.6\"/>\n",
        at[0], y, at[1], at[3], at[1], at[2], y - 14, at[3], y, at[4], people->colour);
}

/* Steps of the golden ratio spread the dots evenly. */
static void draw_people(rs_page *page, const rs_axis *x, const group *people)
{
    size_t count = RS_MIN(people->count, (size_t)MOST_DOTS);
    rs_page_add(page, "<g class=\"people\" fill=\"%s\" fill-opacity=\"0.35\">\n", people->colour);
    for (size_t k = 0; k < count; k++) {
        rs_page_add(page, "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"2.6\"/>\n",
                    rs_place(x, people->value[k * (people->count - 1) / RS_MAX(count - 1, 1)]),
                    people->y + 44 * (fmod(0.5 + 0.6180339887 * (double)k, 1) - 0.5));
    }
    rs_page_add(page, "</g>\n");
}

static rs_axis value_axis(const group people[2], bool each_person)
{
    double low = INFINITY, high = -INFINITY;
    for (int g = 0; g < 2; g++) {
        bool dots = g == 0 && each_person;
        if (people[g].count >= (dots ? 1 : FEWEST_IN_A_BOX)) {
            low = fmin(low, quantile(&people[g], dots ? 0 : 0.1));
            high = fmax(high, quantile(&people[g], dots ? 1 : 0.9));
        }
    }
    return rs_linear_axis(low <= high ? low : 0, low <= high ? high : 1, LEFT, RIGHT);
}

static void draw_values(rs_page *page, const rs_axis *x, const group *people, bool dots)
{
    if (dots) {
        draw_people(page, x, people);
    }
    if (people->count >= FEWEST_IN_A_BOX) {
        draw_box(page, x, people);
    } else if (!dots) {
        rs_draw_text(page, LEFT, people->y + 4, "fill=\"" RS_GREY "\"",
                     "Too few to draw without showing their own values");
    }
}

static void draw_groups(rs_page *page, const rs_gene_details *gene, const group people[2],
                        bool each_person)
{
    bool shares = gene->unit != RS_DIFFERENCE;
    double bottom = FIRST_ROW + 1.6 * ROW_HEIGHT;
    rs_axis x = shares ? rs_linear_axis(0, 100 * fmax(mean_of(&people[0]), mean_of(&people[1])),
                                        LEFT, RIGHT - 100)
                       : value_axis(people, each_person);
    for (int g = 0; g < 2; g++) {
        rs_draw_text(page, 14, people[g].y + 4, "class=\"group\"",
                     rs_counted(page, people[g].count, people[g].name));
        if (shares) {
            draw_share(page, &x, &people[g]);
        } else {
            draw_values(page, &x, &people[g], g == 0 && each_person);
        }
    }
    rs_draw_x_axis(
        page, &x, bottom,
        gene->unit == RS_ODDS_RATIO ? "Cases (%), not adjusted for covariates"
        : shares
            ? "People with an event (%), whatever their follow-up"
            : rs_phrase(page,
                        "%s, not adjusted for covariates. The boxes mark 10, 25, 50, 75 and 90%%",
                        rs_escape(page, rs_shorten(page, gene->trait, 30))));
}

void rs_draw_carriers(rs_page *page, rs_frame frame, const rs_gene_details *gene, bool each_person)
{
    double *value = NULL;
    if (!rs_page_check(page, RS_NEW(value, gene->n_samples)) || value == NULL) {
        free(value);
        return;
    }
    group people[2] = {{"carrier", RS_RED, .y = FIRST_ROW},
                       {"other", RS_BLUE, .y = FIRST_ROW + ROW_HEIGHT}};
    for (int g = 0; g < 2; g++) {
        people[g].value = value + (g > 0 ? people[0].count : 0);
        for (size_t i = 0; i < gene->n_samples; i++) {
            if (gene->carries[i] == (g == 0)) {
                people[g].value[people[g].count++] = gene->value[i];
            }
        }
        gsl_sort(people[g].value, 1, people[g].count);
    }
    frame.kind = "carriers";
    frame.width = WIDTH;
    frame.height = FIRST_ROW + 1.6 * ROW_HEIGHT + 52;
    rs_figure_open(page, frame);
    draw_groups(page, gene, people, each_person);
    rs_figure_close(page);
    free(value);
}
