#include "input/tables/families.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/fingerprint.h"
#include "base/memory.h"

enum { LARGEST_FAMILY = 50 };

size_t rs_families_column(const rs_sample_match *match)
{
    for (size_t k = 0; k < match->table->n_columns; k++) {
        if (k != match->id && strcasecmp(match->table->name[k], "family") == 0) {
            return k;
        }
    }
    return match->family;
}

uint64_t rs_family_digest(rs_text_table *table, size_t column)
{
    const char *id = rs_fields_text(&table->row, column);
    bool unknown = *id == '\0' || strcmp(id, "0") == 0 || strcmp(id, "NA") == 0;
    return unknown ? 0 : rs_fingerprint_bytes(0, id, strlen(id));
}

static rs_status read_file(const char *path, const rs_names *samples, uint64_t *family)
{
    rs_text_table table = {0};
    rs_sample_match match = {0};
    rs_status status = RS_OK;
    RS_STEP(rs_table_open(&table, path, &(rs_table_hints){.samples = samples}));
    RS_STEP(rs_sample_match_init(&match, &table, samples, NULL, false));
    for (bool found = match.family != RS_NO_COLUMN; found;) {
        size_t sample = RS_NO_SAMPLE;
        RS_STEP(rs_table_next(&table, &found));
        RS_STEP(found ? rs_sample_match_row(&match, &sample) : RS_OK);
        if (sample != RS_NO_SAMPLE) {
            family[sample] = rs_family_digest(&table, match.family);
        }
    }
done:
    rs_sample_match_free(&match);
    rs_table_close(&table);
    return status;
}

rs_status rs_families_read(const char *genotypes, const rs_names *samples, uint64_t *family,
                           rs_arena *arena)
{
    const char *dot = strrchr(genotypes, '.');
    const char *ending = dot == NULL                 ? NULL
                         : strcmp(dot, ".bed") == 0  ? ".fam"
                         : strcmp(dot, ".pgen") == 0 ? ".psam"
                                                     : NULL;
    if (ending == NULL) {
        return RS_OK;
    }
    char *path = NULL;
    size_t size = strlen(genotypes) + 1;
    RS_TRY(RS_TAKE(arena, path, size));
    snprintf(path, size, "%.*s%s", (int)(dot - genotypes), genotypes, ending);
    return read_file(path, samples, family);
}

rs_status rs_families_count(const uint64_t *family, const bool *included, size_t n, size_t *count,
                            rs_arena *arena)
{
    rs_arena_mark mark = rs_arena_save(arena);
    size_t n_slots = 1;
    for (size_t i = 0; i < n; i++) {
        n_slots += included[i] && family[i] != 0 ? 2 : 0;
    }
    struct {
        uint64_t family;
        size_t size;
    } *slot = NULL;
    RS_TRY(RS_TAKE_ZEROS(arena, slot, n_slots));
    for (size_t i = 0; i < n; i++) {
        if (included[i] && family[i] != 0) {
            size_t k = family[i] % n_slots;
            while (slot[k].size > 0 && slot[k].family != family[i]) {
                k = (k + 1) % n_slots;
            }
            slot[k].family = family[i];
            slot[k].size++;
        }
    }
    *count = 0;
    for (size_t k = 0; k < n_slots; k++) {
        *count += slot[k].size > 1 && slot[k].size <= LARGEST_FAMILY ? slot[k].size : 0;
    }
    rs_arena_release(arena, mark);
    return RS_OK;
}
