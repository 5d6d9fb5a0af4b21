/* `rarescan gene`: one set and one trait of a scan, in full. */
#ifndef RS_RUN_GENE_GENE_H
#define RS_RUN_GENE_GENE_H

#include "report/gene/details.h"
#include "report/output.h"
#include "run/view/view.h"

typedef struct {
    rs_gene_request request; /* a set or trait that is NULL is that of the file's best row */
    rs_page_targets targets;
    int table;  /* an rs_gene_table_kind; RS_GENE_TABLES for all */
    int format; /* an rs_text_format */
    rs_list columns;
    const char *sort;
    int64_t top;
} rs_gene_options;

/* Collective. With no target, the master prints the tables. */
rs_status rs_gene(const char *path, const rs_gene_options *options, rs_gene_source source,
                  rs_text_sink *sink);

#endif
