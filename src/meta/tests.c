/* The tests of a meta-analysis: those of a scan that need only U, V and counts, and those of a
 * stack. */
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "meta/analysis.h"

static const struct {
    const char *name;
    rs_meta_columns columns;
    bool flat;
} fixed[] = {{"burden", RS_AS_COLLAPSED, false}, {"skat", RS_AS_COLLAPSED, false},
             {"skato", RS_AS_COLLAPSED, false},  {"vt", RS_AS_COLLAPSED, true},
             {"tmax", RS_AS_COLLAPSED, true},    {"cmc", RS_AS_POOLED, true},
             {"c-alpha", RS_AS_COLLAPSED, true}, {"single", RS_AS_VARIANTS, true},
             {"acatv", RS_AS_VARIANTS, false},   {"acato", RS_AS_COLLAPSED, false},
             {"gene", RS_AS_COLLAPSED, false}};

static void add_name(char *list, size_t size, const char *name)
{
    size_t used = strlen(list);
    snprintf(list + used, size - used, "%s%s", used > 0 ? ", " : "", name);
}

rs_status rs_meta_test_find(const char *name, rs_meta_test *test)
{
    char known[512] = "";
    for (size_t i = 0; i < RS_LENGTH(fixed); i++) {
        if (strcmp(name, fixed[i].name) == 0) {
            const rs_test *scans = NULL;
            RS_TRY(rs_test_find(name, &scans));
            *test = (rs_meta_test){*scans, NULL, fixed[i].columns, fixed[i].flat};
            test->test.needs_carriers = false; /* only its coder did */
            return RS_OK;
        }
        add_name(known, sizeof known, fixed[i].name);
    }
    for (const rs_studies_test *const *apart = rs_studies_tests; *apart != NULL; apart++) {
        if (strcmp(name, (*apart)->name) == 0) {
            *test = (rs_meta_test){.test = {.name = (*apart)->name}, .apart = *apart};
            return RS_OK;
        }
        add_name(known, sizeof known, (*apart)->name);
    }
    return rs_fail(RS_BAD_INPUT, "a meta-analysis has no test named '%s'; its tests are %s", name,
                   known);
}
