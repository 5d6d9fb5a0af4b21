#include "base/names.h"

#include <stdint.h>
#include <string.h>

#include <htslib/khash.h>
#include <xxhash.h>

#include "base/memory.h"

static khint_t hash_name(const char *name)
{
    return (khint_t)XXH3_64bits(name, strlen(name));
}

/* NOLINTNEXTLINE: the analyser cannot follow khash's flag arrays */
KHASH_INIT(names, const char *, uint32_t, 1, hash_name, kh_str_hash_equal)

bool rs_names_find(const rs_names *names, const char *name, size_t *index)
{
    const khash_t(names) *lookup = names->lookup;
    if (lookup == NULL) {
        return false;
    }
    khint_t slot = kh_get(names, lookup, name);
    if (slot == kh_end(lookup)) {
        return false;
    }
    if (index != NULL) {
        *index = kh_value(lookup, slot);
    }
    return true;
}

rs_status rs_names_intern(rs_names *names, const char *name, size_t *index)
{
    if (rs_names_find(names, name, index)) {
        return RS_OK;
    }
    if (names->lookup == NULL && (names->lookup = kh_init(names)) == NULL) {
        return rs_fail(RS_NO_MEMORY, "out of memory for a table of names");
    }
    khash_t(names) *lookup = names->lookup;
    const char *copy = NULL;
    RS_TRY(RS_RESERVE(names->name, names->capacity, names->count + 1));
    RS_TRY(rs_arena_string(&names->text, name, strlen(name), &copy));
    int outcome = -1;
    khint_t slot = names->count < INT32_MAX ? kh_put(names, lookup, copy, &outcome) : 0;
    if (outcome < 0) {
        return rs_fail(RS_NO_MEMORY, "out of memory for a table of %zu names", names->count);
    }
    kh_value(lookup, slot) = (uint32_t)names->count;
    *index = names->count;
    names->name[names->count++] = copy;
    return RS_OK;
}

rs_status rs_names_list(const rs_names *names, rs_list *list, rs_arena *arena)
{
    RS_TRY(RS_TAKE(arena, list->item, names->count));
    list->count = names->count;
    for (size_t k = 0; k < names->count; k++) {
        RS_TRY(rs_arena_string(arena, names->name[k], strlen(names->name[k]), &list->item[k]));
    }
    return RS_OK;
}

void rs_names_free(rs_names *names)
{
    kh_destroy(names, names->lookup);
    free(names->name);
    rs_arena_free(&names->text);
    *names = (rs_names){0};
}

const char *rs_fold_name(const char *name, char key[static RS_KEY_SIZE])
{
    size_t i = 0;
    for (; name[i] != '\0' && i + 1 < RS_KEY_SIZE; i++) {
        key[i] = (char)(name[i] >= 'A' && name[i] <= 'Z' ? name[i] - 'A' + 'a' : name[i]);
    }
    key[i] = '\0';
    return key;
}
