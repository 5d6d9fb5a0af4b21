/* The command that writes scores for other programs. */
#ifndef RS_RUN_EXPORT_EXPORT_H
#define RS_RUN_EXPORT_EXPORT_H

#include <signal.h>
#include <stdbool.h>

#include "input/sets/sets.h"

enum { RS_EXPORT_RAREMETAL, RS_EXPORT_MASS };

typedef struct {
    const char *out, *trait;
    rs_set_options sets; /* with no path for the study's own */
    int format;
    int naming; /* an rs_variant_naming */
    bool force;
} rs_export_options;

/* Once `*stop` is set, it gives up and leaves nothing. */
rs_status rs_export(const char *path, const rs_export_options *options,
                    const volatile sig_atomic_t *stop);

#endif
