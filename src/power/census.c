#include "power/census.h"

#include <math.h>

#include "numeric/linear.h"
#include "numeric/tails.h"

/* Above this mean, a binomial quantile comes from Cornish and Fisher's expansion. */
static const double LARGE_MEAN = 50;
enum { UNTESTED = -1 };

static double rare_binomial_quantile(double n, double p, double uniform)
{
    if (n * p > LARGE_MEAN) {
        double z = rs_normal_quantile(uniform);
        double count = n * p + z * sqrt(n * p * (1 - p)) + (1 - 2 * p) * (z * z - 1) / 6;
        return fmin(fmax(round(count), 0), n);
    }
    double count = 0, chance = exp(n * log1p(-p));
    while ((uniform -= chance) > 0 && count < n && chance > 0) {
        chance *= (n - count) / (count + 1) * p / (1 - p);
        count++;
    }
    return count;
}

static double binomial_quantile(double n, double p, double uniform)
{
    return p <= 0.5 ? rare_binomial_quantile(n, p, uniform)
                    : n - rare_binomial_quantile(n, fmax(1 - p, 0), 1 - uniform);
}

typedef struct {
    rs_census *census;
    const rs_gene *gene;
    const rs_census_rules *rules;
    size_t *end;       /* of each locus among the classes that were drawn */
    rs_allele *allele; /* of each site */
    int *column;       /* of each site, or UNTESTED */
    int collapsed;     /* the column of several sites, or UNTESTED */
} counter;

static void draw_locus(const counter *c, const rs_locus *locus, rs_random *random)
{
    rs_census *census = c->census;
    double left = (double)c->rules->n * c->gene->parts, chance_left = 1;
    for (size_t k = 0; k < locus->n_classes; k++) {
        const rs_part_class *class = &locus->class[k];
        double chance = class->chance < chance_left ? class->chance / chance_left : 1;
        double count = k + 1 < locus->n_classes
                           ? binomial_quantile(left, chance, rs_random_uniform(random))
                           : left;
        chance_left -= class->chance;
        left -= count;
        census->class[census->n_classes] = class;
        census->count[census->n_classes] = count;
        census->n_classes += count > 0;
    }
}

static void count_alleles(const counter *c)
{
    const rs_census *census = c->census;
    for (size_t j = 0; j < c->gene->m; j++) {
        c->allele[j] = (rs_allele){.n_alleles = 2 * (double)c->rules->n};
    }
    for (size_t k = 0; k < census->n_classes; k++) {
        const rs_part_class *class = census->class[k];
        for (size_t a = 0; a < class->n_alleles; a++) {
            rs_allele *allele = &c->allele[class->site[a]];
            if (isnan(class->count[a])) {
                allele->n_alleles -= census->count[k] * 2 / c->gene->parts;
            } else {
                allele->mac += census->count[k] * class->count[a];
            }
        }
    }
    for (rs_allele *allele = c->allele; allele < c->allele + c->gene->m; allele++) {
        allele->flipped = 2 * allele->mac > allele->n_alleles;
        allele->mac = allele->flipped ? allele->n_alleles - allele->mac : allele->mac;
        allele->maf = allele->mac / allele->n_alleles;
    }
}

static void choose_columns(counter *c)
{
    const rs_census_rules *rules = c->rules;
    rs_census *census = c->census;
    double mac = 0, all = 2 * (double)rules->n;
    size_t n_variants = 0;
    c->collapsed = UNTESTED;
    for (size_t j = 0; j < c->gene->m; j++) {
        const rs_allele *allele = &c->allele[j];
        bool rare = allele->mac <= rules->collapse_mac && !allele->flipped;
        c->column[j] = UNTESTED;
        if (!(allele->mac > 0 && allele->maf <= rules->max_maf) ||
            all - allele->n_alleles > rules->max_missing * all) {
            continue;
        }
        mac += allele->mac;
        n_variants++;
        if (rare && c->collapsed != UNTESTED) {
            c->column[j] = c->collapsed;
            continue;
        }
        c->column[j] = (int)census->m;
        c->collapsed = rare ? c->column[j] : c->collapsed;
        census->maf[census->m] = allele->maf;
        census->weight[census->m++] = rs_weight(&rules->weighting, allele);
    }
    census->m = mac >= rules->min_mac && n_variants >= rules->min_variants ? census->m : 0;
}

/* The counts of the allele that is minor in the sample, but for a constant. */
static void fill_row(const counter *c, size_t k, double *row)
{
    const rs_part_class *class = c->census->class[k];
    bool carries = false;
    for (size_t a = 0; a < class->n_alleles; a++) {
        const rs_allele *allele = &c->allele[class->site[a]];
        int j = c->column[class->site[a]];
        bool missing = isnan(class->count[a]);
        if (j == UNTESTED || (missing && j == c->collapsed)) {
            continue;
        }
        double frequency = allele->flipped ? 1 - allele->maf : allele->maf;
        double count = missing ? 2 * frequency / c->gene->parts : class->count[a];
        row[j] = allele->flipped ? -count : fmax(row[j], count);
        carries |= !missing;
    }
    c->census->carriers += carries ? c->census->count[k] : 0;
}

static void weigh_collapsed(const counter *c)
{
    rs_census *census = c->census;
    rs_allele allele = {.n_alleles = 2 * (double)c->rules->n};
    for (size_t k = 0; k < census->n_classes; k++) {
        allele.mac += census->count[k] * census->row[k * census->m + (size_t)c->collapsed];
    }
    census->maf[c->collapsed] = allele.maf = fmin(allele.mac / allele.n_alleles, 0.5);
    census->weight[c->collapsed] = rs_weight(&c->rules->weighting, &allele);
}

/* Takes the intercept out of the rows of one locus, and weighs them. */
static rs_status centre_rows(rs_census *census, size_t first, size_t end, rs_arena *arena)
{
    size_t m = census->m;
    double *mean = NULL, all = 0;
    RS_TRY(RS_TAKE_ZEROS(arena, mean, m));
    for (size_t k = first; k < end; k++) {
        double information = census->count[k] * census->class[k]->residual.information;
        rs_add_multiple(mean, information, census->row + k * m, m);
        all += information;
    }
    for (size_t k = first; k < end; k++) {
        double *row = census->row + k * m;
        for (size_t j = 0; j < m; j++) {
            row[j] = (row[j] - mean[j] / all) * census->weight[j];
            census->total[k] += row[j];
        }
    }
    return RS_OK;
}

static rs_status make_rows(const counter *c, rs_arena *arena)
{
    rs_census *census = c->census;
    RS_TRY(RS_TAKE_ZEROS(arena, census->row, census->n_classes * census->m));
    RS_TRY(RS_TAKE_ZEROS(arena, census->total, census->n_classes));
    for (size_t k = 0; k < census->n_classes; k++) {
        fill_row(c, k, census->row + k * census->m);
    }
    if (c->collapsed != UNTESTED) {
        weigh_collapsed(c);
    }
    for (size_t l = 0; l < c->gene->n_loci; l++) {
        RS_TRY(centre_rows(census, l > 0 ? c->end[l - 1] : 0, c->end[l], arena));
    }
    return RS_OK;
}

rs_status rs_census_take(rs_census *census, const rs_gene *gene, const rs_census_rules *rules,
                         rs_random random, rs_arena *arena)
{
    *census = (rs_census){.n = rules->n};
    counter c = {.census = census, .gene = gene, .rules = rules};
    RS_TRY(RS_TAKE(arena, census->class, gene->n_classes));
    RS_TRY(RS_TAKE(arena, census->count, gene->n_classes));
    RS_TRY(RS_TAKE(arena, census->weight, gene->m));
    RS_TRY(RS_TAKE(arena, census->maf, gene->m));
    RS_TRY(RS_TAKE(arena, c.end, gene->n_loci));
    RS_TRY(RS_TAKE(arena, c.allele, gene->m));
    RS_TRY(RS_TAKE(arena, c.column, gene->m));
    for (size_t l = 0; l < gene->n_loci; l++) {
        draw_locus(&c, &gene->locus[l], &random);
        c.end[l] = census->n_classes;
    }
    count_alleles(&c);
    choose_columns(&c);
    return census->m > 0 ? make_rows(&c, arena) : RS_OK;
}

rs_status rs_census_covariance(const rs_census *census, const double *variance, double **covariance,
                               rs_arena *arena)
{
    size_t m = census->m;
    double *full = NULL;
    RS_TRY(RS_TAKE(arena, full, m * m));
    RS_TRY(rs_gram(census->row, variance, census->n_classes, m, full, arena));
    for (size_t i = 0; i < m; i++) {
        for (size_t j = 0; j < i; j++) {
            full[i * m + j] = full[j * m + i];
        }
    }
    *covariance = full;
    return RS_OK;
}
