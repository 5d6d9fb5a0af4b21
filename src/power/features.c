/* The Gaussian similarity is a product over the traits, so its features are products of theirs.
 * Given the covariates and the shared noise the traits are independent, and so the moments of those
 * products are products of moments. The predictor gamma'x is carried as one more feature. */
#include "power/features.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "numeric/approximations.h"
#include "numeric/linear.h"
#include "numeric/symmetric.h"

enum { MOST_PRODUCTS = 48, MOST_SHARED = 16, REST_NODES = 3, WIDTH = RS_TRAIT_FEATURES };

/* Of the size of the largest product but the first, which is nearly constant. */
static const double LEAST_PRODUCT = 2e-3;

rs_status rs_likeness_open(rs_likeness *likeness, const rs_trait_law *law,
                           const rs_similarity_settings *settings, rs_arena *arena)
{
    rs_reals weights = settings->trait_weights;
    if (law->n_traits > RS_MAX_POWER_TRAITS) {
        return rs_fail(RS_BAD_INPUT, "--traits: the limit of power is %d; use simulate",
                       RS_MAX_POWER_TRAITS);
    }
    if (weights.count > 0 && weights.count != law->n_traits) {
        return rs_fail(RS_BAD_INPUT, "--trait-weights has %zu values for %zu traits", weights.count,
                       law->n_traits);
    }
    *likeness = (rs_likeness){.law = law, .gaussian = settings->traits == RS_GAUSSIAN};
    double total = 0, r = law->options.correlation;
    RS_TRY(rs_predictor_law(&likeness->predictor, law, RS_COARSE_PREDICTOR, arena));
    RS_TRY(RS_TAKE(arena, likeness->grid, law->n_traits));
    for (size_t t = 0; t < law->n_traits; t++) {
        total += likeness->weight[t] = weights.count > 0 ? weights.item[t] : 1;
        rs_trait_grid_open(&likeness->grid[t], law, t, likeness->predictor);
    }
    for (size_t t = 0; t < law->n_traits; t++) {
        likeness->weight[t] /= total;
    }
    size_t nodes = r > 0 ? (size_t)fmin(3 + 2 / (1 - r), MOST_SHARED) : 1;
    return rs_law_of_tails(&likeness->shared, 0, 0, nodes, arena);
}

typedef struct {
    double size;
    uint8_t factor[RS_MAX_POWER_TRAITS];
} product;

/* Classes with the same effects. */
typedef struct {
    double *mean, *covariance; /* of the products and the predictor */
    double chance;             /* over all loci */
    rs_features *features;
} group;

typedef struct {
    const rs_likeness *likeness;
    rs_gene *gene;
    size_t n_traits, n_products, n_groups;
    double favour[2]; /* of the first bin and of the others, in a case-control sample */
    rs_trait_basis basis[RS_MAX_POWER_TRAITS];
    product product[MOST_PRODUCTS * WIDTH];
    group *group;
    rs_arena *scratch;
} finder;

static rs_status find_basis(finder *f, size_t t)
{
    const rs_likeness *likeness = f->likeness;
    rs_law predictor = likeness->predictor, genetic = f->gene[t].genetic;
    double chance[RS_TRAIT_BINS] = {0}, share = likeness->law->options.case_share;
    for (size_t k = 0; k < predictor.count; k++) {
        for (size_t g = 0; g < genetic.count; g++) {
            rs_trait_grid_add(&likeness->grid[t], predictor.node[k] + genetic.node[g],
                              predictor.weight[k] * genetic.weight[g], NULL, chance);
        }
    }
    f->favour[0] = likeness->law->n_cases > 0 ? (1 - share) / chance[0] : 1;
    f->favour[1] = likeness->law->n_cases > 0 ? share / chance[1] : 1;
    return rs_trait_basis_build(&f->basis[t], likeness->grid[t].n_bins, chance, likeness->weight[t],
                                likeness->gaussian, f->scratch);
}

static int by_size(const void *a, const void *b)
{
    const product *x = a, *y = b;
    return x->size != y->size ? (x->size < y->size) - (x->size > y->size)
                              : memcmp(x->factor, y->factor, sizeof x->factor);
}

static void choose_products(finder *f)
{
    product *list = f->product;
    size_t count = 1;
    list[0].size = 1;
    for (size_t t = 0; t < f->n_traits && f->likeness->gaussian; t++) {
        size_t before = count;
        for (size_t k = 0; k < before * (f->basis[t].count - 1); k++, count++) {
            list[count] = list[k % before];
            list[count].factor[t] = (uint8_t)(1 + k / before);
            list[count].size *= f->basis[t].size[1 + k / before];
        }
        qsort(list, count, sizeof *list, by_size);
        count = RS_MIN(count, (size_t)MOST_PRODUCTS);
    }
    while (count > 2 && list[count - 1].size < LEAST_PRODUCT * list[1].size) {
        count--;
    }
    for (size_t t = 0; t < RS_MAX_POWER_TRAITS && !f->likeness->gaussian; t++) {
        list[t].factor[t] = t < f->n_traits;
    }
    f->n_products = f->likeness->gaussian ? count : f->n_traits;
}

typedef struct {
    double mass, first[WIDTH], second[WIDTH * WIDTH];
} trait_moments;

static void sum_bins(trait_moments *sum, const finder *f, size_t t, const double *chance)
{
    const rs_trait_basis *basis = &f->basis[t];
    *sum = (trait_moments){0};
    for (size_t k = 0; k < f->likeness->grid[t].n_bins; k++) {
        double weight = chance[k] * f->favour[k > 0];
        sum->mass += weight;
        for (size_t a = 0; a < basis->count; a++) {
            sum->first[a] += weight * basis->value[k][a];
            rs_add_multiple(sum->second + a * WIDTH, weight * basis->value[k][a], basis->value[k],
                            WIDTH);
        }
    }
}

/* Adds to the lower triangle of the raw moments, and returns the mass. */
static double add_products(const finder *f, const trait_moments *trait, double weight,
                           double predictor, group *g)
{
    size_t count = f->n_products, size = count + 1;
    double mass = weight;
    for (size_t a = 0; a < count; a++) {
        double first = weight, second[MOST_PRODUCTS];
        for (size_t b = 0; b <= a; b++) {
            second[b] = weight;
        }
        for (size_t t = 0; t < f->n_traits; t++) {
            const double *row = trait[t].second + f->product[a].factor[t] * WIDTH;
            first *= trait[t].first[f->product[a].factor[t]];
            for (size_t b = 0; b <= a; b++) {
                second[b] *= row[f->product[b].factor[t]];
            }
        }
        rs_add_multiple(g->covariance + a * size, 1, second, a + 1);
        g->covariance[count * size + a] += first * predictor;
        g->mean[a] += first;
    }
    for (size_t t = 0; t < f->n_traits; t++) {
        mass *= trait[t].mass;
    }
    g->mean[count] += mass * predictor;
    g->covariance[size * size - 1] += mass * predictor * predictor;
    return mass;
}

static double add_node(const finder *f, const double *effect, const rs_law *rest, size_t k,
                       group *g)
{
    const rs_likeness *likeness = f->likeness;
    double chance[RS_MAX_POWER_TRAITS][MOST_SHARED * RS_TRAIT_BINS];
    double predictor = likeness->predictor.node[k], mass = 0;
    for (size_t t = 0; t < f->n_traits; t++) {
        memset(chance[t], 0, likeness->shared.count * RS_TRAIT_BINS * sizeof **chance);
        for (size_t i = 0; i < rest[t].count; i++) {
            rs_trait_grid_add(&likeness->grid[t], predictor + effect[t] + rest[t].node[i],
                              rest[t].weight[i], &likeness->shared, chance[t]);
        }
    }
    for (size_t s = 0; s < likeness->shared.count; s++) {
        trait_moments trait[RS_MAX_POWER_TRAITS];
        for (size_t t = 0; t < f->n_traits; t++) {
            sum_bins(&trait[t], f, t, chance[t] + s * RS_TRAIT_BINS);
        }
        mass += add_products(f, trait, likeness->predictor.weight[k] * likeness->shared.weight[s],
                             predictor, g);
    }
    return mass;
}

static rs_status find_moments(const finder *f, const double *effect, const rs_law *rest, group *g)
{
    size_t size = f->n_products + 1;
    double mass = 0;
    RS_TRY(RS_TAKE_ZEROS(f->scratch, g->mean, size));
    RS_TRY(RS_TAKE_ZEROS(f->scratch, g->covariance, size * size));
    for (size_t k = 0; k < f->likeness->predictor.count; k++) {
        mass += add_node(f, effect, rest, k, g);
    }
    for (size_t a = 0; a < size; a++) {
        g->mean[a] /= mass;
        for (size_t b = 0; b <= a; b++) {
            g->covariance[a * size + b] = g->covariance[b * size + a] =
                g->covariance[a * size + b] / mass - g->mean[a] * g->mean[b];
        }
    }
    return RS_OK;
}

static rs_status group_locus(finder *f, size_t l, rs_arena *arena)
{
    const rs_locus *locus = &f->gene->locus[l];
    size_t first = f->n_groups, count = f->n_traits;
    rs_law rest[RS_MAX_POWER_TRAITS];
    double *effects = NULL; /* of each group, and of the class in hand */
    RS_TRY(RS_TAKE(f->scratch, effects, locus->n_classes * count));
    for (size_t t = 0; t < count; t++) {
        rs_law fine = f->gene[t].locus[l].rest;
        RS_TRY(
            rs_law_of_values(&rest[t], fine.node, fine.weight, fine.count, REST_NODES, f->scratch));
    }
    for (size_t c = 0; c < locus->n_classes; c++) {
        double *effect = effects + (f->n_groups - first) * count;
        for (size_t t = 0; t < count; t++) {
            effect[t] = f->gene[t].locus[l].class[c].effect;
        }
        size_t g = first;
        while (memcmp(effects + (g - first) * count, effect, count * sizeof *effect) != 0) {
            g++;
        }
        if (g == f->n_groups) {
            RS_TRY(RS_TAKE_ZEROS(arena, f->group[g].features, 1));
            RS_TRY(find_moments(f, effect, rest, &f->group[f->n_groups++]));
        }
        f->group[g].chance += locus->class[c].chance / (double)f->gene->n_loci;
        locus->class[c].features = f->group[g].features;
    }
    return RS_OK;
}

static void add_outer(double *sum, double factor, const double *x, size_t size)
{
    for (size_t a = 0; a < size; a++) {
        rs_add_multiple(sum + a * size, factor * x[a], x, size);
    }
}

/* Centres the groups, and gives the covariance between them and the whole covariance. */
static void pool_groups(const finder *f, double *between, double *whole)
{
    size_t size = f->n_products + 1;
    double mean[MOST_PRODUCTS + 1] = {0};
    memset(between, 0, size * size * sizeof *between);
    for (const group *g = f->group; g < f->group + f->n_groups; g++) {
        rs_add_multiple(mean, g->chance, g->mean, size);
    }
    for (const group *g = f->group; g < f->group + f->n_groups; g++) {
        rs_add_multiple(g->mean, -1, mean, size);
        add_outer(between, g->chance, g->mean, size);
    }
    memcpy(whole, between, size * size * sizeof *whole);
    for (const group *g = f->group; g < f->group + f->n_groups; g++) {
        rs_add_multiple(whole, g->chance, g->covariance, size * size);
    }
}

/* The predictor's own entries become zero. */
static void regress_out(const finder *f, const double *whole)
{
    size_t last = f->n_products, size = last + 1;
    double slope[MOST_PRODUCTS + 1], with[MOST_PRODUCTS + 1];
    for (size_t a = 0; a < size; a++) {
        slope[a] = whole[last * size + a] / whole[size * size - 1];
    }
    for (const group *g = f->group; g < f->group + f->n_groups; g++) {
        memcpy(with, g->covariance + last * size, size * sizeof *with);
        rs_add_multiple(g->mean, -g->mean[last], slope, size);
        for (size_t a = 0; a < size; a++) {
            rs_add_multiple(g->covariance + a * size, slope[a] * with[last] - with[a], slope, size);
            rs_add_multiple(g->covariance + a * size, -slope[a], with, size);
        }
    }
}

static void project(const group *g, const double *axes, size_t n_axes, size_t size)
{
    double image[MOST_PRODUCTS + 1];
    for (size_t a = 0; a < n_axes; a++) {
        g->features->mean[a] = rs_dot(axes + a * size, g->mean, size);
        rs_cross(g->covariance, size, size, axes + a * size, image);
        for (size_t b = 0; b < n_axes; b++) {
            g->features->covariance[a * RS_SIGNAL_AXES + b] = rs_dot(axes + b * size, image, size);
        }
    }
}

static rs_status summarise(const finder *f, rs_arena *arena)
{
    size_t size = f->n_products + 1;
    double *between = NULL, *whole = NULL, *value = NULL;
    RS_TRY(RS_TAKE(f->scratch, between, size * size));
    RS_TRY(RS_TAKE(f->scratch, whole, size * size));
    RS_TRY(RS_TAKE(arena, value, size));
    pool_groups(f, between, whole);
    if (f->likeness->predictor.count > 1) {
        regress_out(f, whole);
        pool_groups(f, between, whole);
    }
    RS_TRY(rs_principal_axes(between, size, value, f->scratch));
    double squares = rs_dot(whole, whole, size * size);
    for (const group *g = f->group; g < f->group + f->n_groups; g++) {
        project(g, between, RS_MIN(size, (size_t)RS_SIGNAL_AXES), size);
        g->features->spread = fmax(rs_dot(g->covariance, whole, size * size) / squares, 0);
    }
    f->gene->trait_spectrum = (rs_mixture){size, value, NULL};
    return rs_eigenvalues(whole, size, value, f->scratch);
}

rs_status rs_features_find(rs_gene *gene, const rs_likeness *likeness, rs_arena *arena,
                           rs_arena *scratch)
{
    finder f = {.likeness = likeness,
                .gene = gene,
                .n_traits = likeness->law->n_traits,
                .scratch = scratch};
    RS_TRY(RS_TAKE_ZEROS(scratch, f.group, gene->n_classes));
    for (size_t t = 0; t < f.n_traits; t++) {
        RS_TRY(find_basis(&f, t));
    }
    choose_products(&f);
    for (size_t l = 0; l < gene->n_loci; l++) {
        RS_TRY(group_locus(&f, l, arena));
    }
    return summarise(&f, arena);
}
