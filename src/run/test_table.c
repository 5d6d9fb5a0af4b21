#include "run/test_table.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"

#define EACH_TEST(X)                                                                               \
    X(burden)                                                                                      \
    X(skat)                                                                                        \
    X(skato)                                                                                       \
    X(vt)                                                                                          \
    X(tmax)                                                                                        \
    X(vt_tmax)                                                                                     \
    X(price_vt)                                                                                    \
    X(cast)                                                                                        \
    X(cmc)                                                                                         \
    X(erec)                                                                                        \
    X(han_pan)                                                                                     \
    X(mb_controls)                                                                                 \
    X(kbac)                                                                                        \
    X(burden_wald)                                                                                 \
    X(burden_lrt)                                                                                  \
    X(mb_rank)                                                                                     \
    X(c_alpha)                                                                                     \
    X(wuseq)                                                                                       \
    X(gsu)                                                                                         \
    X(single)                                                                                      \
    X(acatv)                                                                                       \
    X(staar)                                                                                       \
    X(acato)                                                                                       \
    X(gene)                                                                                        \
    X(fe_vc)                                                                                       \
    X(fe_vc_o)                                                                                     \
    X(re_burden)                                                                                   \
    X(re_cast)                                                                                     \
    X(re_cmc)                                                                                      \
    X(re_cmc_o)                                                                                    \
    X(re_vt)                                                                                       \
    X(re_vc)                                                                                       \
    X(re_vc_o)                                                                                     \
    X(het_skat)                                                                                    \
    X(het_skato)                                                                                   \
    X(minp)                                                                                        \
    X(minp_vt)                                                                                     \
    X(minp_skat)                                                                                   \
    X(minp_skato)                                                                                  \
    X(fisher)                                                                                      \
    X(stouffer)

#define DECLARED(name) extern const rs_test rs_##name##_test;
#define LISTED(name) &rs_##name##_test,
EACH_TEST(DECLARED) /* NOLINT(readability-redundant-declaration) */
static const rs_test *const tests[] = {EACH_TEST(LISTED)};

static bool takes(const rs_test *test, rs_test_input input)
{
    return input == RS_OF_GENOTYPES ? test->apart == NULL : test->in_meta != RS_NOT_IN_META;
}

void rs_tests_list(rs_test_input input, char *text, size_t size)
{
    text[0] = '\0';
    for (size_t i = 0; i < RS_LENGTH(tests); i++) {
        size_t used = strlen(text);
        if (takes(tests[i], input)) {
            snprintf(text + used, size - used, "%s%s", used > 0 ? ", " : "", tests[i]->name);
        }
    }
}

rs_status rs_test_find(const char *name, rs_test_input input, const rs_test **test)
{
    for (size_t i = 0; i < RS_LENGTH(tests); i++) {
        if (takes(tests[i], input) && strcmp(name, tests[i]->name) == 0) {
            *test = tests[i];
            return RS_OK;
        }
    }
    char known[640];
    rs_tests_list(input, known, sizeof known);
    return rs_fail(RS_BAD_INPUT,
                   input == RS_OF_GENOTYPES
                       ? "there is no test named '%s'; the tests are %s"
                       : "a meta-analysis has no test named '%s'; its tests are %s",
                   name, known);
}

rs_status rs_tests_choose(rs_list names, rs_test_input input, const rs_test ***test, size_t *count,
                          rs_arena *arena)
{
    static const rs_test *const usual_parts[] = {&rs_burden_test, &rs_skat_test, &rs_acatv_test};
    bool has_part = false;
    RS_TRY(RS_TAKE(arena, *test, names.count + RS_LENGTH(usual_parts)));
    for (*count = 0; *count < names.count; ++*count) {
        RS_TRY(rs_test_find(names.item[*count], input, &(*test)[*count]));
        has_part |= (*test)[*count]->scope == RS_OF_VARIANTS;
    }
    for (size_t i = 0; i < RS_LENGTH(usual_parts) && !has_part; i++) {
        (*test)[(*count)++] = usual_parts[i];
    }
    return RS_OK;
}
