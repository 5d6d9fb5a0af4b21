#include "model/kinds/table.h"

#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"

/* In the order of --help. The first is the default. */
#define MODELS(MODEL)                                                                              \
    MODEL(rs_auto_spec)                                                                            \
    MODEL(rs_linear_spec)                                                                          \
    MODEL(rs_logistic_spec)                                                                        \
    MODEL(rs_probit_spec)                                                                          \
    MODEL(rs_cox_spec)                                                                             \
    MODEL(rs_extremes_spec)                                                                        \
    MODEL(rs_gee_spec)                                                                             \
    MODEL(rs_cohort_spec)                                                                          \
    MODEL(rs_mixed_spec)                                                                           \
    MODEL(rs_weighted_spec)                                                                        \
    MODEL(rs_predicted_spec)

#define DECLARED(name) extern const rs_model_spec name;
#define LISTED(name) &(name),
MODELS(DECLARED)
static const rs_model_spec *const models[] = {MODELS(LISTED)};

static void append_word(char *text, size_t size, const char *joint, const char *word)
{
    size_t length = strlen(text);
    snprintf(text + length, size - length, "%s%s", length > 0 ? joint : "", word);
}

static bool is_among(const char *word, const char *words)
{
    for (size_t length = 0; *words != '\0'; words += length + (words[length] != '\0')) {
        length = strcspn(words, "|");
        if (strlen(word) == length && strncmp(word, words, length) == 0) {
            return true;
        }
    }
    return false;
}

void rs_model_words(char *text, size_t size)
{
    text[0] = '\0';
    for (size_t k = 0; k < RS_LENGTH(models); k++) {
        if (!models[k]->refines) {
            append_word(text, size, "|", models[k]->name);
        }
    }
}

static size_t place_of(const rs_option *option, const rs_option *const *all, size_t count)
{
    size_t place = 0;
    while (place < count && all[place] != option) {
        place++;
    }
    return place;
}

size_t rs_model_options(const rs_option *option[static RS_MOST_MODEL_OPTIONS])
{
    size_t count = 0;
    for (size_t k = 0; k < RS_LENGTH(models); k++) {
        for (size_t j = 0; j < RS_MOST_OWN_OPTIONS && models[k]->option[j] != NULL; j++) {
            if (place_of(models[k]->option[j], option, count) == count) {
                assert(count < RS_MOST_MODEL_OPTIONS);
                option[count++] = models[k]->option[j];
            }
        }
    }
    return count;
}

rs_option_value rs_model_option(const rs_model_settings *settings, const rs_option *option)
{
    const rs_option *all[RS_MOST_MODEL_OPTIONS];
    size_t count = rs_model_options(all);
    return settings->value[place_of(option, all, count)];
}

static bool is_given(const rs_model_settings *settings, const rs_option *option)
{
    rs_option_value value = rs_model_option(settings, option);
    switch (option->kind) {
    case RS_OPTION_FLAG:
        return value.flag;
    case RS_OPTION_CHOICE:
        return value.choice != 0;
    case RS_OPTION_TEXT:
        return value.text != NULL;
    default:
        return value.list.count > 0;
    }
}

static const rs_model_spec *named_model(const rs_model_settings *settings)
{
    int place = 0;
    for (size_t k = 0; k < RS_LENGTH(models); k++) {
        if (!models[k]->refines && place++ == settings->model) {
            return models[k];
        }
    }
    return models[0];
}

bool rs_model_is(const rs_model_settings *settings, const char *words)
{
    return is_among(named_model(settings)->name, words);
}

const rs_model_spec *rs_model_spec_of(const rs_model_settings *settings)
{
    for (size_t k = RS_LENGTH(models); k-- > 0;) {
        if (models[k]->refines && rs_model_is(settings, models[k]->name) &&
            is_given(settings, models[k]->needs)) {
            return models[k];
        }
    }
    return named_model(settings);
}

bool rs_model_takes(const rs_model_spec *spec, const char *option)
{
    for (size_t j = 0; j < RS_MOST_OWN_OPTIONS && spec->option[j] != NULL; j++) {
        if (strcmp(spec->option[j]->name, option) == 0) {
            return true;
        }
    }
    return false;
}

static rs_status refuse_option(const rs_model_settings *settings, const rs_model_spec *chosen,
                               const char *option)
{
    char names[RS_KEY_SIZE] = "";
    for (size_t k = 0; k < RS_LENGTH(models); k++) {
        if (!rs_model_takes(models[k], option)) {
            continue;
        }
        if (chosen->refines && rs_model_is(settings, models[k]->name)) {
            return rs_fail(RS_BAD_INPUT, "--%s cannot be used with --%s", option,
                           chosen->needs->name);
        }
        if (!models[k]->refines || strcmp(models[k]->needs->name, option) == 0) {
            append_word(names, sizeof names, "|", models[k]->name);
        }
    }
    return rs_fail(RS_BAD_INPUT, "--%s needs --model %s", option, names);
}

rs_status rs_model_check_options(const rs_model_settings *settings)
{
    const rs_model_spec *spec = rs_model_spec_of(settings);
    const rs_option *all[RS_MOST_MODEL_OPTIONS];
    size_t count = rs_model_options(all);
    for (size_t k = 0; k < count; k++) {
        if (is_given(settings, all[k]) && !rs_model_takes(spec, all[k]->name)) {
            return refuse_option(settings, spec, all[k]->name);
        }
    }
    return RS_OK;
}

rs_status rs_model_load_study(rs_phenotypes *phenotypes, const rs_model_settings *settings,
                              const rs_phenotype_options *tables, const rs_names *samples)
{
    const rs_model_spec *spec = rs_model_spec_of(settings);
    RS_TRY(rs_model_check_options(settings));
    if (spec->needs != NULL && !is_given(settings, spec->needs)) {
        return rs_fail(RS_BAD_INPUT, "--model %s needs --%s", spec->name, spec->needs->name);
    }
    rs_phenotype_options options = *tables;
    rs_buffer requests = {0};
    rs_arena scratch = {0};
    rs_status status = RS_OK;
    RS_STEP(spec->request != NULL ? spec->request(settings, &requests, &scratch) : RS_OK);
    options.design = (rs_column_requests){(const rs_column_request *)requests.data,
                                          requests.size / sizeof(rs_column_request)};
    RS_STEP(rs_phenotypes_load(phenotypes, &options, samples));
    RS_STEP(spec->load != NULL ? spec->load(settings, phenotypes) : RS_OK);
done:
    rs_buffer_free(&requests);
    rs_arena_free(&scratch);
    return status;
}
