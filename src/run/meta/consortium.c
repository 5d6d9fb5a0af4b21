#include "run/meta/consortium.h"

#include <math.h>
#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "input/alleles.h"
#include "store/scores/scores.h"

static rs_status keep(rs_consortium *consortium, const char *text, size_t length, const char **copy)
{
    return rs_arena_string(&consortium->storage, text, length, copy);
}

/* A study goes by its file's name up to the first dot, or by its path if those would repeat. */
static rs_status name_studies(rs_consortium *consortium, rs_list files)
{
    bool distinct = true;
    RS_TRY(RS_TAKE(&consortium->storage, consortium->name, files.count));
    for (size_t k = 0; k < files.count; k++) {
        const char *path = files.item[k], *slash = memrchr(path, '/', strcspn(path, ","));
        const char *base = slash != NULL ? slash + 1 : path;
        RS_TRY(keep(consortium, base, strcspn(base, ".,"), &consortium->name[k]));
        distinct &= consortium->name[k][0] != '\0';
        for (size_t other = 0; other < k; other++) {
            distinct &= strcmp(consortium->name[other], consortium->name[k]) != 0;
        }
    }
    if (!distinct) {
        memcpy(consortium->name, files.item, files.count * sizeof *files.item);
    }
    return RS_OK;
}

/* An element is NULL where each file's only trait is meant. */
static rs_status choose_traits(rs_consortium *consortium, rs_list files, rs_list traits)
{
    rs_names saved = {0};
    rs_status status = RS_OK;
    for (size_t k = 0; k < files.count && traits.count == 0 && saved.count == 0; k++) {
        RS_STEP(rs_study_scores_traits(files.item[k], &saved));
    }
    traits = saved.count > 1 ? (rs_list){saved.name, saved.count} : traits;
    consortium->n_traits = RS_MAX(traits.count, 1);
    RS_STEP(RS_TAKE_ZEROS(&consortium->storage, consortium->trait, consortium->n_traits));
    for (size_t t = 0; t < traits.count; t++) {
        RS_STEP(keep(consortium, traits.item[t], strlen(traits.item[t]), &consortium->trait[t]));
    }
done:
    rs_names_free(&saved);
    return status;
}

static rs_status refuse_twice(const rs_study_scores *a, const rs_study_scores *b)
{
    return rs_fail(RS_BAD_INPUT,
                   "%s and %s hold the same study, which would count twice; give it once", a->path,
                   b->path);
}

static bool is_saved_scan(const rs_study_scores *study)
{
    return strcmp(study->form, "rarescan") == 0;
}

static void warn_of_differences(const rs_study_scores *first, const rs_study_scores *study)
{
    if (!is_saved_scan(first) || !is_saved_scan(study)) {
        return;
    }
    if (strcmp(first->trait, study->trait) != 0) {
        rs_warn("%s has the trait %s, and %s has %s; they are taken as one", first->path,
                first->trait, study->path, study->trait);
    }
    if (strcmp(first->model, study->model) != 0) {
        rs_warn("%s has a %s model, and %s a %s one; a shared effect assumes that their effects "
                "are on one scale",
                first->path, first->model, study->path, study->model);
    }
}

static rs_status open_trait(rs_consortium *consortium, rs_list files, size_t t)
{
    rs_study_scores **study = consortium->study + t * files.count;
    const rs_study_scores *first = NULL;
    for (size_t k = 0; k < files.count; k++) {
        RS_TRY(rs_study_scores_open(&study[k], files.item[k], consortium->trait[t]));
        if (consortium->n_traits > 1 && !is_saved_scan(study[k])) {
            return rs_fail(RS_BAD_INPUT, "%s has the scores of one trait; name it with --trait",
                           files.item[k]);
        }
        for (size_t other = 0; other < k; other++) {
            if (study[other]->digest == study[k]->digest) {
                return refuse_twice(study[other], study[k]);
            }
        }
        if (study[k]->dominant != study[0]->dominant) {
            return rs_fail(RS_BAD_INPUT,
                           "%s has dominant scores, and %s additive ones; scan all the studies "
                           "with one --inheritance",
                           study[study[k]->dominant ? k : 0]->path,
                           study[study[k]->dominant ? 0 : k]->path);
        }
        first =
            first == NULL || (!is_saved_scan(first) && is_saved_scan(study[k])) ? study[k] : first;
        warn_of_differences(first, study[k]);
    }
    if (consortium->trait[t] == NULL) {
        consortium->trait[t] = first != NULL && first->trait != NULL ? first->trait : "trait";
    }
    return RS_OK;
}

rs_status rs_consortium_open(rs_consortium *consortium, rs_list files, rs_list traits)
{
    RS_TRY(name_studies(consortium, files));
    RS_TRY(choose_traits(consortium, files, traits));
    RS_TRY(
        RS_TAKE_ZEROS(&consortium->storage, consortium->study, consortium->n_traits * files.count));
    consortium->n_studies = files.count;
    for (size_t t = 0; t < consortium->n_traits; t++) {
        RS_TRY(open_trait(consortium, files, t));
    }
    return RS_OK;
}

void rs_consortium_close(rs_consortium *consortium)
{
    for (size_t i = 0; i < consortium->n_traits * consortium->n_studies; i++) {
        if (consortium->study[i] != NULL) {
            consortium->study[i]->operations->close(consortium->study[i]);
        }
    }
    rs_arena_free(&consortium->storage);
}

/* A set that several studies have is listed for each, and its place then covers them all. */
rs_status rs_consortium_sets(rs_consortium *consortium, rs_set_options *options)
{
    rs_known_set *known = NULL;
    size_t count = 0;
    for (size_t k = 0; k < consortium->n_studies; k++) {
        const rs_study_scores *study = consortium->study[k];
        if (study->n_sets == 0) {
            return rs_fail(RS_BAD_INPUT, "%s has no sets of its own; give --sets or --windows",
                           study->path);
        }
        count += study->n_sets;
    }
    RS_TRY(RS_TAKE(&consortium->storage, known, count));
    options->path = consortium->study[0]->path;
    options->known = known;
    options->n_known = count;
    for (size_t k = 0; k < consortium->n_studies; k++) {
        const rs_study_scores *study = consortium->study[k];
        for (const rs_saved_set *set = study->set; set < study->set + study->n_sets; set++) {
            *known++ =
                (rs_known_set){set->name, set->place.chrom, set->place.start, set->place.end};
        }
    }
    return RS_OK;
}

rs_status rs_consortium_align(const rs_consortium *consortium, size_t trait, rs_wanted_set set,
                              rs_alignment *alignment, rs_arena *arena)
{
    rs_score_region *region = NULL, *widened = NULL;
    size_t n_widened = 0;
    RS_TRY(RS_TAKE(arena, widened, set.count));
    RS_TRY(RS_TAKE(arena, region, set.count));
    for (size_t i = 0; i < set.count; i++) {
        rs_interval part = set.interval[i];
        region[i] = (rs_score_region){set.contigs->name[part.contig], part.start, part.end};
        /* A padded record, or a deletion, may start before the region. */
        int64_t start = RS_MAX(part.start - RS_LONGEST_REACH, RS_MIN(part.start, 1));
        if (i == 0 || part.contig != set.interval[i - 1].contig ||
            start > set.interval[i - 1].end) {
            widened[n_widened++] = (rs_score_region){region[i].chrom, start, 0};
        }
        widened[n_widened - 1].end = part.end;
    }
    rs_score_query query = {set.name, widened, n_widened};
    rs_scored_set *found = NULL;
    RS_TRY(RS_TAKE_ZEROS(arena, found, consortium->n_studies));
    *alignment = (rs_alignment){.n_studies = consortium->n_studies,
                                .study = consortium->study + trait * consortium->n_studies,
                                .found = found,
                                .region = region,
                                .n_regions = set.count};
    for (size_t k = 0; k < consortium->n_studies; k++) {
        RS_TRY(
            alignment->study[k]->operations->read(alignment->study[k], &query, &found[k], arena));
    }
    return rs_align(alignment, arena);
}

/* Singletons in controls have nearly one score in any two studies, so only scores that differ from
 * the one before count as evidence. */
static bool are_twins(const rs_alignment *alignment, size_t first, size_t second)
{
    enum { ENOUGH = 8 };
    size_t n_alike = 0;
    double last = 0;
    for (size_t j = 0; j < alignment->count; j++) {
        const rs_scored_variant *a = alignment->match[j * alignment->n_studies + first].variant;
        const rs_scored_variant *b = alignment->match[j * alignment->n_studies + second].variant;
        if (a == NULL || b == NULL || !(a->variance > 0 && b->variance > 0)) {
            continue;
        }
        double z = fabs(a->score) / sqrt(a->variance);
        if (fabs(z - fabs(b->score) / sqrt(b->variance)) > 2e-3 * (z + 0.01)) {
            return false;
        }
        n_alike += fabs(z - last) > 0.05;
        last = z;
    }
    return n_alike >= ENOUGH;
}

rs_status rs_consortium_refuse_twins(const rs_alignment *alignment)
{
    for (size_t k = 1; k < alignment->n_studies; k++) {
        for (size_t other = 0; other < k; other++) {
            if (alignment->study[other]->n_samples == alignment->study[k]->n_samples &&
                are_twins(alignment, other, k)) {
                return refuse_twice(alignment->study[other], alignment->study[k]);
            }
        }
    }
    return RS_OK;
}
