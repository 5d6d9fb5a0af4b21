#include "store/traits.h"

#include <string.h>

#include "base/memory.h"
#include "store/filter.h"

typedef struct {
    rs_file_traits *traits;
    size_t name, model, n_samples, n_cases; /* fields */
} trait_reader;

static rs_status read_trait(void *context, const rs_value *row)
{
    const trait_reader *reader = context;
    rs_file_traits *traits = reader->traits;
    size_t known = traits->names.count, t = 0;
    RS_TRY(RS_RESERVE(traits->trait, traits->capacity, known + 1));
    traits->trait[known] = (rs_trait_facts){0};
    RS_TRY(rs_names_intern(&traits->names, row[reader->name].text, &t));
    rs_trait_facts *trait = &traits->trait[t];
    int64_t n_cases = row[reader->n_cases].integer;
    trait->n_samples += row[reader->n_samples].integer;
    trait->n_cases = trait->n_cases < 0 || n_cases < 0 ? -1 : trait->n_cases + n_cases;
    if (strcmp(row[reader->model].text, "cox") == 0) {
        trait->unit = RS_HAZARD_RATIO;
    } else if (n_cases >= 0) {
        trait->unit = RS_ODDS_RATIO;
    }
    return RS_OK;
}

rs_status rs_file_traits_read(rs_file_traits *traits, const rs_results *results)
{
    rs_layout layout = results->manifest->layout;
    size_t index = 0;
    if (!rs_layout_find(layout, "null_models", &index) &&
        !rs_layout_find(layout, "studies", &index)) {
        return RS_OK;
    }
    const rs_table *table = &layout.table[index];
    trait_reader reader = {.traits = traits};
    RS_TRY(rs_require_typed(table, "trait", RS_TEXT, &reader.name));
    RS_TRY(rs_require_typed(table, "model", RS_TEXT, &reader.model));
    RS_TRY(rs_require_typed(table, "n_samples", RS_INTEGER, &reader.n_samples));
    RS_TRY(rs_require_typed(table, "n_cases", RS_INTEGER, &reader.n_cases));
    return results->rows.each(results->rows.source, index, (rs_visitor){read_trait, &reader});
}

rs_trait_facts rs_file_trait(const rs_file_traits *traits, const char *name)
{
    size_t t = 0;
    return rs_names_find(&traits->names, name, &t) ? traits->trait[t]
                                                   : (rs_trait_facts){RS_DIFFERENCE, -1, -1};
}

void rs_file_traits_free(rs_file_traits *traits)
{
    rs_names_free(&traits->names);
    free(traits->trait);
    *traits = (rs_file_traits){0};
}

const char *rs_mask_labels(const rs_manifest *manifest, const char *mask)
{
    size_t length = strlen(mask);
    for (size_t i = 0; i < manifest->key.count; i++) {
        const char *value = manifest->value[i];
        if (strncmp(manifest->key.name[i], RS_MASK_KEY, strlen(RS_MASK_KEY)) == 0 &&
            strncmp(value, mask, length) == 0 && value[length] == '=') {
            return value + length + 1;
        }
    }
    return NULL;
}

rs_status rs_require_scan(const rs_results *results)
{
    const rs_manifest *manifest = results->manifest;
    const char *kind = rs_manifest_get(manifest, "kind");
    size_t table = 0;
    if (kind == NULL || strcmp(kind, "scan") != 0 ||
        !rs_layout_find(manifest->layout, "results", &table) || table != 0) {
        return rs_fail(RS_BAD_INPUT,
                       "%s is not from 'rarescan scan', so it has no genotypes behind it",
                       results->path);
    }
    return rs_manifest_get(manifest, RS_OPTION_KEY "sets") != NULL ||
                   rs_manifest_get(manifest, RS_OPTION_KEY "windows") != NULL
               ? RS_OK
               : rs_fail(RS_BAD_INPUT, "%s is of single variants, and has no sets", results->path);
}
