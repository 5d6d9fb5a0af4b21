/* Variant names, the order of sets, windows and restrictions. */
#include "support/testing.h"

#include <stdio.h>

#include "support/set_fixture.h"

static const char *cohort;

static int write_cohort(void **state)
{
    (void)state;
    cohort = scratch_sites("cohort.vcf.gz", "",
                           "chr1 10 rs1;alias A C . . .\n"
                           "chr1 20 rs2 CTT CT,C,GTT . . .\n"
                           "chr1 30 1:30:A:C;1:30:A:G A C,G . . .\n"
                           "chr1 40 1:40:AT:A A AT . . .\n"
                           "chr1 50 twice G T . . .\n"
                           "chr1 60 failed G T . low .\n"
                           "chr1 70 rs7:70:A:C A C . . .\n"
                           "chr2 5 twice G A . . .\n"
                           "chr2 900000 far G A . . .\n"
                           "chrX 7 . G <INS:ME> . . .\n");
    return 0;
}

static void names_find_their_variant_and_no_other(void **state)
{
    (void)state;
    static const char *const cases[][2] = {{"S rs1\n", "S[10C]"},
                                           {"S alias\nS rs1\nS 1:10:a:c\n", "S[10C]"},
                                           {"S 1:10:C:A\n", "S[10C]"},
                                           {"S 1:10:A:G\n", "S[]"},
                                           {"S rs2\n", "S[20C,20C,20G]"},
                                           {"S 1:20:CT:C\n", "S[20C]"},
                                           {"S 1:20:C:G\n", "S[20G]"},
                                           {"S 1:20:CTTA:CA\n", "S[20C]"},
                                           {"S 1:20:C:CT\n", "S[]"},
                                           {"S 1:30:A:G\n", "S[30G]"},
                                           {"S 1:40:AT:A\n", "S[40AT]"},
                                           {"S 1:40:A:AT\n", "S[]"},
                                           {"S rs7:70:A:C\nS far\n", "S[70C,900000A]"},
                                           {"S 23:7:G:<INS:ME>\nS .\n", "S[7<INS:ME>]"},
                                           {"S 2 1 twice,rs1\n", "S[10C,5A]"}};
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        assert_members(cohort, cases[i][1], SET_FILE(cases[i][0]));
    }
    assert_members(cohort, "S[50T,5A]", SET_FILE("S twice\n"));
    assert_logged("warning: IDs such as twice lie at more than one position");
}

static void lifted_ids_are_ids_except_in_a_group_file(void **state)
{
    (void)state;
    const char *lifted =
        scratch_sites("lifted.vcf.gz", "", "1 100 1:50:A:C A C . . .\n1 150 1:100:A:C A C . . .\n");
    assert_members(lifted, "S[150C]", SET_FILE("S 1 100 1:100:A:C\n"));
    assert_logged("matched as IDs");
    assert_members(lifted, "S[100C]", SET_FILE("S 1:100_A/C 1:900_A/C\n"));
}

static void sets_tell_their_place_and_their_counts(void **state)
{
    (void)state;
    rs_genotypes *genotypes = NULL;
    rs_sets *sets = NULL;
    rs_set_options options = {SET_FILE("lost rs9\nP far\nP rs2\nP rs2\nP failed\nP rs8\n"
                                       "absent 10:5:A:C\nlast X:1:A:C\n")};
    assert_ok(rs_genotypes_open(&genotypes, (rs_list){&cohort, 1}, &(rs_genotype_options){0}));
    assert_ok(load_sets(&sets, &options, genotypes));
    const rs_set *set = rs_sets_get(sets, 0);
    assert_string_equal(set->chrom, "chr1");
    assert_true(set->start == 20 && set->end == 60 && set->n_intervals == 3 && set->n_listed == 4);
    rs_variants block = {0};
    rs_members members = {0};
    assert_ok(rs_genotypes_read(genotypes, set->intervals, 3, RS_READ_CALLS, &block));
    assert_ok(rs_sets_select(sets, 0, &block, &members));
    assert_true(members.count == 4 && members.n_filtered == 1 && members.n_listed_found == 3);
    set = rs_sets_get(sets, 1);
    assert_true(strcmp(set->chrom, "10") == 0 && set->start == 5 && set->n_intervals == 0);
    assert_string_equal(rs_sets_get(sets, 2)->name, "last");
    set = rs_sets_get(sets, 3);
    assert_true(set->chrom == NULL && set->start == 0 && set->n_listed == 1);
    rs_variants_free(&block);
    rs_members_free(&members);
    rs_sets_free(sets);
    rs_genotypes_close(genotypes);
}

#define RANGES SET_FILE("d 2:1-9\nc 1:5-30\nb 1:5-10\na 1:5-10\np X:1-9,1:50-50\n")

static void sets_are_ordered_and_restricted(void **state)
{
    (void)state;
    assert_members(cohort, "a[10C] b[10C] c[10C,20C,20C,20G,30C,30G] p[50T,7<INS:ME>] d[5A]",
                   RANGES);
    assert_members(cohort, "a[10C] d[5A]", RANGES, .only_sets = STRINGS("d", "a"));
    assert_members(cohort, "p[50T,7<INS:ME>] d[5A]", RANGES,
                   .only_regions = STRINGS("23", "2:9-99"));
    assert_members(cohort, "d[5A]", RANGES, .only_sets = STRINGS("d", "a"),
                   .only_regions = STRINGS("2"));
    char list[4200];
    snprintf(list, sizeof list, "@%s", scratch_text("list.txt", "b\r\nnone\r\n"));
    assert_members(cohort, "b[10C]", RANGES, .only_sets = STRINGS(list));
    assert_logged("1 of 2 items match no set, such as \"none\"");
    scratch_text("list.txt", "chr2\t8\t9\nchr1\t30\t40\n");
    assert_members(cohort, "d[5A]", RANGES, .only_regions = STRINGS(list));
    assert_refused(cohort, "\"chr2\" matches no set", RANGES, .only_sets = STRINGS(list));
    assert_refused(cohort, "\"e\" matches no set", RANGES, .only_sets = STRINGS("a", "e"));
    assert_refused(cohort, "\"2:10-20\" matches no set", RANGES,
                   .only_regions = STRINGS("2:10-20"));
    assert_refused(cohort, "not a region", RANGES, .only_regions = STRINGS("1:9-5"));
}

static void windows_keep_to_their_grid(void **state)
{
    (void)state;
    assert_members(cohort, "chr1:31-50[40AT,50T] chr1:41-60[50T]", .window = 20, .step = 10,
                   .only_regions = STRINGS("1:50-50"));
    assert_members(cohort, "chr1:1-10[10C] chr2:899991-900000[900000A]", .window = 10,
                   .only_sets = STRINGS("2:899991-900000", "chr1:1-10"));
    assert_refused(cohort, "matches no window", .window = 10, .only_sets = STRINGS("1:2-11"));
    assert_refused(cohort, "matches no window", .window = 10, .only_regions = STRINGS("9"));
    assert_refused(cohort, "size and the step", .window = 10, .step = -1);
    assert_refused(cohort, "either --sets", .window = 0);
    assert_refused(cohort, "either --sets", RANGES, .window = 10);
}

/* Against the definition: window k is kept when it shares a position with the region. */
static void windows_that_touch_a_region_are_kept(void **state)
{
    (void)state;
    for (int window = 1; window <= 7; window += 3) {
        for (int step = 1; step <= window; step++) {
            rs_buffer expected = {0};
            for (int start = 1; start <= 27; start += step) {
                if (start + window - 1 >= 25) {
                    int end = start + window - 1;
                    assert_ok(rs_buffer_printf(&expected, " chr2:%d-%d[]", start, end));
                }
            }
            assert_members(cohort, expected.data + 1, .window = window, .step = step,
                           .only_regions = STRINGS("2:25-27"));
            rs_buffer_free(&expected);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(names_find_their_variant_and_no_other),
                                       cmocka_unit_test(lifted_ids_are_ids_except_in_a_group_file),
                                       cmocka_unit_test(sets_tell_their_place_and_their_counts),
                                       cmocka_unit_test(sets_are_ordered_and_restricted),
                                       cmocka_unit_test(windows_keep_to_their_grid),
                                       cmocka_unit_test(windows_that_touch_a_region_are_kept)};
    return cmocka_run_group_tests(tests, write_cohort, NULL);
}
