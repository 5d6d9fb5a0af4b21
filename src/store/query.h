/* What a reader wants of a table, so that an index can spare it the rest. */
#ifndef RS_STORE_QUERY_H
#define RS_STORE_QUERY_H

#include "store/filter.h"

/* A member that is zero asks for everything. */
typedef struct {
    const rs_filter *filter;
    uint64_t fields;        /* bit k: field k is needed, by the filter too; others may come empty */
    const uint64_t *number; /* of the wanted rows, increasing */
    size_t n_numbers;
    bool any_order;

    /* These are set for the visitor. Rows are numbered from 0, in the order of the run. */
    uint64_t current;
    uint64_t n_rows; /* of the whole table, once it has been gone through */
} rs_query;

/* Whether a row from `first` to `last` is wanted by its number. */
static inline bool rs_query_wants_numbers(const rs_query *query, uint64_t first, uint64_t last)
{
    size_t low = 0, high = query->n_numbers;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (query->number[middle] < first) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return query->number == NULL || (low < query->n_numbers && query->number[low] <= last);
}

#endif
