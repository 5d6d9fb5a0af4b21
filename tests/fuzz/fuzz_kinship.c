/* Any bytes, as a pedigree and as a table of pairs. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/memory.h"
#include "fuzz/memory_file.h"
#include "fuzz/target.h"
#include "input/tables/kinship.h"

/* Inbreeding takes a pedigree's kinships towards 1. */
static void check_pairs(rs_status status, rs_buffer *pairs, size_t n_samples, double most)
{
    for (size_t at = 0; status == RS_OK && at < pairs->size; at += sizeof(rs_kinship)) {
        rs_kinship pair;
        memcpy(&pair, pairs->data + at, sizeof pair);
        if (pair.first >= n_samples || pair.second >= n_samples ||
            !(pair.kinship > 0 && pair.kinship <= (pair.first == pair.second ? 1 : most))) {
            abort();
        }
    }
    rs_buffer_free(pairs);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const ids[] = {"a", "b", "c", "007", "f_d", "e_e"};
    char path[MEMORY_PATH_SIZE];
    int file = memory_file(data, size, path);
    rs_names samples = {0};
    for (size_t i = 0, index = 0; i < RS_LENGTH(ids); i++) {
        if (rs_names_intern(&samples, ids[i], &index) != RS_OK) {
            abort();
        }
    }
    rs_buffer pairs = {0};
    check_pairs(rs_pedigree_read(&pairs, path, &samples), &pairs, samples.count, 1);
    check_pairs(rs_kinship_table_read(&pairs, path, &samples), &pairs, samples.count, 0.5);
    rs_names_free(&samples);
    close(file);
    return 0;
}
