/* Runs a fuzz target on each file of a corpus folder, and on every prefix of a small file. */
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fuzz/target.h"

enum { LARGEST_FILE = 1 << 20, LARGEST_TO_TRUNCATE = 1024 };

/* The copy is exactly as long as the input, so that a sanitizer sees any read past its end. */
static int run_on_copy(const uint8_t *data, size_t size)
{
    uint8_t *copy = malloc(size > 0 ? size : 1);
    if (copy == NULL) {
        return 1;
    }
    memcpy(copy, data, size);
    LLVMFuzzerTestOneInput(copy, size);
    free(copy);
    return 0;
}

static int replay(const char *path)
{
    static uint8_t data[LARGEST_FILE];
    FILE *file = fopen(path, "rb");
    if (file == NULL) {
        perror(path);
        return 1;
    }
    size_t size = fread(data, 1, sizeof data, file);
    int failed = ferror(file);
    fclose(file);
    for (size_t length = size <= LARGEST_TO_TRUNCATE ? 0 : size; length <= size; length++) {
        failed |= run_on_copy(data, length);
    }
    return failed;
}

int main(int argc, char **argv)
{
    char pattern[4096];
    glob_t files;
    snprintf(pattern, sizeof pattern, "%s/*", argc == 2 ? argv[1] : "");
    if (argc != 2 || glob(pattern, 0, NULL, &files) != 0) {
        fprintf(stderr, "usage: %s FOLDER, which must hold at least one input\n", argv[0]);
        return 2;
    }
    int failed = 0;
    for (size_t i = 0; i < files.gl_pathc; i++) {
        failed |= replay(files.gl_pathv[i]);
    }
    printf("replayed %zu inputs\n", files.gl_pathc);
    globfree(&files);
    return failed;
}
