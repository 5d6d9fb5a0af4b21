#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "report/scan_plots.h"

enum { WITH_TIPS = 40, MOST_LABELS = 15, MOST_BOXES = 512 };

#define PALE_BLUE "#86b0d6"
#define GREEN "#0b8563"

const char *rs_series_label(rs_page *page, const rs_series *series)
{
    return rs_phrase(page, "%s%s%s%s", series->test, series->mask[0] != '\0' ? ", mask " : "",
                     series->mask,
                     isnan(series->max_maf) ? "" : rs_phrase(page, ", MAF ≤ %g", series->max_maf));
}

const char *rs_point_tip(rs_page *page, const rs_findings *findings, const rs_point *point)
{
    const rs_series *series = &findings->series[point->series];
    return rs_phrase(page, "%s: p = %s\n%s, %s", findings->locus[point->locus].name,
                     rs_p_text(page, point->neglog10p), series->trait,
                     rs_series_label(page, series));
}

static const char *contig_name(const rs_findings *findings, const rs_stretch *stretch)
{
    return findings->contigs.keys.name[stretch->contig];
}

static int in_genome_order(const void *first, const void *second, void *findings)
{
    const char *a = contig_name(findings, first), *b = contig_name(findings, second);
    return a[0] == '\0' || b[0] == '\0' ? (a[0] == '\0') - (b[0] == '\0') : rs_contig_order(a, b);
}

/* Sets without a place are counted, not measured in bases, so they get their share by number. */
static double stretch_length(const rs_findings *findings, const rs_stretch *stretch, double bases,
                             double n_unplaced)
{
    double n_placed = (double)findings->n_loci - n_unplaced;
    return contig_name(findings, stretch)[0] != '\0' || n_placed == 0
               ? stretch->last - stretch->first
               : bases * n_unplaced / n_placed;
}

static void share_width(rs_genome *genome, double n_unplaced)
{
    double bases = 0, total = 0, count = (double)genome->count;
    for (const rs_stretch *at = genome->stretch; at < genome->stretch + genome->count; at++) {
        bases += stretch_length(genome->findings, at, 0, n_unplaced);
    }
    for (const rs_stretch *at = genome->stretch; at < genome->stretch + genome->count; at++) {
        total += stretch_length(genome->findings, at, bases, n_unplaced);
    }
    double gap = fmin(0.008, 0.25 / (count + 1)), usable = 1 - gap * (count + 1), next = gap;
    for (size_t k = 0; k < genome->count; k++) {
        rs_stretch *stretch = &genome->stretch[k];
        stretch->from = next;
        stretch->to =
            next + usable * stretch_length(genome->findings, stretch, bases, n_unplaced) / total;
        stretch->odd = k % 2 == 1;
        next = stretch->to + gap;
        genome->rank[stretch->contig] = k;
    }
}

rs_status rs_genome_lay_out(rs_genome *genome, const rs_findings *findings, rs_arena *arena)
{
    size_t count = findings->contigs.keys.count;
    double n_unplaced = 0;
    *genome = (rs_genome){.findings = findings, .count = count};
    RS_TRY(RS_TAKE(arena, genome->stretch, count));
    RS_TRY(RS_TAKE(arena, genome->rank, count));
    for (size_t k = 0; k < count; k++) {
        genome->stretch[k] =
            (rs_stretch){.contig = (int32_t)k, .first = INFINITY, .last = -INFINITY};
    }
    for (size_t i = 0; i < findings->n_loci; i++) {
        rs_interval place = findings->locus[i].place;
        rs_stretch *stretch = &genome->stretch[place.contig];
        stretch->first = fmin(stretch->first, (double)place.start - 0.5);
        stretch->last = fmax(stretch->last, (double)place.end + 0.5);
        n_unplaced += contig_name(findings, stretch)[0] == '\0';
    }
    qsort_r(genome->stretch, count, sizeof *genome->stretch, in_genome_order, (void *)findings);
    share_width(genome, n_unplaced);
    return RS_OK;
}

typedef struct {
    double left, top, right, bottom;
} box;

typedef struct {
    rs_page *page;
    const rs_genome *genome;
    rs_points points;
    rs_axis x, y;
    bool names_traits;     /* in its labels, since it has several */
    box taken[MOST_BOXES]; /* by labels and by the dots that stand out */
    size_t n_taken;
} manhattan;

static const rs_stretch *stretch_of(const manhattan *plot, const rs_point *point)
{
    const rs_genome *genome = plot->genome;
    return &genome->stretch[genome->rank[genome->findings->locus[point->locus].place.contig]];
}

static double across(const manhattan *plot, double share)
{
    return plot->x.from + share * (plot->x.to - plot->x.from);
}

static double x_of(const manhattan *plot, const rs_point *point)
{
    const rs_stretch *stretch = stretch_of(plot, point);
    rs_interval place = plot->genome->findings->locus[point->locus].place;
    double middle = ((double)place.start + (double)place.end) / 2;
    double share = (middle - stretch->first) / (stretch->last - stretch->first);
    return across(plot, stretch->from + share * (stretch->to - stretch->from));
}

/* One chromosome alone gets positions, and several get their names. */
static void draw_genome_axis(manhattan *plot)
{
    rs_page *page = plot->page;
    const rs_genome *genome = plot->genome;
    const rs_stretch *first = genome->stretch;
    const char *name = contig_name(genome->findings, first);
    if (genome->count == 1 && name[0] != '\0') {
        double per_width = (first->last - first->first) / (first->to - first->from);
        rs_axis x = plot->x, rounded = rs_linear_axis(first->first / 1e6, first->last / 1e6, 0, 1);
        x.low = (first->first - first->from * per_width) / 1e6;
        x.high = x.low + per_width / 1e6;
        for (size_t k = 0; k < rounded.n_ticks; k++) {
            if (rounded.tick[k] >= x.low && rounded.tick[k] <= x.high) {
                x.tick[x.n_ticks++] = rounded.tick[k];
            }
        }
        rs_draw_x_axis(page, &x, plot->y.from,
                       rs_phrase(page, "Position on chromosome %s (Mb)",
                                 rs_escape(page, rs_shorten(page, name, 40))));
        return;
    }
    rs_draw_x_axis(page, &plot->x, plot->y.from, "Chromosome");
    double taken = -INFINITY;
    for (const rs_stretch *at = first; at < first + genome->count; at++) {
        name = contig_name(genome->findings, at);
        name = name[0] != '\0' ? rs_shorten(page, name, 12) : "unplaced";
        double middle = across(plot, (at->from + at->to) / 2), reach = rs_text_width(name) / 2 + 1;
        if (middle - reach >= taken) {
            rs_draw_text(page, middle, plot->y.from + 18, "text-anchor=\"middle\" font-size=\"11\"",
                         name);
            taken = middle + reach;
        }
    }
}

enum { EMPTY, EVEN, ODD, SIGNIFICANT, N_SHADES };

static int shade_of(const manhattan *plot, const rs_point *point)
{
    return point->neglog10p >= plot->genome->findings->significance ? SIGNIFICANT
           : stretch_of(plot, point)->odd                           ? ODD
                                                                    : EVEN;
}

/* Dots of a column that all but cover each other become one stroke with round ends. */
static void draw_column(rs_page *page, const unsigned char *cell, size_t height, size_t x,
                        int shade)
{
    enum { OVERLAP = 2 };
    for (size_t y = 0; y < height; y++) {
        if (cell[y] != shade) {
            continue;
        }
        size_t first = y;
        for (size_t ahead = y + 1; ahead < height && ahead <= y + OVERLAP; ahead++) {
            y = cell[ahead] == shade ? ahead : y;
        }
        if (y > first) {
            rs_page_add(page, "M%zu %zuv%zu", x, first, y - first);
        } else {
            rs_page_add(page, "M%zu %zuv.1", x, first);
        }
    }
}

/* Each point is moved to the nearest pixel, so the drawing has a bounded size. */
static void draw_crowd(manhattan *plot, size_t first)
{
    static const char *const colours[N_SHADES] = {NULL, RS_BLUE, PALE_BLUE, RS_RED};
    size_t width = (size_t)plot->x.to + 2, height = (size_t)plot->y.from + 2;
    unsigned char *cell = NULL;
    if (rs_page_check(plot->page, RS_NEW(cell, width * height)) && cell != NULL) {
        for (size_t i = plot->points.count; i-- > first;) {
            const rs_point *point = &plot->points.item[i];
            size_t x = (size_t)lround(x_of(plot, point));
            size_t y = (size_t)lround(rs_place(&plot->y, point->neglog10p));
            cell[x * height + y] = (unsigned char)shade_of(plot, point);
        }
        for (int shade = EVEN; shade < N_SHADES; shade++) {
            rs_page_add(plot->page,
                        "<path class=\"crowd\" fill=\"none\" stroke=\"%s\" stroke-width=\"5\" "
                        "stroke-linecap=\"round\" d=\"",
                        colours[shade]);
            for (size_t x = 0; x < width; x++) {
                draw_column(plot->page, cell + x * height, height, x, shade);
            }
            rs_page_add(plot->page, "\"/>\n");
        }
    }
    free(cell);
}

static void take(manhattan *plot, box place)
{
    if (plot->n_taken < MOST_BOXES) {
        plot->taken[plot->n_taken++] = place;
    }
}

static void draw_dot(manhattan *plot, const rs_point *point, bool highlighted)
{
    static const char *const styles[N_SHADES] = {"fill=\"" GREEN "\" stroke=\"#fff\"",
                                                 "fill=\"" RS_BLUE "\"", "fill=\"" PALE_BLUE "\"",
                                                 "fill=\"" RS_RED "\""};
    double x = x_of(plot, point), y = rs_place(&plot->y, point->neglog10p);
    int shade = shade_of(plot, point);
    rs_draw_dot(plot->page, x, y,
                highlighted            ? 4.5
                : shade == SIGNIFICANT ? 3.2
                                       : 2.5,
                styles[highlighted ? EMPTY : shade],
                rs_point_tip(plot->page, plot->genome->findings, point));
    take(plot, (box){x - 3, y - 3, x + 3, y + 3});
}

static bool is_free(const manhattan *plot, box place)
{
    bool clear =
        place.left > plot->x.from && place.right < plot->x.to + 16 && place.top > plot->y.to - 14;
    for (const box *other = plot->taken; clear && other < plot->taken + plot->n_taken; other++) {
        clear = place.right < other->left || place.left > other->right ||
                place.bottom < other->top || place.top > other->bottom;
    }
    return clear;
}

/* Tries above the dot, to each side, and then further up with a leader. */
static void draw_label(manhattan *plot, const rs_point *point, bool highlighted)
{
    static const double tries[][2] = {{0, -7},  {1, 4},    {-1, 4},  {1, -9},  {-1, -9},  {0, -21},
                                      {1, -23}, {-1, -23}, {0, -35}, {1, -37}, {-1, -37}, {0, -49}};
    rs_page *page = plot->page;
    const rs_findings *findings = plot->genome->findings;
    const char *name = rs_shorten(page, findings->locus[point->locus].name, 24);
    if (plot->names_traits) {
        name = rs_phrase(page, "%s (%s)", name,
                         rs_shorten(page, findings->series[point->series].trait, 16));
    }
    double x = x_of(plot, point), y = rs_place(&plot->y, point->neglog10p);
    double reach = rs_text_width(name) / 2;
    for (size_t k = 0; k < RS_LENGTH(tries); k++) {
        double middle = x + tries[k][0] * (reach + 7), base = y + tries[k][1];
        box place = {middle - reach, base - 10, middle + reach, base + 2};
        double foot = x + 6 * tries[k][0];
        box leader = {fmin(x, foot), base + 3, fmax(x, foot), y - 4};
        bool beside = tries[k][1] > 0, led = k > 0 && !beside;
        if (!is_free(plot, place) || (led && !is_free(plot, leader)) || (beside && highlighted)) {
            continue;
        }
        if (led) {
            take(plot, leader);
            rs_draw_line(page, x, y - 4, foot, base + 1,
                         "stroke=\"" RS_GREY "\" stroke-width=\"0.7\"");
        }
        if (highlighted) {
            rs_page_add(page,
                        "<rect x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"14\" rx=\"3\" "
                        "fill=\"#fff\" stroke=\"" GREEN "\"/>\n",
                        place.left - 2, place.top - 1, 2 * reach + 4);
        }
        rs_draw_text(page, middle, base,
                     "class=\"label\" text-anchor=\"middle\" font-style=\"italic\"", name);
        take(plot, place);
        return;
    }
}

/* The best point of each set that is highlighted, or else of the first few that reach `least`. */
static void label_sets(manhattan *plot, bool highlighted, double least)
{
    uint32_t done[MOST_BOXES];
    size_t n_done = 0, most = highlighted ? MOST_BOXES : MOST_LABELS;
    const rs_point *end = plot->points.item + plot->points.count;
    for (const rs_point *point = plot->points.item;
         point < end && n_done < most && point->neglog10p >= least; point++) {
        bool wanted = plot->genome->findings->locus[point->locus].highlighted == highlighted;
        for (size_t k = 0; wanted && k < n_done; k++) {
            wanted = done[k] != point->locus;
        }
        if (wanted) {
            done[n_done++] = point->locus;
            if (highlighted) {
                draw_dot(plot, point, true);
            }
            draw_label(plot, point, highlighted);
        }
    }
}

/* The p-values that were only counted have no place, so a band stands for them. */
static void shade_counted(manhattan *plot)
{
    double top = rs_place(&plot->y, fmin(plot->genome->findings->least_held, plot->y.high));
    rs_page_add(plot->page,
                "<rect class=\"counted\" x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\" "
                "fill=\"#dbe5ef\"/>\n",
                plot->x.from, top, plot->x.to - plot->x.from, plot->y.from - top);
}

/* Gives where the next key goes. */
static double draw_threshold(manhattan *plot, double neglog10p, const char *style,
                             const char *reason, double key_x)
{
    rs_page *page = plot->page;
    double y = rs_place(&plot->y, neglog10p), key_y = plot->y.from + 60;
    const char *text = rs_phrase(page, "p = %s%s", rs_p_text(page, neglog10p), reason);
    rs_draw_line(page, plot->x.from, y, plot->x.to, y, style);
    rs_draw_line(page, key_x, key_y - 4, key_x + 22, key_y - 4, style);
    rs_draw_text(page, key_x + 28, key_y, "class=\"threshold\"", text);
    return key_x + 28 + rs_text_width(text);
}

void rs_draw_manhattan(rs_page *page, rs_frame frame, const rs_genome *genome, rs_points points)
{
    const rs_findings *findings = genome->findings;
    size_t n = rs_points_total(points);
    double own = -log10(0.05 / (double)n), overall = findings->significance;
    double deepest = fmax(points.item[0].neglog10p, fmax(own, overall));
    manhattan plot = {
        .page = page,
        .genome = genome,
        .points = points,
        .names_traits = findings->traits.count > 1 && points.item == findings->points.item,
        .x = {.high = 1, .knee = INFINITY, .from = RS_PLOT_LEFT, .to = frame.width - 20},
        .y = rs_depth_axis(deepest, frame.height - 72, RS_PLOT_TOP)};
    size_t n_tips = RS_MIN(points.count, (size_t)WITH_TIPS);
    frame.kind = "manhattan";
    rs_figure_open(page, frame);
    rs_draw_y_axis(page, &plot.y, &plot.x, rs_depth_title(page, "", &plot.y));
    if (points.rest != NULL) {
        shade_counted(&plot);
    }
    draw_genome_axis(&plot);
    double key_x = draw_threshold(&plot, overall, "stroke=\"" RS_RED "\"",
                                  genome->own_threshold
                                      ? ""
                                      : rs_phrase(page, " (0.05 / %s in the file)",
                                                  rs_counted(page, findings->family_size, "test")),
                                  plot.x.from);
    if (!genome->own_threshold && n < findings->family_size) {
        draw_threshold(&plot, own, "stroke=\"" RS_GREY "\" stroke-dasharray=\"5 4\"",
                       rs_phrase(page, " (0.05 / %s in this plot)", rs_count_text(page, n)), key_x);
    }
    draw_crowd(&plot, n_tips);
    for (size_t i = n_tips; i-- > 0;) {
        draw_dot(&plot, &points.item[i], false);
    }
    label_sets(&plot, true, 0);
    label_sets(&plot, false, fmin(points.item[0].neglog10p, genome->own_threshold ? overall : own));
    rs_figure_close(page);
}
