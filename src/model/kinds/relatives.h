/* The options that say who is related, which several models share. */
#ifndef RS_MODEL_KINDS_RELATIVES_H
#define RS_MODEL_KINDS_RELATIVES_H

#include "model/kinds/spec.h"

extern const rs_option rs_family_option, rs_pedigree_option, rs_kinship_option;

/* These serve as members of rs_model_spec. */
rs_status rs_relatives_request(const rs_model_settings *settings, rs_buffer *requests,
                               rs_arena *arena);
rs_status rs_relatives_load(const rs_model_settings *settings, rs_phenotypes *phenotypes);

/* Makes the pairs that were read from a file the design's. */
rs_status rs_relatives_keep(rs_phenotypes *phenotypes, rs_buffer *pairs, const char *path);

#endif
