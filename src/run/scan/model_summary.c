#include "run/scan/model_summary.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "run/scan/tables.h"
#include "store/filter.h"

enum { MOST_KINDS = 8 };

enum { TRAIT, MODEL, CALIBRATION, N_SAMPLES, N_CASES, VARIANCE, STATUS, WARNINGS, N_FIELDS };
static const char *const field_name[N_FIELDS] = {"trait",   "model",    "calibration", "n_samples",
                                                 "n_cases", "variance", "status",      "warnings"};

typedef struct {
    int64_t least, most;
} bounds;

/* Traits that are alike in something. */
typedef struct {
    char text[RS_MESSAGE_SIZE]; /* of the first */
    size_t count, n_unequal;
    bounds samples, cases;
} kind;

typedef struct {
    rs_names key;
    kind kind[MOST_KINDS];
    size_t n_others; /* of the kinds past those */
} tally;

typedef struct {
    size_t field[N_FIELDS];
    tally fits, warnings;
} model_summary;

/* Counts one more of a kind, which is NULL past the first few. */
static rs_status count(tally *all, const char *key, const char *text, kind **found)
{
    size_t index = all->key.count;
    bool known = rs_names_find(&all->key, key, &index);
    *found = index < MOST_KINDS ? &all->kind[index] : NULL;
    if (*found == NULL) {
        all->n_others++;
        return RS_OK;
    }
    (*found)->count++;
    if (!known) {
        (void)snprintf((*found)->text, sizeof(*found)->text, "%s", text);
    }
    return rs_names_intern(&all->key, key, &index);
}

/* Two messages are of a kind when they differ only in numbers and in words with the trait's name.
 */
static rs_status count_warning(tally *warnings, const char *text, const char *trait)
{
    char key[RS_MESSAGE_SIZE], words[RS_MESSAGE_SIZE], *rest = NULL;
    size_t size = 0, length = strlen(trait);
    (void)snprintf(words, sizeof words, "%s", text);
    for (char *at = words; length > 0 && (at = strstr(at, trait)) != NULL; at += length) {
        bool whole = (at == words || strchr(" \"", at[-1])) && strchr(" \":,;", at[length]);
        memset(at, '0', whole ? length : 0);
    }
    for (char *word = strtok_r(words, " ", &rest); word != NULL;
         word = strtok_r(NULL, " ", &rest)) {
        for (bool skip = strpbrk(word, "0123456789") != NULL; *word != '\0' && !skip; word++) {
            key[size++] = *word;
        }
    }
    key[size] = '\0';
    kind *found = NULL;
    return count(warnings, key, text, &found);
}

static void widen(bounds *range, int64_t value, bool first)
{
    *range = first ? (bounds){value, value}
                   : (bounds){RS_MIN(range->least, value), RS_MAX(range->most, value)};
}

static rs_status count_fit(model_summary *summary, const rs_value *row)
{
    const size_t *field = summary->field;
    char text[RS_MESSAGE_SIZE];
    (void)snprintf(text, sizeof text, "%s model, p-values: %s", row[field[MODEL]].text,
                   row[field[CALIBRATION]].text);
    kind *found = NULL;
    RS_TRY(count(&summary->fits, text, text, &found));
    if (found != NULL) {
        widen(&found->samples, row[field[N_SAMPLES]].integer, found->count == 1);
        widen(&found->cases, row[field[N_CASES]].integer, found->count == 1);
        found->n_unequal +=
            strcmp(row[field[VARIANCE]].text, rs_variance_finding_name(RS_VARIANCE_MODELLED)) == 0;
    }
    return RS_OK;
}

static rs_status add_trait(void *context, const rs_value *row)
{
    model_summary *summary = context;
    const char *trait = row[summary->field[TRAIT]].text;
    for (const char *next = row[summary->field[WARNINGS]].text; *next != '\0';) {
        char text[RS_MESSAGE_SIZE];
        const char *joint = strstr(next, RS_WARNING_JOINT);
        size_t length = joint != NULL ? (size_t)(joint - next) : strlen(next);
        (void)snprintf(text, sizeof text, "%.*s", (int)length, next);
        RS_TRY(count_warning(&summary->warnings, text, trait));
        next += length + (joint != NULL ? strlen(RS_WARNING_JOINT) : 0);
    }
    return strcmp(row[summary->field[STATUS]].text, "ok") == 0 ? count_fit(summary, row) : RS_OK;
}

static const char *spell(bounds range, const char *unit, char text[static 64])
{
    if (range.least == range.most) {
        (void)snprintf(text, 64, ", %" PRId64 " %s", range.most, unit);
    } else {
        (void)snprintf(text, 64, ", %" PRId64 " to %" PRId64 " %s", range.least, range.most, unit);
    }
    return range.most >= 0 ? text : "";
}

static void report(const model_summary *summary)
{
    for (const kind *fit = summary->fits.kind; fit < summary->fits.kind + summary->fits.key.count;
         fit++) {
        char samples[64], cases[64], unequal[64] = "";
        if (fit->n_unequal > 0) {
            (void)snprintf(unequal, sizeof unequal, ", unequal variance modelled in %zu",
                           fit->n_unequal);
        }
        rs_note("%zu trait%s: %s%s%s%s", fit->count, fit->count == 1 ? "" : "s", fit->text,
                spell(fit->samples, "samples", samples), spell(fit->cases, "cases", cases),
                unequal);
    }
    for (size_t k = 0; k < summary->warnings.key.count; k++) {
        const kind *warning = &summary->warnings.kind[k];
        if (warning->count == 1) {
            rs_warn("%s", warning->text);
        } else {
            rs_warn("%s (and %zu more like it)", warning->text, warning->count - 1);
        }
    }
    if (summary->warnings.n_others > 0) {
        rs_warn("there are %zu more warnings about traits", summary->warnings.n_others);
    }
    rs_note("'view --table null_models' prints each trait's model and warnings");
}

rs_status rs_summarise_models(rs_rows rows)
{
    model_summary *summary = NULL;
    rs_status status = RS_OK;
    RS_TRY(RS_NEW(summary, 1));
    for (size_t k = 0; k < N_FIELDS; k++) {
        RS_STEP(rs_require_column(&rs_scan_fixed_layout().table[RS_MODELS_TABLE], field_name[k],
                                  &summary->field[k]));
    }
    RS_STEP(rows.each(rows.source, RS_MODELS_TABLE, (rs_visitor){add_trait, summary}));
    if (summary->fits.key.count == 0 && summary->warnings.key.count > 0) {
        RS_STEP(
            rs_fail(RS_BAD_INPUT, "no trait can be tested: %s", summary->warnings.kind[0].text));
    }
    report(summary);
done:
    rs_names_free(&summary->fits.key);
    rs_names_free(&summary->warnings.key);
    free(summary);
    return status;
}

static rs_status each_encoded(void *bytes, size_t table, rs_visitor visitor)
{
    const rs_buffer *rows = bytes;
    return rs_rows_decode((rs_cursor){rows->data, rows->size}, rs_scan_fixed_layout(), table,
                          visitor);
}

rs_status rs_summarise_encoded(rs_buffer *rows)
{
    return rs_summarise_models((rs_rows){each_encoded, rows});
}

rs_status rs_summarise_fitted(const rs_trait_models *models)
{
    rs_buffer rows = {0};
    rs_status status = rs_scan_put_models(&rows, models, false);
    status = status == RS_OK ? rs_summarise_encoded(&rows) : status;
    rs_buffer_free(&rows);
    return status;
}
