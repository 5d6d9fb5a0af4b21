#include "input/tables/phenotypes.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "base/limits.h"
#include "base/log.h"
#include "base/memory.h"
#include "input/tables/coding.h"
#include "input/tables/column_names.h"
#include "input/tables/families.h"

/* Traits that would take more of the memory than this are read in batches. */
static const double MOST_STORED_SHARE = 1.0 / 3;

struct rs_trait_table {
    rs_phenotype_options options;
    rs_table_hints hints;
    struct stat file;
    bool *selected;
    size_t *column; /* of each trait */
};

typedef struct {
    rs_text_table table;
    rs_sample_match match;
    rs_table_column **reader; /* for each column, the trait or covariate that reads it, or NULL */
    uint64_t *family;         /* where its family IDs go, or NULL */
    size_t family_column;
} source;

typedef struct {
    const rs_phenotype_options *options;
    const rs_names *samples;
    rs_table_hints hints;
    rs_column_list trait_items, covariate_items;
    rs_list traits, covariates, categorical; /* by name */
    rs_names avoided;                        /* by wildcards and ranges, in lower case */
    source sources[2];                       /* the traits, then perhaps the covariates */
    size_t n_sources;
    rs_table_column *columns; /* the design's, traits, covariates, then any that give the sex */
    size_t n_columns, n_design_columns;
    rs_table_column **design; /* for each request, or NULL for a constant */
    bool *selected;           /* by the sample lists */
    rs_missing_codes missing;
    rs_arena scratch;
} loader;

static rs_status check_limit(size_t count, size_t limit, const char *what)
{
    return count <= limit
               ? RS_OK
               : rs_fail(RS_BAD_INPUT, "%zu %s are more than the limit of %zu", count, what, limit);
}

static rs_status open_source(loader *load, const char *path)
{
    const rs_phenotype_options *options = load->options;
    bool first = load->n_sources == 0;
    source *opened = &load->sources[load->n_sources++];
    RS_TRY(rs_table_open(&opened->table, path, &load->hints));
    RS_TRY(rs_sample_match_init(&opened->match, &opened->table, load->samples, options->id_column,
                                first));
    return RS_TAKE_ZEROS(&load->scratch, opened->reader, opened->table.n_columns);
}

static rs_table_column *add_column(loader *load, const source *from, size_t index,
                                   rs_column_use use)
{
    rs_table_column *column = &load->columns[load->n_columns++];
    *column = (rs_table_column){
        .table = &from->table, .index = index, .name = from->table.name[index], .use = use};
    return column;
}

/* Looks in the last of the first `n_sources` tables, then in the one before it. */
static rs_status locate(loader *load, size_t n_sources, const char *name, const char *option,
                        source **from, size_t *index)
{
    for (size_t k = n_sources; k-- > 0;) {
        *from = &load->sources[k];
        RS_TRY(rs_table_find_column(&(*from)->table, name, index));
        if (*index != RS_NO_COLUMN) {
            return RS_OK;
        }
    }
    return rs_table_fail_unknown(&load->sources[n_sources - 1].table, name, option);
}

/* Whether a trait has this name, which may be that of a column in the other table. */
static bool is_trait(const loader *load, const char *name)
{
    const source *traits = &load->sources[0];
    size_t index = RS_NO_COLUMN;
    return rs_table_find_column(&traits->table, name, &index) == RS_OK && index != RS_NO_COLUMN &&
           traits->reader[index] != NULL && traits->reader[index]->use == RS_AS_TRAIT;
}

/* The design's request for the column of this name, or NULL. */
static const rs_column_request *find_in_design(const loader *load, const char *name)
{
    rs_column_requests design = load->options->design;
    for (size_t k = 0; k < design.count; k++) {
        if (design.item[k].name != NULL && strcasecmp(design.item[k].name, name) == 0) {
            return &design.item[k];
        }
    }
    return NULL;
}

static bool is_id(const loader *load, const char *name)
{
    bool found = rs_column_name_rank(name, RS_PARENT_COLUMN) > 0;
    for (const source *from = load->sources; from < load->sources + load->n_sources; from++) {
        found |= strcmp(name, from->table.name[from->match.id]) == 0 ||
                 (from->match.family != RS_NO_COLUMN &&
                  strcmp(name, from->table.name[from->match.family]) == 0);
    }
    return found;
}

static bool is_no_covariate(const void *context, const char *name)
{
    const loader *load = context;
    const rs_column_request *taken = find_in_design(load, name);
    char key[RS_KEY_SIZE];
    return is_id(load, name) || (taken != NULL && !taken->still_covariate) ||
           rs_names_find(&load->avoided, rs_fold_name(name, key), NULL);
}

static bool is_no_trait(const void *context, const char *name)
{
    const loader *load = context;
    const char *sex = load->options->sex_column;
    return is_no_covariate(load, name) || find_in_design(load, name) != NULL ||
           (sex != NULL ? strcasecmp(name, sex) == 0
                        : rs_column_name_rank(name, RS_SEX_COLUMN) > 0);
}

static rs_status avoid(loader *load, rs_list names)
{
    rs_names_free(&load->avoided);
    for (size_t i = 0, index = 0; i < names.count; i++) {
        char key[RS_KEY_SIZE];
        RS_TRY(rs_names_intern(&load->avoided, rs_fold_name(names.item[i], key), &index));
    }
    return RS_OK;
}

/* A column that both lists match goes to the one that names it, and else is a covariate, unless
 * only "*" makes it one. */
static rs_status expand_names(loader *load)
{
    const rs_phenotype_options *options = load->options;
    const rs_text_table *second = load->n_sources == 2 ? &load->sources[1].table : NULL;
    rs_column_scope traits = {{&load->sources[0].table}, is_no_trait, load, false};
    rs_column_scope covariates = {{&load->sources[0].table, second}, is_no_covariate, load, true};
    RS_TRY(avoid(load, load->trait_items.items));
    RS_TRY(rs_column_list_expand(&load->covariate_items, &covariates, &load->covariates));
    bool whole_table = second != NULL && options->covariates.count == 0 &&
                       strcmp(options->covar, options->pheno) != 0;
    RS_TRY(
        avoid(load, whole_table ? (rs_list){second->name, second->n_columns} : load->covariates));
    RS_TRY(rs_column_list_expand(&load->trait_items, &traits, &load->traits));
    RS_TRY(avoid(load, load->traits));
    covariates.all_but_star = false;
    RS_TRY(rs_column_list_expand(&load->covariate_items, &covariates, &load->covariates));
    rs_column_list categorical;
    RS_TRY(
        rs_column_list_read(&categorical, "--categorical", options->categorical, &load->scratch));
    RS_TRY(rs_column_list_expand(&categorical, &covariates, &load->categorical));
    RS_TRY(check_limit(load->traits.count, RS_MAX_TRAITS, "traits"));
    return check_limit(load->covariates.count, RS_MAX_COVARIATES, "covariates");
}

static rs_status request_design(loader *load)
{
    rs_column_requests design = load->options->design;
    RS_TRY(RS_TAKE_ZEROS(&load->scratch, load->design, design.count));
    for (size_t k = 0; k < design.count; k++) {
        const rs_column_request *wanted = &design.item[k];
        if (wanted->name == NULL) {
            continue;
        }
        source *from = NULL;
        size_t index = 0;
        char option[RS_KEY_SIZE];
        snprintf(option, sizeof option, "--%s", wanted->option);
        RS_TRY(locate(load, wanted->all_rows ? 1 : load->n_sources, wanted->name, option, &from,
                      &index));
        load->design[k] = add_column(load, from, index, wanted->labels ? RS_AS_LABEL : RS_AS_TRAIT);
        load->n_design_columns++;
        RS_TRY(wanted->all_rows ? RS_TAKE_ZEROS(&load->scratch, load->design[k]->others, 1)
                                : RS_OK);
    }
    return RS_OK;
}

static rs_status request(loader *load, const char *name, rs_column_use use)
{
    bool trait = use == RS_AS_TRAIT;
    const char *option = trait ? "--trait" : "--covariates";
    source *from = NULL;
    size_t index = 0;
    RS_TRY(locate(load, trait ? 1 : load->n_sources, name, option, &from, &index));
    if (!trait && is_trait(load, name)) {
        return rs_fail(RS_BAD_INPUT,
                       "\"%s\" is both a trait and a covariate, and would explain itself; take it "
                       "out of --trait or --covariates",
                       name);
    }
    const rs_column_request *taken = find_in_design(load, name);
    if (taken != NULL && (trait ? taken->not_trait : taken->not_covariate)) {
        return rs_fail(RS_BAD_INPUT, "\"%s\" is the column of --%s; take it out of %s", name,
                       taken->option, option);
    }
    if (from->reader[index] != NULL) {
        return rs_fail(RS_BAD_INPUT, "\"%s\" is named twice in %s; name it once", name, option);
    }
    if (index == from->match.id) {
        return rs_fail(
            RS_BAD_INPUT,
            "%s: \"%s\" of %s is also the column of sample IDs; name that with --id-column",
            from->table.path, name, option);
    }
    from->reader[index] = add_column(load, from, index, use);
    return RS_OK;
}

/* With no names given, a table of covariates means all of its columns. */
static rs_status list_all_covariates(loader *load, rs_list *names)
{
    const source *from = &load->sources[1];
    RS_TRY(RS_TAKE(&load->scratch, names->item, from->table.n_columns));
    for (size_t i = 0; i < from->table.n_columns; i++) {
        const char *name = from->table.name[i];
        if (*name != '\0' && !is_no_covariate(load, name)) {
            names->item[names->count++] = name;
        }
    }
    rs_note("%s: no --covariates, so its %zu columns other than IDs and traits are used",
            from->table.path, names->count);
    return check_limit(names->count, RS_MAX_COVARIATES, "covariates");
}

static rs_status mark_categorical(loader *load, const char *name)
{
    source *from = NULL;
    size_t index = 0;
    RS_TRY(locate(load, load->n_sources, name, "--categorical", &from, &index));
    if (from->reader[index] == NULL || from->reader[index]->use == RS_AS_TRAIT) {
        return rs_fail(RS_BAD_INPUT, "\"%s\" is in --categorical; add it to --covariates too",
                       name);
    }
    from->reader[index]->use = RS_AS_CATEGORY;
    return RS_OK;
}

static rs_status request_sex(loader *load)
{
    source *from = NULL;
    size_t index = 0;
    if (load->options->sex_column != NULL) {
        RS_TRY(locate(load, load->n_sources, load->options->sex_column, "--sex-column", &from,
                      &index));
        add_column(load, from, index, RS_AS_SEX);
        return RS_OK;
    }
    for (size_t k = 0; k < load->n_sources; k++) {
        index = rs_table_find_usual(&load->sources[k].table, RS_SEX_COLUMN);
        if (index != RS_NO_COLUMN) {
            add_column(load, &load->sources[k], index, RS_AS_SEX);
        }
    }
    return RS_OK;
}

static rs_status request_columns(loader *load)
{
    const rs_phenotype_options *options = load->options;
    rs_list covariates = load->covariates;
    RS_TRY(
        RS_TAKE(&load->scratch, load->columns,
                load->traits.count + options->design.count + RS_MAX_COVARIATES + load->n_sources));
    RS_TRY(request_design(load));
    for (size_t i = 0; i < load->traits.count; i++) {
        RS_TRY(request(load, load->traits.item[i], RS_AS_TRAIT));
    }
    if (covariates.count == 0 && load->n_sources == 2) {
        RS_TRY(list_all_covariates(load, &covariates));
    }
    for (size_t i = 0; i < covariates.count; i++) {
        RS_TRY(request(load, covariates.item[i], RS_AS_COVARIATE));
    }
    for (size_t i = 0; i < load->categorical.count; i++) {
        RS_TRY(mark_categorical(load, load->categorical.item[i]));
    }
    return request_sex(load);
}

static rs_status select_samples(loader *load, rs_arena *storage)
{
    const rs_phenotype_options *options = load->options;
    RS_TRY(RS_TAKE(storage, load->selected, load->samples->count));
    memset(load->selected, true, load->samples->count);
    const char *lists[] = {options->remove, options->keep};
    for (size_t keep = 0; keep < RS_LENGTH(lists); keep++) {
        if (lists[keep] != NULL) {
            RS_TRY(rs_sample_list_apply(lists[keep], keep, options->id_column, load->samples,
                                        load->selected));
        }
    }
    return RS_OK;
}

static bool is_tested(const loader *load, size_t k)
{
    return k >= load->n_design_columns && load->columns[k].use == RS_AS_TRAIT;
}

static rs_status prepare_values(loader *load, rs_phenotypes *phenotypes, bool stores_traits)
{
    size_t n = load->samples->count,
           count = load->n_columns - (stores_traits ? 0 : load->traits.count);
    RS_TRY(
        rs_memory_require((double)count * (double)n * sizeof(double), "the traits and covariates"));
    for (size_t k = 0; k < load->n_columns; k++) {
        rs_table_column *column = &load->columns[k];
        if (is_tested(load, k) && !stores_traits) {
            continue;
        }
        RS_TRY(RS_TAKE(is_tested(load, k)         ? &phenotypes->trait_storage
                       : column->use == RS_AS_SEX ? &load->scratch
                                                  : &phenotypes->storage,
                       column->value, n));
        for (size_t i = 0; i < n; i++) {
            column->value[i] = NAN;
        }
    }
    rs_missing_codes *missing = &load->missing;
    missing->codes = load->options->missing;
    RS_TRY(RS_TAKE(&load->scratch, missing->numbers, missing->codes.count));
    for (size_t i = 0; i < missing->codes.count; i++) {
        missing->numbers[i] = NAN;
        (void)rs_parse_number(missing->codes.item[i], &missing->numbers[i]);
    }
    return RS_OK;
}

/* A spreadsheet's total of a binary trait would be a third value, and make it quantitative. */
static bool is_summary(const char *id)
{
    static const char *const words[] = {"total", "totals",  "grand total", "sum",
                                        "mean",  "average", "median"};
    size_t length = strcspn(id, ":");
    bool found = false;
    for (size_t i = 0; i < RS_LENGTH(words); i++) {
        found |= strlen(words[i]) == length && strncasecmp(id, words[i], length) == 0;
    }
    return found;
}

static rs_status read_rows(loader *load, source *from)
{
    rs_text_table *table = &from->table;
    for (;;) {
        bool found = false;
        size_t sample = 0;
        RS_TRY(rs_table_next(table, &found));
        if (!found) {
            return RS_OK;
        }
        RS_TRY(rs_sample_match_row(&from->match, &sample));
        if (sample == RS_NO_SAMPLE && is_summary(rs_fields_text(&table->row, from->match.id))) {
            rs_note("%s, line %zu: skipped as a summary of the other rows", table->path,
                    rs_text_line_number(table->text));
            continue;
        }
        if (from->family != NULL && sample != RS_NO_SAMPLE) {
            from->family[sample] = rs_family_digest(table, from->family_column);
        }
        RS_TRY(rs_table_columns_read(load->columns, load->n_columns, table, &load->missing, sample,
                                     sample != RS_NO_SAMPLE && load->selected[sample]));
    }
}

static rs_status find_eligible(const loader *load, rs_phenotypes *phenotypes)
{
    size_t count = 0;
    RS_TRY(RS_TAKE(&phenotypes->storage, phenotypes->eligible, load->samples->count));
    for (size_t i = 0; i < load->samples->count; i++) {
        phenotypes->eligible[i] = load->selected[i] && load->sources[0].match.line[i] != 0 &&
                                  load->sources[load->n_sources - 1].match.line[i] != 0;
        count += phenotypes->eligible[i];
    }
    if (count == 0) {
        return rs_fail(RS_BAD_INPUT,
                       "no genotyped sample of %s is left; check --covar, --keep and --remove",
                       load->options->pheno);
    }
    if (count != load->sources[0].match.n_matched) {
        rs_note("%zu samples are in every table and pass the sample lists", count);
    }
    return RS_OK;
}

static rs_status code_columns(loader *load, rs_phenotypes *phenotypes)
{
    RS_TRY(RS_TAKE_ZEROS(&phenotypes->storage, phenotypes->traits, load->traits.count));
    RS_TRY(RS_TAKE_ZEROS(&phenotypes->storage, phenotypes->covariates, RS_MAX_COVARIATES));
    for (size_t k = load->n_design_columns; k < load->n_columns; k++) {
        rs_table_column *column = &load->columns[k];
        if (column->use == RS_AS_TRAIT) {
            rs_trait *trait = &phenotypes->traits[phenotypes->n_traits++];
            RS_TRY(rs_arena_string(&phenotypes->storage, column->name, strlen(column->name),
                                   &trait->column.name));
            RS_TRY(rs_code_trait(phenotypes, trait, column,
                                 load->traits.count > RS_MOST_TRAITS_LOGGED));
        } else if (column->use != RS_AS_SEX) {
            RS_TRY(rs_code_covariate(phenotypes, column));
        } else if (phenotypes->male == NULL) {
            RS_TRY(rs_code_sex(phenotypes, column, load->options->sex_column != NULL));
        }
    }
    return RS_OK;
}

/* A pipe cannot be read again. */
static rs_status remember_table(const loader *load, rs_phenotypes *phenotypes)
{
    rs_trait_table table = {*load->options, load->hints, .selected = load->selected};
    if (stat(load->options->pheno, &table.file) != 0 || !S_ISREG(table.file.st_mode)) {
        return RS_OK;
    }
    RS_TRY(RS_TAKE(&phenotypes->storage, table.column, load->traits.count));
    for (size_t t = 0; t < load->traits.count; t++) {
        table.column[t] = load->columns[load->n_design_columns + t].index;
    }
    RS_TRY(RS_TAKE(&phenotypes->storage, phenotypes->trait_table, 1));
    *phenotypes->trait_table = table;
    return RS_OK;
}

static bool defers_traits(const loader *load, const rs_phenotypes *phenotypes)
{
    double bytes = (double)load->traits.count * (double)load->samples->count * sizeof(double);
    return load->options->may_defer && phenotypes->trait_table != NULL &&
           bytes > MOST_STORED_SHARE * (double)rs_memory_available();
}

static rs_status request_families(loader *load, rs_phenotypes *phenotypes)
{
    for (source *from = load->sources; from < load->sources + load->n_sources; from++) {
        from->family_column = rs_families_column(&from->match);
        if (from->family_column != RS_NO_COLUMN && phenotypes->family == NULL) {
            RS_TRY(RS_TAKE_ZEROS(&phenotypes->storage, phenotypes->family, phenotypes->n_samples));
            from->family = phenotypes->family;
        }
    }
    return RS_OK;
}

static rs_status load_tables(loader *load, rs_phenotypes *phenotypes)
{
    const rs_phenotype_options *options = load->options;
    RS_TRY(check_limit(load->samples->count, RS_MAX_SAMPLES, "samples"));
    RS_TRY(
        rs_column_list_read(&load->trait_items, "--trait", options->traits, &phenotypes->storage));
    RS_TRY(rs_column_list_read(&load->covariate_items, "--covariates", options->covariates,
                               &phenotypes->storage));
    load->hints =
        (rs_table_hints){.id_column = options->id_column,
                         .columns = {load->trait_items.items, load->covariate_items.items}};
    RS_TRY(open_source(load, options->pheno));
    if (options->covar != NULL) {
        RS_TRY(open_source(load, options->covar));
    }
    RS_TRY(expand_names(load));
    RS_TRY(request_columns(load));
    RS_TRY(request_families(load, phenotypes));
    RS_TRY(select_samples(load, &phenotypes->storage));
    RS_TRY(remember_table(load, phenotypes));
    RS_TRY(prepare_values(load, phenotypes, !defers_traits(load, phenotypes)));
    for (size_t k = 0; k < load->n_sources; k++) {
        source *from = &load->sources[k];
        RS_TRY(read_rows(load, from));
        RS_TRY(rs_table_columns_check_marks(load->columns, load->n_columns, &from->table));
        RS_TRY(rs_sample_match_report(&from->match, true));
    }
    RS_TRY(find_eligible(load, phenotypes));
    RS_TRY(code_columns(load, phenotypes));
    for (size_t k = 0; k < options->design.count; k++) {
        RS_TRY(rs_design_keep(&phenotypes->design, &options->design.item[k], load->design[k],
                              phenotypes->n_samples, &phenotypes->storage));
    }
    return RS_OK;
}

static void close_loader(loader *load)
{
    for (size_t k = 0; k < load->n_columns; k++) {
        rs_names_free(&load->columns[k].levels);
        if (load->columns[k].others != NULL) {
            rs_buffer_free(load->columns[k].others);
        }
    }
    for (size_t k = 0; k < load->n_sources; k++) {
        rs_sample_match_free(&load->sources[k].match);
        rs_table_close(&load->sources[k].table);
    }
    rs_names_free(&load->avoided);
    rs_arena_free(&load->scratch);
}

rs_status rs_phenotypes_load(rs_phenotypes *phenotypes, const rs_phenotype_options *options,
                             const rs_names *samples)
{
    loader load = {.options = options, .samples = samples};
    *phenotypes = (rs_phenotypes){.samples = samples, .n_samples = samples->count};
    rs_status status = load_tables(&load, phenotypes);
    close_loader(&load);
    if (status != RS_OK) {
        rs_phenotypes_free(phenotypes);
    }
    return status;
}

static rs_status check_unchanged(const rs_trait_table *table)
{
    struct stat now;
    bool same = stat(table->options.pheno, &now) == 0 && now.st_size == table->file.st_size &&
                now.st_mtim.tv_sec == table->file.st_mtim.tv_sec &&
                now.st_mtim.tv_nsec == table->file.st_mtim.tv_nsec;
    return same ? RS_OK
                : rs_fail(RS_IO_ERROR, "%s has changed since the scan began", table->options.pheno);
}

/* The table as a whole has been checked. */
static rs_status reread(loader *load, rs_phenotypes *phenotypes, size_t first, size_t count)
{
    const rs_trait_table *table = phenotypes->trait_table;
    RS_TRY(check_unchanged(table));
    RS_TRY(open_source(load, table->options.pheno));
    RS_TRY(RS_TAKE(&load->scratch, load->columns, count));
    for (size_t t = first; t < first + count; t++) {
        add_column(load, load->sources, table->column[t], RS_AS_TRAIT);
    }
    RS_TRY(prepare_values(load, phenotypes, true));
    RS_TRY(read_rows(load, load->sources));
    for (size_t k = 0; k < count; k++) {
        RS_TRY(rs_code_trait(phenotypes, &phenotypes->traits[first + k], &load->columns[k], true));
    }
    return check_unchanged(table);
}

rs_status rs_phenotypes_read_traits(rs_phenotypes *phenotypes, size_t first, size_t count)
{
    rs_arena_free(&phenotypes->trait_storage);
    for (rs_trait *trait = phenotypes->traits; trait < phenotypes->traits + phenotypes->n_traits;
         trait++) {
        *trait = (rs_trait){.column.name = trait->column.name,
                            .binary = trait->binary,
                            .n_values = trait->n_values};
    }
    const rs_trait_table *table = phenotypes->trait_table;
    loader load = {&table->options, phenotypes->samples, table->hints, .selected = table->selected};
    rs_log_level level = rs_log_only_from(RS_SILENCE);
    rs_status status = count > 0 ? reread(&load, phenotypes, first, count) : RS_OK;
    rs_log_only_from(level);
    close_loader(&load);
    return status;
}

void rs_phenotypes_free(rs_phenotypes *phenotypes)
{
    rs_arena_free(&phenotypes->trait_storage);
    rs_arena_free(&phenotypes->storage);
    *phenotypes = (rs_phenotypes){0};
}
