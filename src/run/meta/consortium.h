/* The studies of a meta-analysis, open and checked against each other. */
#ifndef RS_RUN_META_CONSORTIUM_H
#define RS_RUN_META_CONSORTIUM_H

#include "input/sets/sets.h"
#include "meta/alignment.h"

typedef struct {
    size_t n_studies, n_traits;
    const char **name;       /* of each study */
    const char **trait;      /* as the results call each */
    rs_study_scores **study; /* for each trait, every study */
    rs_arena storage;
} rs_consortium;

/* With no `traits`, it takes each file's only one, or else all those of the first scan. */
rs_status rs_consortium_open(rs_consortium *consortium, rs_list files, rs_list traits);
void rs_consortium_close(rs_consortium *consortium);

/* The sets that any study saved. Fails when a study has none of its own. */
rs_status rs_consortium_sets(rs_consortium *consortium, rs_set_options *options);

/* An rs_score_query whose chromosomes are numbers among `contigs`. */
typedef struct {
    const char *name;
    const rs_interval *interval;
    size_t count;
    const rs_names *contigs;
} rs_wanted_set;

/* Reads what each study has for one trait, and aligns it. */
rs_status rs_consortium_align(const rs_consortium *consortium, size_t trait, rs_wanted_set set,
                              rs_alignment *alignment, rs_arena *arena);

/* Fails when two studies have the same scores in this alignment, as one study in two forms has. */
rs_status rs_consortium_refuse_twins(const rs_alignment *alignment);

#endif
