/* --family-wise: the distribution of a scan's least p-value under the null (Westfall and Young
 * 1993). Each item of the farm scans all the sets for a few null copies of one trait. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/fingerprint.h"
#include "base/memory.h"
#include "model/null_copy.h"
#include "parallel/world.h"
#include "run/scan/least_p.h"
#include "run/scan/scanner.h"
#include "run/scan/tables.h"

/* These share one reading of the genotypes, and under a linear model one V. */
enum { COPIES_AT_ONCE = 25 };

typedef struct {
    rs_scanner scanner; /* its models are those of the copies in hand */
    rs_trait_models real;
    rs_batches batches; /* of sets */
    size_t items_per_trait;

    rs_phenotypes copies; /* each is named by its place among them */
    rs_least_p *least;    /* for each copy, that of each test */
    rs_buffer rows;
    rs_arena arena;
} permuter;

static rs_status check_options(const rs_scan_options *options)
{
    const rs_model_settings *model = &options->models.model;
    if (!rs_model_is(model, "auto|linear|logistic|probit") || rs_model_spec_of(model)->refines) {
        return rs_fail(RS_BAD_INPUT,
                       "--family-wise permutes unrelated samples, so it serves only the plain "
                       "linear, logistic and probit models");
    }
    return options->save_scores || options->leave_one_out
               ? rs_fail(RS_BAD_INPUT, "--family-wise does not scan the real traits, so it cannot "
                                       "be used with --save-scores or --leave-one-out")
               : RS_OK;
}

static rs_status take_real_models(permuter *self)
{
    rs_scanner *scanner = &self->scanner;
    if (rs_analysis_compares_at_all(&scanner->test_plan.analysis)) {
        return rs_fail(RS_BAD_INPUT,
                       "--family-wise does not serve wuseq and gsu, which take ranks");
    }
    if (scanner->n_batches > 1) {
        return rs_fail(RS_BAD_INPUT, "--family-wise needs all the traits in memory; give fewer");
    }
    self->items_per_trait = ((size_t)scanner->options->family_wise - 1) / COPIES_AT_ONCE + 1;
    self->real = scanner->models;
    scanner->models = (rs_trait_models){0};
    rs_range sets = {0, rs_sets_count(scanner->sets)};
    return rs_batches_plan(&self->batches, &sets, 1, 1, rs_scanner_cost, scanner);
}

/* A copy depends on the trait's name and its own number, and not on the other traits. */
static rs_status draw_copy(permuter *self, const rs_trait_model *trait, uint64_t number,
                           rs_trait *copy)
{
    const rs_cohort *cohort = &self->real.group[trait->group].cohort;
    const char *name = trait->source->column.name;
    double *drawn = NULL, *value = NULL;
    RS_TRY(RS_TAKE(&self->arena, value, self->copies.n_samples));
    rs_arena_mark mark = rs_arena_save(&self->arena);
    RS_TRY(RS_TAKE(&self->arena, drawn, cohort->n));
    rs_random random = rs_random_stream((uint64_t)self->scanner.options->models.seed, "null copy",
                                        rs_fingerprint_bytes(number, name, strlen(name)));
    rs_draw_null_copy(&trait->model, &random, drawn);
    for (size_t i = 0; i < self->copies.n_samples; i++) {
        value[i] = NAN;
    }
    for (size_t i = 0; i < cohort->n; i++) {
        value[cohort->genotyped[i]] = drawn[i];
    }
    rs_arena_release(&self->arena, mark);

    char place[24];
    snprintf(place, sizeof place, "%td", copy - self->copies.traits);
    *copy = (rs_trait){.column.value = value,
                       .binary = trait->kind->binary,
                       .case_label = "1",
                       .control_label = "0",
                       .case_value = 1,
                       .n_values = cohort->n};
    return rs_arena_string(&self->arena, place, strlen(place), &copy->column.name);
}

static rs_status fit_copies(permuter *self, const rs_trait_model *trait, rs_range numbers)
{
    rs_scanner *scanner = &self->scanner;
    rs_trait_models_free(&scanner->models);
    rs_arena_clear(&self->arena);
    self->copies = scanner->phenotypes;
    self->copies.trait_table = NULL;
    self->copies.n_traits = numbers.count;
    RS_TRY(RS_TAKE(&self->arena, self->copies.traits, numbers.count));
    RS_TRY(RS_TAKE_ZEROS(&self->arena, self->least,
                         numbers.count * scanner->test_plan.analysis.n_tests));
    for (size_t k = 0; k < numbers.count; k++) {
        RS_TRY(draw_copy(self, trait, numbers.first + k, &self->copies.traits[k]));
    }
    rs_null_model_options options = scanner->options->models;
    options.inverse_normal = options.inverse_normal_residuals =
        false; /* the residuals have had it */
    options.quiet = true;
    options.lean = scanner->test_plan.analysis.settings.most_draws == 0;
    return rs_test_plan_fit(&scanner->test_plan, &scanner->models, &self->copies, &options, NULL);
}

typedef struct {
    permuter *self;
    rs_result_reader reader;
} row_taker;

static rs_status take_row(void *context, const rs_value *stored)
{
    const row_taker *taker = context;
    const rs_analysis *tests = &taker->self->scanner.test_plan.analysis;
    rs_result_row row;
    rs_result_row_get(&row, &taker->reader, stored);
    if (strcmp(row.cell[RS_COLUMN_STATUS].text, rs_verdict_name(RS_OUT_OF_MEMORY)) == 0) {
        return rs_fail(RS_NO_MEMORY, "--family-wise: the set %s does not fit in memory",
                       row.cell[RS_COLUMN_SET].text);
    }
    size_t copy = strtoul(row.cell[RS_COLUMN_TRAIT].text, NULL, 10);
    for (size_t t = 0; t < tests->n_tests; t++) {
        if (strcmp(row.cell[RS_COLUMN_TEST].text, tests->test[t]->name) == 0) {
            rs_least_p_add(&taker->self->least[copy * tests->n_tests + t],
                           row.cell[RS_COLUMN_NEGLOG10P].real);
        }
    }
    return RS_OK;
}

static rs_buffer *rows_of(void *context)
{
    return &((permuter *)context)->rows;
}

static rs_status take_set(void *context, bool too_big)
{
    row_taker taker = {.self = context};
    rs_buffer *rows = &taker.self->rows;
    rs_layout layout = rs_result_layout(&taker.self->scanner.tables);
    if (too_big) {
        return rs_fail(
            RS_BAD_INPUT,
            "--family-wise cannot share a set among ranks; raise --giant-set or --memory");
    }
    rs_cursor bytes = {rows->data, rows->size};
    rows->size = 0;
    rs_result_reader_open(&taker.reader, &layout.table[RS_RESULTS_TABLE]);
    return rs_rows_decode(bytes, layout, RS_RESULTS_TABLE, (rs_visitor){take_row, &taker});
}

static rs_status scan_copies(permuter *self, uint64_t item, rs_buffer *output)
{
    const rs_analysis *tests = &self->scanner.test_plan.analysis;
    const rs_trait_model *trait = &self->real.trait[item / self->items_per_trait];
    rs_range numbers = {1 + item % self->items_per_trait * COPIES_AT_ONCE, 0};
    numbers.count = RS_MIN((uint64_t)self->scanner.options->family_wise + 1 - numbers.first,
                           (uint64_t)COPIES_AT_ONCE);
    if (trait->failure != NULL) {
        return RS_OK;
    }
    RS_TRY(fit_copies(self, trait, numbers));
    for (size_t b = 0; b < self->batches.count; b++) {
        RS_TRY(rs_scanner_test(&self->scanner, self->batches.batch[b].items,
                               (rs_set_sink){self, rows_of, take_set}));
    }
    for (size_t k = 0; k < numbers.count; k++) {
        RS_TRY(rs_least_p_put(output, trait->source->column.name, (int64_t)(numbers.first + k),
                              tests, self->least + k * tests->n_tests));
    }
    return RS_OK;
}

static rs_status work(void *context, rs_range items, rs_worker *worker)
{
    for (uint64_t item = items.first; item < items.first + items.count; item++) {
        RS_TRY(scan_copies(context, item, rs_worker_output(worker)));
        RS_TRY(rs_worker_finished(worker));
    }
    return RS_OK;
}

static double item_cost(void *context, uint64_t item)
{
    (void)item;
    return COPIES_AT_ONCE * ((const permuter *)context)->batches.cost;
}

static rs_status summarise(void *context, const rs_manifest *manifest, rs_rows rows)
{
    (void)context;
    return manifest->n_shards == 1 ? rs_least_p_summarise(rows) : RS_OK;
}

rs_status rs_scan_family_wise(const rs_scan_options *options, rs_manifest *manifest)
{
    rs_job job = {0};
    permuter self = {0};
    rs_status status = RS_OK;
    RS_STEP(check_options(options));
    RS_STEP(rs_job_claim(&job, &options->job));
    RS_STEP(rs_scanner_open(&self.scanner, options, manifest));
    RS_STEP(rs_world_agree(take_real_models(&self)));
    rs_results_describe(manifest, rs_least_p_layout);
    rs_job_plan plan = {.task = {&self, work, NULL},
                        .n_items = self.real.n_traits * self.items_per_trait,
                        .unit = "rounds of permutations",
                        .cost = item_cost,
                        .summarise = summarise};
    RS_STEP(rs_job_run(&job, &plan, manifest));
done:
    rs_trait_models_free(&self.real);
    rs_scanner_close(&self.scanner);
    rs_batches_free(&self.batches);
    rs_buffer_free(&self.rows);
    rs_arena_free(&self.arena);
    rs_job_close(&job);
    return status;
}
