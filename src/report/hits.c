#include "report/hits.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"

rs_status rs_findings_best(rs_findings *findings, size_t limit, rs_hits *hits,
                           size_t *n_significant)
{
    rs_names seen = {0};
    rs_status status = RS_OK;
    size_t room = limit;
    for (size_t i = 0; i < findings->n_loci; i++) {
        room += findings->locus[i].highlighted ? findings->traits.count : 0;
    }
    *n_significant = hits->count = 0;
    RS_TRY(RS_TAKE(&findings->arena, hits->item, RS_MIN(room, findings->points.count)));
    for (size_t i = 0; i < findings->points.count; i++) {
        const rs_point *point = &findings->points.item[i];
        bool listed = hits->count < limit || findings->locus[point->locus].highlighted;
        bool significant = point->neglog10p >= findings->significance;
        if (!listed && !significant) {
            continue;
        }
        char key[48];
        size_t known = seen.count, index = 0;
        snprintf(key, sizeof key, "%zu %u", findings->series[point->series].trait_number,
                 point->locus);
        RS_STEP(rs_names_intern(&seen, key, &index));
        *n_significant += index == known && significant;
        if (index == known && listed) {
            hits->item[hits->count++] = (rs_hit){point, NULL};
        }
    }
done:
    rs_names_free(&seen);
    return status;
}

static bool same_variants(const rs_series *a, const rs_series *b)
{
    return a->trait_number == b->trait_number && a->max_maf == b->max_maf &&
           strcmp(a->mask, b->mask) == 0;
}

/* The tests of the same variants are neighbours, in the file and so among the series. */
static const rs_point *find_burden(const rs_findings *findings, const rs_point *point)
{
    const rs_series *own = &findings->series[point->series], *at = own;
    while (at > findings->series && same_variants(at - 1, own)) {
        at--;
    }
    for (; at < findings->series + findings->n_series && same_variants(at, own); at++) {
        size_t count = strcmp(at->test, "burden") == 0 ? at->points.count : 0;
        for (size_t i = 0; i < count; i++) {
            if (at->points.item[i].locus == point->locus) {
                return &at->points.item[i];
            }
        }
    }
    return NULL;
}

rs_status rs_findings_burdens(rs_findings *findings, rs_hits hits, rs_hits *burdens)
{
    RS_TRY(RS_TAKE(&findings->arena, burdens->item, hits.count));
    for (burdens->count = 0; burdens->count < hits.count; burdens->count++) {
        burdens->item[burdens->count] =
            (rs_hit){find_burden(findings, hits.item[burdens->count].point), NULL};
    }
    return RS_OK;
}

static rs_status keep_row(rs_value **copy, const rs_table *table, const rs_value *row,
                          rs_arena *arena)
{
    RS_TRY(RS_TAKE(arena, *copy, table->n_fields));
    for (size_t k = 0; k < table->n_fields; k++) {
        (*copy)[k] = row[k];
        if (table->field[k].type == RS_TEXT) {
            RS_TRY(rs_arena_string(arena, row[k].text, strlen(row[k].text), &(*copy)[k].text));
        }
    }
    return RS_OK;
}

typedef struct {
    rs_findings *findings;
    rs_hit **hit; /* in the table's order */
    size_t count, n_fetched;
    rs_query query;
} fetcher;

static rs_status fetch_row(void *context, const rs_value *row)
{
    fetcher *self = context;
    rs_findings *findings = self->findings;
    const rs_table *table = &findings->results->manifest->layout.table[findings->table];
    while (self->n_fetched < self->count &&
           self->hit[self->n_fetched]->point->row == self->query.current) {
        RS_TRY(keep_row(&self->hit[self->n_fetched++]->row, table, row, &findings->arena));
    }
    return RS_OK;
}

static int by_row(const void *first, const void *second)
{
    size_t a = (*(rs_hit *const *)first)->point->row, b = (*(rs_hit *const *)second)->point->row;
    return (a > b) - (a < b);
}

rs_status rs_findings_fetch(rs_findings *findings, const rs_hits *list, size_t n_lists)
{
    fetcher self = {.findings = findings};
    for (size_t k = 0; k < n_lists; k++) {
        self.count += list[k].count;
    }
    RS_TRY(RS_TAKE(&findings->arena, self.hit, self.count));
    self.count = 0;
    for (size_t k = 0; k < n_lists; k++) {
        for (size_t i = 0; i < list[k].count; i++) {
            if (list[k].item[i].point != NULL) {
                self.hit[self.count++] = &list[k].item[i];
            }
        }
    }
    qsort(self.hit, self.count, sizeof *self.hit, by_row);
    uint64_t *number = NULL;
    RS_TRY(RS_TAKE(&findings->arena, number, self.count));
    for (size_t i = 0; i < self.count; i++) {
        number[i] = self.hit[i]->point->row;
    }
    self.query = (rs_query){.number = number, .n_numbers = self.count};
    RS_TRY(rs_results_select(findings->results, findings->table, &self.query,
                             (rs_visitor){fetch_row, &self}));
    return self.n_fetched == self.count
               ? RS_OK
               : rs_fail(RS_IO_ERROR, "the file changed while it was read");
}

rs_result_row rs_hit_row(const rs_findings *findings, rs_hit hit)
{
    rs_result_reader reader;
    rs_result_row row;
    rs_result_reader_open(&reader, &findings->results->manifest->layout.table[findings->table]);
    rs_result_row_get(&row, &reader, hit.row);
    return row;
}
