/* Lists and tables of names. */
#ifndef RS_BASE_NAMES_H
#define RS_BASE_NAMES_H

#include <stdbool.h>
#include <stddef.h>

#include "base/arena.h"

/* Borrowed lists, such as the values of a repeatable option. */
typedef struct {
    const char **item;
    size_t count;
} rs_list;

typedef struct {
    const double *item;
    size_t count;
} rs_reals;

/* Distinct strings, numbered in the order in which they were added and found by hashing. */
typedef struct {
    const char **name; /* each stays in place until the table is freed */
    size_t count, capacity;
    void *lookup;
    rs_arena text;
} rs_names;

/* Gives the number of `name`, adding a copy when it is new; `count` then grows. */
rs_status rs_names_intern(rs_names *names, const char *name, size_t *index);

/* Whether `name` is there. `index` may be NULL. */
bool rs_names_find(const rs_names *names, const char *name, size_t *index);

/* A copy of the names, which lives in `arena`. */
rs_status rs_names_list(const rs_names *names, rs_list *list, rs_arena *arena);

void rs_names_free(rs_names *names);

/* Lower-cases the ASCII letters of a name, cut to the size of the key. */
enum { RS_KEY_SIZE = 256 };
const char *rs_fold_name(const char *name, char key[static RS_KEY_SIZE]);

#endif
