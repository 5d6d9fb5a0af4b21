#include "support/testing.h"

#include "base/random.h"
#include "numeric/row_sums.h"

enum { ROWS = 5, WIDEST = 70 };

static void squares_fill_the_upper_triangle_at_every_width(void **state)
{
    (void)state;
    rs_random random = rs_random_stream(1, "squares", 0);
    for (size_t width = 1; width <= WIDEST; width++) {
        double *x = calloc(ROWS * width, sizeof *x), *gram = calloc(width * width, sizeof *gram);
        assert_that(x != NULL && gram != NULL, "out of memory");
        for (size_t i = 0; i < ROWS * width; i++) {
            x[i] = (double)rs_random_below(&random, 100);
        }
        rs_add_row_squares(x, width, 2, gram);
        rs_add_row_squares(x + 2 * width, width, ROWS - 2, gram);
        for (size_t k = 0; k < width * width; k++) {
            double expected = 0;
            for (size_t i = 0; i < ROWS && k / width <= k % width; i++) {
                expected += x[i * width + k / width] * x[i * width + k % width];
            }
            assert_that(gram[k] == expected, "entry %zu at a width of %zu", k, width);
        }
        free(x);
        free(gram);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(squares_fill_the_upper_triangle_at_every_width),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
