#include "support/testing.h"

#include <ftw.h>
#include <stdio.h>

#include "base/names.h"

static char folder[4096];
static rs_names paths;

void test_failure(const char *file, int line, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    _fail(file, line);
    abort();
}

static int remove_entry(const char *path, const struct stat *info, int kind, struct FTW *walk)
{
    (void)info, (void)kind, (void)walk;
    return remove(path);
}

static void remove_folder(void)
{
    nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    rs_names_free(&paths);
}

const char *scratch_path(const char *name)
{
    if (folder[0] == '\0') {
        const char *parent = getenv("TMPDIR");
        snprintf(folder, sizeof folder, "%s/rarescan-test-XXXXXX", parent ? parent : "/tmp");
        assert_that(mkdtemp(folder) != NULL, "cannot create %s", folder);
        atexit(remove_folder);
    }
    char path[sizeof folder + 256];
    size_t index = 0;
    snprintf(path, sizeof path, "%s/%s", folder, name);
    assert_ok(rs_names_intern(&paths, path, &index));
    return paths.name[index];
}

const char *scratch_bytes(const char *name, const void *bytes, size_t size)
{
    const char *path = scratch_path(name);
    FILE *file = fopen(path, "wb");
    assert_that(file != NULL, "cannot create %s", path);
    size_t written = size > 0 ? fwrite(bytes, 1, size, file) : 0;
    assert_that(fclose(file) == 0 && written == size, "cannot write %s", path);
    return path;
}

const char *scratch_text(const char *name, const char *text)
{
    return scratch_bytes(name, text, strlen(text));
}
