/* The sets of a scan across its traits: a map of both, and a plot for each of the top sets. */
#include <math.h>

#include "base/memory.h"
#include "report/layout.h"
#include "report/sections.h"

enum { FEWEST_TRAITS = 3, MOST_SETS = 30, MOST_TRAITS = 40, TOP_PLOTS = 3, MOST_LABELS = 12 };
enum { WIDTH = 1160, CELL = 23, MAP_LEFT = 170, MAP_TOP = 170 };

typedef struct {
    rs_page *page;
    const rs_findings *findings;
    uint32_t locus[MOST_SETS];
    size_t trait[MOST_TRAITS];
    size_t n_loci, n_traits;
    const rs_point **best; /* for each of those sets, of every trait; NULL where there is none */
} phenome;

static size_t trait_of(const phenome *self, const rs_point *point)
{
    return self->findings->series[point->series].trait_number;
}

static size_t place_of(const phenome *self, uint32_t locus)
{
    size_t k = 0;
    while (k < self->n_loci && self->locus[k] != locus) {
        k++;
    }
    return k;
}

static void choose_sets(phenome *self, rs_hits best)
{
    for (int highlighted = 1; highlighted >= 0; highlighted--) {
        for (size_t i = 0; i < best.count && self->n_loci < MOST_SETS; i++) {
            uint32_t locus = best.item[i].point->locus;
            if (self->findings->locus[locus].highlighted == highlighted &&
                place_of(self, locus) == self->n_loci) {
                self->locus[self->n_loci++] = locus;
            }
        }
    }
}

/* The traits are taken in the order of their least p-values with those sets. */
static rs_status find_best(phenome *self)
{
    const rs_findings *findings = self->findings;
    size_t n_all = findings->traits.count;
    bool *taken = NULL;
    RS_TRY(RS_TAKE_ZEROS(&self->page->arena, self->best, self->n_loci * n_all));
    RS_TRY(RS_TAKE_ZEROS(&self->page->arena, taken, n_all));
    for (const rs_point *point = findings->points.item;
         point < findings->points.item + findings->points.count; point++) {
        size_t k = place_of(self, point->locus), t = trait_of(self, point);
        if (k == self->n_loci || self->best[k * n_all + t] != NULL) {
            continue;
        }
        self->best[k * n_all + t] = point;
        if (!taken[t] && self->n_traits < MOST_TRAITS) {
            taken[t] = true;
            self->trait[self->n_traits++] = t;
        }
    }
    return RS_OK;
}

/* Blues up to the threshold, and reds beyond it up to ten times its depth. */
static const char *shade(const phenome *self, double depth)
{
    static const int from[2][3] = {{243, 246, 250}, {240, 150, 120}},
                     to[2][3] = {{134, 176, 214}, {120, 15, 15}};
    double share = depth / fmax(self->findings->significance, 1e-3);
    int beyond = share >= 1, part[3];
    share = beyond ? fmin(log10(share), 1) : share;
    for (int k = 0; k < 3; k++) {
        part[k] = (int)lround(from[beyond][k] + share * (to[beyond][k] - from[beyond][k]));
    }
    return rs_phrase(self->page, "#%02x%02x%02x", part[0], part[1], part[2]);
}

static void draw_cell(const phenome *self, double x, double y, double depth, const char *tip)
{
    rs_page_add(self->page,
                "<rect class=\"cell\" x=\"%.0f\" y=\"%.0f\" width=\"%d\" height=\"%d\" "
                "fill=\"%s\"><title>%s</title></rect>\n",
                x, y, CELL - 1, CELL - 1, shade(self, depth), rs_escape(self->page, tip));
}

static void draw_scale(const phenome *self, double y)
{
    static const double multiples[] = {0, 0.5, 1, 3, 10};
    for (size_t k = 0; k < RS_LENGTH(multiples); k++) {
        double depth = multiples[k] * self->findings->significance, x = MAP_LEFT + 120 * (double)k;
        const char *text = rs_phrase(self->page, "p = %s", rs_p_text(self->page, depth));
        rs_page_add(self->page,
                    "<rect x=\"%.0f\" y=\"%.0f\" width=\"14\" height=\"14\" fill=\"%s\"/>\n", x, y,
                    shade(self, depth));
        rs_draw_text(self->page, x + 19, y + 11, "", text);
    }
}

static void draw_map(const phenome *self)
{
    rs_page *page = self->page;
    const rs_findings *findings = self->findings;
    double bottom = MAP_TOP + CELL * (double)self->n_loci;
    rs_figure_open(
        page,
        (rs_frame){
            "map", "", "Sets by traits",
            rs_phrase(
                page, "The least p-value of each pair, for the top %s and %s; red is significant",
                rs_counted(page, self->n_loci, "set"), rs_counted(page, self->n_traits, "trait")),
            WIDTH, bottom + 44});
    for (size_t c = 0; c < self->n_traits; c++) {
        double x = MAP_LEFT + CELL * (double)c + 14;
        rs_draw_text(
            page, x, MAP_TOP - 6,
            rs_phrase(page, "class=\"trait\" transform=\"rotate(-60 %.1f %d)\"", x, MAP_TOP - 6),
            rs_shorten(page, findings->traits.name[self->trait[c]], 18));
    }
    for (size_t k = 0; k < self->n_loci; k++) {
        double y = MAP_TOP + CELL * (double)k;
        rs_draw_text(page, MAP_LEFT - 8, y + 15,
                     "class=\"set\" text-anchor=\"end\" font-style=\"italic\"",
                     rs_shorten(page, findings->locus[self->locus[k]].name, 18));
        for (size_t c = 0; c < self->n_traits; c++) {
            const rs_point *point = self->best[k * findings->traits.count + self->trait[c]];
            if (point != NULL) {
                draw_cell(self, MAP_LEFT + CELL * (double)c, y, point->neglog10p,
                          rs_point_tip(page, findings, point));
            }
        }
    }
    draw_scale(self, bottom + 14);
    rs_figure_close(page);
}

static double x_of(const phenome *self, const rs_axis *x, const rs_point *point)
{
    return rs_place(x, (double)trait_of(self, point) + 0.5);
}

/* With few traits each is named under the axis, and otherwise the significant ones at their dots.
 */
static void name_traits(const phenome *self, const rs_point *const *best, const rs_axis *x,
                        const rs_axis *y)
{
    rs_page *page = self->page;
    const rs_names *traits = &self->findings->traits;
    double taken = -INFINITY;
    for (size_t t = 0, n_labels = 0; t < traits->count; t++) {
        const char *name = rs_shorten(page, traits->name[t], 14);
        double at = rs_place(x, (double)t + 0.5), reach = rs_text_width(name) / 2 + 2;
        if (traits->count <= MOST_TRAITS) {
            rs_draw_text(
                page, at + 4, y->from + 14,
                rs_phrase(page,
                          "class=\"trait\" text-anchor=\"end\" transform=\"rotate(-45 %.1f %.1f)\"",
                          at + 4, y->from + 14),
                name);
        } else if (best[t] != NULL && best[t]->neglog10p >= self->findings->significance &&
                   at - reach >= taken && n_labels++ < MOST_LABELS) {
            rs_draw_text(page, at, rs_place(y, best[t]->neglog10p) - 8,
                         "class=\"trait\" text-anchor=\"middle\"", name);
            taken = at + reach;
        }
    }
}

static void draw_across_traits(const phenome *self, size_t k)
{
    enum { HEIGHT = 380, FLOOR = 290 };
    rs_page *page = self->page;
    const rs_findings *findings = self->findings;
    size_t n_all = findings->traits.count;
    const rs_point *const *best = self->best + k * n_all;
    const char *set = findings->locus[self->locus[k]].name;
    double deepest = findings->significance;
    for (size_t t = 0; t < n_all; t++) {
        deepest = best[t] != NULL ? fmax(deepest, best[t]->neglog10p) : deepest;
    }
    rs_axis x = {.high = (double)n_all, .knee = INFINITY, .from = RS_PLOT_LEFT, .to = WIDTH - 30};
    rs_axis y = rs_depth_axis(deepest, FLOOR, RS_PLOT_TOP + 6);
    rs_figure_open(
        page,
        (rs_frame){
            "traits", set, rs_phrase(page, "%s across %s", set, rs_counted(page, n_all, "trait")),
            rs_phrase(
                page,
                "The least p-value of each trait, in the order of the scan; the line is at p = %s",
                rs_p_text(page, findings->significance)),
            WIDTH, HEIGHT});
    rs_draw_y_axis(page, &y, &x, rs_depth_title(page, "", &y));
    rs_draw_x_axis(page, &x, FLOOR, n_all > MOST_TRAITS ? "Trait" : "");
    double line = rs_place(&y, findings->significance);
    rs_draw_line(page, x.from, line, x.to, line, "stroke=\"" RS_RED "\"");
    for (size_t t = 0; t < n_all; t++) {
        if (best[t] != NULL) {
            rs_draw_dot(page, x_of(self, &x, best[t]), rs_place(&y, best[t]->neglog10p),
                        n_all > 300 ? 2.5 : 4,
                        best[t]->neglog10p >= findings->significance ? "fill=\"" RS_RED "\""
                                                                     : "fill=\"" RS_BLUE "\"",
                        rs_point_tip(page, findings, best[t]));
        }
    }
    name_traits(self, best, &x, &y);
    rs_figure_close(page);
}

rs_status rs_write_phenome(rs_page *page, const rs_findings *findings, rs_hits best,
                           size_t max_plots)
{
    phenome self = {.page = page, .findings = findings};
    if (findings->traits.count < FEWEST_TRAITS) {
        return RS_OK;
    }
    choose_sets(&self, best);
    RS_TRY(find_best(&self));
    rs_begin_section(
        page, "traits", "Across traits",
        "The best test of each set and trait. Point at a square or a dot to see which it is. "
        "<code>--highlight</code> chooses the sets that are plotted.");
    draw_map(&self);
    for (size_t k = 0; k < RS_MIN(self.n_loci, max_plots) &&
                       (k < TOP_PLOTS || findings->locus[self.locus[k]].highlighted);
         k++) {
        draw_across_traits(&self, k);
    }
    rs_end_section(page);
    return RS_OK;
}
