/* Each example is a test: tables and options, with the values and the message they must give. */
#include "support/testing.h"

#include <stdio.h>
#include <unistd.h>

#include "base/buffer.h"
#include "base/limits.h"
#include "base/log.h"
#include "base/memory.h"
#include "input/tables/phenotypes.h"

typedef struct {
    const char *title;
    const char *pheno;
    const char *values;  /* NULL when loading must fail */
    const char *message; /* part of the error or of the log; NULL when there must be no warning */
    const char *samples, *traits, *covariates, *categorical, *missing; /* separated by commas */
    const char *covar, *keep, *remove, *id_column, *sex_column;
} example;

#define TABLE "IID\ty\tx\na\t1.5\t10\nb\t-2\tNA\nc\t0.25\t30\n"
#define CLEAN "y 1.5 -2 0.25; x 10 nan 30; "
#define SAME(name, text)                                                                           \
    {                                                                                              \
        .title = (name), .pheno = (text), .values = CLEAN, .covariates = "x"                       \
    }
#define GIVES(name, text, result, ...)                                                             \
    {                                                                                              \
        .title = (name), .pheno = (text), .values = (result), __VA_ARGS__                          \
    }
#define FAILS(name, text, ...)                                                                     \
    {                                                                                              \
        .title = (name), .pheno = (text), .message = __VA_ARGS__                                   \
    }
#define Y(a, b, c) "IID\ty\na\t" a "\nb\t" b "\nc\t" c "\n"
#define WITH(name, a, b, c) "IID\ty\t" name "\na\t1\t" a "\nb\t2\t" b "\nc\t3\t" c "\n"

static example examples[] = {
    SAME("tabs", TABLE),
    SAME("commas and an empty cell", "IID,y,x\na,1.5,10\nb,-2,\nc,0.25,30"),
    SAME("runs of blanks", "  IID   y x\n a\t1.5 10 \nb  -2  .\nc 0.25 30\n"),
    SAME("no-break spaces", "IID\u00a0y\u00a0x\na 1.5 10\nb -2 NaN\nc 0.25 30\n"),
    SAME("decimal commas", "IID;y;x\r\na;1,500;10\r\nb;-2;#N/A\r\nc;0,25;30\r\n"),
    SAME("quoted decimal commas", "IID,y,x\na,\"1,5\",10\nb,-2,N/A\nc,\"0,25\",30\n"),
    SAME("quotes", "\"\",\"IID\",y,x\n\"p,\"\"q\"\"\",\"a\",1.5,10\n\"two\nlines\",=\"b\",-2,"
                   "\"\"\n3,c,.25,3e1\n"),
    SAME("padding", "IID , y , x\na\u00a0, +1.5 ,10\n b,\u22122, na\nc,0.25,30\n"),
    SAME("a title and blank rows",
         "Sample y and x,,\n,,\n\nIID,y,x\na,1.5,10\n,,\nb,-2,\nc,0.25,30\n\n"),
    SAME("comments", "## y x\n#IID y x\na 1.5 10\n# a b\nb -2 NA\nc 0.25 30\n"),
    SAME("other case and order", "X\tSample_ID\tY\n30\tc\t0.25\n1\tz\t1\n10\ta\t1.5\n\tb\t-2\n"),
    SAME("an unusual ID column", "who y x\na 1.5 10\nb -2 NA\nc 0.25 30\n"),
    SAME("delimiters after the header", "IID\ty\tx\t\t\na\t1.5\t10\nb\t-2\t\nc\t0.25\t30\n"),
    SAME("delimiters after the rows", "IID,y,x\na,1.5,10,\nb,-2,,\nc,0.25,30,\n"),
    SAME("spaces within cells",
         "IID\tmy note\ty\tx\na\tp, q\t1.5\t10\nb\t\t-2\t\nc\tr s\t0.25\t30\n"),

    FAILS("an empty file", "\n", "is empty"),
    FAILS("no rows", "IID y\n", "no rows"),
    FAILS("no header", "a a 1.5\nb b 2\n", "no header"),
    FAILS("a short row", "IID y x\na 1 2\nb 2\nc 3 4\n", "line 3: 2 fields where the table has 3"),
    FAILS("a long first row", "IID\ty\na\t\t1\nb\t2\nc\t3\n", "line 2: 3 fields"),
    FAILS("a comma that slides", "IID,y,x\na,1,5,\nb,2,3\nc,3,4\n", "line 2: 4 fields"),
    FAILS("row names", "IID y\n1 a 5\n2 b 6\n", "row.names"),
    FAILS("a stray quote", "IID,y,z\na,1,\"\nb,2,\"\nc,3,\n", "line 2: a quote is not closed"),
    FAILS("a stray word", Y("1", "2", "high"), "line 4: \"high\" in column \"y\""),
    FAILS("infinity", Y("1", "Inf", "3"), "line 3: \"Inf\""),
    FAILS("thousands or decimals", Y("1,234", "987", "2,500"),
          "\"1,234\" in column \"y\" is ambiguous"),
    FAILS("points among decimal commas", "IID;y;x\na;1.234;0,5\nb;987;1\n", "ambiguous"),
    FAILS("both marks", Y("1,234", "0.5", "3"), "a comma in \"1,234\" but a point"),
    FAILS("grouped digits", WITH("x", "1.234,5", "2.234,5", "3.234,5"), "thousands",
          .covariates = "x"),
    GIVES("missing codes", Y("-99.0", "?", "3"), "y nan nan 3; ", .missing = "-99,?"),
    GIVES("-9 in a quantity", Y("-9", "2", "3") "d\t4\n", "y -9 2 3; ", .message = "--missing -9"),

    FAILS("a duplicate ID", Y("1", "2", "3") "a\t4\n",
          "line 5: duplicate ID \"a\" in column \"IID\", first on line 2"),
    FAILS("a duplicate without genotypes", Y("1", "2", "3") "z\t4\nz\t5\n", "line 6: duplicate"),
    FAILS("an empty ID", Y("1", "2", "3") "\t4\n", "line 5: no ID"),
    FAILS("no overlap", "IID y\np 1\nq 2\n", "\"p\" \"q\"; only in the genotypes: \"a\""),
    FAILS("rounded IDs", "IID y\n1.2E+05 1\n", "scientific notation", .samples = "120001"),
    GIVES("leading zeros stay", "IID y\n01 5\n1 6\n001 7\n", "y 6 5 7; ", .samples = "1,01,001"),
    GIVES("leading zeros lost", "IID y\n9 5\n10 6\n11 7\n", "y nan 6 7; ", .samples = "09,10,11",
          .message = "\"9\" differs from the sample \"09\""),
    GIVES("decomposed accents", Y("1", "2", "3") "Zoe\u0308\t4\n", "y 1 nan; ",
          .samples = "a,Zo\u00eb", .message = "accents"),
    GIVES("FID_IID", "FID IID y\nf 1 5\ng 1 6\nh 2 7\n", "y 6 5 7; ", .samples = "g_1,f_1,2"),
    GIVES("IID_IID", Y("1", "2", "3"), "y 1 2 3; ", .samples = "a_a,0_b,c"),
    GIVES("a named ID column", "IID y lab\nc 1 a\nb 2 b\na 3 c\n", "y 1 2 3; ", .id_column = "LAB"),
    FAILS("an unknown ID column", TABLE, "--id-column", .id_column = "lab"),

    GIVES("0/1", Y("1", "0", "-9"), "y(1/0) 1 0 nan; ",
          .message = "1 cases (\"1\") and 1 controls"),
    GIVES("1/2", Y("2", "1", "1.0"), "y(2/1) 1 0 0; ", .message = NULL),
    GIVES("two other numbers", Y("7", "-1", "7"), "y(7/-1) 1 0 1; ", .message = NULL),
    GIVES("case/control", Y("Control", "CASE", "case"), "y(CASE/Control) 0 1 1; ", .message = NULL),
    GIVES("yes/no", Y("yes", "no", "-9"), "y(yes/no) 1 0 nan; ", .message = NULL),
    GIVES("true/false", Y("FALSE", "TRUE", ""), "y(TRUE/FALSE) 0 1 nan; ", .message = NULL),
    FAILS("other words", Y("sick", "well", "sick"), "case/control"),
    FAILS("words and numbers", Y("yes", "0", "1"), "line 2: \"yes\""),
    GIVES("0/1/2", Y("0", "1", "2"), "y 0 1 2; ", .message = "--missing 0"),
    GIVES("a third value without genotypes", Y("0", "1", "1") "z\t5\n", "y 0 1 1; ",
          .message = "not taken as binary"),
    GIVES("a constant trait", Y("1", "1", "NA"), "y 1 1 nan; ", .message = NULL),
    GIVES("a .fam file", "f a 0 0 1 2\nf b 0 0 2 1\nf c a b 0 0\n",
          "pheno(2/1) 1 0 nan; male 1 0 0", .traits = "pheno"),

    GIVES("categories", WITH("g", "v", "u", "w"), "y 1 2 3; g=v 1 0 0; g=w 0 0 1; ",
          .covariates = "g", .message = "that have one sample: 3"),
    GIVES("numeric categories", WITH("g", "10", "9", ""), "y 1 2 3; g=10 1 0 nan; ",
          .covariates = "g", .categorical = "G", .message = "2 categories: 9, 10"),
    GIVES("categories of the samples used", WITH("g", "u", "v", "w"), "y nan 2 3; g=w nan 0 1; ",
          .covariates = "g", .remove = "a\n", .message = "2 categories: v, w"),
    GIVES("one category", WITH("g", "u", "", "u"), "y 1 2 3; g 0 nan 0; ", .covariates = "g"),
    GIVES("-9 among categories", WITH("g", "u", "-9", "u"), "y 1 2 3; g=u 1 0 1; ",
          .covariates = "g", .message = "--missing -9"),
    GIVES("lookalike categories", WITH("g", "u", "U", "u"), "y 1 2 3; g=u 1 0 1; ",
          .covariates = "g", .message = "spell them alike"),
    FAILS("a word in a numeric covariate", WITH("x", "n.d.", "2", "3"), "line 2: \"n.d.\"",
          .covariates = "x"),
    GIVES("a second table", Y("1.5", "-2", "0.25"), CLEAN, .covar = "ID,x,z\nc,30,1\na,10,2\n",
          .covariates = "x"),
    GIVES("all of a second table", TABLE, CLEAN, .covar = "FID IID y x\nf c 1 30\nf a 1 10\n"),

    FAILS("a misspelt name", WITH("weight", "1", "2", "3"),
          "Did you mean \"weight\"? Its 3 columns are IID, y, weight", .traits = "wieght"),
    FAILS("a name given twice", TABLE, "named twice", .traits = "y,Y"),
    FAILS("a trait as covariate", TABLE, "both a trait and a covariate", .covariates = "x,y"),
    FAILS("the ID as covariate", TABLE, "column of sample IDs", .covariates = "IID"),
    FAILS("two columns of one name", WITH("y", "1", "2", "3"), "2 columns are named"),
    FAILS("categorical but no covariate", TABLE, "add it to --covariates", .categorical = "x"),

    GIVES("sex as 1/2", WITH("SEX", "2", "1", "0"), "y 1 2 3; male 0 1 0", .message = NULL),
    GIVES("sex in words", WITH("gender", "Male", "f", "M"), "y 1 2 3; male 1 0 1", .message = NULL),
    GIVES("sex as 0/1", WITH("sex", "0", "1", "1"), "y 1 2 3; ", .message = "who is male",
          .missing = "0"),
    GIVES("sex in other words", WITH("sex", "1", "1,234", "?"), "y 1 2 3; ",
          .message = "who is male"),
    FAILS("a named sex as 0/1", WITH("s", "0", "1", "1"), "who is male", .sex_column = "s"),

    GIVES("keep IDs", TABLE, "y 1.5 nan 0.25; ", .keep = "c\r\n\r\na\r\nc\r\n"),
    GIVES("keep FID IID", TABLE, "y nan -2 nan; ", .keep = "a b\n"),
    GIVES("keep with a header", TABLE, "y 1.5 nan nan; ", .keep = "sample,why\na,b\n"),
    GIVES("keep IDs with spaces", "IID,y\np q,1\nq,2\nr,3\n", "y 1 nan 3; ", .samples = "p q,q,r",
          .keep = "r\np q\n"),
    GIVES("an ID like a header", TABLE, "y 1.5 -2 nan; ", .keep = "a\nID2\nb\n",
          .message = "2 of its 3 IDs"),
    GIVES("keep and remove", TABLE, "y 1.5 nan nan; ", .keep = "a\nb\n",
          .remove = "#FID\tIID\nf\tb\n"),
    GIVES("remove strangers", TABLE, "y 1.5 -2 0.25; ", .remove = "z\n",
          .message = "0 of its 1 IDs"),
    GIVES("remove nobody", TABLE, "y 1.5 -2 0.25; ", .remove = "", .message = "lists no samples"),
    FAILS("keep strangers", TABLE, "0 of its 1 IDs", .keep = "z\n"),
    FAILS("IDs side by side", TABLE, "one ID a line", .remove = "a,b,c\n"),
    FAILS("remove everybody", TABLE, "is left", .remove = "a\nb\nc\n"),
};

static rs_buffer messages;
static size_t n_warnings;

static void record(rs_log_level level, const char *message)
{
    n_warnings += level == RS_WARNING;
    assert_ok(rs_buffer_printf(&messages, "%s\n", message));
}

static rs_list split(const char *text, rs_names *names)
{
    while (text != NULL && *text != '\0') {
        char name[64];
        size_t index = 0;
        size_t length = strcspn(text, ",");
        snprintf(name, sizeof name, "%.*s", (int)length, text);
        assert_ok(rs_names_intern(names, name, &index));
        text += length + (text[length] == ',');
    }
    return (rs_list){names->name, names->count};
}

static void print_values(rs_buffer *text, const double *value, size_t n)
{
    for (size_t i = 0; i < n; i++) {
        assert_ok(rs_buffer_printf(text, " %g", value[i]));
    }
    assert_ok(rs_buffer_printf(text, "; "));
}

static void expect_values(const rs_phenotypes *loaded, const char *expected)
{
    rs_buffer text = {0};
    for (size_t k = 0; k < loaded->n_traits; k++) {
        const rs_trait *trait = &loaded->traits[k];
        assert_ok(rs_buffer_printf(&text, "%s", trait->column.name));
        if (trait->binary) {
            assert_ok(rs_buffer_printf(&text, "(%s/%s)", trait->case_label, trait->control_label));
        }
        print_values(&text, trait->column.value, loaded->n_samples);
    }
    for (size_t k = 0; k < loaded->n_covariates; k++) {
        assert_ok(rs_buffer_printf(&text, "%s", loaded->covariates[k].name));
        print_values(&text, loaded->covariates[k].value, loaded->n_samples);
    }
    for (size_t i = 0; loaded->male != NULL && i < loaded->n_samples; i++) {
        assert_ok(rs_buffer_printf(&text, "%s %d", i == 0 ? "male" : "", loaded->male[i]));
    }
    assert_that(text.data != NULL && strcasecmp(text.data, expected) == 0, "got \"%s\"", text.data);
    rs_buffer_free(&text);
}

static const char *file_or_null(const char *name, const char *text)
{
    return text != NULL ? scratch_text(name, text) : NULL;
}

static void check(const example *e)
{
    rs_names names[5] = {0};
    split(e->samples != NULL ? e->samples : "a,b,c", &names[0]);
    rs_phenotype_options options = {
        .pheno = scratch_text("pheno", e->pheno),
        .covar = file_or_null("covar", e->covar),
        .keep = file_or_null("keep", e->keep),
        .remove = file_or_null("remove", e->remove),
        .id_column = e->id_column,
        .sex_column = e->sex_column,
        .traits = split(e->traits != NULL ? e->traits : "y", &names[1]),
        .covariates = split(e->covariates, &names[2]),
        .categorical = split(e->categorical, &names[3]),
        .missing = split(e->missing, &names[4]),
    };
    rs_phenotypes loaded;
    messages.size = n_warnings = 0;
    if (e->values == NULL) {
        assert_fails(rs_phenotypes_load(&loaded, &options, &names[0]), RS_BAD_INPUT, e->message);
    } else {
        assert_ok(rs_phenotypes_load(&loaded, &options, &names[0]));
        expect_values(&loaded, e->values);
        assert_that(e->message != NULL ? strstr(messages.data, e->message) != NULL
                                       : n_warnings == 0,
                    "the log is: %s", messages.data);
    }
    rs_phenotypes_free(&loaded);
    for (size_t i = 0; i < RS_LENGTH(names); i++) {
        rs_names_free(&names[i]);
    }
}

static void run_example(void **state)
{
    check(*state);
}

static void limits(void **state)
{
    (void)state;
    rs_buffer table = {0};
    rs_buffer ids = {0};
    assert_ok(rs_buffer_printf(&table, "IID y own g h\n"));
    for (int i = 0; i < 2 * RS_MAX_COVARIATES; i++) {
        assert_ok(rs_buffer_printf(&table, "s%d %d u%d g%d h%d\n", i, i, i, i % 600, i % 601));
        assert_ok(rs_buffer_printf(&ids, "s%d,", i));
    }
    example e = {.pheno = table.data,
                 .samples = ids.data,
                 .covariates = "own",
                 .message = "line 1003: covariate \"own\""};
    check(&e);
    e.covariates = "g,h";
    e.message = "1199 covariate columns, and the limit is 1000";
    check(&e);
    e.covariates = ids.data;
    e.message = "2000 covariates are more than the limit of 1000";
    check(&e);
    rs_buffer_free(&table);
    rs_buffer_free(&ids);

    rs_phenotypes loaded;
    rs_phenotype_options options = {0};
    assert_fails(rs_phenotypes_load(&loaded, &options, &(rs_names){.count = RS_MAX_SAMPLES + 1}),
                 RS_BAD_INPUT, "limit of 2000000");
}

static void tables_of_other_programs(void **state)
{
    (void)state;
    static const struct {
        const char *file, *sample, *trait;
        double value;
    } tables[] = {
        {"chr22/expression.tsv", "HG00097", "gPC1", -13.5816},
        {"formats/plink/1000G_dummy_pheno.ped", "NA12347", "QT", 109.54},
        {"formats/plink/EUR_subset.pheno.covars", "HG00099", "PHENO", 0.7347527365},
        {"formats/regenie/phenotype.txt", "2", "Y2", -1.53680421614647},
        {"formats/regenie/phenotype_bin_wNA.txt", "1", "Y1", 1},
        {"formats/regenie/covariates.txt", "2", "V1", -1.2234390803815},
        {"formats/regenie/example_3chr.fam", "2", "PHENO", 0.553949147355921},
        {"formats/rvtests/pheno", "P2", "y4", 1},
        {"formats/rvtests/covar.missing", "P2", "c2", 2.52437513680507},
        {"formats/saige/pheno_1000samples.txt_withdosages_withBothTraitTypes.txt", "1a2", "x1",
         0.389843236411431},
        {"formats/skat/Example1.fam", "FID977_1", "PHENO", 0.836566},
        {"formats/skat/Example1.Cov", "FID977_1", "X1", 0.18462347620629},
    };
    if (access("../shared/data", R_OK) != 0) {
        print_message("skipped: ../shared/data is absent\n");
        skip();
    }
    for (size_t k = 0; k < RS_LENGTH(tables); k++) {
        char path[256];
        snprintf(path, sizeof path, "../shared/data/%s", tables[k].file);
        rs_names samples = {0};
        split(tables[k].sample, &samples);
        const char *trait = tables[k].trait;
        rs_phenotype_options options = {.pheno = path, .traits = {&trait, 1}};
        rs_phenotypes loaded;
        assert_ok(rs_phenotypes_load(&loaded, &options, &samples));
        assert_close(loaded.traits[0].column.value[0], tables[k].value, 0);
        rs_phenotypes_free(&loaded);
        rs_names_free(&samples);
    }
}

int main(void)
{
    struct CMUnitTest tests[2 + RS_LENGTH(examples)] = {cmocka_unit_test(limits),
                                                        cmocka_unit_test(tables_of_other_programs)};
    for (size_t i = 0; i < RS_LENGTH(examples); i++) {
        tests[2 + i] = (struct CMUnitTest){
            .name = examples[i].title, .test_func = run_example, .initial_state = &examples[i]};
    }
    rs_log_to(record);
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    rs_buffer_free(&messages);
    return failures;
}
