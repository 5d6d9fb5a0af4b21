/* What all plots share. A figure carries its own styles, so that it can stand alone as a file. */
#ifndef RS_REPORT_PLOTS_FIGURE_H
#define RS_REPORT_PLOTS_FIGURE_H

#include "report/html/page.h"
#include "report/plots/axis.h"

#define RS_INK "#1c2733"
#define RS_GREY "#5d6b79"
#define RS_BLUE "#24598f"
#define RS_RED "#c8402a"

/* Where the axes start, under the titles. */
enum { RS_PLOT_LEFT = 62, RS_PLOT_TOP = 62 };

typedef struct {
    const char *kind, *name; /* the two parts of the file's name */
    const char *title, *subtitle;
    double width, height;
} rs_frame;

void rs_figure_open(rs_page *page, rs_frame frame);
void rs_figure_close(rs_page *page);

/* An estimate, for text of the usual size. */
double rs_text_width(const char *text);

/* `style` is attributes, and `text` is not yet escaped. */
void rs_draw_text(rs_page *page, double x, double y, const char *style, const char *text);
void rs_draw_line(rs_page *page, double x1, double y1, double x2, double y2, const char *style);
/* A dot that shows `tip` under the pointer. */
void rs_draw_dot(rs_page *page, double x, double y, double radius, const char *style,
                 const char *tip);

/* Each draws its line, ticks and title, at the start of the other. The titles are markup. */
void rs_draw_x_axis(rs_page *page, const rs_axis *x, double y, const char *title);
void rs_draw_y_axis(rs_page *page, const rs_axis *y, const rs_axis *x, const char *title);

/* The title of an axis of -log10 p, which tells when it is bent. */
const char *rs_depth_title(rs_page *page, const char *prefix, const rs_axis *axis);

#endif
