/* What tells two runs apart: for a resume, for a merge, and between the ranks of one run. */
#ifndef RS_STORE_DIFFERENCES_H
#define RS_STORE_DIFFERENCES_H

#include "store/manifest.h"

typedef struct {
    const char *name; /* of the option */
    bool of_file;     /* it is the file's fingerprint that differs, not the option's text */
    bool by_time;     /* one of the fingerprints is of the time of modification */
    const char *first, *second; /* NULL where there is no such option or file */
} rs_difference;

/* Appends a phrase for the difference to `text`, or nothing to pass over it. */
typedef rs_status rs_difference_wording(const void *context, rs_difference difference,
                                        rs_buffer *text);

/* Appends the phrases for the options and inputs, joined by "; ". */
rs_status rs_list_differences(const rs_manifest *first, const rs_manifest *second,
                              rs_difference_wording *wording, const void *context, rs_buffer *text);

/* Appends such as "the --pheno file". */
rs_status rs_name_input(rs_buffer *text, const char *name);

/* What to add to the phrase for a difference of times. */
#define RS_BY_TIME_ADVICE                                                                          \
    " (a file above --fingerprint-limit is known by its time of modification: copy it with "       \
    "cp -p, or use a higher limit throughout)"

/* Fails, naming each difference, unless both runs would give the same results. It is for the
 * caller to compare which items they hold. */
rs_status rs_manifest_compare(const rs_manifest *earlier, const rs_manifest *now);

/* The same for a complete file, to which nothing will be added. Another version may have made it,
 * and then the options that neither run was given are not compared. */
rs_status rs_manifest_compare_complete(const rs_manifest *earlier, const rs_manifest *now);

#endif
