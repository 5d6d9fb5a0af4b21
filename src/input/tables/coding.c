#include "input/tables/coding.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/limits.h"
#include "base/log.h"
#include "base/memory.h"

enum { LEVELS_SHOWN = 8 };

static rs_status keep_text(rs_phenotypes *phenotypes, const char *text, const char **copy)
{
    return rs_arena_string(&phenotypes->storage, text, strlen(text), copy);
}

static size_t replace(double *value, size_t n, double old, double new)
{
    size_t count = 0;
    for (size_t i = 0; i < n; i++) {
        count += value[i] == old;
        value[i] = value[i] == old ? new : value[i];
    }
    return count;
}

void rs_warn_of_minus_nine(const rs_table_column *column)
{
    if (column->minus_nine.line != 0) {
        rs_warn("%s, line %zu: -9 in column \"%s\" is taken as a value; if it means a missing one, "
                "as in PLINK, give --missing -9",
                column->table->path, column->minus_nine.line, column->name);
    }
}

static rs_status code_binary(rs_phenotypes *phenotypes, rs_trait *trait,
                             const rs_table_column *column, double control, double affected)
{
    trait->binary = true;
    trait->control_value = control;
    trait->case_value = affected;
    for (size_t k = 0; k < column->distinct.count; k++) {
        double value = column->distinct.value[k];
        if (value == control || value == affected) {
            const char *label = column->spelling[k].text;
            RS_TRY(rs_arena_string(&phenotypes->trait_storage, label, strlen(label),
                                   value == control ? &trait->control_label : &trait->case_label));
        }
    }
    size_t count[2] = {0, 0};
    for (size_t i = 0; i < phenotypes->n_samples; i++) {
        double value = column->value[i];
        bool known = value == control || value == affected;
        column->value[i] = known ? (double)(value == affected) : NAN;
        count[value == affected] += known;
    }
    rs_note("trait %s is binary: %zu cases (\"%s\") and %zu controls (\"%s\")%s", column->name,
            count[1], trait->case_label, count[0], trait->control_label,
            column->minus_nine.line != 0 ? "; -9 is missing" : "");
    return RS_OK;
}

static void describe_quantitative(const rs_table_column *column, size_t n_samples)
{
    rs_distinct stored = {0};
    size_t count = 0;
    for (size_t i = 0; i < n_samples; i++) {
        if (!isnan(column->value[i])) {
            count++;
            (void)rs_distinct_add(&stored, column->value[i]);
        }
    }
    rs_note("trait %s is quantitative: %zu values", column->name, count);
    if (stored.count == 2 && count > 2) {
        rs_warn("%s: trait \"%s\" has only two values in the samples used, but more in other rows, "
                "so it is not taken as binary; if it is, delete those rows or give --missing",
                column->table->path, column->name);
    }
}

static rs_status code_values(rs_phenotypes *phenotypes, rs_trait *trait, rs_table_column *column)
{
    const rs_distinct *seen = &column->distinct;
    bool zero_one = rs_distinct_has(seen, 0) && rs_distinct_has(seen, 1);
    bool plink_codes = seen->count == 3 && zero_one && rs_distinct_has(seen, 2);
    bool pedigree = column->table->layout.pedigree;
    if (plink_codes && pedigree) {
        rs_note("trait %s: 0 is missing, as in every .fam file", column->name);
        return code_binary(phenotypes, trait, column, 1, 2);
    }
    if (seen->count == 2) {
        if (pedigree && rs_distinct_has(seen, 0)) {
            rs_warn("%s: 0 in \"%s\" is taken as a value; if it means a missing one, as in PLINK, "
                    "give --missing 0",
                    column->table->path, column->name);
        }
        return code_binary(phenotypes, trait, column, fmin(seen->value[0], seen->value[1]),
                           fmax(seen->value[0], seen->value[1]));
    }
    if (seen->count < 2) {
        (void)replace(column->value, phenotypes->n_samples, RS_PLINK_MISSING, NAN);
        return RS_OK;
    }
    if (plink_codes) {
        rs_warn("%s: trait \"%s\" has the values 0, 1 and 2, and is taken as quantitative; if they "
                "are PLINK's missing, control and case, give --missing 0 (which applies to every "
                "column) or write NA for 0",
                column->table->path, column->name);
    }
    rs_warn_of_minus_nine(column);
    describe_quantitative(column, phenotypes->n_samples);
    return RS_OK;
}

rs_status rs_code_trait(rs_phenotypes *phenotypes, rs_trait *trait, rs_table_column *column,
                        bool muted)
{
    *trait =
        (rs_trait){.column = {trait->column.name, column->value}, .n_values = column->n_stored};
    if (column->value == NULL) {
        trait->binary = column->distinct.count == 2;
        return RS_OK;
    }
    rs_warnings warnings;
    rs_warnings_begin(&warnings, NULL, muted);
    rs_status status = code_values(phenotypes, trait, column);
    RS_TRY(rs_warnings_end(&warnings, &trait->warnings, &phenotypes->trait_storage));
    return status;
}

typedef struct {
    const char *name;
    double number; /* infinite for a word, which so sorts after the numbers */
    size_t code;
} level;

static int compare_levels(const void *left, const void *right)
{
    const level *a = left;
    const level *b = right;
    return a->number != b->number ? (a->number > b->number) - (a->number < b->number)
                                  : strcmp(a->name, b->name);
}

static void describe_levels(const rs_table_column *column, const level *levels, size_t count)
{
    char names[LEVELS_SHOWN * 44] = "";
    for (size_t k = 0, size = 0; k < RS_MIN(count, LEVELS_SHOWN); k++) {
        size += (size_t)snprintf(names + size, sizeof names - size, "%s%.40s", k > 0 ? ", " : "",
                                 levels[k].name);
    }
    rs_note("covariate %s has %zu categories: %s%s", column->name, count, names,
            count > LEVELS_SHOWN ? ", ..." : "");
}

static rs_status warn_of_lookalikes(const rs_table_column *column, const level *levels,
                                    size_t count)
{
    rs_status status = RS_OK;
    rs_names outlines = {0};
    for (size_t k = 0; k < count; k++) {
        char key[RS_KEY_SIZE];
        size_t twin = 0;
        RS_STEP(rs_names_intern(&outlines, rs_name_outline(levels[k].name, key), &twin));
        if (k > 0 && isfinite(levels[k].number) && levels[k - 1].number == levels[k].number) {
            twin = k - 1;
        }
        if (twin < k) {
            rs_warn("%s: \"%s\" and \"%s\" are different categories of \"%s\"; if they are one, "
                    "spell them alike",
                    column->table->path, levels[twin].name, levels[k].name, column->name);
            break;
        }
    }
done:
    rs_names_free(&outlines);
    return status;
}

/* A slip of the keyboard makes a category of its own, whose indicator then fits that sample exactly
 * and so takes it out of the tests. */
static void warn_of_lone_samples(const rs_table_column *column, size_t n_samples)
{
    size_t members[RS_MAX_COVARIATES + 1] = {0}, n_lone = 0, example = 0;
    for (size_t i = 0; i < n_samples; i++) {
        if (!isnan(column->value[i])) {
            members[(size_t)column->value[i]]++;
        }
    }
    for (size_t k = 0; k < column->levels.count; k++) {
        if (members[k] == 1 && n_lone++ == 0) {
            example = k;
        }
    }
    if (n_lone > 0) {
        rs_warn("%s: categories of \"%s\" that have one sample: %zu, such as \"%.60s\". Such a "
                "sample adds nothing to a test; check the spelling",
                column->table->path, column->name, n_lone, column->levels.name[example]);
    }
}

static rs_status require_columns(const rs_phenotypes *phenotypes, const char *name, size_t count)
{
    if (phenotypes->n_covariates + count > RS_MAX_COVARIATES) {
        return rs_fail(RS_BAD_INPUT,
                       "with \"%s\" there are %zu covariate columns, and the limit is %d; leave "
                       "some out or merge categories",
                       name, phenotypes->n_covariates + count, RS_MAX_COVARIATES);
    }
    return RS_OK;
}

static rs_status add_indicator(rs_phenotypes *phenotypes, const rs_table_column *column,
                               const level *which)
{
    rs_column *indicator = &phenotypes->covariates[phenotypes->n_covariates++];
    size_t size = strlen(column->name) + strlen(which->name) + 2;
    char *name = NULL;
    RS_TRY(RS_TAKE(&phenotypes->storage, name, size));
    (void)snprintf(name, size, "%s=%s", column->name, which->name);
    indicator->name = name;
    RS_TRY(RS_TAKE(&phenotypes->storage, indicator->value, phenotypes->n_samples));
    for (size_t i = 0; i < phenotypes->n_samples; i++) {
        double code = column->value[i];
        indicator->value[i] = isnan(code) ? code : (double)(code == (double)which->code);
    }
    return RS_OK;
}

static rs_status expand_category(rs_phenotypes *phenotypes, const rs_table_column *column)
{
    size_t count = column->levels.count;
    level levels[RS_MAX_COVARIATES + 1];
    RS_TRY(require_columns(phenotypes, column->name, count - 1));
    RS_TRY(rs_memory_require((double)count * (double)phenotypes->n_samples * sizeof(double),
                             "a categorical covariate"));
    for (size_t k = 0; k < count; k++) {
        levels[k] = (level){column->levels.name[k], INFINITY, k};
        (void)rs_parse_number(levels[k].name, &levels[k].number);
    }
    qsort(levels, count, sizeof *levels, compare_levels);
    describe_levels(column, levels, count);
    RS_TRY(warn_of_lookalikes(column, levels, count));
    warn_of_lone_samples(column, phenotypes->n_samples);
    for (size_t k = 1; k < count; k++) {
        RS_TRY(add_indicator(phenotypes, column, &levels[k]));
    }
    return RS_OK;
}

static rs_status require_values(const rs_table_column *column, size_t n_samples)
{
    for (size_t i = 0; i < n_samples; i++) {
        if (!isnan(column->value[i])) {
            return RS_OK;
        }
    }
    return rs_fail(
        RS_BAD_INPUT,
        "%s: the covariate \"%s\" is missing in every sample; fill it in or leave it out",
        column->table->path, column->name);
}

rs_status rs_code_covariate(rs_phenotypes *phenotypes, rs_table_column *column)
{
    RS_TRY(require_values(column, phenotypes->n_samples));
    rs_warn_of_minus_nine(column);
    /* A -9 among words was kept as a number, for the column might have been numeric. */
    if (column->levels.count > 0 && column->minus_nine.line != 0 &&
        replace(column->value, phenotypes->n_samples, RS_PLINK_MISSING,
                (double)column->levels.count) > 0) {
        size_t code = 0;
        RS_TRY(rs_names_intern(&column->levels, "-9", &code));
    }
    if (column->levels.count > 1) {
        return expand_category(phenotypes, column);
    }
    /* A category with one level stays as a constant, which keeps its missing values. */
    RS_TRY(require_columns(phenotypes, column->name, 1));
    rs_column *covariate = &phenotypes->covariates[phenotypes->n_covariates++];
    covariate->value = column->value;
    return keep_text(phenotypes, column->name, &covariate->name);
}

/* A cell that shows the coding to be unknown or ambiguous, or NULL. */
static const rs_cell_example *unclear_sex(const rs_table_column *column)
{
    const rs_distinct *seen = &column->distinct;
    for (size_t k = 0; k < seen->count; k++) {
        double code = seen->value[k];
        if (code != 1 && code != 2 && (code != 0 || !rs_distinct_has(seen, 2))) {
            return &column->spelling[k];
        }
    }
    return column->form[RS_NOT_A_NUMBER].line != 0 ? &column->form[RS_NOT_A_NUMBER] : NULL;
}

rs_status rs_code_sex(rs_phenotypes *phenotypes, const rs_table_column *column, bool named)
{
    const rs_cell_example *unclear = unclear_sex(column);
    const char *path = column->table->path;
    if (unclear != NULL || column->distinct.count == 0) {
        char message[RS_MESSAGE_SIZE];
        (void)snprintf(message, sizeof message,
                       "%s, line %zu: column \"%s\" does not tell who is male (\"%s\"); for "
                       "chromosome X, code sex as M/F, or as 1 for male and 2 for female",
                       path, unclear != NULL ? unclear->line : column->table->layout.first_line,
                       column->name, unclear != NULL ? unclear->text : "NA");
        if (named) {
            return rs_fail(RS_BAD_INPUT, "%s", message);
        }
        rs_note("%s", message);
        return RS_OK;
    }
    RS_TRY(RS_TAKE(&phenotypes->storage, phenotypes->male, phenotypes->n_samples));
    RS_TRY(RS_TAKE(&phenotypes->storage, phenotypes->female, phenotypes->n_samples));
    size_t n_males = 0;
    size_t n_females = 0;
    for (size_t i = 0; i < phenotypes->n_samples; i++) {
        phenotypes->male[i] = column->value[i] == 1;
        n_males += phenotypes->male[i];
        phenotypes->female[i] = column->value[i] == 2;
        n_females += phenotypes->female[i];
    }
    rs_note("%s: column \"%s\" gives %zu males and %zu females", path, column->name, n_males,
            n_females);
    return RS_OK;
}
