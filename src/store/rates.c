#include "store/rates.h"

#include <math.h>
#include <string.h>

#include <gsl/gsl_cdf.h>

#include "base/memory.h"
#include "store/results.h"

enum {
    SCENARIO,
    MAX_MAF,
    TEST,
    ALPHA,
    REPLICATES,
    RATE,
    CI_LOW,
    CI_HIGH,
    REJECTIONS,
    UNTESTED,
    FAILED,
    BLOCKS,
    DISPERSION,
    N_FIELDS
};

static const rs_field FIELDS[N_FIELDS] = {
    {"scenario", RS_TEXT},    {"max_maf", RS_REAL},       {"test", RS_TEXT},
    {"alpha", RS_REAL},       {"replicates", RS_INTEGER}, {"rate", RS_REAL},
    {"ci_low", RS_REAL},      {"ci_high", RS_REAL},       {"rejections", RS_INTEGER},
    {"untested", RS_INTEGER}, {"failed", RS_INTEGER},     {"blocks", RS_INTEGER},
    {"dispersion", RS_REAL}};
static const rs_table RATES = {"rates", FIELDS, N_FIELDS, false};

/* Sums of counts stay exact as doubles below this. */
static const int64_t MOST_REPLICATES = INT64_C(1) << 53;

void rs_rates_describe(rs_manifest *manifest)
{
    manifest->format = RS_RESULTS_FORMAT;
    manifest->version = RS_RESULTS_VERSION;
    manifest->layout = (rs_layout){&RATES, 1};
}

static void add_tally(rs_tally *sum, rs_tally term)
{
    sum->replicates += term.replicates;
    sum->rejections += term.rejections;
    sum->untested += term.untested;
    sum->failed += term.failed;
    sum->blocks += term.blocks;
    sum->squares += term.squares;
}

void rs_tally_add_block(rs_tally *sum, rs_tally block)
{
    block.blocks = 1;
    block.squares = (double)block.rejections * (double)block.rejections / (double)block.replicates;
    add_tally(sum, block);
}

/* `squares` is base + unit x dispersion, and independent replicates have a dispersion near 1. */
static void expected_squares(const rs_tally *tally, double *base, double *unit)
{
    double rate = (double)tally->rejections / (double)tally->replicates;
    *base = rate * (double)tally->rejections;
    *unit = rate * (1 - rate) * (double)(tally->blocks - 1);
}

/* Wilson's 95% interval, widened as in survey sampling (Kish's design effect, with Student's t on
 * the number of blocks), and never narrower than for independent replicates. */
static void set_interval(rs_value *row, const rs_tally *tally, double dispersion)
{
    if (tally->blocks < 2) {
        row[CI_LOW].real = row[CI_HIGH].real = NAN;
        return;
    }
    double z = gsl_cdf_ugaussian_Qinv(0.025);
    double t = gsl_cdf_tdist_Qinv(0.025, (double)(tally->blocks - 1));
    double width = fmax(z * z, t * t * dispersion); /* passes over a NaN */
    double n = (double)tally->replicates, hits = (double)tally->rejections;
    double centre = hits + width / 2, reach = sqrt(width * (hits * (n - hits) / n + width / 4));
    row[CI_LOW].real = hits > 0 ? (centre - reach) / (n + width) : 0;
    row[CI_HIGH].real = hits < n ? (centre + reach) / (n + width) : 1;
}

static void fill_row(rs_value *row, const rs_rate *rate)
{
    const rs_tally *tally = &rate->tally;
    double base = 0, unit = 0;
    expected_squares(tally, &base, &unit);
    row[SCENARIO].text = rate->scenario;
    row[MAX_MAF].real = rate->max_maf;
    row[TEST].text = rate->test;
    row[ALPHA].real = rate->alpha;
    row[REPLICATES].integer = tally->replicates;
    row[RATE].real = (double)tally->rejections / (double)tally->replicates;
    row[REJECTIONS].integer = tally->rejections;
    row[UNTESTED].integer = tally->untested;
    row[FAILED].integer = tally->failed;
    row[BLOCKS].integer = tally->blocks;
    row[DISPERSION].real = unit > 0 ? fmax(tally->squares - base, 0) / unit : NAN;
    set_interval(row, tally, row[DISPERSION].real);
}

rs_status rs_rate_put(rs_buffer *bytes, const rs_rate *rate)
{
    rs_value row[N_FIELDS];
    fill_row(row, rate);
    return rs_row_put(bytes, (rs_layout){&RATES, 1}, 0, row);
}

rs_rate rs_rate_of(const rs_value *row)
{
    rs_tally tally = {.replicates = row[REPLICATES].integer,
                      .rejections = row[REJECTIONS].integer,
                      .untested = row[UNTESTED].integer,
                      .failed = row[FAILED].integer,
                      .blocks = row[BLOCKS].integer};
    double base = 0, unit = 0;
    expected_squares(&tally, &base, &unit);
    tally.squares = base + (unit > 0 ? unit * row[DISPERSION].real : 0);
    return (rs_rate){row[SCENARIO].text, row[MAX_MAF].real, row[TEST].text, row[ALPHA].real, tally};
}

typedef struct {
    rs_buffer key;
    rs_names seen;
    rs_rate *rate;
    size_t capacity;
    rs_arena text;
} rate_sums;

static bool is_possible(const rs_value *row)
{
    int64_t replicates = row[REPLICATES].integer;
    bool possible = replicates <= MOST_REPLICATES && row[BLOCKS].integer > 0;
    for (size_t k = REJECTIONS; k <= BLOCKS; k++) {
        possible &= row[k].integer >= 0 && row[k].integer <= replicates;
    }
    return possible;
}

static rs_status find_sum(rate_sums *sums, const rs_value *row, rs_rate **sum)
{
    const char *scenario = row[SCENARIO].text, *test = row[TEST].text;
    size_t index = 0, known = sums->seen.count;
    sums->key.size = 0;
    RS_TRY(rs_buffer_printf(&sums->key, "%a %a %zu %s%s", row[MAX_MAF].real, row[ALPHA].real,
                            strlen(test), test, scenario));
    RS_TRY(RS_RESERVE(sums->rate, sums->capacity, known + 1));
    RS_TRY(rs_names_intern(&sums->seen, sums->key.data, &index));
    *sum = &sums->rate[index];
    if (index < known) {
        return RS_OK;
    }
    **sum = (rs_rate){.max_maf = row[MAX_MAF].real, .alpha = row[ALPHA].real};
    RS_TRY(rs_arena_string(&sums->text, test, strlen(test), &(*sum)->test));
    return rs_arena_string(&sums->text, scenario, strlen(scenario), &(*sum)->scenario);
}

static rs_status add_row(void *context, const rs_value *row)
{
    rs_rate *sum = NULL;
    RS_TRY(find_sum(context, row, &sum));
    if (!is_possible(row) || sum->tally.replicates > MOST_REPLICATES) {
        return rs_fail(RS_BAD_INPUT, "the table of rates holds an impossible count");
    }
    add_tally(&sum->tally, rs_rate_of(row).tally);
    return RS_OK;
}

bool rs_is_rates_table(const rs_table *table)
{
    bool same = table->n_fields == N_FIELDS;
    for (size_t k = 0; same && k < N_FIELDS; k++) {
        same = table->field[k].type == FIELDS[k].type &&
               strcmp(table->field[k].name, FIELDS[k].name) == 0;
    }
    return same;
}

rs_status rs_rows_each_summed(rs_rows rows, rs_layout layout, size_t table, rs_visitor visitor)
{
    if (!rs_is_rates_table(&layout.table[table])) {
        return rows.each(rows.source, table, visitor);
    }
    rate_sums sums = {0};
    rs_status status = RS_OK;
    RS_STEP(rows.each(rows.source, table, (rs_visitor){add_row, &sums}));
    for (size_t i = 0; i < sums.seen.count; i++) {
        rs_value row[N_FIELDS];
        fill_row(row, &sums.rate[i]);
        RS_STEP(visitor.visit(visitor.context, row));
    }
done:
    rs_buffer_free(&sums.key);
    rs_names_free(&sums.seen);
    rs_arena_free(&sums.text);
    free(sums.rate);
    return status;
}

typedef struct {
    rs_rows rows;
    rs_layout layout;
} unsummed_rows;

static rs_status each_summed_row(void *source, size_t table, rs_visitor visitor)
{
    const unsummed_rows *unsummed = source;
    return rs_rows_each_summed(unsummed->rows, unsummed->layout, table, visitor);
}

rs_status rs_results_write_summed(const char *path, const rs_manifest *manifest, rs_rows rows,
                                  int64_t n_done, bool complete)
{
    unsummed_rows unsummed = {rows, manifest->layout};
    return rs_results_write(path, manifest, (rs_rows){each_summed_row, &unsummed}, n_done,
                            complete);
}
