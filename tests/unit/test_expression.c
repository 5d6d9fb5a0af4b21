/* The conditions of --label. */
#include "support/testing.h"

#include "base/memory.h"
#include "input/sets/expression.h"

static const char *const fields[][2] = {{"terms", "missense_variant&splice_region_variant"},
                                        {"LoF", "HC"},
                                        {"score", "0.2&.&0.8"},
                                        {"CADD", "28.1"},
                                        {"none", ""},
                                        {"dot", "."},
                                        {"SIFT", "deleterious(0.01)"},
                                        {"GERP++_RS", "-1.5"},
                                        {"1000g", "1e-3"},
                                        {"flag", "0"}};

static rs_status find(void *context, rs_word name, size_t *field)
{
    (void)context;
    *field = RS_NO_FIELD;
    for (size_t i = 0; i < RS_LENGTH(fields); i++) {
        *field = rs_same_word(name, rs_word_of(fields[i][0])) ? i : *field;
    }
    return RS_OK;
}

static const char *list(void *context)
{
    (void)context;
    return "the known fields";
}

static rs_status evaluate(const char *text, bool *holds)
{
    rs_expression expression;
    rs_word value[RS_LENGTH(fields)], misfit = {0};
    for (size_t i = 0; i < RS_LENGTH(fields); i++) {
        value[i] = rs_word_of(fields[i][1]);
    }
    rs_status status =
        rs_expression_parse(&expression, text, 0, (rs_field_names){find, list, NULL});
    *holds = status == RS_OK && rs_expression_holds(&expression, value, &misfit);
    rs_expression_free(&expression);
    return status;
}

static void conditions_have_their_values(void **state)
{
    (void)state;
    static const char *const pairs[][2] = {
        /* The first holds, and the second does not. */
        {"LoF == 'HC'", "LoF == \"hc\""},
        {"terms == 'splice_region_variant'", "terms == 'missense'"},
        {"terms != 'stop_gained'", "terms != 'missense_variant'"},
        {"terms =~ '^splice'", "terms =~ '^region'"},
        {"terms in ('x', 'missense_variant')", "terms in ('x', 'y')"},
        {"score > 0.7 && score < 0.3", "score > 0.8 || score < 0.2"},
        {"max(score) > 0.7", "max(score) < 0.3"},
        {"min(none, score, CADD) == 0.2", "exists(dot)"},
        {"CADD >= 28.1", "CADD > 28.1"},
        {"!(none > 1)", "none <= 1"},
        {"none != 'HC'", "none + 1 > 0"},
        {"dot == ''", "LoF == '.'"},
        {"SIFT == 'deleterious' and SIFT < 0.05", "SIFT == 'tolerated'"},
        {"GERP++_RS < -1 && 1000g < 2e-3", "GERP++_RS > -1"},
        {"1 + 2 * 3 == 7 && 8 - 2 - 1 == 5 && 8 / 2 / 2 == 2", "(1 + 2) * 3 == 7"},
        {"LoF || flag && none", "(LoF || flag) && none"},
        {"not flag", "not CADD > 20"},
        {"either(REVEL, CADD) > 20", "either(none, CADD) > 20"},
        {"either(REVEL, 1) == 1", "either(REVEL, 0) > 0"}};
    for (size_t i = 0; i < 2 * RS_LENGTH(pairs); i++) {
        bool holds = false;
        assert_ok(evaluate(pairs[i / 2][i % 2], &holds));
        assert_that(holds == (i % 2 == 0), "%s", pairs[i / 2][i % 2]);
    }
}

static void faults_are_placed(void **state)
{
    (void)state;
    static const char *const faults[][2] = {
        {"", "at its end, a field"},
        {"CADD > 1 && REVEL > 1", "character 13, there is no field REVEL (text needs quotes); the"},
        {"LoF == 'HC", "character 8 (\"'HC\"), the quote is not closed"},
        {"LoF == 'HC' || 'LC'", "character 16 (\"'LC'\"), text alone"},
        {"CADD > '20'", "text stands where a number is needed"},
        {"1 < CADD < 30", "character 10 (\"< 30\"), an operator"},
        {"CADD > 1 & LoF", "character 10"},
        {"log(CADD) > 1", "the functions are"},
        {"LoF =~ '('", "not an extended regular expression"},
        {"LoF =~ 'a{9}{9}'", "no braces"},
        {"LoF in 'HC'", "a list in parentheses"},
        {"((((((((((((((((((((((((((((((((((((((((((1", "nested too deeply"}};
    for (size_t i = 0; i < RS_LENGTH(faults); i++) {
        bool holds = false;
        assert_fails(evaluate(faults[i][0], &holds), RS_BAD_INPUT, faults[i][1]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(conditions_have_their_values),
                                       cmocka_unit_test(faults_are_placed)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
