#include "power/gene.h"

#include <math.h>
#include <string.h>

enum { EFFECT_NODES = 6 };

static rs_status split_variants(rs_gene *gene, const rs_region *region, rs_arena *arena)
{
    static const double one = 1;
    uint32_t *site = NULL;
    rs_part_class *class = NULL;
    gene->n_loci = region->m;
    RS_TRY(RS_TAKE(arena, gene->locus, region->m));
    RS_TRY(RS_TAKE(arena, site, region->m));
    RS_TRY(RS_TAKE(arena, class, 2 * region->m));
    for (size_t j = 0; j < region->m; j++) {
        site[j] = (uint32_t)j;
        class[2 * j] = (rs_part_class){1, &site[j], &one, .frequency = region->maf[j]};
        class[2 * j + 1] = (rs_part_class){.frequency = 1 - region->maf[j]};
        gene->locus[j] = (rs_locus){.class = &class[2 * j], .n_classes = 2};
    }
    return RS_OK;
}

/* The distinct rows, with the number of members that have each as its frequency. */
static rs_status group_rows(rs_locus *locus, const rs_carrier_rows *rows, rs_arena *scratch)
{
    uint32_t *kind = NULL, *example = NULL;
    RS_TRY(RS_TAKE(scratch, kind, rows->count));
    RS_TRY(RS_TAKE(scratch, example, rows->count));
    RS_TRY(rs_carrier_rows_group(rows, kind, example, &locus->n_classes, scratch));
    RS_TRY(RS_TAKE(scratch, locus->class, locus->n_classes));
    for (size_t c = 0; c < locus->n_classes; c++) {
        size_t start = rows->start[example[c]], length = rows->start[example[c] + 1] - start;
        locus->class[c] =
            (rs_part_class){length, rows->column + start, rows->value + start, .frequency = 0};
    }
    for (size_t r = 0; r < rows->count; r++) {
        locus->class[kind[r]].frequency++;
    }
    return RS_OK;
}

static rs_status split_pool(rs_gene *gene, const rs_region *region, rs_arena *arena,
                            rs_arena *scratch)
{
    rs_locus found = {0};
    RS_TRY(group_rows(&found, &region->rows, scratch));
    size_t total = 0;
    for (size_t c = 0; c < found.n_classes; c++) {
        total += found.class[c].n_alleles;
    }
    rs_part_class *class = NULL;
    uint32_t *site = NULL;
    double *count = NULL, members = (double)region->n_members;
    RS_TRY(RS_TAKE(arena, gene->locus, 1));
    RS_TRY(RS_TAKE(arena, class, found.n_classes + 1));
    RS_TRY(RS_TAKE(arena, site, total));
    RS_TRY(RS_TAKE(arena, count, total));
    for (size_t c = 0; c < found.n_classes; c++) {
        size_t length = found.class[c].n_alleles;
        memcpy(site, found.class[c].site, length * sizeof *site);
        memcpy(count, found.class[c].count, length * sizeof *count);
        class[c] =
            (rs_part_class){length, site, count, .frequency = found.class[c].frequency / members};
        site += length;
        count += length;
    }
    class[found.n_classes] = (rs_part_class){.frequency = 1 - (double)region->rows.count / members};
    *gene->locus = (rs_locus){.class = class, .n_classes = found.n_classes + 1};
    gene->n_loci = 1;
    return RS_OK;
}

/* Sets the effects of the classes, and gives their distribution. */
static rs_status find_effects(rs_locus *locus, const double *effect, rs_law *law, rs_arena *scratch)
{
    double *value = NULL, *weight = NULL;
    RS_TRY(RS_TAKE(scratch, value, locus->n_classes));
    RS_TRY(RS_TAKE(scratch, weight, locus->n_classes));
    for (size_t c = 0; c < locus->n_classes; c++) {
        rs_part_class *class = &locus->class[c];
        for (size_t k = 0; k < class->n_alleles; k++) {
            class->effect += isnan(class->count[k]) ? 0 : class->count[k] * effect[class->site[k]];
        }
        value[c] = class->effect;
        weight[c] = class->chance = class->frequency;
        class->residual.information = 1;
    }
    return rs_law_of_values(law, value, weight, locus->n_classes, EFFECT_NODES, scratch);
}

/* Beside a locus, a person has those before it, those after it, and perhaps a second part. */
static rs_status find_laws(rs_gene *gene, const double *effect, rs_arena *scratch)
{
    rs_law *own = NULL, sum = rs_law_of_zero();
    RS_TRY(RS_TAKE(scratch, own, gene->n_loci));
    for (size_t l = 0; l < gene->n_loci; l++) {
        gene->locus[l].rest = sum;
        RS_TRY(find_effects(&gene->locus[l], effect, &own[l], scratch));
        RS_TRY(rs_law_of_sum(&sum, sum, own[l], EFFECT_NODES, scratch));
    }
    sum = gene->parts > 1 ? sum : rs_law_of_zero();
    for (size_t l = gene->n_loci; l-- > 0;) {
        rs_law *rest = &gene->locus[l].rest;
        RS_TRY(rs_law_of_sum(rest, *rest, sum, EFFECT_NODES, scratch));
        RS_TRY(rs_law_of_sum(&sum, sum, own[l], EFFECT_NODES, scratch));
        gene->n_classes += gene->locus[l].n_classes;
    }
    gene->genetic = sum;
    return RS_OK;
}

rs_status rs_gene_build(rs_gene *gene, const rs_region *region, const double *effect,
                        rs_arena *arena, rs_arena *scratch)
{
    if (region->m > RS_MAX_POWER_VARIANTS) {
        return rs_fail(RS_BAD_INPUT,
                       "a region has %zu variants, and the limit of power is %d: give a shorter "
                       "one, or use simulate",
                       region->m, RS_MAX_POWER_VARIANTS);
    }
    *gene = (rs_gene){.m = region->m, .parts = region->parts};
    RS_TRY(region->n_members > 0 ? split_pool(gene, region, arena, scratch)
                                 : split_variants(gene, region, arena));
    return find_laws(gene, effect, scratch);
}

static void sample_locus(rs_locus *locus, const rs_sampled *sampled)
{
    double total = 0;
    for (size_t c = locus->n_classes; c-- > 0;) {
        rs_part_class *class = &locus->class[c];
        size_t twin = locus->n_classes - 1;
        while (twin > c && locus->class[twin].effect != class->effect) {
            twin--;
        }
        class->residual = twin > c ? locus->class[twin].residual
                                   : rs_sampled_residual(sampled, class->effect, locus->rest);
        total += class->chance = class->frequency * class->residual.mass;
    }
    for (size_t c = 0; c < locus->n_classes; c++) {
        locus->class[c].chance /= total;
    }
}

rs_status rs_gene_sample(rs_gene *gene, const rs_sampling *sampling, rs_arena *scratch)
{
    rs_sampled sampled;
    RS_TRY(rs_sampled_fit(&sampled, sampling, gene->genetic, scratch));
    for (size_t l = 0; l < gene->n_loci; l++) {
        sample_locus(&gene->locus[l], &sampled);
    }
    return RS_OK;
}
