/* With pages of a few rows, every query gives what going through all the rows would. */
#include "base/memory.h"
#include "base/random.h"
#include "store/paged_table.h"
#include "support/testing.h"

enum { TRAIT, SET, CHROM, NEGLOG10P, NUMBER, N_FIELDS };
enum { MOST_ROWS = 400 };

static const rs_field FIELDS[N_FIELDS] = {{"trait", RS_TEXT},
                                          {"set", RS_TEXT},
                                          {"chrom", RS_TEXT},
                                          {"neglog10p", RS_REAL},
                                          {"number", RS_INTEGER}};
static const rs_table TABLE = {"results", FIELDS, N_FIELDS, false};
static const char *NAMES[] = {"", "a", "bb", "chr1", "1", "é", "a longer name", "z"};

typedef struct {
    rs_value row[MOST_ROWS][N_FIELDS];
    size_t count;
    const rs_query *query;
    bool seen[MOST_ROWS];
    int64_t last;
} rows;

static rs_status each_row(void *source, size_t table, rs_visitor visitor)
{
    (void)table;
    const rows *all = source;
    for (size_t i = 0; i < all->count; i++) {
        RS_TRY(visitor.visit(visitor.context, all->row[i]));
    }
    return RS_OK;
}

static rs_status check_row(void *context, const rs_value *row)
{
    rows *all = context;
    int64_t i = row[NUMBER].integer;
    assert_int_equal(i, all->query->current);
    assert_true(!all->seen[i] && (all->query->any_order || i > all->last));
    for (size_t k = TRAIT; k <= CHROM; k++) {
        assert_string_equal(row[k].text, all->row[i][k].text);
    }
    assert_int_equal(row[NEGLOG10P].integer, all->row[i][NEGLOG10P].integer);
    all->seen[all->last = i] = true;
    return RS_OK;
}

static void draw_rows(rows *all, rs_random *random)
{
    size_t n_traits = 1 + rs_random_below(random, RS_LENGTH(NAMES));
    all->count = 20 + rs_random_below(random, MOST_ROWS - 20);
    for (size_t i = 0; i < all->count; i++) {
        rs_value *row = all->row[i];
        row[TRAIT].text = NAMES[rs_random_below(random, n_traits)];
        row[SET].text = NAMES[i / 30 % RS_LENGTH(NAMES)];
        row[CHROM].text = NAMES[i * RS_LENGTH(NAMES) / all->count];
        row[NEGLOG10P].real =
            rs_random_below(random, 4) == 0 ? NAN : -log10(rs_random_uniform(random));
        row[NUMBER].integer = (int64_t)i;
    }
}

static void check_query(hid_t file, rows *all, rs_random *random)
{
    rs_selection selection = {.max_p = rs_random_below(random, 3) == 0 ? 0.1 : 0};
    for (size_t k = 0; k < RS_INDEX_KEYS; k++) {
        selection.only[k] = (rs_list){NAMES + rs_random_below(random, RS_LENGTH(NAMES) - 1),
                                      rs_random_below(random, 2) * rs_random_below(random, 3)};
    }
    rs_filter filter = {0};
    uint64_t number[] = {rs_random_below(random, 10), 10 + rs_random_below(random, 90),
                         all->count + 99};
    rs_query query = {.filter = &filter, .any_order = rs_random_below(random, 2)};
    if (rs_random_below(random, 4) == 0) {
        query.number = number;
        query.n_numbers = RS_LENGTH(number);
    }
    bool indexed = false;
    all->query = &query;
    all->last = -1;
    memset(all->seen, 0, sizeof all->seen);
    assert_ok(rs_filter_open(&filter, &TABLE, &selection));
    assert_ok(rs_paged_table_read(file, &TABLE, &query, (rs_visitor){check_row, all}, &indexed));
    assert_true(indexed && query.n_rows == all->count);
    for (size_t i = 0; i < all->count; i++) {
        bool numbered = query.number == NULL || i == number[0] || i == number[1];
        assert_int_equal(all->seen[i], numbered && rs_filter_passes(&filter, all->row[i]));
    }
    all->query = NULL;
}

static void queries_match_a_full_pass(void **state)
{
    (void)state;
    static rows all;
    for (uint64_t seed = 0; seed < 30; seed++) {
        rs_random random = rs_random_stream(seed, "pages", 0);
        rs_page_geometry geometry = {1 + rs_random_below(&random, 16),
                                     1 + rs_random_below(&random, 8),
                                     seed % 3 == 0 ? MOST_ROWS : 0};
        hid_t file = 0;
        draw_rows(&all, &random);
        assert_ok(rs_h5_create(&file, scratch_path("pages.h5")));
        assert_ok(
            rs_paged_table_write(file, &(rs_table_rows){&TABLE, {each_row, &all}, 0}, geometry));
        for (int i = 0; i < 12; i++) {
            check_query(file, &all, &random);
        }
        assert_ok(rs_h5_close(&file));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(queries_match_a_full_pass)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
