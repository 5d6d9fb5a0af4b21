#include "run/view/adjuster.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "numeric/multiplicity.h"
#include "store/filter.h"

struct rs_family_member {
    double value; /* -log10 p, and once adjusted, -log10 of its false-discovery rate */
    size_t arrival;
    size_t family; /* its number, and once adjusted, its size */
};

static const rs_field ADDED[] = {
    {RS_BONFERRONI_COLUMN, RS_REAL}, {RS_FDR_COLUMN, RS_REAL}, {"family_size", RS_INTEGER}};

static rs_status find_family(rs_adjuster *adjuster, const rs_value *row, const size_t *place,
                             size_t *family)
{
    rs_buffer *key = &adjuster->key;
    key->size = 0;
    for (size_t k = 0; k < adjuster->n_within; k++) {
        RS_TRY(rs_key_add(key, adjuster->field[adjuster->within[k]].type, row[place[k]]));
    }
    return rs_names_intern(&adjuster->families, key->size > 0 ? key->data : "", family);
}

/* Runs before any member is added, so the families of omitted rows come first. */
static rs_status add_omitted(void *context, const rs_value *row)
{
    rs_adjuster *adjuster = context;
    size_t family = 0, bin = rs_omitted_bin(row);
    if (bin == RS_P_BINS) {
        return RS_OK;
    }
    RS_TRY(find_family(adjuster, row, adjuster->omitted_within, &family));
    if (family == adjuster->n_omitted) {
        RS_TRY(RS_RESERVE(adjuster->omitted, adjuster->omitted_capacity, family + 1));
        adjuster->omitted[adjuster->n_omitted++] = (rs_p_counts){0};
    }
    rs_p_counts_add(&adjuster->omitted[family], bin, (uint64_t)row[RS_OMITTED_COUNT].integer);
    return RS_OK;
}

static rs_status read_omitted(rs_adjuster *adjuster, const rs_results *results, rs_list within)
{
    const char *table = adjuster->table.name;
    if (rs_kept_p(results->manifest, table) == 1) {
        return RS_OK;
    }
    for (size_t k = 0; k < within.count; k++) {
        size_t *field = &adjuster->omitted_within[k];
        if (!rs_table_find(&rs_omitted_table, within.item[k], field) ||
            rs_omitted_table.field[*field].type != adjuster->field[adjuster->within[k]].type) {
            return rs_fail(RS_BAD_INPUT,
                           "the rows that --keep-p left out were counted by trait, mask, max_maf, "
                           "test and method, so p-values cannot be adjusted within %s",
                           within.item[k]);
        }
    }
    return rs_omitted_each(results->rows, results->manifest, table,
                           (rs_visitor){add_omitted, adjuster});
}

static rs_status add_member(void *context, const rs_value *row)
{
    rs_adjuster *adjuster = context;
    rs_family_member member = {row[adjuster->neglog10p].real, adjuster->count, 0};
    if (isfinite(member.value)) {
        RS_TRY(find_family(adjuster, row, adjuster->within, &member.family));
        RS_TRY(RS_RESERVE(adjuster->member, adjuster->capacity, adjuster->count + 1));
        adjuster->member[adjuster->count++] = member;
    }
    return RS_OK;
}

static int by_family_then_p(const void *first, const void *second)
{
    const rs_family_member *a = first, *b = second;
    return a->family != b->family ? (a->family > b->family) - (a->family < b->family)
                                  : (a->value < b->value) - (a->value > b->value);
}

static void adjust_family(const rs_adjuster *adjuster, rs_family_member *member, size_t count)
{
    const rs_p_counts *omitted =
        member->family < adjuster->n_omitted ? &adjuster->omitted[member->family] : NULL;
    size_t n = count + (omitted != NULL ? omitted->total : 0);
    double next = omitted != NULL ? rs_p_counts_discovery(omitted, RS_P_BINS, n) : 0;
    for (size_t rank = count; rank > 0; rank--) {
        next = member[rank - 1].value = rs_false_discovery(member[rank - 1].value, rank, n, next);
        member[rank - 1].family = n;
    }
}

static void adjust(const rs_adjuster *adjuster, rs_family_member *member, size_t count)
{
    qsort(member, count, sizeof *member, by_family_then_p);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && member[end].family == member[first].family) {
            end++;
        }
        adjust_family(adjuster, member + first, end - first);
    }
    for (size_t i = 0; i < count; i++) {
        while (member[i].arrival != i) {
            rs_family_member stray = member[i];
            member[i] = member[stray.arrival];
            member[stray.arrival] = stray;
        }
    }
}

static rs_status add_fields(rs_adjuster *adjuster, const rs_table *stored)
{
    size_t n = adjuster->n_stored = stored->n_fields;
    if (n + RS_LENGTH(ADDED) > RS_MAX_FIELDS) {
        return rs_fail(RS_BAD_INPUT, "the table %s has too many columns to add to", stored->name);
    }
    memcpy(adjuster->field, stored->field, n * sizeof *stored->field);
    memcpy(adjuster->field + n, ADDED, sizeof ADDED);
    adjuster->table = (rs_table){stored->name, adjuster->field, n + RS_LENGTH(ADDED), false};
    return RS_OK;
}

rs_status rs_adjuster_open(rs_adjuster *adjuster, const rs_results *results, size_t table,
                           rs_list within)
{
    const rs_table *stored = &results->manifest->layout.table[table];
    if (!rs_table_find(stored, "neglog10p", &adjuster->neglog10p) ||
        stored->field[adjuster->neglog10p].type != RS_REAL) {
        return rs_fail(RS_BAD_INPUT, "the table %s has no p-values to adjust", stored->name);
    }
    if (!results->complete || results->manifest->n_shards > 1) {
        return rs_fail(RS_BAD_INPUT,
                       "adjusted p-values need every test of the run, and this file is %s",
                       results->complete ? "a shard: 'rarescan merge' joins them"
                                         : "partial: finish its run with --resume");
    }
    RS_TRY(add_fields(adjuster, stored));
    /* The names are distinct, so no more can be found than the table has. */
    for (size_t k = 0, field = 0; k < within.count; k++) {
        RS_TRY(rs_require_column(stored, within.item[k], &field));
        adjuster->within[adjuster->n_within++] = field;
    }
    RS_TRY(read_omitted(adjuster, results, within));
    RS_TRY(results->rows.each(results->rows.source, table, (rs_visitor){add_member, adjuster}));
    if (adjuster->count > 0) {
        adjust(adjuster, adjuster->member, adjuster->count);
    }
    return RS_OK;
}

rs_status rs_adjuster_row(void *context, const rs_value *row)
{
    rs_adjuster *adjuster = context;
    rs_value longer[RS_MAX_FIELDS], *added = longer + adjuster->n_stored;
    double neglog10p = row[adjuster->neglog10p].real;
    memcpy(longer, row, adjuster->n_stored * sizeof *row);
    added[0].real = added[1].real = NAN;
    added[2].integer = -1;
    if (isfinite(neglog10p)) {
        if (adjuster->n_visited == adjuster->count) {
            return rs_fail(RS_IO_ERROR, "the file changed while it was read");
        }
        const rs_family_member *member = &adjuster->member[adjuster->n_visited++];
        added[0].real = rs_bonferroni(neglog10p, member->family);
        added[1].real = member->value;
        added[2].integer = (int64_t)member->family;
    }
    return adjuster->next.visit(adjuster->next.context, longer);
}

void rs_adjuster_free(rs_adjuster *adjuster)
{
    rs_names_free(&adjuster->families);
    rs_buffer_free(&adjuster->key);
    free(adjuster->omitted);
    free(adjuster->member);
}
