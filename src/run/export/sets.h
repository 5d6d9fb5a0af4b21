/* The sets that are exported: the study's own, or those of a file. */
#ifndef RS_RUN_EXPORT_SETS_H
#define RS_RUN_EXPORT_SETS_H

#include "meta/formats/export.h"
#include "run/export/export.h"
#include "run/meta/consortium.h"

typedef struct {
    rs_consortium consortium; /* of the one study */
    rs_genotypes *sites;
    rs_sets *sets; /* NULL for its own */
    rs_variants block;
    rs_members members;
} rs_export_sets;

/* `path` and `options` are borrowed. */
rs_status rs_export_sets_open(rs_export_sets *sets, const char *path,
                              const rs_export_options *options);
size_t rs_export_sets_count(const rs_export_sets *sets);
rs_status rs_export_sets_read(rs_export_sets *sets, size_t index, rs_exported_set *set,
                              rs_arena *arena);
void rs_export_sets_close(rs_export_sets *sets);

#endif
