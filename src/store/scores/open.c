/* Tells the forms of scores apart, and checks and indexes our own. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/fingerprint.h"
#include "base/memory.h"
#include "store/scores/saved.h"

static bool is_hdf5(const char *path)
{
    static const char signature[] = "\x89HDF";
    char start[sizeof signature] = "";
    FILE *file = fopen(path, "rb");
    if (file == NULL) {
        return false;
    }
    bool read = fread(start, 1, sizeof start - 1, file) == sizeof start - 1;
    fclose(file);
    return read && strcmp(start, signature) == 0;
}

static bool has_columns(const rs_table *stored, const rs_table *wanted)
{
    bool same = stored->n_fields == wanted->n_fields;
    for (size_t k = 0; same && k < wanted->n_fields; k++) {
        same = strcmp(stored->field[k].name, wanted->field[k].name) == 0 &&
               stored->field[k].type == wanted->field[k].type;
    }
    return same;
}

static rs_status open_checked(rs_results *results, const char *path)
{
    RS_TRY(rs_results_open(results, path));
    const rs_manifest *manifest = results->manifest;
    const char *version = rs_manifest_get(manifest, RS_SCORES_VERSION_KEY);
    if (version == NULL) {
        return rs_fail(RS_BAD_INPUT, "%s holds no scores; they come from 'scan --save-scores'",
                       path);
    }
    long number = strtol(version, NULL, 10);
    if (number > RS_SCORES_VERSION) {
        return rs_fail(RS_BAD_INPUT,
                       "%s is too new: its scores have version %ld, and this rarescan reads up to "
                       "%d; upgrade rarescan",
                       path, number, RS_SCORES_VERSION);
    }
    if (!results->complete) {
        return rs_fail(RS_BAD_INPUT, "%s is incomplete; finish its scan with --resume", path);
    }
    if (manifest->n_shards > 1) {
        return rs_fail(RS_BAD_INPUT, "%s is one shard of a scan; join them with 'rarescan merge'",
                       path);
    }
    for (size_t t = 0, stored = 0; t < RS_SCORE_TABLES; t++) {
        bool needed = t >= RS_SCORE_SETS || (t == RS_SCORE_RESIDUALS && number > 1);
        bool found = rs_layout_find(manifest->layout, rs_score_tables[t].name, &stored);
        if (number < 1 ||
            (found ? !has_columns(&manifest->layout.table[stored], &rs_score_tables[t]) : needed)) {
            return rs_fail(RS_BAD_INPUT, "%s is damaged: its table %s is not that of version %s",
                           path, rs_score_tables[t].name, version);
        }
    }
    return RS_OK;
}

static rs_status each_row(const rs_results *results, const char *name, rs_visitor visitor)
{
    size_t table = 0;
    if (!rs_layout_find(results->manifest->layout, name, &table)) {
        return rs_fail(RS_BAD_INPUT, "%s is damaged: it has no table %s", results->path, name);
    }
    return results->rows.each(results->rows.source, table, visitor);
}

static rs_status add_trait(void *traits, const rs_value *row)
{
    size_t index = 0;
    return rs_names_intern(traits, row[RS_SET_TRAIT].text, &index);
}

static rs_status list_traits(const rs_results *results, rs_names *traits)
{
    return each_row(results, rs_score_tables[RS_SCORE_SETS].name, (rs_visitor){add_trait, traits});
}

rs_status rs_study_scores_traits(const char *path, rs_names *traits)
{
    if (!is_hdf5(path)) {
        return RS_OK;
    }
    rs_results results = {0};
    rs_status status = open_checked(&results, path);
    status = status == RS_OK ? list_traits(&results, traits) : status;
    rs_results_close(&results);
    return status;
}

static rs_status keep(rs_saved_scores *saved, const char *text, const char **copy)
{
    return rs_arena_string(&saved->storage, text, strlen(text), copy);
}

static rs_status choose_trait(rs_saved_scores *saved, const char *trait)
{
    rs_names traits = {0};
    rs_buffer list = {0};
    rs_status status = RS_OK;
    RS_STEP(list_traits(&saved->results, &traits));
    if (trait != NULL ? rs_names_find(&traits, trait, NULL) : traits.count == 1) {
        status = keep(saved, trait != NULL ? trait : traits.name[0], &saved->study.trait);
        goto done;
    }
    RS_STEP(rs_buffer_printf(&list, "%s", traits.count == 0 ? "no trait" : ""));
    for (size_t t = 0; t < RS_MIN(traits.count, 10); t++) {
        RS_STEP(rs_buffer_printf(&list, "%s%s", t > 0 ? ", " : "", traits.name[t]));
    }
    status = rs_fail(RS_BAD_INPUT, "%s has scores for %s%s%s%s", saved->study.path, list.data,
                     traits.count > 10 ? " and more" : "",
                     trait != NULL ? ", and none for " : "; choose with --trait",
                     trait != NULL ? trait : "");
done:
    rs_buffer_free(&list);
    rs_names_free(&traits);
    return status;
}

static rs_status read_model(void *context, const rs_value *row)
{
    enum { TRAIT, MODEL, N_SAMPLES = 3, N_CASES };
    rs_saved_scores *saved = context;
    if (strcmp(row[TRAIT].text, saved->study.trait) != 0) {
        return RS_OK;
    }
    saved->study.n_samples = (double)row[N_SAMPLES].integer;
    saved->study.n_cases = row[N_CASES].integer >= 0 ? (double)row[N_CASES].integer : NAN;
    return keep(saved, row[MODEL].text, &saved->study.model);
}

static rs_status read_models(rs_saved_scores *saved)
{
    static const rs_field first[] = {{"trait", RS_TEXT},
                                     {"model", RS_TEXT},
                                     {"fit", RS_TEXT},
                                     {"n_samples", RS_INTEGER},
                                     {"n_cases", RS_INTEGER}};
    static const rs_table wanted = {"null_models", first, RS_LENGTH(first), true};
    rs_layout layout = saved->results.manifest->layout;
    size_t table = 0;
    if (rs_layout_find(layout, wanted.name, &table)) {
        rs_table stored = layout.table[table];
        stored.n_fields = RS_MIN(stored.n_fields, wanted.n_fields);
        if (has_columns(&stored, &wanted)) {
            RS_TRY(each_row(&saved->results, wanted.name, (rs_visitor){read_model, saved}));
        }
    }
    return saved->study.n_samples > 0 ? RS_OK : rs_saved_damage(saved, "a null model is missing");
}

/* Leaves each cell's count in its share. */
static rs_status read_cell(void *context, const rs_value *row)
{
    rs_saved_scores *saved = context;
    rs_residuals *residuals = &saved->residuals;
    int64_t size = row[RS_CELL_SAMPLES].integer;
    bool outlier = row[RS_CELL_OUTLIER].integer != 0;
    if (strcmp(row[RS_CELL_TRAIT].text, saved->study.trait) != 0) {
        return RS_OK;
    }
    if (residuals->count == RS_RESIDUAL_CELLS || size < 1 || size > UINT32_MAX ||
        !isfinite(row[RS_CELL_MEAN].real + sqrt(row[RS_CELL_VARIANCE].real)) ||
        (outlier &&
         (residuals->n_outliers < residuals->count || residuals->count == RS_MOST_OUTLIERS))) {
        return rs_saved_damage(saved, "its residuals are not a distribution");
    }
    residuals->n += (size_t)size;
    residuals->n_outliers += outlier;
    residuals->share[residuals->count] = (double)size;
    residuals->mean[residuals->count] = row[RS_CELL_MEAN].real;
    residuals->variance[residuals->count++] = row[RS_CELL_VARIANCE].real;
    return RS_OK;
}

static rs_status read_residuals(rs_saved_scores *saved)
{
    const char *name = rs_score_tables[RS_SCORE_RESIDUALS].name;
    rs_residuals *residuals = &saved->residuals;
    if (strtol(rs_manifest_get(saved->results.manifest, RS_SCORES_VERSION_KEY), NULL, 10) > 1) {
        RS_TRY(each_row(&saved->results, name, (rs_visitor){read_cell, saved}));
    }
    for (size_t k = 0; k < residuals->count; k++) {
        residuals->share[k] /= (double)residuals->n;
    }
    saved->study.residuals = residuals->count > residuals->n_outliers ? residuals : NULL;
    return RS_OK;
}

static rs_status read_contigs(rs_saved_scores *saved, rs_interval **extent)
{
    const char *list = rs_manifest_get(saved->results.manifest, RS_SCORES_CONTIGS_KEY);
    while (list != NULL && *list != '\0') {
        size_t length = strcspn(list, " ");
        const char *name = NULL;
        int32_t contig = 0;
        RS_TRY(rs_arena_string(&saved->storage, list, length, &name));
        RS_TRY(rs_contigs_add_own(&saved->study.contigs, name, &contig));
        list += length + (list[length] != '\0');
    }
    RS_TRY(RS_TAKE(&saved->storage, *extent, saved->study.contigs.keys.count));
    for (size_t k = 0; k < saved->study.contigs.keys.count; k++) {
        (*extent)[k] = (rs_interval){(int32_t)k, 1, 1};
    }
    saved->study.extent = *extent;
    return RS_OK;
}

typedef struct {
    rs_saved_scores *saved;
    rs_interval *extent;
    uint64_t next[RS_SCORE_TABLES];
} set_indexer;

/* A set on a chromosome that the genotypes lacked has no variants, and keeps its neighbour's place
 * in the order. */
static rs_status place_set(set_indexer *indexer, const rs_value *row, size_t index)
{
    rs_saved_scores *saved = indexer->saved;
    rs_saved_entry *entry = &saved->entry[index];
    rs_score_region *place = &saved->set[index].place;
    *place = (rs_score_region){NULL, row[RS_SET_START].integer, row[RS_SET_END].integer};
    entry->contig = index > 0 ? entry[-1].contig : -1;
    entry->reach = index > 0 ? entry[-1].reach : 0;
    if (row[RS_SET_CHROM].text[0] == '\0') {
        return RS_OK;
    }
    int32_t contig = rs_contigs_find(&saved->study.contigs, row[RS_SET_CHROM].text);
    if (contig >= 0) {
        entry->reach = RS_MAX(contig == entry->contig ? entry->reach : 0, place->end);
        entry->contig = contig;
        indexer->extent[contig].end = entry->reach;
    }
    return keep(saved, row[RS_SET_CHROM].text, &place->chrom);
}

static rs_status index_set(void *context, const rs_value *row)
{
    set_indexer *indexer = context;
    rs_saved_scores *saved = indexer->saved;
    rs_saved_entry entry = {.variant_checksum = (uint64_t)row[RS_SET_VARIANT_CHECKSUM].integer,
                            .covariance_checksum =
                                (uint64_t)row[RS_SET_COVARIANCE_CHECKSUM].integer,
                            .withheld = strcmp(row[RS_SET_STATUS].text, "ok") != 0};
    for (size_t t = RS_SCORE_VARIANTS; t < RS_SCORE_TABLES; t++) {
        entry.first[t] = indexer->next[t];
        entry.count[t] = (uint64_t)row[RS_SET_VARIANTS + t - RS_SCORE_VARIANTS].integer;
        if (entry.count[t] > saved->table[t].n_rows - entry.first[t]) {
            return rs_saved_damage(saved, "some of its scores are gone");
        }
        indexer->next[t] += entry.count[t];
    }
    if (strcmp(row[RS_SET_TRAIT].text, saved->study.trait) != 0) {
        return RS_OK;
    }
    size_t index = 0;
    RS_TRY(rs_names_intern(&saved->names, row[RS_SET_NAME].text, &index));
    if (index < saved->study.n_sets) {
        return rs_saved_damage(saved, "it has a set twice");
    }
    RS_TRY(RS_RESERVE(saved->set, saved->set_capacity, index + 1));
    RS_TRY(RS_RESERVE(saved->entry, saved->entry_capacity, index + 1));
    saved->entry[index] = entry;
    saved->set[index] = (rs_saved_set){.name = saved->names.name[index],
                                       .n_variants = entry.count[RS_SCORE_VARIANTS]};
    saved->study.set = saved->set;
    saved->study.n_sets++;
    saved->study.digest = rs_fingerprint_bytes(saved->study.digest, &entry.variant_checksum,
                                               sizeof entry.variant_checksum);
    return place_set(indexer, row, index);
}

static rs_status load(rs_saved_scores *saved, const char *trait)
{
    RS_TRY(open_checked(&saved->results, saved->study.path));
    RS_TRY(choose_trait(saved, trait));
    RS_TRY(read_models(saved));
    RS_TRY(read_residuals(saved));
    for (size_t t = RS_SCORE_VARIANTS; t < RS_SCORE_TABLES; t++) {
        saved->table[t].buffer.table = &rs_score_tables[t];
        RS_TRY(rs_column_buffer_open(&saved->table[t].buffer, saved->results.file,
                                     &saved->table[t].n_rows));
    }
    const char *treatment = rs_manifest_get(saved->results.manifest, RS_OPTION_KEY "save-rare");
    const char *least = rs_manifest_get(saved->results.manifest, RS_OPTION_KEY "save-min-mac");
    saved->study.pools_rare = least != NULL && strcmp(least, "0") != 0 && treatment != NULL &&
                              strcmp(treatment, "pool") == 0;
    const char *coding = rs_manifest_get(saved->results.manifest, RS_OPTION_KEY "inheritance");
    saved->study.dominant = coding != NULL && strcmp(coding, "dominant") == 0;
    saved->study.info_tag = rs_manifest_get(saved->results.manifest, RS_SCORES_TAG_KEY);
    saved->study.info_header = rs_manifest_get(saved->results.manifest, RS_SCORES_HEADER_KEY);
    set_indexer indexer = {.saved = saved};
    RS_TRY(read_contigs(saved, &indexer.extent));
    return each_row(&saved->results, rs_score_tables[RS_SCORE_SETS].name,
                    (rs_visitor){index_set, &indexer});
}

static void close_saved(rs_study_scores *study)
{
    rs_saved_scores *saved = (rs_saved_scores *)study;
    for (size_t t = 0; t < RS_SCORE_TABLES; t++) {
        rs_column_buffer_free(&saved->table[t].buffer);
    }
    rs_results_close(&saved->results);
    rs_contigs_free(&study->contigs);
    rs_names_free(&saved->names);
    rs_arena_free(&saved->storage);
    free(saved->set);
    free(saved->entry);
    free(saved);
}

rs_status rs_study_scores_open(rs_study_scores **study, const char *path, const char *trait)
{
    static const rs_study_operations operations = {rs_saved_read, rs_saved_covariance, close_saved};
    *study = NULL;
    if (!is_hdf5(path)) {
        return rs_text_scores_open(study, path);
    }
    rs_saved_scores *saved = NULL;
    RS_TRY(RS_NEW(saved, 1));
    saved->study = (rs_study_scores){.operations = &operations, .path = path, .form = "rarescan"};
    rs_status status = load(saved, trait);
    if (status != RS_OK) {
        close_saved(&saved->study);
        return status;
    }
    *study = &saved->study;
    return RS_OK;
}
