/* What every cmocka program needs: the framework, assertions on statuses and scratch files. */
#ifndef TESTS_SUPPORT_TESTING_H
#define TESTS_SUPPORT_TESTING_H

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "base/error.h"

/* Fails the running test. Unlike cmocka's own, it is known not to return. */
_Noreturn void test_failure(const char *file, int line, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#define assert_that(condition, ...)                                                                \
    ((condition) ? (void)0 : test_failure(__FILE__, __LINE__, __VA_ARGS__))

#define assert_ok(call) assert_that((call) == RS_OK, "%s: %s", #call, rs_error_message())

/* The call fails with this status, and its message holds `text`. */
#define assert_fails(call, status, text)                                                           \
    assert_that((call) == (status) && strstr(rs_error_message(), text) != NULL,                    \
                "%s: expected \"%s\", last error \"%s\"", #call, text, rs_error_message())

#define assert_close(value, expected, relative)                                                    \
    assert_that(fabs((value) - (expected)) <= (relative)*fabs((double)(expected)),                 \
                "%s is %.17g, expected %.17g", #value, (double)(value), (double)(expected))

/* A path in a private folder that is removed at exit. The same name gives the same path. */
const char *scratch_path(const char *name);

/* Writes a scratch file and returns its path. */
const char *scratch_bytes(const char *name, const void *bytes, size_t size);
const char *scratch_text(const char *name, const char *text);

#endif
