#include "report/findings.h"

#include <math.h>
#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "numeric/multiplicity.h"

enum { TRAIT, SET, CHROM, START, END, MASK, MAX_MAF, TEST, NEGLOG10P, METHOD, STATUS, N_NEEDED };

static const rs_field NEEDED[N_NEEDED] = {
    {"trait", RS_TEXT},     {"set", RS_TEXT},    {"chrom", RS_TEXT},   {"start", RS_INTEGER},
    {"end", RS_INTEGER},    {"mask", RS_TEXT},   {"max_maf", RS_REAL}, {"test", RS_TEXT},
    {"neglog10p", RS_REAL}, {"method", RS_TEXT}, {"status", RS_TEXT}};

static const uint32_t NOT_SELECTED = UINT32_MAX;

typedef struct {
    rs_findings *findings;
    rs_filter filter;
    size_t field[N_NEEDED], n_seen;
    rs_names series_keys, locus_keys;
    rs_buffer key;
    size_t point_capacity, series_capacity, locus_capacity;
} reader;

static rs_status count_in(rs_census *census, const char *name)
{
    size_t known = census->name.count, index = 0;
    RS_TRY(RS_RESERVE(census->count, census->capacity, known + 1));
    census->count[known] = 0;
    RS_TRY(rs_names_intern(&census->name, name, &index));
    census->count[index]++;
    return RS_OK;
}

/* Numbers each distinct combination of some columns. The key is made without printf, which would
 * take most of the report's time. */
static rs_status number_of(reader *self, rs_names *keys, const rs_value *value, const int *part,
                           size_t n_parts, size_t *number)
{
    self->key.size = 0;
    for (size_t k = 0; k < n_parts; k++) {
        bool is_text = NEEDED[part[k]].type == RS_TEXT;
        const char *text = is_text ? value[part[k]].text : "";
        size_t length = strlen(text), n_digits = 0;
        char digits[12];
        for (uint64_t left = is_text ? length : (uint64_t)value[part[k]].integer; left > 0;
             left >>= 6) {
            digits[n_digits++] = (char)('0' + (left & 63));
        }
        digits[n_digits++] = ' ';
        RS_TRY(rs_buffer_append(&self->key, digits, n_digits));
        RS_TRY(rs_buffer_append(&self->key, text, length));
    }
    return rs_names_intern(keys, self->key.data, number);
}

static rs_status keep(rs_findings *findings, const char *text, const char **copy)
{
    return rs_arena_string(&findings->arena, text, strlen(text), copy);
}

static rs_status find_series(reader *self, const rs_value *value, size_t *number)
{
    static const int parts[] = {TRAIT, MASK, MAX_MAF, TEST};
    rs_findings *findings = self->findings;
    RS_TRY(number_of(self, &self->series_keys, value, parts, RS_LENGTH(parts), number));
    if (*number < findings->n_series) {
        return RS_OK;
    }
    RS_TRY(RS_RESERVE(findings->series, self->series_capacity, *number + 1));
    rs_series *series = &findings->series[findings->n_series++];
    *series = (rs_series){.max_maf = value[MAX_MAF].real};
    RS_TRY(rs_names_intern(&findings->traits, value[TRAIT].text, &series->trait_number));
    series->trait = findings->traits.name[series->trait_number];
    RS_TRY(keep(findings, value[MASK].text, &series->mask));
    return keep(findings, value[TEST].text, &series->test);
}

static rs_status find_locus(reader *self, const rs_value *value, size_t *number)
{
    static const int parts[] = {SET, CHROM, START};
    rs_findings *findings = self->findings;
    RS_TRY(number_of(self, &self->locus_keys, value, parts, RS_LENGTH(parts), number));
    if (*number < findings->n_loci) {
        return RS_OK;
    }
    RS_TRY(RS_RESERVE(findings->locus, self->locus_capacity, *number + 1));
    rs_locus *locus = &findings->locus[findings->n_loci++];
    bool placed = value[CHROM].text[0] != '\0' && value[START].integer >= 0;
    *locus = (rs_locus){.place.start = placed ? value[START].integer : (int64_t)*number};
    locus->place.end = placed ? RS_MAX(value[END].integer, locus->place.start) : locus->place.start;
    RS_TRY(rs_contigs_add_own(&findings->contigs, placed ? value[CHROM].text : "",
                              &locus->place.contig));
    return keep(findings, value[SET].text, &locus->name);
}

static rs_status read_row(void *context, const rs_value *row)
{
    reader *self = context;
    rs_findings *findings = self->findings;
    rs_value value[N_NEEDED];
    for (size_t k = 0; k < N_NEEDED; k++) {
        value[k] = row[self->field[k]];
    }
    bool tested = isfinite(value[NEGLOG10P].real);
    size_t series = NOT_SELECTED, locus = 0;
    if (rs_filter_passes(&self->filter, row)) {
        RS_TRY(find_series(self, value, &series));
        RS_TRY(find_locus(self, value, &locus));
        RS_TRY(tested ? count_in(&findings->methods, value[METHOD].text)
                      : count_in(&findings->statuses, value[STATUS].text));
        findings->n_rows++;
        findings->series[series].n_rows++;
        findings->series[series].points.count += tested;
    }
    if (tested) {
        rs_points *points = &findings->points;
        RS_TRY(RS_RESERVE(points->item, self->point_capacity, points->count + 1));
        points->item[points->count++] =
            (rs_point){value[NEGLOG10P].real, 0, self->n_seen, (uint32_t)locus, (uint32_t)series};
    }
    self->n_seen++;
    return RS_OK;
}

static int by_p(const void *first, const void *second)
{
    const rs_point *a = first, *b = second;
    return a->neglog10p != b->neglog10p ? (a->neglog10p < b->neglog10p ? 1 : -1)
                                        : (a->row > b->row) - (a->row < b->row);
}

static void sort_and_adjust(rs_points points)
{
    double next = 0;
    if (points.count > 0) {
        qsort(points.item, points.count, sizeof *points.item, by_p);
    }
    for (size_t rank = points.count; rank > 0; rank--) {
        rs_point *point = &points.item[rank - 1];
        next = point->neglog10_fdr = rs_false_discovery(point->neglog10p, rank, points.count, next);
    }
}

/* Drops the points that only counted in the family, and gives each series a copy of its own. */
static rs_status deal_points(rs_findings *findings)
{
    for (size_t s = 0; s < findings->n_series; s++) {
        rs_points *own = &findings->series[s].points;
        RS_TRY(RS_TAKE(&findings->arena, own->item, own->count));
        own->count = 0;
    }
    findings->points.count = 0;
    for (size_t i = 0; i < findings->family_size; i++) {
        rs_point point = findings->points.item[i];
        if (point.series != NOT_SELECTED) {
            rs_points *own = &findings->series[point.series].points;
            own->item[own->count++] = findings->points.item[findings->points.count++] = point;
        }
    }
    return RS_OK;
}

static void highlight(rs_findings *findings, const char *name)
{
    bool found = false;
    for (size_t i = 0; i < findings->n_loci; i++) {
        if (strcmp(findings->locus[i].name, name) == 0) {
            found = findings->locus[i].highlighted = true;
        }
    }
    if (!found) {
        rs_warn("--highlight: there is no set named %s", name);
    }
}

rs_status rs_findings_read(rs_findings *findings, const rs_results *results, size_t table,
                           const rs_report_options *options)
{
    const rs_table *columns = &results->manifest->layout.table[table];
    reader self = {.findings = findings};
    rs_status status = RS_OK;
    *findings = (rs_findings){.results = results, .table = table};
    for (size_t k = 0; k < N_NEEDED; k++) {
        RS_TRY(rs_require_typed(columns, NEEDED[k].name, NEEDED[k].type, &self.field[k]));
    }
    RS_TRY(rs_filter_open(&self.filter, columns, &options->selection));
    RS_STEP(results->rows.each(results->rows.source, table, (rs_visitor){read_row, &self}));
    if (findings->n_rows == 0 && self.n_seen > 0) {
        RS_STEP(rs_fail(RS_BAD_INPUT, "none of the %zu rows passes the filters", self.n_seen));
    }
    findings->family_size = findings->points.count;
    findings->significance =
        -log10(options->significance > 0 ? options->significance
                                         : 0.05 / (double)RS_MAX(findings->family_size, 1));
    sort_and_adjust(findings->points);
    RS_STEP(deal_points(findings));
    for (size_t k = 0; k < options->highlight.count; k++) {
        highlight(findings, options->highlight.item[k]);
    }
done:
    rs_names_free(&self.series_keys);
    rs_names_free(&self.locus_keys);
    rs_buffer_free(&self.key);
    return status;
}

void rs_findings_free(rs_findings *findings)
{
    free(findings->points.item);
    free(findings->series);
    free(findings->locus);
    rs_names_free(&findings->traits);
    rs_contigs_free(&findings->contigs);
    rs_names_free(&findings->statuses.name);
    rs_names_free(&findings->methods.name);
    free(findings->statuses.count);
    free(findings->methods.count);
    rs_arena_free(&findings->arena);
}
