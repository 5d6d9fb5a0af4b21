/* Writes a study's scores in the text formats of other programs. */
#ifndef RS_META_FORMATS_EXPORT_H
#define RS_META_FORMATS_EXPORT_H

#include "meta/study.h"

typedef struct {
    void *context;
    rs_status (*write)(void *context, const char *text, size_t size);
} rs_text_sink;

/* A set's variants are the chosen among those found. */
typedef struct {
    const char *name;
    rs_scored_set found;
    size_t *chosen, count;
} rs_exported_set;

typedef struct {
    rs_study_scores *study;
    size_t n_sets;
    void *context;
    rs_status (*read)(void *context, size_t index, rs_exported_set *set, rs_arena *arena);
} rs_export_source;

typedef struct {
    size_t n_sets, n_variants;
    size_t n_left_out;  /* sets whose scores or covariances the study does not have */
    size_t n_shared;    /* positions with more than one scored variant */
    size_t n_scattered; /* sets that span chromosomes */
} rs_export_tally;

typedef enum { RS_NAME_BY_ALLELES, RS_NAME_BY_POSITION, RS_NAME_BY_ID } rs_variant_naming;

rs_status rs_write_mass(const rs_export_source *source, rs_variant_naming naming, rs_text_sink sink,
                        rs_export_tally *tally);

/* Only pairs that share a set are listed. Memory follows the sets that overlap one place. */
rs_status rs_write_raremetal(const rs_export_source *source, rs_text_sink scores,
                             rs_text_sink covariances, rs_export_tally *tally);

/* Steps that the two share. */

/* Gives `count` 0 and no V for a set that the study withheld. */
rs_status rs_export_read(const rs_export_source *source, size_t index, rs_exported_set *set,
                         double **covariance, rs_arena *arena);

/* The samples with 0, 1 and 2 ALT alleles, from which both programs take the frequency. Dosages and
 * haploid calls have none, and get the nearest that Hardy-Weinberg proportions give. */
void rs_export_genotypes(const rs_scored_variant *variant, double n_samples,
                         double count[static 3]);

#endif
