#include "input/genotypes/header_lines.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"

const char *rs_header_line_value(const char *line, const char *key, char value[static RS_KEY_SIZE])
{
    size_t length = strlen(key);
    value[0] = '\0';
    for (const char *at = strchr(line, '<'); at != NULL; at = strchr(at + 1, ',')) {
        if (strncmp(at + 1, key, length) == 0 && at[1 + length] == '=') {
            at += length + 2;
            snprintf(value, RS_KEY_SIZE, "%.*s", (int)RS_MIN(strcspn(at, ",>"), RS_KEY_SIZE), at);
            break;
        }
    }
    return value;
}

rs_status rs_declare_contig(rs_contigs *declared, int64_t *x_length, const char *line,
                            const char *name)
{
    const int64_t least_real = 10000000, below_human_x = 100000000;
    char text[RS_KEY_SIZE];
    int64_t length = strtoll(rs_header_line_value(line, "length", text), NULL, 10);
    int32_t contig = 0;
    RS_TRY(rs_contigs_add_own(declared, name, &contig));
    if (rs_contig_compare(name, "X") == 0) {
        *x_length = RS_MAX(*x_length, length);
    }
    declared->other_species |=
        rs_contig_order(name, "23") == 0 && length > least_real && length < below_human_x;
    return RS_OK;
}
