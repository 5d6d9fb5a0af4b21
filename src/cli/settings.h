/* What the user asked for, as text: keys and values from the command line and from a config. */
#ifndef RS_CLI_SETTINGS_H
#define RS_CLI_SETTINGS_H

#include "base/names.h"

typedef struct {
    const char *key, *value;
    const char *section; /* of the config; "" for none, or for the command's own */
    const char *origin;  /* "FILE, line N"; NULL for the command line */
} rs_setting;

typedef struct {
    rs_setting *item;
    size_t count, capacity;
    rs_names sections; /* of the config, those without keys too */
    rs_arena text;
} rs_settings;

/* Copies the strings. */
rs_status rs_settings_add(rs_settings *settings, rs_setting setting);

/* Appends every key of an INI file, with its section as written. */
rs_status rs_settings_read_config(rs_settings *settings, const char *path);

/* The command line outranks the section, and that the rest of the config. 0 for a setting of
 * another section. */
int rs_setting_rank(const rs_setting *setting, const char *section);

/* Goes through the settings of a key that have its highest rank. Starts and ends with NULL. */
const rs_setting *rs_next_setting(const rs_settings *settings, const char *key, const char *section,
                                  const rs_setting *after);

/* Reads true or false, in any of their spellings. */
rs_status rs_read_flag(const char *text, bool *value);

void rs_settings_free(rs_settings *settings);

#endif
