#include "meta/rare_scores.h"

#include <math.h>

typedef struct {
    rs_scored_set *summary;
    size_t *member, count;
    double copies;
} pool;

static double sign_of(const rs_scored_variant *variant)
{
    return 2 * variant->alt_count > variant->n_alleles ? -1 : 1;
}

static double copies_of(const rs_scored_variant *variant)
{
    return fmin(variant->alt_count, variant->n_alleles - variant->alt_count);
}

/* Replaces the members' values, which are `stride` apart, by their shares of the sum. */
static void share_out(const pool *rare, double *value, size_t stride, bool kept)
{
    const rs_scored_variant *variant = rare->summary->variant;
    double sum = 0;
    for (const size_t *j = rare->member; j < rare->member + rare->count; j++) {
        sum += sign_of(&variant[*j]) * value[*j * stride];
    }
    for (const size_t *j = rare->member; j < rare->member + rare->count; j++) {
        value[*j * stride] =
            kept ? sign_of(&variant[*j]) * sum * copies_of(&variant[*j]) / rare->copies : 0;
    }
}

static void share_risks(const pool *rare, bool kept)
{
    rs_scored_variant *variant = rare->summary->variant;
    double mean = 0, square = 0;
    for (const size_t *j = rare->member; j < rare->member + rare->count; j++) {
        double share = copies_of(&variant[*j]) / rare->copies;
        mean += share * variant[*j].risk;
        square += share *
                  (variant[*j].risk * variant[*j].risk + variant[*j].risk_sd * variant[*j].risk_sd);
    }
    for (const size_t *j = rare->member; j < rare->member + rare->count; j++) {
        variant[*j].risk = kept ? mean : NAN;
        variant[*j].risk_sd = kept && !isnan(mean) ? sqrt(fmax(square - mean * mean, 0)) : NAN;
    }
}

static void hide(const pool *rare, double *score, bool kept)
{
    size_t m = rare->summary->count;
    double *covariance = rare->summary->own;
    share_out(rare, score, 1, kept);
    for (size_t j = 0; j < m; j++) {
        share_out(rare, covariance + j * m, 1, kept);
    }
    for (size_t j = 0; j < m; j++) {
        share_out(rare, covariance + j, m, kept);
    }
    share_risks(rare, kept);
}

rs_status rs_hide_rare_scores(rs_scored_set *summary, const uint64_t *masks,
                              rs_rare_score_options options, rs_arena *arena)
{
    size_t m = summary->count, *member = NULL;
    rs_scored_variant *variant = summary->variant;
    double *score = NULL, least = (double)options.min_mac;
    bool *waiting = NULL;
    RS_TRY(RS_TAKE(arena, member, m));
    RS_TRY(RS_TAKE(arena, score, m));
    RS_TRY(RS_TAKE(arena, waiting, m));
    for (size_t j = 0; j < m; j++) {
        score[j] = variant[j].score;
        waiting[j] = copies_of(&variant[j]) > 0 && copies_of(&variant[j]) < least;
    }
    for (size_t first = 0; first < m; first++) {
        if (!waiting[first]) {
            continue;
        }
        pool rare = {summary, member, 0, 0};
        for (size_t j = first; j < m; j++) {
            if (waiting[j] && masks[j] == masks[first]) {
                waiting[j] = false;
                member[rare.count++] = j;
                rare.copies += copies_of(&variant[j]);
            }
        }
        hide(&rare, score, options.treatment == RS_POOL_RARE && rare.copies >= least);
    }
    for (size_t j = 0; j < m; j++) {
        variant[j].score = score[j];
        variant[j].variance = ((const double *)summary->own)[j * m + j];
    }
    return RS_OK;
}
