/* One study's scores, in whichever form it sent them. */
#ifndef RS_META_STUDY_H
#define RS_META_STUDY_H

#include <stdbool.h>

#include "assoc/residuals.h"
#include "input/contigs.h"

/* All is for the ALT allele, and on the scale where Cov U = V. What a form lacks is NULL or NaN. */
typedef struct {
    const char *chrom; /* NULL, with position 0, when only the ID is known */
    int64_t position;
    const char *id;
    const char *ref, *alt;
    const char *info;            /* the value of the study's `info_tag` */
    double n_alleles, alt_count; /* among the calls */
    double n_homozygotes;        /* for ALT */
    double call_rate, hwe_p;
    double score, variance;
    /* Of being a case, among the carriers of the study's minor allele. For a quantitative trait the
     * second is the coefficient of variation of their variances. */
    double risk, risk_sd;
} rs_scored_variant;

/* Whether at most this share of its calls is missing. */
static inline bool rs_is_called(const rs_scored_variant *variant, double max_missing)
{
    return !(1 - variant->call_rate > max_missing + 1e-12);
}

/* Both ends are 1-based and belong to it. The chromosome may go by any alias. */
typedef struct {
    const char *chrom;
    int64_t start, end;
} rs_score_region;

/* The study's own set of this name, or else whatever it has in the regions. A form that has no
 * sets of its own looks at the regions alone; with none, only the name counts. */
typedef struct {
    const char *name; /* or NULL */
    const rs_score_region *region;
    size_t n_regions; /* sorted and disjoint */
} rs_score_query;

/* Monomorphic variants are listed too, since they count in the pooled frequency. */
typedef struct {
    rs_scored_variant *variant;
    size_t count;
    /* For each subset, the score of carrying any of its variants, as if that were a variant. It is
     * NULL when those were not asked for, or the study lacks the set. */
    rs_scored_variant *indicator;
    bool withheld; /* the study could not compute them, which says nothing of its alleles */
    void *own;     /* what the form needs to find their covariances */
} rs_scored_set;

typedef struct {
    const char *name;
    rs_score_region place; /* `chrom` is NULL when it is unknown */
    size_t n_variants;
} rs_saved_set;

typedef struct rs_study_scores rs_study_scores;

/* Results live in the arena. Queries may come in any order. Damage is RS_BAD_INPUT. */
typedef struct {
    rs_status (*read)(rs_study_scores *study, const rs_score_query *query, rs_scored_set *found,
                      rs_arena *arena);
    /* V for some of those found, m x m. A pair whose covariance the study did not send is NaN. */
    rs_status (*covariance)(rs_study_scores *study, const rs_scored_set *found,
                            const size_t *chosen, size_t m, double *covariance, rs_arena *arena);
    void (*close)(rs_study_scores *study); /* frees everything, this struct too */
} rs_study_operations;

/* The first member of each form's own struct. */
struct rs_study_scores {
    const rs_study_operations *operations;
    const char *path;
    const char *covariance_path; /* of a further file that `digest` does not cover; or NULL */
    const char *form;            /* "rarescan", "RAREMETALWORKER", "rvtests" or "MASS" */
    const char *trait;           /* or NULL */
    const char *model;           /* or NULL */
    uint64_t digest;  /* of the content, so that a copy under another name has the same */
    double n_samples; /* that were analysed */
    double n_cases;   /* NaN unless the trait is known to be binary */
    const rs_residuals *residuals; /* NULL unless they are known not to be normal */
    rs_contigs contigs;            /* those that have variants */
    const rs_interval *extent;     /* of the positions on each */
    const rs_saved_set *set;       /* none for a form that is kept by position */
    size_t n_sets;
    const char *info_tag, *info_header; /* or NULL */
    bool dominant;                      /* its scores are those of carrying its own minor allele */
    bool pools_rare; /* its rarest variants have only their shares of a sum; see rare_scores.h */
};

/* The text forms of other programs. store/scores/scores.h opens any form. */
rs_status rs_text_scores_open(rs_study_scores **study, const char *path);

#endif
