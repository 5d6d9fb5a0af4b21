#include "support/testing.h"

#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include <htslib/bgzf.h>

#include "base/buffer.h"
#include "base/memory.h"
#include "base/random.h"
#include "input/fields.h"
#include "input/short_numbers.h"
#include "input/text.h"

static rs_buffer lines;

/* Leaves the lines in `lines`, each followed by a bar. Reads twice, to test the rewind. */
static rs_status read_lines(const char *path)
{
    rs_status status = RS_OK;
    rs_text *text = NULL;
    char *line = NULL;
    size_t length = 0;
    RS_STEP(rs_text_open(&text, path));
    RS_STEP(rs_text_next(text, &line, &length));
    RS_STEP(rs_text_rewind(text));
    lines.size = 0;
    RS_STEP(rs_buffer_append(&lines, "", 0));
    for (size_t number = 1; (status = rs_text_next(text, &line, &length)) == RS_OK && line != NULL;
         number++) {
        assert_int_equal(rs_text_line_number(text), number);
        assert_int_equal(strlen(line), length);
        RS_STEP(rs_buffer_printf(&lines, "%s|", line));
    }
done:
    rs_text_close(text);
    return status;
}

#define FILE_OF(bytes) scratch_bytes("text", bytes, sizeof(bytes) - 1)

static void expect_lines(const char *path, const char *expected)
{
    assert_ok(read_lines(path));
    assert_string_equal(lines.data, expected);
}

static void line_endings(void **state)
{
    (void)state;
    expect_lines(FILE_OF(""), "");
    expect_lines(FILE_OF("x\n\ny"), "x||y|");
    expect_lines(FILE_OF("x\r\n\r\ny\r\n\x1a"), "x||y|");
    expect_lines(FILE_OF("x\r\ry\r"), "x||y|");
}

static void encodings(void **state)
{
    (void)state;
    const char *expected = "x\u00e9|\u20ac|";
    expect_lines(FILE_OF("\ufeffx\u00e9\n\ufeff\u20ac\n"), expected);
    expect_lines(FILE_OF("x\xe9\n\x80\n"), expected);
    expect_lines(FILE_OF("\xff\xfex\0\xe9\0\n\0\xac\x20"), expected);
    expect_lines(FILE_OF("\xfe\xff\0x\0\xe9\0\n\x20\xac"), expected);
    expect_lines(FILE_OF("x\0\n\0y\0"), "x|y|");
    expect_lines(FILE_OF("\u00e9 \xe9"), "\u00e9 \u00e9|");
}

static void files_that_are_not_text(void **state)
{
    (void)state;
    assert_fails(read_lines(FILE_OF("PK\3\4....")), RS_BAD_INPUT, "Excel workbook");
    assert_fails(read_lines(FILE_OF("one\ntwo\0\n")), RS_BAD_INPUT, "line 2: a zero byte");
    assert_fails(read_lines(FILE_OF("\xff\xfex\0y")), RS_BAD_INPUT, "truncated");
    assert_fails(read_lines(scratch_path("absent")), RS_BAD_INPUT, "cannot open");
    assert_fails(read_lines(scratch_path("")), RS_BAD_INPUT, "is a directory");
}

static const char *compressed(const char *mode, const char *bytes, size_t size)
{
    BGZF *file = bgzf_open(scratch_path("packed"), mode);
    assert_that(file != NULL, "cannot create the file");
    assert_int_equal(bgzf_write(file, bytes, size), size);
    assert_int_equal(bgzf_close(file), 0);
    return scratch_path("packed");
}

static void long_lines_across_blocks(void **state)
{
    (void)state;
    static const size_t lengths[] = {65534, 65535, 65536, 3000000};
    static const char *const modes[] = {"wu", "wg", "w"};
    static char bytes[3000003];
    for (size_t k = 0; k < RS_LENGTH(lengths) * RS_LENGTH(modes); k++) {
        size_t length = lengths[k / RS_LENGTH(modes)];
        memset(bytes, 'x', length);
        bytes[length] = '\r';
        bytes[length + 1] = '\n';
        bytes[length + 2] = 'y';
        assert_ok(read_lines(compressed(modes[k % RS_LENGTH(modes)], bytes, length + 3)));
        assert_int_equal(strspn(lines.data, "x"), length);
        assert_string_equal(lines.data + length, "|y|");
    }
}

static void every_truncation_of_a_gzip_file_fails(void **state)
{
    (void)state;
    for (int blocked = 0; blocked < 2; blocked++) {
        const char *path = compressed(blocked ? "w" : "wg", "first\nsecond\n", 13);
        expect_lines(path, "first|second|");
        struct stat file;
        assert_int_equal(stat(path, &file), 0);
        for (off_t size = file.st_size - 1; size >= 2; size--) {
            assert_int_equal(truncate(path, size), 0);
            assert_fails(read_lines(path), RS_BAD_INPUT, "truncated");
        }
    }
}

static void a_pipe_can_be_rewound(void **state)
{
    (void)state;
    int ends[2];
    char path[32];
    assert_int_equal(pipe(ends), 0);
    assert_int_equal(write(ends[1], "x\ny\n", 4), 4);
    close(ends[1]);
    snprintf(path, sizeof path, "/dev/fd/%d", ends[0]);
    expect_lines(path, "x|y|");
    close(ends[0]);
}

static void numbers_equal_strtod(void **state)
{
    (void)state;
    rs_random random = rs_random_stream(1, "numbers", 0);
    for (int i = 0; i < 100000; i++) {
        char text[128];
        double x = rs_random_normal(&random) * pow(10, 60 * rs_random_uniform(&random) - 30);
        snprintf(text, sizeof text, i % 2 ? "%.*g" : "%.*f", (int)rs_random_below(&random, 24), x);
        double expected = strtod(text, NULL);
        double value = NAN;
        if (i % 3 == 0 && strchr(text, '.') != NULL) {
            *strchr(text, '.') = ',';
        }
        assert_that(rs_parse_number(text, &value) != RS_NOT_A_NUMBER && value == expected,
                    "%s gave %.17g", text, value);
    }
    static const char *const words[] = {"",      "-",   ".",    "1e",    "e5",
                                        "1e999", "inf", "0x10", "1.2.3", "1 2"};
    for (size_t i = 0; i < RS_LENGTH(words); i++) {
        double value = 0;
        assert_int_equal(rs_parse_number(words[i], &value), RS_NOT_A_NUMBER);
    }
}

static void short_numbers_are_those_of_the_full_parser(void **state)
{
    (void)state;
    rs_random random = rs_random_stream(1, "short numbers", 0);
    size_t n_read = 0;
    for (size_t i = 0; i < 200000; i++) {
        char line[40] = "9/:.\t-12", *text = line + 8;
        size_t length = rs_random_below(&random, 19);
        for (size_t k = 0; k < length; k++) {
            text[k] = (char)(rs_random_below(&random, 40) > 0 ? '0' + rs_random_below(&random, 10)
                                                              : 1 + rs_random_below(&random, 255));
        }
        text[rs_random_below(&random, 9)] = '.';
        text[0] = (char)(i % 2 ? '-' : text[0]);
        text[length] = '\0';
        double value = 0, expected = 0;
        rs_number_form form = rs_parse_short_number(text, text + length, &value);
        n_read += form != RS_NOT_A_NUMBER;
        assert_that(form == RS_NOT_A_NUMBER ||
                        (form == rs_parse_number(text, &expected) && value == expected &&
                         signbit(value) == signbit(expected)),
                    "%s gave %.17g", text, value);
    }
    assert_true(n_read > 60000);
}

static void fields_equal_strsep(void **state)
{
    (void)state;
    rs_random random = rs_random_stream(1, "fields", 0);
    rs_fields fields = {0};
    for (size_t i = 0; i < 3000; i++) {
        const char *delimiter = i % 2 ? "," : " ";
        char line[300] = "";
        for (size_t k = rs_random_below(&random, sizeof line); k-- > 0;) {
            line[k] =
                (rs_random_below(&random, 2 + i % 7) == 0 ? delimiter : &"0123456789"[k % 10])[0];
        }
        assert_ok(rs_fields_split_copy(&fields, line, *delimiter));
        size_t count = 0;
        for (char *rest = line, *field; (field = strsep(&rest, delimiter)) != NULL;) {
            if (*field != '\0' || *delimiter != ' ') {
                assert_that(count < fields.count, "too few fields in line %zu", i);
                assert_string_equal(rs_fields_text(&fields, count++), field);
            }
        }
        assert_int_equal(fields.count, count);
    }
    rs_fields_free(&fields);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(line_endings),
        cmocka_unit_test(encodings),
        cmocka_unit_test(files_that_are_not_text),
        cmocka_unit_test(long_lines_across_blocks),
        cmocka_unit_test(every_truncation_of_a_gzip_file_fails),
        cmocka_unit_test(a_pipe_can_be_rewound),
        cmocka_unit_test(numbers_equal_strtod),
        cmocka_unit_test(short_numbers_are_those_of_the_full_parser),
        cmocka_unit_test(fields_equal_strsep),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    rs_buffer_free(&lines);
    return failures;
}
