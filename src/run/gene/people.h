/* `rarescan carriers`: the variants of each mask, who carries them, and each person's burden. */
#ifndef RS_RUN_GENE_PEOPLE_H
#define RS_RUN_GENE_PEOPLE_H

#include "run/scan/scan.h"

typedef struct {
    const char *out; /* the start of the files' names */
    rs_list write;   /* of "variants", "carriers", "burden" and "plink" */
    rs_list sets, masks;
    rs_reals max_maf;
    bool force, gzip;
} rs_people_options;

/* Collective. The scan has one trait, whose samples and frequencies are used. */
rs_status rs_write_people(const rs_scan_options *scan, const rs_people_options *options);

#endif
