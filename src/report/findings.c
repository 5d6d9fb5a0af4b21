#include "report/findings.h"

#include <math.h>
#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "store/omitted.h"

enum { TRAIT, SET, CHROM, START, END, MASK, MAX_MAF, TEST, NEGLOG10P, METHOD, STATUS, N_NEEDED };

static const rs_field NEEDED[N_NEEDED] = {
    {"trait", RS_TEXT},     {"set", RS_TEXT},    {"chrom", RS_TEXT},   {"start", RS_INTEGER},
    {"end", RS_INTEGER},    {"mask", RS_TEXT},   {"max_maf", RS_REAL}, {"test", RS_TEXT},
    {"neglog10p", RS_REAL}, {"method", RS_TEXT}, {"status", RS_TEXT}};

typedef struct {
    rs_findings *findings;
    rs_filter filter;
    rs_query query;
    size_t field[N_NEEDED], n_omitted;
    rs_family family;
    rs_holding holding; /* of the selected points */
    rs_names series_keys, locus_keys;
    rs_buffer key;
    size_t point_capacity, series_capacity, locus_capacity;
} reader;

static rs_status count_in(rs_census *census, const char *name, uint64_t count)
{
    size_t known = census->name.count, index = 0;
    RS_TRY(RS_RESERVE(census->count, census->capacity, known + 1));
    census->count[known] = 0;
    RS_TRY(rs_names_intern(&census->name, name, &index));
    census->count[index] += count;
    return RS_OK;
}

/* Numbers each distinct combination of some columns. */
static rs_status number_of(reader *self, rs_names *keys, const rs_value *value, const int *part,
                           size_t n_parts, size_t *number)
{
    self->key.size = 0;
    for (size_t k = 0; k < n_parts; k++) {
        RS_TRY(rs_key_add(&self->key, NEEDED[part[k]].type, value[part[k]]));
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

static rs_status count_rows(reader *self, const rs_value *value, bool tested, uint64_t count,
                            size_t *series)
{
    rs_findings *findings = self->findings;
    RS_TRY(find_series(self, value, series));
    findings->n_rows += count;
    findings->series[*series].n_rows += count;
    return tested ? count_in(&findings->methods, value[METHOD].text, count)
                  : count_in(&findings->statuses, value[STATUS].text, count);
}

static rs_status count_p_values(rs_findings *findings, size_t series, size_t bin, uint64_t count)
{
    rs_points *both[] = {&findings->points, &findings->series[series].points};
    for (size_t k = 0; k < RS_LENGTH(both); k++) {
        RS_TRY(both[k]->rest == NULL ? RS_TAKE_ZEROS(&findings->arena, both[k]->rest, 1) : RS_OK);
        rs_p_counts_add(both[k]->rest, bin, count);
    }
    return RS_OK;
}

static rs_status count_dropped(reader *self)
{
    rs_points *points = &self->findings->points;
    size_t kept = 0;
    for (size_t i = 0; i < points->count; i++) {
        size_t bin = rs_p_bin(points->item[i].neglog10p);
        if (bin >= self->holding.first_bin) {
            points->item[kept++] = points->item[i];
        } else {
            RS_TRY(count_p_values(self->findings, points->item[i].series, bin, 1));
        }
    }
    points->count = kept;
    return RS_OK;
}

static rs_status add_point(reader *self, rs_point point, size_t bin)
{
    rs_points *points = &self->findings->points;
    bool dropped = false, held = rs_holding_admit(&self->holding, bin, &dropped);
    RS_TRY(dropped ? count_dropped(self) : RS_OK);
    if (!held) {
        return count_p_values(self->findings, point.series, bin, 1);
    }
    RS_TRY(RS_RESERVE(points->item, self->point_capacity, points->count + 1));
    points->item[points->count++] = point;
    return RS_OK;
}

static rs_status read_row(void *context, const rs_value *row)
{
    reader *self = context;
    rs_value value[N_NEEDED];
    for (size_t k = 0; k < N_NEEDED; k++) {
        value[k] = row[self->field[k]];
    }
    double neglog10p = value[NEGLOG10P].real;
    bool tested = isfinite(neglog10p);
    size_t series = 0, locus = 0, bin = tested ? rs_p_bin(neglog10p) : 0;
    RS_TRY(tested ? rs_family_add(&self->family, neglog10p, bin) : RS_OK);
    if (!rs_filter_passes(&self->filter, row)) {
        return RS_OK;
    }
    RS_TRY(count_rows(self, value, tested, 1, &series));
    RS_TRY(find_locus(self, value, &locus));
    rs_point point = {neglog10p, 0, self->query.current, (uint32_t)locus, (uint32_t)series};
    return tested ? add_point(self, point, bin) : RS_OK;
}

static rs_status read_omitted(void *context, const rs_value *row)
{
    reader *self = context;
    const rs_value value[N_NEEDED] = {
        [TRAIT] = row[RS_OMITTED_TRAIT],     [MASK] = row[RS_OMITTED_MASK],
        [MAX_MAF] = row[RS_OMITTED_MAX_MAF], [TEST] = row[RS_OMITTED_TEST],
        [METHOD] = row[RS_OMITTED_METHOD],   [STATUS] = row[RS_OMITTED_STATUS]};
    size_t series = 0, bin = rs_omitted_bin(row);
    uint64_t count = (uint64_t)row[RS_OMITTED_COUNT].integer;
    bool tested = bin < RS_P_BINS;
    self->n_omitted += count;
    if (tested) {
        rs_p_counts_add(&self->family.rest, bin, count);
    }
    if (!rs_filter_passes(&self->filter, row)) {
        return RS_OK;
    }
    RS_TRY(count_rows(self, value, tested, count, &series));
    return tested ? count_p_values(self->findings, series, bin, count) : RS_OK;
}

static rs_status read_rows(reader *self, const rs_selection *selection)
{
    rs_findings *findings = self->findings;
    const rs_results *results = findings->results;
    const rs_table *columns = &results->manifest->layout.table[findings->table];
    double kept_p =
        results->manifest == &results->stored ? rs_kept_p(results->manifest, columns->name) : 1;
    findings->thinned = kept_p < 1;
    if (findings->thinned && selection->only[RS_ONLY_CHROM].count > 0) {
        return rs_fail(RS_BAD_INPUT,
                       "the rows that --keep-p left out were not counted by "
                       "chromosome, so --chrom would distort the plots; leave it out");
    }
    for (size_t k = 0; k < N_NEEDED; k++) {
        RS_TRY(rs_require_typed(columns, NEEDED[k].name, NEEDED[k].type, &self->field[k]));
        self->query.fields |= UINT64_C(1) << self->field[k];
    }
    RS_TRY(rs_filter_open(&self->filter, columns, selection));
    RS_TRY(rs_results_select(results, findings->table, &self->query, (rs_visitor){read_row, self}));
    findings->least_held = fmax(rs_p_bin_start(self->holding.first_bin), -log10(kept_p));
    RS_TRY(
        rs_filter_open(&self->filter, findings->thinned ? &rs_omitted_table : columns, selection));
    return rs_omitted_each(results->rows, results->manifest, columns->name,
                           (rs_visitor){read_omitted, self});
}

static int by_p(const void *first, const void *second)
{
    const rs_point *a = first, *b = second;
    return a->neglog10p != b->neglog10p ? (a->neglog10p < b->neglog10p ? 1 : -1)
                                        : (a->row > b->row) - (a->row < b->row);
}

/* Gives each series a copy of its own points. */
static rs_status deal_points(rs_findings *findings)
{
    const rs_points *all = &findings->points;
    for (size_t i = 0; i < all->count; i++) {
        findings->series[all->item[i].series].points.count++;
    }
    for (size_t s = 0; s < findings->n_series; s++) {
        rs_points *own = &findings->series[s].points;
        RS_TRY(RS_TAKE(&findings->arena, own->item, own->count));
        own->count = 0;
    }
    for (size_t i = 0; i < all->count; i++) {
        rs_points *own = &findings->series[all->item[i].series].points;
        own->item[own->count++] = all->item[i];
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
        rs_warn("--highlight: there is no set named %s%s", name,
                findings->thinned ? " among the rows that the scan kept" : "");
    }
}

rs_status rs_findings_read(rs_findings *findings, const rs_results *results, size_t table,
                           const rs_report_options *options)
{
    reader self = {.findings = findings, .query.any_order = true};
    rs_status status = RS_OK;
    *findings = (rs_findings){.results = results, .table = table};
    RS_STEP(read_rows(&self, &options->selection));
    size_t n_seen = self.query.n_rows + self.n_omitted;
    if (findings->n_rows == 0 && n_seen > 0) {
        RS_STEP(rs_fail(RS_BAD_INPUT, "none of the %zu rows passes the filters", n_seen));
    }
    findings->family_size = rs_family_size(&self.family);
    findings->significance =
        -log10(options->significance > 0 ? options->significance
                                         : 0.05 / (double)RS_MAX(findings->family_size, 1));
    if (findings->points.count > 0) {
        qsort(findings->points.item, findings->points.count, sizeof(rs_point), by_p);
    }
    rs_family_adjust(&self.family, findings->points.item, findings->points.count);
    RS_STEP(deal_points(findings));
    for (size_t k = 0; k < options->highlight.count; k++) {
        highlight(findings, options->highlight.item[k]);
    }
done:
    rs_family_free(&self.family);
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
    rs_file_traits_free(&findings->facts);
    rs_contigs_free(&findings->contigs);
    rs_names_free(&findings->statuses.name);
    rs_names_free(&findings->methods.name);
    free(findings->statuses.count);
    free(findings->methods.count);
    rs_arena_free(&findings->arena);
}
