/* All that an output says of itself: its format, its tables and how it was made. */
#ifndef RS_STORE_MANIFEST_H
#define RS_STORE_MANIFEST_H

#include "base/names.h"
#include "store/rows.h"

/* Facts whose keys start so decide the results: a run is resumed only when they are unchanged. */
#define RS_OPTION_KEY "option."
#define RS_INPUT_KEY "input."
#define RS_CONTENT_KEY "content." /* of all of a file whose input fingerprint only samples it */

/* The start of a fingerprint of size and time, and the whole of one that could not be taken. */
#define RS_BY_TIME "time:"
#define RS_DAMAGED_CONTENT "damaged"

/* Inputs that no option names. */
#define RS_STUDIES_INPUT "studies"
#define RS_MODEL_INPUT "model-files"

/* The options that were not left to their defaults, as "--pheno --trait". */
#define RS_GIVEN_KEY "options_given"

/* A scan's command with the settings of its config written out, if it had one. */
#define RS_WHOLE_COMMAND_KEY "command_with_config"

typedef struct {
    const char *format; /* such as "rarescan-results" */
    int64_t version;
    int64_t seed;
    int64_t shard, n_shards; /* from 1; 1 of 1 for a whole run */
    /* The run's items, and the part of them that belongs in this output. */
    int64_t n_items, first_item, end_item;
    double fingerprint_limit; /* not saved: inputs of more bytes are known by size and time */
    rs_layout layout;
    rs_names key; /* facts as text: the command, options, fingerprints */
    const char **value;
    size_t capacity;
    rs_arena storage;
} rs_manifest;

/* The integer members, by the names that they have in a file. */
enum { RS_MANIFEST_NUMBERS = 7 };
const char *rs_manifest_number_name(size_t index);
int64_t rs_manifest_number(const rs_manifest *manifest, size_t index);
void rs_manifest_set_number(rs_manifest *manifest, size_t index, int64_t value);

/* Both copy their strings. */
rs_status rs_manifest_set(rs_manifest *manifest, const char *key, const char *value);
rs_status rs_manifest_keep(rs_manifest *manifest, const char *text, const char **copy);

/* NULL when there is no such fact. */
const char *rs_manifest_get(const rs_manifest *manifest, const char *key);

/* Records a fingerprint of an option's input, under RS_INPUT_KEY or RS_CONTENT_KEY. */
rs_status rs_manifest_set_digest(rs_manifest *manifest, const char *prefix, const char *option,
                                 uint64_t digest, bool by_time);

/* The version of rarescan that made it. */
const char *rs_manifest_program(const rs_manifest *manifest);
bool rs_manifest_same_program(const rs_manifest *a, const rs_manifest *b);

rs_status rs_manifest_encode_facts(const rs_manifest *manifest, rs_buffer *bytes);
rs_status rs_manifest_decode_facts(rs_manifest *manifest, rs_cursor *bytes);
rs_status rs_manifest_encode(const rs_manifest *manifest, rs_buffer *bytes);
rs_status rs_manifest_decode(rs_manifest *manifest, rs_cursor *bytes);

void rs_manifest_free(rs_manifest *manifest);

#endif
