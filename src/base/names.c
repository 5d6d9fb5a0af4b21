#include "base/names.h"

#include <stdint.h>
#include <string.h>

#include <htslib/khash.h>
#include <xxhash.h>

#include "base/memory.h"

/* With its hash at hand, neither a collision nor the table's growth has to fetch a name. */
typedef struct {
    const char *name;
    uint32_t hash, index;
} entry;

static entry entry_for(const char *name, size_t length)
{
    return (entry){name, (uint32_t)XXH3_64bits(name, length), 0};
}

#define HASH_OF(key) ((key).hash)
#define ARE_EQUAL(a, b) ((a).hash == (b).hash && strcmp((a).name, (b).name) == 0)

/* NOLINTNEXTLINE: the analyser cannot follow khash's flag arrays */
KHASH_INIT(names, entry, char, 0, HASH_OF, ARE_EQUAL)

static bool find(const khash_t(names) * lookup, entry wanted, size_t *index)
{
    khint_t slot = lookup != NULL ? kh_get(names, lookup, wanted) : 0;
    bool found = lookup != NULL && slot != kh_end(lookup);
    if (found && index != NULL) {
        *index = kh_key(lookup, slot).index;
    }
    return found;
}

bool rs_names_find(const rs_names *names, const char *name, size_t *index)
{
    return find(names->lookup, entry_for(name, strlen(name)), index);
}

rs_status rs_names_intern(rs_names *names, const char *name, size_t *index)
{
    size_t length = strlen(name);
    entry added = entry_for(name, length);
    if (find(names->lookup, added, index)) {
        return RS_OK;
    }
    if (names->lookup == NULL && (names->lookup = kh_init(names)) == NULL) {
        return rs_fail(RS_NO_MEMORY, "out of memory for a table of names");
    }
    RS_TRY(RS_RESERVE(names->name, names->capacity, names->count + 1));
    RS_TRY(rs_arena_string(&names->text, name, length, &added.name));
    added.index = (uint32_t)names->count;
    int outcome = -1;
    if (names->count < INT32_MAX) {
        (void)kh_put(names, names->lookup, added, &outcome);
    }
    if (outcome < 0) {
        return rs_fail(RS_NO_MEMORY, "out of memory for a table of %zu names", names->count);
    }
    *index = names->count;
    names->name[names->count++] = added.name;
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
