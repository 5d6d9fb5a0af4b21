#include "support/testing.h"

#include "base/buffer.h"
#include "base/memory.h"
#include "base/names.h"
#include "base/random.h"

static void errors_keep_their_context(void **state)
{
    (void)state;
    assert_int_equal(rs_fail(RS_BAD_INPUT, "line %d", 3), RS_BAD_INPUT);
    rs_error_prefix("traits.tsv");
    assert_string_equal(rs_error_message(), "traits.tsv: line 3");
}

static void impossible_sizes_are_refused(void **state)
{
    (void)state;
    rs_arena arena = {0};
    double *values = NULL;
    size_t capacity = 0;
    assert_fails(RS_TAKE(&arena, values, SIZE_MAX / 4), RS_NO_MEMORY, "out of memory");
    assert_fails(RS_RESERVE(values, capacity, SIZE_MAX / 4), RS_NO_MEMORY, "out of memory");
    assert_fails(rs_memory_require(1e18, "a test"), RS_NO_MEMORY, "a test needs 1e+03 PB");
    free(values);
}

static void an_arena_reuses_what_is_released(void **state)
{
    (void)state;
    rs_arena arena = {0};
    const char *text = NULL;
    double *first = NULL, *second = NULL;
    assert_ok(rs_arena_string(&arena, "gene", 3, &text));
    rs_arena_mark mark = rs_arena_save(&arena);
    assert_ok(RS_TAKE(&arena, first, 100000));
    rs_arena_release(&arena, mark);
    assert_ok(RS_TAKE(&arena, second, 90000));
    assert_ptr_equal(first, second);
    assert_int_equal((uintptr_t)second % 64, 0);
    assert_string_equal(text, "gen");
    rs_arena_free(&arena);
}

static void names_are_numbered_in_order(void **state)
{
    (void)state;
    rs_names names = {0};
    size_t index = 0;
    assert_false(rs_names_find(&names, "007", NULL));
    assert_ok(rs_names_intern(&names, "007", &index));
    assert_ok(rs_names_intern(&names, "7", &index));
    assert_int_equal(index, 1);
    assert_ok(rs_names_intern(&names, "007", &index));
    assert_int_equal(index, 0);
    assert_int_equal(names.count, 2);
    rs_names_free(&names);
}

static void a_cursor_stops_at_the_end(void **state)
{
    (void)state;
    rs_buffer buffer = {0};
    const char *text = NULL;
    assert_ok(rs_buffer_put_string(&buffer, "whole"));
    assert_ok(rs_buffer_printf(&buffer, "%200s", "unterminated"));
    assert_int_equal(buffer.size, 206);
    rs_cursor cursor = {buffer.data, buffer.size};
    assert_ok(rs_cursor_string(&cursor, &text));
    assert_string_equal(text, "whole");
    assert_fails(rs_cursor_string(&cursor, &text), RS_BAD_INPUT, "ends too early");
    rs_buffer_free(&buffer);
}

static uint64_t first_draw(uint64_t seed, const char *purpose, uint64_t index)
{
    rs_random random = rs_random_stream(seed, purpose, index);
    return rs_random_bits(&random);
}

static void streams_depend_on_their_whole_key(void **state)
{
    (void)state;
    assert_int_equal(first_draw(1, "a", 0), first_draw(1, "a", 0));
    assert_int_not_equal(first_draw(1, "a", 0), first_draw(2, "a", 0));
    assert_int_not_equal(first_draw(1, "a", 0), first_draw(1, "b", 0));
    assert_int_not_equal(first_draw(1, "a", 0), first_draw(1, "a", 1));
}

/* The values are those of numpy's Philox. Seeded results of every release depend on them. */
static void draws_are_those_of_philox(void **state)
{
    (void)state;
    const uint64_t expected[] = {0x9c6c7a2a652199ca, 0x8bd0063b46b46424, 0xa5d5739d7699f34a,
                                 0x7c7b7f8cd8924874};
    rs_random one = {.key = {1, 2}, .counter = {3, 4}}, many = one;
    uint32_t halves[RS_RANDOM_BLOCK];
    rs_random_fill(&many, halves, RS_RANDOM_BLOCK);
    assert_memory_equal(halves, expected, sizeof expected);
    for (size_t k = RS_LENGTH(expected); k-- > 0;) {
        assert_int_equal(rs_random_bits(&one), expected[k]);
    }
}

static void draws_have_the_right_moments(void **state)
{
    (void)state;
    enum { DRAWS = 400000 };
    rs_random random = rs_random_stream(1, "moments", 0);
    double uniform = 0, below = 0, square = 0, fourth = 0;
    for (size_t i = 0; i < DRAWS; i++) {
        double z = rs_random_normal(&random);
        square += z * z / DRAWS;
        fourth += z * z * z * z / DRAWS;
        uniform += rs_random_uniform(&random) / DRAWS;
        below += (double)rs_random_below(&random, 7) / DRAWS;
    }
    assert_close(uniform, 0.5, 0.004);
    assert_close(below, 3, 0.005);
    assert_close(square, 1, 0.009);
    assert_close(fourth, 3, 0.021);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(errors_keep_their_context),
        cmocka_unit_test(impossible_sizes_are_refused),
        cmocka_unit_test(an_arena_reuses_what_is_released),
        cmocka_unit_test(names_are_numbered_in_order),
        cmocka_unit_test(a_cursor_stops_at_the_end),
        cmocka_unit_test(streams_depend_on_their_whole_key),
        cmocka_unit_test(draws_are_those_of_philox),
        cmocka_unit_test(draws_have_the_right_moments),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
