#include "run/gene/details.h"

#include <math.h>
#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "run/gene/inspection.h"
#include "run/scan/tables.h"

typedef struct {
    const rs_gene_request *request;
    rs_gene_details *details;
    rs_group_test *test;
    size_t subset, test_number;  /* in focus */
    rs_gene_variant **of_column; /* NULL for a column that is under no limit */
} gene_reader;

typedef struct {
    rs_result_reader reader;
    rs_result_row *row;
    size_t count, room;
    rs_arena *arena;
} row_keeper;

static rs_status keep_row(void *context, const rs_value *stored)
{
    row_keeper *keeper = context;
    if (keeper->count == keeper->room) {
        return rs_fail(RS_NUMERIC, "a set has more rows than tests");
    }
    rs_result_row *row = &keeper->row[keeper->count++];
    rs_result_row_get(row, &keeper->reader, stored);
    return rs_result_row_keep(row, keeper->arena);
}

/* Has the scan write rows of one table, as it would to its file, and reads them back. */
static rs_status gather_rows(row_keeper *keeper, rs_group_test *test, size_t table)
{
    rs_layout layout = rs_result_layout(&test->scanner->tables);
    rs_buffer bytes = {0};
    rs_status status = RS_OK;
    rs_result_reader_open(&keeper->reader, &layout.table[table]);
    RS_STEP(RS_TAKE(keeper->arena, keeper->row, keeper->room));
    RS_STEP(table == RS_VARIANTS_TABLE
                ? rs_group_test_put_each_alone(test, &bytes)
                : rs_group_test_put(test, test->scanner->models.trait, &bytes));
    RS_STEP(rs_rows_decode((rs_cursor){bytes.data, bytes.size}, layout, table,
                           (rs_visitor){keep_row, keeper}));
done:
    rs_buffer_free(&bytes);
    return status;
}

static bool may_be_in_focus(const rs_gene_request *request, const rs_value *cell)
{
    return isfinite(cell[RS_COLUMN_NEGLOG10P].real) && cell[RS_COLUMN_MASK].text[0] != '\0' &&
           (request->mask == NULL || strcmp(request->mask, cell[RS_COLUMN_MASK].text) == 0) &&
           (request->test == NULL || strcmp(request->test, cell[RS_COLUMN_TEST].text) == 0) &&
           (request->max_maf == 0 ||
            fabs(cell[RS_COLUMN_MAX_MAF].real / request->max_maf - 1) < 1e-6);
}

/* Each subset has the same tests, and those of the whole set come last. */
static void choose_focus(gene_reader *reader)
{
    rs_gene_details *details = reader->details;
    const rs_analysis *analysis = &reader->test->analysis;
    size_t n_masked = 0;
    for (const rs_result_row *it = details->test; it < details->test + details->n_tests; it++) {
        n_masked += it->cell[RS_COLUMN_MASK].text[0] != '\0';
        if (may_be_in_focus(reader->request, it->cell) &&
            (details->focus == NULL ||
             it->cell[RS_COLUMN_NEGLOG10P].real > details->focus->cell[RS_COLUMN_NEGLOG10P].real)) {
            details->focus = it;
        }
    }
    if (details->focus == NULL) {
        return;
    }
    reader->subset =
        (size_t)(details->focus - details->test) * analysis->n_subsets / RS_MAX(n_masked, 1);
    while (strcmp(analysis->test[reader->test_number]->name,
                  details->focus->cell[RS_COLUMN_TEST].text) != 0) {
        reader->test_number++;
    }
}

static rs_status list_variants(gene_reader *reader)
{
    rs_gene_details *details = reader->details;
    rs_group_test *test = reader->test;
    row_keeper alone = {.room = test->m, .arena = &details->arena};
    RS_TRY(gather_rows(&alone, test, RS_VARIANTS_TABLE));
    RS_TRY(RS_TAKE(&details->arena, details->variant, alone.count));
    RS_TRY(RS_TAKE_ZEROS(&details->arena, reader->of_column, test->m));
    for (size_t j = 0; j < test->m && details->n_variants < alone.count; j++) {
        if (!rs_limits_admit(&test->scanner->test_plan.rules, &test->label[j],
                             &test->scanner->carriers.allele[j])) {
            continue;
        }
        rs_variant_words words;
        RS_TRY(rs_inspected_variant(&words, test, j, &details->arena));
        rs_gene_variant *variant = reader->of_column[j] = &details->variant[details->n_variants];
        *variant = (rs_gene_variant){alone.row[details->n_variants++],
                                     words.name,
                                     words.label,
                                     words.masks,
                                     words.label_order,
                                     .weight = NAN};
        rs_result_row_clear(&variant->without);
    }
    for (size_t s = 0; s < test->analysis.n_subsets; s++) {
        rs_coding variants = test->analysis.subset[s].variants;
        for (size_t a = 0; a < variants.columns.count; a++) {
            rs_gene_variant *variant = reader->of_column[variants.columns.column[a]];
            variant->weight = variants.weight[a];
            variant->in_focus |= s == reader->subset;
        }
    }
    return RS_OK;
}

static rs_status list_people(const gene_reader *reader)
{
    rs_gene_details *details = reader->details;
    rs_scanner *scanner = reader->test->scanner;
    const rs_null_model *model = &scanner->models.trait->model;
    const double *value = model->event != NULL ? model->event : model->trait;
    details->unit = model->kind->binary    ? RS_ODDS_RATIO
                    : model->event != NULL ? RS_HAZARD_RATIO
                                           : RS_DIFFERENCE;
    details->n_samples = model->n;
    RS_TRY(RS_TAKE(&details->arena, details->value, model->n));
    RS_TRY(RS_TAKE_ZEROS(&details->arena, details->carries, model->n));
    for (size_t i = 0; i < model->n; i++) {
        details->value[i] = value[i];
    }
    rs_columns columns = reader->test->analysis.subset[reader->subset].variants.columns;
    for (size_t a = 0; a < columns.count; a++) {
        const rs_allele *allele = &scanner->carriers.allele[columns.column[a]];
        const rs_carrier *carrier = scanner->carriers.carrier + allele->first;
        for (const rs_carrier *end = carrier + allele->n_carriers; carrier < end; carrier++) {
            details->carries[carrier->sample] |= rs_copies_of(carrier) > 0;
        }
    }
    return RS_OK;
}

static rs_status list_exons(rs_gene_details *details, const rs_set *set)
{
    rs_interval *exon = NULL;
    RS_TRY(RS_TAKE(&details->arena, exon, set->n_intervals));
    for (size_t k = 0; k < set->n_intervals && set->n_listed == 0; k++) {
        exon[details->n_exons] = set->intervals[k];
        details->n_exons += set->intervals[k].contig == set->intervals[0].contig;
    }
    details->exon = exon;
    return RS_OK;
}

/* Only the subset in focus is tested, and only by the test in focus unless that combines others. */
static rs_status leave_out(const gene_reader *reader, size_t j)
{
    rs_group_test rest = *reader->test;
    RS_TRY(rs_group_test_prepare_without(&rest, j));
    const rs_subset *whole = &rest.analysis.subset[reader->subset];
    rs_subset subset = whole->twin != NULL ? *whole->twin : *whole;
    size_t t = reader->test_number;
    rest.analysis.subset = &subset;
    rest.analysis.n_subsets = 1;
    if (rest.analysis.test[t]->scope == RS_OF_VARIANTS) {
        rest.analysis.test += t;
        rest.analysis.n_tests = 1;
        subset.coding += t;
        t = 0;
    }
    RS_TRY(rs_group_test_run(&rest));
    rs_result result = {
        .set = rest.set, .alleles = rest.analysis.effect, .outcome = rest.outcome[t]};
    rs_result_fill(&reader->of_column[j]->without, &result);
    return RS_OK;
}

static rs_status leave_each_out(const gene_reader *reader)
{
    rs_arena *scratch = &reader->test->scanner->scratch;
    if (reader->details->focus->cell[RS_COLUMN_N_VARIANTS].integer > RS_MOST_LEFT_OUT) {
        rs_warn("the variants are not left out in turn, since there are over %d; choose a smaller "
                "--mask or --max-maf",
                RS_MOST_LEFT_OUT);
        return RS_OK;
    }
    for (size_t j = 0; j < reader->test->m; j++) {
        rs_arena_mark mark = rs_arena_save(scratch);
        RS_TRY(reader->of_column[j] != NULL && reader->of_column[j]->in_focus ? leave_out(reader, j)
                                                                              : RS_OK);
        rs_arena_release(scratch, mark);
        RS_TRY(rs_inspection_go_on());
    }
    return RS_OK;
}

static rs_status read_gene(void *context, rs_group_test *test)
{
    gene_reader *reader = context;
    rs_gene_details *details = reader->details;
    row_keeper tests = {.room = (test->analysis.n_subsets + 1) * test->analysis.n_tests,
                        .arena = &details->arena};
    reader->test = test;
    RS_TRY(rs_group_test_run(test));
    RS_TRY(gather_rows(&tests, test, RS_RESULTS_TABLE));
    details->test = tests.row;
    details->n_tests = tests.count;
    choose_focus(reader);
    if (details->focus == NULL) {
        return RS_OK;
    }
    details->set = details->focus->cell[RS_COLUMN_SET].text;
    details->trait = details->focus->cell[RS_COLUMN_TRAIT].text;
    details->chrom = details->focus->cell[RS_COLUMN_CHROM].text;
    RS_TRY(list_exons(details, test->set));
    RS_TRY(list_variants(reader));
    RS_TRY(list_people(reader));
    return reader->request->leaves_out ? leave_each_out(reader) : RS_OK;
}

rs_status rs_gene_details_find(rs_gene_details *details, const rs_scan_options *scan,
                               const rs_gene_request *request)
{
    gene_reader reader = {.request = request, .details = details};
    const char *set = request->set;
    RS_TRY(rs_inspect(&(rs_inspection){scan, {&set, 1}, read_gene, &reader}));
    bool narrowed = request->mask != NULL || request->test != NULL || request->max_maf > 0;
    return details->focus != NULL
               ? RS_OK
               : rs_fail(RS_BAD_INPUT,
                         "%s has no p-value for %s%s; 'rarescan view --set %s' gives the "
                         "status of each test",
                         set, request->trait,
                         narrowed ? " with that --mask, --max-maf and --test" : "", set);
}
