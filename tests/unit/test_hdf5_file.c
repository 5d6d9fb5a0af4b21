#include "base/hdf5_file.h"
#include "support/testing.h"

static void attributes_and_columns_come_back(void **state)
{
    (void)state;
    const char *path = scratch_path("values.h5");
    const int32_t values[] = {1, 2, 3, 4, 5};
    hid_t file = 0, column = 0;
    assert_ok(rs_h5_create(&file, path));
    assert_ok(rs_h5_set_string(file, "text", "first"));
    assert_ok(rs_h5_set_string(file, "text", "\xc3\xa9t\xc3\xa9"));
    assert_ok(rs_h5_set_int(file, "whole", INT64_MIN));
    assert_ok(rs_h5_set_double(file, "real", 0.1));
    assert_ok(rs_h5_create_column(&column, file, "group/column", H5T_NATIVE_INT32, 2));
    assert_ok(rs_h5_append(column, H5T_NATIVE_INT32, values, 3));
    assert_ok(rs_h5_append(column, H5T_NATIVE_INT32, values + 3, 2));
    assert_ok(rs_h5_close(&column));
    assert_ok(rs_h5_close(&file));

    char *text = NULL;
    int64_t whole = 0;
    double real = 0;
    int32_t slice[3];
    assert_ok(rs_h5_open(&file, path, false));
    assert_ok(rs_h5_get_string(file, "text", &text));
    assert_string_equal(text, "\xc3\xa9t\xc3\xa9");
    free(text);
    assert_ok(rs_h5_get_int(file, "whole", &whole));
    assert_ok(rs_h5_get_double(file, "real", &real));
    assert_true(whole == INT64_MIN && real == 0.1);
    assert_fails(rs_h5_get_int(file, "absent", &whole), RS_BAD_INPUT, "values.h5: cannot read");
    assert_ok(rs_h5_open_column(&column, file, "group/column"));
    assert_ok(rs_h5_read(column, H5T_NATIVE_INT32, 2, 3, slice));
    assert_memory_equal(slice, values + 2, sizeof slice);
    assert_fails(rs_h5_read(column, H5T_NATIVE_INT32, 3, 3, slice), RS_BAD_INPUT, "ends too early");
    rs_h5_discard(&column);
    rs_h5_discard(&file);
}

static void formats_are_told_apart(void **state)
{
    (void)state;
    hid_t file = 0;
    int64_t version = 0;
    assert_fails(rs_h5_open(&file, scratch_path("absent"), false), RS_BAD_INPUT, "No such file");
    assert_fails(rs_h5_open(&file, scratch_text("text", "words"), false), RS_BAD_INPUT, "not HDF5");
    assert_ok(rs_h5_create(&file, scratch_path("format.h5")));
    assert_fails(rs_h5_check_format(file, "rarescan-a", 2, NULL), RS_BAD_INPUT, "did not write it");
    assert_ok(rs_h5_set_string(file, "format", "rarescan-a"));
    assert_fails(rs_h5_check_format(file, "rarescan-a", 2, NULL), RS_BAD_INPUT, "damaged");
    assert_ok(rs_h5_set_format(file, "rarescan-a", 2));
    assert_fails(rs_h5_check_format(file, "rarescan-b", 2, NULL), RS_BAD_INPUT, "is a rarescan-a");
    assert_fails(rs_h5_check_format(file, "rarescan-a", 1, NULL), RS_BAD_INPUT, "too new");
    assert_ok(rs_h5_check_format(file, "rarescan-a", 3, &version));
    assert_int_equal(version, 2);
    assert_ok(rs_h5_close(&file));
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(attributes_and_columns_come_back),
                                       cmocka_unit_test(formats_are_told_apart)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
