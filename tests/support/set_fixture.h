/* Loads sets against a small list of sites, and prints what they select. */
#ifndef TESTS_SUPPORT_SET_FIXTURE_H
#define TESTS_SUPPORT_SET_FIXTURE_H

#include "input/sets/sets.h"

/* Writes an indexed VCF with one sample. `sites` has the eight fixed columns, joined by spaces. */
const char *scratch_sites(const char *name, const char *info_header, const char *sites);

/* Takes all the steps of loading. */
rs_status load_sets(rs_sets **sets, const rs_set_options *options, rs_genotypes *genotypes);

/* Appends "NAME[POSITION ALT,...] " for each set. A member is followed by "/MASK_BITS" when masks
 * are defined, and by "*WEIGHT" when it has one. */
rs_status print_members(rs_sets *sets, rs_genotypes *genotypes, rs_buffer *text);

/* Opens the genotypes, loads the sets and prints their members. What was printed, and what was
 * logged, last until the next call. */
rs_status run_sets(const char *genotypes, rs_set_options options);
const char *printed_members(void);
const char *logged_by_sets(void);

#define assert_members(genotypes, expected, ...)                                                   \
    do {                                                                                           \
        assert_ok(run_sets(genotypes, (rs_set_options){__VA_ARGS__}));                             \
        assert_string_equal(printed_members(), expected);                                          \
    } while (0)

#define assert_refused(genotypes, message, ...)                                                    \
    assert_fails(run_sets(genotypes, (rs_set_options){__VA_ARGS__}), RS_BAD_INPUT, message)

#define assert_logged(text)                                                                        \
    assert_that(strstr(logged_by_sets(), text) != NULL, "no \"%s\" in: %s", text, logged_by_sets())

#define SET_FILE(text) .path = scratch_text("sets.txt", text)
#define STRINGS(...)                                                                               \
    {                                                                                              \
        (const char *[]){__VA_ARGS__}, sizeof((const char *[]){__VA_ARGS__}) / sizeof(char *)      \
    }

#endif
