/* The one list of tests, for every command. */
#ifndef RS_RUN_TEST_TABLE_H
#define RS_RUN_TEST_TABLE_H

#include "assoc/analysis.h"

typedef enum { RS_OF_GENOTYPES, RS_OF_SAVED_SCORES } rs_test_input;

/* Fails with a message that lists the tests that take this input. */
rs_status rs_test_find(const char *name, rs_test_input input, const rs_test **test);

/* The tests that are named, and the usual parts of a combination that is named alone. */
rs_status rs_tests_choose(rs_list names, rs_test_input input, const rs_test ***test, size_t *count,
                          rs_arena *arena);

/* Writes the names of the tests that take this input, with commas between them. */
void rs_tests_list(rs_test_input input, char *text, size_t size);

#endif
