/* A new command is a file that defines an rs_command, and a line in commands.c. */
#ifndef RS_CLI_COMMANDS_H
#define RS_CLI_COMMANDS_H

#include "cli/options.h"

extern const rs_command *const rs_commands[]; /* ended by NULL */

const rs_command *rs_find_command(const char *name);

/* The command whose options a config's section holds, as `reader` sees it; or NULL. */
const rs_command *rs_section_owner(const rs_command *reader, const char *section);

/* Options that several commands take, by the struct that they fill. */
extern const rs_option rs_geno_option_table[];        /* rs_list */
extern const rs_option rs_call_option_table[];        /* rs_genotype_options */
extern rs_option rs_model_option_table[];             /* rs_null_model_options */
extern rs_option rs_design_option_table[];            /* the same: inputs of real studies */
extern const rs_option rs_test_option_table[];        /* rs_test_options */
extern const rs_option rs_score_option_table[];       /* some of those */
extern const rs_option rs_count_option_table[];       /* those of real studies alone */
extern const rs_option rs_combining_option_table[];   /* rs_combining_options */
extern const rs_option rs_output_option_table[];      /* rs_output_options */
extern const rs_option rs_shard_option_table[];       /* rs_job_options */
extern const rs_option rs_fingerprint_option_table[]; /* the same */

/* In an option's help, these stand for the names of the tests. */
#define RS_SCAN_TESTS "{tests of genotypes}"
#define RS_META_TESTS "{tests of scores}"

#endif
