/* The one table of null models. */
#ifndef RS_MODEL_KINDS_TABLE_H
#define RS_MODEL_KINDS_TABLE_H

#include "model/kinds/spec.h"

/* Writes the words of --model, with bars between them. */
void rs_model_words(char *text, size_t size);

/* The options of all models, each once and in the order of the settings' values. Gives their
 * number. */
size_t rs_model_options(const rs_option *option[static RS_MOST_MODEL_OPTIONS]);

/* Whether --model is one of some words, such as "auto|linear". */
bool rs_model_is(const rs_model_settings *settings, const char *words);

/* The model that the settings come to. */
const rs_model_spec *rs_model_spec_of(const rs_model_settings *settings);

bool rs_model_takes(const rs_model_spec *spec, const char *option);

/* Refuses options that are not the model's own. */
rs_status rs_model_check_options(const rs_model_settings *settings);

/* As rs_phenotypes_load, with the columns and files of the model, and after checking its options.
 */
rs_status rs_model_load_study(rs_phenotypes *phenotypes, const rs_model_settings *settings,
                              const rs_phenotype_options *tables, const rs_names *samples);

#endif
