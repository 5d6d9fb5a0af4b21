/* The parts that every kind of report has. Titles and notes are markup. */
#ifndef RS_REPORT_LAYOUT_H
#define RS_REPORT_LAYOUT_H

#include "report/html/page.h"
#include "store/results.h"

/* All before the first section. This title is not markup. */
void rs_begin_titled_page(rs_page *page, const char *title, const char *kind);

/* The same for the page of a whole file, with a warning unless the run is whole. */
void rs_begin_page(rs_page *page, const rs_results *results, const char *path, const char *kind,
                   bool filtered);

/* The provenance, and all after it. */
void rs_end_page(rs_page *page, const rs_results *results);

void rs_begin_section(rs_page *page, const char *id, const char *title, const char *note);
void rs_end_section(rs_page *page);

typedef struct {
    const char *value, *label; /* one with no value is left out */
} rs_tile;

void rs_write_tiles(rs_page *page, const rs_tile *tile, size_t count);

#endif
