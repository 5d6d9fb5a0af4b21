/* The warning for a study with many close relatives, whose model takes them as unrelated. */
#include <ctype.h>
#include <math.h>

#include "base/log.h"
#include "base/memory.h"
#include "input/tables/families.h"
#include "model/shared_alleles.h"
#include "run/scan/scanner.h"

#define REMEDY                                                                                     \
    "Taking relatives as unrelated makes p-values too small: use --model mixed or --predictions, " \
    "or keep one of each family"

enum { FEWEST_RELATIVES = 20 };

/* The share of the samples with a close relative that deserves the warning. Strangers share
 * haplotypes, so alleles that are only NEAR each other must show far more: the unrelated samples of
 * 1000 Genomes give 0.25. */
static const double MANY = 0.1, MANY_IF_NEAR = 0.5;
static const int64_t FAR = 5000000, NEAR = 300000;

/* The variants are read at some places of the scan, within a share of the time to read it all. An
 * index finds a place only roughly, so each can cost as much as a set, and a short scan has few. */
enum {
    FEWEST_PLACES = 8,
    MOST_PLACES = 40,
    SETS_FOR_A_PLACE = 50,
    MOST_VARIANTS = 40000,
    MOST_SETS_A_PLACE = 200
};

typedef struct {
    double share, least_seconds, most_seconds;
    /* The most variants, over the root of the samples. The pairs of alleles go as its square. */
    double variants;
} look;

/* The longer look is taken only when the glance leaves a doubt. */
static const look GLANCE = {0.02, 0.004, 5, 20}, LONGER_LOOK = {0.1, 0.3, 30, INFINITY};

static rs_status check_families(const rs_shared_alleles *samples, const uint64_t *family,
                                bool *warned, rs_arena *arena)
{
    size_t count = 0;
    RS_TRY(rs_families_count(family, samples->included, samples->n_samples, &count, arena));
    *warned = count >= FEWEST_RELATIVES && (double)count >= MANY * (double)samples->n_included;
    if (*warned) {
        rs_warn("%zu of the %zu samples share a family ID with another, so they seem to be "
                "relatives. " REMEDY,
                count, samples->n_included);
    }
    return RS_OK;
}

static rs_status check_sample_file(rs_scanner *scanner, const rs_shared_alleles *samples,
                                   bool *warned)
{
    uint64_t *family = NULL;
    RS_TRY(RS_TAKE_ZEROS(&scanner->scratch, family, samples->n_samples));
    rs_status read = rs_families_read(scanner->options->geno.item[0], scanner->phenotypes.samples,
                                      family, &scanner->scratch);
    return read == RS_OK ? check_families(samples, family, warned, &scanner->scratch) : RS_OK;
}

static size_t count_places(const rs_scanner *scanner)
{
    size_t count = rs_sets_count(scanner->sets) / SETS_FOR_A_PLACE;
    return RS_MIN(RS_MAX(count, (size_t)FEWEST_PLACES), (size_t)MOST_PLACES);
}

static size_t first_set(const rs_scanner *scanner, size_t place)
{
    return rs_sets_count(scanner->sets) * place / count_places(scanner);
}

static rs_read_cost allowance(rs_scanner *scanner, look length)
{
    size_t n_sets = rs_sets_count(scanner->sets);
    double seconds = 0, places = (double)RS_MIN(n_sets, count_places(scanner));
    for (size_t place = 0; place < count_places(scanner); place++) {
        seconds += rs_scanner_estimate(scanner, first_set(scanner, place)).seconds *
                   (double)n_sets / (double)count_places(scanner);
    }
    return (rs_read_cost){
        fmin(fmax(length.share * seconds, length.least_seconds), length.most_seconds) / places,
        fmin(length.variants * sqrt((double)scanner->phenotypes.n_samples), MOST_VARIANTS) /
            places};
}

/* Appends as much of a set as the allowance leaves. Y and the mitochondria are shared by whole
 * lineages, so only autosomes count. */
static rs_status add_intervals(rs_scanner *scanner, const rs_set *set, rs_read_cost *left,
                               size_t *count)
{
    const rs_contigs *contigs = rs_genotypes_contigs(scanner->genotypes);
    for (size_t i = 0; i < set->n_intervals && left->seconds > 0 && left->variants > 0; i++) {
        rs_interval part = set->intervals[i];
        if (!isdigit(
                (unsigned char)*rs_contigs_key(contigs, contigs->spelling.name[part.contig]))) {
            continue;
        }
        rs_read_cost cost = rs_genotypes_cost(scanner->genotypes, part);
        double over = fmax(cost.seconds / left->seconds, cost.variants / left->variants);
        part.end = part.start + (int64_t)((double)(part.end - part.start) / fmax(over, 1));
        left->seconds -= cost.seconds;
        left->variants -= cost.variants;
        RS_TRY(RS_RESERVE(scanner->interval, scanner->interval_capacity, *count + 1));
        scanner->interval[(*count)++] = part;
    }
    return RS_OK;
}

static rs_status gather_alleles(rs_scanner *scanner, look length, rs_shared_alleles *shared,
                                rs_variants *block)
{
    rs_read_cost each = allowance(scanner, length);
    /* An index takes variants to be evenly spread, and an exome's crowd into its sets. */
    double foreseen = 1, found = 1;
    for (size_t place = 0; place < count_places(scanner); place++) {
        size_t first = first_set(scanner, place), count = 0;
        size_t end = RS_MIN(first_set(scanner, place + 1), first + MOST_SETS_A_PLACE);
        double trust = fmin(foreseen / found, 1);
        rs_read_cost left = {trust * each.seconds, trust * each.variants};
        for (size_t s = first; s < end; s++) {
            RS_TRY(add_intervals(scanner, rs_sets_get(scanner->sets, s), &left, &count));
        }
        if (count > 0) {
            rs_variants_clear(block);
            RS_TRY(rs_genotypes_read(scanner->genotypes, scanner->interval,
                                     rs_intervals_merge(scanner->interval, count), RS_READ_CALLS,
                                     block));
            RS_TRY(rs_shared_alleles_add(shared, block));
            foreseen += trust * each.variants - fmax(left.variants, 0);
            found += (double)block->count;
        }
    }
    return RS_OK;
}

typedef struct {
    rs_sharing far, near;
} findings;

/* A fault in the genotypes leaves no findings. The scan will meet it too, and knows what to do. */
static rs_status take_look(rs_scanner *scanner, look length, rs_shared_alleles *shared,
                           findings *found)
{
    rs_variants block = {0};
    rs_shared_alleles_free(shared);
    rs_status read = gather_alleles(scanner, length, shared, &block);
    rs_variants_free(&block);
    *found = (findings){0};
    RS_TRY(read == RS_OK ? rs_shared_alleles_count(shared, FAR, &found->far, &scanner->scratch)
                         : RS_OK);
    return read == RS_OK ? rs_shared_alleles_count(shared, NEAR, &found->near, &scanner->scratch)
                         : RS_OK;
}

static bool shows_many(findings found, double margin)
{
    return rs_sharing_relatives(found.far, margin) > MANY ||
           rs_sharing_relatives(found.near, margin) > MANY_IF_NEAR;
}

/* Then no two alleles are far enough apart to tell anything. */
static bool is_one_locus(rs_scanner *scanner)
{
    rs_interval first = {.contig = -1};
    for (size_t s = 0; s < rs_sets_count(scanner->sets); s++) {
        const rs_set *set = rs_sets_get(scanner->sets, s);
        if (set->n_intervals > 0) {
            first = first.contig < 0 ? set->intervals[0] : first;
            rs_interval last = set->intervals[set->n_intervals - 1];
            if (last.contig != first.contig || last.end - first.start >= NEAR) {
                return false;
            }
        }
    }
    return true;
}

static rs_status check_alleles(rs_scanner *scanner, rs_shared_alleles *shared)
{
    findings found;
    RS_TRY(take_look(scanner, GLANCE, shared, &found));
    if (shows_many(found, 1) && !shows_many(found, -2)) {
        RS_TRY(take_look(scanner, LONGER_LOOK, shared, &found));
    }
    if (shows_many(found, -2)) {
        rs_warn("shared rare alleles suggest that many samples are close relatives. " REMEDY);
    }
    return RS_OK;
}

rs_status rs_scanner_look_for_relatives(rs_scanner *scanner)
{
    const rs_model_spec *model = rs_model_spec_of(&scanner->options->models.model);
    if (model->allows_for_relatives) {
        return RS_OK;
    }
    const rs_phenotypes *table = &scanner->phenotypes;
    rs_shared_alleles shared = {table->eligible, .n_samples = table->n_samples};
    for (size_t i = 0; i < table->n_samples; i++) {
        shared.n_included += table->eligible[i];
    }
    bool warned = false;
    rs_status status = RS_OK;
    RS_STEP(table->family != NULL
                ? check_families(&shared, table->family, &warned, &scanner->scratch)
                : RS_OK);
    RS_STEP(warned ? RS_OK : check_sample_file(scanner, &shared, &warned));
    RS_STEP(warned || is_one_locus(scanner) ? RS_OK : check_alleles(scanner, &shared));
done:
    rs_shared_alleles_free(&shared);
    rs_arena_free(&scanner->scratch);
    return status;
}
