#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "report/gene/plots.h"
#include "report/plots/forest.h"

enum { WIDTH = 1160, HEIGHT = 400, FLOOR = 290, TRACK = FLOOR + 18, KEY = FLOOR + 88 };

/* Okabe and Ito's colours, which people who are colour-blind can tell apart. */
static const char *const COLOURS[] = {"#d55e00", "#0072b2", "#009e73", "#e69f00",
                                      "#cc79a7", "#56b4e9", "#5d6b79"};

/* The exons keep their lengths, and the introns share a part of the width equally. */
typedef struct {
    rs_page *page;
    const rs_gene_details *gene;
    const rs_interval *part;
    rs_interval span; /* the only part, when there are no exons */
    size_t n_parts;
    double bases, intron;
    rs_axis x, y;
    const char *label[RS_LENGTH(COLOURS)];
    size_t n_labels;
} gene_map;

static int64_t position_of(const rs_gene_variant *variant)
{
    return variant->alone.cell[RS_COLUMN_POSITION].integer;
}

static bool is_drawn(const rs_gene_details *gene, const rs_gene_variant *variant)
{
    return strcmp(variant->alone.cell[RS_COLUMN_CHROM].text, gene->chrom) == 0 &&
           isfinite(variant->alone.cell[RS_COLUMN_NEGLOG10P].real);
}

static double length_of(rs_interval part)
{
    return (double)(part.end - part.start + 1);
}

static void lay_out(gene_map *map)
{
    static const double INTRONS = 0.15;
    const rs_gene_details *gene = map->gene;
    double deepest = 0;
    map->span = (rs_interval){0, INT64_MAX, 1};
    for (const rs_gene_variant *it = gene->variant; it < gene->variant + gene->n_variants; it++) {
        if (is_drawn(gene, it)) {
            deepest = fmax(deepest, it->alone.cell[RS_COLUMN_NEGLOG10P].real);
            map->span.start = RS_MIN(map->span.start, position_of(it));
            map->span.end = RS_MAX(map->span.end, position_of(it));
        }
    }
    map->span.start = RS_MIN(map->span.start, map->span.end);
    map->part = gene->n_exons > 0 ? gene->exon : &map->span;
    map->n_parts = RS_MAX(gene->n_exons, 1);
    for (size_t k = 0; k < map->n_parts; k++) {
        map->bases += length_of(map->part[k]);
    }
    map->intron = map->n_parts > 1 ? map->bases * INTRONS / (double)(map->n_parts - 1) : 0;
    map->x = (rs_axis){.high = map->bases + map->intron * (double)(map->n_parts - 1),
                       .knee = INFINITY,
                       .from = RS_PLOT_LEFT + 14,
                       .to = WIDTH - 34};
    map->y = rs_depth_axis(fmax(deepest, 2), FLOOR, RS_PLOT_TOP + 6);
}

/* A position in an intron is put at the start of the next exon. */
static double x_of(const gene_map *map, double position)
{
    double before = 0;
    size_t k = 0;
    for (; k + 1 < map->n_parts && position > (double)map->part[k].end + 0.5; k++) {
        before += length_of(map->part[k]) + map->intron;
    }
    return rs_place(&map->x, before + fmax(position - (double)map->part[k].start + 0.5, 0));
}

static void draw_track(const gene_map *map)
{
    rs_page *page = map->page;
    rs_draw_line(page, map->x.from, TRACK, map->x.to, TRACK, "stroke=\"" RS_GREY "\"");
    for (size_t k = 0; k < map->gene->n_exons; k++) {
        rs_interval exon = map->part[k];
        double left = x_of(map, (double)exon.start - 0.5),
               right = x_of(map, (double)exon.end + 0.5);
        rs_page_add(page,
                    "<rect class=\"exon\" x=\"%.1f\" y=\"%d\" width=\"%.1f\" height=\"16\" "
                    "fill=\"#b9c7d6\"><title>%" PRId64 "–%" PRId64 "</title></rect>\n",
                    left, TRACK - 8, fmax(right - left, 0.8), exon.start, exon.end);
    }
    rs_draw_text(page, map->x.from, TRACK + 26, "",
                 rs_count_text(page, (uint64_t)map->part[0].start));
    rs_draw_text(page, map->x.to, TRACK + 26, "text-anchor=\"end\"",
                 rs_count_text(page, (uint64_t)map->part[map->n_parts - 1].end));
    rs_draw_text(
        page, (map->x.from + map->x.to) / 2, TRACK + 34, "text-anchor=\"middle\" font-size=\"13\"",
        rs_phrase(page, "Position on chromosome %s%s", rs_shorten(page, map->gene->chrom, 40),
                  map->n_parts > 1 ? "; the gaps between its regions are not to scale" : ""));
}

/* Labels beyond the colours share the last. */
static const char *colour_of(gene_map *map, const char *label)
{
    size_t k = 0;
    while (k < map->n_labels && strcmp(map->label[k], label) != 0) {
        k++;
    }
    if (k == map->n_labels && k < RS_LENGTH(COLOURS)) {
        map->label[map->n_labels++] = k + 1 < RS_LENGTH(COLOURS) ? label : "other labels";
    }
    return label[0] == '\0' ? RS_BLUE : COLOURS[RS_MIN(k, RS_LENGTH(COLOURS) - 1)];
}

/* The masks' order of labels usually starts with the gravest, and is the same for every set. */
static void deal_colours(gene_map *map)
{
    const rs_gene_details *gene = map->gene;
    for (int order = 0; order <= 64; order++) {
        for (const rs_gene_variant *it = gene->variant; it < gene->variant + gene->n_variants;
             it++) {
            if (it->label_order == order && is_drawn(gene, it)) {
                colour_of(map, it->label);
            }
        }
    }
}

static void draw_variant(gene_map *map, const rs_gene_variant *variant)
{
    rs_page *page = map->page;
    const rs_value *cell = variant->alone.cell;
    rs_effect_unit unit = map->gene->unit;
    rs_estimate estimate = rs_estimate_of(page, variant->name, cell);
    const char *colour = colour_of(map, variant->label);
    double x = x_of(map, (double)position_of(variant));
    double y = rs_place(&map->y, cell[RS_COLUMN_NEGLOG10P].real);
    double radius =
        round(10 * fmin(3 + log(fmax((double)cell[RS_COLUMN_CARRIERS].integer, 1)), 10)) / 10;
    rs_page_add(page, "<g class=\"variant\"%s>\n", variant->in_focus ? "" : " opacity=\"0.3\"");
    rs_draw_line(page, x, TRACK - 8, x, y, "stroke=\"#aab4be\" stroke-width=\"0.7\"");
    /* A score has the direction of the evidence, which Firth's estimate for a few carriers lacks.
     */
    rs_draw_dot(page, x, y, radius,
                rs_phrase(page, "fill=\"%s\" stroke=\"%s\" stroke-width=\"1.4\"",
                          cell[RS_COLUMN_SCORE].real > 0 ? colour : "#fff", colour),
                rs_phrase(page, "%s %s\np = %s\n%s: %s\n%s: %s", variant->name, variant->label,
                          estimate.count[1], rs_carriers_name(unit), estimate.count[0],
                          rs_effect_name(unit), rs_effect_text(page, unit, &estimate)));
    rs_page_add(page, "</g>\n");
}

static void draw_key(gene_map *map, bool any_pale)
{
    rs_page *page = map->page;
    double x = RS_PLOT_LEFT;
    for (size_t k = 0; k < map->n_labels; k++) {
        const char *label = rs_shorten(page, map->label[k], 120 / map->n_labels);
        if (label[0] != '\0') {
            rs_page_add(
                page,
                "<rect x=\"%.1f\" y=\"%d\" width=\"10\" height=\"10\" rx=\"5\" fill=\"%s\"/>\n", x,
                KEY - 19, COLOURS[k]);
            rs_draw_text(page, x + 15, KEY - 10, "class=\"key\"", label);
            x += 34 + rs_text_width(label);
        }
    }
    rs_draw_text(
        page, RS_PLOT_LEFT, KEY + 10, "fill=\"" RS_GREY "\"",
        rs_phrase(
            page,
            "A filled dot goes with %s and an open one with %s. Larger dots have more carriers.%s",
            map->gene->unit == RS_DIFFERENCE ? "higher values," : "more risk,",
            map->gene->unit == RS_DIFFERENCE ? "lower" : "less",
            any_pale ? " Pale ones are outside this mask or limit." : ""));
}

void rs_draw_gene_map(rs_page *page, rs_frame frame, const rs_gene_details *gene)
{
    gene_map map = {.page = page, .gene = gene};
    bool any_pale = false;
    lay_out(&map);
    frame.kind = "gene";
    frame.width = WIDTH;
    frame.height = HEIGHT;
    rs_figure_open(page, frame);
    rs_draw_y_axis(page, &map.y, &(rs_axis){.from = RS_PLOT_LEFT, .to = WIDTH - 20},
                   rs_depth_title(page, "", &map.y));
    draw_track(&map);
    deal_colours(&map);
    for (int in_focus = 0; in_focus <= 1; in_focus++) {
        for (const rs_gene_variant *it = gene->variant; it < gene->variant + gene->n_variants;
             it++) {
            if (it->in_focus == in_focus && is_drawn(gene, it)) {
                draw_variant(&map, it);
                any_pale |= !in_focus;
            }
        }
    }
    draw_key(&map, any_pale);
    rs_figure_close(page);
}
